"""Getting around the page with the keyboard, the mouse and the search."""

import re

import pytest
from playwright.sync_api import expect

from tests.planner.plan.write.page.shops import replan, shop


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def tabs_to(page, selector):
    """Press Tab until the selector has the focus, and return how often that was."""
    for count in range(1, 30):
        press(page, "Tab")
        if page.evaluate("selector => document.activeElement.matches(selector)", selector):
            return count
    pytest.fail(f"{selector} is too far away")


def bar(page, number):
    return page.locator(f"[data-batch='{number}']")


def scrolled(page):
    return page.evaluate("document.getElementById('viewport').scrollLeft")


def test_three_thousand_lots(opened):
    page = opened(shop(3000, [f"F{number}" for number in range(1, 21)], late=200))
    assert tabs_to(page, "#zoom-in") == 9
    assert tabs_to(page, "#index a:nth-child(2)") == 5
    press(page, "Enter")
    expect(page.locator("#machine-2")).to_be_focused()
    expect(page.locator("#machine-2 h2")).to_be_in_viewport()
    assert tabs_to(page, "#machine-3 [data-print]") == 3

    press(page, "/")
    before = page.evaluate("scrollY")
    page.keyboard.type("3-1")
    assert page.inner_text("#match-count") == "1,000 found; the first 30 are listed."
    assert page.evaluate("scrollY") == before
    press(page, "PageDown", "PageDown", "PageDown", "ArrowDown", "ArrowDown", "ArrowUp")
    expect(page.locator("[aria-selected]")).to_be_in_viewport()
    press(page, "Enter")
    expect(page.locator("#card .marked")).to_contain_text("LOT-2603-1031")
    expect(page.locator(".bar.marked")).to_be_in_viewport(ratio=0.99)
    assert page.locator(".bar.marked").bounding_box()["width"] > 50
    press(page, "Escape")
    expect(page.locator("#search")).to_be_focused()
    press(page, "ArrowDown", "Enter")
    expect(page.locator("#card .marked")).to_contain_text("LOT-2603-1032")


def test_a_jump_from_a_late_lot_marks_it_and_takes_the_focus_along(opened):
    page = opened(shop(300, late=41))
    tabs_to(page, "#late a")
    press(page, *["ArrowDown"] * 7)
    row = page.locator("#late tbody tr").nth(7)
    lot, number = row.locator(".name").inner_text(), row.locator("a").inner_text().removeprefix("#")
    press(page, "Enter")
    expect(page.locator(f".bar.marked[data-batch='{number}']")).to_be_focused()
    assert page.inner_text("#card .marked .name") == lot
    press(page, "Enter")
    expect(page.locator(f"#batch-{number} a")).to_be_focused()
    expect(page.locator(".lots .marked", has_text=lot)).to_be_in_viewport()
    press(page, "Escape")
    expect(bar(page, number)).to_be_focused()
    page.go_back()
    expect(row.locator("a")).to_be_focused()
    expect(row).to_be_in_viewport()


@pytest.mark.parametrize("width", [390, 1280])
def test_keys_walk_a_run_list_whose_heading_stays_in_view_and_hides_no_row(opened, width):
    page = opened(shop(60, ["F1"], per_batch=1), width)
    page.focus("#batch-1 a")
    press(page, "End", *["PageUp"] * 4)
    expect(page.locator("#batch-20 a")).to_be_focused()
    head = page.locator("#machine-1 thead").bounding_box()
    assert 0 < head["y"] < head["y"] + head["height"] <= page.locator("#batch-20").bounding_box()["y"]


def test_keys_walk_pan_and_zoom_the_chart_and_the_card_follows(opened):
    page = opened(shop(90))  # ten batches on each of three machines
    bar(page, 5).click()
    for key, number in ("ArrowRight", 6), ("ArrowDown", 16), ("End", 20), ("ArrowRight", 20), ("Home", 11):
        press(page, key)
        expect(bar(page, number)).to_be_focused()
        expect(page.locator("#card b")).to_have_text(f"#{number} Gate Oxide")
    width = bar(page, 11).bounding_box()["width"]
    press(page, "+", "+", "+", "-")
    assert bar(page, 11).bounding_box()["width"] == pytest.approx(4 * width, rel=0.01)
    before = scrolled(page)
    press(page, "Shift+ArrowRight")
    assert scrolled(page) > before + 200
    press(page, "End")
    expect(bar(page, 20)).to_be_in_viewport(ratio=0.99)
    press(page, "Shift+Tab")
    expect(page.locator("#card")).to_be_hidden()
    before = scrolled(page)
    press(page, "ArrowLeft")
    assert scrolled(page) < before - 200
    press(page, "0")
    assert bar(page, 11).bounding_box()["width"] == pytest.approx(width, rel=0.01)


def test_dragging_moves_the_chart_and_pins_no_card(opened):
    page = opened(shop(90))
    page.click("#zoom-in")
    bar(page, 5).hover()
    box, before = bar(page, 5).bounding_box(), scrolled(page)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] / 2 - 100, box["y"] + 10, steps=4)
    page.mouse.up()
    assert scrolled(page) == pytest.approx(before + 100, abs=1)
    page.hover("h1")
    expect(page.locator("#card")).to_be_hidden()

    bar(page, 6).click()
    bar(page, 5).hover()
    expect(page.locator("#card b")).to_have_text("#5 Gate Oxide")
    page.hover("h1")
    expect(page.locator("#card b")).to_have_text("#6 Gate Oxide")


def test_the_search_finds_lots_that_left_and_batches_and_machines(opened):
    page = opened(replan(), 390)
    page.fill("#search", "GONE-7")
    expect(page.locator("#matches")).to_contain_text(re.compile("gone-7.*left the queue.*F3"))
    page.tap("#matches > div")
    expect(page.locator("#changes tr", has_text="gone-7")).to_be_focused()
    for text, target in ("#3", bar(page, 3)), ("f2", page.locator("#machine-2")):
        page.fill("#search", text)
        press(page, "Enter")
        expect(target).to_be_focused()
    page.fill("#search", "nothing")
    assert page.inner_text("#match-count").startswith("No lot")


def test_a_finger_can_list_more_matches(opened):
    page = opened(shop(45), 390)
    page.fill("#search", "lot")
    page.tap("#more-matches")
    assert (page.inner_text("#match-count"), page.locator("#matches > div").count()) == ("45 found.", 45)

"""What the page shows, on screens of each width."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from batchsched import Family, Instance, Job, Machine
from batchsched.planner.columns.timeline import Timeline
from tests.planner.plan.plans import furnace_day, plan_of
from tests.planner.plan.write.page.shops import LONG_NAMES, replan, shop

# The text of each element that has no size, reaches past the window's sides, or is cut short.
CUT_OFF = """all => all.filter(each => {
    const {left, right, width} = each.getBoundingClientRect();
    return !width || left < 0 || right > innerWidth || each.scrollWidth > each.clientWidth + 1;
}).map(each => each.textContent)"""


def test_the_example(cli, opened):
    cli("example")
    cli("solve", "queue.csv", "--start", "2026-03-02 06:00", "--machines", 2, "--method", "edd", "--out", "plan.html")
    page = opened()
    assert "of 14" in page.inner_text("#summary") and "Product Line" in page.inner_text("#notes")
    assert page.locator(".run-list .lots span").count() == 14

    page.locator(".bar", has_text="Anneal").first.hover()
    expect(page.locator("#card")).to_contain_text(re.compile(r"Load \d/4.*L111due Mon 02 Mar 08:00on time"))
    page.hover("h1")
    expect(page.locator("#card")).to_be_hidden()


def test_breaches_and_late_lots_come_first_and_a_tap_shows_a_batch(opened):
    page = opened(furnace_day(), 390)
    sections = page.eval_on_selector_all("section", "all => all.map(each => each.id)")
    assert sections[:3] == ["breaches", "late", "chart"]
    assert [page.locator(kind).count() for kind in (".has-breach", ".has-late", ".lane .down")] == [2, 2, 1]
    page.tap("[data-batch='2']")
    expect(page.locator("#card")).to_contain_text(re.compile("Load 75/150.*60 min late.*40 min after its latest start"))
    page.tap("#card a")
    expect(page.locator("#batch-2 a")).to_be_focused()


@pytest.mark.parametrize("width", [390, 768, 1280])
def test_everything_fits_the_screen_and_no_lot_is_broken_in_two(opened, width):
    page = opened(shop(27, LONG_NAMES, late=4), width)
    page.fill("#search", "lot")
    needed = "#search, #results, button:not([hidden]), .sentence, .start, .end, .lots, #index a, .lane-name a"
    assert page.eval_on_selector_all(needed, CUT_OFF) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert page.locator("#search").bounding_box()["width"] > 250
    assert page.locator(".lane-name").all_inner_texts() == LONG_NAMES
    assert page.eval_on_selector_all(".name", "all => Math.max(...all.map(each => each.offsetHeight))") < 25

    page.press("#search", "Enter")
    for _ in range(3):
        page.keyboard.press("+")
    assert page.eval_on_selector_all("#card, .lane-name a", CUT_OFF) == []


def test_a_long_list_says_how_much_of_it_is_shown(opened):
    page = opened(shop(60, late=41))
    assert page.locator("#late tbody tr:visible").count() == 5
    assert "5 of 41 are shown" in page.inner_text("#late")
    page.click("text=Show all 41")
    assert page.locator("#late tbody tr:visible").count() == 41
    expect(page.locator("#late a").nth(5)).to_be_focused()
    page.click("text=Show only 5")
    expect(page.locator("#late a[tabindex='0']")).to_be_visible()


def test_a_list_that_is_cut_short_says_so(opened, monkeypatch):
    monkeypatch.setattr("batchsched.planner.plan.write.page.MOST_ROWS_IN_A_LIST", 20)
    page = opened(shop(60, late=41))
    page.click("text=Show the first 20")
    assert "the first 20 of 41" in page.inner_text("#late")


def test_without_scripts_every_row_is_there_and_no_dead_button(opened):
    page = opened(shop(60, late=41), 390, java_script_enabled=False)
    assert (page.locator("#late tbody tr:visible").count(), page.locator("button:visible").count()) == (41, 0)


def test_started_batches_look_started(opened):
    page = opened(replan())
    started, waiting = page.locator("[data-batch='1']"), page.locator("[data-batch='2']")
    assert "started" in started.inner_text() and "started" in page.inner_text(".legend")
    background = "each => getComputedStyle(each).background"
    assert started.evaluate(background) != waiting.evaluate(background)
    assert page.locator("#batch-1").evaluate(background) != page.locator("#batch-2").evaluate(background)


def test_text_stays_text(opened):
    texts = ["</script><img src=x onerror=alert(1)>", '"><b id=x>', "<!--<script>", "{{ 7 * 7 }} &amp;", "</style>'"]
    jobs = [Job(text, text, 0, latest_start=-1) for text in texts]
    name = '"</style><img src=x>\\'
    instance = Instance([Family(text, 60) for text in texts], jobs, 1, machines=map(Machine, texts), name=name)
    page = opened(plan_of(instance, {text: [[text]] for text in texts}, notes=tuple(texts)))
    assert (page.inner_text("h1"), page.locator(".lane-name").all_inner_texts()) == (name, texts)
    for text in texts:
        page.fill("#search", text)
        page.press("#search", "Enter")
        assert page.inner_text("#card .marked td") == text
    assert (page.locator("img, #x").count(), page.locator("script").count()) == (0, 3)


@pytest.mark.parametrize(
    ("zone", "day", "labels"),
    [
        ("Europe/Berlin", (3, 29), ["01:00 CET", "03:00 CEST", "04:00", "05:00"]),
        ("Europe/Berlin", (10, 25), ["01:00", "02:00 CEST", "02:00 CET", "03:00"]),
        ("America/New_York", (11, 1), ["01:00 EDT", "01:00 EST", "02:00", "03:00"]),
    ],
)
def test_the_axis_follows_the_clocks_when_they_change(opened, zone, day, labels):
    night = Timeline("min", datetime(2026, *day, tzinfo=ZoneInfo(zone)))
    page = opened(shop(4, ["F1"], per_batch=1, timeline=night), timezone_id="Asia/Tokyo")
    ticks = page.locator("#axis div")
    assert [text.replace("\n", " ") for text in ticks.all_inner_texts()[1:5]] == labels
    for hours, batch in ((2, 2), (4, 3)):
        bar = page.locator(f"[data-batch='{batch}']")
        assert ticks.nth(hours).bounding_box()["x"] == pytest.approx(bar.bounding_box()["x"], abs=1)
    assert f"the clocks go {'forward' if day[0] == 3 else 'back'}" in page.inner_text(".legend")


def test_a_date_far_from_the_start_has_its_year(opened):
    page = opened(plan_of(Instance([Family("f", 60)], [Job("a", "f", -365 * 24 * 60)], 1), [["a"]]))
    assert page.inner_text("#late .due") == "Sun 02 Mar 2025 06:00"


def test_an_empty_plan(opened):
    assert "0 of 0" in opened(plan_of(Instance([], [], 1), [], Timeline())).inner_text("#summary")

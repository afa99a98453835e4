"""The lot, its recipe, its time and its due date are found by the words in a header and by the values under it."""

import random
from datetime import datetime, timedelta

import pytest

from tests.planner.exports import START, each, lots, queue, read, refusal, settled, table, workbook, written

pytestmark = pytest.mark.usefixtures("cli")
DUES = "2026-03-03|2026-03-04|2026-03-03|2026-03-06|2026-03-05|2026-03-09"
ORDERS = "A-101|A-102|A-103|A-104|A-105|A-106"
CYCLES, HOURS = "C1|C1|C2|C2|C3|C3", "4|4|6|6|9|9"


def fields(file, typed="--capacity 3"):
    note = next(note for note in queue(file, typed).notes if "lots" in note and "Columns used" in note)
    return dict(
        pair.split(" = ") for pair in note.partition("Columns used: ")[2].rstrip(".").replace("'", "").split(", ")
    )


@pytest.mark.parametrize(
    "titles",
    [
        ("WO #", "Cure Cycle", "Cure Time (h)", "Ship Date"),
        ("Traveler", "Process Code", "Est. Prod Hours", "Req. By"),
        ("JobHead_JobNum", "JobOper_HTRecipe_c", "PLANPROCHRS", "JobHead_ReqDueDate"),
        ("Nº OF", "Curva de cocción", "Horas ciclo", "F. entrega"),
        ("Tilaus", "Ohjelma", "Kesto (h)", "Toimitus"),
        ("Παραγγελία", "Συνταγή", "Διάρκεια (h)", "Παράδοση"),
    ],
)
def test_headers_that_are_in_no_list(titles):
    others = {
        "Kuvaus": "a b|c d|e f|a b|g h|c d",
        "Luotu": "2026-02-01|2026-02-11|2026-02-12|2026-02-20|2026-02-21|2026-02-22",
    }
    file = table(others | dict(zip(titles, (ORDERS, CYCLES, HOURS, DUES), strict=True)))
    assert fields(file) == dict(zip(("job", "family", "processing_time", "due"), titles, strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_values_alone_tell_the_columns(seed):
    """Headers are random letters, in a random order, beside a product, a customer and a date in the past."""
    draw, start = random.Random(seed), datetime.fromisoformat(START)
    count, times = draw.randint(12, 40), draw.sample(range(60, 900, 15), draw.randint(2, 4))
    recipes = [index % len(times) for index in range(count)]
    cells = {
        "job": [f"L{4000 + index * 3}" for index in range(count)],
        "family": [f"R{recipe}" for recipe in recipes],
        "processing_time": [f"{times[recipe]} min" for recipe in recipes],
        "due": [f"{start + timedelta(hours=draw.randint(-5, 200)):%Y-%m-%d %H:%M}" for _ in recipes],
        "made": [f"{start - timedelta(days=draw.randint(1, 30)):%Y-%m-%d}" for _ in recipes],
        "customer": [draw.choice(["Acme", "Omni", "Delta", "Zeta"]) for _ in recipes],
    }
    titles = {name: "".join(draw.choices("фывапролджэ", k=6)) for name in draw.sample(list(cells), len(cells))}
    found = fields(table({title: "|".join(cells[name]) for name, title in titles.items()}))
    assert found == {name: titles[name] for name in ("job", "family", "processing_time", "due")}


def test_the_recipe_fixes_the_time_in_the_fewest_groups():
    columns = {
        "Batch No": ORDERS,
        "Product": "a|b|c|d|e|f",
        "Kiln Profile": CYCLES,
        "Cycle (h)": HOURS,
        "Ship Date": DUES,
    }
    assert fields(table(columns))["family"] == "Kiln Profile"


@pytest.mark.parametrize("rival", ["Cure Cycle", "Cycle", "Bake Profile"])
def test_a_column_that_fixes_the_time_by_chance_does_not_pass_for_the_recipe(rival):
    columns = {"Order": ORDERS, "Program": "P|P|Q|Q|R|R", rival: "C1|C2|C2|C2|C3|C3", "Time (h)": HOURS, "Due": DUES}
    assert "may be the recipe" in refusal(table(columns), "--capacity 3")


def test_a_finer_column_in_an_unknown_language_is_asked_about():
    columns = {"Aaa": f"{ORDERS}|A-107|A-108", "Bbb": "X1|X1|X1|X1|X2|X2|X2|X2", "Ccc": "Y1|Y1|Y2|Y2|Y3|Y3|Y4|Y4"}
    file = table(columns | {"Ddd (h)": "4|4|4|4|6|6|6|6", "Eee": "2026-03-04"})
    assert len(settled(file, "--column family=Ccc", "--capacity 3").families) == 4


def test_a_date_in_the_past_is_not_taken_for_the_due_date():
    file = table({"Order": ORDERS, "Recipe": CYCLES, "Hours": HOURS, "Xyz": "2026-02-01"})
    assert settled(file, "--column due=Xyz", "--capacity 3").jobs[0].due < 0


def test_times_on_a_sheet_of_any_name():
    orders = table({"Tilaus": ORDERS, "Ohjelma": CYCLES, "Toimitus": DUES})
    times = [["Koodi", "Lämpö °C", "Kesto (h)"], ["C1", 500, 4], ["C2", 600, 6], ["C3", 700, 9]]
    instance = read(workbook({"Ajat": times, "Jono": orders}), "--capacity 3 --column family=Ohjelma")
    assert each(instance.families, "processing_time") == [4, 6, 9]


def test_a_title_line_with_a_known_word_is_not_the_header():
    rows = "\n".join(f"A-10{row},C{row % 2},{4 + row % 2} h,2026-03-04" for row in range(6))
    assert len(read(written(f"Process,Heat treating\n\nAaa,Bbb,Ccc,Ddd\n{rows}"), "--capacity 3").jobs) == 6


def test_times_of_day_after_the_start_are_due_that_day():
    assert each(read(lots({"Due Date": "09:00|10:30|13:00|23:00"})).jobs, "due") == [180, 270, 420, 1020]


def test_other_dates_show_the_order_of_day_and_month():
    file = lots({"Due Date": "05/04/2026", "Order Date": "13/02/2026"})
    assert read(file).jobs[0].due == 34 * 1440 - 360


def test_one_column_may_be_given_two_fields():
    instance = read(lots({"Qty": "1|2|3|1"}), "--column size=Qty --column weight=Qty --column job=Lot+Recipe")
    assert [(job.id, job.family, job.size, job.weight) for job in instance.jobs[1:3]] == [
        ("b Ox", "Ox", 2, 2),
        ("c Ox", "Ox", 3, 3),
    ]


def test_the_recipe_is_the_column_by_which_a_sheet_gives_the_times():
    orders = table({"No.": ORDERS, "Type": "a|a|a|b|b|b", "Xyz": CYCLES, "Due Date": DUES})
    book = workbook({"Orders": orders, "Data": [["Xyz", "Run Time (h)"], ["C1", 4], ["C2", 6], ["C3", 9]]})
    assert each(read(book, "--capacity 3").families, "name") == ["C1", "C2", "C3"]


def test_a_moment_that_lots_pass_before_their_due_date_is_their_arrival():
    found = queue(lots({"Dry By": "2026-03-01 08:00|2026-03-02 08:00|2026-03-02 05:00|2026-03-02 09:00"}))
    assert each(found.instance.jobs, "release") == [-1320, 120, -60, 180] and "--ignore" in found.warnings[0]


@pytest.mark.parametrize("day", ["03/02/2026", "02/03/2026"])
def test_an_arrival_is_seen_in_either_order_of_day_and_month(day):
    assert read(lots({"Packed At": f"{day} 05:00|{day} 08:00||"})).jobs[1].release == 120


@pytest.mark.parametrize(
    ("title", "other", "cells"),
    [("Product", "Condition", "new"), ("Product", "Schedule", "wk10"), ("Program", "Process", "x|x|y|y")],
)
def test_a_word_inside_a_header_does_not_displace_the_column_that_is_named_for_the_recipe(title, other, cells):
    instance = read(lots({"Recipe": None, title: "A|B|C|D", "Process Time (min)": "60", other: cells}))
    assert each(instance.jobs, "family") == list("ABCD")


@pytest.mark.parametrize(
    ("title", "cells"), [("Part Temp", "900|950|900|620"), ("Cond", "125C|150C|125C|125C"), ("Cone", "6|10|6|6")]
)
def test_a_temperature_that_differs_within_a_recipe(title, cells):
    assert "may not share a batch" in refusal(lots({title: cells}))


def test_the_end_of_an_earlier_step_is_not_silently_the_due_date():
    filled = "2026-03-02 09:00|2026-03-02 10:00|2026-03-02 11:00|2026-03-02 12:00|2026-03-02 13:00|2026-03-02 14:00"
    file = table({"Lot": ORDERS, "Recipe": CYCLES, "Time (h)": HOURS, "Mixing Complete": filled, "Handover": DUES})
    assert "(Mixing Complete): could be the due as well as 'Handover'" in refusal(file, "--capacity 3")


def test_the_only_dates_are_due_dates_unless_their_header_says_otherwise():
    dates = DUES.replace("03-03", "02-27")
    columns = {"Lot": ORDERS, "Recipe": CYCLES, "Time (h)": HOURS}
    assert fields(table(columns | {"Owed": dates}))["due"] == "Owed"
    assert "no column for due" in refusal(table(columns | {"Arrives on": DUES}), "--capacity 3")


@pytest.mark.parametrize("times", [{"Норма, ч": HOURS}, {"Norm 2": HOURS, "Unit": "H"}])
def test_a_unit_shows_which_numbers_are_the_time(times):
    instance = read(table({"Lot": ORDERS, "Recipe": CYCLES, "Due": DUES} | times), "--capacity 3 --time-unit min")
    assert [instance.processing_time_of(job) for job in instance.jobs] == [240, 240, 360, 360, 540, 540]

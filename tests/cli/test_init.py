"""`init` writes a shop file with which `solve` reads the export, and the next one."""

import shlex
import sys
from pathlib import Path

import pytest
import typer
import yaml

from tests.planner.exports import START, each, lots, read, refusal, table, workbook, written

EXPORT = {
    "Work Order": "WO-101|WO-102|WO-103|WO-104|WO-105|WO-106",
    "Description": "Rib|Rib|Spar|Door|Door|Cowl",
    "Cure Cycle": "C350|C350|C250|C250|C350|C250",
    "Cure Time (min)": "390|390|270|270|390|270",
    "Need Date": "3/3/2026|3/4/2026|3/3/2026|3/6/2026|3/5/2026|3/9/2026",
}
DAY = ("--shop", "shop.yaml", "--start", START, "--method", "edd")


def shop(name="shop.yaml"):
    return yaml.safe_load(Path(name).read_text(encoding="utf-8"))


def test_the_file_plans_this_export_and_the_next(cli):
    run = cli(
        "init", table(EXPORT), "--start", START, "--yes", "--machines", "2", "--capacity", "4", "--setup", "45min"
    )
    assert run.code == 0 and "C350, C250" in run.out
    roles = dict(zip(EXPORT, ("job", "carry", "family", "processing_time", "due"), strict=True))
    rest = {"machines": 2, "capacity": 4, "setup": "45min", "due_time": "00:00", "dates": "mdy"}
    assert shop() == {"format": 1, "columns": roles, "watch": ["Description"]} | rest
    assert cli("solve", "q.csv", *DAY).code == 0
    # By itself, this export would not show its order of day and month.
    assert read(table(EXPORT | {"Need Date": "4/5/2026"}), "--shop shop.yaml").jobs[0].due == 34 * 1440 - 360


def test_what_is_unclear_is_left_open_and_takes_one_round(cli):
    changes = {"Zork": "6|6|2|2|4|5", "Cure Time (min)": None, "Cure Time": "390|390|270|270|390|270"}
    assert cli("init", table(EXPORT | changes | {"Need Date": "4/5/2026"}), "--start", START).code == 0
    left_open = [key for key, value in (shop() | shop()["columns"]).items() if value == "?"]
    assert sorted(left_open) == ["Zork", "capacity", "dates", "time_unit"]
    assert "4 problems" in cli("solve", "q.csv", *DAY).err
    text = Path("shop.yaml").read_text(encoding="utf-8")
    for key, answer in {"Zork": "carry", "capacity": "4", "dates": "mdy", "time_unit": "min"}.items():
        text = text.replace(f'{key}: "?"', f"{key}: {answer}")
    written(text, "shop.yaml")
    assert cli("solve", "q.csv", *DAY).code == 0


def test_plain_solve_stops_once_with_the_proposals_and_a_command_that_works(cli):
    file = table(EXPORT | {"Vac $Ports `x`": "6|6|2|2|4|5"}, "my queue!.csv")
    run = cli("solve", file, "--start", START, "--machines", "F1,F2")
    assert run.code == 2 and "--capacity" in run.err and "--ignore 'Vac $Ports `x`'" in run.err
    assert "Cure Time (min) processing_time" in " ".join(run.err.split())
    _, *command = shlex.split(run.err.splitlines()[-1])
    assert cli(*command).code == 0 and shop()["machines"] == ["F1", "F2"]


def test_columns_that_hold_nothing_today_count_tomorrow(cli):
    today = {"On Hold": "N", "Status": "WAIT", "Oven": "", "Expected Arrival Time": "2026-03-01 08:00"}
    cli("init", lots(today), "--machines", "F1,F2", "--start", START)
    tomorrow = {"On Hold": "N|Y|N|N", "Expected Arrival Time": "2026-03-02 08:00"}
    instance = read(lots(today | tomorrow), "--shop shop.yaml")
    assert (each(instance.jobs, "id"), instance.jobs[0].release) == (["a", "c", "d"], 120)
    lots(today | {"Status": "WAIT|RUN|WAIT|WAIT", "Oven": "|F1||"})
    assert "`RUN: running`" in cli("solve", "q.csv", *DAY).err


@pytest.mark.parametrize(
    "title", ["No", "1.10", "a: b", "#", "x\ny", "'", "?", "<<", "null", "24:00", "a\u2028b", "Lot"]
)
def test_any_header_comes_back_from_the_file(cli, title):
    text = Path(lots()).read_text(encoding="utf-8").splitlines()
    quoted = '"' + title + '"'
    written("\n".join([f"{text[0]},{quoted}", *(f"{line},{line[0]}" for line in text[1:])]))
    assert cli("init", "q.csv").code == 0 and len(shop()["columns"]) == 6
    assert len(read("q.csv", "--shop shop.yaml").jobs) == 4


def test_sheets_and_files_are_stated_and_count_from_the_files_folder(cli):
    stops = [["Tool", "Start", "End"], ["F1", "2026-03-02 08:00", "2026-03-02 09:00"]]
    book, furnaces = workbook({"Lots": lots(), "Week 10": stops}), written("Furnace\nF1", "f.csv")
    assert cli("init", book, "--machines", furnaces, "--out", "plant/shop.yaml").code == 0
    found = shop("plant/shop.yaml")
    assert (found["machines"], found["sheets"]) == ("../f.csv", {"Week 10": "?"})
    written(Path("plant/shop.yaml").read_text().replace('10: "?"', "10: downtime"), "plant/shop.yaml")
    assert read(book, "--shop plant/shop.yaml").machines[0].downtime == ((120, 180),)


def test_a_file_is_overwritten_only_to_bring_it_up_to_date(cli):
    cli("init", lots({"Zork": "6|7|2|4"}), "--ignore", "Zork", "--machines", "3")
    before = shop()
    assert cli("init", "q.csv").code == cli("init", "q.csv", "--out", "q.csv").code == 2 and shop() == before
    assert cli("init", lots({"Zork": "6|7|2|4", "Colour": "red"}), "--shop", "shop.yaml").code == 0
    assert shop() == before | {"columns": before["columns"] | {"Colour": "carry"}}


def test_the_questions_at_a_terminal(cli, monkeypatch):
    answers = iter(["description", "bogus", "carry", "", "F1,F2", "many", "4", "45", "24:00", "2"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(typer, "prompt", lambda *_, **__: next(answers))
    run = cli("init", table(EXPORT | {"Vac Ports": "6|6|2|2|4|5"}), "--start", START)
    assert run.code == 0 and "is not a role" in run.out and "is not a number" in run.out
    found = shop()
    assert [found[key] for key in ("machines", "capacity", "setup", "due_time")] == [["F1", "F2"], 4, "45min", "24:00"]
    assert found["columns"]["Vac Ports"] == "carry" and cli("solve", "q.csv", *DAY).code == 0


def test_a_capacity_with_its_measure_tells_the_size(cli, monkeypatch):
    answers = iter(["", "1", "900 lb", "900 pcs", "0", "00:00"])
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(typer, "prompt", lambda *_, **__: next(answers))
    run = cli("init", table(EXPORT | {"Pcs": "300", "Load kg": "200"}), "--start", START)
    assert "no single column is in lb" in run.out
    assert (shop()["capacity"], shop()["columns"]["Pcs"], shop()["columns"]["Load kg"]) == (900, "size", "carry")


@pytest.mark.parametrize(
    ("title", "today", "tomorrow"),
    [
        ("Temp", "850|850|850|600", "850|650|850|600"),
        ("Comment", "", "|ON HOLD - see QA||"),
        ("Cool Down (min)", "", "30"),
        ("Dedicated Furnace", "", "F2|||"),
        ("Mould No", "M1|M2|M3|M4", "M1|M1|M3|M4"),
        ("Pallets", "1", "1|4|3|2"),
        ("Actual Start", "", "|2026-03-02 05:00||"),
    ],
)
def test_a_column_that_limits_nothing_today_is_watched(cli, title, today, tomorrow):
    cli("init", lots({"Status": "WAIT", title: today}), "--machines", "F1,F2", "--start", START)
    assert title in shop()["watch"] and len(read("q.csv", "--shop shop.yaml").jobs) == 4
    file = lots({"Status": "WAIT", title: tomorrow})
    assert "take it off `watch`" in refusal(file, "--shop shop.yaml")
    written(Path("shop.yaml").read_text().replace("watch:", "# watch:"), "shop.yaml")
    assert len(read(file, "--shop shop.yaml").jobs) == 4


def test_a_table_that_has_gone(cli):
    cli("init", workbook({"Lots": lots(), "Furnaces": [["Furnace"], ["F1"], ["F2"]]}))
    assert "lists a table of furnaces, and there is none" in refusal(workbook({"Lots": lots()}), "--shop shop.yaml")
    assert len(read("q.xlsx", "--shop shop.yaml --machines 3").machines) == 3


def test_an_order_of_day_and_month_that_only_a_made_up_start_tells_is_not_kept(cli):
    cli("init", lots({"Due Date": "3/4/2020|3/5/2020|3/6/2020|3/6/2020"}))
    assert "dates" not in shop()

"""A plan records its settings, and the commands that read the plan use them."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook

from batchsched.planner.plan import PLAN_SUFFIXES

REPLAN = ("--until", "06:30", "--method", "edd")
SETUPS = "from,to,time (min)\nx,y,20\ny,x,30\n"
DOWNTIME = "furnace,from,to\n1,2026-03-02 07:00,2026-03-02 07:30\n"
SHOP = "format: 1\ncapacity: 1\n"


def warnings(done):
    assert done.code == 0, done.out + done.err
    return [line.split(None, 1)[1] for line in done.out.splitlines() if line.startswith("Warning ")]


def recorded(path="new.json"):
    return json.loads(Path(path).read_bytes())["settings"]


def edit(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new))


@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_no_command_needs_the_options_again(cli, plan, suffix):
    Path("down.csv").write_text(DOWNTIME)
    options = ["--setup", "45min", "--downtime", "down.csv", "--cost", "late_job=5", "--only", "Area=Diff"]
    plan(old := f"p{suffix}", *options, "--out", "first.json", start="2026-03-02 06:00 Europe/Berlin")
    for command in (
        ["check", "q.csv", old],
        ["solve", "q.csv", "--keep", old, *REPLAN],
        ["solve", "q.csv", "--from", old, "--method", "edd"],
    ):
        done = cli(*command, "--out", "new.json")
        (line,) = [line for line in done.err.splitlines() if line.startswith(f"Taken from {old}: ")]
        assert "--setup 45min --downtime down.csv --cost late_job=5" in line and "Europe/Berlin" in line
        assert (warnings(done), recorded()) == ([], recorded("first.json"))


def test_the_command_line_wins_over_the_shop_and_that_over_the_plan(cli, plan):
    plan("p.csv", "--setup", "45min", "--cost", "late_job=5", "--cost", "setup=2", "--due-time", "17:00")
    Path("shop.yaml").write_text(SHOP + "setup: 30min\ncost: {late_job: 6}\ndue_time: '12:00'\n")
    done = cli(
        "check", "q.csv", "p.csv", "--shop", "shop.yaml", "--setup", "20min", "--dates", "dmy", "--out", "new.json"
    )
    assert sorted(warnings(done)) == [
        "p.csv was made with --cost late_job=5, but this command has --cost late_job=6.",
        "p.csv was made with --due-time 17:00, but this command has --due-time 12:00.",
        "p.csv was made with --setup 45min, but this command has --setup 20min.",
        "p.csv was made without --dates dmy, which this command has.",
    ]
    assert recorded()["cost"] == {"late_job": "6", "setup": "2"}


def test_a_shop_file_is_not_needed_again_and_a_changed_one_wins(cli, plan):
    roles = "Lot: job, Recipe: family, Due: due, Process Time (min): processing_time, Area: carry"
    Path("shop.yaml").write_text(f"{SHOP}setup: 45min\ncolumns: {{{roles}, Comment: carry}}\n")
    plan("p.xlsx", "--shop", "shop.yaml")
    assert not warnings(cli("check", "q.csv", "p.xlsx", "--shop", "shop.yaml"))
    Path("shop.yaml").unlink()
    done = cli("check", "q.csv", "p.xlsx", "--out", "new.json")
    assert (warnings(done), "the shop's columns" in done.err, recorded()["columns"]["Area"]) == ([], True, "carry")
    edit("q.csv", ",Comment", ",Remark")
    Path("shop.yaml").write_text(f"{SHOP}columns: {{{roles}, Remark: carry}}\n")
    assert warnings(cli("check", "q.csv", "p.xlsx", "--shop", "shop.yaml", "--out", "new.json")) == []
    assert (recorded()["setup"], "Comment" in recorded()["columns"]) == ("45min", False)


def test_another_spelling_is_no_difference_and_another_start_no_warning(cli, plan):
    Path("down.csv").write_text(DOWNTIME)
    plan("p.csv", "--setup", "45min", "--downtime", "down.csv", "--machines", 1, "--cost", "late_job=5")
    same = ["--setup", "0.75h", "--downtime", Path("down.csv").absolute(), "--machines", 1, "--cost", "late_job=5.0"]
    done = cli("check", "q.csv", "p.csv", *same, "--capacity", "1.0", "--start", "2026-03-02T06:00")
    assert "was made" not in done.err and "Taken" not in done.err
    done = cli("check", "q.csv", "p.csv", "--start", "2026-03-02 05:00")
    assert not warnings(done) and '06:00:00", but this command has --start "2026-03-02 05:00:00"' in done.err


def test_a_bare_setup_keeps_its_unit_and_a_start_of_now_its_moment(cli, plan):
    plan("p.json", "--setup", 15, start="now")
    edit("q.csv", "(min)", "(s)")
    cli("check", "q.csv", "p.json", "--retime", "--out", "new.json")
    assert recorded() == recorded("p.json")
    assert (recorded()["setup"], recorded()["start"][:2]) == ("15min", "20")


@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_files_are_found_after_their_folder_has_moved(cli, plan, suffix):
    Path("site/tables").mkdir(parents=True)
    Path("site/tables/setups.csv").write_text(SETUPS)
    plan(f"site/plans/p{suffix}", "--setup", "site/tables/setups.csv")
    shutil.move("site", "moved")
    done = cli("check", "q.csv", f"moved/plans/p{suffix}", "--out", "new.json")
    assert (warnings(done), recorded()["setup"]) == ([], "./moved/tables/setups.csv")


def test_a_file_is_found_beside_the_queue_and_is_never_overwritten(cli, plan):
    Path("site").mkdir()
    Path("site/setups.csv").write_text(SETUPS)
    plan("mailed/p.csv", "--setup", "site/setups.csv")
    shutil.move("site/setups.csv", "setups.csv")
    assert not warnings(cli("check", "q.csv", "mailed/p.csv"))
    assert "never overwritten" in cli("check", "q.csv", "mailed/p.csv", "--out", "setups.csv").err


def test_a_file_that_is_gone_is_a_warning(cli, plan):
    Path("down.csv").write_text(DOWNTIME)
    plan("p.csv", "--downtime", "down.csv")
    Path("down.csv").unlink()
    (warning,) = warnings(cli("check", "q.csv", "p.csv"))
    assert "--downtime down.csv, but that file is gone" in warning


def test_a_table_that_lacks_a_new_recipe_is_not_given_up(cli, plan):
    Path("setups.csv").write_text(SETUPS)
    plan("p.csv", "--setup", "setups.csv")
    edit("q.csv", "d,y", "d,z")
    done = cli("solve", "q.csv", "--keep", "p.csv", *REPLAN, "--capacity", 1, "--start", "2026-03-02 06:00")
    assert (done.code, "'z'" in done.err, "--forget" in done.err) == (2, True, True)


def test_settings_that_do_not_fit_are_left_out_and_the_others_stay(cli, plan):
    options = ["--ignore", "Comment", "--only", "Area=Diff", "--column", "due=Due", "--machines", 2, "--setup", "45min"]
    plan("p.csv", *options)
    book = Workbook()
    for row in csv.reader(Path("q.csv").read_text().replace("Due", "Due Date").splitlines()):
        book.active.append(row[:4])
    book.create_sheet("Furnaces")
    for name in ("Furnace", 1, 2, 3):
        book["Furnaces"].append([name])
    book.save("noon.xlsx")
    done = cli("solve", "noon.xlsx", "--keep", "p.csv", *REPLAN, "--out", "new.json")
    left_out = {text.split(" with ")[1].split(", which does not fit")[0] for text in warnings(done)}
    assert left_out == {"--only Area=Diff", "--column due=Due", "--machines 2"}
    assert "--ignore Comment, which does not fit" in done.err
    assert recorded().keys() == {"capacity", "setup", "start", "only", "ignore"}


def test_the_queues_own_fault_is_reported_and_not_a_setting_that_does_not_fit(cli, plan):
    plan("p.csv", "--ignore", "Comment", "--machines", 2)
    edit("q.csv", ",Comment", ",Remark")
    edit("q.csv", "2026-03-02 09:00", "2026-13-45")
    done = cli("check", "q.csv", "p.csv")
    assert (done.code, "2026-13-45" in done.err, "Comment" in done.err) == (2, True, False)


def test_a_code_page_is_not_forced_on_a_queue_in_utf8(cli, plan):
    text = Path("q.csv").read_text().replace("a,x", "Öl,x")
    Path("q.csv").write_text(text, encoding="cp1252")
    plan("p.csv", "--encoding", "cp1252")
    assert "--encoding cp1252" in cli("check", "q.csv", "p.csv").err
    Path("q.csv").write_text(text, encoding="utf-8")
    assert not warnings(cli("check", "q.csv", "p.csv"))


def test_a_queue_with_any_ending_needs_no_format_again(cli, plan):
    shutil.copy("q.csv", "q.dat")
    plan("p.json", "--format", "table", queue="q.dat")
    assert not warnings(cli("check", "q.dat", "p.json"))


def test_a_column_that_the_command_uses_is_no_longer_ignored(cli, plan):
    edit("q.csv", "Area", "Rank")
    edit("q.csv", "Diff", "2")
    plan("p.csv", "--ignore", "Rank")
    done = cli("solve", "q.csv", "--keep", "p.csv", *REPLAN, "--column", "weight=Rank", "--out", "new.json")
    assert "p.csv was made with --ignore Rank, which this command's other options overrule." in warnings(done)
    assert "ignore" not in recorded()


def test_a_setting_can_be_forgotten(cli, plan):
    plan("p.csv", "--setup", "45min", "--due-time", "17:00")
    done = cli("check", "q.csv", "p.csv", "--forget", "setup", "--forget", "due-time", "--out", "new.json")
    assert (warnings(done), recorded().keys()) == ([], {"capacity", "start"})
    assert "Taken" not in cli("check", "q.csv", "p.csv", "--forget", "all").err
    assert "did you mean 'setup'" in cli("check", "q.csv", "p.csv", "--forget", "setups").err
    assert cli("solve", "q.csv", "--forget", "setup").code == 2


def test_setups_that_the_old_queue_held_itself_are_missed(cli, plan):
    Path("old.csv").write_text(Path("q.csv").read_text().replace("Area", "Setup (min)").replace("Diff", "25"))
    plan("p.csv", queue="old.csv")
    assert warnings(cli("check", "q.csv", "p.csv")) == [
        "p.csv was made with setups, but this queue has no setups; give --setup 25min, a table, or --setup 0."
    ]


def test_the_record_outlives_sorting_deleting_and_saving_again(cli, plan):
    Path("q.csv").write_text(Path("q.csv").read_text() + "".join(f"L{n},x,2026-03-09,60,Diff,\n" for n in range(96)))
    plan("p.csv", "--setup", "45min", "--out", "p.xlsx")
    header, *rows = csv.reader(Path("p.csv").read_text().splitlines())
    rows = sorted(rows[10:-10], reverse=True)
    with open("saved.csv", "w", newline="", encoding="utf-16") as file:
        csv.writer(file, delimiter=";").writerows([header, *rows])
    book = Workbook()
    for row in (header, *rows):
        book.active.append(row)
    book.save("saved.xlsx")
    book = load_workbook("p.xlsx")
    book["summary"].title = "Übersicht"
    book.save("p.xlsx")
    for name in ("saved.csv", "saved.xlsx", "p.xlsx"):
        assert "--setup 45min" in cli("solve", "q.csv", "--keep", name, *REPLAN).err


@pytest.mark.parametrize("damage", ['{"setup":"45m', "[1]", "7", None, "[" * 30_000])
def test_a_damaged_record_is_a_warning_and_the_notes_stand_in(cli, plan, damage):
    plan("p.xlsx", "--setup", "45min")
    book = load_workbook("p.xlsx")
    next(row for row in book["summary"] if row[0].value == "plan settings")[1].value = damage
    book.save("p.xlsx")
    done = cli("check", "q.csv", "p.xlsx", "--capacity", 1)
    assert "record of its settings is damaged" in warnings(done)[0] and "--setup 45min" in done.err


@pytest.mark.parametrize(
    "name", ["colour", "shop", "setup", "machines", "recipes", "cost", "only", "ignore", "start", "sheet", "encoding"]
)
def test_no_value_in_a_record_stops_a_command_that_has_its_own_options(cli, plan, name):
    plan("p.json")
    document = json.loads(Path("p.json").read_bytes())
    for value in (None, True, -1.5, "?", "a\0.csv", [], [[1]], {"": {"a": None}}, {"a": [1]}):
        Path("p.json").write_text(json.dumps(document | {"settings": {name: value}}))
        done = cli("check", "q.csv", "p.json", "--capacity", 1, "--start", "2026-03-02 06:00")
        assert done.code == 0, (value, done.err)

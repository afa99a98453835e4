"""A plan from before there were records of settings does not lose its setups in silence."""

import json
import shutil
from pathlib import Path

import pytest

from batchsched.planner.plan.settings.stated import Statements, stated_settings
from tests.released.releases import folder_of

SHOP_NOTE = "Machines: {} (--machines). A setup {} (--setup)."


@pytest.mark.parametrize(
    ("notes", "machines", "settings"),
    [
        ([SHOP_NOTE.format(1, "takes 0 min")], ["1"], {}),
        ([SHOP_NOTE.format(3, "takes 45 min")], ["1", "2"], {"machines": 3, "setup": "45min"}),
        ([SHOP_NOTE.format(2, "takes 0.166667 h")], ["F1", "F2"], {"machines": ["F1", "F2"], "setup": "10min"}),
        ([SHOP_NOTE.format(1, "takes 2.5")], [], {"setup": "2.5"}),
        (
            [
                "q.xlsx: 9 lots on sheet 'Lots'. Columns used: job = 'Lot'.",
                "q.xlsx: 2 row(s) of furnaces on sheet 'Furnaces'. Columns used: machine = 'Furnace'.",
                "q.xlsx, sheet 'Setups': a change from 'a' to 'b' takes 45 min.",
                SHOP_NOTE.format(2, "comes from the table"),
                "Costs: tardiness 1, late_job 30, machine_time 0, setup 0.",
            ],
            ["F1", "F2"],
            {},
        ),
    ],
)
def test_what_the_notes_state(notes, machines, settings):
    assert stated_settings(Statements(None, notes, machines)) == settings


@pytest.mark.parametrize("name", ["plan.xlsx", "plan.json"])
def test_a_released_plan_names_its_start_its_files_and_its_costs(cli, name):
    shutil.copytree(folder_of("2ee8f69") / "stored", "then", ignore=shutil.ignore_patterns("*-*", "shop"))
    done = cli("check", "then/queue.csv", f"then/{name}", "--only", "Status=WAIT", "--out", "new.json")
    assert (done.code, "no name for its time zone" in done.out) == (0, True), done.err
    new, old = (json.loads(Path(path).read_bytes()) for path in ("new.json", "then/plan.json"))
    assert new["objective"] == old["objective"]
    assert new["settings"].keys() >= {"machines", "recipes", "setup", "downtime", "shifts"}


def test_a_plan_of_the_first_release_warns_of_its_setups(cli):
    stored = folder_of("1fe0559") / "stored"
    done = cli("check", stored / "queue.csv", stored / "plan.xlsx", "--machines", stored / "furnaces.csv")
    assert (done.code, "was made with setups, but this queue has no setups" in done.out) == (0, True), done.err


@pytest.mark.parametrize(
    ("setup", "again", "warns"), [("45min", (), True), ("0", (), False), ("45min", ("--setup", 0), False)]
)
def test_a_table_without_a_record_shows_its_setups_by_its_waits(cli, plan, setup, again, warns):
    plan("p.csv", "--setup", setup)
    lines = Path("p.csv").read_text().splitlines()
    width = lines[0].split(",").index("plan settings")
    Path("p.csv").write_text("\n".join(",".join(line.split(",")[:width]) for line in lines))
    done = cli("check", "q.csv", "p.csv", "--capacity", 1, "--start", "2026-03-02 06:00", *again)
    assert (done.code, "Warning" in done.out, "give --setup 45min" in done.out) == (0, warns, warns)

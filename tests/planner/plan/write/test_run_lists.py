"""The workbook's run lists, as the floor gets them on paper."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest
from openpyxl import load_workbook

from batchsched import Family, Instance, Job, Machine
from batchsched.model import Batch
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.plan.checking import checked
from batchsched.planner.plan.layout import NOTHING_TO_START
from batchsched.planner.plan.read.reader import read_plan
from batchsched.planner.plan.view import Change
from batchsched.planner.plan.write.gantt import draw_gantt
from batchsched.planner.plan.write.identity import identity_of
from batchsched.planner.plan.write.writer import write_plan
from batchsched.replanning.past import Past
from tests.planner.plan.plans import plan_of


@pytest.fixture
def fresh():
    jobs = [Job(name, "f", 500) for name in "abcd"]
    instance = Instance([Family("f", 60)], jobs, 1, machines=map(Machine, ["Busy", "Done", "Emptied"]), name="R&D")
    return plan_of(instance, {"Busy": [["a"], ["b"], ["c"]], "Done": [["d"]]})


@pytest.fixture
def replan(fresh):
    """Lots a and d have started. Lot b comes from Emptied, and c from a furnace that the queue no longer has."""
    now = {batch.jobs[0]: batch for batch in fresh.result.schedule.batches}
    was = {"b": "Emptied", "c": "Removed"}
    changes = tuple(Change(job, Batch(machine, "f", 40, 100, [job]), now[job]) for job, machine in was.items())
    numbers = {job: number for number, job in enumerate("abcd", 1)}
    return replace(
        fresh, past=Past(30, ()), changes=changes, numbers=numbers, made=datetime(2026, 3, 2, 12, tzinfo=UTC)
    )


def written(plan, folder):
    write_plan(folder / "p.xlsx", plan)
    return load_workbook(folder / "p.xlsx")


def test_every_printed_page_says_which_plan_it_is_from(replan, tmp_path):
    book, identity = written(replan, tmp_path), str(identity_of(replan))
    assert book["run Busy"]["A1"].value.split("    ") == ["Run list for machine Busy", identity]
    assert book["run Busy"].print_title_rows == "$1:$2"
    assert {sheet.oddFooter.left.text for sheet in book} == {identity.replace("&", "+")}


def test_a_furnace_with_nothing_left_to_start_says_so(fresh, replan, tmp_path):
    assert written(fresh, tmp_path).sheetnames[3:] == ["run Busy", "run Done"]
    saying = [sheet.title for sheet in written(replan, tmp_path) if sheet["A"][-1].value == NOTHING_TO_START]
    assert saying == ["run Done", "run Emptied", "run Removed"]


def test_started_batches_look_started(replan, tmp_path):
    book = written(replan, tmp_path)
    assert [(cell.font.italic, bool(cell.fill.patternType)) for cell in book["run Busy"]["D"][2:4]] == [
        (True, True),
        (False, False),
    ]
    for sheet in ("batches", "lots"):
        assert [cell.font.italic for cell in book[sheet]["A"][1:]] == [True, False, False, True]
    assert "started" in [text.get_text() for text in draw_gantt(replan).legends[0].texts]


def test_an_empty_list_reads_back_in_silence_and_takes_a_batch(replan, tmp_path, caplog):
    def machine_of_c():
        plan = checked(replan.queue, read_plan(tmp_path / "p.xlsx", replan.queue, Spelling()))
        return next(run.batch.machine for run in plan.runs if run.batch.jobs == ("c",))

    caplog.set_level("INFO", "batchsched")
    book = written(replan, tmp_path)
    assert (machine_of_c(), caplog.text) == ("Busy", "")
    for cell in book["run Busy"][5]:
        book["run Emptied"].cell(3, cell.column, cell.value)
    book["run Busy"].delete_rows(5)
    book.save(tmp_path / "p.xlsx")
    assert machine_of_c() == "Emptied"

"""Times at the ends of the calendar, and in the hour that comes twice."""

from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from openpyxl import load_workbook

from batchsched import Family, InputError, Instance, Job, plot_gantt
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan import PLAN_SUFFIXES
from batchsched.planner.plan.checking import checked
from batchsched.planner.plan.read.reader import read_plan
from batchsched.planner.plan.write.writer import write_plan
from tests.planner.plan.plans import plan_of

NEW_YORK, TOKYO, BERLIN = map(ZoneInfo, ("America/New_York", "Asia/Tokyo", "Europe/Berlin"))


def one_lot(zone, due, release=datetime(2026, 3, 2, 6)):
    timeline = Timeline("min", datetime(2026, 3, 2, 6, tzinfo=zone))
    lot = Job("a", "f", timeline.offset(due), release=timeline.offset(release))
    return plan_of(Instance([Family("f", 60)], [lot], 1), ["a"], timeline)


@pytest.mark.parametrize(
    ("zone", "due", "text"),
    [
        (NEW_YORK, datetime(9999, 12, 31, 23, 59, 59), "9999-12-31 23:59:59"),
        (NEW_YORK, datetime(9999, 12, 31, 21), "9999-12-31 21:00"),
        (None, datetime(9999, 12, 31, 23, 59, 59, 997_000), "9999-12-31 23:59:59"),
        (TOKYO, datetime(9999, 12, 31, 23, tzinfo=NEW_YORK), "9999-12-31 23:59:59"),
        (TOKYO, datetime(1, 1, 1, 2), "0001-01-01 02:00"),
    ],
)
def test_a_due_date_at_an_end_of_the_calendar_is_written_and_read_back(tmp_path, caplog, zone, due, text):
    plan = one_lot(zone, due)
    assert plan.queue.timeline.point_text(plan.queue.instance.jobs[0].due) == text
    for path in (tmp_path / f"p{suffix}" for suffix in PLAN_SUFFIXES):
        write_plan(path, plan)
        assert checked(plan.queue, read_plan(path, plan.queue, Spelling())).result.schedule == plan.result.schedule
    assert not caplog.text


@pytest.mark.parametrize("zone", [None, NEW_YORK, TOKYO])
def test_a_chart_reaches_the_last_day(zone):
    plan = one_lot(zone, datetime(2026, 3, 3), datetime(9999, 12, 31, 22))
    (axes,) = plot_gantt(plan.queue, plan.result).axes
    assert axes.get_xticklabels()[-1].get_text().endswith("01 Jan\n9600")


def test_a_batch_past_the_calendar_names_its_lot():
    plan = one_lot(None, datetime(2026, 3, 3), datetime(9999, 12, 31, 23, 30))
    with pytest.raises(InputError, match="lot 'a' arrives at 9999-12-31 23:30, so its batch ends after the year 9999"):
        plot_gantt(plan.queue, plan.result)


def test_the_terminal_and_the_workbook_tell_the_two_hours_apart(cli):
    Path("q.csv").write_text("lot,recipe,due,duration (min)\na,x,2026-10-26 00:00,60\n")
    start = "2026-10-25 02:15 Europe/Berlin"
    done = cli("solve", "q.csv", "--capacity", 1, "--start", start, "--method", "edd", "--out", "p.xlsx")
    assert "2026-10-25 02:15 CEST  2026-10-25 02:15 CET" in done.out
    sheet = load_workbook("p.xlsx")["batches"]
    assert (sheet["E2"].value, sheet["F2"].value) == ("2026-10-25 02:15:00+02:00", "2026-10-25 02:15:00+01:00")
    assert sheet.column_dimensions["E"].width > len(sheet["E2"].value)


def test_two_hours_of_one_name_are_told_apart_by_their_offsets():
    timeline = Timeline("h", datetime(2014, 10, 26, 1, tzinfo=ZoneInfo("Europe/Moscow")))
    assert [timeline.point_text(hour)[11:] for hour in range(3)] == ["01:00 +0400", "01:00 +0300", "02:00"]


@pytest.mark.parametrize(
    ("day", "hours"),
    [((10, 25), ["01:00", "02:00 CEST", "02:00 CET", "03:00"]), ((3, 29), ["01:00", "03:00", "04:00", "05:00"])],
)
def test_the_axis_has_each_hour_that_passes(day, hours):
    timeline = Timeline("h", datetime(2026, *day, tzinfo=BERLIN))
    plan = plan_of(Instance([Family("f", 9)], [Job("a", "f", 9)], 1), ["a"], timeline)
    (axes,) = plot_gantt(plan.queue, plan.result).axes
    assert [label.get_text() for label in axes.get_xticklabels()][1:5] == hours

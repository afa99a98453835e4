"""Dates whose order, zone or time of day is easy to misread."""

import random
from collections import Counter
from datetime import UTC, date, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

import pandas as pd
import pytest
from dateutil import tz

from batchsched import InputError, read_queue
from batchsched.planner.cells.dates import Dates
from tests.planner.exports import each, lots, queue, read, refusal, table

pytestmark = pytest.mark.usefixtures("cli")
BERLIN, SANTIAGO = '--start "2026-03-02 06:00 Europe/Berlin"', '--start "2026-09-05 06:00 America/Santiago"'
DAY = 1440


def due(cells):
    names = "|".join(f"L{number}" for number in range(cells.count("|") + 1))
    return table({"Lot": names, "Recipe": "x", "Due Date": cells, "Process Time (min)": "60", "Batch Size": "2"})


@pytest.mark.parametrize(
    ("cells", "order"),
    [
        ("3/3/2026|3/4/2026|3/6/2026", "month/day/year"),
        ("3/3/2026|4/3/2026|6/3/2026", "day/month/year"),
        ("03.03.26|04.03.26|06.03.26", "day/month/year"),
        ("26/03/03|26/03/04|26/03/06", "year/month/day"),
        ("3/3/2026 0:00|3/4/2026 0:00|3/6/2026 0:00", "month/day/year"),
    ],
)
def test_the_start_tells_the_order_of_day_and_month(cells, order):
    found = queue(due(cells), "--due-time 06:00")
    assert each(found.instance.jobs, "due") == [DAY, 2 * DAY, 4 * DAY]
    assert any(f"dates are read as {order}, which alone puts them near the start" in note for note in found.notes)
    assert not any("few dates" in note for note in found.notes)


def test_an_order_that_rests_on_two_dates_gets_a_warning(caplog):
    assert each(read(due("3/3/2026|3/4/2026")).jobs, "due") == [1080, 1080 + DAY]
    (warning,) = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert "--dates dmy for 03 Apr 2026" in warning


@pytest.mark.parametrize(
    ("cells", "start"),
    [
        ("3/4/2026|3/4/2026", "2026-03-02"),  # a single date
        ("3/4/2026|4/3/2026|3/5/2026", "2026-03-02"),  # weeks off in both orders
        ("3/3/2026|3/4/2026|3/5/2026", "2026-08-03"),  # an old export
        ("1/2/2026|1/3/2026|1/4/2026", "2026-01-01"),  # perhaps the first of each month
        ("7/7/2026|7/8/2026", "2026-07-08"),  # two dates, one of them overdue
    ],
)
def test_it_asks_where_both_orders_are_plausible(cells, start):
    assert "--dates dmy" in refusal(due(cells), f"--start {start}")


def test_monthly_stops_are_not_taken_for_days_in_a_row():
    days = "3/4/2026|3/5/2026|3/6/2026"
    assert "--dates dmy" in refusal(lots(), f"--downtime {table({'From': days, 'To': days}, 'stops.csv')}")


def test_simulated_queues_are_read_rightly_or_asked_about():
    draw, outcomes = random.Random(0), Counter()
    for start in (datetime(2026, 1, 1) + timedelta(days=count) for count in range(365)):
        for horizon in (2, 5, 10, 30, 180) * 4:
            overdue, form = draw.choice((0, 0, 3, 60)), draw.choice(("{0.day}/{0.month}", "{0.month}/{0.day}"))
            days = [start + timedelta(days=draw.randint(-overdue, horizon)) for _ in range(draw.randint(3, 8))]
            if all(day.day <= 12 for day in days):
                cells = [f"{form.format(day)}/{day.year}" for day in days]
                dates = Dates(cells)
                dates.expect_near(start)
                try:
                    outcomes[list(map(dates.moment, cells)) == days] += 1
                except InputError:
                    outcomes["asked"] += 1
    assert outcomes[False] == 0
    assert outcomes[True] > 2 * outcomes["asked"] > 0


@pytest.mark.parametrize(("cell", "order"), [("3/3/2026", None), ("03.03.2026", "dmy"), ("3/13/2026", "mdy")])
def test_an_order_counts_as_used_only_if_the_dates_show_it(cell, order):
    dates = Dates([cell])
    dates.moment(cell)
    assert dates.order_used == order


@pytest.mark.parametrize("typed", ["", BERLIN])
@pytest.mark.parametrize(
    "hours",
    [
        "08:00-12:00",
        "8:00-12:00",
        "14:00-17:00",
        "22:00-06:00",
        "0800-1200",
        "08:00-12",
        "8.00-12.00",
        "08:00 - 12:00",
        "08:00~12:00",
        "08:00 to 12:00",
        "08:00:00-12:00:00",
        "9:00 AM-11:00",
    ],
)
def test_a_range_of_hours_is_no_offset(hours, typed):
    assert "range of hours" in refusal(due(f"2026-03-02 {hours}"), typed)


@pytest.mark.parametrize(
    ("cells", "start", "minutes"),
    [
        ("2026-03-02T08:00-12:00", "2026-03-02 06:00Z", 840),
        ("2026-03-02 08:00:00-12:00", "2026-03-02 06:00Z", 840),
        ("2026-03-02 08:00 -12:00", "2026-03-02 06:00Z", 840),
        ("2026-03-02 22:00-05:00", "2026-03-02 06:00 America/New_York", 960),
        ("2026-03-02 07:00-08:00", "2026-03-02 06:00-08:00", 60),
        ("2026-03-02 22:00-05:00|2026-03-02 14:00-05:00", "2026-03-02 06:00", 960),
        ("2026-03-02 02:00:00 PM +01:00", "2026-03-02 06:00 Europe/Berlin", 480),
        ("2026-03-02 02:00:00.000 PM+01:00", "2026-03-02 06:00 Europe/Berlin", 480),
    ],
)
def test_an_offset_is_read(cells, start, minutes):
    assert read(due(cells), f'--start "{start}"').jobs[0].due == minutes


@pytest.mark.parametrize("clock", ["08:00:00.000 or so+01:00", "08:00x+01:00", "08:00:00+23:00"])
def test_no_text_beside_an_offset_is_skipped(clock):
    assert "row 2" in refusal(due(f"2026-03-02 {clock}"), BERLIN)


@pytest.mark.parametrize(
    ("cell", "typed"), [("2026-09-06", ""), ("2026-09-05 24:00", ""), ("2026-09-05", "--due-time 24:00")]
)
def test_a_midnight_that_the_clocks_skip_is_the_first_moment_of_its_day(cell, typed):
    assert read(due(cell), f"{SANTIAGO} {typed}").jobs[0].due == 18 * 60
    assert "does not exist" in refusal(due("2026-09-06 00:30"), SANTIAGO)


def test_a_plan_may_start_on_a_day_without_a_midnight():
    found = queue(due("2026-09-06 02:00"), '--start "2026-09-06 00:00 America/Santiago"')
    assert (found.instance.jobs[0].due, found.timeline.start.hour) == (60, 1)


class SummerTime(tzinfo):
    """A zone like those of pytz, which has a name but holds just one of its offsets."""

    zone = "Europe/Berlin"

    def utcoffset(self, moment):
        return timedelta(hours=2)

    def dst(self, moment):
        return timedelta(hours=1)


def frame(dues):
    names = [f"L{number}" for number in range(len(dues))]
    return pd.DataFrame({"Lot": names, "Recipe": "x", "Due": dues, "Process Time (min)": 60, "Batch Size": 2})


def test_a_zone_of_pytz_follows_the_clock_change():
    dues = pd.Series([datetime(2026, 3, 29, 12, tzinfo=SummerTime())], dtype=object)
    assert read_queue(frame(dues), start="2026-03-28 12:00").instance.jobs[0].due == 23 * 60


@pytest.mark.parametrize("zone", [tz.gettz("Europe/Berlin"), ZoneInfo("Europe/Berlin")])
def test_a_start_keeps_its_zone(zone):
    for start in (datetime(2026, 3, 28, 12, tzinfo=zone), pd.Timestamp("2026-03-28 12:00", tz=zone)):
        assert read_queue(frame([date(2026, 3, 30)]), start=start).instance.jobs[0].due == 35 * 60


@pytest.mark.parametrize("zone", [tz.UTC, tz.tzoffset("A/B", 0), tz.tzstr("GMT0BST,M3.5.0/1,M10.5.0")])
def test_a_start_in_a_zone_without_a_name_keeps_its_offset(zone):
    dues = [datetime(2026, 3, 2, 7, tzinfo=UTC)]
    assert read_queue(frame(dues), start=datetime(2026, 3, 2, 6, tzinfo=zone)).instance.jobs[0].due == 60


def test_a_data_frame_tells_the_two_meanings_of_a_repeated_hour_apart():
    dues = pd.date_range("2026-10-25 00:30", periods=2, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    assert each(read_queue(frame(dues), start="2026-10-25 00:00 Europe/Berlin").instance.jobs, "due") == [150, 210]
    assert each(read_queue(frame(dues), start=dues[1]).instance.jobs, "due") == [-60, 0]

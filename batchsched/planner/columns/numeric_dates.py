"""Reads dates and times of day that are written as bare numbers, such as 46377.5, 261221 or 0900.

A bare number in a column of dates normally means a span of time from the plan's start. This module tells the two apart,
or asks.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.planner.cells.dates import ORDERS, clock_of, from_digits, from_excel_serial, is_date
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.quantities import SECONDS_IN, Duration, unit_named
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.reader import ColumnReader
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.messages import Ambiguous, note
from batchsched.planner.vocabulary import mentions

SAMPLES = 200
# A number that gives a day this close to the start is more likely a date than a span of time.
NEAR_DAYS = 1000
# A plan without a start takes any day within so many days of this one as likely.
MIDDLE_DAY, MIDDLE_DAYS = datetime(2030, 1, 1), 5500
FIRST_SERIAL, FIRST_UNIX_TIME = 10_000, 10**9

# Reads a cell. It gives the moment, and then the moment again, as a plain date if the cell has no time of day.
DateReader = Callable[[Any], tuple[datetime, date]]


def military_time(cell: Any) -> timedelta | None:
    """Read 0730, 730 or 07:30 as the time since midnight; None if the cell is not a time of day."""
    if re.fullmatch(r"([01]?\d|2[0-3])[0-5]\d|2400", text := cell_text(cell)):
        return timedelta(hours=int(text) // 100, minutes=int(text) % 100)
    return clock_of(cell)


def numeric_date_reader(reader: ColumnReader, column: Column, timeline: Timeline, dated: bool) -> DateReader | None:
    """The reader for those cells of a column that are not plainly dates, or None if they are spans from the start.

    `dated` says whether the column has plain dates too. It raises `Ambiguous` if the cells may be either.
    """
    spelling, start, epoch = reader.notation.spelling, timeline.start, reader.grid.epoch
    if (
        unit_named(column.bracket)
        or (mentions(column.title, "remaining") and not dated)
        or (dated and not spelling.dates)
    ):
        return None
    filled = zip(reader.grid.row_numbers, reader.grid.column(column.index), strict=True)
    samples = dict(
        islice(((row, cell) for row, cell in filled if cell not in ("", 0, "0") and not is_date(cell)), SAMPLES)
    )
    numbers = _numbers(reader, samples)
    middle, reach = (start.replace(tzinfo=None), NEAR_DAYS) if start else (MIDDLE_DAY, MIDDLE_DAYS)

    def number(cell: Any) -> float:
        return float(reader.notation.numerals.unrounded(cell))

    def mostly_near(moments: list[datetime | None]) -> bool:
        return 2 * sum(abs((moment - middle).days) < reach for moment in moments if moment) >= max(len(moments), 1)

    orders = [order for order in ORDERS if mostly_near([_digits(cell, order) for cell in samples.values()])]
    clocks = bool(samples) and all(military_time(cell) is not None for cell in samples.values())
    if "excel" in spelling.kinds and max(numbers, default=0) >= FIRST_SERIAL:
        return lambda cell: _with_day(from_excel_serial(number(cell), epoch))
    if "unix" in spelling.kinds and max(numbers, default=0) >= FIRST_UNIX_TIME:
        return lambda cell: _unix_time(number(cell))
    if "clock" in spelling.kinds and clocks and start:
        note(f"The times of day in {shown(column.title)} are on the start's day, or the next if over 12 h before it.")
        return lambda cell: _time_near(cell, middle)
    if "offsets" in spelling.kinds or not samples:
        return None
    long = all(len(cell_text(cell)) in (8, 12, 14) for cell in samples.values())
    if order := spelling.order if spelling.order in orders else "ymd" if start and long and "ymd" in orders else None:
        return lambda cell: _whole_digits(cell, order)
    if dated or not (start or mentions(column.title, "date")):
        return None

    code = ""
    if orders:
        problem, remedy = "looks like a date", "give " + " or ".join(f"--dates {order}" for order in reversed(orders))
        code = "digits of a date"
    elif mostly_near([epoch + timedelta(days=min(abs(value), 10**6)) for value in numbers]):
        problem, remedy, code = "looks like one of Excel's date numbers", "give --dates excel", "serial date"
    elif numbers and min(numbers) >= FIRST_UNIX_TIME:
        problem, remedy, code = "looks like a Unix time", "give --dates unix", "unix time"
    elif start and _may_lack_the_year(column, list(samples.values()), middle):
        problem, remedy = "may be a month and a day", "write it like 2026-03-02"
    elif start and _may_be_times_of_day(column, list(samples.values()), clocks):
        problem, remedy, code = "may be a time of day", "add its date, or give --dates clock", "time of day"
    elif start and _may_be_coded_days(column, numbers, timeline):
        problem, remedy = "may be a week or a day of the year", "write it like 2026-03-02"
    else:
        return None
    row, cell = next(iter(samples.items()))
    remedy += ", or --dates offsets if it counts from the start"
    raise Ambiguous(problem, place=column.place(row), value=shown(cell_text(cell)), remedy=remedy, code=code)


def _numbers(reader: ColumnReader, samples: dict[int, Any]) -> list[float]:
    numbers = []
    for cell in samples.values():
        with suppress(InputError):
            if not isinstance(quantity := reader.notation.numerals.quantity(cell), Duration):
                numbers.append(float(quantity))
    return numbers


def _may_be_times_of_day(column: Column, cells: list[Any], all_fit: bool) -> bool:
    """Whether the cells look like times of day. `all_fit` says that each is valid as one."""
    texts = list(map(cell_text, cells))
    if any(":" in text or re.fullmatch(r"0\d{3}|\d\d?\s*[ap]m", text, re.IGNORECASE) for text in texts):
        return True
    # A spreadsheet drops the zero of 0900, and keeps a time of day as a share of the day.
    shares = all(re.fullmatch(r"0[.,]\d+", text) for text in texts) and any(len(text) > 5 for text in texts)
    hours = all_fit and all(text.isdigit() and int(text) >= 500 for text in texts)
    # As spans, 1430 and 1615 would hardly all end in a quarter of an hour.
    ends = {int(text) % 100 for text in texts} if hours else set()
    quarters = ends <= {0, 15, 30, 45} and any(ends) and any(int(text) % 30 for text in texts)
    return quarters or ((shares or hours) and mentions(column.title, "clock"))


def _may_lack_the_year(column: Column, cells: list[Any], start: datetime) -> bool:
    """Whether the cells look like a month and a day, as 1222 and 1223 do on 21 December under a header for dates."""
    days = {f"{start + timedelta(days=count):%m%d}" for count in range(-7, 31)}
    texts = [cell_text(cell).zfill(4) for cell in cells]
    are_round = all(text[-1] in "05" for text in texts)
    return mentions(column.title, "date") and days.issuperset(texts) and not are_round


def _may_be_coded_days(column: Column, numbers: list[float], timeline: Timeline) -> bool:
    """Whether the numbers look like weeks or days of the year, such as 202652 or 26355.

    They do under a header that speaks of a week. Under a header for dates, they do if as spans they would put every lot
    weeks away.
    """
    least = min(numbers, default=0)
    weeks_away = least * SECONDS_IN[timeline.unit or "s"] > 14 * SECONDS_IN["d"]
    return mentions(column.title, "week") or (weeks_away and least >= FIRST_SERIAL and mentions(column.title, "date"))


def _digits(cell: Any, order: str) -> datetime | None:
    text = cell_text(cell)
    return from_digits(text.zfill(len(text) + len(text) % 2), order)


def _whole_digits(cell: Any, order: str) -> tuple[datetime, date]:
    if (moment := _digits(cell, order)) is None:
        raise InputError("is not a valid date", value=shown(cell_text(cell)), remedy="write it like 2026-03-02 14:30")
    return moment, moment if len(cell_text(cell)) > 8 else moment.date()


def _with_day(moment: datetime) -> tuple[datetime, date]:
    return moment, moment.date() if moment.time() == time() else moment


def _unix_time(count: float) -> tuple[datetime, date]:
    seconds = count / 1000 if count >= 1000 * FIRST_UNIX_TIME else count
    if not FIRST_UNIX_TIME <= seconds < 10 * FIRST_UNIX_TIME:
        raise InputError(f"{count:g} is not a Unix time", remedy="type the date")
    moment = datetime.fromtimestamp(seconds, UTC)
    return moment, moment


def _time_near(cell: Any, start: datetime) -> tuple[datetime, date]:
    """A time of day on the start's day, or on the next day if it would be over 12 hours before the start."""
    if (clock := military_time(cell)) is None:
        raise InputError("is not a time of day", value=shown(cell_text(cell)), remedy="write it like 14:30")
    moment = datetime.combine(start, time()) + clock
    if start - moment > timedelta(hours=12):
        moment += timedelta(days=1)
    return moment, moment

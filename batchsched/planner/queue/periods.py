"""Reads the rows of a table of downtime or of shifts as periods that happen once, or every week."""

from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, at_least_zero
from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.kinds import SHIFTS
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import points
from batchsched.planner.mapping.layout import with_clock
from batchsched.planner.messages import caution, note, some
from batchsched.planner.queue.qualifications import FurnaceNames
from batchsched.planner.queue.recipes import durations
from batchsched.planner.queue.table import Table
from batchsched.planner.queue.weekly import DAY, EVERY_DAY, Weekly, days_and_clock, periods, weekdays
from batchsched.planner.vocabulary import says


@dataclass
class Periods:
    """The stops or the shifts of one furnace.

    One that happens once is `(from, to)`, where `to` may be None for ever.
    """

    once: list[tuple[Number, Number | None]] = field(default_factory=list)
    weekly: list[Weekly] = field(default_factory=list)


@dataclass
class _PeriodRow:
    """One row while it is being read. `begin` and `end` are still cells."""

    begin: Any
    end: Any
    length: Number | None
    date: Any = None
    days: tuple[int, ...] | None = None
    repeats: bool = False
    overnight: bool = False  # its end is a time of day, which may be on the next day


def read_periods(table: Table, furnaces: FurnaceNames, timeline: Timeline, found: dict[str, Periods]) -> None:
    """Add each row's periods to `found`, under the furnaces that the row names, or else under all."""
    lists = furnaces.lists(table, "machine")
    for names, each in zip(lists, row_periods(table, "from", "to", timeline), strict=True):
        for name in furnaces.names if names is None else names:
            own = found.setdefault(name, Periods())
            own.once += each.once
            own.weekly += each.weekly
    table.finish()


def row_periods(table: Table, begins: str, ends: str, timeline: Timeline) -> list[Periods]:
    """The periods that each row gives. `begins` and `ends` name the fields that hold their two ends."""
    grid, count = table.grid, len(table.grid.rows)
    cells = [table.cells(table.columns[name]) if name in table.columns else [""] * count for name in (begins, ends)]
    cells = [list(map(_as_typed, column)) for column in cells]
    rows = list(map(_PeriodRow, *cells, durations(table, "length", timeline, at_least_zero)))
    found, dated = [Periods() for _ in rows], [False] * count
    for at, (number, row) in enumerate(zip(grid.row_numbers, rows, strict=True)):
        try:
            _read_days(table, at, row)
            if (weekly := _weekly(table, row, timeline)) is not None:
                found[at].weekly = weekly
            else:
                dated[at] = row.begin != "" or row.end != ""
        except InputError as error:
            table.reader.fault(number, error.at(f"row {number}"))
    # The rows that happen once are read like any other dates, in their own columns.
    width = len(grid.header)
    own = [table.columns.get(name, Column(width + index, name, "")) for index, name in enumerate((begins, ends))]
    rewritten = [[""] * (width + 2) for _ in rows]
    for line, row in zip(rewritten, rows, strict=True):
        line[own[0].index], line[own[1].index] = row.begin, row.end
    reader = table.reader.reading(replace(grid, rows=rewritten).subset(dated))
    times = zip(points(reader, own[0], timeline, None), points(reader, own[1], timeline, None, DAY, False), strict=True)
    for at, (begin, end) in zip((at for at in range(count) if dated[at]), times, strict=True):
        try:
            found[at] = _dated(rows[at], begin, end, timeline) if not table.reader.faulty else Periods()
        except InputError as error:
            table.reader.fault(grid.row_numbers[at], error.at(f"row {grid.row_numbers[at]}"))
    if own[1] in reader.bare_dates:
        note(f"{grid.place}: an end without a time of day means the end of that day.")
    if endless := [
        number for number, each in zip(grid.row_numbers, found, strict=True) if each.once and each.once[0][1] is None
    ]:
        caution(f"{grid.place}: row {some(endless)} has no end, and lasts for ever.")
    return found


def _as_typed(cell: Any) -> Any:
    """The cell as it was typed: a spreadsheet stores 24:00 as the first day of its calendar."""
    return "24:00" if isinstance(cell, date) and cell_text(cell)[:10] in ("1899-12-31", "1900-01-01") else cell


def _read_days(table: Table, at: int, row: _PeriodRow) -> None:
    """Fill in the row's date, its days of the week and whether it repeats, and join the date to its times of day."""
    for name in ("date", "days", "repeat"):
        cell = table.grid.rows[at][table.columns[name].index] if name in table.columns else ""
        text = cell_text(cell)
        if is_date(cell):
            row.date = cell
        elif says(text, "weekly"):
            row.repeats = True
        elif days := weekdays(text):
            row.days, row.repeats = (
                row.days if days == EVERY_DAY and row.days else days,
                row.repeats or len(days) > 1 or name == "repeat",
            )
        elif text and not says(text, "once") and not says(text, "blank"):
            raise InputError(
                "is neither a date nor days of the week",
                value=shown(text),
                remedy="write it like 2026-03-02, Mon-Fri or daily",
            )
    if row.date is not None and not is_date(row.begin):
        whole_day = row.begin == "" and row.end == "" and row.length is None
        row.begin = with_clock(row.date, row.begin)
        row.end = with_clock(row.date, "24:00") if whole_day else row.end
    if (
        is_date(row.begin)
        and row.end != ""
        and not is_date(row.end)
        and (parts := days_and_clock(row.end))
        and not parts[0]
    ):
        day = table.reader.notation.dates.moment(row.begin).date()
        row.end, row.overnight = with_clock(day, row.end), True


def _weekly(table: Table, row: _PeriodRow, timeline: Timeline) -> list[Weekly] | None:
    """The weekly periods of a row, or None if it is given by dates or by spans from the start."""
    first, last = days_and_clock(row.begin), days_and_clock(row.end)
    if first is None or last is None:
        if row.days and not is_date(row.begin):
            raise InputError(
                "is not a time of day",
                value=shown(cell_text(row.end if first else row.begin)),
                remedy="write it like 22:00",
            )
        return None
    days = first[0] or row.days
    if not days:
        clocks = (
            ":" in cell_text(row.begin) and timeline.start and not table.options.spelling.kinds & {"clock", "offsets"}
        )
        if not clocks:
            return None
        if row.repeats:
            raise InputError("it comes back every week, but on no day", remedy="add one, such as Mon")
        caution(f"{table.grid.place}: a time of day with no day means every day; add its date if it happens once.")
    if timeline.start is None:
        raise InputError("days of the week need a calendar", remedy='give --start, such as --start "2026-03-02 06:00"')
    begin, end = first[1] or timedelta(), DAY if last[1] is None else last[1]
    if row.end == "" and row.length is not None:
        length = timedelta(seconds=float(min(row.length * SECONDS_IN[timeline.unit or "s"], 7 * 86400)))
        return [period._replace(length=length) for period in periods(days or EVERY_DAY, begin, begin)]
    if row.end == "" and first[1] is not None:
        raise InputError("it has no end", remedy="give one, which is the same time for a change of shift")
    is_instant = end == begin and not last[0]
    round_the_clock = is_instant and (table.kind is SHIFTS or (not begin and days not in (None, EVERY_DAY)))
    if is_instant and not round_the_clock:
        note(f"{table.grid.place}: a stop that ends when it begins is a change of shift, which no batch spans.")
    return periods(days or EVERY_DAY, begin, end + DAY if round_the_clock else end, last[0][-1] if last[0] else None)


def _dated(row: _PeriodRow, begin: Number | None, end: Number | None, timeline: Timeline) -> Periods:
    """The periods of a row that is given by dates or spans. If it repeats, it does so every week from that date on."""
    if begin is None:
        begin = min(end or 0, 0)
    if end is None and row.length is not None:
        end = begin + row.length
    if end is not None and end < begin and row.overnight:
        end = timeline.offset(timeline.moment(end) + DAY)
    if end is not None and end < begin:
        raise InputError(
            f"it ends at {timeline.point_text(end)}, before it begins at {timeline.point_text(begin)}",
            remedy="swap them",
        )
    if not row.repeats:
        return Periods([(begin, end)])
    if end is None or timeline.start is None:
        raise InputError("it comes back, but has no end or no date", remedy="give the first time in full")
    first, last = (timeline.moment(point).replace(tzinfo=None) for point in (begin, end))
    clock = first - first.replace(hour=0, minute=0, second=0, microsecond=0)
    return Periods(weekly=[Weekly(day * DAY + clock, last - first, first) for day in row.days or [first.weekday()]])

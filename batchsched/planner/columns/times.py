"""Reads durations and points in time as numbers on a timeline."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from fractions import Fraction
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, exact
from batchsched.planner.cells.dates import MONTH_NAME, clock_of, has_time, is_date
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.notation import Notation
from batchsched.planner.cells.quantities import SECONDS_IN, Duration, unit_named
from batchsched.planner.cells.zones import zone_named
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.numeric_dates import numeric_date_reader
from batchsched.planner.columns.reader import FIRST, REQUIRED, ColumnReader
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.messages import Ambiguous
from batchsched.planner.vocabulary import says

# A duration such as 45:00 is read as hours and minutes. From this many hours on it may rather be minutes and seconds,
# and the reader asks. The key is the unit in the header.
DOUBTFUL_HOURS = {"s": 0, "min": 10, None: 24}
# How SAP and MySQL write that there is no date.
ZERO_DATE = re.compile(r"0{2,4}[-./]00[-./]0{2,4}[ 0:]*")


def duration(cell: Any, notation: Notation, timeline: Timeline, bracket: str = "", clocks: str | None = None) -> Number:
    """Read a duration in the timeline's unit. A bare number is in the unit of its header's `bracket`, if there is one.

    `clocks` is how the column's other cells show that 45:00 is meant. The user's --durations comes before it.
    """
    if is_date(cell) and not isinstance(cell, str):
        raise InputError("is a date", value=shown(cell), remedy="give a duration such as 90, 90 min or 1:30")
    quantity = notation.numerals.quantity(cell)
    if isinstance(quantity, Duration):
        if timeline.unit is None:
            raise Ambiguous(
                "has a unit, but the other times have none",
                value=shown(cell),
                remedy="give --time-unit",
                code="time unit",
            )
        in_minutes = _is_minutes_and_seconds(cell, quantity.seconds, bracket, notation.spelling.durations or clocks)
        return timeline.length(exact(Fraction(quantity.seconds, 60)) if in_minutes else quantity.seconds)
    if not bracket:
        return quantity
    unit = unit_named(bracket)
    if unit is None:
        raise Ambiguous(
            f"the unit {shown(bracket)} is unknown", remedy="put s, min, h or d in the header", code="header unit"
        )
    if timeline.unit is None:
        raise Ambiguous(
            f"this is in {unit}, but the other times have no unit", remedy="give --time-unit", code="time unit"
        )
    return quantity if unit == timeline.unit else timeline.length(quantity * SECONDS_IN[unit])


def clocks_shown(cells: Iterable[Any]) -> str | None:
    """Gives "h:mm" if a cell shows that its column is in hours and minutes, and otherwise None.

    A cell such as 1:30 does, since no batch takes only a minute or two.
    """
    for cell in cells:
        if (clock := clock_of(cell)) and clock < timedelta(hours=3) and (type(cell) is not str or cell.count(":") == 1):
            return "h:mm"
    return None


def _is_minutes_and_seconds(cell: Any, seconds: Number, bracket: str, said: str | None) -> bool:
    """Whether a duration such as 45:00, which was read as `seconds`, means minutes and seconds.

    `said` is the style that the user or the column gave. A spreadsheet takes a typed 45:00 for hours too, so its time
    cells are as doubtful as text.
    """
    typed = isinstance(cell, time | timedelta)
    if seconds % 60 or not (typed or cell_text(cell).count(":") == 1):
        return False
    if bracket.casefold() in ("mm:ss", "m:ss", "min:sec", "min:s"):
        return not typed or seconds >= 2 * 3600
    unit = unit_named(bracket)
    if (bracket and unit not in ("s", "min")) or (typed and not (unit and seconds >= 3600 * DOUBTFUL_HOURS["min"])):
        return False
    if said is None and seconds and seconds >= 3600 * DOUBTFUL_HOURS[unit]:
        raise Ambiguous(
            f"{seconds // 3600}:{seconds // 60 % 60:02} may be minutes and seconds, or hours and minutes",
            remedy="give --durations mm:ss or --durations h:mm",
            code="duration style",
        )
    return said == "mm:ss"


def points(
    reader: ColumnReader,
    column: Column,
    timeline: Timeline,
    blank: Any = REQUIRED,
    day_time: timedelta | None = None,
    midnights: bool = True,
    may_be_open: bool = False,
) -> list[Any]:
    """Read a column of points in time, which are dates or spans from the start, as the model's times.

    Args:
        reader: Reads the table, and gets the faults.
        column: The column to read.
        timeline: Gives the start and the unit.
        blank: The value of a blank cell.
        day_time: The time of day of a date that gives none, if it is not 00:00.
        midnights: Whether a column in which every time is 00:00 counts as giving no times.
        may_be_open: Whether a word such as TBD counts as a blank.
    """
    notation, cells = reader.notation, reader.grid.column(column.index)
    dated = next(filter(is_date, cells), None)
    zone = zone_named(column.bracket)
    try:
        read_date = numeric_date_reader(reader, column, timeline, dated is not None)
    except Ambiguous as doubt:
        reader.fault(FIRST, doubt)
        return [None] * len(cells)
    # A database writes a day as its midnight.
    all_midnight = midnights and dated and all(_is_midnight(cell, notation) for cell in cells if is_date(cell))

    def read(cell: Any) -> Any:
        if (
            type(cell) is str
            and blank is not REQUIRED
            and (ZERO_DATE.fullmatch(cell) or (may_be_open and cell[0].isalpha() and says(cell, "undated")))
        ):
            return blank
        if dated and is_date(cell):
            moment = notation.dates.moment(cell, timeline.start)
            notation.dates.check_offset(cell, moment, timeline.start)
        # Where a blank means "from the start", so may 0.
        elif blank == 0 and (cell in (0, "0") or (type(cell) is str and not cell[0].isdigit() and says(cell, "now"))):
            return 0
        elif read_date:
            moment, cell = read_date(cell)
        elif dated or MONTH_NAME.search(cell_text(cell)):
            raise InputError(
                "is not a whole date", value=shown(cell_text(cell)), remedy="write it like 2026-03-02 14:30"
            )
        else:
            return duration(cell, notation, timeline, column.bracket)
        moment = moment.replace(tzinfo=zone) if zone and not moment.tzinfo else moment
        if not (moment.hour or moment.minute) and (all_midnight or not has_time(cell)):
            reader.bare_dates.add(column)
            moment += day_time if day_time and moment.year < 9999 else timedelta()
        elif timeline.start and timeline.start.tzinfo:
            check_exists(moment if moment.tzinfo else moment.replace(tzinfo=timeline.start.tzinfo))
        return _offset(timeline, cell, moment)

    return reader.values(column, read, blank)


def _is_midnight(cell: Any, notation: Notation) -> bool:
    try:
        return notation.dates.moment(cell).time() == time()
    except InputError:
        return False


def check_exists(moment: datetime) -> None:
    """Refuse a moment in the hour that is skipped when the clocks go forward.

    A midnight passes. It stands for the first moment of its day, which is what Python makes of a skipped one.
    """
    if moment.time() == time():
        return
    if moment.tzinfo and moment.replace(fold=0).utcoffset() < moment.replace(fold=1).utcoffset():  # type: ignore[operator]
        raise InputError(
            f"{moment:%Y-%m-%d %H:%M} does not exist in {moment.tzinfo}, since the clocks go forward then",
            remedy="give a time before or after the change",
        )


def _offset(timeline: Timeline, cell: Any, moment: datetime) -> Number:
    start = timeline.start
    if start is None:
        raise Ambiguous(
            "is a date, but the plan has no start",
            value=shown(cell_text(cell)),
            remedy=f'give --start, such as --start "{moment:%Y-%m-%d} 06:00"',
            code="start",
        )
    if moment.tzinfo and not start.tzinfo:
        raise Ambiguous(
            "has a time zone, but the start has none",
            value=shown(cell),
            remedy=f'give it one, such as --start "{start:%Y-%m-%d %H:%M}{moment:%z}"',
            code="zone of the start",
        )
    try:
        return timeline.offset(moment)
    except OverflowError:
        raise InputError("is off the calendar", value=shown(cell_text(cell)), remedy="check its year") from None

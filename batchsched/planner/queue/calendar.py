"""Settles a queue's time unit and start, from the options, its headers and its cells."""

from datetime import UTC, datetime, tzinfo
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.quantities import Duration, Numerals, unit_named
from batchsched.planner.cells.zones import local_zone, zone_named
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import check_exists
from batchsched.planner.messages import note
from batchsched.planner.queue.table import Table


def timeline_of(lots: Table, recipes: list[Table]) -> Timeline:
    """The queue's timeline. Its unit is --time-unit, or else that of the processing times, or else of the dates."""
    timed = [
        (table, table.columns["processing_time"]) for table in (lots, *recipes) if "processing_time" in table.columns
    ]
    timed.sort(key=lambda pair: not pair[0].filled(pair[1]))
    points = _point_columns(lots)
    unit, start_text = lots.options.time_unit, lots.options.start
    for table, column in timed:
        unit = (
            unit or unit_named(column.bracket) or _unit_of_cells(table.filled(column), table.reader.notation.numerals)
        )
    unit = unit or next(filter(None, (unit_named(column.bracket) for column in points)), None)
    if start_text is None:
        return Timeline(unit)
    if unit is None and lots.grid.rows:
        raise InputError(
            f"the column {shown(timed[0][1].title)} has no unit, which dates need",
            remedy="give --time-unit min, or s, h or d",
            code="time unit",
        )
    return Timeline(unit or "min", _start_of(lots))


def _start_of(lots: Table) -> datetime | None:
    """The moment that --start gives, or None without that option. From then on the lots' dates are expected near it."""
    if lots.options.start is None:
        return None
    with located("--start"):
        return _start(lots.options.start.strip(), lots, _point_columns(lots))


def _point_columns(lots: Table) -> list[Column]:
    return [lots.columns[name] for name in ("due", "release", "latest_start") if name in lots.columns]


def _start(text: str, lots: Table, points: list[Column]) -> datetime:
    word, _, zone_name = text.partition(" ")
    if word.casefold() == "now" and (not zone_name or zone_named(zone_name)):
        lots.reader.notation.dates.expect_near(datetime.now())
        zone = zone_named(zone_name) or (local_zone() if _zones(lots, points) - {None} else None)
        return datetime.now(zone).replace(second=0, microsecond=0)
    if not is_date(text):
        raise InputError("is not a date", value=shown(text), remedy='write it like "2026-03-02 06:00", or now')
    start = lots.reader.notation.dates.moment(text)
    if not 1900 < start.year < 9000:
        raise InputError("is off the calendar", value=shown(text), remedy="check its year")
    lots.reader.notation.dates.expect_near(start)
    if start.tzinfo is None and len(zones := _zones(lots, points)) == 1 and None not in zones:
        start = start.replace(tzinfo=zones.pop())
        note(f"--start is taken to be in {start:%Z}, as the file's dates are; add an offset to it if it is not.")
    check_exists(start)
    # This turns a midnight that the clocks skip into the time that they show.
    return start.astimezone(UTC).astimezone(start.tzinfo) if start.tzinfo else start


def _unit_of_cells(cells: set[Any], numerals: Numerals) -> str | None:
    """The unit that every processing time carries, or None if one is a bare number.

    It is minutes if they carry different units, or are written like 1:30.
    """
    units = set()
    for cell in cells:
        try:
            quantity = numerals.quantity(cell)
        except InputError:
            continue
        if not isinstance(quantity, Duration):
            return None
        units.add(quantity.unit or "min")
    return None if not units else units.pop() if len(units) == 1 else "min"


def _zones(lots: Table, columns: list[Column]) -> set[tzinfo | None]:
    """The time zones of the columns' dates, with None for a date that has none.

    A column is read only until a date has no zone or a second zone is found, since callers need to know no more.
    """
    zones, dates = set(), lots.reader.notation.dates
    for column in columns:
        for cell in filter(is_date, dict.fromkeys(lots.cells(column))):
            try:
                dates.check_offset(cell, moment := dates.moment(cell), None)
            except InputError:
                continue
            zones.add(zone := moment.tzinfo or zone_named(column.bracket))
            if zone is None or len(zones) > 1:
                break
    return zones

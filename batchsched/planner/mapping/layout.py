"""Mends a table's layout before its columns are matched to fields.

It finds the units that stand apart from their header, and joins the columns that hold one value between them.
"""

import re
from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from batchsched.planner.cells.dates import clock_of, is_date
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.quantities import unit_named
from batchsched.planner.cells.zones import zone_named
from batchsched.planner.columns.headers import LOAD_FIELDS, Column, Headers, columns_of, split_title
from batchsched.planner.columns.kinds import DURATION_FIELDS, NAME_FIELDS, POINT_FIELDS
from batchsched.planner.columns.numeric_dates import military_time
from batchsched.planner.mapping.roles import TIME, UNIT
from batchsched.planner.messages import note, some
from batchsched.planner.vocabulary import folded, meaning, mentions, says, tokens, words


def with_units_in_header(grid: Grid, headers: Headers) -> Grid:
    """The grid with a row of units under the header moved into the titles.

    A ruled line there, such as a database's shell draws, is dropped.
    """
    while grid.rows:
        texts = [cell_text(cell).strip("()[] ") for cell in grid.rows[0]]
        fields = [headers.field_of(title)[0] for title in grid.header]
        # A column of names has no unit: a recipe may well be called H.
        units = [
            text if field not in NAME_FIELDS and (unit_named(text) or meaning("measures", text)) else ""
            for field, text in zip(fields, texts, strict=False)
        ]
        unnamed = not texts[0] or says(texts[0], "unit") or any(map(all, zip(fields, units, strict=True)))
        if any(units) and unnamed and not re.search(r"\d", "".join(texts).replace("m3", "")):
            titles = zip(grid.header, units, strict=False)
            grid = replace(grid, header=[_with_bracket(title, unit) for title, unit in titles])
        elif not re.fullmatch(r"[-–—=_+:\s]*", "".join(texts)):
            break
        grid = replace(grid, rows=grid.rows[1:], row_numbers=grid.row_numbers[1:])
    return grid


def _with_bracket(title: str, unit: str) -> str:
    own = split_title(title)[1]
    is_said = folded(own) == folded(unit) or (unit_named(own) or "") == unit_named(unit)
    return f"{title} ({unit})" if title and unit and not is_said else title


def caption_unit(grid: Grid) -> str:
    """The one time unit that the caption or the sheet's name gives, as in "Setup times in minutes", or ""."""
    text = f"{grid.caption}\n{grid.sheet or ''}"
    found = re.findall(r"(?:\bin|[(\[:：])\s*([^\W\d_]+)\b(?!\s*\d)", text, re.IGNORECASE)
    units = {unit_named(word) for word in found if len(word) > 1 or word == "h" or not word.isascii()} - {None, "d"}
    return str(units.pop()) if len(units) == 1 else ""


def caption_zone(grid: Grid) -> str:
    """The time zone in a caption such as "All times in UTC", or "". That of a report's time stamp is not taken."""
    found = re.search(r"\b(?:times?|zone|zeiten)\b(?: are)?(?: in)?:? *\(?([\w/+:-]+)", grid.caption, re.IGNORECASE)
    return found[1] if found and not found[1][0].isdigit() and zone_named(found[1]) else ""


def join_columns(grid: Grid, first: Column, second: Column, joining: str) -> Grid:
    """The grid with the second column's times of day or units moved into the cells of the first."""
    note(f"{grid.place}: the columns {some([first.title])} and {some([second.title])} are read as one.")
    join = _with_unit if joining == UNIT else with_clock
    rows = [list(row) for row in grid.rows]
    for row in rows:
        row[first.index], row[second.index] = join(row[first.index], row[second.index]), ""
    return replace(grid, header=[*grid.header[: second.index], "", *grid.header[second.index + 1 :]], rows=rows)


def pairs_to_join(
    grid: Grid, headers: Headers, given: Collection[int], carried: Collection[int]
) -> Iterator[tuple[Column, Column, str]]:
    """The pairs of columns that hold one value, each with `TIME` or `UNIT` for what its second column adds.

    `given` has the indices of the columns whose role the user gave, and `carried` of those that are not to be used.
    """
    columns = [column for column in columns_of(grid) if column.index not in carried]
    for before, column in zip([None, *columns], columns, strict=False):
        if column.index in given:
            continue
        if says(column.title, "unit") or _names_units_of_time(grid, column):
            timings = [each for each in columns if headers.field_of(each.title)[0] == "processing_time"]
            if measured := _measured_by(grid, column, before, timings, headers):
                yield measured, column, UNIT
        elif twins := [other for other in columns if _differ_as_date_and_time(other.title, column.title)]:
            if day := next((day for day in twins if _are_day_and_clock(grid, day, column)), None):
                yield day, column, TIME
        elif (stem := _stem(column.title, "time")) is not None:
            field = headers.field_of(column.title)[0]
            days = [other for other in columns if other is not column and stem and _stem(other.title, "date") == stem]
            days += [
                other
                for other in columns
                if other is not column and field in POINT_FIELDS and headers.field_of(other.title)[0] == field
            ]
            days += [before] if before and not stem else []
            if day := next((day for day in days if _are_day_and_clock(grid, day, column)), None):
                yield day, column, TIME


def _names_units_of_time(grid: Grid, column: Column) -> bool:
    """Whether a column's title has the word for a unit, as "Processing time unit" has, and its cells bear that out."""
    is_titled = any(says(word, "unit") for word in tokens(column.title))
    return is_titled and all(cell == "" or unit_named(cell_text(cell)) for cell in set(grid.column(column.index)))


def _measured_by(
    grid: Grid, units: Column, before: Column | None, timings: list[Column], headers: Headers
) -> Column | None:
    """The column that a column of units belongs to: the one before it, or else the processing time, or None."""
    texts = set(map(cell_text, set(grid.column(units.index)) - {""}))
    field = headers.field_of(before.title)[0] if before else ""
    if texts and all(map(unit_named, texts)):
        is_a_time = before and (
            field in DURATION_FIELDS or any(mentions(before.title, key) for key in ("clock", "extra", "length"))
        )
        has_numbers = before and all(cell_text(cell)[:1] in "0123456789" for cell in grid.column(before.index))
        found = before if is_a_time else next(iter(timings), before if has_numbers and not field else None)
        return None if found is None or unit_named(found.bracket) else found
    is_a_mass = texts and all(meaning("measures", text) in ("kg", "t", "lb", "g") for text in texts)
    return before if is_a_mass and before and (field in LOAD_FIELDS or mentions(before.title, "quantity")) else None


def _differ_as_date_and_time(day: str, clock: str) -> bool:
    """Whether two titles differ only as "Date Received" and "Time Received" do."""
    (first, *rest), (other_first, *other_rest) = (tokens(title) or [""] for title in (day, clock))
    return bool(rest) and rest == other_rest and says(first, "date") and says(other_first, "time")


def _stem(title: str, key: str) -> str | None:
    """A title's folded name without its last word, which must be a word for `key`, "date" or "time".

    "Due Time" gives "due". Without such a word there is no stem, except that the title of a date may be the stem alone.
    """
    name = split_title(title)[0]
    ending = max((word for word in words("values", key) if name.endswith(word)), key=len, default=None)
    return name.removesuffix(ending) if ending else name if key == "date" else None


def _are_day_and_clock(grid: Grid, day: Column, clock: Column) -> bool:
    """Whether the cells bear out that one column holds days and the other their times of day."""
    pairs = {(row[day.index], row[clock.index]) for row in grid.rows if row[day.index] != "" != row[clock.index]}
    days, clocks = {_day_text(day) for day, _ in pairs}, {clock for _, clock in pairs}
    if not days or not all(
        ":" not in text and (is_date(text) or meaning("weekdays", text) or re.fullmatch(r"(\d\d)?\d{6}", text))
        for text in days
    ):
        return False
    # Under a bare "Time", 120 is rather a duration.
    military = bool(_stem(clock.title, "time")) or _differ_as_date_and_time(day.title, clock.title)
    military = military or any(re.fullmatch(r"0\d{3}", cell_text(cell)) for cell in clocks)
    return any(_clock(cell, military) is not None or ":" in cell_text(cell) for cell in clocks)


def _day_text(cell: Any) -> str:
    """A date's text without a midnight at its end."""
    return re.sub(r"[ T](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$", "", cell_text(cell))


def _clock(cell: Any, military: bool) -> timedelta | None:
    """A cell as the time since midnight, or None. With `military`, bare numbers such as 0730 count too."""
    if not military:
        return clock_of(cell)
    if type(cell) is float and 0 < cell < 1:
        return timedelta(seconds=round(cell * 86400))
    if re.fullmatch(r"\d{5,6}", text := cell_text(cell)):
        return clock_of(text.zfill(6))
    return military_time(cell)


def with_clock(day: Any, cell: Any) -> str:
    """The text of a date with a cell's time of day added."""
    clock = _clock(cell, True)
    text = cell_text(cell) if clock is None else "24:00" if clock.days else f"{datetime.min + clock:%H:%M:%S}"
    if re.fullmatch(r"\d{6}", _day_text(day)) and clock is not None:
        return _day_text(day) + text.replace(":", "")[:4]
    return f"{_day_text(day)} {text}".strip()


def _with_unit(number: Any, unit: Any) -> Any:
    return number if number == "" or unit == "" else f"{cell_text(number)} {cell_text(unit)}"

"""Turns a pandas DataFrame into a sheet."""

from datetime import date, datetime, time, timedelta, timezone
from typing import Any

from batchsched.errors import located
from batchsched.planner.cells.sheet import Sheet, check_extent, limited_rows
from batchsched.planner.cells.zones import with_standard_zone

FRAME_NAME = "DataFrame"


def is_frame(source: Any) -> bool:
    return hasattr(source, "iloc") and hasattr(source, "columns")


def frame_sheet(frame: Any, name: str) -> Sheet:
    """The DataFrame as a sheet whose first row is its header.

    The index becomes a column if it has a name, or if its labels are also columns, as in a square table of setups.
    """
    check_extent(name, *frame.shape)
    named = any(level is not None and level not in frame.columns for level in frame.index.names)
    if named or (frame.index.inferred_type == "string" and set(frame.index) & set(frame.columns)):
        frame = frame.rename_axis([level or "" for level in frame.index.names]).reset_index()
    header = [" ".join(map(str, title)) if isinstance(title, tuple) else title for title in frame.columns]
    columns = [_cells(frame.iloc[:, index]) for index in range(len(header))]
    with located(name):
        return Sheet(None, [list(map(_cell, header)), *limited_rows(map(list, zip(*columns, strict=True)))], name)


def _cells(series: Any) -> list[Any]:
    cells: list[Any] = [
        "" if gap else _cell(cell) for cell, gap in zip(series.tolist(), series.isna().tolist(), strict=True)
    ]
    # Within one zone, Python takes the two 02:30 of a night for equal. As an offset, the second stays itself.
    if seconds := [at for at, cell in enumerate(cells) if type(cell) is datetime and cell.fold and cell.tzinfo]:
        firsts = {cell for cell in cells if type(cell) is datetime and not cell.fold}
        for at in seconds:
            if (cell := cells[at]) in firsts:
                cells[at] = cell.replace(tzinfo=timezone(cell.utcoffset()))
    return cells


def _cell(value: Any) -> Any:
    """A value of pandas or numpy as a plain Python cell. A collection becomes a list with commas."""
    if type(value) in (str, int, float, bool, date, time, timedelta):
        return value
    if hasattr(value, "to_pydatetime"):
        value = value.to_pydatetime(warn=False)
    if isinstance(value, datetime):
        return with_standard_zone(value)
    if hasattr(value, "to_pytimedelta"):
        return value.to_pytimedelta()
    if isinstance(value, set | frozenset):
        value = sorted(value, key=str)
    if hasattr(value, "tolist"):
        return _cell(value.tolist())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)

"""Leaves out the rows that are not data: totals, ruled lines, and the footer under a table."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.kinds import NAME_FIELDS, POINT_FIELDS
from batchsched.planner.messages import note, some
from batchsched.planner.vocabulary import folded, mentions, says, tokens

FOOTER_ROWS = 6
_RULED_LINE = re.compile(r"([-=_+:\s]*[-=_]{3}[-=_+:\s]*)?")


def without_footers(grid: Grid, columns: Mapping[str, Column]) -> Grid:
    footers, dropped = _Footers(columns), set[int]()
    for at in reversed(footers.incomplete(grid)):
        is_last = at == len(grid.rows) - 1 - len(dropped)
        numbers = grid.row_numbers[max(at - FOOTER_ROWS, 0) : at + 1] if is_last else []
        after_gap = any(second - first > 1 for first, second in pairwise(numbers))
        if footers.holds(grid.rows[at], is_last, after_gap):
            dropped.add(at)
    if not dropped:
        return grid
    note(f"{grid.place}: left out as totals or a footer: row {some(grid.row_numbers[at] for at in sorted(dropped))}.")
    return grid.subset(at not in dropped for at in range(len(grid.rows)))


class _Footers:
    """Tells such rows from data. A row of data that merely lacks its values must stay, so that it is reported."""

    def __init__(self, columns: Mapping[str, Column]) -> None:
        self._names = [column.index for field, column in columns.items() if field in ("job", "family", "machine")]
        self._values = [column.index for field, column in columns.items() if field not in NAME_FIELDS]
        self._points = [column.index for field, column in columns.items() if field in POINT_FIELDS]

    def incomplete(self, grid: Grid) -> Sequence[int]:
        """The indices of the rows that may not be data. A row with a lot, a recipe and a date always is."""
        if len(self._names) < 2:
            return range(len(grid.rows))
        gappy = [cells for cells in map(grid.column, (*self._names, *self._points[:1])) if "" in cells]
        return sorted({at for cells in gappy for at, cell in enumerate(cells) if cell == ""})

    def holds(self, row: list[Any], is_last: bool, after_gap: bool) -> bool:
        """Whether the row is a total, a ruled line or a footer.

        `is_last` says that no data follows it, and `after_gap` that a blank row comes shortly before it.
        """
        filled = [cell_text(cell) for cell in row if cell != ""]
        if _RULED_LINE.fullmatch("".join(filled)):
            return True
        first, unnamed = filled[0], any(row[index] == "" for index in self._names)
        undated = all(row[index] == "" for index in self._points)
        if says(first, "total") and (undated or (is_last and unnamed)):
            return True
        # Such as "Nitride Total".
        words = tokens(first) if " " in first and self._points and undated else ()
        if any(says(word, "total") for word in (*words[:1], *words[-1:])):
            return True
        # A single word such as ROW7 may be a lot's name, although "row" is a word of footers.
        is_code = first.isascii() and folded(first) == first.casefold()
        is_remark = (mentions(first, "footer", "values") and not is_code) or (after_gap and len(first.split()) > 2)
        is_bare = len(filled) == 1 or ((unnamed or after_gap) and all(row[index] == "" for index in self._values))
        return is_last and is_remark and is_bare

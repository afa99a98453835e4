"""Finds the header in a sheet, and gives the table under it as a grid."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from itertools import zip_longest
from operator import itemgetter
from typing import Any

from batchsched.errors import shown
from batchsched.planner.cells.sheet import EXCEL_EPOCH, SPACES, Padded, Rows, Sheet

ROWS_ABOVE_HEADER = 100
WIDE = 4

# Says how much a row looks like the header; 0 if not at all.
HeaderScore = Callable[[Sequence[Any]], int]


@dataclass(frozen=True)
class Grid:
    """A table of cells under its header, whatever file it came from.

    Text cells are stripped, and empty ones are "". No row is blank, and each is at least as long as the header.
    `header_row` and `row_numbers` count from 1, as the user sees them.
    """

    header: list[str]
    header_row: int
    rows: Rows
    row_numbers: list[int]
    file: str = ""  # only a name for messages
    sheet: str | None = None
    delimiter: str | None = None
    caption: str = ""  # what stands above the header
    epoch: datetime = EXCEL_EPOCH
    hidden: frozenset[int] = frozenset()  # row numbers
    struck: Mapping[int, set[int]] = field(default_factory=dict)  # the struck-out columns, by row number

    @property
    def place(self) -> str:
        """The file and the sheet, as a message names them."""
        return f"{self.file}, sheet {shown(self.sheet)}" if self.sheet else self.file

    def column(self, index: int) -> list[Any]:
        """The cells of a column. The list is cached, so the caller must not change it."""
        if index not in self._columns:
            self._columns[index] = list(map(itemgetter(index), self.rows))
        return self._columns[index]

    @cached_property
    def _columns(self) -> dict[int, list[Any]]:
        return {}

    def keeping(self, wanted: Callable[[list[Any]], bool]) -> "Grid":
        return self.subset(map(wanted, self.rows))

    def subset(self, wanted: Iterable[object]) -> "Grid":
        """A grid with only some of the rows. `wanted` has an entry for each row, which is true to keep it."""
        kept = [index for index, keep in enumerate(wanted) if keep]
        rows, numbers = [self.rows[index] for index in kept], [self.row_numbers[index] for index in kept]
        return replace(self, rows=rows, row_numbers=numbers)


def grid_of(sheet: Sheet, score: HeaderScore) -> Grid | None:
    """The table under the row that looks most like a header; None if every row is blank."""
    numbered = []
    for number, row in enumerate(sheet.rows, 1):
        cells = [cell.strip(SPACES) if type(cell) is str else cell for cell in row]
        if cells.count("") < len(cells):
            numbered.append((number, cells))
    if not numbered:
        return None
    top = [cells for _, cells in numbered[:ROWS_ABOVE_HEADER]]
    at = _likeliest_header(top, score)
    first, last, header = _header(top, at, score)
    # An export of several pages repeats its header.
    skipped = [*top[first : last + 1], ["```"]]
    body = [(number, cells) for number, cells in numbered[last + 1 :] if cells not in skipped]
    for _, cells in body:
        if len(cells) < len(header):
            cells += [""] * (len(header) - len(cells))
    return Grid(
        header,
        numbered[at][0],
        [cells for _, cells in body],
        [number for number, _ in body],
        sheet.file,
        sheet.name,
        sheet.delimiter,
        "\n".join(" ".join(cell_text(cell) for cell in cells if cell != "") for cells in top[:first]),
        sheet.epoch,
        frozenset(row + 1 for row in sheet.hidden),
        {row + 1: columns for row, columns in sheet.struck.items()},
    )


def _likeliest_header(top: Rows, score: HeaderScore) -> int:
    """The index of the row with the most known titles, or else of the fullest row that holds only words.

    In a wide table, one known word does not make a header of a title line, or of a row with numbers in it.
    """
    widths = [len(row) - row.count("") for row in top]

    def likelihood(index: int) -> tuple[int, bool, int]:
        known, row = score(top[index]), top[index]
        has_its_shape = 2 * widths[index] > max(widths) and all(
            type(cell) is str and not cell[:1].isdigit() for cell in row
        )
        if known > 1 or (known and (has_its_shape or max(widths) < WIDE)):
            return known, True, 0
        return 0, has_its_shape or bool(known and widths[index] == max(widths)), widths[index]

    return max(range(len(top)), key=likelihood)


def _header(top: Rows, at: int, score: HeaderScore) -> tuple[int, int, list[str]]:
    """The indices of the header's first and last row, and its titles.

    `at` is the row that scores best. The row below or above it joins it if the two rows make a better header together.
    """
    alone = score(top[at])
    if (
        alone
        and at + 1 < len(top)
        and all(type(cell) is str and not any(map(str.isdigit, cell)) for cell in top[at + 1])
    ):
        pairs = list(zip_longest(top[at], top[at + 1], fillvalue=""))
        # In a header of two rows, some titles span both and have a blank or a repeat under them. A row of data would
        # have a value there.
        spanning = [upper for upper, lower in pairs if upper != "" and lower in ("", upper)]
        divides = any(upper == "" and lower for upper, lower in pairs)
        both = _stacked(top[at], top[at + 1], score)
        if score(spanning) and (score(both) > alone or (divides and score(both) == alone)):
            return at, at + 1, both
    if alone and at and len(top[at - 1]) - top[at - 1].count("") > 1:
        both = _stacked(top[at - 1], top[at], score)
        if score(both) > alone:
            return at - 1, at, both
    return at, at, [cell_text(cell) for cell in top[at]]


def _stacked(upper: list[Any], lower: list[Any], score: HeaderScore) -> list[str]:
    """Join two rows of a header into one title for each column.

    A title in the upper row also stands over the blanks to its right.
    """
    titles, group = [], ""
    for above, below in zip_longest(map(cell_text, upper), map(cell_text, lower), fillvalue=""):
        group = above or group
        both = f"{group} {below}".strip()
        titles.append(above if below in ("", above) else below if score([below]) > score([both]) else both)
    return titles


def cell_text(cell: Any) -> str:
    """A cell's text as it was typed. A workbook holds 7 as 7.0, and this gives "7"."""
    if isinstance(cell, float):
        if isinstance(cell, Padded):
            return cell.text
        return str(int(cell)) if cell.is_integer() and abs(cell) < 1e18 else f"{cell:.15g}"
    return str(cell)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)

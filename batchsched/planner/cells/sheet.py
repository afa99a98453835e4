"""A sheet's values, with what else a person sees in it: hidden rows, struck-out cells and number formats."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache
from typing import Any

from batchsched.errors import InputError, shown

MOST_ROWS = 210_000  # that are not blank
# These two count blanks too, which take memory. The last row is past that of any spreadsheet.
LAST_ROW, MOST_CELLS = 2_000_000, 20_000_000
SPACES = " \t\r\n\u00a0\u3000\u200b\ufeff"
UNSAVED_FORMULA = "#formula without a saved result"
# The day that a workbook stores as 0, in the usual date system and in the 1904 one.
EXCEL_EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)
# A number format that adds to the digits, as for the lots 007, 4711.10 and L0042.
PADDING = re.compile(r'(?:"([^"]*)"|((?:\\.)+))?(0+)(?:\.(0+))?')

Rows = list[list[Any]]


@dataclass
class Sheet:
    """All the cells of one sheet, before any header is found. Rows and columns count from 0.

    `hidden` has the hidden rows, and `struck` the struck-out columns of each row.
    """

    name: str | None
    rows: Rows = field(default_factory=list)
    file: str = ""  # only a name for messages
    delimiter: str | None = None
    epoch: datetime = EXCEL_EPOCH
    hidden: set[int] = field(default_factory=set)
    struck: dict[int, set[int]] = field(default_factory=dict)

    def put(self, cells: dict[tuple[int, int], Any]) -> None:
        """Set the cells at these rows and columns, and grow the sheet where that is needed."""
        for (row, column), value in cells.items():
            if row >= len(self.rows) or column >= len(self.rows[row]):
                self.rows += [[] for _ in range(row + 1 - len(self.rows))]
                self.rows[row] += [""] * (column + 1 - len(self.rows[row]))
            self.rows[row][column] = value

    def fill_down(self, top: int, bottom: int, column: int) -> None:
        """Copy the value of a merged cell into each of the rows that it spans."""
        for row in self.rows[top + 1 : bottom + 1]:
            row[column : column + 1] = self.rows[top][column : column + 1]


class Padded(float):
    """A number with the text in which it is shown, which counts if it is a name: lot 4711.10 is not lot 4711.1."""

    text: str


def as_shown(number: float, text: str) -> Any:
    """The cell for a number that is shown as `text`: the text for 007, the number for 7, and otherwise a `Padded`."""
    if text.isdigit():
        return text if text.startswith("0") and number else number
    padded = Padded(number)
    padded.text = text
    return padded


def shows_time(number_format: str) -> bool:
    return bool(re.search(r'(?i)h(?:\\?[:.]|"?[시時时])', number_format))


def pads(number_format: str) -> bool:
    """Whether a number format adds zeros or a prefix to the digits."""
    return number_format != "0" and bool(PADDING.fullmatch(number_format))


@lru_cache(maxsize=4096)
def formatted(number: float, number_format: str) -> Any:
    """The cell for a number in a format that `pads`. A format that would round the number is not followed."""
    quoted, escaped, whole, places = PADDING.fullmatch(number_format).groups("")  # type: ignore[union-attr]
    digits = f"{number:0{len(whole) + len(places) + bool(places)}.{len(places)}f}"
    return as_shown(number, quoted + escaped[1::2] + digits) if float(digits) == number >= 0 else number


def check_extent(name: str, height: int, width: int) -> None:
    """Refuse a sheet that is too large, before it is read.

    calamine allocates the whole rectangle, so one stray cell in a far corner would exhaust memory.
    """
    if height > LAST_ROW or height * width > MOST_CELLS:
        raise InputError(
            f"sheet {shown(name)} reaches to row {height:,} and column {width:,}, which is past the limit of "
            f"{LAST_ROW:,} rows or {MOST_CELLS:,} cells",
            remedy="clear stray cells far from the table, or split it",
        )


def limited_rows(rows: Iterable[list[Any]]) -> Rows:
    """The rows up to the last that is not blank. It refuses too many, among which the blank ones do not count."""
    kept: Rows = []
    filled = blanks = 0
    for row in rows:
        if not any(cell.strip(SPACES) if type(cell) is str else True for cell in row):
            blanks += 1
            continue
        if (filled := filled + 1) > MOST_ROWS:
            raise InputError(f"the table is past the limit of {MOST_ROWS:,} rows", remedy="split it")
        if blanks:
            kept += [[] for _ in range(blanks)]
            blanks = 0
        kept.append(row)
    return kept

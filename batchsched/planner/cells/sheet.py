"""A sheet's values, with what else a person sees in it: hidden rows, struck-out cells and number formats."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import Any

from batchsched.errors import InputError, shown

MOST_ROWS = 210_000  # that are not blank
# These two count blanks too, which take memory. The last row is past that of any spreadsheet.
LAST_ROW, MOST_CELLS = 2_000_000, 20_000_000
LAST_COLUMN = 16_384  # of a spreadsheet
SPACES = " \t\r\n\u00a0\u3000\u200b\ufeff"
MILLISECOND = timedelta(milliseconds=1)
UNSAVED_FORMULA = "#formula without a saved result"
# The day that a workbook stores as 0, in the usual date system and in the 1904 one.
EXCEL_EPOCH, MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)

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


class NumberWithUnit(Padded):
    """A number whose format shows a unit after it. It reads as the text "4 h" does, whatever the decimal mark."""

    unit: str

    @classmethod
    def of(cls, number: float, unit: str) -> "NumberWithUnit":
        cell = cls(number)
        cell.text, cell.unit = f"{number:.15g} {unit}", unit
        return cell

    # Equal cells are read only once, and 4 h is not 4 min.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, NumberWithUnit) and self.text == other.text

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.text)


def to_millisecond(cell: Any) -> Any:
    """A cell without the noise that a time has when a spreadsheet writes it out, as in 01:09:59.999999."""
    if isinstance(cell, time):
        span = to_millisecond(datetime.combine(date.min, cell, None) - datetime.min)
        return span if span.days else (datetime.min + span).time()
    if isinstance(cell, timedelta):
        return round(cell / MILLISECOND) * MILLISECOND
    if isinstance(cell, datetime) and cell.date() < date.max:
        return cell.replace(microsecond=0) + round(cell.microsecond / 1000) * MILLISECOND
    return cell


def is_large(height: int, width: int) -> bool:
    """Whether a sheet is so large that its cells of mere spaces should be taken out before it is read."""
    return height > MOST_ROWS or height * width > MOST_CELLS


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

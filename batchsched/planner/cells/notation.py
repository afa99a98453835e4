"""How one file writes its numbers and dates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from batchsched.errors import shown
from batchsched.planner.cells.dates import ORDERS, Dates
from batchsched.planner.cells.quantities import Numerals

# Further decimals are noise from a spreadsheet's arithmetic, and would overflow the exact costs.
DECIMALS = 6
ORDER_NAMES = {"dmy": "day/month/year", "mdy": "month/day/year", "ymd": "year/month/day"}
# What a bare number or time of day may stand for, in a column of dates.
DATE_KINDS = ("excel", "offsets", "clock", "unix")


@dataclass(frozen=True)
class Spelling:
    """The reading options that say how cells are written, for files that do not show it themselves."""

    encoding: str | None = None
    decimal: str | None = None  # "." or ","
    dates: str | None = None  # one of `ORDERS` and any of `DATE_KINDS`, with commas between
    durations: str | None = None  # "h:mm" or "mm:ss"
    due_time: timedelta | None = None  # the time of day of a due date that gives none

    @property
    def order(self) -> str | None:
        return next((word for word in (self.dates or "").split(",") if word in ORDERS), None)

    @property
    def kinds(self) -> set[str]:
        return set((self.dates or "").split(",")).intersection(DATE_KINDS)


class Notation:
    """The readers of one table's numbers and dates.

    They take the decimal mark and the order of dates from `spelling`, or else work them out from `cells`.
    """

    def __init__(
        self,
        cells: Sequence[Any],
        spelling: Spelling,
        delimiter: str | None = None,
        order: str | None = None,
        decimals: int = DECIMALS,
    ) -> None:
        """`order` is the order of day, month and year, if a header shows it."""
        self.spelling = spelling
        self.numerals = Numerals(cells, delimiter, spelling.decimal, decimals)
        self.dates = Dates(cells, spelling.order or order)

    def assumptions(self) -> Iterator[str]:
        """A sentence for each assumption that was made in the cells read so far."""
        if self.numerals.rounded:
            yield f"numbers are rounded to {DECIMALS} decimals."
        if self.numerals.assumed_comma:
            yield "commas are read as decimal commas; --decimal point says otherwise."
        if self.dates.order_used:
            reason = ""
            if self.dates.told_by_start:
                text, day = self.dates.told_by_start
                reason = f", which alone puts them near the start ({shown(text)} is {day:%d %b %Y})"
            yield f"dates are read as {ORDER_NAMES[self.dates.order_used]}{reason}; --dates says otherwise."

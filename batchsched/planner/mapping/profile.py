"""What one column's header and values show, before its role is known.

Values are read leniently here. One that cannot be read counts as blank, and a date that may be read in two ways is read
in one. The reader of the queue reports such cells later, if the column is used.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import Any

from batchsched.errors import InputError
from batchsched.planner.cells.dates import ORDERS, Dates, clock_of, from_digits, has_time, is_date
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.notation import DECIMALS, Notation
from batchsched.planner.cells.quantities import SECONDS_IN, Duration, Numerals
from batchsched.planner.columns.amounts import measure_of, split_amount
from batchsched.planner.columns.headers import Column, unit_in
from batchsched.planner.vocabulary import mentions, name_key, says

SAMPLES = 50
# The hints that make a header harmless, whatever else it says.
HARMLESS = ("remark", "harmless", "money", "elsewhere", "onward")
# A spreadsheet stores the days of the years 2009 to 2064 as these numbers.
SERIAL_DAYS = (40_000, 60_000)


@dataclass(frozen=True)
class TrialCalendar:
    """The start and the time unit with which columns are compared. Either may stand in for one that is missing."""

    start: datetime
    unit: str


class Profile:
    """One column, with facts about its header and its cells.

    `field` is the field that its title names in full, if any, even where another column has taken that field.
    """

    def __init__(self, grid: Grid, column: Column, field: str, start: datetime | None, notation: Notation) -> None:
        self.column, self.title, self.field = column, column.title, field
        self._grid, self._start, self._notation = grid, start, notation

    def hints(self, *keys: str) -> bool:
        """Whether the title has a word of one of these keys among the vocabulary's hints."""
        return any(mentions(self.title, key) for key in keys)

    @property
    def cells(self) -> list[Any]:
        return self._grid.column(self.column.index)

    @cached_property
    def distinct(self) -> list[Any]:
        """The different cells that are not blank, in their order."""
        return [cell for cell in dict.fromkeys(self.cells) if cell != ""]

    @cached_property
    def sample(self) -> list[Any]:
        return self.distinct[:SAMPLES]

    @cached_property
    def texts(self) -> list[str]:
        return list(map(cell_text, self.sample))

    @property
    def says_something(self) -> bool:
        return not all(says(text, "no") or says(text, "blank") for text in self.texts)

    @property
    def is_yes_or_no(self) -> bool:
        return all(says(text, "yes") or says(text, "no") for text in self.texts)

    @property
    def has_digits(self) -> bool:
        return any(re.search("[1-9]", text) for text in self.texts)

    @cached_property
    def has_dates(self) -> bool:
        return any(map(is_date, self.sample))

    @cached_property
    def has_clocks(self) -> bool:
        return any(":" in cell_text(cell) and clock_of(cell) is not None for cell in self.sample)

    @property
    def has_codes(self) -> bool:
        """Whether its cells look like codes, such as CC-350 or 104511, and not like words or small numbers."""
        return all(
            re.search(r"\d", text) and len(text.split()) < 3 and not re.fullmatch(r"\d{1,3}", text)
            for text in self.texts
        )

    @property
    def is_a_counter(self) -> bool:
        """Whether it numbers the rows, of which some may have been left out."""
        if len(self.distinct) < max(len(self.cells), 3) or not all(
            re.fullmatch(r"[0-9]{1,9}", text) for text in self.texts
        ):
            return False
        numbers = list(map(int, self.texts))
        return numbers == sorted(numbers) and numbers[-1] - numbers[0] <= self._grid.row_numbers[len(numbers) - 1]

    @cached_property
    def is_numeric(self) -> bool:
        """Whether most of its cells are numbers, with or without a unit."""
        return self._mostly(lambda cell: self._quantity(cell) is not None)

    @cached_property
    def is_dated(self) -> bool:
        """Whether most of its cells are dates, also such as 20260302 or a spreadsheet's 46083."""
        return self._mostly(lambda cell: self._moment(cell) is not None)

    @property
    def has_bare_dates(self) -> bool:
        """Whether some of its dates give no time of day. A database writes such a date as its midnight."""
        are_midnights = all(moment.time() == time() for moment in filter(None, self.moments))
        return self.is_dated and (are_midnights or any(is_date(cell) and not has_time(cell) for cell in self.distinct))

    @cached_property
    def unit(self) -> str | None:
        """The unit of time that its header gives, or else that of its first cell which has one."""
        own = (each.unit or "min" for each in map(self._quantity, self.sample) if isinstance(each, Duration))
        return unit_in(self.title) or next(own, None)

    @cached_property
    def measure(self) -> str | None:
        """What its numbers count or weigh."""
        return measure_of(self.title, self.sample)

    @cached_property
    def amounts(self) -> list[float]:
        """Its numbers that are not 0, in rising order."""
        return sorted(filter(None, self._each(self._amount)))

    def lengths(self, unit: str) -> list[float | None]:
        """Each row's duration in seconds. A bare number is in the header's unit, or else in `unit`."""
        return self._each(lambda cell: self._seconds(cell, unit))

    @cached_property
    def moments(self) -> list[datetime | None]:
        """Each row's date, on the wall clock of the plan's start."""
        return self._each(self._moment)

    def offsets(self, calendar: TrialCalendar, day_time: timedelta = timedelta()) -> list[float | None]:
        """Each row's point in time, in seconds from the start. `day_time` is added to a date at midnight."""
        start = calendar.start.replace(tzinfo=None)

        def offset(cell: Any) -> float | None:
            if moment := self._moment(cell):
                added = timedelta() if moment.hour or moment.minute else day_time
                return (moment - start + added).total_seconds()
            if self.has_dates:
                return None
            if not self.hints("remaining") and ":" in cell_text(cell) and (clock := clock_of(cell)) is not None:
                return (start.replace(hour=0, minute=0, second=0) - start + clock).total_seconds()
            return self._seconds(cell, calendar.unit)

        return self._each(offset)

    def varies_within(self, groups: Sequence[Any]) -> bool:
        """Whether two rows of one group, such as a recipe, have different values in it."""
        filled = {pair for pair in zip(groups, self.cells, strict=True) if pair[1] != ""}
        pairs = {(group, name_key(cell_text(cell))) for group, cell in filled}
        return len(pairs) > len({group for group, _ in pairs})

    def _mostly(self, test: Callable[[Any], bool]) -> bool:
        filled = [cell for cell in self.cells[: 4 * SAMPLES] if cell != ""] or self.sample
        return 2 * sum(map(test, filled)) > len(filled)

    def _each(self, read: Callable[[Any], Any]) -> list[Any]:
        return list(map({cell: read(cell) for cell in self.distinct}.get, self.cells))

    @cached_property
    def _numerals(self) -> list[Numerals]:
        own = [Numerals(self.cells, self._grid.delimiter, mark, DECIMALS) for mark in (None, ".")]
        return [self._notation.numerals, *own]

    def _quantity(self, cell: Any) -> Any:
        if isinstance(cell, bool) or is_date(cell) or (type(cell) is str and not re.match(r"[-+.,]?\d", cell)):
            return None
        for numerals in self._numerals:
            with suppress(InputError):
                return numerals.quantity(split_amount(cell)[0])
        return None

    def _amount(self, cell: Any) -> float | None:
        quantity = self._quantity(cell)
        return None if quantity is None or isinstance(quantity, Duration) else float(quantity)

    def _seconds(self, cell: Any, unit: str) -> float | None:
        quantity = self._quantity(cell)
        if isinstance(quantity, Duration):
            return float(quantity.seconds)
        return None if quantity is None else float(quantity) * SECONDS_IN[self.unit or unit]

    @cached_property
    def _dates(self) -> list[Dates]:
        """The readers to try: by the column's own dates, and then in each order, nearest the start first."""

        def distance(order: str) -> timedelta:
            with suppress(InputError, OverflowError):
                moment = Dates([], order).moment(next(filter(is_date, self.sample), ""))
                return (
                    abs(moment.replace(tzinfo=None) - self._start.replace(tzinfo=None)) if self._start else timedelta()
                )
            return timedelta.max

        return [Dates(self.cells, order) for order in (self._notation.spelling.order, *sorted(ORDERS, key=distance))]

    def _moment(self, cell: Any) -> datetime | None:
        if is_date(cell):
            for dates in self._dates:
                with suppress(InputError, OverflowError):
                    moment = dates.moment(cell, self._start)
                    if moment.tzinfo and self._start:
                        moment = moment.astimezone(self._start.tzinfo or moment.tzinfo)
                    return moment.replace(tzinfo=None)
        elif re.fullmatch(r"20\d{6}(\d{4}|\d{6})?", text := cell_text(cell)):
            return from_digits(text, "ymd")
        elif self.hints("date", "due") and SERIAL_DAYS[0] < (days := self._amount(cell) or 0) < SERIAL_DAYS[1]:
            return self._grid.epoch + timedelta(days=days)
        return None


def any_pair(values: Sequence[Any], others: Sequence[Any], test: Callable[[Any, Any], bool]) -> bool:
    """Whether the test holds in some row in which both values are known."""
    pairs = zip(values, others, strict=True)
    return any(value is not None and other is not None and test(value, other) for value, other in pairs)


def is_a_limit(title: str) -> bool:
    """Whether a title names a limit on a batch or a wait, as "Max Load" does and "Max Hardness" does not."""
    # A unit is taken off, so that "(min)" is not read as "minimum".
    name = re.sub(r"(?i)[\s_(\[]+(in )?mins?\W*$", "", title)
    bounded = any(mentions(name, key) for key in ("quantity", "bounded", "waiting"))
    return mentions(name, "capacity") or (bounded and (mentions(name, "most") or mentions(name, "least")))

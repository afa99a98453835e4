"""Reads what fills a batch.

A capacity may count lots. Or it counts wafers, kilograms or the like, and then each lot has a size in that measure.
"""

from dataclasses import dataclass
from functools import cached_property
from math import prod
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, at_least_zero, count, decimal_text, positive
from batchsched.planner.columns.amounts import KILOGRAMS, MASS, MOST_LOTS, converted, is_bulk, measure_of, split_amount
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.reader import REQUIRED
from batchsched.planner.mapping.unplannable import SECOND_LIMIT
from batchsched.planner.messages import note
from batchsched.planner.queue.table import Table

_OPTION = Column(-1, "--capacity", "")


@dataclass
class Amounts:
    """A column of sizes or of limits, with None for a blank. Without a table, it stands for the option --capacity."""

    values: list[Any]
    measure: str | None = None
    table: Table | None = None
    column: Column = _OPTION

    @cached_property
    def given(self) -> list[Number]:
        """The values that are neither blank nor 0, in rising order."""
        return sorted(filter(None, self.values), key=float)

    @property
    def most(self) -> Number:
        return self.given[-1]

    @property
    def median(self) -> Number:
        return self.given[len(self.given) // 2]

    @property
    def varies(self) -> bool:
        return self.given[0] != self.most

    @property
    def title(self) -> str:
        return shown(self.column.title) if self.table else self.column.title


def _amounts(table: Table, column: Column, blank: Any = None) -> Amounts:
    measure = measure_of(column.title, dict.fromkeys(table.cells(column)))

    def read(cell: Any) -> Number:
        number, own = split_amount(cell)
        if own and own != measure and not {own, measure} <= KILOGRAMS.keys():
            raise InputError(f"is not in {measure}, as the others are", value=shown(cell), remedy="use one unit")
        return converted(at_least_zero(table.reader.notation.numerals.number(number)), own or measure, measure)

    return Amounts(table.reader.values(column, read, blank), measure, table, column)


class LoadReader:
    """Reads the lots' `sizes`, and gives every capacity and minimum load in the same measure.

    `others` are the tables of recipes and furnaces, and `capacity` is what --capacity says. Where no column is the
    size, every lot has the size 1.
    """

    def __init__(self, lots: Table, others: list[Table], capacity: Number | None) -> None:
        self._lots, self._tables = lots, [lots, *others]
        self._columns = [
            _amounts(each, each.columns["capacity"]) for each in self._tables if "capacity" in each.columns
        ]
        self._limits = [limit for limit in self._columns if limit.given]
        self._option = [Amounts([capacity])] if capacity else []
        self._size = self._sizes()
        if self._size and self._lots_suffice(self._size):
            del lots.columns["size"]
            self._size = None
        for limit in self._limits:
            self._check(limit)
        if self._size:
            aside = "" if lots.map.is_given("size") else f" ({self.aside})"
            note(f"{lots.spelled('size')} is each lot's size{aside}.")
        self.sizes: list[Any] = self._size.values if self._size else [1] * len(lots.grid.rows)

    @property
    def aside(self) -> str:
        """How to do without the sizes, for the messages about them; empty if lots have none."""
        return f"if the capacity counts lots, give {self._lots.ignoring(self._size.column)}" if self._size else ""

    def _sizes(self) -> Amounts | None:
        lots, column = self._lots, self._lots.columns.get("size")
        if column is None or not lots.filled(column):
            return None
        first, *more = (_amounts(lots, part, REQUIRED) for part in (column, *column.added))
        if more:
            combine = prod if column.multiplies else sum
            rows = zip(first.values, *(part.values for part in more), strict=True)
            measure = next((part.measure for part in more if is_bulk(part.measure)), first.measure)
            first = Amounts([None if None in row else combine(row) for row in rows], measure, lots, column)
        for at in (at for at, value in enumerate(first.values) if value == 0):
            lots.fault(at, "size", InputError("0 is no size", remedy="mend it, or delete the row"))
        return first if first.given else None

    def _lots_suffice(self, size: Amounts) -> bool:
        """Whether a limit on the number of lots keeps every other limit too, so that sizes do not matter."""
        every = [*self._limits, *self._option]
        counting = next((limit for limit in every if self._counts_lots(limit, size) and all(limit.values)), None)
        others = [limit for limit in every if not self._counts_lots(limit, size)]
        if not counting or any("minimum_load" in table.columns for table in self._tables):
            return False
        fullest = counting.most * size.most
        if any(not each.table or converted(each.given[0], each.measure, size.measure) < fullest for each in others):
            return False
        for other in others:
            assert other.table
            note(f"{other.title} is not needed, since the lots that {counting.title} allows always fit.")
            del other.table.columns["capacity"]
        self._limits = [limit for limit in self._limits if self._counts_lots(limit, size)]
        return True

    def _counts_lots(self, limit: Amounts, size: Amounts) -> bool:
        """Whether a limit counts lots.

        It does if its measure says so, or if it is too small for a lot's size whereas another limit is not.
        """
        if limit.measure:
            return limit.measure == "lots"
        roomy = any(other.most >= size.median for other in (*self._limits, *self._option) if other is not limit)
        return roomy and limit.most <= MOST_LOTS and 2 * limit.most <= size.median

    def _check(self, limit: Amounts) -> None:
        """Refuse a column of capacities whose measure does not fit the lots' sizes."""
        table, size = limit.table, self._size
        assert table
        if size and size.varies and self._counts_lots(limit, size):
            problem = f"counts lots, whereas {size.title} gives them different sizes, and {SECOND_LIMIT}"
            table.refuse_column("capacity", problem)
        is_too_great = limit.measure not in (None, "lots") and limit.most > MOST_LOTS
        if not size and not self._lots.reader.faulty and (is_bulk(limit.measure) or is_too_great):
            measure = "a mass" if limit.measure == MASS else f"in {limit.measure}"
            problem = f"is {measure}, but no column gives each lot's size"
            table.refuse_column("capacity", problem, "--capacity N for the most lots in a batch")

    def capacities(self, table: Table) -> list[Any]:
        """Each row's capacity in the measure of the sizes, or None where it gives none."""
        if "capacity" not in table.columns:
            return [None] * len(table.grid.rows)
        amounts = next(limit for limit in self._columns if limit.table is table)
        counts_lots = self._lots.grid.rows and not (self._size or self._lots.reader.faulty or table.reader.faulty)
        check = count if counts_lots else positive
        for amount in set(amounts.values) - {None}:
            try:
                check(amount)
            except InputError as error:
                table.fault(amounts.values.index(amount), "capacity", error)
        return self._in_sizes(amounts)

    def minimum_loads(self, table: Table) -> list[Any]:
        """Each row's minimum load in the measure of the sizes, or None where it gives none."""
        if (column := table.columns.get("minimum_load")) is None:
            return [None] * len(table.grid.rows)
        amounts, size = _amounts(table, column), self._size
        if amounts.given and ("%" in column.title or amounts.most < min(1, size.given[0] if size else 1)):
            table.refuse_column("minimum_load", "looks like a share of the capacity, where an amount is needed")
        elif amounts.given and size and size.varies and self._counts_lots(amounts, size):
            table.refuse_column("minimum_load", f"counts lots, whereas {size.title} gives them different sizes")
        return self._in_sizes(amounts)

    def _in_sizes(self, amounts: Amounts) -> list[Any]:
        """The amounts in the measure of the sizes. A blank or a 0 becomes None."""
        size = self._size
        if size and amounts.given and self._counts_lots(amounts, size):
            note(f"{amounts.title} counts lots, each of size {decimal_text(size.most)}.")
            known = {amount: amount * size.most for amount in set(amounts.given)}
        else:
            known = {
                amount: converted(amount, amounts.measure, size.measure if size else None)
                for amount in set(amounts.given)
            }
        return list(map(known.get, amounts.values))

    def option(self) -> tuple[Number | None, bool]:
        """--capacity in the measure of the sizes, and whether it holds in addition to a column's capacity.

        It does if it counts lots that have sizes. Otherwise it holds only where no column gives a capacity.
        """
        if not self._option:
            return None, False
        (limit,), size = self._option, self._size
        counts_lots = size is not None and self._counts_lots(limit, size)
        if size and counts_lots and size.varies:
            raise InputError(
                f"--capacity counts lots, whereas {size.title} gives them different sizes, and {SECOND_LIMIT}",
                remedy="leave it out",
                aside=self.aside,
            )
        return self._in_sizes(limit)[0], counts_lots

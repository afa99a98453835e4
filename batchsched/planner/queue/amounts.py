"""Reads sizes and capacities as numbers, each column with its measure: what it counts or weighs, such as kg."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, at_least_zero, exact
from batchsched.planner.cells.sheet import NumberWithUnit
from batchsched.planner.columns.headers import Column, measure_in
from batchsched.planner.columns.reader import ColumnReader
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import meaning, mentions

# A capacity with no measure may count lots up to this number. Above it, it is taken to count something else.
MOST_LOTS = 24
KILOGRAMS: dict[str | None, Number] = {"g": Fraction(1, 1000), "kg": 1, "t": 1000, "lb": Fraction(45359237, 10**8)}
MASS = "mass"  # the measure of a mass whose unit is not stated
_OPTION = Column(-1, "--capacity", "")
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_]+3?)\.?")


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
    def is_bulk(self) -> bool:
        """Whether the measure is a mass or a volume."""
        return self.measure in (*KILOGRAMS, MASS, "l", "m3")

    @property
    def title(self) -> str:
        return shown(self.column.title) if self.table else self.column.title

    def hints(self, *keys: str) -> bool:
        """Whether the title has a word of one of these keys among the vocabulary's hints."""
        return any(mentions(self.column.title, key) for key in keys)

    def agrees(self, other: "Amounts") -> bool:
        """Whether the two measures can be compared."""
        both = {self.measure, other.measure}
        return len(both) == 1 or both <= {"wafers", "pieces", "slots"} or both <= {*KILOGRAMS, MASS}


def converted(amount: Number, measure: str | None, into: str | None) -> Number:
    """The amount in another unit of mass. Any other amount stays as it is."""
    if measure != into and measure in KILOGRAMS and into in KILOGRAMS:
        return exact(round(Fraction(amount) * KILOGRAMS[measure] / KILOGRAMS[into], 6))
    return amount


def amounts_of(table: Table, column: Column, reader: ColumnReader, blank: Any = None) -> Amounts:
    """Read a column of amounts, in the measure of its header, or else in that of the first cell that has one."""
    own_measures = (_split(cell)[1] for cell in dict.fromkeys(table.cells(column)))
    measure = measure_in(column.title) or next(filter(None, own_measures), None)

    def read(cell: Any) -> Number:
        number, own = _split(cell)
        if own and own != measure and not {own, measure} <= KILOGRAMS.keys():
            raise InputError(f"is not in {measure}, as the others are", value=shown(cell), remedy="use one unit")
        return converted(at_least_zero(reader.notation.numerals.number(number)), own or measure, measure)

    values = reader.values(column, read, blank)
    return Amounts(values, measure or (MASS if mentions(column.title, "mass") else None), table, column)


def _split(cell: Any) -> tuple[Any, str | None]:
    """Split a cell such as "25 kg" into its number and its measure, which is None if it gives none."""
    if type(cell) is NumberWithUnit and (measure := meaning("measures", cell.unit)):
        return float(cell), measure
    parts = _WITH_UNIT.fullmatch(cell[:100]) if type(cell) is str else None
    measure = meaning("measures", parts[2]) if parts else None
    return (parts[1], measure) if parts and measure else (cell, None)

"""Measures, which say what a size or a capacity counts or weighs, such as wafers or kg."""

import re
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from batchsched.model.numbers import Number, exact
from batchsched.planner.cells.sheet import NumberWithUnit
from batchsched.planner.columns.headers import measure_in
from batchsched.planner.vocabulary import meaning, mentions

# A capacity with no measure may count lots up to this number. Above it, it is taken to count something else.
MOST_LOTS = 24
KILOGRAMS: dict[str | None, Number] = {"g": Fraction(1, 1000), "kg": 1, "t": 1000, "lb": Fraction(45359237, 10**8)}
MASS = "mass"  # the measure of a mass whose unit is not stated
# What lots are loaded on.
CARRIERS = ("trays", "baskets", "racks", "pallets", "slots", "stu")
_WITH_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_]+3?)\.?")


def split_amount(cell: Any) -> tuple[Any, str | None]:
    """Split a cell such as "25 kg" into its number and its measure, which is None if it gives none."""
    if type(cell) is NumberWithUnit and (own := meaning("measures", cell.unit)):
        return float(cell), own
    parts = _WITH_UNIT.fullmatch(cell[:100]) if type(cell) is str else None
    measure = parts and meaning("measures", parts[2])
    return (parts[1], measure) if parts and measure else (cell, None)


def measure_of(title: str, cells: Iterable[Any]) -> str | None:
    """A column's measure: that of its header, or else that of the first cell which has one."""
    own = next(filter(None, (split_amount(cell)[1] for cell in cells)), None)
    return measure_in(title) or own or (MASS if mentions(title, "mass") else None)


def is_bulk(measure: str | None) -> bool:
    """Whether the measure is a mass, an area or a volume."""
    return measure in (*KILOGRAMS, MASS, "l", "m2", "ft2", "m3", "ft3", "bf", "mbf")


def agree(first: str | None, second: str | None) -> bool:
    """Whether amounts in the two measures can be compared."""
    both = {first, second}
    return len(both) == 1 or both <= {"wafers", "pieces", "slots"} or both <= {*KILOGRAMS, MASS}


def converted(amount: Number, measure: str | None, into: str | None) -> Number:
    """The amount in another unit of mass. Any other amount stays as it is."""
    if measure != into and measure in KILOGRAMS and into in KILOGRAMS:
        return exact(round(Fraction(amount) * KILOGRAMS[measure] / KILOGRAMS[into], 6))
    return amount

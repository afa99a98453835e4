"""Guards against a setup that is given without a unit, and so is read in that of the processing times."""

import re
from typing import Any

from batchsched.errors import InputError
from batchsched.model.numbers import Number, at_least_zero, decimal_text
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.notation import Notation, Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import duration
from batchsched.planner.messages import caution
from batchsched.planner.options import ReadingOptions

# From this many hours or days on, a setup is more likely minutes even where the user chose the time unit.
SURELY_MINUTES = 10


def is_bare_number(cell: Any) -> bool:
    return bool(re.fullmatch(r"[\d.,]+", cell_text(cell)))


def given_setup(given: Any, longest_batch: Number, timeline: Timeline, options: ReadingOptions) -> Number:
    """The time that --setup gives. A bare number of hours or days is refused if it is longer than every batch."""
    text = cell_text(given or 0).strip()
    setup, unit = at_least_zero(duration(text, Notation([], Spelling()), timeline)), timeline.unit
    if not setup or not is_bare_number(text) or unit in (None, "min"):
        return setup
    number = decimal_text(setup)
    ways = f"--setup {number}min or --setup {number}{unit}"
    if unit != "s" and 0 < longest_batch < setup and (not options.time_unit or setup >= SURELY_MINUTES):
        problem = f"has no unit, and in {unit}, the unit of the processing times, it is longer than every batch"
        raise InputError(problem, value=number, remedy=f"give {ways}", code="setup unit")
    caution(
        f"The setup of {number} has no unit, and is read as {timeline.length_text(setup)}; to be sure, give {ways}."
    )
    return setup


def check_bare_setups(longest: Number, longest_batch: Number, timeline: Timeline, options: ReadingOptions) -> None:
    """The same for a table's setups without a unit, of which `longest` is the longest. --time-unit settles those."""
    unit = timeline.unit
    if not longest or unit in (None, "min") or options.time_unit:
        return
    ways = f"--time-unit min or --time-unit {unit}"
    if unit != "s" and longest > longest_batch:
        problem = f"has no unit, and in {unit}, the unit of the processing times, it is longer than every batch"
        raise InputError(problem, value=decimal_text(longest), remedy=f"give {ways}", code="time unit")
    caution(
        f"The setups have no unit, and the longest is read as {timeline.length_text(longest)}; to be sure, give {ways}."
    )

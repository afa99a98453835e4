"""Builds a queue from the tables of lots, recipes, furnaces, setups, downtime and shifts.

The tables' lots, recipes and furnaces become the model's jobs, families and machines. `reader.py` has the steps in
their order, and `survey.py` puts the mapping of the columns before them.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, NamedTuple

from batchsched.model import Instance
from batchsched.model.numbers import Number
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.columns.timeline import Timeline

# For each lot that an export lists as running, the time at which it was taken out of its furnace unfinished.
AbortedLots = Mapping[str, Number | datetime]


class RunningLot(NamedTuple):
    """A lot that the export has in a furnace. Its `start` is None if nothing tells it."""

    furnace: str
    start: Number | None
    end: Number


@dataclass(frozen=True)
class Queue:
    """An instance, with what is needed to show its plan in the terms of the tables that it came from.

    Attributes:
        instance: What is to be solved.
        timeline: The start and the unit that turn its times into dates.
        carried: The title and the cells of each column that was not used, in the order of the instance's jobs.
        notes: Sentences on what was used, assumed and left out.
        warnings: Those of the notes that may mean that the queue was not read as the user meant it.
        settings: The reading options in force, a shop file's too, by name and as JSON can hold them.
        down: The furnaces whose status says that they are down. The instance cannot tell those from busy ones.
        running: The lots that the export has in a furnace, by name.
        aborted: Those of them whose batch a replan has given up. The others are no jobs of the instance.
        is_later: Whether it starts after the plan whose settings it was read with.
        has_plans_start: Whether its start was not given, but taken from that plan.
        spelling: The options that say how its cells are written, which also hold for the tables of its plans.
        with_recipes: Where setups come from a table, gives the instance with the setups after these further recipes.
    """

    instance: Instance
    timeline: Timeline = field(default_factory=Timeline)
    carried: list[tuple[str, list[Any]]] = field(default_factory=list)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
    down: tuple[str, ...] = ()
    running: Mapping[str, RunningLot] = field(default_factory=dict, repr=False, compare=False)
    aborted: AbortedLots = field(default_factory=dict, repr=False, compare=False)
    is_later: bool = field(default=False, repr=False, compare=False)
    has_plans_start: bool = field(default=False, repr=False, compare=False)
    spelling: Spelling = field(default_factory=Spelling, repr=False, compare=False)
    with_recipes: Callable[[Sequence[str]], Instance] | None = field(default=None, repr=False, compare=False)

    def with_notes(self, notes: Mapping[str, int]) -> "Queue":
        """A copy with further notes, each given with its level as `kept_notes` collects them."""
        warnings = (text for text, level in notes.items() if level >= logging.WARNING)
        return replace(self, notes=(*self.notes, *notes), warnings=(*self.warnings, *warnings))

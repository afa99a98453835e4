"""Reads the rules that hold for a recipe. They may stand in a table of recipes, or in each lot's row."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, at_least_zero, positive
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.headers import joined_names
from batchsched.planner.columns.reader import LAST
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import clocks_shown, duration
from batchsched.planner.mapping.table_map import naming
from batchsched.planner.messages import caution, some
from batchsched.planner.queue.loads import LoadReader
from batchsched.planner.queue.qualifications import Allowed, FurnaceNames, both
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import name_key


@dataclass
class Recipe:
    """What the tables have said of a recipe so far, with None where they have said nothing."""

    processing_time: Number | None = None
    max_processing_time: Number | None = None
    max_wait: Number | None = None
    time_after: Number | None = None
    capacity: Number | None = None
    minimum_load: Number | None = None
    setup: Number | None = None  # the time of a change to this recipe
    machines: Allowed = None


def durations(
    table: Table, name: str, timeline: Timeline, check: Callable[[Any], Number] = at_least_zero, blank: Any = None
) -> list[Any]:
    """Read the durations of the field `name`. Where the user joined several columns, they are added up."""
    if (column := table.columns.get(name)) is None:
        return [None] * len(table.grid.rows)
    reader = table.reader

    def read(part: Any, check: Callable[[Any], Number], blank: Any) -> list[Any]:
        clocks = clocks_shown(islice(dict.fromkeys(table.cells(part)), 100))
        return reader.values(
            part, lambda cell: check(duration(cell, reader.notation, timeline, part.bracket, clocks)), blank
        )

    values = read(column, check, blank)
    for part in column.added:
        values = [
            value and value + (more or 0) for value, more in zip(values, read(part, at_least_zero, 0), strict=True)
        ]
    return values


def limits_of_time(table: Table, name: str, timeline: Timeline) -> list[Any]:
    """Read a field of limits on time. A longest processing time of 0 is how exports write that there is no limit."""
    values = durations(table, name, timeline)
    return [value or None for value in values] if name == "max_processing_time" else values


def one_for_each(table: Table, name: str, families: list[Any], values: list[Any]) -> dict[str, Any]:
    """Each recipe's value of the field `name`. Rows of one recipe that differ on it are faults."""
    if name not in table.columns:
        return {}
    first: dict[str, int] = {}
    column = table.columns[name]
    for at, (family, value) in enumerate(zip(families, values, strict=True)):
        if family is None or value is None:
            continue
        earlier = first.setdefault(family, at)
        if value is not values[earlier] and value != values[earlier]:
            cells = [cell_text(table.grid.rows[index][column.index]) for index in (at, earlier)]
            remedy = "give a recipe one value, or make it two recipes"
            if name == "capacity" and "job" in table.columns:
                remedy += f", or give {naming('size', column)} if it is the lot's size"
            elif "machines" in table.columns and "job" not in table.columns:
                remedy = f"a {name} for each furnace cannot be planned for, so write the most cautious one for all"
            table.fault(
                at,
                name,
                InputError(
                    f"differs from {shown(cells[1])} in row {table.grid.row_numbers[earlier]}, both for the recipe "
                    f"{shown(family)}",
                    value=shown(cells[0]),
                    remedy=remedy,
                ),
            )
    return {family: values[at] for family, at in first.items()}


def take_shared_rules(
    recipes: dict[str, Recipe], table: Table, families: list[Any], timeline: Timeline, loads: LoadReader
) -> None:
    """Give each recipe the capacity, minimum load and setup from its rows.

    Where two tables differ, the stricter holds.
    """
    capacities, minimums = loads.capacities(table), loads.minimum_loads(table)
    for name, values, stricter in (
        ("capacity", capacities, min),
        ("minimum_load", minimums, max),
        ("setup", durations(table, "setup", timeline), max),
    ):
        for family, value in one_for_each(table, name, families, values).items():
            if (other := getattr(recipes[family], name)) not in (None, value):
                caution(f"Two tables differ on the {name} of {shown(family)}, and the stricter value holds.")
                value = stricter(value, other)
            setattr(recipes[family], name, value)


def take_minimum_load(furnaces: Table, recipes: dict[str, Recipe], loads: LoadReader) -> None:
    """Give every recipe the minimum load from the furnaces' table, in which all furnaces must have the same one."""
    least, *others = set(loads.minimum_loads(furnaces))
    if others:
        doubt = "differs between furnaces, whereas a minimum load is a recipe's; write it among the recipes"
        furnaces.refuse_column("minimum_load", doubt)
    for recipe in recipes.values() if least and not others else ():
        recipe.minimum_load = max(recipe.minimum_load or 0, least)


def read_recipes(
    recipes: dict[str, Recipe], table: Table, timeline: Timeline, loads: LoadReader, furnaces: FurnaceNames
) -> None:
    """Add what a table of recipes says to `recipes`. A recipe may have a row for each furnace that is qualified."""
    spelled = {name_key(name): name for name in recipes}
    families = [spelled[name_key(name)] for name in joined_names(table.grid, table.columns["family"])]
    allowed = furnaces.allowed(table)
    times = durations(table, "processing_time", timeline, positive)
    take_shared_rules(recipes, table, families, timeline, loads)
    for name in ("processing_time", "max_processing_time", "max_wait", "time_after"):
        values = times if name == "processing_time" else limits_of_time(table, name, timeline)
        for family, value in one_for_each(table, name, families, values).items():
            setattr(recipes[family], name, value)
    lists: dict[str, list[Allowed]] = {}
    for family, names in zip(families, allowed, strict=True):
        lists.setdefault(family, []).append(names)
    for family, rows in lists.items():
        if None not in rows:
            union = tuple(dict.fromkeys(name for names in rows for name in names or ()))
            recipes[family].machines = both(recipes[family].machines, union)
    if missing := [name for name in recipes if name not in lists]:
        if "machines" in table.columns or any(names is not None for names in allowed):
            table.reader.fault(
                LAST,
                InputError(
                    f"no row says which furnaces may run {some(missing)}", remedy="add one, spelled as in the queue"
                ),
            )
        caution(f"{table.grid.place}: there is no row for {some(missing)}.")
    table.finish()

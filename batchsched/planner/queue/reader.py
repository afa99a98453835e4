"""Puts a queue together from the values in its mapped tables."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, combined, located, shown
from batchsched.model import Family, Instance, Job, Machine
from batchsched.model.instance import MOST_JOBS, NEVER_UP, TOO_LARGE
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.columns.kinds import DOWNTIME, FURNACES, LOTS, RECIPES, SETUPS, SHIFTS
from batchsched.planner.columns.reader import FIRST, ColumnReader
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.mapping.mapper import QueueMap, queued_rows, too_many_lots
from batchsched.planner.messages import note, some
from batchsched.planner.options import ReadingOptions
from batchsched.planner.queue import AbortedLots, Queue
from batchsched.planner.queue.bare_setups import check_bare_setups, given_setup, is_bare_number
from batchsched.planner.queue.calendar import timeline_of
from batchsched.planner.queue.costs import read_costs
from batchsched.planner.queue.downtime import Timetable
from batchsched.planner.queue.loads import LoadReader
from batchsched.planner.queue.lots import read_families, read_lots
from batchsched.planner.queue.machines import Furnace, furnace_names, read_furnaces
from batchsched.planner.queue.periods import Periods, read_periods, row_periods
from batchsched.planner.queue.qualifications import both
from batchsched.planner.queue.recipes import Recipe, read_recipes, take_minimum_load
from batchsched.planner.queue.running import furnaces_in_use, occupy_furnaces, rows_to_plan
from batchsched.planner.queue.setups import Matrix, Pairs, Setups, completed
from batchsched.planner.queue.table import Table
from batchsched.planner.queue.weekly import working_hours


class QueueReader:
    """Reads the values of the mapped tables.

    `former_recipes` are those that an old plan ran last, whose setups count although they have no lots left. The
    `aborted` lots are read as waiting.
    """

    def __init__(
        self, mapped: QueueMap, options: ReadingOptions, aborted: AbortedLots, former_recipes: Sequence[str] = ()
    ) -> None:
        self.options, self._former_recipes, self._cost_sheets = options, former_recipes, mapped.cost_sheets
        tables = {kind: [Table(table, options) for table in found] for kind, found in mapped.tables.items()}
        (self.lots,), self.recipe_tables = tables[LOTS.name], tables[RECIPES.name]
        self.furnace_tables, self.setup_tables = tables[FURNACES.name], tables[SETUPS.name]
        self.stop_tables, self.shift_tables = tables[DOWNTIME.name], tables[SHIFTS.name]
        self.lots.grid, self._aborted = rows_to_plan(mapped.lots, aborted), aborted
        self._running = mapped.lots.running and Table(mapped.lots, options, mapped.lots.running)

    def notation_shown(self) -> dict[str, Any]:
        """The options that say how the lots' dates and numbers were read, where they could be read in two ways."""
        notation = self.lots.reader.notation
        shown = {"dates": notation.dates.order_used, "decimal": "comma" if notation.numerals.assumed_comma else None}
        return {name: value for name, value in shown.items() if value}

    def queue(self) -> Queue:
        lots, furnace_table = self.lots, next(iter(self.furnace_tables), None)
        if len(lots.grid.rows) > MOST_JOBS:
            raise too_many_lots(lots.grid)
        in_use = furnaces_in_use(self._running) if self._running else []
        names = furnace_names(furnace_table, self.options.machines, [lots, *self.recipe_tables], in_use)
        with located(lots.grid.place):
            lot_families = read_families(lots)
            if None in lot_families or (lots.reader.faulty and self.recipe_tables):
                lots.reader.finish()
            recipes = {name: Recipe() for name in lot_families}
            for table in self.recipe_tables:
                table.grid = queued_rows(table.map, recipes)
            timeline = timeline_of(lots, self.recipe_tables)
        loads = LoadReader(lots, [*self.recipe_tables, *self.furnace_tables], self.options.capacity)
        for table in self.recipe_tables:
            read_recipes(recipes, table, timeline, loads, names)
        jobs = read_lots(lots, lot_families, recipes, timeline, loads, names)

        timetable = self.timetable = Timetable(timeline, {}, {})
        furnaces = [Furnace(name) for name in names.names]
        if furnace_table:
            furnaces = read_furnaces(furnace_table, names.names, recipes, timeline, loads, in_use)
            take_minimum_load(furnace_table, recipes, loads)
            self._finish_furnaces(furnace_table, furnaces, timetable)
        running = {}
        if self._running:
            self._running.reader = ColumnReader(self._running.grid, lots.reader.notation)
            running = occupy_furnaces(self._running, self.recipe_tables, furnaces, recipes, timeline, self._aborted)
        for tables, periods in ((self.stop_tables, timetable.stops), (self.shift_tables, timetable.shifts)):
            for table in tables:
                read_periods(table, names, timeline, periods)
        capacity, holds_too = loads.option()
        for recipe in recipes.values() if capacity and holds_too else ():
            recipe.capacity = min(filter(None, (recipe.capacity, capacity)))
        families = self._families(recipes, furnaces, capacity)
        for table in (lots, *self.recipe_tables, *self.furnace_tables, *self.stop_tables, *self.shift_tables):
            table.describe()
        if timeline.unit:
            note(f"Times are in {timeline.unit}, and so is any number without a unit of its own.")

        ran_last = dict.fromkeys([*(furnace.last_family for furnace in furnaces), *self._former_recipes])
        idle = [name for name in ran_last if name and name not in recipes]
        if idle:
            note(f"No lot in the queue is of {some(idle)}, so a setup follows it.")
        times = [family.processing_time for family in families] + [job.processing_time for job in jobs]
        longest = max(filter(None, times), default=0)
        setup, setup_costs = self._setups(recipes, idle, timeline, longest)
        changing = "comes from the table" if isinstance(setup, dict) else f"takes {timeline.length_text(setup)}"
        note(f"Machines: {len(furnaces)} (--machines). A setup {changing} (--setup).")
        longest_setup = (
            max((time for row in setup.values() for time in row.values()), default=0)
            if isinstance(setup, dict)
            else setup
        )
        timetable.apply(furnaces, families, jobs, longest_setup)
        costs = read_costs(self._cost_sheets, self.options.cost, timeline, self.options.spelling)
        if setup_costs:
            usual = dict.fromkeys(permutations([*recipes, *idle], 2), costs.get("setup", 0))
            costs["setup"] = completed(usual | setup_costs, list(recipes), idle)
        # A family with no lots never runs, so its time and capacity do not matter.
        families += [Family(name, 1, 1) for name in idle]
        instance = self._instance(families, jobs, furnaces, capacity, setup, costs, loads)
        down = tuple(furnace.name for furnace in furnaces if furnace.is_down)
        queue = Queue(instance, timeline, lots.unused(), down=down, spelling=self.options.spelling)
        return replace(queue, running=running, aborted=self._aborted)

    def _finish_furnaces(self, table: Table, furnaces: list[Furnace], timetable: Timetable) -> None:
        """Add the stops and shifts in the furnaces' own table to the timetable, and report that table's faults."""
        timeline = timetable.timeline
        if table.columns.keys() & {"down_from", "down_to"}:
            timetable.stops |= zip(
                (furnace.name for furnace in furnaces),
                row_periods(table, "down_from", "down_to", timeline),
                strict=True,
            )
        for furnace, hours in zip(furnaces, table.optional("shifts", lambda cell, _: working_hours(cell)), strict=True):
            if hours:
                timetable.shifts[furnace.name] = Periods(weekly=hours)
        if timetable.shifts and not timeline.start:
            table.refuse_column("shifts", "needs a calendar", "--start, such as --start now")
        table.finish()

    def _families(self, recipes: dict[str, Recipe], furnaces: list[Furnace], capacity: Number | None) -> list[Family]:
        """A family for each recipe. It reports a capacity that is missing, or is below the minimum load."""
        lots, families = self.lots, []
        for name, recipe in recipes.items():
            able = tuple(furnace.name for furnace in furnaces if furnace.families is None or name in furnace.families)
            machines = both(recipe.machines, able if len(able) < len(furnaces) else None)
            rooms = [furnace.capacity for furnace in furnaces if machines is None or furnace.name in machines]
            limits = [recipe.capacity or capacity, max(filter(None, rooms)) if rooms and all(rooms) else None]
            if not limits[0] and not all(rooms):
                self._refuse_missing_capacity(name, furnaces)
            elif recipe.minimum_load and any(limit and recipe.minimum_load > limit for limit in limits):
                tables = (lots, *self.recipe_tables, *self.furnace_tables)
                table = next(table for table in tables if "minimum_load" in table.columns)
                lots.reader.fault(
                    FIRST,
                    InputError(
                        f"the minimum load of {shown(name)}, {decimal_text(recipe.minimum_load)}, is over its capacity",
                        remedy=f"give both in one measure, or give {table.ignoring(table.columns['minimum_load'])}",
                    ),
                )
            families.append(
                Family(
                    name, recipe.processing_time, recipe.capacity, machines=machines, minimum_load=recipe.minimum_load
                )
            )
        lots.finish()
        if capacity and {recipe.capacity for recipe in recipes.values()} - {capacity, None}:
            note("A column's capacity overrides --capacity where it is filled in.")
        return families

    def _refuse_missing_capacity(self, family: str, furnaces: list[Furnace]) -> None:
        lots = self.lots
        if "capacity" in lots.columns:
            at = lots.reader.names(lots.columns["family"]).index(family)
            lots.fault(at, "capacity", InputError("is blank", remedy="fill it in, or give --capacity N"))
        elif any("capacity" in table.columns for table in (*self.recipe_tables, *self.furnace_tables)):
            lots.reader.fault(
                FIRST,
                InputError(
                    f"neither the recipe {shown(family)} nor each of its furnaces has a capacity",
                    remedy="fill it in, or give --capacity N",
                ),
            )
        elif not lots.reader.faulty:
            problem = "no column gives the capacity, the most lots in a batch"
            lots.reader.fault(FIRST, InputError(problem, remedy="give --capacity N", code="capacity"))

    def _setups(
        self, recipes: dict[str, Recipe], idle: list[str], timeline: Timeline, longest: Number
    ) -> tuple[Number | Matrix, Pairs]:
        """The setup times, as one number or a matrix, and the setup costs that a table gives.

        `idle` are the recipes that a furnace ran last but no lot has, and `longest` is the longest processing time.
        """
        targets, given = list(recipes), self.options.setup
        own = {name: recipe.setup for name, recipe in recipes.items() if recipe.setup is not None}
        pairs = {
            (source, target): time for source in (*targets, *idle) for target, time in own.items() if source != target
        }
        if self.setup_tables:
            pairs, costs = Setups(self.setup_tables[0], targets, idle, timeline).read(pairs, longest)
            return completed(pairs, targets, idle), costs
        if given is None and any(own.values()):
            name = max(own, key=own.__getitem__)
            for table in (table for table in (self.lots, *self.recipe_tables) if "setup" in table.columns):
                column = table.columns["setup"]
                if not column.bracket and any(map(is_bare_number, table.filled(column))):
                    with located(f"{table.grid.place}: {column.place(table.grid.header_row)}"):
                        check_bare_setups(own[name], longest, timeline, self.options)
            note(f"A recipe's setup is paid on a change to it: to {shown(name)}, {timeline.length_text(own[name])}.")
            return completed(pairs, targets, idle), {}
        if own and given is not None:
            note("--setup takes the place of the column of setups.")
        with located("--setup"):
            return given_setup(given, longest, timeline, self.options), {}

    def _instance(
        self,
        families: list[Family],
        jobs: list[Job],
        furnaces: list[Furnace],
        capacity: Number | None,
        setup: Number | Matrix,
        costs: dict[str, Any],
        loads: LoadReader,
    ) -> Instance:
        grid = self.lots.grid
        machines = [
            Machine(each.name, each.available, each.last_family, capacity=each.capacity, downtime=each.downtime)
            for each in furnaces
        ]
        try:
            return Instance(families, jobs, capacity, setup, machines=machines, name=Path(grid.file).stem, costs=costs)
        except InputError as error:
            faults = [self._in_table_terms(fault, jobs, furnaces, loads) for fault in error.faults or [error]]
            raise combined(faults).at(grid.place) from None

    def _in_table_terms(
        self, fault: InputError, jobs: list[Job], furnaces: list[Furnace], loads: LoadReader
    ) -> InputError:
        """One of the model's faults, with the lot's row for the job's index and with remedies that suit the tables."""
        match fault.field:
            case ("jobs", int(index)):
                fault = replace(fault, place=f"row {self.lots.grid.row_numbers[index]}")
                if fault.code == NEVER_UP:
                    fault = self.timetable.explained(fault, jobs[index], furnaces)
        if fault.code == TOO_LARGE:
            remedy = "a lot is never split, so give each of its loads a row of its own, or mend the capacity"
            return replace(fault, remedy=remedy, aside=loads.aside)
        down = [furnace.name for furnace in furnaces if furnace.is_down and not furnace.available]
        if fault.code == NEVER_UP and down:
            return replace(fault, remedy=f"give a time under Free At for {some(down)}, or leave it out")
        if fault.code == NEVER_UP and self.timetable.shifts and not fault.aside:
            aside = "a batch that runs on unattended past the shifts cannot be planned for; leave the shifts out for it"
            return replace(fault, aside=aside)
        return fault

"""Finds the tables of a queue, and gives each of their columns a role."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any

from batchsched.errors import InputError
from batchsched.model.instance import MOST_JOBS
from batchsched.planner.cells.grid import Grid, HeaderScore, cell_text
from batchsched.planner.cells.sheet import Sheet
from batchsched.planner.columns.headers import joined_names
from batchsched.planner.columns.kinds import (
    DOWNTIME,
    FURNACES,
    LOTS,
    RECIPES,
    REQUIRED_FIELDS,
    SETUPS,
    SHIFTS,
    TableKind,
)
from batchsched.planner.columns.lists import furnaces_given, furnaces_listed
from batchsched.planner.mapping.footers import FOOTER_ROWS, without_footers
from batchsched.planner.mapping.furnaces import propose_capacity, propose_for_furnaces
from batchsched.planner.mapping.given import GivenRoles, column_keyed, missing_field
from batchsched.planner.mapping.layout import join_columns, pairs_to_join, with_units_in_header
from batchsched.planner.mapping.loads import propose_loads
from batchsched.planner.mapping.lots import OtherColumns, propose_ticks
from batchsched.planner.mapping.named import propose_by_name
from batchsched.planner.mapping.notation import likely_start, propose_notation, trial_start
from batchsched.planner.mapping.periods import propose_for_periods, propose_for_setups
from batchsched.planner.mapping.profile import TrialCalendar
from batchsched.planner.mapping.questions import Question
from batchsched.planner.mapping.required import RequiredColumns
from batchsched.planner.mapping.roles import CARRY, TIME, UNIT, split_role
from batchsched.planner.mapping.selection import RowSelection, drop_lots_without
from batchsched.planner.mapping.sheets import is_a_list_of_setups, setup_header_score
from batchsched.planner.mapping.sources import Sources
from batchsched.planner.mapping.statuses import propose_filters, propose_running_columns, warn_of_assigned_furnaces
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.mapping.times import RowTimes
from batchsched.planner.mapping.unplannable import ask_about_movable_stops, ask_about_repeated_lots
from batchsched.planner.messages import typed
from batchsched.planner.options import ReadingOptions
from batchsched.planner.vocabulary import name_key


@dataclass
class QueueMap:
    """The tables of a queue with their columns' roles, and what is left open.

    Attributes:
        tables: The tables of each kind, by the kind's name.
        cost_sheets: The sheets that give costs.
        sheets: What each sheet holds that its name does not say, as a shop file states it.
        calendar: The start and the unit with which the columns were compared.
        questions: What the user has to settle.
        settings: Reading options that are proposed, such as that the due dates are times of day.
        is_complete: Whether every field that is needed has a column.
    """

    tables: dict[str, list[TableMap]]
    cost_sheets: list[Sheet]
    sheets: dict[str, str]
    calendar: TrialCalendar
    questions: list[Question] = field(default_factory=list)
    settings: dict[str, Any] = field(default_factory=dict)
    is_complete: bool = True

    @property
    def lots(self) -> TableMap:
        return self.tables[LOTS.name][0]

    @property
    def every_table(self) -> list[TableMap]:
        return [table for tables in self.tables.values() for table in tables]


class Mapper:
    """Maps one queue.

    `shop` is what messages call the shop file. With `is_lasting` the proposals are for a new shop file, so the roles
    that the options give need not be complete.
    """

    def __init__(self, source: Any, options: ReadingOptions, shop: str = "", is_lasting: bool = False) -> None:
        self._options, self._is_lasting = options, is_lasting
        self._sources = Sources(source, options)
        # A sheet and a column may both be called Recipes, and then the bare name is the sheet's.
        of_columns = tuple(text for text in options.ignore if text not in self._sources.ignored)
        self._given = GivenRoles(replace(options, ignore=of_columns), shop, is_binding=not is_lasting)
        self._rows = RowSelection(options)
        self._titles = Counter(self._sources.sheet_names)
        self._start = trial_start(options.start)
        self._missing: list[Question] = []

    def mapped(self) -> QueueMap:
        tables = self._find_tables()
        (lots,), recipes, furnaces = tables[LOTS.name], tables[RECIPES.name], tables[FURNACES.name]
        found = QueueMap(tables, self._sources.named("costs"), {}, self._calendar(lots, recipes))
        self._given.check_options(self._titles)
        names = self._furnace_names(furnaces, [lots, *recipes])
        propose_running_columns(lots, names)
        self._select_rows(lots, names)
        warn_of_assigned_furnaces(lots, names)
        for table in recipes:
            # A replan may abort the running lots, and then needs their recipes.
            table.grid = queued_rows(table, _families(lots) | _families(lots, lots.running))
            self._select_rows(table, names)
            drop_lots_without(table, lots)
        for table in (*furnaces, *tables[SETUPS.name], *tables[DOWNTIME.name], *tables[SHIFTS.name]):
            self._select_rows(table, names)
        self._rows.check_options(list(self._titles))
        self._propose_the_rest(found, names)

        job = lots.holder("job")
        found.questions = [
            *self._missing,
            *self._given.missing(found.every_table),
            *self._sources.unread(job.cells if job else ()),
        ]
        for table in found.every_table:
            found.questions += self._given.unsettled(table)
            table.roles = {
                column.index: CARRY for column in table.every if column.index not in table.roles
            } | table.roles
        found.questions += self._rows.questions
        found.sheets, found.is_complete = self._sources.stated_roles(), not self._missing
        found.settings = propose_notation(lots, self._is_lasting)
        return found

    def _find_tables(self) -> dict[str, list[TableMap]]:
        """Every table, with the columns that the user gave, those named for a field, and those that it needs."""
        sources, grid = self._sources, self._sources.lots()
        _check_is_a_queue(grid)
        lots = self._lots(grid, needs_time=True)
        if not lots.having("processing_time"):
            self._find_recipe_by_its_times(lots)
        time, sources.families = lots.holder("processing_time"), _families(lots)
        is_timed = time is not None and (time.field == "processing_time" or lots.is_given("processing_time"))
        grids = sources.grids(RECIPES, self._score(RECIPES)) or ([] if time else sources.sheet_of_times())
        recipes = [self._recipes(each, number, not is_timed) for number, each in enumerate(grids)]
        if time and not is_timed and any(table.having("processing_time") for table in recipes):
            lots = self._lots(grid, needs_time=False)
        needed = ["job", "family", *(["due"] if self._options.default_due is None else [])]
        needed += [] if any(table.having("processing_time") for table in recipes) else ["processing_time"]
        self._require(lots, needed)
        tables = {LOTS.name: [lots], RECIPES.name: recipes}
        for kind in (FURNACES, SETUPS, DOWNTIME, SHIFTS):
            grids = sources.grids(kind, self._score(kind))
            tables[kind.name] = [self._other(kind, each, number) for number, each in enumerate(grids)]
        for table in tables[FURNACES.name]:
            propose_capacity(table, is_needed=not any(each.having("capacity") for each in (lots, *recipes)))
        for table in (table for found in tables.values() for table in found):
            self._titles.update({column.title for column in table.every})
            if table.kind.required:
                table.grid = table.whole = without_footers(table.grid, table.fields())
        return tables

    def _find_recipe_by_its_times(self, lots: TableMap) -> None:
        """Where lots have no times, their recipe is the column by which another sheet gives those."""
        family = lots.holder("family")
        if family and (lots.is_given("family") or self._sources.gives_times_of(family.texts)):
            return
        repeating = (each for each in lots.open() if 1 < len(each.distinct) < len(each.cells) and not each.has_dates)
        keys = [each for each in repeating if not each.is_numeric and self._sources.gives_times_of(each.texts)]
        if len(keys) == 1:
            if family:
                del lots.roles[family.column.index]
            lots.propose(keys[0], "family")

    def _score(self, kind: TableKind) -> HeaderScore:
        if kind is SETUPS:
            return setup_header_score(self._sources.families, self._options.column)
        return self._sources.header_score(kind)

    def _table(self, kind: TableKind, grid: Grid, number: int = 0) -> TableMap:
        """A table with the roles that the user gave, and with the columns joined that hold one value between them."""
        section = ("columns",) if kind is LOTS else ("tables", f"{kind.name} {number + 1}" if number else kind.name)
        grid = with_units_in_header(grid, kind.headers(self._options.column))
        table = TableMap(kind, section, grid, self._options, self._start, self._titles)
        self._given.apply(table)
        carried = {column.index for column in table.having(CARRY)}
        for first, second, joining in pairs_to_join(grid, table.headers, table.given, carried):
            table.roles[second.index] = f"{joining} {table.keys[first.index]}"
        for second in table.every:
            joining, key = split_role(table.roles.get(second.index, ""))
            if joining in (TIME, UNIT) and (other := column_keyed(key, table, {})):
                table.grid = table.whole = join_columns(table.grid, other, second, joining)
        return table

    def _lots(self, grid: Grid, needs_time: bool) -> TableMap:
        table = self._table(LOTS, grid)
        propose_by_name(table, REQUIRED_FIELDS)
        RequiredColumns(table).propose_for_lots(needs_time, needs_due=self._options.default_due is None)
        return table

    def _recipes(self, grid: Grid, number: int, needs_time: bool) -> TableMap:
        table = self._table(RECIPES, grid, number)
        RequiredColumns(table).propose_for_recipes(self._sources.families, needs_time)
        propose_by_name(table, REQUIRED_FIELDS)
        propose_capacity(table)
        self._require(table, ["family"])
        return table

    def _other(self, kind: TableKind, grid: Grid, number: int) -> TableMap:
        table = self._table(kind, grid, number)
        if kind is FURNACES:
            RequiredColumns(table).propose_for_furnaces()
        propose_by_name(table)
        if kind is FURNACES:
            self._require(table, ["machine"])
        elif kind is SHIFTS or (kind is DOWNTIME and not table.having("date", "days")):
            self._require(table, ["from"])
        return table

    def _require(self, table: TableMap, names: list[str]) -> None:
        """Record each of these fields that has no column, with the columns that may be it."""
        sheet = table.grid.sheet if table.kind is not LOTS else None
        leaving = f"leave the sheet out with --ignore {typed(sheet)}" if sheet else ""
        for name in (name for name in names if not table.having(name)):
            dated = [profile for profile in table.open() if profile.has_dates or profile.has_clocks]
            candidates = dated if name == "from" else RequiredColumns(table).candidates(name)
            other = "give --default-due none" if name == "due" else leaving
            self._missing.append(missing_field(table, name, other))
            for profile in (table.profile(each.column) for each in candidates):
                table.ask(profile, f"may be the {name}", table.choice(profile, name, "if it is"))

    def _calendar(self, lots: TableMap, recipes: list[TableMap]) -> TrialCalendar:
        times = filter(None, (table.holder("processing_time") for table in (lots, *recipes)))
        unit = self._options.time_unit or next(filter(None, (profile.unit for profile in times)), "min")
        return TrialCalendar(self._start or likely_start(lots) or datetime.now().replace(second=0, microsecond=0), unit)

    def _furnace_names(self, furnaces: list[TableMap], listing: list[TableMap]) -> list[str]:
        if furnaces:
            holder = furnaces[0].holder("machine")
            return list(map(cell_text, furnaces[0].whole.column(holder.column.index))) if holder else []
        names = furnaces_given(self._options.machines)
        listed = furnaces_listed(
            cell for table in listing for each in table.having("machines") for cell in table.profile(each).distinct
        )
        return listed if all(map(str.isdigit, names)) and len(listed) == len(names) else names

    def _select_rows(self, table: TableMap, furnaces: Collection[str]) -> None:
        self._rows.apply_given(table, furnaces_are_named=not all(map(str.isdigit, furnaces)))
        if table.kind is FURNACES:
            propose_ticks(table, self._sources.families)
        propose_filters(table, furnaces, lambda profile: self._rows.apply_filter(table, profile))

    def _propose_the_rest(self, found: QueueMap, furnaces: list[str]) -> None:
        """Go through the columns that are still open, now that the rows which count are known."""
        lots, recipes, families = found.lots, found.tables[RECIPES.name], self._sources.families
        are_named = bool(found.tables[FURNACES.name]) or not all(map(str.isdigit, furnaces))
        for table in (lots, *recipes) if are_named else ():
            propose_ticks(table, furnaces)
        ask_about_repeated_lots(lots)
        RequiredColumns(lots).ask_about_other_recipes(is_listed=any(table.grid.rows for table in recipes))
        propose_loads(lots, [*recipes, *found.tables[FURNACES.name]])
        usual_times: dict[Any, float] = {}
        limits_waiting = any(table.having("max_wait") for table in (*recipes, lots))
        for table in (*recipes, lots):
            rows = RowTimes(table, found.calendar, usual_times, self._is_lasting, limits_waiting)
            OtherColumns(rows, furnaces).propose()
            if table is not lots:
                usual_times |= {recipe: each for recipe, each in zip(rows.recipes, rows.times, strict=True) if each}
        for table in found.tables[FURNACES.name]:
            propose_for_furnaces(table, found.calendar, [lots, *recipes], families)
        for table in (*found.tables[DOWNTIME.name], *found.tables[SHIFTS.name]):
            propose_for_periods(table, furnaces if are_named else ())
            ask_about_movable_stops(table, found.calendar)
        for table in found.tables[SETUPS.name]:
            if is_a_list_of_setups(table.fields()):
                propose_for_setups(table, families)


def _check_is_a_queue(grid: Grid) -> None:
    if grid.header[:5] == ["batch", "machine", "family", "start", "end"]:
        remedy = "give the queue first, and the plan second to `check`"
        raise InputError("this is a plan, and not a queue", place=grid.place, remedy=remedy)
    if len(grid.rows) > MOST_JOBS + FOOTER_ROWS:
        raise too_many_lots(grid)


def too_many_lots(grid: Grid) -> InputError:
    problem = f"{len(grid.rows):,} lots is past the limit of {MOST_JOBS:,}"
    return InputError(problem, place=grid.place, remedy="split the queue")


def _families(table: TableMap, rows: Grid | None = None) -> set[str]:
    column = table.fields().get("family")
    return set(joined_names(rows or table.grid, column)) - {""} if column else set()


def queued_rows(recipes: TableMap, families: Collection[str]) -> Grid:
    """The rows of the recipes that some lot needs. A master list has many others, whose faults do not matter."""
    column, queued = recipes.fields().get("family"), set(map(name_key, families))
    if column is None:
        return recipes.grid
    return recipes.grid.subset(name_key(name) in queued for name in joined_names(recipes.grid, column))

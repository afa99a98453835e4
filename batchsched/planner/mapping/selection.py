"""Leaves out the rows that do not count: by --only, by the filters, and those that are hidden or struck out."""

from collections.abc import Mapping, Sequence

from batchsched.errors import InputError, refuse, shown, suggestion
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.kinds import DOWNTIME, LOTS, RECIPES, SETUPS, SHIFTS
from batchsched.planner.mapping.given import columns_meant
from batchsched.planner.mapping.profile import Profile
from batchsched.planner.mapping.questions import Choice, Question
from batchsched.planner.mapping.roles import CARRY, FILTER
from batchsched.planner.mapping.statuses import is_the_status, status_meaning
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import caution, note, some
from batchsched.planner.options import ANY_OTHER, KEEP, RUNNING, SKIP, UNDECIDED, ReadingOptions
from batchsched.planner.vocabulary import mentions, name_key

MOST_STATUSES_NAMED = 5


class RowSelection:
    """Selects the rows of each table in turn, and gathers its `questions`."""

    def __init__(self, options: ReadingOptions) -> None:
        self._options = options
        self._kept_lots: set[tuple[str, str]] = set()
        self._seen: dict[str, dict[str, None]] = {}  # the values under each column that --only names
        self._matched: set[str] = set()
        self.questions: list[Question] = []

    def apply_given(self, table: TableMap, furnaces_are_named: bool) -> None:
        """Leave out what the user's options and filters say, and the marked rows."""
        self._settle_marked_rows(table)
        only = {column: text for text in self._options.only for column in columns_meant(text, table)[:1]}
        filters = [column for column in table.having(FILTER) if column not in only]
        # Furnaces that have no names cannot be told from those of another area, except by that area.
        areas = [each for each in only if table.profile(each).hints("group", "area") and not furnaces_are_named]
        for column in areas:
            self._keep_only(table, only[column], column)
        every_row = table.grid
        for column in (column for column in only if column not in areas):
            self._keep_only(table, only[column], column)
        for column in filters:
            table.filters[column.index] = self._given_meanings(table, column)
            self.apply_filter(table, table.profile(column))
        if table.kind is LOTS:
            self._find_running(table, every_row, only)
        self._warn_of_idle_filters(table, only)

    def _find_running(self, table: TableMap, grid: Grid, only: Mapping[Column, str]) -> None:
        """Set the running lots apart. They block their furnaces, whichever other rows are left out."""
        for column in table.every:
            profile = table.profile_in(grid, column)
            is_read = column in only or table.roles.get(column.index) in (None, FILTER)
            stated = {name_key(text): word for text, word in self._stated(table, column)[1].items()}
            if not is_read or not (RUNNING in stated.values() or is_the_status(profile)):
                continue
            planned = {name_key(value) for value in self._options.only.get(only.get(column, ""), ())}
            keys = {cell: name_key(cell_text(cell)) for cell in profile.distinct}
            running = {
                cell
                for cell, key in keys.items()
                if key not in planned and (stated.get(key) or status_meaning(cell_text(cell))) == RUNNING
            }
            if running:
                table.running = grid.subset(cell in running for cell in profile.cells)
                return
        # Without a status, a lot that has started is running.
        has_status = any(is_the_status(table.profile_in(grid, column)) for column in table.every)
        for column in table.having("started") if not has_status else ():
            table.running = grid.subset(grid.column(column.index)) if table.profile_in(grid, column).distinct else None
            _select(table, [KEEP if cell == "" else RUNNING for cell in table.profile(column).cells], "")

    def _stated(self, table: TableMap, column: Column) -> tuple[str | None, dict[str, str]]:
        """The column's key among the shop file's filters, and what that says of its values."""
        filters = self._options.filters or {}
        key = next((text for text in filters if column in columns_meant(text, table)), None)
        return key, {text: word for text, word in filters.get(key or "", {}).items() if word != UNDECIDED}

    def _warn_of_idle_filters(self, table: TableMap, only: Mapping[Column, str]) -> None:
        for column in (column for column in table.having(CARRY) if column not in only):
            apart = {name_key(text) for text, word in self._stated(table, column)[1].items() if word != KEEP}
            if found := [text for text in table.profile(column).texts if name_key(text) in apart]:
                title = shown(column.title)
                caution(f"Rows with {some(found)} count, since {title} has the role {CARRY} and not {FILTER}.")

    def apply_filter(self, table: TableMap, profile: Profile) -> None:
        meanings = {name_key(text): word for text, word in table.filters[profile.column.index].items()}
        other = meanings.get(ANY_OTHER, SKIP)
        of_cells = {cell: meanings.get(name_key(cell_text(cell)), other) for cell in set(profile.cells)}
        is_settled = table.roles[profile.column.index] == FILTER
        skipped = [cell for cell in ("", *profile.distinct) if of_cells.get(cell) == SKIP]
        # Each status gets a line of its own, so that a few held lots are not lost among the finished ones.
        for cell in skipped if is_settled and len(skipped) <= MOST_STATUSES_NAMED else ():
            reason = f"{shown(profile.title)} is {shown(cell_text(cell))}"
            _select(table, [SKIP if each == cell else KEEP for each in table.profile(profile.column).cells], reason)
        meanings_left = [of_cells[cell] for cell in table.profile(profile.column).cells]
        _select(table, meanings_left, f"by {shown(profile.title)}" if is_settled else "")

    def _given_meanings(self, table: TableMap, column: Column) -> dict[str, str]:
        """What the values of a column mean that the user made a filter. It asks about each that is not stated."""
        key, meanings = self._stated(table, column)
        stated = set(map(name_key, meanings))
        texts = dict.fromkeys(map(cell_text, table.profile(column).cells)) if ANY_OTHER not in meanings else {}
        for text in (text for text in texts if name_key(text) not in stated):
            likely = status_meaning(text)
            if key is None and likely:
                meanings[text] = likely
                continue
            answers = [likely] if likely else [KEEP, SKIP, *([RUNNING] if table.kind is LOTS else [])]
            self.questions.append(
                Question(
                    ("filters", key or table.qualified(column), text),
                    table.place(column),
                    f"nothing says whether a row with {shown(text)} counts",
                    tuple(map(Choice, answers)),
                    "give --only for each value to keep",
                )
            )
        return meanings

    def _keep_only(self, table: TableMap, text: str, column: Column) -> None:
        # A stop may be for several furnaces or for all, and must not be lost.
        is_periods, role = table.kind in (DOWNTIME, SHIFTS), table.roles.get(column.index)
        if is_periods and role == "machine":
            return
        present = {name_key(value): value for value in map(cell_text, dict.fromkeys(table.whole.column(column.index)))}
        self._seen.setdefault(text, {}).update(dict.fromkeys(present.values()))
        given = self._options.only[text]
        wanted = {
            name_key(part) for value in given for part in ([value] if name_key(value) in present else value.split(","))
        }
        # A value that kept lots is not applied again to another table's status or field: a furnace's status is not a
        # lot's. For another column, such as an area, it is.
        if (role in table.kind.names and role != "machine") or mentions(column.title, "status"):
            wanted -= {value for title, value in self._kept_lots if title == text}
        if not wanted & present.keys():
            return
        self._matched.add(text)
        self._kept_lots |= {(text, value) for value in wanted & present.keys() if table.kind is LOTS}
        wanted |= {""} if is_periods else set()

        def meaning(value: str) -> str:
            is_running = table.kind is LOTS and status_meaning(value) == RUNNING
            return KEEP if name_key(value) in wanted else RUNNING if is_running else SKIP

        cells = table.profile(column).cells
        of_cells = {cell: meaning(cell_text(cell)) for cell in set(cells)}
        _select(table, [of_cells[cell] for cell in cells], f"--only {text}={','.join(given)}")
        table.roles.setdefault(column.index, CARRY)

    def check_options(self, titles: Sequence[str]) -> None:
        """Refuse each --only that matched nothing, lest it seem to have worked."""
        problems = []
        for text, (value, *_) in self._options.only.items():
            if text not in self._seen:
                remedy = suggestion(text, titles)
                problems.append(InputError(f"there is no column {shown(text)}", place="--only", remedy=remedy))
            elif text not in self._matched:
                remedy = suggestion(value, self._seen[text])
                problems.append(InputError(f"no row has {shown(value)}", place=f"--only {text}", remedy=remedy))
        refuse(problems)

    def _settle_marked_rows(self, table: TableMap) -> None:
        """Skip or keep the hidden and struck-out rows as --marked-rows says, or else ask for that option."""
        grid, used = table.grid, {column.index for column in table.fields().values()}
        struck = {number for number, columns in grid.struck.items() if columns & used or not used}
        # A filter on a table that things are looked up in says nothing about the plan.
        hidden = frozenset() if table.kind in (RECIPES, SETUPS) else grid.hidden
        marked = sorted((struck | hidden).intersection(grid.row_numbers))
        if not marked:
            return
        kinds = (("hidden", hidden), ("struck out", struck))
        how = " or ".join(word for word, rows in kinds if rows.intersection(marked))
        if self._options.marked_rows == "keep":
            note(f"{grid.place}: {len(marked):,} row(s) that are {how} are read too.")
            return
        if self._options.marked_rows is None:
            choices = (
                Choice("skip", "--marked-rows skip", "to leave such rows out"),
                Choice("keep", "--marked-rows keep", "to read them"),
            )
            doubt = f"row {some(marked)} {'is' if len(marked) == 1 else 'are'} {how}"
            self.questions.append(Question(("marked_rows",), grid.place, doubt, choices))
        meanings = [SKIP if number in struck or number in hidden else KEEP for number in grid.row_numbers]
        _select(table, meanings, how if self._options.marked_rows else "", warn=False)


def drop_lots_without(recipes: TableMap, lots: TableMap) -> None:
    """Leave out the lots whose recipe has been left out."""
    if not (own := recipes.holder("family")) or not (of_lots := lots.holder("family")):
        return
    every, kept = (
        {name_key(cell_text(cell)) for cell in grid.column(own.column.index)} for grid in (recipes.whole, recipes.grid)
    )
    gone = {cell for cell in of_lots.distinct if name_key(cell_text(cell)) in every - kept}
    reason = "" if recipes.questions else "as their recipe is"
    _select(lots, [SKIP if cell in gone else KEEP for cell in of_lots.cells], reason)


def _select(table: TableMap, meanings: list[str], reason: str, warn: bool = True) -> None:
    """Keep the rows whose meaning is `KEEP`, and note the others. With no reason it is a silent trial."""
    if meanings.count(KEEP) == len(meanings):
        return
    gone = table.grid.subset(meaning == SKIP for meaning in meanings)
    if gone.rows and reason:
        key = next(iter(table.having(*table.kind.required[:1])), None)
        names = map(cell_text, gone.column(key.index)[:11]) if key else gone.row_numbers[:11]
        # What the user did not type today is worth a second look.
        say = caution if warn and not reason.startswith("--") else note
        say(f"{table.grid.place}: {len(gone.rows):,} row(s) are left out ({reason}): {some(names)}.")
    table.grid = table.grid.subset(meaning == KEEP for meaning in meanings)

"""One table while its columns get their roles."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property
from typing import Any

from batchsched.planner.cells.grid import Grid
from batchsched.planner.cells.notation import Notation
from batchsched.planner.columns.headers import Column, Headers, columns_of, unit_in
from batchsched.planner.columns.kinds import (
    DURATION_FIELDS,
    LOTS,
    NAME_FIELDS,
    POINT_FIELDS,
    REQUIRED_FIELDS,
    TableKind,
)
from batchsched.planner.columns.reader import notation_of
from batchsched.planner.mapping.layout import caption_unit, caption_zone
from batchsched.planner.mapping.profile import Profile
from batchsched.planner.mapping.questions import Choice, Question, ShopKey
from batchsched.planner.mapping.roles import CARRY, FACTOR, PART, split_role
from batchsched.planner.messages import typed
from batchsched.planner.options import UNDECIDED, ReadingOptions
from batchsched.planner.vocabulary import mentions

LONGEST_KEY = 200


@dataclass
class TableMap:
    """A table, with the role of each column so far. A column that has none yet is open.

    Attributes:
        kind: What it is a table of.
        section: The section of a shop file that lists its columns.
        grid: The rows that count, with joined columns made one.
        options: The reading options.
        start: The plan's start, if it is known.
        titles: For each title, how many tables have such a column or sheets such a name. All tables share it.
        every: Its columns as the export has them.
        export: The grid as the export has it.
        whole: The grid before any rows were left out.
        roles: Each column's role, by its index.
        given: The indices of the columns whose role the user gave.
        chosen: The column of each field that --column gives, with its parts. Such a column may have several fields.
        questions: What is open about a column, by its index.
        filters: For each column that says which rows count, by its index, what each of its values means.
        running: The rows of the lots that are in a furnace already.
    """

    kind: TableKind
    section: ShopKey
    grid: Grid
    options: ReadingOptions
    start: datetime | None
    titles: Counter[str]
    roles: dict[int, str] = field(default_factory=dict)
    given: set[int] = field(default_factory=set)
    chosen: dict[str, Column] = field(default_factory=dict)
    questions: dict[int, Question] = field(default_factory=dict)
    filters: dict[int, dict[str, str]] = field(default_factory=dict)
    running: Grid | None = None

    def __post_init__(self) -> None:
        self.whole = self.export = self.grid
        self.every = columns_of(self.grid)
        self._profiles: tuple[Grid, dict[int, Profile]] = self.grid, {}

    @cached_property
    def headers(self) -> Headers:
        return self.kind.headers()

    @cached_property
    def keys(self) -> dict[int, str]:
        """What each column is called in a shop file: its title, with a number if an earlier column has the same."""
        seen: Counter[str] = Counter()
        keys = {}
        for column in self.every:
            title = column.title[:LONGEST_KEY]
            seen[title] += 1
            keys[column.index] = title if seen[title] == 1 else f"{title} [{seen[title]}]"
        return keys

    def profile(self, column: Column) -> Profile:
        """The facts about a column, in the rows that count now."""
        if self._profiles[0] is not self.grid:
            self._profiles = self.grid, {}
        if column.index not in self._profiles[1]:
            self._profiles[1][column.index] = self.profile_in(self.grid, column)
        return self._profiles[1][column.index]

    def profile_in(self, grid: Grid, column: Column) -> Profile:
        name = self.headers.field_of(column.title)[0]
        return Profile(grid, column, name, self.start, self._notation)

    @cached_property
    def _notation(self) -> Notation:
        """Tells the decimal mark by the columns whose titles speak of numbers."""
        names = {column: self.headers.field_of(column.title)[0] for column in self.every}
        numeric = [
            column
            for column, name in names.items()
            if (name and name not in NAME_FIELDS) or mentions(column.title, "quantity") or unit_in(column.title)
        ]
        return notation_of(self.export, numeric, self.options.spelling)

    def open(self, empty: bool = False) -> list[Profile]:
        """The columns that have no role yet. Those with no values count only with `empty`."""
        profiles = (self.profile(column) for column in self.every if column.index not in self.roles)
        return [profile for profile in profiles if empty or profile.distinct]

    def is_open(self, profile: Profile) -> bool:
        return profile.column.index not in self.roles

    def having(self, *roles: str) -> list[Column]:
        """The columns that have one of these roles."""
        chosen = {self.chosen[role].index for role in roles if role in self.chosen}
        return [column for column in self.every if self.roles.get(column.index) in roles or column.index in chosen]

    def holder(self, name: str) -> Profile | None:
        """The column that has the field `name`, or None."""
        return next(map(self.profile, self.having(name)), None)

    def is_given(self, name: str) -> bool:
        """Whether the user named the column of this field."""
        return any(column.index in self.given for column in self.having(name))

    @property
    def has_standard_headers(self) -> bool:
        """Whether each required column is named for its field in full, or was named by the user."""
        holders = ((name, self.holder(name)) for name in REQUIRED_FIELDS)
        return all(not holder or holder.field == name or self.is_given(name) for name, holder in holders)

    def is_chosen(self, name: str) -> bool:
        """Whether --column gives this field, which settles it against every rival. A shop file lists those itself."""
        return name in self.chosen

    def parts(self, name: str) -> list[Column]:
        """The column of a field, and then those that are joined to it."""
        added = self.chosen[name].added if name in self.chosen else self.having(f"{PART} {name}", f"{FACTOR} {name}")
        return [*self.having(name), *added]

    def fields(self) -> dict[str, Column]:
        """Each field's column, with the columns that are joined to it, and with its unit or zone."""
        found = {}
        for name in sorted(filter(self.having, self.kind.names), key=lambda name: self.having(name)[0].index):
            first, *added = (self._with_unit(name, column) for column in self.parts(name))
            multiplies = self.chosen[name].multiplies if name in self.chosen else self.having(f"{FACTOR} {name}")
            found[name] = replace(first, added=tuple(added), multiplies=bool(multiplies))
        return found

    def _with_unit(self, name: str, column: Column) -> Column:
        """The column with a unit or a zone from elsewhere in its header, or from the caption above the table."""
        if name in DURATION_FIELDS or (name in POINT_FIELDS and not self.profile(column).has_dates):
            own = unit_in(column.title) if ":" not in column.bracket else None
            caption = caption_unit(self.grid) if name in DURATION_FIELDS else ""
            # --time-unit stands in for a unit that is not known, but a week is known to be none of its units.
            is_replaced = name == "processing_time" and self.options.time_unit and ":" not in column.bracket
            bracket = "" if is_replaced and not mentions(column.bracket, "week") else column.bracket
            return replace(column, bracket=own or bracket or caption)
        return replace(column, bracket=column.bracket or caption_zone(self.grid)) if name in POINT_FIELDS else column

    def propose(self, profile: Profile, role: str) -> None:
        self.roles[profile.column.index] = role

    def ask(self, profile: Profile, doubt: str, *choices: Choice, is_slight: bool = False) -> None:
        """Leave the column undecided. To carry it is always the last choice."""
        column = profile.column
        carrying = Choice(CARRY, self.ignoring(column), "if it does not limit the plan")
        self.roles[column.index] = UNDECIDED
        self.questions[column.index] = Question(
            (*self.section, self.keys[column.index]), self.place(column), doubt, (*choices, carrying), "", is_slight
        )

    def place(self, column: Column) -> str:
        return f"{self.grid.place}: {column.place(self.grid.header_row)}"

    def choice(self, profile: Profile, role: str, when: str = "", **also: Any) -> Choice:
        """The choice of giving the column a role. `also` has further options that it needs."""
        joining, name = split_role(role)
        columns = [*self.parts(name), profile.column] if joining else [profile.column]
        flags = [naming(name, *columns, sign="*" if joining == FACTOR else "+")]
        flags += [f"--{option} {typed(value)}" for option, value in also.items()]
        if not joining and (holder := self.holder(name)) and holder is not profile:
            when = f"in place of {holder.title!r} {when}".strip()
        return Choice(role, " ".join(flags), when, also)

    def keeping(self, column: Column, values: Iterable[str], when: str = "to keep just those rows") -> Choice:
        """The choice of keeping only the rows with these values in the column."""
        title, kept = self.qualified(column), list(values)
        flags = " ".join(f"--only {typed(f'{title}={value}')}" for value in kept)
        only: Mapping[str, Any] = {"only": {title: kept}}
        return Choice(CARRY, flags, when, only)

    def qualified(self, column: Column) -> str:
        """The column's title as --only and a shop file's filters take it, such as "furnaces:Status"."""
        title = one_line(column.title).replace("=", " ")
        return title if self.kind is LOTS else f"{self.kind.name}:{title}"

    def ignoring(self, column: Column) -> str:
        """The option that leaves the column out, as the user would type it."""
        title = one_line(column.title)
        return "--ignore " + typed(f"{self.kind.name}:{title}" if self.titles[column.title] > 1 else title)


def naming(name: str, *columns: Column, sign: str = "+") -> str:
    """The --column option that makes these columns the field `name`, as the user would type it."""
    return f"--column {name}={typed(sign.join(one_line(column.title) for column in columns))}"


def one_line(title: str) -> str:
    return " ".join(title.split())

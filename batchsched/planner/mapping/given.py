"""Gives columns the roles that the user stated, in a shop file or with --column and --ignore."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from batchsched.errors import InputError, located, refuse, shown, suggestion
from batchsched.planner.columns.headers import Column, joined, titled
from batchsched.planner.columns.kinds import KINDS, POINT_FIELDS
from batchsched.planner.mapping.questions import Choice, Question
from batchsched.planner.mapping.roles import CARRY, FACTOR, FILTER, PART, TIME, UNIT, check_role, split_role
from batchsched.planner.mapping.sheets import role_of
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.options import KEEP, UNDECIDED, ReadingOptions
from batchsched.planner.vocabulary import folded


def columns_meant(text: str, table: TableMap) -> list[Column]:
    """The columns that the text of --ignore or --only means. As "furnaces:Status", it is for one kind of table."""
    kind, colon, title = text.partition(":")
    if colon and role_of(kind):
        return titled(title, table.every) if role_of(kind) == table.kind.name else []
    return titled(text, table.every)


class GivenRoles:
    """Applies the user's roles to each table, and refuses those that fit none, lest they seem to have worked.

    With `is_binding`, the shop file must list exactly the columns of each table that it has a section for.
    """

    def __init__(self, options: ReadingOptions, shop: str, is_binding: bool) -> None:
        self._options, self._shop, self._is_binding = options, shop, is_binding
        self._ignored: set[str] = set()
        self._named: set[str] = set()
        self._missing: list[Question] = []

    def apply(self, table: TableMap) -> None:
        with located(self._shop):
            self._from_shop(table)
        for text in self._options.ignore:
            for column in columns_meant(text, table):
                table.roles[column.index] = CARRY
                self._ignored.add(text)
        for name, title in self._options.column.items():
            if name in table.kind.names and (found := joined(title, table.every)):
                self._named.add(name)
                _give_field(table, name, replace(found[0], multiplies=name == "size" and "*" in title))
        # A date's further part is its time of day, which is moved into the date's cells.
        for name in filter(table.having, POINT_FIELDS):
            day, *clocks = table.parts(name)
            table.roles |= {column.index: f"{TIME} {table.keys[day.index]}" for column in clocks}
            table.chosen |= {name: day} if name in table.chosen else {}
        table.given = set(table.roles)
        with located(self._shop):
            refuse(list(_contradictions(table)))

    def _section(self, table: TableMap) -> Mapping[str, str] | None:
        return self._options.columns if len(table.section) == 1 else (self._options.tables or {}).get(table.section[1])

    def _from_shop(self, table: TableMap) -> None:
        for key, role in (self._section(table) or {}).items():
            with located(f"{': '.join(table.section)}: {key}"):
                check_role(role, table.kind)
            if column := column_keyed(key, table, self._section(table) or {}):
                if role != UNDECIDED and not (role == CARRY and self._is_watched(table, column)):
                    table.roles[column.index] = role
            elif role not in self._options.column:
                remedy = f"put it back into the export; or rename or delete its line in {self._shop}"
                doubt = f"has no column {shown(key)}, which the shop file lists as {role}"
                self._missing.append(Question((*table.section, key), table.grid.place, doubt, remedy=remedy))

    def _is_watched(self, table: TableMap, column: Column) -> bool:
        return any(column in columns_meant(text, table) for text in self._options.watch or ())

    def unsettled(self, table: TableMap) -> Iterator[Question]:
        """A question for each column that a binding section lacks or leaves undecided, with what is proposed."""
        if not self._is_binding or (section := self._section(table)) is None:
            yield from table.questions.values()
            return
        listed = {column.index for key in section if (column := column_keyed(key, table, section))}
        filtered = {column.index for text in self._options.only for column in columns_meant(text, table)}
        for column in (column for column in table.every if column.index not in table.given | filtered):
            state = "is still undecided" if column.index in listed else "is not in the shop file"
            question, role = table.questions.get(column.index), table.roles.get(column.index, CARRY)
            if column.index in listed and self._is_watched(table, column):
                if question and question.is_slight:
                    yield question
                    continue
                if role == CARRY or _keeps_every_row(table, column):
                    table.roles[column.index] = CARRY
                    continue
                state = "is carried and watched; take it off `watch` if it never limits the plan. Today it matters"
            if question:
                yield replace(question, doubt=f"{state}, and {question.doubt}", is_slight=False)
            else:
                key = (*table.section, table.keys[column.index])
                choice = Choice(role, when="if it does not limit the plan" if role == CARRY else "")
                yield Question(key, table.place(column), state, (choice,))
        yield from (question for index, question in table.questions.items() if index in table.given)

    def missing(self, tables: list[TableMap]) -> list[Question]:
        """A question for each column and each table that the shop file lists and the export lacks."""
        found, options = {table.section[-1] for table in tables}, self._options
        # An option that gives a count or a time takes the place of its table.
        replaced = {kind.name for kind in KINDS if getattr(options, kind.option.removeprefix("--")) is not None}
        remedy = f"put it back into the export, or delete its section under `tables` in {self._shop}"
        gone = [
            Question(("tables", name), self._shop, f"lists a table of {name}, and there is none", remedy=remedy)
            for name in options.tables or ()
            if name not in found | replaced
        ]
        return [*self._missing, *gone] if self._is_binding else []

    def check_options(self, titles: Mapping[str, int]) -> None:
        problems = [self._unfound(name, titles) for name in self._options.column if name not in self._named]
        problems += [
            InputError(f"there is no column or sheet {shown(text)}", place="--ignore", remedy=suggestion(text, titles))
            for text in self._options.ignore
            if text not in self._ignored
        ]
        refuse(problems)

    def _unfound(self, name: str, titles: Mapping[str, int]) -> InputError:
        title, place = self._options.column[name], f"--column {name}"
        if title not in titles:
            return InputError(f"there is no column {shown(title)}", place=place, remedy=suggestion(title, titles))
        kinds = " or ".join(kind.name for kind in KINDS if name in kind.names)
        return InputError(f"is in no table of {kinds}", place=place, value=shown(title), remedy="move it there")


def _keeps_every_row(table: TableMap, column: Column) -> bool:
    """Whether the column is proposed as a filter that leaves nothing out today."""
    meanings = table.filters.get(column.index, {})
    texts = table.profile_in(table.whole, column).texts
    return table.roles[column.index] == FILTER and all(meanings.get(text) == KEEP for text in texts)


def column_keyed(key: str, table: TableMap, keys: Mapping[str, object]) -> Column | None:
    """The column that a key of a shop file means. Case and signs may differ, unless another key fits better."""
    exact = [column for column in table.every if table.keys[column.index] == key]
    loose = [
        column
        for column in table.every
        if table.keys[column.index] not in keys and folded(table.keys[column.index]) == folded(key)
    ]
    return next(iter(exact or loose), None)


def _give_field(table: TableMap, name: str, column: Column) -> None:
    """Give a field to the column that --column names, and take it from any that the shop file names."""
    taken = {part.index for each in table.chosen.values() for part in (each, *each.added)}
    table.roles |= {former.index: CARRY for former in table.parts(name)}
    roles = {part.index: f"{FACTOR if column.multiplies else PART} {name}" for part in column.added}
    table.roles |= {index: role for index, role in (roles | {column.index: name}).items() if index not in taken}
    table.chosen[name] = column


def _contradictions(table: TableMap) -> Iterator[InputError]:
    place = ": ".join(table.section)
    for name in table.kind.names:
        if len(holders := table.having(name)) > 1:
            yield InputError(
                f"{' and '.join(shown(column.title) for column in holders)} are each given as the {name}",
                place=place,
                remedy=f"write `{CARRY}` for all but one, or `{PART} {name}` to join them",
            )
    for column in table.every:
        role = table.roles.get(column.index, "")
        joining, target = split_role(role)
        if joining in (PART, FACTOR) and not table.having(target):
            remedy = f"give one column the role `{target}`"
            yield InputError("has nothing to join", place=f"{place}: {column.title}", value=shown(role), remedy=remedy)
        if joining in (TIME, UNIT) and column_keyed(target, table, {}) in (None, column):
            remedy = suggestion(target, table.keys.values())
            yield InputError(
                "names no other column", place=f"{place}: {column.title}", value=shown(role), remedy=remedy
            )


def missing_field(table: TableMap, name: str, other_remedy: str) -> Question:
    """The question for a field that the table needs and no column has."""
    remedy = ", or ".join(filter(None, ("say which it is", "add one to the export", other_remedy)))
    listed = ", ".join(shown(column.title) for column in table.every[:20])
    place = f"{table.grid.place}: row {table.grid.header_row}"
    return Question((), place, f"no column for {name} among {listed}", remedy=remedy)

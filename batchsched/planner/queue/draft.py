"""Drafts a shop file from an export: the proposals, with the user's answers laid over them."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any

from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.kinds import FURNACES, SETUPS
from batchsched.planner.mapping.lots import LIMITING
from batchsched.planner.mapping.notation import likely_start
from batchsched.planner.mapping.profile import HARMLESS
from batchsched.planner.mapping.questions import Choice, Question, ShopKey
from batchsched.planner.mapping.roles import CARRY, FILTER, split_role
from batchsched.planner.mapping.sheets import is_a_list_of_setups
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.options import SECTIONS, UNDECIDED
from batchsched.planner.queue.survey import Survey, survey
from batchsched.planner.shop.settings import Settings, as_plain_values, merged
from batchsched.planner.vocabulary import says


class ShopDraft:
    """A shop file while it is being made.

    Attributes:
        found: What came of reading the export with the answers so far.
    """

    def __init__(self, source: Any, given: Mapping[str, Any]) -> None:
        self._source, self._answers = source, dict(given)
        self.found = self._survey(self._answers)

    def _survey(self, answers: Settings) -> Survey:
        return survey(self._source, answers, is_lasting=True)

    @property
    def questions(self) -> list[Question]:
        """What is still open. The start is given each day, so it is not among them, nor is what only it can tell."""
        lots = self.found.map.lots
        of_the_day = [("start",), *([("dates",)] if lots.start is None and likely_start(lots) is None else [])]
        return [question for question in self.found.questions if question.key not in of_the_day]

    def answer(self, key: ShopKey, choice: Choice) -> None:
        """Take an answer, and propose the rest again. If the answer raises `InputError`, nothing changes."""
        answers, value = self._answers, choice.answer
        if key == ("dates",) and answers.get("dates"):
            value = ",".join([*as_plain_values(answers)["dates"], value])
        answers = _with(answers, key, value)
        for name, more in choice.also.items():
            answers = _with(answers, (name,), more) if name in SECTIONS else merged(answers, {name: more})
        self.found, self._answers = self._survey(answers), answers

    def is_answered(self, name: str) -> bool:
        return self._answers.get(name) is not None

    def defaults(self) -> Settings:
        """The settings that every shop should confirm, where no table gives them, with what is assumed otherwise."""
        tables, due = self.found.map.tables, self.found.map.lots.holder("due")
        assumed: Settings = {}
        if not tables[FURNACES.name]:
            assumed["machines"] = 1
        if not tables[SETUPS.name] and not any(table.having("setup") for table in self.found.map.every_table):
            assumed["setup"] = 0
        if due and due.has_bare_dates:
            assumed["due_time"] = "00:00"
        return assumed

    def _has_a_real_start(self) -> bool:
        mapped = self.found.map
        return mapped.lots.start is not None or abs(mapped.calendar.start - datetime.now()) < timedelta(hours=1)

    def settings(self) -> Settings:
        """All that the file is to state."""
        mapped = self.found.map
        # The roles of columns stand in the sections now, and so does each sheet that is left out.
        left_out = ("start", "column", "ignore", *SECTIONS)
        given = as_plain_values({name: value for name, value in self._answers.items() if name not in left_out})
        notation = dict(self.found.notation)
        # An order that only a made-up start tells is not worth keeping.
        if self.found.order_rests_on_start and not self._has_a_real_start():
            notation.pop("dates", None)
        settings = self.defaults() | notation | given | mapped.settings
        if (order := notation.get("dates")) and order not in str(settings["dates"]):
            settings["dates"] = [order, *as_plain_values(settings)["dates"]]
        settings |= {"sheets": mapped.sheets} if mapped.sheets else {}
        watched = []
        for table in mapped.every_table:
            if table.kind is not SETUPS or is_a_list_of_setups(table.fields()):
                roles = {table.keys[column.index]: table.roles[column.index] for column in table.every}
                settings = _with(settings, table.section, roles)
            watched += [table.qualified(column) for column in table.having(CARRY) if _may_come_to_matter(table, column)]
            for name, title in _unlisted_fields(table):
                settings = _with(settings, ("column", name), title)
            for column in table.having(FILTER, UNDECIDED):
                if column.index in table.filters:
                    settings = _with(settings, ("filters", table.qualified(column)), table.filters[column.index])
        settings |= {"watch": watched} if watched else {}
        for question in self.questions:
            if question.key:
                settings = _with(settings, question.key, UNDECIDED)
        return settings


def _may_come_to_matter(table: TableMap, column: Column) -> bool:
    """Whether a column is carried only because its values limit nothing today, and not by the user's word."""
    profile = table.profile_in(table.export, column)
    if column.index in table.given or table.kind is SETUPS:
        return False
    if profile.hints("remark", "binding", "temperature", "tooling", "revised"):
        return True
    is_uncertain = profile.is_yes_or_no or profile.is_dated or all(says(text, "up") for text in profile.texts)
    return not profile.hints(*HARMLESS) and (is_uncertain or profile.hints(*LIMITING))


def _unlisted_fields(table: TableMap) -> Iterator[tuple[str, str]]:
    """The fields from --column that no section can list: a column's second one, or the corner of a square."""
    is_a_square = table.kind is SETUPS and not is_a_list_of_setups(table.fields())
    for name, column in table.chosen.items():
        parts = (column, *column.added)
        if is_a_square or any(split_role(table.roles[part.index])[1] != name for part in parts):
            yield name, ("*" if column.multiplies else "+").join(part.title for part in parts)


def _with(settings: Mapping[str, Any], key: ShopKey, value: Any) -> Settings:
    """A copy of the settings with the value at this key. A mapping is laid over one that is there."""
    first, *rest = key
    below = settings.get(first)
    if rest:
        value = _with(below if isinstance(below, Mapping) else {}, tuple(rest), value)
    elif isinstance(value, Mapping) and isinstance(below, Mapping):
        for name, inner in value.items():
            below = _with(below, (name,), inner)
        value = below
    return {**settings, first: value}

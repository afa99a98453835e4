"""Proposes roles for the columns that are still open in a table of lots or of recipes."""

import re
from collections.abc import Collection

from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.sheet import UNSAVED_FORMULA
from batchsched.planner.columns.amounts import MOST_LOTS
from batchsched.planner.columns.kinds import LOTS, RECIPE_FIELDS
from batchsched.planner.columns.lists import NameLists
from batchsched.planner.mapping.numbers import ask_if_unexplained
from batchsched.planner.mapping.profile import HARMLESS, Profile, is_a_limit
from batchsched.planner.mapping.questions import Choice
from batchsched.planner.mapping.roles import PART, TICKS
from batchsched.planner.mapping.sheets import are_ticks
from batchsched.planner.mapping.table_map import TableMap, naming
from batchsched.planner.mapping.times import (
    RowTimes,
    is_revised,
    propose_arrivals,
    propose_due,
    propose_lengths,
    propose_waiting,
)
from batchsched.planner.mapping.unplannable import TOOLING, ask_about_unplannable
from batchsched.planner.messages import note, some, typed
from batchsched.planner.vocabulary import meaning, mentions, name_key, says

LIMITING = (
    "quantity",
    "capacity",
    "status",
    "machine",
    "release",
    "due",
    "expiry",
    "extra",
    "apart",
    "held",
    "cleared",
    "group",
    "stop",
    "link",
)
MOST_SINGLE_FURNACES = 8
_TEMPERATURE = re.compile(r"[1-9]\d{1,3} ?(°\s?[CF]?|℃)|[1-9]\d{2,3} ?[CF]")
RULE_FIELDS = {*RECIPE_FIELDS, "latest_start"} - {"family", "processing_time"}


def propose_ticks(table: TableMap, names: Collection[str]) -> None:
    """Propose the columns that are titled like one of the furnaces or recipes, given as `names`."""
    lists = NameLists(names, ())
    profiles = [profile for profile in table.open(empty=True) if lists.known(profile.title)]
    for profile in profiles if any(profile.distinct for profile in profiles) else ():
        if odd := [text for text in profile.texts if not says(text, "yes") and not says(text, "no")]:
            table.ask(profile, f"may say what is qualified, but {some(odd[:1])} is neither yes nor no")
        else:
            table.propose(profile, TICKS)


class OtherColumns:
    """Goes through the open columns of one table. `furnaces` are the furnaces' names or numbers."""

    def __init__(self, rows: RowTimes, furnaces: Collection[str]) -> None:
        self._rows, self._table, self._furnaces = rows, rows.table, furnaces
        self._are_counted = all(map(str.isdigit, furnaces))

    def propose(self) -> None:
        table, rows = self._table, self._rows
        for profile in table.open():
            if self._may_matter(profile):
                ask_about_unplannable(profile, table)
        propose_lengths([profile for profile in table.open() if self._may_matter(profile)], rows)
        self._unnamed_ticks()
        for profile in filter(self._may_matter, table.open()):
            for step in (self._rule, self._of_lots, self._batching, self._furnace, self._times, self._limit):
                if table.is_open(profile):
                    step(profile)
        if table.kind is LOTS:
            propose_arrivals(table.open(), rows)
        for profile in table.open():
            ask_if_unexplained(profile, table, rows.recipes)
            if table.kind is LOTS and profile.hints("priority") and not table.having("weight"):
                note(
                    f"{some([profile.title])} is not taken as a weight, since 1 may be the highest or the lowest; "
                    f"if it is a number, and greater means more urgent, give {naming('weight', profile.column)}."
                )

    def _times(self, profile: Profile) -> None:
        propose_waiting(profile, self._rows)
        if self._table.is_open(profile):
            propose_due(profile, self._rows)

    def _may_matter(self, profile: Profile) -> bool:
        if not profile.hints(*HARMLESS) or is_revised(profile):
            return True
        if profile.hints("remark", "money", "elsewhere", "onward"):
            return False
        is_physical = profile.hints("temperature", "tooling") or (profile.hints("extra") and bool(profile.unit))
        return (
            profile.hints("binding")
            or is_physical
            or all(text in self._furnaces and not text.isdigit() for text in profile.texts)
        )

    def _unnamed_ticks(self) -> None:
        """Ask about columns of ticks with titles such as F1 and F2, where --machines gave only a count."""
        series: dict[str, list[Profile]] = {}
        for profile in self._table.open() if self._are_counted else ():
            if re.search(r"\d", profile.title) and are_ticks(profile.texts) and self._may_matter(profile):
                series.setdefault(re.sub(r"[\d\W_]", "", profile.title), []).append(profile)
        for stem, found in series.items():
            if len(found) > 1 and (mentions(stem, "machine") or (len(found) == len(self._furnaces) and len(stem) <= 3)):
                names = ",".join(profile.title for profile in found)
                ticks = Choice(TICKS, f"--machines {typed(names)}", "if it does", {"machines": names})
                for profile in found:
                    self._table.ask(profile, "may tick what a furnace is qualified for", ticks)

    def _rule(self, profile: Profile) -> None:
        """Ask about a column that may be a second one for a field, or may change how another is read."""
        table, field = self._table, profile.field
        holder = table.holder(field) if field in RULE_FIELDS and not table.is_chosen(field) else None
        if UNSAVED_FORMULA in profile.sample and (field or profile.hints(*LIMITING)):
            table.ask(profile, "has formulas with no result, until you open the file in a spreadsheet and save it")
        elif holder and profile.says_something and holder.cells != profile.cells:
            table.ask(profile, f"may be the {field}, as well as {some([holder.title])}", table.choice(profile, field))
        elif (
            table.having("size")
            and says(profile.title, "unit")
            and not profile.is_numeric
            and len(set(map(_measure, profile.texts))) > 1
        ):
            table.ask(
                profile, f"has sizes in {some(profile.texts)}, which cannot be added up until they are in one unit"
            )
        elif profile.hints("restriction") and profile.says_something and not profile.hints("expiry"):
            table.ask(
                profile, "may restrict where a lot runs", table.choice(profile, "machines", "if it lists furnaces")
            )
        elif profile.hints("zone") and (len(profile.texts) > 1 or not self._is_the_plans_zone(profile.texts[0])):
            doubt = "may be the time zone of the dates, which are read in that of --start unless they end in their own"
            table.ask(profile, doubt)

    def _is_the_plans_zone(self, text: str) -> bool:
        start = self._table.start
        return not (start and start.tzinfo) or text in (str(start.tzinfo), start.tzname())

    def _of_lots(self, profile: Profile) -> None:
        """Ask about a column in the table of recipes that holds what only a lot's own row can say, such as its size."""
        table = self._table
        if table.kind is LOTS or profile.field or not profile.has_digits or is_a_limit(profile.title):
            return
        field, capacity = LOTS.headers().field_of(profile.title)[0], table.holder("capacity")
        if capacity and capacity.amounts and profile.hints("quantity") and not field:
            field = "size" if capacity.measure != "lots" and capacity.amounts[-1] > MOST_LOTS else ""
        offsets = profile.offsets(self._rows.calendar) if field == "release" and profile.has_dates else []
        if field in ("size", "weight") or any(offset and offset > 0 for offset in offsets):
            table.ask(profile, f"may be the {field} of its lots, which counts only in their own rows, so move it there")

    def _batching(self, profile: Profile) -> None:
        """Ask about a column that may keep two lots of one recipe out of one batch."""
        table = self._table
        if table.kind is not LOTS or not table.having("family"):
            return
        is_a_condition = profile.hints("apart") or any(says(text, "apart") for text in profile.texts)
        is_a_condition = is_a_condition or all(map(_TEMPERATURE.fullmatch, profile.texts))
        if is_a_condition and profile.varies_within(self._rows.recipes):
            joining = table.choice(profile, f"{PART} family", "to keep them apart")
            table.ask(profile, "differs within a recipe, so those lots may not share a batch", joining)
        elif (
            profile.hints("group")
            and len(profile.texts) > 1
            and not table.having("machines")
            and not profile.hints("binding")
        ):
            if self._are_counted or set(profile.texts).isdisjoint(self._furnaces):
                choice = table.keeping(profile.column, profile.texts[:1], "to plan one at a time")
            else:
                choice = table.choice(profile, "machines", "if those are the furnaces")
            table.ask(profile, "has lots for several kinds of furnace", choice)

    def _furnace(self, profile: Profile) -> None:
        """Ask about a column that may name the furnaces that can or cannot take a lot."""
        table, known = self._table, set(map(name_key, self._furnaces))
        if table.is_chosen("machines") or (profile.hints("group") and not profile.hints("binding")):
            return
        parts = set[str]().union(*map(_names_in, profile.texts))
        also = {}
        if self._are_counted:
            names = [text for text in profile.texts if _may_be_a_name(text)]
            is_numbered = parts <= known or any(re.search(r"\d", name) for name in names)
            matches = profile.hints("machine", "group") and not profile.hints("present", "whole", "length")
            # There are far fewer furnaces than lots.
            matches = matches and (len(profile.distinct) < len(profile.cells) or len(names) <= MOST_SINGLE_FURNACES)
            matches = matches and (len(names) > 1 or (len(known) > 1 and is_numbered))
            listed = sorted({part for text in profile.texts for part in re.split(r"\s*[,;|]\s*", text) if part})
            also = {} if parts <= known else {"machines": ",".join(listed) + ("," if len(listed) == 1 else "")}
        else:
            named = {part for part in parts & known if profile.hints("machine") or not part.isdigit()}
            matches = bool(named) and (len(known) > 1 or len(profile.texts) > 1)
        holder = table.holder("machines")
        if not matches or (holder and holder.cells == profile.cells):
            return
        # No lot is barred from every furnace.
        lists_all = len(known) > 1 and any(known <= _names_in(text) for text in profile.texts)
        is_allowed = lists_all or (profile.hints("binding") and not profile.hints("forbidding", "held"))
        if is_allowed and not holder and not self._are_counted:
            table.propose(profile, "machines")
            return
        doubt = f"{some(profile.texts, 3)} may be the furnaces that can take it, or that cannot"
        if self._are_counted and profile.hints("tool"):
            doubt += f". If they are moulds or the like, {TOOLING}"
        choices = [
            table.choice(profile, "machines", "if they can", **also),
            table.choice(profile, "barred", "if they cannot", **also),
        ]
        if table.running and not table.having("running_on"):
            choices.append(table.choice(profile, "running_on", "if it only says where running lots are", **also))
        table.ask(profile, doubt, *choices)

    def _limit(self, profile: Profile) -> None:
        table = self._table
        is_an_amount = table.kind is not LOTS and not table.having("capacity") and profile.hints("quantity")
        if profile.field or not profile.has_digits:
            return
        if not is_a_limit(profile.title) and not (is_an_amount and not profile.hints("vague")):
            return
        if profile.hints("waiting", "clock") or profile.unit:
            fields = ["max_wait"] if profile.hints("waiting") else ["max_wait", "max_processing_time"]
            fields = fields if profile.hints("most", "waiting") else ["processing_time"]
        else:
            fields = ["minimum_load" if profile.hints("least") else "capacity"]
        table.ask(profile, "looks like a limit", *(table.choice(profile, field) for field in fields))


def _names_in(text: str) -> set[str]:
    """The keys of the names that a cell may be or may list."""
    return set(map(name_key, (text, *re.split(r"[,;|/\s]+", text))))


def _measure(unit: str) -> str:
    return meaning("measures", unit) or name_key(unit)


def _may_be_a_name(text: str) -> bool:
    return any(map(str.isalpha, text)) and not is_date(text) and not says(text, "yes") and not says(text, "no")

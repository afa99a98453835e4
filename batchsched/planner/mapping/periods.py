"""Proposes roles for the columns that are still open in the tables of downtime, of shifts and of setups."""

from collections.abc import Collection

from batchsched.planner.columns.kinds import DOWNTIME
from batchsched.planner.mapping.profile import HARMLESS
from batchsched.planner.mapping.table_map import TableMap, naming
from batchsched.planner.messages import note, some
from batchsched.planner.vocabulary import meaning, name_key, says, tokens


def propose_for_periods(table: TableMap, furnaces: Collection[str]) -> None:
    known = set(map(name_key, furnaces))
    begin = table.holder("from")
    if table.kind is DOWNTIME and begin and begin.hints("working") and not table.is_given("from"):
        doubt = "looks like the start of working hours, and a table of those is given as --shifts"
        table.ask(begin, doubt, table.choice(begin, "from", "if a stop begins then"))
    for profile in table.open():
        if profile.hints("remark", "elsewhere"):
            continue
        names_one = not known.isdisjoint(map(name_key, profile.texts))
        if not table.having("machine") and (profile.hints("machine") or names_one):
            table.ask(profile, "may name the furnaces", table.choice(profile, "machine"))
        elif not table.having("to", "length") and (profile.has_dates or profile.has_clocks):
            choice = table.choice(profile, "to" if table.having("from") else "from")
            table.ask(profile, "may say when it begins or ends", choice)
        elif not table.having("repeat") and any(map(_is_a_recurrence, profile.texts)):
            table.ask(profile, "may say when it comes back", table.choice(profile, "repeat"))


def _is_a_recurrence(text: str) -> bool:
    words = [word for word in tokens(text) if not says(word, "filler") and not says(word, "through")]
    are_days = len(text) > 2 and bool(words) and all(meaning("weekdays", word) for word in words)
    return are_days or any(says(text, key) for key in ("weekly", "daily", "workdays", "weekend"))


def propose_for_setups(table: TableMap, families: Collection[str]) -> None:
    """Ask about the open columns in a list of setups."""
    known = set(map(name_key, families))
    has_source = table.having("from") or (table.having("family") and table.having("to"))
    for profile in table.open():
        if profile.hints("money"):
            option = naming("setup_cost", profile.column)
            note(f"{some([profile.title])} is not counted; {option} adds it to the plan's cost.")
        elif not has_source and not known.isdisjoint(map(name_key, profile.texts)) and not profile.hints("remark"):
            table.ask(profile, "names recipes too", table.choice(profile, "from"))
        elif profile.hints("extra", "cleared", "held") and not profile.hints(*HARMLESS):
            table.ask(profile, "may add to a setup or forbid it, which only its time can do")

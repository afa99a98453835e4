"""Asks about a column of numbers that nothing explains, since it may be a limit."""

from collections.abc import Sequence
from typing import Any

from batchsched.planner.columns.amounts import CARRIERS
from batchsched.planner.columns.kinds import LOTS
from batchsched.planner.mapping.profile import HARMLESS, Profile
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.mapping.times import ask_about_length
from batchsched.planner.mapping.unplannable import SECOND_LIMIT

# The hints that say what a column's numbers are, and that they limit no batch.
EXPLAINING = (
    *HARMLESS,
    *("lot", "identifier", "numbering", "line", "step", "recipe", "program", "status", "held", "sort", "address"),
    *("apart", "property", "machine", "group", "date", "week", "due", "waiting", "waited", "labour"),
)
# A number of this size that follows from the recipe is a setting, such as a temperature.
LEAST_SETTING = 50


def ask_if_unexplained(profile: Profile, table: TableMap, recipes: Sequence[Any]) -> None:
    """Ask about the column if it holds numbers that a batch may add up. `recipes` has each row's recipe."""
    if not profile.is_numeric or not profile.has_digits or profile.is_dated or profile.field:
        return
    is_used_up = profile.hints("resource") and not profile.hints("numbering", "identifier", "money", "apart")
    is_carried_on = profile.measure in CARRIERS or profile.hints("carrier")
    is_counted = (is_carried_on and table.having("size")) or (profile.hints("repeats") and not profile.is_yes_or_no)
    if not is_used_up and not is_counted and _is_explained(profile, table, recipes):
        return
    if profile.unit:
        ask_about_length(profile, table, "is a duration that nothing explains", is_slight=True)
    elif table.kind is LOTS:
        choice = table.choice(profile, "size", "if the capacity counts this")
        doubt = f"holds numbers that may limit a batch, though {SECOND_LIMIT}"
        table.ask(profile, doubt, choice, is_slight=not is_used_up)
    else:
        table.ask(profile, f"holds numbers that may limit a batch, though {SECOND_LIMIT}", is_slight=True)


def _is_explained(profile: Profile, table: TableMap, recipes: Sequence[Any]) -> bool:
    if profile.hints(*EXPLAINING, "quantity") or profile.measure or "%" in profile.title or profile.is_yes_or_no:
        return True
    amounts = profile.amounts
    if not amounts or table.kind is not LOTS:
        return not profile.unit and amounts[:1] >= [LEAST_SETTING]
    are_digits = all(text.isdigit() for text in profile.texts)
    # Round numbers of four digits may be temperatures.
    shortest_code = 5 if all(amount % 5 == 0 for amount in amounts) else 4
    is_a_code = any(text[0] == "0" and len(text) > 1 for text in profile.texts) or (
        len({len(text) for text in profile.texts}) == 1 and len(profile.texts[0]) >= shortest_code
    )
    is_constant = len(profile.distinct) == 1 and len(amounts) > 2 and not profile.unit
    is_a_setting = amounts[0] >= LEAST_SETTING and not profile.unit and not profile.varies_within(recipes)
    return (are_digits and is_a_code) or profile.is_a_counter or is_a_setting or amounts[0] < 0 or is_constant

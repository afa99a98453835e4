"""Proposes roles for the columns that are still open in the table of furnaces."""

import math
import re
from collections.abc import Collection

from batchsched.planner.mapping.profile import Profile, TrialCalendar, is_a_limit
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.mapping.unplannable import SECOND_LIMIT, ask_about_unplannable
from batchsched.planner.messages import some
from batchsched.planner.vocabulary import folded, name_key, says, tokens

# No lot is taken to end later than this after the last due date.
LATEST_SECONDS = 30 * 86400
_HOURS = re.compile(r":\d\d\s*[-–—~～]\s*\d\d?:")


def propose_capacity(table: TableMap, is_needed: bool = False) -> None:
    """Propose the one column that speaks of a capacity or a largest load, if no column is named for it.

    `is_needed` says that no other table has one, and then any quantity will do.
    """
    limits = [
        profile
        for profile in table.open()
        if is_a_limit(profile.title) or (is_needed and (profile.hints("quantity", "room") or profile.measure))
        if profile.is_numeric and not profile.unit and not profile.field
        if not profile.hints("least", "apart", "waiting", "clock", "elsewhere", "money", "present")
    ]
    if len(limits) == 1 and not table.having("capacity") and not table.options.capacity:
        table.propose(limits[0], "capacity")


def propose_for_furnaces(
    table: TableMap, calendar: TrialCalendar, others: list[TableMap], families: Collection[str]
) -> None:
    """Ask about each open column that may limit a furnace. `others` are the tables of lots and of recipes."""
    due = others[0].holder("due")
    horizon = max(filter(None, due.offsets(calendar) if due else ()), default=math.inf) + LATEST_SECONDS
    for profile in table.open():
        ask_about_unplannable(profile, table)
        is_past = profile.hints("elsewhere") and not profile.hints("recipe") and not profile.has_dates
        if is_past or profile.hints("remark", "harmless", "money") or table.is_chosen(profile.field):
            continue
        if profile.says_something and table.is_open(profile):
            _recipes(profile, table, families)
        if profile.says_something and table.is_open(profile):
            _kind(profile, table, others, families)
        if profile.says_something and table.is_open(profile):
            _state(profile, table, calendar, horizon)


def _recipes(profile: Profile, table: TableMap, families: Collection[str]) -> None:
    """Ask about a column that names recipes."""
    parts = {part.strip() for text in profile.texts for part in re.split(r"[,;|/]", text)}
    meanings = {"families": "if they are those that it can run", "last_family": "if it ran that last"}
    choices = [table.choice(profile, field, when) for field, when in meanings.items() if not table.having(field)]
    if choices and any(not part.isdigit() or profile.hints("recipe") for part in parts.intersection(families)):
        table.ask(profile, "names recipes", *choices)


def _kind(profile: Profile, table: TableMap, others: list[TableMap], families: Collection[str]) -> None:
    """Ask about a column in which furnaces differ, in a limit such as temperature or in a value that lots have too."""
    if len(profile.sample) < 2 or table.having("families") or any(other.having("machines") for other in others):
        return
    unused = [
        other.profile(column)
        for other in others
        for column in other.every
        if other.roles.get(column.index) not in other.kind.names and column.index not in other.given
    ]
    twins = [each for each in unused if name_key(each.title) == name_key(profile.title) and not profile.hints("status")]
    shared = [text for each in twins for text in each.texts if text in profile.texts]
    # A furnace's type may be a word in a recipe's name: the Type is Steam, and the cycle is Steam 134.
    elsewhere = {
        word for text in (*families, *(text for each in unused for text in each.texts)) for word in tokens(text)
    }
    is_spoken_of = profile.hints("sort") and not elsewhere.isdisjoint(map(folded, profile.texts))
    if shared or is_spoken_of or profile.hints("reach"):
        lots = others[0]
        choices = [lots.keeping(profile.column, shared[:1], "to plan one kind at a time")] if shared else []
        table.ask(profile, "differs between furnaces, so add a column Recipes with what each can run", *choices)


def _state(profile: Profile, table: TableMap, calendar: TrialCalendar, horizon: float) -> None:
    """Ask about a column that may say when a furnace can run, or how much it holds.

    A date after the `horizon`, such as that of the next calibration, does not touch the plan.
    """
    field = profile.field
    holder = table.holder(field) if field in ("capacity", "families", "status") else None
    if holder and holder.cells != profile.cells:
        second = f", though {SECOND_LIMIT}" if field == "capacity" else ""
        doubt = f"may be the {field}, as well as {some([holder.title])}{second}"
        table.ask(profile, doubt, table.choice(profile, field))
    elif profile.hints("status") and not table.having("status") and not profile.has_dates:
        if not all(says(text, "up") for text in profile.texts):
            table.ask(profile, "may say that a furnace is down", table.choice(profile, "status"))
    elif not profile.has_dates and any(map(_HOURS.search, profile.texts)):
        table.ask(profile, "may say when a furnace runs", table.choice(profile, "shifts", "if those are its hours"))
    elif not profile.has_digits:
        return
    elif profile.has_dates or profile.has_clocks or field == "available" or profile.hints("stop"):
        # A furnace may well be out of use for longer than that.
        horizon = horizon if profile.hints("due", "onward") else math.inf
        if not profile.has_dates or any(0 < each < horizon for each in filter(None, profile.offsets(calendar))):
            free = table.choice(profile, "available", "if it is free then")
            stops = table.choice(profile, "down_from", "if it stops then")
            table.ask(profile, "may say when a furnace cannot run", free, stops)
    elif profile.hints("extra", "length") or profile.unit:
        table.ask(profile, "may keep a furnace busy, but times are given by recipe; add it to those or to the setup")
    elif is_a_limit(profile.title) or (profile.hints("quantity", "room") and not table.having("capacity")):
        name = "minimum_load" if profile.hints("least") else "capacity"
        second = f" beside {some([holder.title])}, though {SECOND_LIMIT}" if (holder := table.holder(name)) else ""
        table.ask(profile, f"looks like a limit{second}", table.choice(profile, name))
    elif profile.is_numeric and profile.hints("resource"):
        table.ask(profile, f"may be a limit, though {SECOND_LIMIT}", table.choice(profile, "capacity"), is_slight=True)

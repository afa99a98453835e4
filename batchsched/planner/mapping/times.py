"""Proposes the open columns that may be a further duration, due date, arrival or limit on waiting."""

from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property
from typing import Any

from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.kinds import LOTS
from batchsched.planner.mapping.profile import HARMLESS, Profile, TrialCalendar, any_pair
from batchsched.planner.mapping.questions import Choice
from batchsched.planner.mapping.roles import CARRY, PART, TIME
from batchsched.planner.mapping.table_map import TableMap, naming
from batchsched.planner.messages import caution, some
from batchsched.planner.vocabulary import tokens, words

# An end this long after the due date is a shelf life, and no queue-time limit.
SHELF_SECONDS = 7 * SECONDS_IN["d"]
# A duration of this many processing times or more is that of the lot's whole route, and not of one batch.
LEAD_TIME = 30


@dataclass
class RowTimes:
    """Each row's recipe and times in a table of lots or of recipes, in seconds, by the columns proposed so far.

    Attributes:
        table: The table.
        calendar: The start and the unit.
        usual_times: Each recipe's processing time from another table, by its cell.
        is_lasting: The proposals are for a shop file, and so for later exports too.
        limits_waiting: This table or one of recipes gives a longest wait, which counts from a lot's arrival.
    """

    table: TableMap
    calendar: TrialCalendar
    usual_times: dict[Any, float]
    is_lasting: bool
    limits_waiting: bool

    @cached_property
    def recipes(self) -> list[Any]:
        columns = [self.table.profile(column).cells for column in self.table.parts("family")]
        return columns[0] if len(columns) == 1 else list(zip(*columns, strict=True)) or [""] * len(self.table.grid.rows)

    @cached_property
    def times(self) -> list[float | None]:
        parts = [self.table.profile(each).lengths(self.calendar.unit) for each in self.table.parts("processing_time")]
        own = [sum(filter(None, row)) for row in zip(*parts, strict=True)] or [0] * len(self.recipes)
        return [time or self.usual_times.get(recipe) for time, recipe in zip(own, self.recipes, strict=True)]

    @cached_property
    def dues(self) -> list[float | None]:
        return self._offsets("due", self.table.options.due_time or timedelta())

    @property
    def releases(self) -> list[float]:
        return [max(release or 0, 0) for release in self._offsets("release", timedelta())]

    def _offsets(self, name: str, day_time: timedelta) -> list[float | None]:
        holder = self.table.holder(name)
        return holder.offsets(self.calendar, day_time) if holder else [None] * len(self.recipes)


def propose_lengths(profiles: list[Profile], rows: RowTimes) -> None:
    """Ask about the durations that may be a further part of a batch's time, or its whole time."""
    table = rows.table
    lengths = {
        profile: [length or 0 for length in profile.lengths(rows.calendar.unit)]
        for profile in profiles
        if profile.field == "processing_time"
        or (profile.hints("length", "extra", "phase") and not profile.field and not profile.hints("apart", "property"))
        if any(profile.lengths(rows.calendar.unit))
    }
    timing = table.holder("processing_time")
    is_a_phase = timing is not None and timing.hints("phase") and not table.is_chosen("processing_time")
    extras = [profile for profile in lengths if profile.hints("extra") or (is_a_phase and profile.hints("phase"))]
    # Beside a shorter soak, or under a header such as Total Time, the time holds all the steps already.
    is_whole = len(extras) < len(lengths) or (timing is not None and timing.hints("whole"))
    totals = list(map(sum, zip(*lengths.values(), strict=True)))
    if lengths and is_whole and not any_pair(totals, rows.times, lambda total, time: total > time):
        extras = []
    for profile, values in lengths.items():
        longer = any_pair(values, rows.times, lambda value, time: time < value < LEAD_TIME * time)
        if profile in extras:
            ask_about_length(profile, table, "may keep the furnace busy too")
        elif longer and not table.is_chosen("processing_time") and not profile.varies_within(rows.recipes):
            table.ask(profile, "may be how long a batch takes, and is longer", table.choice(profile, "processing_time"))
        else:
            table.propose(profile, CARRY)


def ask_about_length(profile: Profile, table: TableMap, doubt: str, is_slight: bool = False) -> None:
    adding = table.having("processing_time")
    choices = [table.choice(profile, f"{PART} processing_time", "if it is spent in the furnace")] if adding else []
    choices += [
        table.choice(profile, "time_after", "if it comes after unloading"),
        table.choice(profile, "setup", "if it is paid on a change of recipe"),
    ]
    table.ask(profile, doubt, *choices, is_slight=is_slight)


def propose_waiting(profile: Profile, rows: RowTimes) -> None:
    table, is_lots = rows.table, rows.table.kind is LOTS
    if table.is_chosen("latest_start") or table.is_chosen("max_wait"):
        return
    # A lot has only so long left where a limit on its queue time runs.
    is_left = is_lots and profile.hints("queue_limit") and profile.hints("remaining") and not profile.has_dates
    if is_left and not table.having("latest_start") and (profile.unit or not profile.distinct):
        table.propose(profile, "latest_start")
        return
    # The time that lots have waited so far is never alike for all of a recipe.
    is_alike = len(set(rows.recipes)) < len(rows.recipes) and "" not in profile.cells
    is_a_rule = profile.hints("waited") and is_alike and not profile.varies_within(rows.recipes)
    if not profile.has_digits or not (profile.hints("expiry") or is_a_rule):
        return
    choices = [] if profile.has_dates else [table.choice(profile, "max_wait", "if it counts from the lot's arrival")]
    if profile.has_dates and is_lots:
        ends = profile.offsets(rows.calendar)
        if any(ends) and not any_pair(ends, rows.dues, lambda end, due: end < max(due, 0) + SHELF_SECONDS):
            return
        if not table.having("release"):
            choices.append(table.choice(profile, "release", "if the wait begins then"))
    if is_lots:
        when = "if it must start by then" if profile.has_dates else "if it is the time left at the plan's start"
        choices.insert(0 if profile.has_dates or is_left else 1, table.choice(profile, "latest_start", when))
    table.ask(profile, "may limit how long a lot can wait", *choices)


def _may_be_due(profile: Profile) -> bool:
    return profile.field == "due" or (not profile.field and (profile.hints("due") or is_revised(profile)))


def is_revised(profile: Profile) -> bool:
    """Whether it may hold dates that take the place of the due dates."""
    return profile.hints("revised") and not profile.hints("release", "remark") and profile.has_dates


def propose_due(profile: Profile, rows: RowTimes) -> None:
    table, due = rows.table, rows.table.holder("due")
    if due is None:
        return
    if profile.has_clocks and due.has_dates and not profile.has_dates and not table.is_chosen("due"):
        is_next = profile.column.index == due.column.index + 1 and not profile.hints("length", "release", "expiry")
        if _may_be_due(profile) or (is_next and not any(each.hour for each in filter(None, due.moments))):
            flags = naming("due", due.column, profile.column)
            joining = Choice(f"{TIME} {table.keys[due.column.index]}", flags, "if it is the due date's time of day")
            table.ask(profile, "may be when a lot is due", joining, table.choice(profile, "due"))
    elif table.is_chosen("due"):
        if profile.field == "due" and None in rows.dues and not table.having("usual_due"):
            table.propose(profile, "usual_due")
    elif _may_be_due(profile) and (profile.has_dates or profile.has_clocks or profile.field):
        # "Revised" may as well say when the row was edited.
        is_due = bool(profile.field or profile.hints("due"))
        others = profile.offsets(rows.calendar, timedelta(days=1))
        is_unreadable = profile.has_digits and others.count(None) == len(others)
        if is_unreadable or any_pair(others, rows.dues, lambda other, own: other < own and (is_due or other > 0)):
            choice = table.choice(profile, "due")
            if "" in profile.cells:
                also = {"columns": {table.keys[due.column.index]: "usual_due"}}
                choice = Choice(
                    "due", choice.flags, f"if it holds over {some([due.title])} where it is filled in", also
                )
            table.ask(profile, "may be when a lot is due, and is earlier", choice)


def propose_arrivals(profiles: list[Profile], rows: RowTimes) -> None:
    """Propose the column that says when each lot arrives, or ask about those that may. The latest comes first."""
    candidates = {profile: profile.offsets(rows.calendar) for profile in profiles if _may_be_an_arrival(profile)}
    for profile in sorted(candidates, key=lambda each: -max(filter(None, candidates[each]), default=0)):
        _propose_arrival(profile, candidates[profile], rows)


def _is_named_an_arrival(profile: Profile) -> bool:
    return profile.field == "release" or profile.hints("release", "arrival")


def _ends_another_step(profile: Profile) -> bool:
    """Whether its title is like "Prev Step End" or "Fill Complete (planned)", and not just "Planned End"."""
    own = set().union(*(words("hints", key) for key in ("planned", "finish", "date", "clock", "step", "lot")))
    return profile.hints("before") or (profile.hints("finish") and not own.issuperset(tokens(profile.title)))


def _may_be_an_arrival(profile: Profile) -> bool:
    if _may_be_due(profile) or profile.hints("remark", "onward", "expiry"):
        return False
    if _is_named_an_arrival(profile):
        is_a_span = profile.has_clocks or (profile.has_digits and bool(profile.unit or profile.hints("clock")))
        is_dated = profile.has_dates or profile.is_dated
        return bool(profile.field) or is_dated or (is_a_span and not profile.hints("elsewhere", "waited"))
    is_explained = profile.hints(*HARMLESS) and not profile.hints("before")
    return profile.is_dated and not is_explained and (_ends_another_step(profile) or not profile.hints("planned"))


def _propose_arrival(profile: Profile, moments: list[float | None], rows: RowTimes) -> None:
    table, is_named = rows.table, _is_named_an_arrival(profile)
    known = [moment for moment in moments if moment is not None]
    early = [
        moment < due for moment, due in zip(moments, rows.dues, strict=True) if moment is not None and due is not None
    ]
    # What comes after the due date for every lot is a later step; but one lot may well arrive too late.
    if not is_named and not any(early):
        return
    if not is_named and not profile.hints("ordered", "before") and "" in profile.cells and max(known) <= 0:
        done = table.keeping(profile.column, [""], "if those lots are done")
        table.ask(
            profile, "has past dates for only some lots, which may mean that those have run", done, is_slight=True
        )
        return
    is_recent = max(known, default=-SHELF_SECONDS) > -SHELF_SECONDS and not profile.hints("ordered")
    if rows.limits_waiting and is_recent and not table.having("release"):
        choice = table.choice(profile, "release", "if it does")
        table.ask(profile, "may say when a lot's longest wait began, which otherwise counts from the start", choice)
        return
    is_unknown = rows.is_lasting and table.start is None
    matters = (profile.has_digits and not known) or any_pair(moments, rows.releases, lambda one, own: one > own)
    # A moment that some lots have behind them and the others before them, and that comes before the due date, is one
    # that a lot must pass before it can start.
    is_passed = (
        bool(early)
        and all(early)
        and (min(known) <= 0 or table.start is None)
        and not profile.hints("starting", "ordered", "planned")
    )
    is_sure = profile.hints("arrival") and not profile.hints("finish") and any(early)
    is_plain = profile.is_dated and not profile.hints("actual", *HARMLESS) and not table.having("release", "max_wait")
    # A shop file also serves later exports, in which the column may matter.
    may_matter = matters or is_unknown or (rows.is_lasting and is_sure)
    if is_plain and may_matter and (is_sure or is_passed):
        table.propose(profile, "release")
        if matters and not is_sure:
            title, option = some([profile.title]), table.ignoring(profile.column)
            caution(f"{title} is taken to be when each lot arrives; give {option} if lots need not wait for it.")
    elif matters and not table.is_chosen("release"):
        choices = [table.choice(profile, "release")]
        if (day := table.holder("release")) and day.has_bare_dates and profile.has_clocks:
            flags = naming("release", day.column, profile.column)
            choices = [Choice(f"{TIME} {table.keys[day.column.index]}", flags, "if it is that date's time of day")]

        if not is_named and not table.is_chosen("due") and not table.profile(table.having("due")[0]).hints("due"):
            choices.append(table.choice(profile, "due"))
        doubt = "may be when a lot arrives, and is later than the plan would start it"
        table.ask(profile, doubt, *choices, is_slight=not is_named and profile.hints("planned"))
    elif matters and is_named:
        caution(
            f"{some([profile.title])} is later for some lots than the arrival that --column names, and is not used."
        )

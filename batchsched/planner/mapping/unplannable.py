"""Recognises what a shop may need and a plan cannot keep, and names it with the nearest way round."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.headers import LAST_RANK
from batchsched.planner.columns.kinds import FURNACES, LOTS
from batchsched.planner.mapping.profile import HARMLESS, Profile, TrialCalendar, any_pair
from batchsched.planner.mapping.questions import Choice
from batchsched.planner.mapping.roles import CARRY, PART
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import some

ROUTE = (
    "a route of several steps cannot be planned for; plan one step at a time, with the end of the step before as the "
    "arrival"
)
SECOND_LIMIT = "a second limit on a batch cannot be planned for; plan by the one that fills first, and check the other"
TOOLING = "shared tooling cannot be planned for; give the later lots an arrival after the first has ended"

# For each key among the vocabulary's hints, what a column with such a word asks for.
_BY_HINT = {
    "sharing": "may let recipes share a batch, which cannot be planned for; give such recipes one name",
    "link": f"may tie a lot to another, and {ROUTE}",
    "pinned": "may fix a lot's start, which cannot be planned for; give it that arrival and that latest start",
    "interval": "may call for a cleaning after so many runs, which cannot be planned for; enter the next as downtime",
}
_SHARED_EQUIPMENT = "may be shared between furnaces, and a crane or an operator cannot be planned for; add to the setup"


def ask_about_unplannable(profile: Profile, table: TableMap) -> None:
    """Ask about a column of lots, recipes or furnaces whose header names a rule that a plan cannot keep."""
    if not profile.says_something:
        return
    repeats = len(profile.distinct) < len(profile.cells) - profile.cells.count("")
    if key := next((key for key in _BY_HINT if profile.hints(key)), None):
        if key != "interval" or profile.is_numeric:
            table.ask(profile, _BY_HINT[key])
    elif table.kind is FURNACES and profile.hints("crew") and repeats:
        table.ask(profile, _SHARED_EQUIPMENT, is_slight=True)
    elif table.kind is LOTS and profile.hints("tooling") and repeats and _names_single_things(profile):
        shared = [cell_text(cell) for cell, count in Counter(profile.cells).items() if count > 1 and cell != ""]
        table.ask(profile, f"several lots need {some(shared, 3)}, and {TOOLING}")


def _names_single_things(profile: Profile) -> bool:
    """Whether its cells name things, such as M-14, and do not count them or say of which kind they are."""
    is_a_name = profile.hints("identifier", "numbering") or (profile.has_digits and not profile.is_numeric)
    return is_a_name and not profile.hints("sort", "quantity")


def ask_about_repeated_lots(table: TableMap) -> None:
    """Where a lot has several rows, ask whether they are the steps of a route, or propose what tells them apart."""
    job, family = table.holder("job"), table.holder("family")
    if job is None or family is None:
        return
    # A unique column may be the name only because one whose header speaks more of a lot repeats.
    surer = [
        each for each in table.open() if _sureness(table, each) > _sureness(table, job) and not table.is_given("job")
    ]
    lots = next((each for each in (job, *surer) if len(each.distinct) < len(each.cells) - each.cells.count("")), None)
    if lots is None:
        _ask_about_numbered_steps(table, job, family)
        return
    others = [*table.open(), *map(table.profile, table.parts("job")[1:])]
    apart = [each for each in others if each is not lots and each.varies_within(lots.cells) and not each.has_dates]
    steps = [each for each in apart if each.hints("step") and not each.hints("remark", "elsewhere", "onward")]
    if steps and (lots is job or family.varies_within(lots.cells)):
        _ask_about_route(table, lots, steps[0])
    elif lots is not job:
        if _never_repeats_a_recipe(lots.cells, family):
            table.ask(lots, f"has several rows for each value, with different recipes. If they are its steps, {ROUTE}")
    elif not table.parts("job")[1:] and not _has_steps(table, job, family):
        _propose_second_name(table, job, family, apart)


def _never_repeats_a_recipe(orders: Sequence[Any], family: Profile) -> bool:
    """Whether many orders have several rows and none has a recipe twice, which is hardly chance."""
    return len(set(zip(orders, family.cells, strict=True))) == len(orders) >= 1.3 * len(set(orders))


def _ask_about_numbered_steps(table: TableMap, job: Profile, family: Profile) -> None:
    """Ask about names such as W1-10 and W1-20, which end in the number of a step."""
    for step in (each for each in table.open() if each.hints("step") and each.is_numeric):
        pairs = [(cell_text(name), cell_text(number)) for name, number in zip(job.cells, step.cells, strict=True)]
        are_numbered = all(number and name.endswith(number) for name, number in pairs)
        if are_numbered and _never_repeats_a_recipe([name.removesuffix(number) for name, number in pairs], family):
            _ask_about_route(table, job, step)


def _ask_about_route(table: TableMap, lots: Profile, step: Profile) -> None:
    first = min(step.texts, key=lambda text: (len(text), text)) if step.is_numeric else step.texts[0]
    one_step = table.keeping(step.column, [first], "to plan that step alone")
    table.ask(step, f"{some([lots.title])} has a row for each of its steps, and {ROUTE}", one_step)


def _sureness(table: TableMap, profile: Profile) -> int:
    """How surely a header names a lot: most by a name in full, 1 by a word inside, and 0 not at all."""
    if profile.field == "job":
        return 1 + LAST_RANK - table.headers.field_of(profile.title)[1]
    return int(profile.hints("lot") and not profile.hints(*HARMLESS, "quantity", "sort"))


def _has_steps(table: TableMap, job: Profile, family: Profile) -> bool:
    """Whether a lot's rows differ in their recipe and in a step, even one that the user has left out."""
    steps = (profile for profile in map(table.profile, table.every) if profile.hints("step"))
    return family.varies_within(job.cells) and any(step.varies_within(job.cells) for step in steps)


def _propose_second_name(table: TableMap, job: Profile, family: Profile, apart: list[Profile]) -> None:
    unique = [each for each in apart if len(set(zip(job.cells, each.cells, strict=True))) == len(job.cells)]
    unique.sort(key=lambda each: not each.hints("line"))
    is_in_doubt = table.is_given("job") or family.varies_within(job.cells)

    if unique and unique[0].hints("line") and unique[0].is_numeric and not is_in_doubt:
        table.propose(unique[0], f"{PART} job")
    elif unique and (unique[0].hints("line") or len(job.distinct) < 0.9 * len(job.cells)):
        doubt = f"tells apart the rows of one {some([job.title])}"
        if family.varies_within(job.cells):
            doubt += f". If they are its steps, {ROUTE}"
        table.ask(unique[0], doubt, table.choice(unique[0], f"{PART} job", "if they are separate lots"))


def ask_about_movable_stops(table: TableMap, calendar: TrialCalendar) -> None:
    """Ask about a stop whose duration is shorter than the span from its start to its end."""
    begin, end, length = (table.holder(name) for name in ("from", "to", "length"))
    if not (begin and end and length and begin.has_dates and end.has_dates) or table.is_given("length"):
        return
    pairs = zip(begin.offsets(calendar), end.offsets(calendar), strict=True)
    spans = [None if first is None or last is None else last - first for first, last in pairs]
    # A duration may well be rounded, or leave the nights out.
    if length.unit and any_pair(length.lengths(calendar.unit), spans, lambda own, span: 0 < own < span / 4):
        doubt = (
            f"is shorter than the span up to {some([end.title])}, and maintenance that may move cannot be planned for; "
            "choose its time"
        )
        also = {"tables": {table.section[-1]: {table.keys[end.column.index]: CARRY}}}
        table.ask(length, doubt, Choice("length", table.ignoring(end.column), "to have it begin at once", also))

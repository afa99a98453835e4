"""Recovers what it can of the settings of a plan that has no record of them.

The sentences that it matches are those that earlier releases wrote, whatever the notes say today.
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from batchsched.model import Instance, Schedule
from batchsched.model.numbers import Number
from batchsched.model.timing import earliest_start
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.shop.settings import Settings

_SHOP = re.compile(r"Machines: (\d{1,4}) \(--machines\)\. A setup (?:takes (\d{1,18}(?:\.\d+)?) ?(s|min|h|d)?|.*) \(")
_TABLE = re.compile(r"(.+): [\d,]+ row\(s\) of (recipes|furnaces|downtime|shifts)( on sheet |\. )")
_SETUPS = re.compile(r"(.+\.\w+): a change from ")
_COSTS = re.compile(r"Costs: (\w+ [\d.]*\d(?:, \w+ [\d.]*\d)*)\.")


class Statements(NamedTuple):
    """What a plan says of itself besides its batches. Each format has only some of these."""

    start: str | None = None
    notes: Sequence[str] = ()
    machines: Sequence[str] = ()  # those that have batches
    setups: str = ""  # the summary's line, such as "26, taking 1170 min"


def stated_settings(statements: Statements) -> Settings:
    """Return the start, the furnaces, the setup, the costs and the files of tables, as far as they are stated."""
    notes = statements.notes
    settings: Settings = {"start": statements.start} if statements.start else {}
    tables = _matches(_TABLE, notes)
    for shop in _matches(_SHOP, notes):
        count, names = int(shop[1]), list(statements.machines)
        if not any(table[2] == "furnaces" for table in tables):
            if len(names) == count and not all(name.isdecimal() and int(name) <= count for name in names):
                settings["machines"] = names
            elif count > 1:
                settings["machines"] = count
        if shop[2] and float(shop[2]):
            settings["setup"] = _unrounded(shop[2], shop[3] or "")
    # A sheet is most likely in the queue's own workbook, and then no option named it. So it is with the costs.
    settings |= {table[2].replace("furnaces", "machines"): table[1] for table in tables if "sheet" not in table[3]}
    for table in _matches(_SETUPS, notes):
        settings["setup"] = table[1]
    for costs in [] if any(" lots on sheet " in note for note in notes) else _matches(_COSTS, notes):
        settings["cost"] = dict(part.split() for part in costs[1].split(", "))
    return settings


def states_setups(statements: Statements) -> bool | None:
    """Say whether the plan was made with setups, or return None if it does not tell."""
    for shop in _matches(_SHOP, statements.notes):
        return shop[2] != "0"
    return statements.setups != "0" if statements.setups else None


def wait_at_changes(instance: Instance, schedule: Schedule) -> Number | None:
    """Return the usual wait before a change of recipe, if most changes have one that the instance does not explain."""
    machines, waits = {machine.name: machine for machine in instance.machines}, []
    for before, batch in pairwise(sorted(schedule.batches, key=lambda batch: (batch.machine, batch.start))):
        lots = [instance.job_by_id[job] for job in batch.jobs if job in instance.job_by_id]
        if lots and before.machine == batch.machine and batch.machine in machines and before.family != batch.family:
            waits.append(batch.start - earliest_start(instance, machines[batch.machine], before, lots))
    unexplained = Counter(wait for wait in waits if wait > 0)
    return unexplained.most_common(1)[0][0] if 2 * unexplained.total() > len(waits) else None


def _matches(pattern: re.Pattern[str], notes: Sequence[str]) -> list[re.Match[str]]:
    return [match for note in notes if (match := pattern.match(note))]


def _unrounded(number: str, unit: str) -> str:
    """Spell a length of time that a note has rounded to six decimals: 0.166667 h was 10 min."""
    if not unit or len(number.partition(".")[2]) < 6:
        return number + unit
    seconds = round(float(number) * SECONDS_IN[unit])
    return f"{seconds}s" if seconds % 60 else f"{seconds // 60}min"

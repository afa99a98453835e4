"""Gathers what the page's run list for each machine says."""

from collections import defaultdict
from typing import NamedTuple

from batchsched.model.numbers import Number
from batchsched.planner.plan.view import FurnaceRun, Plan


class PageRunList(NamedTuple):
    """A machine's batches, with what its operator must know if none of them is left to start."""

    machine: str
    runs: list[FurnaceRun]
    busy_until: Number | None  # with work that is not in the plan
    lost: dict[str | None, list[str]]  # the lots that a replan took away, by their new machine; None if they have left

    @property
    def nothing_to_start(self) -> bool:
        return all(run.started for run in self.runs)


def run_lists_of(plan: Plan) -> list[PageRunList]:
    """Return a list for every machine, and for each that the old plan had work for and the queue no longer names."""
    now = plan.past.until if plan.past else 0
    lost: dict[str, dict[str | None, list[str]]] = defaultdict(lambda: defaultdict(list))
    for change in plan.changes or ():
        before, goes_to = change.before, change.after.machine if change.after else None
        # A lot that left after its batch had started was run there, and not taken away.
        if before and before.machine != goes_to and (change.after or before.start >= now):
            lost[before.machine][goes_to].append(change.job)
    ends = [(machine.name, machine.available) for machine in plan.queue.instance.machines]
    ends += [(batch.machine, batch.end) for batch in (plan.past.departed if plan.past else ())]
    busy_until = {name: end for name, end in sorted(ends) if end > now}
    return [
        PageRunList(name, plan.run_lists.get(name, []), busy_until.get(name), lost.get(name, {}))
        for name in dict.fromkeys([*plan.run_lists, *lost])
    ]

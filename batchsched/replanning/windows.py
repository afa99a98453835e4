"""Has the solver search the parts of a schedule that a change has harmed, while the rest stays in its order.

A *window* is a span of time, with the batches that start in it on every machine.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from batchsched.errors import MethodFailed, NotApplicable
from batchsched.model import Batch, Instance, Machine, Result, Schedule
from batchsched.replanning.disruption import Disruption
from batchsched.replanning.effort import Effort, SecondsLeft
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.stability import stabilise

# A function that solves an instance within so many seconds, which may be infinite, starting from a schedule if it is
# given one. It returns None if it was stopped before it had a schedule; it may do so only if it was given one.
Solver = Callable[[Instance, Schedule | None, float], Result | None]

MOST_JOBS = 150  # in a window
# The seconds that a window's search takes at most, and those without which none is begun.
MOST_SECONDS, LEAST_SECONDS = 0.3, 0.05
# Undoing may take this long for each second of a window's search, or so many trials where there is no time limit.
UNDOING, UNDOING_TRIALS = 0.4, 2000
# The search ends after so many windows in a row without a gain.
MOST_FAILURES = 8


def searched(
    plan: MachineSequences, disruption: Disruption, solve: Solver, seconds_left: SecondsLeft
) -> MachineSequences:
    """Search a window round each harmed batch, the most harmed first, and keep each gain that the allowance permits."""
    size = min(MOST_JOBS, 2 * disruption.allowance(plan))
    seen: set[str] = set()  # the jobs that have been in the middle of a window
    harms: dict[Batch, float] = {}
    failures = 0
    while failures < MOST_FAILURES and (left := seconds_left()) > LEAST_SECONDS:
        timed = list(plan.batches())
        harms |= {batch: disruption.harm_in(plan, batch, jobs) for batch, jobs in timed if batch not in harms}
        batches = sorted((batch for batch, _ in timed), key=lambda batch: batch.start)
        harmed = (
            at for at, batch in enumerate(batches) if harms[batch] > plan.price and not seen.issuperset(batch.jobs)
        )
        if (worst := max(harmed, key=lambda at: harms[batches[at]], default=None)) is None:
            break
        window, seconds = _around(batches, worst, size), min(MOST_SECONDS, left / 2) if math.isfinite(left) else left
        trial = _with_window_solved(plan, window, solve, seconds)
        if trial:
            moved_from = (plan.old_batch_of.get(job_id) for batch in window for job_id in batch.jobs)
            effort = Effort(seconds_left, UNDOING * seconds / left if math.isfinite(left) else 1, trials=UNDOING_TRIALS)
            stabilise(trial, list(dict.fromkeys(filter(None, moved_from))), effort)
        failures += 1
        if trial and trial.rank()[:2] < plan.rank()[:2]:
            too_many = trial.total.moved - plan.total.moved > disruption.moves_left(plan)
            if too_many and trial.total.breaches == plan.total.breaches:
                size = 2 * size // 3
                continue
            plan, failures = trial, 0
        seen.update(job_id for batch in _around(batches, worst, size // 3) for job_id in batch.jobs)
    return plan


def _around(batches: list[Batch], middle: int, size: int) -> list[Batch]:
    """Return the batches on both sides of this one that hold about `size` jobs."""
    first, end, jobs = middle, middle + 1, len(batches[middle].jobs)
    while jobs < size and end - first < len(batches):
        if first and (middle - first < end - middle or end == len(batches)):
            first -= 1
            jobs += len(batches[first].jobs)
        else:
            jobs += len(batches[end].jobs)
            end += 1
    return batches[first:end]


def _with_window_solved(
    plan: MachineSequences, window: list[Batch], solve: Solver, seconds: float
) -> MachineSequences | None:
    """Return a copy of the plan with the solver's schedule for the window, or None if the rest has no room then."""
    spans = {}
    for name in plan.machines:
        own = [batch for batch in window if batch.machine == name]
        first = plan.position_at(name, (own or window)[0].start)
        spans[name] = first, first + len(own)
    jobs = tuple(plan.instance.job_by_id[job_id] for batch in window for job_id in batch.jobs)
    machines = tuple(_machine_between(plan, name, *span) for name, span in spans.items())
    try:
        result = solve(replace(plan.instance, jobs=jobs, machines=machines), Schedule(window), seconds)
    except (NotApplicable, MethodFailed):
        if len(jobs) == len(plan.instance.jobs):
            raise
        return None  # A method that suits the instance need not cope with the downtime that ends a window.
    if not result:
        return None
    solved, orders = plan.orders_of(result.schedule), plan.orders
    move = {name: orders[name][:first] + solved[name] + orders[name][end:] for name, (first, end) in spans.items()}
    if not (timed := plan.timed_move(move)):
        return None
    trial = plan.copy()
    trial.apply(timed)
    return trial


def _machine_between(plan: MachineSequences, name: str, first: int, end: int) -> Machine:
    """Return the machine as it is after the batches before position `first`, and down once those from `end` need it."""
    machine = plan.machines[name]
    if previous := plan.before(name, first):
        machine = replace(machine, available=previous.end, last_family=previous.family)
    if end == len(plan.timed[name]):
        return machine
    following = plan.timed[name][end]
    closes = following.start - plan.setup_after(name, plan.before(name, end), following.family)
    stops = (stop for stop in machine.downtime if stop[0] < closes and (stop[1] is None or stop[1] > machine.available))
    return replace(machine, downtime=(*stops, (closes, None)))

"""Finds room for a job without shifting any batch.

The job takes the place of another in a batch of its family. That one takes a place in a later batch, and so on, until
one comes to a batch with room or to an idle machine. Such a *chain* moves one job for each step, whereas a new batch on
a busy machine moves every job behind it.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from batchsched.model import Batch, Job
from batchsched.model.batching import can_run, is_under_minimum_load
from batchsched.model.numbers import Number
from batchsched.replanning.effort import Effort
from batchsched.replanning.estimates import BREACH, job_cost
from batchsched.replanning.sequences import Jobs, MachineSequences, Move, inserting, replacing, without

# How many batches further on a job may go, beside those round its due date and the next with room.
STEPS = (0, 1, 2, 3, 7, 15, 63)


@dataclass
class Target:
    """A batch that a job might enter. Without jobs, it is a time at which its machine is idle."""

    batch: Batch
    jobs: Jobs
    room: Number
    # Its jobs, each with what it adds to the cost if it must leave, the cheapest first.
    leavers: list[tuple[float, Job]] = field(default_factory=list)


class Step(NamedTuple):
    """A job enters the `target`, and `leaver` makes room. The `cost` is that of the whole chain from here on."""

    cost: float
    target: Target
    leaver: Job | None


def idle_positions(plan: MachineSequences, machine: str, job: Job, first: int = 0) -> Iterator[tuple[int, Batch]]:
    """Yield each position from `first` on at which a new batch of the job shifts no other, with that batch."""
    timed, duration = plan.timed[machine], plan.instance.processing_time_of(job)
    for at in range(first, len(timed) + 1):
        previous, following = plan.before(machine, at), timed[at] if at < len(timed) else None
        if previous and following and following.start - previous.end < duration:
            continue
        batch = plan.earliest_batch(machine, previous, (job,))
        if batch and (
            not following or batch.end + plan.setup_after(machine, batch, following.family) <= following.start
        ):
            yield at, batch


class RoomChains:
    """The cheapest chain from each job of one family, by dynamic programming from its last batch to its first.

    Args:
        plan: The schedule. The chains are those of the moment.
        member: Some job of the family.
        price: What each moved job counts as.
        effort: Once it is spent, the jobs of earlier batches get no chain.
    """

    def __init__(self, plan: MachineSequences, member: Job, price: float, effort: Effort) -> None:
        self._plan, self._price = plan, price
        self._targets = sorted(self._targets_of(member), key=lambda target: target.batch.start)
        self._starts = [target.batch.start for target in self._targets]
        self._with_room = [index for index, target in enumerate(self._targets) if target.room >= member.size]
        self.step_of: dict[str, Step] = {}
        for index, target in reversed(list(enumerate(self._targets))):
            if effort.is_spent():
                break
            for job in target.jobs:
                if step := min(self.steps(job, index + 1), key=lambda step: step.cost, default=None):
                    self.step_of[job.id] = step
                    old = plan.old_batch_of.get(job.id)
                    is_moved = old and (old.machine, old.start) != (target.batch.machine, target.batch.start)
                    now = job_cost(plan.instance, job, target.batch) + (price if is_moved else 0)
                    target.leavers.append((step.cost - now, job))
            target.leavers.sort(key=lambda pair: pair[0])

    def cost_of(self, job: Job) -> float:
        """Return what it costs to place the job again, once it has been taken out of its batch."""
        return step.cost if (step := self.step_of.get(job.id)) else math.inf

    def steps(self, job: Job, first: int = 0) -> Iterator[Step]:
        """Yield some ways for the job to enter a target, from the one with the index `first` on."""
        instance, targets = self._plan.instance, self._targets
        first, duration = bisect_left(self._starts, job.release, first), instance.processing_time_of(job)
        due, room = bisect_right(self._starts, job.due - duration), bisect_left(self._with_room, first)
        price = self._price if job.id in self._plan.old_batch_of else 0
        indices = {*(first + step for step in STEPS), due - 2, due - 1, due, *self._with_room[room : room + 2]}
        for index in sorted(indices):
            if not first <= index < len(targets):
                continue
            target = targets[index]
            batch, cost, leaver = target.batch, price, None
            if duration > batch.end - batch.start or (job.machines is not None and batch.machine not in job.machines):
                continue
            if job.size > target.room:
                leaving = next((pair for pair in target.leavers if job.size <= target.room + pair[1].size), None)
                if not leaving:
                    continue
                cost, leaver = cost + leaving[0], leaving[1]
            elif not target.jobs:
                cost += BREACH * is_under_minimum_load(instance, (job,))
                cost += float(instance.costs["machine_time"] * duration)
            yield Step(cost + job_cost(instance, job, batch), target, leaver)

    def _targets_of(self, member: Job) -> Iterator[Target]:
        plan, instance, family = self._plan, self._plan.instance, member.family
        # It stands for any job of the family, whenever that is released.
        stand_in = Job(member.id, family, 0, size=member.size, processing_time=instance.processing_time_of(member))
        for machine, batches in plan.timed.items():
            if can_run(instance, machine, (stand_in,)):
                capacity = instance.capacity_of(family, machine)
                for batch, jobs in zip(batches, plan.orders[machine], strict=True):
                    if batch.family == family:
                        yield Target(batch, jobs, capacity - sum(job.size for job in jobs))
                yield from (Target(batch, (), capacity) for _, batch in idle_positions(plan, machine, stand_in))


def move_for(plan: MachineSequences, job: Job, step: Step) -> Move:
    """Return the move that takes the first step of a chain."""
    target = step.target
    if not target.jobs:
        machine = target.batch.machine
        return inserting(plan, {}, machine, plan.position_at(machine, target.batch.start), (job,))
    machine, at = plan.place_of(target.jobs[0].id)
    return replacing(plan, (machine, at, (*without(plan.orders[machine][at], step.leaver), job)))

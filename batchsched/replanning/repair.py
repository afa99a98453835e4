"""Fits an old schedule to today's instance, with as little change as it can."""

from collections.abc import Sequence

from batchsched.model import Batch, Instance, Job
from batchsched.model.batching import can_run
from batchsched.model.numbers import Number
from batchsched.replanning.disruption import Disruption
from batchsched.replanning.effort import Effort
from batchsched.replanning.estimates import job_cost_from
from batchsched.replanning.insertion import insert, with_room_made
from batchsched.replanning.sequences import Jobs, MachineSequences, replacing, without

# An insertion shifts no more jobs than this, since timing them all would leave no time for the next.
MOST_SHIFTED = 300
# Making room is slow, so it is tried only if there are no more jobs to insert than this.
MOST_GIVEN_ROOM = 50


def old_batches_kept(instance: Instance, old: Sequence[Batch], price: Number) -> MachineSequences:
    """Put in each old batch, no earlier than it was, and without the jobs that have left or no longer fit in."""
    plan = MachineSequences(instance, old, price)
    unplaced = dict(instance.job_by_id)
    kept: dict[str, list[Batch]] = {name: [] for name in plan.machines}
    for was in (batch for batch in old if batch.machine in kept):
        members = (unplaced[job_id] for job_id in dict.fromkeys(was.jobs) if job_id in unplaced)
        # A job that now arrives later must not hold up the others.
        jobs = tuple(job for job in members if job.family == was.family and job.release <= was.start)
        jobs, batches = _as_many_as_fit(instance, was.machine, jobs), kept[was.machine]
        if jobs and (batch := plan.earliest_batch(was.machine, batches[-1] if batches else None, jobs, was.start)):
            batches.append(batch)
            for job in jobs:
                del unplaced[job.id]
    for machine, batches in kept.items():
        plan.extend(machine, batches)
    return plan


def _as_many_as_fit(instance: Instance, machine: str, jobs: Jobs) -> Jobs:
    if not jobs or can_run(instance, machine, jobs):
        return jobs
    kept: Jobs = ()
    for job in jobs:
        if can_run(instance, machine, (*kept, job)):
            kept = (*kept, job)
    return kept


def completed(
    plan: MachineSequences, disruption: Disruption, effort: Effort, makes_room: bool
) -> MachineSequences | None:
    """Insert each job that the plan lacks, the one that is due first being first. Return None if one has no room.

    Only if it `makes_room` may other jobs give up their places; otherwise they are at most shifted.
    """
    plan = plan.copy()
    jobs = [job for job in plan.instance.jobs if job.id not in plan.batch_of]
    jobs.sort(key=lambda job: (job.due, job.release))
    for index, job in enumerate(jobs):
        if effort.is_spent():
            return plan if _append(plan, jobs[index:]) else None
        to_make_room = 1 / (len(jobs) - index) if makes_room and len(jobs) <= MOST_GIVEN_ROOM else 0
        if not (fuller := _with_job(plan, job, disruption, effort, to_make_room)):
            return None
        plan = fuller
    return plan


def improved(plan: MachineSequences, disruption: Disruption, effort: Effort) -> MachineSequences:
    """Insert the improvable jobs anew, each if that gains more than it moves. The worst placed is first."""
    jobs = [job for job in plan.instance.jobs if job.id in disruption.improvable]
    harms = {job.id: disruption.harm_to(plan, job, plan.batch_of[job.id]) for job in jobs}
    jobs = sorted((job for job in jobs if harms[job.id] > plan.price), key=lambda job: -harms[job.id])
    for index, job in enumerate(jobs[:MOST_GIVEN_ROOM]):
        if effort.is_spent() or not disruption.moves_left(plan):
            break
        machine, at = plan.place_of(job.id)
        others = without(plan.orders[machine][at], job)
        if taken_out := plan.timed_move(replacing(plan, (machine, at, others)), MOST_SHIFTED):
            rest = plan.copy()
            rest.apply(taken_out)
            trial = _with_job(rest, job, disruption, effort, max(1 / (len(jobs) - index), 0.25))
            if trial and trial.rank()[:2] < plan.rank()[:2]:
                plan = trial
    return plan


def _with_job(
    plan: MachineSequences, job: Job, disruption: Disruption, effort: Effort, to_make_room: float
) -> MachineSequences | None:
    """Return the plan, which this may change, with the job. `to_make_room` is the share of `effort` for that."""
    before = plan.copy() if to_make_room else None
    most_moved = max(disruption.moves_left(plan) - 1, 0)  # the job itself may count as one
    added = insert(plan, job, min(most_moved, MOST_SHIFTED), effort)
    if added is None:
        added = insert(plan, job, len(plan.batch_of) + 1, effort)
    plans = [] if added is None else [plan]
    if before and (added is None or added > job_cost_from(plan.instance, job, disruption.until) + 2 * plan.price):
        plans += filter(None, [with_room_made(before, job, most_moved, effort.part(to_make_room))])
    return min(plans, key=MachineSequences.rank, default=None)


def _append(plan: MachineSequences, jobs: list[Job]) -> bool:
    """Add the jobs at the end in full batches, each on the machine that is free first. Say whether all had room.

    This is the quick way, for the jobs that are left when the effort is spent.
    """
    instance = plan.instance
    added: dict[str, list[Batch]] = {machine: [] for machine in plan.machines}
    last = {machine: batches[-1] if batches else None for machine, batches in plan.timed.items()}
    stacks: dict[str, list[Job]] = {}  # each family's unplaced jobs, with the first on top
    for job in reversed(jobs):
        stacks.setdefault(job.family, []).append(job)

    def batch_on(machine: str, members: Jobs) -> Batch | None:
        return plan.earliest_batch(machine, last[machine], members) if can_run(instance, machine, members) else None

    for job in jobs:
        stack = stacks[job.family]
        if not stack or stack[-1] is not job:  # it has joined an earlier batch
            continue
        members: Jobs = (stack.pop(),)
        machines = sorted(last, key=lambda name: tail.end if (tail := last[name]) else plan.machines[name].available)
        batch = next(filter(None, (batch_on(name, members) for name in machines)), None)
        if batch is None:
            return False
        while stack and (fuller := batch_on(batch.machine, (*members, stack[-1]))):
            batch, members = fuller, (*members, stack.pop())
        added[batch.machine].append(batch)
        last[batch.machine] = batch
    for machine, batches in added.items():
        plan.extend(machine, batches)
    return True

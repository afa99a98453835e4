"""Measures what has changed since the old schedule, and so how many jobs a replan may move, and where."""

from collections.abc import Collection
from dataclasses import dataclass, field
from fractions import Fraction

from batchsched.model import Batch, Instance, Job
from batchsched.model.batching import can_run, is_under_minimum_load
from batchsched.model.instance import calendar_of
from batchsched.model.numbers import Number
from batchsched.replanning.cutting import CutSchedule
from batchsched.replanning.estimates import BREACH, job_cost, job_cost_from
from batchsched.replanning.sequences import Jobs, MachineSequences

# A replan may move this many jobs for each that has changed, and this share of all jobs besides.
MOVES_FOR_A_CHANGE, SHARE_MOVED = 25, 0.035
# Moving a job counts as this share of what it costs to finish an average job late by an average processing time.
PRICE_SHARE = Fraction(1, 40)
# How many batches may gain from the time that a vacated batch before them leaves.
BATCHES_BEHIND_A_GAP = 3


def price_of_a_move(instance: Instance) -> Number:
    """Return the gain that it must bring to move one job."""
    jobs, costs = instance.jobs, instance.costs
    if not jobs:
        return 0
    weight = Fraction(sum(job.weight for job in jobs), len(jobs))
    time = Fraction(sum(map(instance.processing_time_of, jobs)), len(jobs))
    setup = costs["setup"]
    if isinstance(setup, dict):
        setup = max((cost for row in setup.values() for cost in row.values()), default=0)
    lateness = weight * (costs["tardiness"] * time + costs["late_job"])
    price = PRICE_SHARE * (lateness or costs["machine_time"] * time + setup)
    return round(price) if price > 5 else Fraction(f"{float(price):.1e}")  # sums of round numbers are quicker


@dataclass
class Disruption:
    """What the changes since the old schedule amount to.

    Attributes:
        until: The time of the replan.
        size: How many jobs are new, have changed, or have lost their place.
        forced: How many jobs must move because a batch before them is late.
        improvable: The jobs whose old places are no longer known to be right for them, though they can stay there.
    """

    until: Number
    size: int = 0
    forced: int = 0
    improvable: set[str] = field(default_factory=set)

    def allowance(self, plan: MachineSequences) -> int:
        """Return how many jobs may be moved beyond those that are forced to."""
        return MOVES_FOR_A_CHANGE * max(self.size, 1) + int(SHARE_MOVED * len(plan.instance.jobs))

    def moves_left(self, plan: MachineSequences) -> int:
        return max(self.forced + self.allowance(plan) - plan.total.moved, 0)

    def harm_to(self, plan: MachineSequences, job: Job, batch: Batch) -> float:
        """Return how much more the job costs in this batch than in its old one, or than it must if that is no guide."""
        cost = job_cost(plan.instance, job, batch)
        if job.id in self.improvable or not (old := plan.old_batch_of.get(job.id)):
            return cost and cost - job_cost_from(plan.instance, job, self.until)
        return 0 if old.end == batch.end else cost - job_cost(plan.instance, job, old)

    def harm_in(self, plan: MachineSequences, batch: Batch, jobs: Jobs) -> float:
        """Return the harm to the jobs of a batch. A short batch adds a breach, unless the old schedule had it too."""
        old = plan.old_batch_of.get(jobs[0].id)
        is_short = is_under_minimum_load(plan.instance, jobs) and not (old and set(old.jobs) == set(batch.jobs))
        return BREACH * is_short + sum(self.harm_to(plan, job, batch) for job in jobs)

    def harm(self, plan: MachineSequences) -> float:
        """Return the harm to all jobs, less what some have gained."""
        return sum(self.harm_in(plan, batch, jobs) for batch, jobs in plan.batches())


def disruption_of(kept: MachineSequences, cut: CutSchedule, urgent: Collection[str] | None) -> Disruption:
    """Measure the changes, given the old batches as far as they could be `kept`. `replan` explains `urgent`."""
    instance, until = kept.instance, cut.past.until
    changed = {job.id for job in instance.jobs if job.id not in kept.batch_of} | _blocked(kept)
    improvable = kept.batch_of.keys() & (kept.batch_of if urgent is None else urgent)
    size = len(changed if urgent is None else changed | improvable) + len(cut.vacated)
    for gap in (gap for gap in cut.vacated if gap.machine in kept.machines):
        at = kept.position_at(gap.machine, gap.start)
        improvable.update(
            job for batch in kept.timed[gap.machine][at : at + BATCHES_BEHIND_A_GAP] for job in batch.jobs
        )
    for machine in cut.unused:
        helped = {job.id for job in instance.jobs if _could_gain_on(kept, job, machine)}
        improvable |= helped
        size += min(len(helped), len(instance.jobs) // len(instance.machines))
    return Disruption(until, size, kept.total.moved, improvable)


def _blocked(kept: MachineSequences) -> set[str]:
    """Return the jobs of the batches that start late for a cause of their own, and not just after a late batch."""
    blocked: set[str] = set()
    for machine, batches in kept.timed.items():
        calendar = calendar_of(kept.instance, machine)
        delay_before: Number = 0
        for batch in batches:
            old_start = kept.old_batch_of[batch.jobs[0]].start
            delay = batch.start - old_start
            if delay > delay_before or (
                delay and calendar.first_fit(old_start, 0, batch.end - batch.start) > old_start
            ):
                blocked.update(batch.jobs)
            delay_before = delay
    return blocked


def _could_gain_on(kept: MachineSequences, job: Job, machine: str) -> bool:
    """Say whether the job would cost less as the first on this machine than where it is."""
    instance, now = kept.instance, kept.batch_of.get(job.id)
    if not now or not (cost := job_cost(instance, job, now)) or not can_run(instance, machine, (job,)):
        return False
    first = kept.earliest_batch(machine, None, (job,))
    return first is not None and job_cost(instance, job, first) < cost

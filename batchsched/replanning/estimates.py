"""Estimates, in floats, what single jobs cost. They only guide the search; every schedule is judged exactly."""

from batchsched.model import Batch, Instance, Job
from batchsched.model.batching import batch_cost, starts_too_late
from batchsched.model.numbers import Number
from batchsched.replanning.sequences import ReplanScore

BREACH = 1e13  # as a cost


def job_cost(instance: Instance, job: Job, batch: Batch) -> float:
    """Return what the job costs at the times of this batch."""
    cost = BREACH * starts_too_late(batch, job)
    if batch.end <= job.due:
        return cost
    parts = batch_cost(instance, batch, (job,))
    return cost + float(parts.tardiness + parts.late_job)


def job_cost_from(instance: Instance, job: Job, time: Number) -> float:
    """Return what the job costs if it starts at this time, or else as soon as it is released."""
    start = max(time, job.release)
    return job_cost(instance, job, Batch("", job.family, start, start + instance.processing_time_of(job), ()))


def as_cost(score: ReplanScore, price: float) -> float:
    return BREACH * score.breaches + float(score.cost) + price * score.moved

"""A method of your own. In a config: {method: "my_rule.py:solve", patience: 2}"""

from batchsched import Instance, Schedule


def solve(instance: Instance, patience: float = 3) -> Schedule:
    """Take the earliest due date, but stay with a family until another is due `patience` setups sooner."""
    waiting = sorted(instance.jobs, key=lambda job: job.due)
    batches, current = [], None
    while waiting:
        current = min(waiting, key=lambda job: job.due + patience * instance.setup_time(current, job.family)).family
        batch = [job.id for job in waiting if job.family == current][: instance.capacity_of(current)]
        batches.append(batch)
        waiting = [job for job in waiting if job.id not in batch]
    return Schedule.from_order(instance, batches)

"""Judges a schedule that was made again.

Today's instance may no longer account for the batches that had started. Its machines may be free only later, and its
time 0 may lie after them; jobs that have left may have needed a setup, or made a batch longer. So those batches go to
the evaluator with a relaxed instance: what has ended only adds its cost, and what still runs must also be possible.
"""

from collections.abc import Sequence
from dataclasses import replace

from batchsched.errors import InputError, InvalidSchedule
from batchsched.model import Batch, Evaluation, Family, Instance, Job, Machine, Schedule, evaluate
from batchsched.model.evaluator import TimeText
from batchsched.model.numbers import LARGEST, Number, decimal_text
from batchsched.replanning.past import Past
from batchsched.replanning.remaining import remaining_instance


def evaluate_replanned(
    instance: Instance, past: Past, batches: Sequence[Batch], time_text: TimeText = decimal_text
) -> tuple[Schedule, Evaluation]:
    """Evaluate a whole schedule, in which only the batches that had not started must keep every rule.

    The schedule is returned in the order of time, which is also that of the evaluation's `setups`.
    """
    started, rest = past.split(batches)
    before = evaluate_started(instance, past, started, time_text)
    after = evaluate(remaining_instance(instance, past, started), Schedule(rest), time_text=time_text)
    return Schedule([*started, *rest]), combined(before, after)


def combined(before: Evaluation, after: Evaluation) -> Evaluation:
    return Evaluation(
        objective=before.objective + after.objective,
        late_jobs=before.late_jobs + after.late_jobs,
        setups=before.setups + after.setups,
        breaches=before.breaches + after.breaches,
        tardiness=before.tardiness + after.tardiness,
    )


def evaluate_started(
    instance: Instance, past: Past, started: Sequence[Batch], time_text: TimeText = decimal_text
) -> Evaluation:
    """Work out the cost of the batches that have started, which are given in the order of time.

    Raises:
        InvalidSchedule: They cannot have run so, as when two overlap; or one that still runs fails `check_rules`.
    """
    durations = _durations(started)
    jobs = []
    for job in instance.jobs:
        if job.id in durations:
            time = durations[job.id] if durations[job.id] > 0 else instance.processing_time_of(job)
            jobs.append(replace(job, processing_time=time, max_processing_time=None, machines=None))
    # The evaluator counts 1 for each job that the instance lacks.
    room = min(sum(job.size for job in jobs) + len(durations) + 1, LARGEST)
    families = [replace(family, capacity=room, machines=None) for family in instance.families]
    machines = [Machine(machine.name, 0, machine.last_family) for machine in instance.machines]
    evaluation = _evaluate_relaxed(instance, families, jobs, machines, started, time_text)
    check_rules(instance, past, [batch for batch in started if batch.end > past.until], time_text)
    return replace(evaluation, setups=_setups_with_room(instance, started))


def check_rules(instance: Instance, past: Past, started: Sequence[Batch], time_text: TimeText = decimal_text) -> None:
    """Check started batches against today's capacities, qualifications and times, and the downtime that is to come.

    A batch may last longer than its jobs need, since a longer job may have left it.

    Raises:
        InvalidSchedule: With every such rule that they break.
    """
    durations = _durations(started)
    jobs = []
    for job in instance.jobs:
        if job.id in durations:
            allowed = min(durations[job.id], job.max_processing_time or durations[job.id])
            jobs.append(replace(job, processing_time=max(instance.processing_time_of(job), allowed)))
    # A machine that is down now was up for any batch that has ended on it.
    down_from = past.until if any(batch.end <= past.until for batch in started) else _origin(started)
    machines = []
    for machine in instance.machines:
        stops = [(max(begin, down_from), end) for begin, end in machine.downtime if end is None or end > past.until]
        machines.append(replace(machine, available=0, downtime=tuple(stops)))
    _evaluate_relaxed(instance, instance.families, jobs, machines, started, time_text)


def _durations(batches: Sequence[Batch]) -> dict[str, Number]:
    """Return, for each job, how long its batch lasts."""
    return {job_id: batch.end - batch.start for batch in batches for job_id in batch.jobs}


def _origin(batches: Sequence[Batch]) -> Number:
    """Return 0, or the first start if that is earlier."""
    return min([0, *(batch.start for batch in batches)])


def _evaluate_relaxed(
    instance: Instance,
    families: Sequence[Family],
    jobs: Sequence[Job],
    machines: Sequence[Machine],
    batches: Sequence[Batch],
    time_text: TimeText,
) -> Evaluation:
    """Evaluate batches with these families, jobs and machines in place of the instance's, and with no setup times."""
    # The model has no machine that is free before time 0, so all times move by as much as the batches need.
    if shift := -_origin(batches):
        jobs = [_shifted_job(job, shift) for job in jobs]
        machines = [_shifted_machine(machine, shift) for machine in machines]
        batches = [replace(batch, start=batch.start + shift, end=batch.end + shift) for batch in batches]
    try:
        relaxed = Instance(families, jobs, instance.capacity, machines=machines, costs=instance.costs)
    except InputError as error:
        raise InvalidSchedule([str(error)]) from None
    return evaluate(relaxed, Schedule(batches), time_text=lambda time: time_text(time - shift))


def _shifted_job(job: Job, shift: Number) -> Job:
    # A release of 0 only says that the job is there by then, so it holds back no earlier batch.
    release = job.release + shift if job.release else 0
    latest_start = None if job.latest_start is None else job.latest_start + shift
    return replace(job, due=job.due + shift, release=release, latest_start=latest_start)


def _shifted_machine(machine: Machine, shift: Number) -> Machine:
    stops = tuple((begin + shift, None if end is None else end + shift) for begin, end in machine.downtime)
    return replace(machine, downtime=stops)


def _setups_with_room(instance: Instance, started: Sequence[Batch]) -> tuple[Number, ...]:
    """Return each batch's setup time by today's instance, or 0 where there was no time for that setup."""
    state = {machine.name: (machine.available, machine.last_family) for machine in instance.machines}
    setups = []
    for batch in started:
        free, last = state[batch.machine]
        setup = instance.setup_time(last, batch.family)
        setups.append(setup if free + setup <= batch.start else 0)
        state[batch.machine] = batch.end, batch.family
    return tuple(setups)

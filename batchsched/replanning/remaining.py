"""Builds the instance that is left once some batches have started."""

from collections.abc import Sequence
from dataclasses import replace

from batchsched.errors import InputError, NoRoom
from batchsched.model import Batch, Family, Instance, Job, Machine, Schedule
from batchsched.model.instance import MOST_FAMILIES, calendar_of, obstacle
from batchsched.model.numbers import Number
from batchsched.model.tables import Matrix, between
from batchsched.model.timing import earliest_start
from batchsched.replanning.past import Past


def remaining_instance(instance: Instance, past: Past, started: Sequence[Batch]) -> Instance:
    """Return the jobs that have not started, on the machines as the started batches leave them.

    If a machine last ran a family that the instance no longer has, a setup after it takes the longest time, and has
    the highest cost, of any setup to the same family.

    Raises:
        NoRoom: A job no longer fits in before its machines go down for ever.
    """
    former = former_families(instance, past, started)
    # A schedule that is being checked may have batches of such a family, whose capacity is not known.
    room = max(family.capacity or instance.capacity or 1 for family in instance.families) if instance.families else 1
    shop = replace(
        instance,
        families=(*instance.families, *(_family_without_jobs(name, room) for name in former)),
        jobs=(),
        machines=tuple(_machines_after(instance, past, started)),
        setup=_with_worst_rows(instance.setup, former),
        costs=instance.costs | {"setup": _with_worst_rows(instance.costs["setup"], former)},
    )
    done = {job_id for batch in started for job_id in batch.jobs}
    return _with_jobs(shop, [job for job in instance.jobs if job.id not in done])


def former_families(instance: Instance, past: Past, started: Sequence[Batch]) -> list[str]:
    """Return the families that some machine ran last, and that the instance no longer has."""
    ran_last = {machine.last_family for machine in _machines_after(instance, past, started) if machine.last_family}
    return sorted(ran_last - instance.family_by_name.keys())


def instance_to_solve(remaining: Instance, until: Number, waiting: Sequence[Batch]) -> Instance:
    """Return the remaining instance with nothing beginning before `until`, except a setup that is under way.

    A setup is under way if the machine's first batch in `waiting`, which is in the order of time, needed it to begin
    before `until`. What is left of it serves that batch's family; a change to any other begins anew.

    The model, and so every method, knows a machine's state only by its last family. Such a machine therefore gets a
    placeholder as its last family, from which that one setup is shorter. Making the machine free earlier would not do,
    since other setups could then begin in the past. A placeholder has no jobs, so it never appears in a schedule.
    """
    families = list(remaining.family_by_name)
    first = {batch.machine: batch for batch in reversed(waiting) if batch.family in remaining.family_by_name}
    machines = []
    times: Matrix = {}  # from each placeholder
    costs: Matrix = {}
    for machine in remaining.machines:
        last, batch = machine.last_family, first.get(machine.name)
        under_way = batch and machine.available <= batch.start - remaining.setup_time(last, batch.family) < until
        if batch and under_way and len(families) + len(times) < MOST_FAMILIES:
            placeholder = f"a setup under way, {len(times)}"
            while placeholder in remaining.family_by_name:
                placeholder += "'"
            times[placeholder] = {name: remaining.setup_time(last, name) for name in families}
            times[placeholder][batch.family] = batch.start - until
            costs[placeholder] = {
                name: between(remaining.costs["setup"], last, name) if last else 0 for name in families
            }
            last = placeholder
        machines.append(replace(machine, available=max(machine.available, until), last_family=last))
    setup_costs = remaining.costs["setup"]
    shop = replace(
        remaining,
        families=(*remaining.families, *map(_family_without_jobs, times)),
        jobs=(),
        machines=tuple(machines),
        setup=_with_rows(remaining.setup, families, times),
        costs=remaining.costs | {"setup": _with_rows(setup_costs, families, costs) if setup_costs else setup_costs},
    )
    return _with_jobs(shop, remaining.jobs)


def with_lost_setups(remaining: Instance, schedule: Schedule) -> Schedule | None:
    """Turn a schedule of `instance_to_solve` into one of the remaining instance; None if a batch then fits nowhere.

    A setup that was under way is lost if downtime comes between it and its batch, which `instance_to_solve` cannot
    say. That batch, and those after it, then start as much later as they must.
    """
    machines = {machine.name: machine for machine in remaining.machines}
    last: dict[str, Batch] = {}
    batches = []
    for batch in sorted(schedule.batches, key=lambda batch: batch.start):
        if not machines[batch.machine].downtime:
            batches.append(batch)
            continue
        jobs = [remaining.job_by_id[job_id] for job_id in batch.jobs]
        jobs[0] = replace(jobs[0], release=batch.start)  # so that it does not move forward
        start = earliest_start(remaining, machines[batch.machine], last.get(batch.machine), jobs)
        delayed = replace(batch, start=start, end=start + batch.end - batch.start)
        if not calendar_of(remaining, batch.machine).holds(delayed.end):
            return None
        last[batch.machine] = delayed
        batches.append(delayed)
    return Schedule(sorted(batches, key=lambda batch: batch.start))


def _machines_after(instance: Instance, past: Past, started: Sequence[Batch]) -> list[Machine]:
    last = {batch.machine: batch for batch in sorted([*started, *past.departed], key=lambda batch: batch.start)}
    machines = []
    for machine in instance.machines:
        if batch := last.get(machine.name):
            # If the instance tells of the machine at a time after the batch began, it knows better what ran last.
            newer = machine.last_family and machine.available > max(batch.start, 0)
            family = machine.last_family if newer else batch.family
            machine = replace(machine, available=max(machine.available, batch.end), last_family=family)
        machines.append(machine)
    return machines


def _family_without_jobs(name: str, capacity: Number = 1) -> Family:
    """Return a family that never runs, so that any time and capacity will do."""
    return Family(name, processing_time=1, capacity=capacity)


def _with_worst_rows(table: Number | Matrix, names: list[str]) -> Number | Matrix:
    """Add families to a matrix of setup times or costs, each with the greatest value of every column."""
    if not isinstance(table, dict) or not names:
        return table
    worst = {target: max(row.get(target, 0) for row in table.values()) for target in table}
    return _with_rows(table, list(table), dict.fromkeys(names, worst))


def _with_rows(table: Number | Matrix, families: list[str], rows: Matrix) -> Number | Matrix:
    """Add the rows of new families to the setup times or costs among `families`. Nothing changes to a new one."""
    if not rows:
        return table
    own = {source: {target: between(table, source, target) for target in families} for source in families}
    return {name: row | dict.fromkeys(rows, 0) for name, row in (own | rows).items()}


def _with_jobs(shop: Instance, jobs: Sequence[Job]) -> Instance:
    try:
        return replace(shop, jobs=tuple(jobs))
    except InputError:
        raise NoRoom([job.id for job in jobs if obstacle(shop, job)]) from None

"""Judges a plan that was read back from a file, for the command `check`."""

from collections.abc import Sequence
from dataclasses import replace

from batchsched.errors import InvalidSchedule, NoRoom
from batchsched.model import Batch, Evaluation, Instance, Result, Schedule, evaluate
from batchsched.model.numbers import LARGEST
from batchsched.planner.plan.followed import contradictions
from batchsched.planner.plan.former_recipes import with_former_recipes
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.plan.view import CHECKED, Plan
from batchsched.planner.queue import Queue
from batchsched.replanning.evaluation import evaluate_replanned
from batchsched.replanning.remaining import instance_to_solve, remaining_instance


def checked(queue: Queue, stored: StoredPlan, retime: bool = False) -> Plan:
    """Return the stored plan with its cost. With `retime`, each batch first starts as early as its order allows.

    Raises `InvalidSchedule` with the edits that conflict and the rules that the plan breaks.
    """
    if stored.past:
        queue = with_former_recipes(queue, stored.past, stored.past.split(stored.schedule.batches)[0])
    try:
        schedule, evaluation = _judged(queue, stored, retime)
    except InvalidSchedule as invalid:
        raise InvalidSchedule([*stored.conflicts, *invalid.violations]) from None
    except NoRoom as no_room:
        raise InvalidSchedule([*stored.conflicts, str(no_room)]) from None
    if faults := [*stored.conflicts, *(contradictions(queue, stored, stored.past.until) if stored.past else ())]:
        raise InvalidSchedule(faults)
    result = Result(method=CHECKED, schedule=schedule, evaluation=evaluation, exact_bound=None, seconds=0)
    return Plan(queue, result, numbers=stored.numbers, past=stored.past)


def _judged(queue: Queue, stored: StoredPlan, retime: bool) -> tuple[Schedule, Evaluation]:
    past, batches = stored.past, stored.schedule.batches
    instance = _with_room_for_unknown_lots(queue.instance, batches)
    if retime and past:
        started, rest = past.split(batches)
        ahead = instance_to_solve(remaining_instance(instance, past, started), past.until, rest)
        batches = (*started, *_retimed(ahead, rest))
    elif retime:
        batches = _retimed(instance, batches)
    # Started batches are taken as facts only while nobody has edited them. Otherwise they must keep every rule.
    if not past or stored.past_edited:
        evaluation = evaluate(instance, Schedule(batches), time_text=queue.timeline.point_text)
    if past:
        return evaluate_replanned(instance, past, batches, queue.timeline.point_text)
    return Schedule(batches), evaluation


def _with_room_for_unknown_lots(instance: Instance, batches: Sequence[Batch]) -> Instance:
    """Lift the capacity of each recipe that has batches but no lots. The reader makes one up for such a recipe."""
    idle = {batch.family for batch in batches} - {job.family for job in instance.jobs}
    if idle.isdisjoint(instance.family_by_name):
        return instance
    families = (replace(each, capacity=LARGEST) if each.name in idle else each for each in instance.families)
    return replace(instance, families=tuple(families))


def _retimed(instance: Instance, batches: Sequence[Batch]) -> tuple[Batch, ...]:
    """Keep each machine's order of batches, and start each batch as early as it can."""
    orders: dict[str, list[Batch]] = {}
    for batch in sorted(batches, key=lambda batch: batch.start):
        orders.setdefault(batch.machine, []).append(batch)
    timed = Schedule.from_order(instance, {name: [batch.jobs for batch in order] for name, order in orders.items()})
    # Each batch keeps the recipe that the file gave it, so that the evaluator still names a wrong one.
    stated = (batch for order in orders.values() for batch in order)
    return tuple(replace(new, family=old.family) for new, old in zip(timed.batches, stated, strict=True))

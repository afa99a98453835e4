"""Replans a planner's queue. `batchsched.replanning` does the work; this adds the messages and the list of changes."""

from collections.abc import Iterator, Sequence

from batchsched.errors import refuse
from batchsched.model import Batch
from batchsched.model.numbers import Number
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.messages import kept_notes, warn
from batchsched.planner.plan.followed import followed_until
from batchsched.planner.plan.former_recipes import with_former_recipes
from batchsched.planner.plan.layout import NUMBER_TOLERANCE
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.plan.view import Baseline, Change, Plan
from batchsched.planner.queue import Queue
from batchsched.replanning import replan
from batchsched.replanning.cutting import CutSchedule
from batchsched.replanning.effort import SecondsLeft, no_limit
from batchsched.replanning.windows import Solver


class Replan:
    """An old plan that is to be made again at `until`, without the batches that run on the `aborted` furnaces.

    `just_aborted` are the lots that the queue lists as running on those, and that were read as waiting. Making one
    warns of whatever today's queue says against the old plan, and raises `InputError` if what has started cannot be
    right.
    """

    def __init__(
        self,
        queue: Queue,
        old: StoredPlan,
        until: Number,
        aborted: Sequence[str] = (),
        just_aborted: Sequence[str] = (),
    ) -> None:
        refuse(old.conflicts)
        until = max(until, 0)  # the queue tells the facts up to its start
        if old.past and until < old.past.until:
            warn(f"--until is before the old plan was made, at {queue.timeline.point_text(old.past.until)}.")
        with kept_notes() as notes:
            self._old, self._cut = old, followed_until(queue, old, until, aborted, just_aborted)
        queue = with_former_recipes(queue, self._cut.past, self._cut.started)
        if queue.notes:  # only a planner's table has notes, and the plan's files repeat them
            queue = queue.with_notes(notes)
        self._queue = queue

    def solved(self, solve: Solver, freely: bool = False, seconds_left: SecondsLeft = no_limit) -> Plan:
        """Make the new plan. The arguments are those of `replan`."""
        queue, old = self._queue, self._old
        result, past, repaired = replan(
            queue.instance, self._cut, solve, urgent=_more_urgent(queue, old), freely=freely, seconds_left=seconds_left
        )
        baseline = Baseline("the old plan with the changes fitted in", repaired) if repaired else None
        changes = tuple(_changes(old.schedule.batches, result.schedule.batches, queue.timeline))
        return Plan(queue, result, baseline, _numbers_to_keep(queue, old, self._cut), past, changes)


def _numbers_to_keep(queue: Queue, old: StoredPlan, cut: CutSchedule) -> dict[str, int]:
    """Return the old batch numbers, but not for the lots whose batch has gone into a furnace without them."""
    withdrawn = {lot.id for lot, _, _ in cut.withdrawn}
    loaded = {batch for _, batch, _ in cut.withdrawn if not withdrawn.issuperset(batch.jobs)}
    left_out = {lot.id for lot, batch, _ in cut.withdrawn if batch in loaded}
    running = queue.running.keys() - queue.aborted.keys()
    for batch in (batch for batch in cut.waiting if not running.isdisjoint(batch.jobs)):
        left_out.update(lot for lot in batch.jobs if lot not in running)
    return {lot: number for lot, number in old.numbers.items() if lot not in left_out}


def _more_urgent(queue: Queue, old: StoredPlan) -> set[str] | None:
    """Return the lots that are due sooner, weigh more or must start sooner than the old plan says, if it says."""
    if not old.urgencies:
        return None
    rounding = queue.timeline.length(60) if queue.timeline.start else NUMBER_TOLERANCE

    def is_sooner(time: Number | None, before: Number | None) -> bool:
        return time is not None and (before is None or before - time >= rounding)

    return {
        lot.id
        for lot in queue.instance.jobs
        if (was := old.urgencies.get(lot.id))
        and (
            is_sooner(lot.due, was.due)
            or is_sooner(lot.latest_start, was.latest_start)
            or lot.weight - was.weight > NUMBER_TOLERANCE
        )
    }


def _changes(old: Sequence[Batch], new: Sequence[Batch], timeline: Timeline) -> Iterator[Change]:
    """Yield each lot that is new, has left, or has moved by more than a file would round away."""
    rounding = timeline.length(1) if timeline.start else NUMBER_TOLERANCE
    was, now = ({job: batch for batch in batches for job in batch.jobs} for batches in (old, new))
    for job in now | was:
        before, after = was.get(job), now.get(job)
        stays = (
            before and after and before.machine == after.machine and -rounding < after.start - before.start < rounding
        )
        if not stays:
            yield Change(job, before, after)

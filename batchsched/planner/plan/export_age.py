"""Tells an export that was made after its start from a queue that was only edited.

An edited queue may still list the lots that have run. A newer export lists only those that have not, and if it were
taken for an edited queue, those would be shown as started and never be run.
"""

from batchsched.errors import shown
from batchsched.model.numbers import Number
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.messages import some
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.queue import Queue
from batchsched.planner.vocabulary import mentions, says

# So many lots may leave an edited queue before their time, even if they are most of it.
MOST_CANCELLED = 10


def has_statuses(queue: Queue) -> bool:
    """Say whether the queue states that its lots wait, and does not just list them."""
    filtered = {title for name in ("filters", "only") for title in queue.settings.get(name) or ()}
    for title, cells in queue.carried:
        word = "waiting" if mentions(title, "status") else "queued"
        if (word == "waiting" and title in filtered) or any(says(cell_text(cell), word) for cell in set(cells)):
            return True
    return bool(queue.running)


def sign_of_being_after(queue: Queue, old: StoredPlan, time: Number) -> str:
    """Return the clause that shows the queue to be from after `time`, or nothing."""
    ahead = [lot for batch in old.schedule.batches if batch.start >= time for lot in batch.jobs]
    gone = [lot for lot in ahead if lot not in queue.instance.job_by_id]
    are_most = len(gone) > max(MOST_CANCELLED, len(ahead) / 2)
    return _late_start(queue, time) or (f"{len(gone):,} lots that were to start later have left it" if are_most else "")


def _late_start(queue: Queue, time: Number) -> str:
    """Name the running lot that began last, if that was after `time`."""
    starts = {name: lot.start for name, lot in queue.running.items() if lot.start is not None and lot.start > time}
    last = max(starts, key=starts.__getitem__, default=None)
    return f"{shown(last)} began at {queue.timeline.point_text(starts[last])}" if last else ""


def sign_of_progress(queue: Queue, old: StoredPlan, until: Number) -> str:
    """Return the clause that shows the queue to tell of work done after its start, up to `until`; or nothing."""
    if sign := _late_start(queue, 0):
        return sign
    batches = old.schedule.batches
    if until <= 0 or queue.is_later or any(batch.start < 0 for batch in batches):
        return ""
    if running := [lot for batch in batches for lot in batch.jobs if lot in queue.running and lot not in queue.aborted]:
        return f"it has {some(running, 3)} running"
    # Whoever gives the old start may have taken the finished lots out by hand, and left the others' status as it was.
    if not queue.has_plans_start:
        return ""
    listed, begun = queue.instance.job_by_id.keys(), [batch.jobs for batch in batches if batch.start < until]
    gone = [lot for lots in begun for lot in lots if lot not in listed]
    # A few lots of a batch may have been struck from an edited queue.
    have_run = gone and (any(map(listed.isdisjoint, begun)) or 2 * len(gone) >= sum(map(len, begun)))
    return f"it no longer has {some(gone, 3)} waiting" if have_run and has_statuses(queue) else ""

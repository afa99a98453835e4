"""Reads the queue and the old plan of a replan. What they show together may call for another reading of the queue."""

import logging
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import NamedTuple

from batchsched.errors import InputError
from batchsched.model.numbers import Number
from batchsched.planner.messages import caution, kept_notes
from batchsched.planner.options import date_text
from batchsched.planner.plan.export_age import sign_of_being_after, sign_of_progress
from batchsched.planner.plan.followed import stopped_lots
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.plan.settings.fitting import kept_from_log
from batchsched.planner.queue import AbortedLots, Queue


class ReplanInputs(NamedTuple):
    """What a replan starts from. `just_aborted` are the queue's running lots that it gives up."""

    queue: Queue
    old: StoredPlan
    until: Number
    just_aborted: tuple[str, ...]


def read_replan_inputs(
    read_queue: Callable[[str | None, AbortedLots], Queue],
    read_old: Callable[[Queue], StoredPlan],
    read_until: Callable[[Queue], Number],
    aborted: Sequence[str],
) -> ReplanInputs:
    """Read the inputs. Only what the last reading says is logged.

    `read_queue` takes a start in place of the plan's, if there is one, and the lots to read as waiting. Those are the
    lots that run in the `aborted` furnaces.

    Raises:
        InputError: The export is newer than the plan's start, and its time is not known.
    """
    start, sign = None, ""
    try:
        with kept_from_log() as logged:
            queue = read_queue(None, {})
            until, old = max(read_until(queue), 0), read_old(queue)
            if queue.has_plans_start and (sign := _sign_of_a_new_export(queue, old, until)):
                start = date_text(queue.timeline.moment(until))
                logged.clear()
                queue, until = read_queue(start, {}), 0
                old = read_old(queue)
            moment: Number | datetime = queue.timeline.moment(until) if queue.timeline.start else until
            if lots := dict.fromkeys(_lots_to_abort(queue, until, aborted), moment):
                logged.clear()
                queue = read_queue(start, lots)
                until, old = 0 if start else max(read_until(queue), 0), read_old(queue)
    finally:
        for record in logged:
            logging.getLogger("batchsched").handle(record)
    with kept_notes() as notes:
        if start:
            caution(
                f"The queue is newer than the old plan's start, since {sign}, so it is taken to be as of --until. If "
                f"it was not exported at {queue.timeline.point_text(0)}, give its time as --start."
            )
    return ReplanInputs(queue.with_notes(notes), old, until, tuple(lots))


def _sign_of_a_new_export(queue: Queue, old: StoredPlan, until: Number) -> str:
    """Return the clause that shows the queue to be newer than its start. It must not be newer than `until` too."""
    if sign := sign_of_being_after(queue, old, until):
        raise InputError(
            f"the queue seems newer than the old plan's start and than --until, {queue.timeline.point_text(until)}, "
            f"since {sign}",
            remedy="give the time of the export as --start, such as --start now",
        )
    return sign_of_progress(queue, old, until)


def _lots_to_abort(queue: Queue, until: Number, furnaces: Sequence[str]) -> list[str]:
    """Return the running lots of these furnaces, but for those that have ended by `until` without a stop."""
    stopped = set(stopped_lots(queue))
    return [
        name
        for name, lot in queue.running.items()
        if lot.furnace in furnaces and name not in queue.aborted and (lot.end > until or name in stopped)
    ]

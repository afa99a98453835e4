"""A plan as it was read from a file, before any rule is checked. Every format ends in `stored_plan`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import Annotated, Any, NamedTuple

from pydantic import AfterValidator, BaseModel

from batchsched.errors import InputError, NoRoom, located, shown
from batchsched.formats.results import Name
from batchsched.model import Batch, Schedule
from batchsched.model.numbers import Number, exact
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan.digests import fingerprint
from batchsched.planner.plan.former_recipes import with_former_recipes
from batchsched.planner.plan.read.rounding import restored
from batchsched.planner.queue import Queue
from batchsched.replanning.past import Past
from batchsched.replanning.remaining import remaining_instance
from batchsched.validation import validated


class Urgency(NamedTuple):
    """What made a lot urgent when the plan was written."""

    due: Number
    weight: Number
    latest_start: Number | None


@dataclass(frozen=True)
class StoredPlan:
    """What a file says of a plan, with its times restored from rounding."""

    schedule: Schedule
    conflicts: list[str] = field(default_factory=list)  # edits that cannot be applied, each with its remedy
    numbers: dict[str, int] = field(default_factory=dict)  # each lot's batch number
    urgencies: dict[str, Urgency] = field(default_factory=dict)  # of each lot, if the file tells
    past: Past | None = None
    past_edited: bool = False  # the started batches are no longer those that the replan wrote
    objective: Decimal | None = None  # the cost that the file states


def iso_moment(text: Any) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise InputError(f"{shown(text)} is not a date; write it like 2026-03-02T14:30") from None


def offset_on(timeline: Timeline, moment: datetime) -> Number:
    """Turn a moment into a time of the plan. If the plan's start has no time zone, the moment's is ignored."""
    if timeline.start is None:
        raise InputError(f"{moment.isoformat()} is a date, but the plan has no start; give --start")
    try:
        return timeline.offset(moment if timeline.start.tzinfo else moment.replace(tzinfo=None))
    except OverflowError:
        raise InputError(f"{moment.isoformat()} is off the calendar; check its year") from None


_Time = Annotated[Any, AfterValidator(lambda time: iso_moment(time) if ":" in str(time) else exact(time))]


class _Departed(BaseModel, defer_build=True):
    machine: Name
    family: Name
    start: _Time
    end: _Time


class _PastRecord(BaseModel, defer_build=True):
    """What `past_record` wrote: the time of the replan, the started batches' fingerprint, and departed batches."""

    until: _Time
    started: str
    departed: list[_Departed]


def stored_plan(
    queue: Queue, batches: Sequence[Batch], tolerance: Number, record: Any, scale: Number = 1
) -> StoredPlan:
    """Restore the times of the batches that a file holds, and read its record of a replan.

    `tolerance` is how far the file may have rounded its times. `record` is what `past_record` wrote, or None, and
    `scale` turns its plain numbers into the queue's unit of time.
    """
    instance, timeline = queue.instance, queue.timeline
    schedule = restored(instance, Schedule(batches), tolerance)
    if record is None:
        return StoredPlan(schedule)

    def time(value: Any) -> Number:
        return offset_on(timeline, value) if isinstance(value, datetime) else value * scale

    with located("replanned"):
        entry = validated(_PastRecord, record)
        departed = (Batch(each.machine, each.family, time(each.start), time(each.end), ()) for each in entry.departed)
        past = Past(time(entry.until), tuple(departed))
    # Rounding may have carried a start across the time of the replan, so try the times as written and as restored.
    splits = map(past.split, (batches, schedule.batches))
    untouched = next((split for split in splits if fingerprint(timeline, split[0]) == entry.started), None)
    started, rest = untouched or past.split(batches)
    started = list(restored(instance, Schedule(started), tolerance).batches)
    instance = with_former_recipes(queue, past, started).instance
    with suppress(NoRoom):  # which checking or replanning reports
        remaining = remaining_instance(instance, past, started)
        rest = list(restored(remaining, Schedule(rest), tolerance, past.until, [*started, *past.departed]).batches)
    return StoredPlan(Schedule([*started, *rest]), past=past, past_edited=not untouched)

"""Reads a plan from its JSON, which is a file of its own or a part of the page."""

import re
from dataclasses import replace
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field

from batchsched.errors import InputError
from batchsched.formats.results import BatchEntry, ScheduleFile
from batchsched.model import Batch
from batchsched.model.numbers import Number, exact
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan.layout import NUMBER_TOLERANCE
from batchsched.planner.plan.read.stored import StoredPlan, Urgency, iso_moment, offset_on, stored_plan
from batchsched.planner.queue import Queue
from batchsched.validation import validated

LAST_DECIMAL = Fraction(1, 10**12)  # a fraction whose decimals never end is written with twelve

Moment = Annotated[Any, AfterValidator(lambda text: None if text is None else iso_moment(text))]
_Exact = Annotated[Any, AfterValidator(exact)]
_ExactOrNone = Annotated[Any, AfterValidator(lambda number: None if number is None else exact(number))]


class _DatedBatch(BatchEntry, defer_build=True):
    start_at: Moment = None
    end_at: Moment = None
    batch: Any = None


class _PlanFile(ScheduleFile, defer_build=True):
    batches: list[_DatedBatch]  # type: ignore[assignment]
    time_unit: Literal["s", "min", "h", "d"] | None = None
    start_at: Moment = None
    replanned: Any = None
    urgency: dict[str, tuple[_Exact, _Exact, _ExactOrNone]] = Field(default_factory=dict)


def read_document(data: Any, queue: Queue) -> StoredPlan:
    file, timeline = validated(_PlanFile, data), queue.timeline
    own = Timeline(file.time_unit or timeline.unit, file.start_at)
    # The plan may count in another unit, and from another start, than the queue does today.
    scale = Fraction(SECONDS_IN[own.unit], SECONDS_IN[timeline.unit]) if own.unit and timeline.unit else 1
    shift = offset_on(timeline, own.start) if own.start and timeline.start else 0

    def time(number: Number) -> Number:
        # A second has no exact decimal in minutes or hours, so take the whole millisecond that the file has rounded.
        if own.start and type(number) is not int:
            on_the_clock = own.length(round(number * SECONDS_IN[own.unit or "s"] * 1000), 1000)
            number = on_the_clock if -LAST_DECIMAL < on_the_clock - number < LAST_DECIMAL else number
        return number if (scale, shift) == (1, 0) else exact(number * scale + shift)

    batches, conflicts = [], []
    for index, entry in enumerate(file.batches):
        machine = entry.machine or queue.instance.machines[0].name
        batches.append(Batch(machine, entry.family, time(entry.start), time(entry.end), entry.jobs))
        for key, number, moment in (("start", entry.start, entry.start_at), ("end", entry.end, entry.end_at)):
            if moment and own.start and abs(offset_on(own, moment) - number) >= own.length(1):
                conflicts.append(
                    f"batches[{index}]: {key}_at is {moment.isoformat()}, but {key} says "
                    f"{own.moment(number).isoformat()}; make them agree, or remove {key}_at"
                )
    given = (entry.batch if type(entry.batch) is int else number for number, entry in enumerate(file.batches, 1))
    numbers = {
        job: number for number, batch in zip(given, batches, strict=True) for job in batch.jobs if 0 < number < 10**9
    }
    stored = stored_plan(queue, batches, NUMBER_TOLERANCE * max(scale, 1), file.replanned, scale)
    urgencies = {
        job: Urgency(time(due), weight, None if latest is None else time(latest))
        for job, (due, weight, latest) in file.urgency.items()
    }
    objective = file.objective if scale == 1 else None
    return replace(stored, conflicts=conflicts, numbers=numbers, urgencies=urgencies, objective=objective)


def document_in(page: str) -> str:
    """Return the JSON that a plan's page holds."""
    found = re.search(r'<script type="application/json" id="plan">([^<]*)</script>', page)
    if not found:
        raise InputError("this page holds no plan; give one that --out wrote")
    return found[1]

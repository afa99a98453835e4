"""Writes a plan as JSON."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchsched.formats.json_text import json_document
from batchsched.formats.results import result_fields
from batchsched.formats.text import encodable
from batchsched.model import Batch, Schedule
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan.digests import fingerprint
from batchsched.planner.plan.settings.record import settings_record
from batchsched.planner.plan.view import Plan
from batchsched.planner.plan.write.reasons import late_lots
from batchsched.replanning.past import Past


def plan_json(plan: Plan, folder: Path = Path(), brief: bool = False) -> str:
    """Return the plan as JSON, for a file in `folder`. A `brief` one leaves out changes, reasons and notes."""
    queue, timeline = plan.queue, plan.queue.timeline
    fields = result_fields(replace(plan.result, schedule=Schedule(run.batch for run in plan.runs)))
    batches = fields.pop("batches")
    if timeline.unit:
        fields["time_unit"] = timeline.unit
    if timeline.start:
        fields["start_at"] = timeline.start.isoformat()
        for batch in batches:
            batch.update({f"{key}_at": timeline.moment(batch[key]).isoformat() for key in ("start", "end")})
    if plan.numbers:
        batches = [{"batch": run.number} | batch for run, batch in zip(plan.runs, batches, strict=True)]
    fields["batches"] = batches
    if plan.past:
        fields["replanned"] = past_record(timeline, plan.past, plan.result.schedule.batches)
    if (settings := settings_record(queue, folder)) is not None:
        fields["settings"] = settings
    fields["urgency"] = {job.id: (job.due, job.weight, job.latest_start) for job in queue.instance.jobs}
    if brief:
        return json_document(fields)
    if plan.changes is not None:
        fields["changes"] = [
            {"job": change.job, "change": change.kind, "from": _place(change.before), "to": _place(change.after)}
            for change in plan.changes
        ]
    if queue.notes:
        fields["late"] = [{"job": late.lot.id, "by": late.by, "reason": late.reason} for late in late_lots(plan)]
        fields["notes"] = list(map(encodable, queue.notes))
    if queue.carried:
        fields["carried"] = [
            {"job": job.id, "columns": {title: cell_text(cells[index]) for title, cells in queue.carried}}
            for index, job in enumerate(queue.instance.jobs)
        ]
    return json_document(fields)


def _place(batch: Batch | None) -> dict[str, Any] | None:
    return {"machine": batch.machine, "start": batch.start} if batch else None


def past_record(timeline: Timeline, past: Past, batches: Sequence[Batch]) -> dict[str, Any]:
    """Return what a file must record of a replan, so that the plan can be checked or made again."""

    def time(offset: Number) -> str:
        return timeline.moment(offset).isoformat() if timeline.start else decimal_text(offset)

    departed = [
        {"machine": batch.machine, "family": batch.family, "start": time(batch.start), "end": time(batch.end)}
        for batch in past.departed
    ]
    return {"until": time(past.until), "started": fingerprint(timeline, past.split(batches)[0]), "departed": departed}

"""Lays out a plan as the tables that a planner sees: the batches, the lots, and a run list for each machine."""

import json
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache, partial
from typing import Any

from batchsched.formats.text import unguarded
from batchsched.formats.text_table import printable
from batchsched.model import Job
from batchsched.planner.columns.headers import split_title
from batchsched.planner.plan.digests import Key, facts_digest, place_digest
from batchsched.planner.plan.layout import FACT_HEADERS, KEY, PLAN_HEADERS, TIME_FACTS, lot_facts
from batchsched.planner.plan.view import FurnaceRun, Plan
from batchsched.planner.plan.write.reasons import late_lots
from batchsched.planner.plan.write.summary import change_text, overstay, shortfall

# In letters. A longer list of lots goes on in the next row, since Excel limits a cell's text and a row's height.
LONGEST_LIST = 600

Table = list[list[Any]]
Record = dict[str, Any]


def batches_table(plan: Plan) -> Table:
    columns = ["batch", "machine", "family", "setup", "start", "end", "size", "capacity", "late", "jobs"]
    if plan.result.breaches:
        columns.append("breach")
    if plan.past:
        columns.append("change")
    return _table(plan, columns, [record for run in plan.runs for record in _batch_records(plan, run)])


def run_list(plan: Plan, machine: str) -> Table:
    """Return one machine's batches, with an empty column in which the floor ticks them off."""
    runs = plan.run_lists.get(machine, [])
    columns = ["batch", "family", "setup", "start", "end", "size", "capacity", "jobs"]
    if any(run.breached for run in runs):
        columns.append("breach")
    if plan.past:
        columns.append("change")
    return _table(plan, [*columns, "done"], [record for run in runs for record in _batch_records(plan, run)])


def lots_table(plan: Plan) -> Table:
    """Return a row for each lot, with the queue's unused (*carried*) columns after the plan's own."""
    jobs, evaluation = plan.queue.instance.jobs, plan.result.evaluation
    wanted = {
        "release": any(job.release for job in jobs),
        "size": any(job.size != 1 for job in jobs),
        "latest start": any(job.latest_start is not None for job in jobs),
        "why late": evaluation.late_jobs,
        "breach": evaluation.breaches,
        "change": plan.past,
    }
    columns = ["batch", "machine", "family", "start", "end", "job", "due", "release", "weight", "tardiness"]
    columns = [
        name for name in [*columns, "size", "latest start", "why late", "breach", "change"] if wanted.get(name, True)
    ]
    reasons = {late.lot.id: late.reason for late in late_lots(plan)}
    placed = [(run, lot) for run in plan.runs for lot in run.lots]
    header, *rows = _table(plan, columns, [_lot_record(plan, run, lot, reasons.get(lot.id, "")) for run, lot in placed])
    position = {job.id: index for index, job in enumerate(jobs)}
    header[-1:-1] = _carried_titles(plan, header)
    for row, (_, lot) in zip(rows, placed, strict=True):
        row[-1:-1] = [cells[position[lot.id]] for _, cells in plan.queue.carried]
    return [header, *rows]


def _carried_titles(plan: Plan, header: list[str]) -> list[str]:
    """Title the carried columns so that none passes for one of the plan's own when it is read back."""
    own = {name for field, names in (PLAN_HEADERS | FACT_HEADERS).items() if field != "family" for name in names}
    taken = {split_title(title)[0] for title in header} | own
    titles = []
    for title, _ in plan.queue.carried:
        while split_title(title)[0] in taken:
            title = f"queue {title}"
        taken.add(split_title(title)[0])
        titles.append(title)
    return titles


def _place(run: FurnaceRun) -> Record:
    batch = run.batch
    return {
        "batch": run.number,
        "machine": batch.machine,
        "family": batch.family,
        "start": batch.start,
        "end": batch.end,
    }


def _batch_records(plan: Plan, run: FurnaceRun) -> Iterator[Record]:
    """Yield a batch's row, and further rows if its list of lots is too long for one cell."""
    overdue = sum(map(run.starts_too_late, run.lots))
    faults = [shortfall(plan, run)] if run.short else []
    if overdue:
        faults.append(f"{overdue} lot(s) past the latest start")
    facts: Record = {"setup": run.setup, "size": run.load, "capacity": run.capacity, "late": len(run.late)}
    facts |= {"breach": "; ".join(faults), "change": plan.news_of(run)}
    names: list[str] = []
    letters = 0
    for job in run.batch.jobs:
        if names and letters + len(job) > LONGEST_LIST:
            yield _place(run) | facts | {"jobs": _name_list(names)}
            names, letters, facts = [], 0, {}
        names.append(job)
        letters += len(job) + 2
    yield _place(run) | facts | {"jobs": _name_list(names)}


def _lot_record(plan: Plan, run: FurnaceRun, lot: Job, reason: str) -> Record:
    faults = [f"its batch {shortfall(plan, run)}"] if run.short else []
    faults += [overstay(plan, run, lot)] if run.starts_too_late(lot) else []
    late = {"tardiness": max(run.batch.end - lot.due, 0), "why late": printable(reason), "breach": "; ".join(faults)}
    change = plan.change_of.get(lot.id)
    if change:
        late["change"] = printable(change_text(plan, change))
    elif run.started:
        late["change"] = "started"
    return _place(run) | {"job": _name_cell(lot.id)} | lot_facts(lot) | late


def _table(plan: Plan, columns: list[str], records: list[Record]) -> Table:
    """Turn records into a header and rows with these columns, and add each row's key as the last."""
    timeline = plan.queue.timeline
    point, name_of, place = cache(timeline.point), cache(_name_cell), cache(partial(place_digest, timeline))

    def cell(name: str, value: Any) -> Any:
        if value is None:
            return ""
        if name in ("machine", "family"):
            return name_of(value)
        return point(value) if name in ("start", "end", *TIME_FACTS) else value

    units = {name: f"{name} ({timeline.unit})" for name in ("setup", "tardiness") if timeline.unit}
    table: Table = [[*(units.get(name, name) for name in columns), KEY]]
    for record in records:
        shown = {name: record.get(name) for name in columns}
        key = Key(record["batch"], place(record["machine"], record["start"]), facts_digest(timeline, shown))
        table.append([*map(cell, shown, shown.values()), str(key)])
    return table


def _name_cell(name: str) -> str:
    """Spell a name for a cell. It is quoted, as in JSON, if a table would trim or change it."""
    plain = name.isprintable() and name == unguarded(name.strip()) and unicodedata.is_normalized("NFC", name)
    return name if plain and not name.startswith('"') else json.dumps(name)


def _name_list(names: Iterable[str]) -> str:
    """Spell several names for one cell, parted by commas. A name that holds a comma is quoted."""
    return ", ".join(
        json.dumps(name, ensure_ascii=False) if "," in name and _name_cell(name) == name else _name_cell(name)
        for name in names
    )

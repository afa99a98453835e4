"""Writes a plan as a page, a workbook, CSV, TSV or JSON."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from batchsched.formats.text import write_csv, write_text
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.plan.digests import fingerprint
from batchsched.planner.plan.layout import NOTHING_TO_START, PAST, PLAN_FORMAT, SETTINGS, run_list_titles
from batchsched.planner.plan.settings.record import settings_record
from batchsched.planner.plan.view import Plan
from batchsched.planner.plan.write.document import past_record, plan_json
from batchsched.planner.plan.write.identity import identity_of
from batchsched.planner.plan.write.page import plan_page
from batchsched.planner.plan.write.summary import breaches, change_lines, headline, summary_lines
from batchsched.planner.plan.write.tables import Table, batches_table, lots_table, run_list
from batchsched.planner.plan.write.workbook import OutputSheet, write_workbook

LONGEST_RECORD = 30_000  # letters in one cell, under Excel's limit of 32,767
RECORD_COPIES = 20  # A CSV has its records in about so many rows, so that they outlive the deleting of some.


def write_plan(path: Path, plan: Plan) -> None:
    """Write the plan in the format that the file's ending names."""
    suffix, folder = path.suffix.lower(), Path(os.path.realpath(path)).parent
    if suffix == ".json":
        write_text(path, plan_json(plan, folder))
    elif suffix == ".html":
        write_text(path, plan_page(plan, folder))
    elif suffix == ".xlsx":
        write_workbook(path, _sheets(plan, _records(plan, folder)), str(identity_of(plan)))
    else:
        header, *rows = lots_table(plan)
        table = [[*header, "format"], *([*map(_csv_cell, row), PLAN_FORMAT] for row in rows)]
        step = -(-len(rows) // RECORD_COPIES)
        for title, record in _records(plan, folder).items():
            table[0].append(title)
            for index, row in enumerate(table[1:]):
                row.append(record if index % step == 0 or index == len(rows) - 1 else "")
        # Without a byte order mark, Excel reads UTF-8 as if it were the local code page.
        plain = all(cell.isascii() for row in table for cell in row if isinstance(cell, str))
        write_csv(path, table, "\t" if suffix == ".tsv" else ",", "utf-8" if plain else "utf-8-sig")


def _sheets(plan: Plan, records: dict[str, str]) -> Iterator[OutputSheet]:
    heading = f"{plan.queue.instance.name or 'Plan'}: {headline(plan)}"
    yield OutputSheet("batches", batches_table(plan), heading)
    yield OutputSheet("lots", lots_table(plan), heading, widest=36)
    yield OutputSheet("summary", _summary(plan, records), heading, widest=110)
    # A machine that the queue no longer has may still hold a list from the old plan.
    former = [change.before.machine for change in plan.changes or () if change.before]
    for machine, title in run_list_titles(dict.fromkeys([*plan.run_lists, *former])).items():
        runs = plan.run_lists.get(machine, [])
        if runs or plan.numbers:
            remark = NOTHING_TO_START if all(run.started for run in runs) else ""
            heading = f"Run list for machine {machine}"
            yield OutputSheet(title, run_list(plan, machine), heading, titled=True, remark=remark)


def _summary(plan: Plan, records: dict[str, str]) -> Table:
    result, timeline = plan.result, plan.queue.timeline
    return [
        ["item", "value"],
        *map(list, summary_lines(plan)),
        *(["Breach", text] for _, text in breaches(plan)),
        *(["Change", line] for line in change_lines(plan)),
        *(["Note", text] for text in plan.queue.notes if text not in plan.queue.warnings),
        ["objective", result.evaluation.objective],
        *([["start", timeline.start.isoformat(" ")]] if timeline.start else []),
        ["status", result.status],
        ["format", PLAN_FORMAT],
        ["fingerprint", fingerprint(timeline, result.schedule.batches)],
        *(
            [title, record[at : at + LONGEST_RECORD]]
            for title, record in records.items()
            for at in range(0, len(record), LONGEST_RECORD)
        ),
    ]


def _records(plan: Plan, folder: Path) -> dict[str, str]:
    """Return the records of a replan and of the settings, as JSON without spaces, which no reader of cells trims."""
    records = {
        PAST: past_record(plan.queue.timeline, plan.past, plan.result.schedule.batches) if plan.past else None,
        SETTINGS: settings_record(plan.queue, folder),
    }
    return {
        title: json.dumps(record, separators=(",", ":")).replace(" ", "\\u0020")
        for title, record in records.items()
        if record is not None
    }


def _csv_cell(value: Any) -> Any:
    if isinstance(value, str) and re.fullmatch(r"-\d+(\.\d+)?", value):
        return _Numeral(value)
    if isinstance(value, str):
        return re.sub(r"\r\n?", "\n", value).replace("\0", " ")
    return _Numeral(cell_text(value)) if isinstance(value, float) else value


class _Numeral(str):
    """A number as text. Unlike other text that begins with a minus, it is not guarded against being a formula."""

"""Reads back a plan in any format. Every edit is applied or reported as a conflict; none is passed over.

A workbook tells the same plan several times: by batch, by lot, and in the run lists. Each telling is a *copy*, and
people may have edited any one of them.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.formats.json_text import parsed_json, read_json
from batchsched.formats.text import read_bytes, read_text
from batchsched.model import Batch, Schedule
from batchsched.planner.cells.files import read_grids
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.messages import warn
from batchsched.planner.plan import CHART_SUFFIXES
from batchsched.planner.plan.digests import fingerprint, first_fingerprint
from batchsched.planner.plan.layout import PAST, RUN_LIST, run_list_titles
from batchsched.planner.plan.read.document import document_in, read_document
from batchsched.planner.plan.read.grouping import batches_of
from batchsched.planner.plan.read.rounding import restored
from batchsched.planner.plan.read.rows import PlanRow, TableReader, check_format, columns_of, header_score
from batchsched.planner.plan.read.stored import StoredPlan, stored_plan
from batchsched.planner.queue import Queue


def read_plan(path: Path, queue: Queue, spelling: Spelling, needs_starts: bool = True) -> StoredPlan:
    """Read a plan for this queue. Unless it `needs_starts`, the order of the rows may stand in for the starts."""
    if (document := document_of(path)) is not None:
        with located(path):
            return read_document(document, queue)
    grids = read_grids(path, header_score, encoding=table_encoding(path, spelling.encoding))
    return _CopiesReader(queue, spelling, needs_starts).read(grids)


def document_of(path: Path) -> Any:
    """Return the JSON that a plan's file is or holds, or None if the plan is a table."""
    suffix = path.suffix.lower()
    with located(path):
        if suffix in CHART_SUFFIXES:
            raise InputError("this is a chart; give the plan that --out wrote")
        if suffix not in (".json", ".html", ".htm"):
            return None
        return (read_json(path) if suffix == ".json" else parsed_json(document_in(read_text(path)))) or {}


def table_encoding(path: Path, given: str | None) -> str | None:
    """Return the encoding in which to read a plan's table, if its queue's is `given`."""
    with located(path):
        return None if is_utf8(read_bytes(path)) else given


def is_utf8(content: bytes) -> bool:
    """Say whether a file is in UTF-8, as every plan is when it is written, whatever encoding its queue has."""
    return b"\0" not in content and content.decode(errors="ignore").encode() == content


@dataclass
class _Copy:
    """The whole plan as one sheet tells it, or as all the run lists tell it together."""

    name: str
    rows: list[PlanRow]
    batches: list[Batch]
    edited: bool

    def placements(self) -> dict[str, list[tuple]]:
        """Return, for each lot, the machine, start, end and recipe of every batch that holds it."""
        placed = defaultdict(list)
        for batch in self.batches:
            for job in batch.jobs:
                placed[job].append((batch.machine, batch.start, batch.end, batch.family))
        return placed

    def numbers(self) -> dict[str, str]:
        return {job: row.number for row in self.rows for job in row.jobs if row.number}


class _CopiesReader:
    """Reads a plan from the sheets of a workbook, or from the one table of a text file."""

    def __init__(self, queue: Queue, spelling: Spelling, needs_starts: bool) -> None:
        self._queue, self._needs_starts = queue, needs_starts
        self._reader = TableReader(queue, spelling)
        self._conflicts = self._reader.conflicts
        self._summary: dict[str, Any] = {}

    def read(self, grids: list[Grid]) -> StoredPlan:
        summaries = [grid for grid in grids if header_score(grid.header) < 2 and _is_summary(grid)]
        self._summary = {cell_text(row[0]): row[1] for grid in summaries for row in [grid.header, *grid.rows]}
        with located(grids[0].file):
            check_format([self._summary.get("format", "")])
        others = [grid for grid in grids if not any(grid is summary for summary in summaries)] or grids
        tables = [grid for grid in others if _is_plan(grid)] or [
            max(others, key=lambda grid: header_score(grid.header))
        ]
        for grid in others:
            if not any(grid is table for table in tables):
                warn(f"{grid.place}: has no columns of lots and starts, so it is no part of the plan.")
        chosen = self._agreed(list(self._copies(tables)))
        numbers = {job: row.key.number for row in chosen.rows if row.key for job in row.jobs}
        numbers |= {job: int(text) for job, text in chosen.numbers().items() if text.isdecimal() and len(text) < 10}
        with located(grids[0].file):
            stored = stored_plan(self._queue, chosen.batches, self._reader.tolerance, _past_record(summaries, tables))
        return replace(stored, conflicts=self._conflicts, numbers=numbers, urgencies=self._reader.urgencies)

    def _copies(self, grids: list[Grid]) -> Iterator[_Copy]:
        """Yield a copy for each sheet that covers all the machines, and one for the run lists together."""
        names = [machine.name for machine in self._queue.instance.machines]
        owners = {name.casefold(): name for name in names}
        owners |= {title.casefold(): name for name, title in run_list_titles(names).items()}
        whole, lists, listed = [], [], set()
        for grid in grids:
            with located(grid.place):
                title, owner = grid.sheet or "", None
                if "machine" not in columns_of(grid):
                    owner = owners.get(title.casefold(), title[len(RUN_LIST) :] if title.startswith(RUN_LIST) else None)
                rows = self._reader.rows(grid, owner or (names[0] if len(names) == 1 else None), self._needs_starts)
            if owner:
                lists += rows
                listed.add(owner)
            else:
                whole.append(self._copy(f"sheet {shown(grid.sheet)}", rows))
        yield from whole
        if listed:
            # A run list that was deleted says nothing of its machine, whose rows then come from another sheet.
            base = min(whole, key=lambda copy: copy.edited, default=None)
            named = {job for row in lists for job in row.jobs}
            rest = [
                row for row in (base.rows if base else ()) if row.machine not in listed and named.isdisjoint(row.jobs)
            ]
            yield self._copy("the run lists", lists + rest)

    def _copy(self, name: str, rows: list[PlanRow]) -> _Copy:
        """Group rows into batches, and tell from the summary's fingerprint whether they were edited."""
        instance, written = self._queue.instance, self._summary.get("fingerprint")
        batches = batches_of(rows, self._queue, self._conflicts, self._needs_starts)
        if not written or any(row.key for row in rows):
            return _Copy(name, rows, batches, not written or written != fingerprint(self._queue.timeline, batches))
        # A workbook without keys is of the first kind, and has the first kind of fingerprint.
        exact = restored(instance, Schedule(batches), self._reader.tolerance).batches
        lots = ((batch, instance.job_by_id.get(job)) for batch in batches for job in batch.jobs)
        same_recipes = all(lot is None or lot.family == batch.family for batch, lot in lots)
        return _Copy(name, rows, batches, not same_recipes or written not in map(first_fingerprint, (batches, exact)))

    def _agreed(self, copies: list[_Copy]) -> _Copy:
        """Choose the copy that was edited. If several were, each difference between them is a conflict."""
        edited = [copy for copy in copies if copy.edited]
        chosen, *rivals = edited or copies
        for rival in rivals:
            self._conflicts += self._differences(chosen, rival)
            if not edited and not any(row.key for row in chosen.rows):
                ours, theirs = chosen.numbers(), rival.numbers()
                self._conflicts += [
                    f"lot {shown(job)} is in batch {number} on {chosen.name}, but in batch {theirs[job]} on "
                    f"{rival.name}; to move it, change its machine and start"
                    for job, number in ours.items()
                    if theirs.get(job, number) != number
                ]
        if edited and len(edited) < len(copies) and not self._conflicts:
            warn(f"The plan was edited on {chosen.name}, so that is what counts.")
        return chosen

    def _differences(self, one: _Copy, other: _Copy) -> Iterator[str]:
        when = self._queue.timeline.point_text

        def told(placements: list[tuple]) -> str:
            places = (f"in {shown(f)} on machine {shown(m)} from {when(s)} to {when(e)}" for m, s, e, f in placements)
            return " and ".join(places) or "missing"

        ours, theirs = one.placements(), other.placements()
        for job in ours | theirs:
            if sorted(ours[job]) != sorted(theirs[job]):
                yield (
                    f"lot {shown(job)} is {told(ours[job])} on {one.name}, but {told(theirs[job])} on {other.name}; "
                    "make them agree, or delete one of the two"
                )


def _past_record(summaries: list[Grid], tables: list[Grid]) -> Any:
    """Find what a replan recorded of the started batches, in the summary or in a column; None if nothing."""
    text = "".join(cell_text(row[1]) for grid in summaries for row in grid.rows if row[0] == PAST)
    for grid in tables:
        if column := columns_of(grid).get(PAST):
            text = text or next(filter(None, map(cell_text, grid.column(column.index))), "")
    with located(PAST):
        return parsed_json(text) if text else None


def _is_summary(grid: Grid) -> bool:
    return len(grid.header) > 1 and any(row[0] in ("format", "fingerprint") for row in grid.rows)


def _is_plan(grid: Grid) -> bool:
    """Say whether a table looks like a plan, and not like a queue.

    Two known columns are enough, so that a plan with a header lost gets an error that asks for the header.
    """
    with located(grid.place):
        found = columns_of(grid).keys()
    return len(found & {"job", "jobs", "start", "end", "batch", "plan key"}) >= 2 and bool(found & {"start", "end"})

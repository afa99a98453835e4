"""Reads the rows of one table of a plan, which people may have edited and a spreadsheet may have saved again."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from batchsched.errors import InputError, refuse, shown
from batchsched.model.numbers import MOST_DECIMALS, Number
from batchsched.model.timing import batch_duration
from batchsched.planner.cells.dates import ORDERS
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.notation import ORDER_NAMES, Spelling
from batchsched.planner.columns.headers import Column, split_title
from batchsched.planner.columns.reader import ColumnReader, notation_of
from batchsched.planner.columns.times import points
from batchsched.planner.messages import note, some, warn
from batchsched.planner.plan.digests import Key, facts_digest, key_in, place_digest
from batchsched.planner.plan.layout import (
    FACT_HEADERS,
    KEY,
    NOTHING_TO_START,
    NUMBER_FACTS,
    NUMBER_TOLERANCE,
    PLAN_FORMAT,
    PLAN_HEADERS,
    TIME_FACTS,
    lot_facts,
)
from batchsched.planner.plan.read.names import Names, as_saved
from batchsched.planner.plan.read.rounding import resolution
from batchsched.planner.plan.read.stored import Urgency
from batchsched.planner.queue import Queue

HEADERS = PLAN_HEADERS | FACT_HEADERS
# Swapping the day and the month of a date moves it by 27 days or more.
NEAR_SECONDS = 13 * 86_400
BLANK: Any = ""


@dataclass(frozen=True)
class PlanRow:
    """One row of a plan's table, with its names matched to the queue's and its times as numbers."""

    place: str  # its file, sheet and row, for messages
    jobs: tuple[str, ...]
    machine: str
    start: Number | None
    end: Number | None
    family: str | None
    number: str  # of its batch, or empty
    key: Key | None
    moved: bool  # its machine or start is not what was written, or it has no key to tell


def header_score(row: Sequence[Any]) -> int:
    """Count how many of a plan's columns this row names, by which the header row is found."""
    names = {split_title(cell_text(cell))[0] for cell in row[:1000] if cell != ""}
    return sum(not names.isdisjoint(headers) for headers in PLAN_HEADERS.values())


def columns_of(grid: Grid) -> dict[str, Column]:
    """Return the table's columns by field. Two columns that could each place a lot are refused."""
    every = [
        (Column(index, title, split_title(title)[1]), split_title(title)[0]) for index, title in enumerate(grid.header)
    ]
    columns, problems = {}, []
    for field, headers in HEADERS.items():
        for header in headers:
            if found := [column for column, name in every if name == header]:
                columns[field] = found[0]
                if len(found) > 1 and field in ("job", "jobs", "batch", "machine", "start", "end"):
                    titles = " and ".join(shown(column.title) for column in found)
                    problems.append(f"row {grid.header_row}: {titles} could each be the {field}; keep one")
                break
    refuse(problems)
    return columns


def check_format(cells: list[Any]) -> None:
    for text in map(cell_text, cells):
        if as_saved(text) not in ("", str(PLAN_FORMAT)):
            raise InputError(f"format: {shown(text)} is not a version that this batchsched reads; upgrade it")


class TableReader:
    """Reads the tables of one plan. The edits that cannot be applied gather in `conflicts`."""

    def __init__(self, queue: Queue, spelling: Spelling) -> None:
        self._instance, self._timeline, self._spelling = queue.instance, queue.timeline, spelling
        self._lots = Names(queue.instance.job_by_id, each_once=True)
        self._machines = Names(machine.name for machine in queue.instance.machines)
        self._families = Names(queue.instance.family_by_name)
        self.conflicts: list[str] = []
        self.urgencies: dict[str, Urgency] = {}
        self.tolerance: Number = 0  # how far the times that were read may be rounded

    def rows(self, grid: Grid, machine: str | None, needs_starts: bool) -> list[PlanRow]:
        """Read a table. If it has no column for the machine, all its rows are on `machine`."""
        columns = columns_of(grid)
        listing = "jobs" if "jobs" in columns else "job"
        needed = {listing: True, "start": needs_starts, "machine": machine is None}
        titles = ", ".join(shown(title) for title in grid.header[:20] if title)
        refuse(
            [
                f"row {grid.header_row}: no column for {name} among {titles}; call it {name}"
                for name, is_needed in needed.items()
                if is_needed and name not in columns
            ]
        )
        grid = self._without_remarks(grid, columns, listing)
        for line in sorted(grid.struck.keys() & grid.row_numbers):
            if not grid.struck[line].isdisjoint(columns[name].index for name in (listing, "start") if name in columns):
                self.conflicts.append(f"{grid.place}, row {line}: is struck out; delete it, or clear the strikethrough")

        def texts(field: str) -> list[str]:
            return (
                list(map(cell_text, grid.column(columns[field].index))) if field in columns else [""] * len(grid.rows)
            )

        check_format(list(set(texts("format"))))
        reader = self._reader(grid, columns)
        starts, ends = (self._times(reader, columns.get(field)) for field in ("start", "end"))
        reader.finish()
        if "start" in columns:
            self.tolerance = max(self.tolerance, resolution(grid.column(columns["start"].index), self._timeline))
        rows, lots = [], self._lots_in(texts(listing), listing == "jobs", grid.file)
        cells = zip(grid.row_numbers, starts, ends, lots, *map(texts, ("machine", "family", "batch", KEY)), strict=True)
        for line, start, end, jobs, named, family, number, mark in cells:
            runs_on = self._machines.find(named) if named else machine or ""
            key = key_in(mark)
            moved = not key or start is None or key.place != place_digest(self._timeline, runs_on, start)
            recipe = self._families.find(family) if family else None
            number = as_saved(number.removeprefix("#"))
            rows.append(PlanRow(f"{grid.place}, row {line}", jobs, runs_on, start, end, recipe, number, key, moved))
        rows = self._in_the_right_hour(rows, grid, columns)
        self._check_facts(rows, reader, columns)
        return rows

    def _lots_in(self, cells: list[str], are_lists: bool, file: str) -> list[tuple[str, ...]]:
        """Return the lots that each cell names, and warn if some are not spelled as in the queue."""
        names = self._lots

        def found() -> list[tuple[str, ...]]:
            if are_lists:
                return [tuple(names.split(cell)) for cell in cells]
            return [(names.find(cell),) if cell else () for cell in cells]

        lots = found()
        if names.guessed:
            lots = found()  # again, since a lot that was met in its exact spelling may not be guessed
        if names.guessed:
            text, name = next(iter(names.guessed.items()))
            warn(
                f"{file}: {len(names.guessed)} lot(s) are spelled otherwise; {shown(text)} is taken for {shown(name)}."
            )
        return lots

    def _without_remarks(self, grid: Grid, columns: dict[str, Column], listing: str) -> Grid:
        """Drop the rows that name no lot of the queue and have no start, since they are no part of the plan."""

        def counts(row: list[Any]) -> bool:
            text = cell_text(row[columns[listing].index])
            if "start" in columns and re.search(r"\d", cell_text(row[columns["start"].index])):
                return bool(text) or ("machine" not in columns or row[columns["machine"].index] != "")
            return self._lots.find(text) in self._lots or any(name in self._lots for name in self._lots.split(text))

        grid = grid.keeping(lambda row: row[0] != NOTHING_TO_START or counts(row))
        kept = grid.keeping(counts)
        if remarks := sorted(set(grid.row_numbers) - set(kept.row_numbers)):
            note(f"{grid.place}: row(s) {some(remarks)} plan no lot, and are taken for remarks.")
        return kept

    def _reader(self, grid: Grid, columns: dict[str, Column]) -> ColumnReader:
        """Return a reader of the cells. If 3/2/2026 may be in March or February, it takes the one near the start."""
        timed = [columns[name] for name in ("start", "end", *TIME_FACTS, *NUMBER_FACTS) if name in columns]
        # The plan was written with decimal points, whatever the queue has, unless it was saved again with semicolons.
        spelling = replace(self._spelling, decimal=self._spelling.decimal if grid.delimiter == ";" else None)

        def reader(order: str | None) -> ColumnReader:
            dates = ",".join(filter(None, (order, *spelling.kinds)))
            return ColumnReader(grid, notation_of(grid, timed, replace(spelling, dates=dates), decimals=MOST_DECIMALS))

        def first_start(order: str | None) -> Number | None:
            starts = [
                start for start in points(reader(order), columns["start"], self._timeline, BLANK) if start != BLANK
            ]
            return None if None in starts else min(starts, default=0)

        if self._timeline.start and "start" in columns and first_start(spelling.order) is None:
            firsts = {order: first_start(order) for order in ORDERS}
            reach = self._timeline.length(NEAR_SECONDS)
            near = {first: order for order, first in firsts.items() if first is not None and -reach <= first <= reach}
            if len(near) == 1:
                (order,) = near.values()
                note(f"{grid.file}: only {ORDER_NAMES[order]} puts its dates near the plan's start.")
                return reader(order)
        return reader(spelling.order)

    def _times(self, reader: ColumnReader, column: Column | None) -> list[Any]:
        return points(reader, column, self._timeline, None) if column else [None] * len(reader.grid.rows)

    def _in_the_right_hour(self, rows: list[PlanRow], grid: Grid, columns: dict[str, Column]) -> list[PlanRow]:
        """Settle the times in the hour that repeats when the clocks go back.

        Without a UTC offset, such a time may mean two moments. The pair that best fits the batch's length is taken, and
        of two such pairs the one that follows the row above.
        """
        timeline, job_by_id = self._timeline, self._instance.job_by_id
        if not (timeline.start and timeline.start.tzinfo and {"start", "end"} <= columns.keys()):
            return rows

        def meanings(time: Number, cell: Any) -> list[Number]:
            if isinstance(cell, str) and re.search(r"\d:\d\d\s*([-+]\d|[A-Z]{3}|Z)", cell):
                return [time]
            return sorted({timeline.offset(timeline.moment(time).replace(fold=fold)) for fold in (0, 1)})

        above: dict[str, PlanRow] = {}
        for index, (row, cells) in enumerate(zip(rows, grid.rows, strict=True)):
            lots = [job_by_id[job] for job in row.jobs if job in job_by_id]
            if lots and row.start is not None and row.end is not None:
                starts, ends = (
                    meanings(row.start, cells[columns["start"].index]),
                    meanings(row.end, cells[columns["end"].index]),
                )
                if len(starts) + len(ends) > 2:
                    lasts, last = batch_duration(self._instance, lots), above.get(row.machine)
                    free = (last.start if last.number == row.number else last.end) if last else 0
                    pairs = [(start, end) for start in starts for end in ends]
                    start, end = min(pairs, key=lambda pair: (abs(pair[1] - pair[0] - lasts), pair[0] < (free or 0)))
                    rows[index] = replace(row, start=start, end=end)
                above[row.machine] = rows[index]
        return rows

    def _check_facts(self, rows: list[PlanRow], reader: ColumnReader, columns: dict[str, Column]) -> None:
        """Report edits to the columns that only inform.

        Those repeat the queue or follow from the plan, so an edit there cannot take effect. A value that differs from
        the queue's is a conflict if the row's key shows that it was edited, and otherwise gets a warning.
        """
        lenient = ColumnReader(reader.grid, reader.notation)
        facts = {name: self._times(lenient, columns[name]) for name in TIME_FACTS if name in columns}
        for name in columns.keys() & NUMBER_FACTS:
            facts[name] = lenient.values(columns[name], reader.notation.numerals.unrounded, None)
        differences: list[str] = []
        edited_rows = []
        for index, row in enumerate(rows):
            stated = {name: values[index] for name, values in facts.items()}
            due, weight = stated.get("due"), stated.get("weight")
            if row.jobs and "jobs" not in columns and due is not None and weight is not None:
                self.urgencies[row.jobs[0]] = Urgency(due, weight, stated.get("latest start"))
            if row.key and row.key.facts == facts_digest(self._timeline, stated):
                continue
            lot = self._instance.job_by_id.get(row.jobs[0]) if row.jobs and "jobs" not in columns else None
            wrong = [
                name
                for name, true in (lot_facts(lot) if lot else {}).items()
                if stated.get(name) is not None and not self._could_be(name, stated[name], true)
            ]
            if wrong:
                text = f"{row.place}: the {' and '.join(wrong)} of {shown(row.jobs[0])} is not what the queue says"
                (self.conflicts if row.key else differences).append(f"{text}; change it in the queue, which counts")
            elif not row.moved:
                edited_rows.append(reader.grid.row_numbers[index])
        if differences:
            first, *others = differences
            warn(f"{first} ({len(others)} more row(s) differ)." if others else first)
        if edited_rows:
            warn(
                f"{reader.grid.place}: row(s) {some(edited_rows)} have edits in columns that only inform, such as the "
                "setup or the capacity. Those come from the queue and its options, so change them there."
            )

    def _could_be(self, name: str, stated: Number, true: Number | None) -> bool:
        """Say whether the stated value could be the true one, rounded."""
        dated = self._timeline.start and name in TIME_FACTS
        slack = self._timeline.length(60) if dated else NUMBER_TOLERANCE
        return true is not None and math.isclose(stated, true, rel_tol=0 if dated else 1e-9, abs_tol=0.999 * slack)

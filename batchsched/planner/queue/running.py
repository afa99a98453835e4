"""Keeps each furnace busy for as long as the lots that are in it still run."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, positive
from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.headers import joined_names
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import points
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import caution, note, some
from batchsched.planner.queue import AbortedLots, RunningLot
from batchsched.planner.queue.machines import Furnace
from batchsched.planner.queue.recipes import durations
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import folded, name_key


def furnaces_in_use(running: Table) -> list[str]:
    """The furnace that each running lot is in, or "" where no column says."""
    column = running.columns.get("running_on") or running.columns.get("machines")
    return list(map(cell_text, running.cells(column))) if column else [""] * len(running.grid.rows)


def rows_to_plan(lots: TableMap, aborted: Collection[str]) -> Grid:
    """The rows of the waiting lots, and then those of the running lots that are `aborted`."""
    if not aborted or not lots.running:
        return lots.grid
    again = lots.running.subset(id in aborted for id in joined_names(lots.running, lots.fields()["job"]))
    rows, numbers = [*lots.grid.rows, *again.rows], [*lots.grid.row_numbers, *again.row_numbers]
    return replace(lots.grid, rows=rows, row_numbers=numbers)


def occupy_furnaces(
    running: Table,
    recipes: list[Table],
    furnaces: list[Furnace],
    families: Collection[str],
    timeline: Timeline,
    aborted: AbortedLots,
) -> dict[str, RunningLot]:
    """Make each furnace free only when its running lots end or are `aborted`, with their recipe as its last.

    Returns the lots that are in one of the furnaces.
    """
    # A name that differs in a sign, as IQ2 does from IQ-2, counts unless a furnace has just that name.
    by_name = {key(furnace.name): furnace for key in (folded, name_key) for furnace in furnaces}
    ids, names = (joined_names(running.grid, running.columns[name]) for name in ("job", "family"))
    places = furnaces_in_use(running)
    homes = [by_name.get(name_key(name)) or by_name.get(folded(name)) for name in places]
    elsewhere: dict[str, list[str]] = {}
    for at, (id, place, furnace) in enumerate(zip(ids, places, homes, strict=True)):
        if not place and "running_on" in running.columns and not running.options.only:
            running.fault(at, "running_on", InputError("is blank for a running lot", remedy="fill in its furnace"))
        elif furnace is None:
            elsewhere.setdefault(place, []).append(id)
    if elsewhere:
        lost, named = [id for found in elsewhere.values() for id in found], list(filter(None, elsewhere))
        reason = f"{some(named)} is none of the furnaces" if named else "no column says which they are in"
        caution(f"{running.grid.place}: the running lots {some(lost)} block no furnace, since {reason}.")
    inside = Table(running.map, running.options, running.grid.subset(homes))
    inside.reader = running.reader.reading(inside.grid)
    rows = [(id, name, furnace) for id, name, furnace in zip(ids, names, homes, strict=True) if furnace]
    spans = _spans(inside, [name for _, name, _ in rows], recipes, timeline)
    running.finish()
    spelled = {name_key(name): name for name in families}
    stated = {furnace.name for furnace in furnaces if furnace.available > 0 or furnace.is_down}
    lots: dict[str, list[str]] = {}
    found = {}
    for (id, name, furnace), (start, end, is_known) in sorted(
        zip(rows, spans, strict=True), key=lambda row: row[1][1:]
    ):
        if (is_known and not furnace.is_down) or furnace.name not in stated:
            furnace.available = max(furnace.available, end)
        furnace.last_family = spelled.get(name_key(name), name) or furnace.last_family
        found[id] = RunningLot(furnace.name, start, end if is_known else max(end, furnace.available))
        if (time := aborted.get(id)) is not None:
            if not furnace.is_down:
                time = timeline.offset(time) if isinstance(time, datetime) else time
                furnace.available = min(furnace.available, max(time, 0))
            continue
        lots.setdefault(furnace.name, []).append(id)
        if not is_known and furnace.name not in stated:
            caution(f"Nothing says when the lots in {shown(furnace.name)} began, so they take their whole time yet.")
    for furnace in (furnace for furnace in furnaces if furnace.name in lots):
        name, inside_it = shown(furnace.name), some(lots[furnace.name])
        if furnace.is_down:
            caution(f"{name} is down with {inside_it} inside; list them as waiting to have them planned again.")
        elif furnace.available > 0:
            note(f"{name} is busy with {inside_it} until {timeline.point_text(furnace.available)}.")
        else:
            caution(f"{name} is taken to be free, since {inside_it} should have ended by the start.")
    return found


def _spans(
    lots: Table, families: list[str], recipes: list[Table], timeline: Timeline
) -> list[tuple[Number | None, Number, bool]]:
    """Each lot's stated start, its end, and whether that end is known. A lot that states neither starts now."""
    starts, ends = (
        points(lots.reader, lots.columns[name], timeline, None) if name in lots.columns else [None] * len(families)
        for name in ("started", "expected_end")
    )
    if "started" in lots.columns and not any(map(is_date, lots.cells(lots.columns["started"]))):
        # A bare time of day that is still to come was yesterday's.
        starts = [start - timeline.length(SECONDS_IN["d"]) if start and start > 0 else start for start in starts]
    usual = _usual_times(recipes, set(map(name_key, families)), timeline)
    found: list[tuple[Number | None, Number, bool]] = []
    own_times = durations(lots, "processing_time", timeline, positive)
    for at, (family, start, end, own) in enumerate(zip(families, starts, ends, own_times, strict=True)):
        time = own or usual.get(name_key(family))
        if end is None and time is None and not lots.reader.faulty:
            lots.fault(at, "job", InputError("is running, and has no processing time", remedy="fill it in"))
        found.append((start, end, True) if end is not None else (start, (start or 0) + (time or 0), start is not None))
    return found


def _usual_times(recipes: list[Table], wanted: set[str], timeline: Timeline) -> dict[str, Number]:
    """The processing time of each wanted recipe, by its key, from all rows of the tables of recipes."""
    times: dict[str, Number] = {}
    for table in (table for table in recipes if "processing_time" in table.columns):
        keys = list(map(name_key, joined_names(table.map.whole, table.columns["family"])))
        rows = Table(table.map, table.options, table.map.whole.subset(key in wanted for key in keys))
        values = durations(rows, "processing_time", timeline, positive)
        rows.finish()
        times |= {key: time for key, time in zip(filter(wanted.__contains__, keys), values, strict=True) if time}
    return times

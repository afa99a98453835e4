"""Reads the furnaces: when each is free, what it ran last, what it holds and what it may run."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.lists import NameLists, furnaces_given, furnaces_listed
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import points
from batchsched.planner.messages import caution, note, some, typed
from batchsched.planner.queue.loads import LoadReader
from batchsched.planner.queue.qualifications import Allowed, FurnaceNames, both, ticked
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import mentions, name_key, says


@dataclass
class Furnace:
    """What is known of a furnace so far. It becomes a `Machine` once all tables are read."""

    name: str
    available: Number = 0
    last_family: str | None = None
    capacity: Number | None = None
    families: Allowed = None
    is_down: bool = False  # its status says that it is down, until `available` if that is given
    downtime: list[tuple[Number, Number | None]] = field(default_factory=list)


def furnace_names(table: Table | None, option: Any, listing: list[Table], in_use: list[str]) -> FurnaceNames:
    """The furnaces' names, from their table, or else from --machines as a count or a list of names.

    For a count, the names in the lists of qualified furnaces in the tables of `listing` are used if they are as many.
    Or else furnaces are named after those that running lots are in, given as `in_use`.
    """
    if table:
        if not table.grid.rows:
            raise InputError("there are no machines", place=table.grid.place, remedy="give each a row")
        column = table.columns["machine"]
        names = table.reader.names(column)
        table.reader.check_unique(column, names, str, "is a duplicate of", "give each machine its own name")
        if None in names:
            table.finish()
        every = dict.fromkeys(map(cell_text, table.map.whole.column(column.index)))
        return FurnaceNames(names, [name for name in every if name and name not in names])
    names = furnaces_given(option)
    if isinstance(option, list | tuple) or "," in str(option):
        return FurnaceNames(names, [])
    columns = ((each, each.columns["machines"]) for each in listing if "machines" in each.columns)
    listed = furnaces_listed(cell for each, column in columns for cell in each.filled(column))
    if len(listed) == len(names) and not set(listed) & set(names):
        note(f"The furnaces are called {some(listed)}, as in the lists of what is qualified.")
        return FurnaceNames(listed, [])
    busy = [name for name in dict.fromkeys(in_use) if name and name not in names]
    if len(busy) > len(names):
        raise InputError(
            f"lots are running in {some(busy)}, which are more than the {len(names)} furnace(s)",
            place=listing[0].grid.place,
            remedy=f"name the furnaces to plan on, such as --machines {typed(','.join(busy))}",
            code="furnace names",
        )
    if busy:
        caution(f"Lots are running in {some(busy)}, so those are taken to be among the furnaces.")
    idle = [name for name in names if name not in in_use][: len(busy)]
    return FurnaceNames([*busy, *(name for name in names if name not in idle)], [], listed)


def read_furnaces(
    table: Table, names: list[str], families: Collection[str], timeline: Timeline, loads: LoadReader, in_use: list[str]
) -> list[Furnace]:
    """`in_use` names the furnaces that running lots are in, which then say when those are free."""
    free = (
        points(table.reader, table.columns["available"], timeline, 0)
        if "available" in table.columns
        else [0] * len(names)
    )
    rows = zip(
        names,
        free,
        _last_families(table, families),
        loads.capacities(table),
        _families(table, families),
        strict=True,
    )
    furnaces = [Furnace(name, max(time or 0, 0), last, room, able) for name, time, last, room, able in rows]
    _read_statuses(table, furnaces, set(map(name_key, in_use)))
    for column in table.reader.bare_dates:
        caution(
            f"{table.grid.place}: in {shown(column.title)}, a date without a time means 00:00, the start of that day."
        )
    return furnaces


def _last_families(table: Table, families: Collection[str]) -> list[Any]:
    """The recipe that each furnace ran last, or None."""
    if "last_family" not in table.columns:
        return [None] * len(table.grid.rows)
    column = table.columns["last_family"]
    last = [
        None if name and name not in families and says(name, "blank") and name != "NA" else name
        for name in table.reader.names(column, None)
    ]
    known = {name_key(name): name for name in families}
    lists = NameLists(families, ())
    for at, name in enumerate(last):
        if name and (twin := known.setdefault(name_key(name), name)) != name:
            table.fault(
                at,
                "last_family",
                InputError(
                    f"differs only in case, spacing or a final dot from {shown(twin)}",
                    value=shown(name),
                    remedy="spell them alike",
                ),
            )
        elif (
            name
            and name not in families
            and column.index not in table.map.given
            and not mentions(column.title, "elsewhere")
            and len(lists.parted(name)[0]) > 1
        ):
            table.fault(
                at,
                "last_family",
                InputError(
                    "is several recipes",
                    value=shown(name),
                    remedy=f"give --column families={typed(column.title)} if they are those that it can run",
                ),
            )
    return last


def _families(table: Table, families: Collection[str]) -> list[Allowed]:
    """The recipes that each furnace may run, from a column of lists and from columns of ticks."""
    allowed: list[Allowed] = [None] * len(table.grid.rows)
    if column := table.columns.get("families"):
        lists = NameLists(families, table.cells(column))
        allowed = table.reader.values(column, lists.names, None)
        if lists.unknown:
            note(f"{table.grid.place}: no lot in the queue is of {some(lists.unknown)}, under {shown(column.title)}.")
    ticks = ticked(table, families)
    return list(map(both, allowed, ticks)) if ticks else allowed


def _read_statuses(table: Table, furnaces: list[Furnace], in_use: set[str]) -> None:
    """Mark the furnaces that are down, and ask about any status that leaves open whether one is free."""
    if not (column := table.columns.get("status")):
        return
    texts = list(map(cell_text, table.cells(column)))
    up = [text for text in dict.fromkeys(texts) if not text or says(text, "up")]
    unclear = []
    times = table.cells(table.columns["available"]) if "available" in table.columns else [""] * len(texts)
    for furnace, text, time in zip(furnaces, texts, times, strict=True):
        if text in up or (says(text, "busy") and name_key(furnace.name) in in_use):
            continue
        if says(text, "down") or (
            not says(text, "busy") and mentions(text, "down", "values") and not mentions(text, "except", "values")
        ):
            furnace.is_down = True
        elif not furnace.available and (time == "" or not says(text, "busy")):
            unclear.append((furnace.name, text))
    if unclear:
        going = up or [unclear[0][1]]
        only = " ".join(f"--only {typed(f'furnaces:{column.title}={text}')}" for text in going)
        statuses = some(dict.fromkeys(text for _, text in unclear))
        table.refuse_column(
            "status",
            f"{statuses} may mean that {some(name for name, _ in unclear)} is not free, and no column Free At says "
            "until when",
            f"{only} to plan on just those furnaces",
        )

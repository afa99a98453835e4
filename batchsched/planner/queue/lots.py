"""Reads the table of lots into jobs, and makes the checks that span its rows."""

from datetime import timedelta
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.model import Job
from batchsched.model.instance import MOST_FAMILIES
from batchsched.model.numbers import Number, at_least_zero, decimal_text, positive
from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.grid import Grid, cell_text
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.reader import REQUIRED, ColumnReader
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import points
from batchsched.planner.messages import caution, note
from batchsched.planner.queue.loads import LoadReader
from batchsched.planner.queue.qualifications import FurnaceNames
from batchsched.planner.queue.recipes import Recipe, durations, limits_of_time, take_shared_rules
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import name_key

# A date this long before the start stands for a blank, as 1900-01-01 does. With --default-due none, a lot without a due
# date is due this long after the start.
FAR_SECONDS = 3650 * SECONDS_IN["d"]
FAR_WITHOUT_UNIT = 10**9
# The value of a blank cell, where None would mean that the cell is at fault.
MISSING: Any = object()


def read_families(lots: Table) -> list[Any]:
    """The name of each lot's recipe, or None where its cell is at fault."""
    column = lots.columns["family"]
    names = lots.reader.names(column)
    first: dict[str, int] = {}
    for at, name in enumerate(names):
        first.setdefault(name, at)
    if len(first) > MOST_FAMILIES:
        raise InputError(
            f"{len(first):,} recipes is past the limit of {MOST_FAMILIES:,}",
            remedy=f"check the column {shown(column.title)}",
        )
    distinct = [name if first[name] == at else None for at, name in enumerate(names)]
    lots.reader.check_unique(
        column, distinct, name_key, "differs only in case, spacing or a final dot from", "spell them alike"
    )
    return names


def read_lots(
    lots: Table,
    families: list[Any],
    recipes: dict[str, Recipe],
    timeline: Timeline,
    loads: LoadReader,
    furnaces: FurnaceNames,
) -> list[Job]:
    """A job for each row. What the rows say of their recipes, such as a capacity, is added to `recipes`."""
    reader, columns = lots.reader, lots.columns
    ids = reader.names(columns["job"])
    remedy = "give each lot its own name; several steps of one lot are a route, which cannot be planned for"
    reader.check_unique(columns["job"], ids, str, "is a duplicate of", remedy)
    own_times = _own_times(lots, families, recipes, timeline)
    dues = _dues(lots, timeline)
    releases = _points(lots, "release", timeline, 0)
    weights = lots.optional("weight", lambda cell, _: at_least_zero(reader.notation.numerals.number(cell)), 1)
    longest = _or_recipes(
        limits_of_time(lots, "max_processing_time", timeline), "max_processing_time", families, recipes
    )
    latest = _latest_starts(lots, families, recipes, releases, timeline)
    allowed = furnaces.allowed(lots)
    take_shared_rules(recipes, lots, families, timeline, loads)
    afterwards = _or_recipes(durations(lots, "time_after", timeline), "time_after", families, recipes)
    lots.finish()
    if "weight" in columns and (blanks := lots.cells(columns["weight"]).count("")):
        note(f"{lots.grid.file}: {blanks} blank weight(s) count as 1.")
    _mention_bare_dates(lots, dues, timeline)
    if any(afterwards):
        note(
            "A lot needs time after its batch, so the plan shows as its due date the time by which the batch must end."
        )
        dues = [due - (time or 0) for due, time in zip(dues, afterwards, strict=True)]
    rows = zip(ids, families, dues, weights, releases, loads.sizes, allowed, own_times, longest, latest, strict=True)
    return [
        Job(
            id,
            family,
            due,
            weight,
            release,
            size=size,
            machines=machines,
            processing_time=time,
            max_processing_time=most,
            latest_start=limit,
        )
        for id, family, due, weight, release, size, machines, time, most, limit in rows
    ]


def _or_recipes(values: list[Any], name: str, families: list[Any], recipes: dict[str, Recipe]) -> list[Any]:
    """Each lot's own value, or else its recipe's value for the field `name`."""
    usual = {family: getattr(recipe, name) for family, recipe in recipes.items()}
    return [usual.get(family) if value is None else value for value, family in zip(values, families, strict=True)]


def _own_times(lots: Table, families: list[Any], recipes: dict[str, Recipe], timeline: Timeline) -> list[Any]:
    """Each lot's processing time, or None where it is its recipe's.

    A recipe that has no time yet gets the one that all its lots share.
    """
    if "processing_time" not in lots.columns:
        for family in (family for family, recipe in recipes.items() if recipe.processing_time is None):
            lots.fault(
                families.index(family),
                "family",
                InputError("has no processing time among the recipes", value=shown(family), remedy="add it"),
            )
        return [None] * len(families)
    times = durations(
        lots, "processing_time", timeline, positive, MISSING if not lots.columns["processing_time"].added else REQUIRED
    )
    seen: dict[str, set[Any]] = {}
    # Equal cells give the same object, so `id` can stand in for fractions, which are slow to hash and to compare.
    distinct = {(family, id(time)): time for family, time in zip(families, times, strict=True)}
    for (family, _), time in distinct.items():
        if family is not None and time is not None and time is not MISSING:
            seen.setdefault(family, set()).add(time)
    for at in (at for at, time in enumerate(times) if time is MISSING):
        if families[at] is not None and recipes[families[at]].processing_time is None:
            lots.fault(at, "processing_time", InputError("is blank", remedy="fill it in, or delete the row"))
    varying = []
    for family, recipe in recipes.items():
        own = seen.get(family, set())
        if recipe.processing_time is None and len(own) == 1:
            (recipe.processing_time,) = own
        elif recipe.processing_time is None and own:
            varying.append(f"{shown(family)} from {decimal_text(min(own), 6)} to {timeline.length_text(max(own))}")
        elif own - {recipe.processing_time}:
            note("A lot's own processing time takes the place of its recipe's.")
    if varying:
        caution(
            f"{lots.grid.place}: the processing time varies within a recipe ({', '.join(varying[:5])}). It is read as "
            "each lot's own, and a batch lasts as long as its longest lot; mend it if it is a slip."
        )
    own_times = {
        key: time
        for key, time in distinct.items()
        if time is not MISSING and key[0] is not None and time != recipes[key[0]].processing_time
    }
    return list(map(own_times.get, zip(families, map(id, times), strict=True)))


def _far(timeline: Timeline) -> Number:
    return timeline.length(FAR_SECONDS) if timeline.unit else FAR_WITHOUT_UNIT


def _points(lots: Table, name: str, timeline: Timeline, blank: Any) -> list[Any]:
    """Read a field's points in time. A date long ago counts as blank, since databases write a blank that way."""
    if name not in lots.columns:
        return [blank] * len(lots.grid.rows)
    is_due = name in ("due", "usual_due")
    values = points(
        lots.reader, lots.columns[name], timeline, blank, lots.options.due_time if is_due else None, may_be_open=is_due
    )
    if not timeline.start or (name == "release" and "max_wait" not in lots.columns):
        return values
    past = -_far(timeline)
    return [blank if type(value) is not object and value is not None and value < past else value for value in values]


def _dues(lots: Table, timeline: Timeline) -> list[Any]:
    dues, default = _points(lots, "due", timeline, MISSING), lots.options.default_due
    missing = [at for at, due in enumerate(dues) if due is MISSING]
    if missing and default is None and "usual_due" in lots.columns:
        note(f"Where {lots.spelled('due')} is blank, {lots.spelled('usual_due')} holds.")
        usual = _points(lots, "usual_due", timeline, MISSING)
        dues = [other if due is MISSING else due for due, other in zip(dues, usual, strict=True)]
        missing = [at for at in missing if dues[at] is MISSING]
    if default is None:
        for at in missing:
            cell = cell_text(lots.grid.rows[at][lots.columns["due"].index])
            problem, value = ("looks like a stand-in for no date", shown(cell)) if cell else ("is blank", "")
            remedy = "fill it in, or give --default-due DATE, or --default-due none for no due date"
            lots.fault(at, "due", InputError(problem, value=value, remedy=remedy, code="no due date"))
        return [None if due is MISSING else due for due in dues]
    due = _far(timeline) if default.casefold() == "none" else _option_point(lots, default, timeline)
    if missing:
        when = (
            "are planned as if due in ten years"
            if default.casefold() == "none" and timeline.unit
            else f"are due at {timeline.point_text(due)}"
        )
        note(f"{lots.grid.file}: {len(missing):,} lot(s) without a due date {when} (--default-due).")
    return [due if each is MISSING else each for each in dues]


def _option_point(lots: Table, text: str, timeline: Timeline) -> Number:
    """Read --default-due as a cell of the column of due dates would be read."""
    reader = ColumnReader(Grid(["due"], 0, [[text]], [1]), lots.reader.notation)
    (point,) = points(reader, Column(0, "due", ""), timeline, REQUIRED, lots.options.due_time)
    if point is None:
        raise InputError(
            "is no due date here",
            place="--default-due",
            value=shown(text),
            remedy='give one like "2026-03-02 14:30" with --start, or none',
        )
    return point


def _latest_starts(
    lots: Table, families: list[Any], recipes: dict[str, Recipe], releases: list[Any], timeline: Timeline
) -> list[Any]:
    """Each lot's latest start: the earlier of the one that is given and its arrival plus its longest wait."""
    latest = _points(lots, "latest_start", timeline, None)
    if (column := lots.columns.get("max_wait")) and any(map(is_date, lots.cells(column))):
        note(f"{shown(column.title)} holds dates, and is read as the latest start.")
        ends = _points(lots, "max_wait", timeline, None)
    else:
        waits = _or_recipes(durations(lots, "max_wait", timeline), "max_wait", families, recipes)
        if all(wait is None for wait in waits):
            return latest
        past = -_far(timeline)
        arrivals = [release if release and release > past else 0 for release in releases]
        if any(wait is not None and not arrival for wait, arrival in zip(waits, arrivals, strict=True)):
            note("A longest wait counts from the lot's arrival, or from the start if it has none.")
        ends = [None if wait is None else arrival + wait for wait, arrival in zip(waits, arrivals, strict=True)]
    return [
        end if limit is None else limit if end is None else min(limit, end)
        for limit, end in zip(latest, ends, strict=True)
    ]


def _mention_bare_dates(lots: Table, dues: list[Any], timeline: Timeline) -> None:
    """Note which time of day was assumed for the dates that gave none."""
    due_time = lots.options.due_time
    for column in sorted(lots.reader.bare_dates, key=lambda column: column.index):
        place = f"{lots.grid.file}: in {shown(column.title)}, a date without a time means"
        if column not in (lots.columns.get("due"), lots.columns.get("usual_due")):
            note(f"{place} 00:00, the start of that day.")
        elif due_time is not None:
            note(f"{place} {due_time // timedelta(hours=1):02}:{due_time.seconds // 60 % 60:02} (--due-time).")
        elif today := sum(-timeline.length(SECONDS_IN["d"]) < due <= 0 for due in dues):
            caution(
                f"{place} 00:00, so {today:,} lot(s) due on the first day are late already; give --due-time 24:00 for "
                "the end of the day."
            )
        else:
            note(f"{place} 00:00, the start of that day; --due-time says otherwise.")

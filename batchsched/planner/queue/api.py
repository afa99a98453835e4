"""`read_queue`, the public way to read a planner's tables."""

import logging
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, combined, shown
from batchsched.formats.instances import read_instance
from batchsched.model.numbers import Numeric
from batchsched.planner.cells.files import TABLE_SUFFIXES
from batchsched.planner.cells.frames import is_frame
from batchsched.planner.options import ReadingOptions, date_text, flag_of
from batchsched.planner.queue import AbortedLots, Queue
from batchsched.planner.queue.refusal import refusal, warning_of
from batchsched.planner.queue.survey import survey
from batchsched.planner.shop.settings import as_plain_values, settings_of
from batchsched.speedups import collector_paused

Pairs = Mapping[str, Any] | Iterable[str] | None


def read_queue(
    source: Any,
    *,
    format: str | None = None,
    shop: Any = None,
    capacity: Numeric | None = None,
    machines: Any = None,
    setup: Any = None,
    recipes: Any = None,
    downtime: Any = None,
    shifts: Any = None,
    cost: Pairs = None,
    start: Any = None,
    time_unit: str | None = None,
    due_time: Any = None,
    default_due: Any = None,
    sheet: str | int | None = None,
    column: Pairs = None,
    only: Pairs = None,
    ignore: Iterable[str] | None = None,
    marked_rows: str | None = None,
    dates: Iterable[str] | None = None,
    durations: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Queue:
    """Reads a planner's queue, as `batchsched solve` does.

    Args:
        source: The path of a table or a workbook, or a pandas DataFrame with a row for each lot.

    The other arguments are the command's options. `machines`, `setup`, `recipes`, `downtime` and `shifts` also take
    a DataFrame, `start` a datetime, and `shop` a dict with the keys of a shop file. An option that repeats takes a
    list, and one of the form KEY=VALUE also a dict, such as `only={"Status": ["WAIT", "READY"]}`.

    Returns:
        A queue with the `instance` to solve, and `notes` on what was used, assumed and left out.

    Raises:
        InputError: A value is at fault, or the tables leave something open; the message names the option to give.
    """
    given = {name: value for name, value in locals().items() if name not in ("source", "format") and value is not None}

    if not is_frame(source) and not isinstance(source, str | os.PathLike):
        raise InputError("is not a queue", value=shown(source), remedy="give the path of a table, or a DataFrame")
    is_table = is_frame(source) or Path(source).suffix.lower() in TABLE_SUFFIXES
    format = ReadingOptions.checked({"format": format}).format or ("table" if is_table else "json")
    if format == "table" or is_frame(source):
        return read_tables(source, given)
    for name, value in given.items():
        if not isinstance(value, list) or value:
            raise InputError(
                f"{flag_of(name)} is for tables, and this file states its own instance",
                place=str(source),
                remedy="leave it out",
            )
    return Queue(read_instance(Path(source), format))


@collector_paused()
def read_tables(source: Any, given: Mapping[str, Any], aborted: AbortedLots | None = None) -> Queue:
    """Read a queue from a path or a DataFrame. `given` has the reading options by name, as the user gave them."""
    settings, shop = settings_of(given), given.get("shop")
    shop_name = "" if shop is None else "a shop file given as --shop" if isinstance(shop, Mapping) else str(shop)
    from_shop = {flag_of(name): f"{shop_name}: {name}" for name in settings if name not in given}
    try:
        found = survey(source, settings, shop_name, aborted=aborted)
    except InputError as error:
        raise replace(error, place=from_shop.get(error.place, error.place)) from None
    found.faults = [replace(each, place=from_shop.get(each.place, each.place)) for each in found.faults]
    found.questions = [replace(each, place=from_shop.get(each.place, each.place)) for each in found.questions]
    # Under the standard headers, a column that nothing speaks against only gets a warning.
    slight = [each for each in found.questions if each.is_slight and found.map.lots.has_standard_headers]
    if len(slight) < len(found.questions):
        raise refusal(found, source, given, shop_name if "columns" in settings else "")
    if found.queue is None:
        raise combined(found.faults)
    notes = found.notes | dict.fromkeys(map(warning_of, slight), logging.WARNING)
    for text, level in notes.items():
        logging.getLogger("batchsched").log(level, text)
    start = {"start": date_text(found.queue.timeline.start)} if found.queue.timeline.start else {}
    return replace(found.queue.with_notes(notes), settings=as_plain_values(settings | start))

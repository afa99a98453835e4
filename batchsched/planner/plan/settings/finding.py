"""Finds the settings in a plan's file. This needs no queue, since the queue is then read with them."""

import json
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from batchsched.errors import InputError, located, shown
from batchsched.model.numbers import exact
from batchsched.planner.cells.files import read_sheets
from batchsched.planner.cells.grid import cell_text, grid_of
from batchsched.planner.cells.sheet import Sheet
from batchsched.planner.cells.workbook import visible_sheets
from batchsched.planner.messages import caution
from batchsched.planner.options import OPTIONS, ReadingOptions
from batchsched.planner.plan.layout import RUN_LIST, SETTINGS
from batchsched.planner.plan.read.reader import document_of, table_encoding
from batchsched.planner.plan.read.rows import check_format, columns_of, header_score
from batchsched.planner.plan.read.stored import iso_moment
from batchsched.planner.plan.settings.record import ABORTED, HAD_SETUPS
from batchsched.planner.plan.settings.stated import Statements, stated_settings, states_setups
from batchsched.planner.queue import AbortedLots
from batchsched.planner.shop.settings import KEYS, Settings

NAMES = ("start", *KEYS)


class PlanSettings(NamedTuple):
    """What a plan tells of the options that it was made with."""

    values: Settings
    whole: bool  # They are from a record, so an option that is not among them was not given.
    had_setups: bool | None  # None if only the batches' times can tell
    aborted: AbortedLots


def find_settings(path: Path, encoding: str | None) -> PlanSettings | None:
    """Return a plan's settings, or None if batchsched did not write it. A damaged record gets a warning."""
    if (document := document_of(path)) is not None:
        found = _in_document(document)
    else:
        sheets = read_sheets(path, header_score, table_encoding(path, encoding), _sheets_to_read)
        with located(path):
            found = _in_workbook(sheets) or _in_table(sheets)
    if found is None:
        return None
    records, statements = found
    for text in records:
        with suppress(ValueError, RecursionError):
            if isinstance(record := json.loads(text), dict):
                had_setups = record.pop(HAD_SETUPS, False) is True or "setup" in record
                aborted = _aborted_lots(record.pop(ABORTED, {}))
                return PlanSettings(_usable(record, path), True, had_setups, aborted)
    if records:
        caution(f"{path}: its record of its settings is damaged or deleted; give the options that it was made with.")
    return PlanSettings(stated_settings(statements), False, states_setups(statements), {})


def _aborted_lots(entry: Any) -> AbortedLots:
    """Return the recorded lots with their times, or none if the entry is damaged."""
    with suppress(InputError, ValueError):
        if isinstance(entry, dict):
            return {lot: iso_moment(time) if ":" in str(time) else exact(time) for lot, time in entry.items()}
    return {}


def _usable(record: Settings, path: Path) -> Settings:
    """Return the settings that are sound, and warn of each other one."""
    usable = {}
    for name, value in record.items():
        with suppress(InputError):
            if name in NAMES and value is not None and (name not in OPTIONS or _has_shape(name, value)):
                ReadingOptions.checked({name: value})
                usable[name] = value
        if name not in usable:
            caution(f"{path}: its setting {shown(name)} of {shown(value)} is not understood, and is left out.")
    return usable


def _has_shape(name: str, value: Any) -> bool:
    """Say whether a value is one that the option's flag could have given. Its own check takes that for granted."""

    def are_texts(texts: Any) -> bool:
        listed = texts if isinstance(texts, list) else [texts]
        return bool(listed) and all(isinstance(text, str) and "\0" not in text for text in listed)

    if OPTIONS[name].takes_pairs:
        return isinstance(value, dict) and "" not in value and all(map(are_texts, (list(value), *value.values())))
    if isinstance(value, list):
        return (name == "machines" or OPTIONS[name].flag_type == list[str]) and are_texts(value)
    return are_texts(value) or (type(value) in (int, float) and name != "encoding")


# The texts that may each hold the record, the likeliest first, and what the plan states apart from it.
_Found = tuple[Sequence[str], Statements]


def _in_document(document: Any) -> _Found | None:
    if not isinstance(document, dict) or "method" not in document:
        return None

    def listed(key: str, kind: type) -> list[Any]:
        return (
            [each for each in entries if isinstance(each, kind)] if type(entries := document.get(key)) is list else []
        )

    start = document.get("start_at")
    machines = dict.fromkeys(str(batch.get("machine")) for batch in listed("batches", dict))
    records = [json.dumps(document["settings"], default=float)] if "settings" in document else []
    return records, Statements(start if isinstance(start, str) else None, listed("notes", str), list(machines))


def _sheets_to_read(visible: dict[str, bool]) -> list[str]:
    """Choose the summary and the run lists, or else every visible sheet, since the summary may have been renamed."""
    if "summary" not in visible:
        return visible_sheets(visible)
    return [name for name in visible if name == "summary" or name.startswith(RUN_LIST)]


def _in_workbook(sheets: list[Sheet]) -> _Found | None:
    rows = [row for sheet in sheets if sheet.name for row in sheet.rows if len(row) > 1]

    def values(label: str) -> list[str]:
        return [cell_text(row[1]).strip() for row in rows if row[0] == label]

    if not values("fingerprint") and not values(SETTINGS):
        return None
    check_format(values("format"))
    titles = [cell_text(row[0]) for sheet in sheets for row in sheet.rows[:1] if row]
    machines = [name for title in titles if (name := title.partition("Run list for machine ")[2].split("    ")[0])]
    statements = Statements(next(iter(values("start")), None), values("Note"), machines, "".join(values("Setups")))
    return ["".join(values(SETTINGS))] if values(SETTINGS) else [], statements


def _in_table(sheets: list[Sheet]) -> _Found | None:
    """Look in a table of lots, which a spreadsheet may have saved as a workbook."""
    grids = [(grid, columns_of(grid)) for sheet in sheets if (grid := grid_of(sheet, header_score)) and grid.rows]
    for grid, columns in grids:
        if "format" in columns:
            check_format(list(set(grid.column(columns["format"].index))))
        if SETTINGS in columns:
            texts = Counter(map(cell_text, grid.column(columns[SETTINGS].index)))
            return [text for text, _ in texts.most_common(100)], Statements()
    return ([], Statements()) if any(columns.keys() & {"format", "plan key"} for _, columns in grids) else None

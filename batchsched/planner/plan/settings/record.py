"""The record of its settings that a plan's file holds: a JSON object with the options by name.

It names each file from the plan's folder, so that a folder can be moved or sent as a whole.
"""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from batchsched.model import Instance
from batchsched.model.numbers import decimal_text
from batchsched.planner.cells.files import TABLE_SUFFIXES
from batchsched.planner.options import OPTIONS
from batchsched.planner.queue import Queue
from batchsched.planner.shop.settings import Settings

# The record has two keys that are no options. One says that there were setups, which the queue's own tables gave. The
# other has the queue's running lots that were aborted, each with the time.
HAD_SETUPS, ABORTED = "had_setups", "aborted"


def settings_of(queue: Queue) -> Settings:
    """Return the queue's settings. A bare setup gets its unit, since the next export may count in another."""
    settings, unit = dict(queue.settings), queue.timeline.unit
    if unit and re.fullmatch(r"[\d.]+", str(settings.get("setup"))):
        settings["setup"] = f"{settings['setup']}{unit}"
    return settings


def settings_record(queue: Queue, folder: Path) -> Settings | None:
    """Return the record for a plan in this folder, or None if the queue is no table and so has no settings."""
    if not queue.notes:
        return None
    record = {
        name: _from_folder(value, folder) if names_file(name, value) else value
        for name, value in settings_of(queue).items()
    }
    if queue.aborted:
        record[ABORTED] = {
            lot: time.isoformat() if isinstance(time, datetime) else decimal_text(time)
            for lot, time in queue.aborted.items()
        }
    return record | ({HAD_SETUPS: True} if has_setups(queue.instance) and "setup" not in record else {})


def has_setups(instance: Instance) -> bool:
    setup = instance.setup
    return any(any(row.values()) for row in setup.values()) if isinstance(setup, dict) else bool(setup)


def names_file(name: str, value: Any) -> bool:
    """Say whether a setting gives a file, and not a count, a time or the name of a sheet."""
    if not (name in OPTIONS and OPTIONS[name].takes_table and isinstance(value, str)):
        return False
    return os.path.isabs(value) or value.startswith(("./", "../")) or value.lower().endswith(TABLE_SUFFIXES)


def _from_folder(file: str, folder: Path) -> str:
    """Spell a path from the folder. It stays absolute if the two share only the root, and so never move together."""
    path, base = Path(file).parent.resolve() / Path(file).name, folder.resolve()
    with suppress(ValueError):  # They are on different drives.
        if os.path.commonpath([path, base]) != path.anchor:
            relative = Path(os.path.relpath(path, base)).as_posix()
            return relative if relative.startswith("../") else f"./{relative}"
    return path.as_posix()


def find_file(recorded: str, folders: Sequence[Path]) -> Path | None:
    """Look for a recorded file from each of the folders, and then by its bare name in each."""
    paths = (folder / path for path in (recorded, Path(recorded).name) for folder in folders)
    return next((path for path in paths if os.path.isfile(path)), None)

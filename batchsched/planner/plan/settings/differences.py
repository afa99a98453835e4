"""Says where the options of a command differ from those that a plan was made with."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from batchsched.errors import InputError, shown
from batchsched.planner.cells.notation import Notation, Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import duration
from batchsched.planner.mapping.roles import CARRY
from batchsched.planner.options import ANY_OTHER, OPTIONS, ReadingOptions
from batchsched.planner.plan.settings.parts import Setting
from batchsched.planner.plan.settings.record import names_file
from batchsched.planner.queue import Queue

MOST_LINES = 10


def differences(old: list[Setting], new: list[Setting], whole: bool, queue: Queue) -> Iterator[tuple[str, str]]:
    """Yield the name of each option that differs, with both its values in words.

    `old` are the plan's settings that were overruled, and `new` the command's own. Only if the plan's are known as a
    `whole` is it a difference that it lacks one.
    """
    for name in dict.fromkeys(each.name for each in (*new, *old)):
        was, now = ({each.key: each for each in side if each.name == name} for side in (old, new))
        keys = [
            key
            for key in (now | was if whole else was)
            if not (key in was and key in now and _same(was[key], now[key], queue))
        ]
        there, here = (" ".join(str(side[key]) for key in keys if key in side) for side in (was, now))
        if there and here and name not in OPTIONS:
            if lines := list(_changed_lines(was[""].value, now[""].value)):
                more = "; ..." if len(lines) > MOST_LINES else ""
                yield name, f"was made with other {name}: {'; '.join(lines[:MOST_LINES])}{more}"
        elif there and here:
            yield name, f"was made with {there}, but this command has {here}"
        elif there:
            yield name, f"was made with {there}, which this command's other options overrule"
        elif here:
            yield name, f"was made without {here}, which this command has"


def _changed_lines(old: Mapping[str, Any], new: Mapping[str, Any], under: str = "") -> Iterator[str]:
    """Describe each line of a shop file's section that has changed or gone.

    A line that was added is no change, unless "*" stood for it and said otherwise. Nor is a carried column that went.
    """
    for key in {**old, **new}:
        was, now = (side.get(key, side.get(ANY_OTHER)) for side in (old, new))
        if isinstance(was, Mapping) and isinstance(now, Mapping):
            yield from _changed_lines(was, now, f" under {shown(key)}{under}")
        elif now is None and was != CARRY:
            yield f"{shown(key)}{under} is no longer listed"
        elif None not in (was, now) and was != now:
            yield f"{shown(key)}{under} was {was} and is now {now}"


def _same(old: Setting, new: Setting, queue: Queue) -> bool:
    if old.name == "machines" and not any(names_file(each.name, each.value) for each in (old, new)):
        names = [machine.name for machine in queue.instance.machines]
        if old.value in (names, len(names), str(len(names))):
            return True
    return bool(_meaning(old) == _meaning(new))


def _meaning(setting: Setting) -> Any:
    """Reduce a setting to what it means, so that 45min is 0:45 and a file is the same by any path."""
    name, key, value = setting
    notation = Notation([], Spelling())
    if names_file(name, value):
        return os.path.realpath(value)
    with suppress(InputError):
        if name == "cost":
            return [notation.numerals.quantity(text) for text in value]
        if key:
            return sorted(value or ())
        if name == "setup":
            return duration(str(value), notation, Timeline("s"))
        if name == "start":
            return notation.dates.moment(str(value)).isoformat()
        if not (name in OPTIONS and OPTIONS[name].takes_table):
            return getattr(ReadingOptions.checked({name: value}), name)
    return ",".join(map(str, value)) if isinstance(value, list) else str(value).replace(", ", ",")

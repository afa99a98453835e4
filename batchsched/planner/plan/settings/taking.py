"""Reads a queue with the settings of the plan that is to be checked against it, or made again for it."""

import logging
import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, shown, suggestion
from batchsched.formats.text import read_bytes
from batchsched.planner.cells.files import TABLE_SUFFIXES
from batchsched.planner.cells.notation import Notation, Spelling
from batchsched.planner.messages import caution, kept_notes, note, typed
from batchsched.planner.options import OPTIONS, UNDECIDED, ReadingOptions, flag_of
from batchsched.planner.plan.read.reader import is_utf8, read_plan
from batchsched.planner.plan.read.stored import offset_on
from batchsched.planner.plan.settings.differences import differences
from batchsched.planner.plan.settings.finding import NAMES, PlanSettings, find_settings
from batchsched.planner.plan.settings.fitting import best_fit, kept_from_log
from batchsched.planner.plan.settings.parts import Setting, joined, split
from batchsched.planner.plan.settings.record import find_file, has_setups, names_file, settings_of
from batchsched.planner.plan.settings.stated import wait_at_changes
from batchsched.planner.queue import AbortedLots, Queue
from batchsched.planner.queue.api import read_queue, read_tables
from batchsched.planner.shop.settings import as_plain_values, merged, read_shop


def queue_for_plan(
    source: Path, plan: Path, flags: Mapping[str, Any], forget: Collection[str] = (), aborted: AbortedLots | None = None
) -> Queue:
    """Read a queue with the options in `flags`, then with those of their shop file, and then with the plan's.

    `forget` names the options that are not to be taken from the plan, or is "all". The queue's notes say what was
    taken, and its warnings what differs or was left out. The `aborted` lots are read as waiting, and so are those that
    were aborted for the plan, if this is still its export.
    """
    forgotten, format = _forgotten(forget), ReadingOptions.checked(flags).format
    is_table = format == "table" if format else source.suffix.lower() in TABLE_SUFFIXES
    may_be_table = is_table or not (format or source.suffix.lower() == ".json")
    with kept_notes() as notes:
        found = find_settings(plan, flags.get("encoding")) if may_be_table and source.exists() else None
        if found is None or not (is_table or found.whole):
            return _read_table(source, flags, aborted) if aborted else read_queue(source, **flags)
        queue = _Taking(source, plan, dict(flags), found, forgotten).queue(aborted or {})
    return queue.with_notes(notes)


def _read_table(source: Path, flags: Mapping[str, Any], aborted: AbortedLots) -> Queue:
    given = {name: value for name, value in flags.items() if name != "format" and value is not None}
    return read_tables(source, given, aborted)


def _forgotten(texts: Collection[str]) -> set[str]:
    names = {word.strip().lstrip("-").replace("-", "_") for text in texts for word in text.split(",")}
    for name in sorted(names - {*NAMES, "all"}):
        known = [flag_of(each).lstrip("-") for each in ("all", *NAMES)]
        raise InputError("is no setting of a plan", place="--forget", value=shown(name), remedy=suggestion(name, known))
    return set(NAMES) if "all" in names else names


class _Taking:
    """The taking of one plan's settings for one queue."""

    def __init__(self, source: Path, plan: Path, flags: dict[str, Any], found: PlanSettings, forgotten: set[str]):
        self._source, self._plan, self._flags, self._found, self._forgotten = source, plan, flags, found, forgotten
        self._shop = {} if flags.get("shop") is None else read_shop(flags["shop"])
        given = merged(self._shop, {name: value for name, value in flags.items() if name in NAMES})
        self._own = [each for each in split(given) if each.value != UNDECIDED]
        self._old = [self._located(each) for each in split(found.values) if each.name not in forgotten]

    def queue(self, aborted: AbortedLots) -> Queue:
        overruled = list(filter(self._is_overruled, self._old))
        offered = [each for each in self._old if each not in overruled and self._still_holds(each)]
        attempt, objections = best_fit(partial(self._read, aborted), offered)
        if isinstance(attempt.outcome, Queue) and (earlier := self._still_aborted(attempt.outcome)):
            attempt, objections = best_fit(partial(self._read, {**earlier, **aborted}), offered)
        if attempt.settings:
            taken = " ".join(str(each) for each in attempt.settings if each.name in OPTIONS)
            sections = [str(each) for each in attempt.settings if each.name not in OPTIONS]
            note(f"Taken from {self._plan}: {', '.join(filter(None, [taken, *sections]))} (--forget NAME drops one).")
        queue = attempt.queue()
        for setting, objection in objections.items():
            text = f"{self._plan} was made with {setting}, which does not fit this queue and is left out: {objection}."
            note(text, logging.INFO if setting.startswith("--ignore") else logging.WARNING)
        self._say_differences(overruled, queue)
        self._warn_of_lost_zone(attempt.settings)
        self._warn_of_lost_setups(queue)
        # The next export may have such a column or value again.
        resting = joined(each for each in offered if each.name in ("only", "ignore") and each not in attempt.settings)
        return replace(queue, settings=as_plain_values(merged(resting, queue.settings)))

    def _read(self, aborted: AbortedLots, taken: list[Setting]) -> Queue:
        flags = merged(joined(each for each in taken if each.name in OPTIONS), self._flags)
        if sections := joined(each for each in taken if each.name not in OPTIONS):
            flags["shop"] = merged(sections, self._shop)
        queue = _read_table(self._source, flags, aborted)
        has_plans_start = any(each.name == "start" for each in taken)
        return replace(queue, is_later=self._is_later(queue), has_plans_start=has_plans_start)

    def _is_later(self, queue: Queue) -> bool:
        with suppress(InputError):
            if start := self._found.values.get("start"):
                return offset_on(queue.timeline, Notation([], Spelling()).dates.moment(str(start))) < 0
        return False

    def _still_aborted(self, queue: Queue) -> AbortedLots:
        """Return the lots that were aborted for the plan, and that the queue lists as running since before that."""
        found = {}
        for lot, time in self._found.aborted.items():
            if lot in queue.running and not queue.is_later and isinstance(time, datetime) == bool(queue.timeline.start):
                offset = offset_on(queue.timeline, time) if isinstance(time, datetime) else time
                if (began := queue.running[lot].start) is None or began <= 0 or began < offset:
                    found[lot] = queue.timeline.moment(offset) if queue.timeline.start else offset
        return found

    def _located(self, setting: Setting) -> Setting:
        """Give a setting the path at which its file is today, if there is one."""
        if not names_file(setting.name, setting.value):
            return setting
        folders = self._plan.resolve().parent, self._source.absolute().parent, Path.cwd()
        return setting._replace(value=str(find_file(setting.value, folders) or folders[0] / setting.value))

    def _is_overruled(self, old: Setting) -> bool:
        """Say whether the command gives this setting itself, or gives its column or field another use."""
        if any(own[:2] == old[:2] for own in self._own):
            return True
        roles = {own.value[0]: own.key for own in self._own if own.name == "column"}
        roles |= {header: role for header, role in self._shop.get("columns", {}).items() if role != UNDECIDED}
        if old.name == "column":
            return old.key in roles.values() or roles.get(old.value[0], "carry") != "carry"
        return old.name == "ignore" and roles.get(old.key, "carry") != "carry"

    def _still_holds(self, setting: Setting) -> bool:
        """Say whether a setting is worth trying, and warn if it is not."""
        if names_file(setting.name, setting.value) and not Path(setting.value).is_file():
            caution(
                f"{self._plan} was made with {setting}, but that file is gone and is left out; "
                f"give {flag_of(setting.name)} with its new place."
            )
            return False
        if setting.name == "encoding" and self._source.is_file():
            # A code page would read such a file without complaint, and garble its names.
            return (content := read_bytes(self._source)).isascii() or not is_utf8(content)
        return True

    def _say_differences(self, overruled: list[Setting], queue: Queue) -> None:
        given = [own[:2] for own in self._own if own.name not in self._forgotten]
        own = [each for each in split(settings_of(queue)) if each[:2] in given]
        for name, text in differences(overruled, own, self._found.whole, queue):
            # A later start is what a replan usually has.
            note(f"{self._plan} {text}.", logging.INFO if name == "start" else logging.WARNING)

    def _warn_of_lost_zone(self, taken: list[Setting]) -> None:
        start = joined(taken).get("start", "")
        if not self._found.whole and re.search(r"[-+]\d\d:\d\d$", start):
            caution(f"{self._plan} has no name for its time zone; if the clocks change soon, give --start with one.")

    def _warn_of_lost_setups(self, queue: Queue) -> None:
        """Warn if the plan had setups and the queue has none, unless the user has said so."""
        if self._found.had_setups is False or has_setups(queue.instance) or len(queue.instance.families) < 2:
            return
        if "setup" in self._forgotten or "setup" in queue.settings:
            return
        wait = None
        with suppress(InputError), kept_notes(), kept_from_log():  # The command reads it again, and says all this.
            wait = wait_at_changes(queue.instance, read_plan(self._plan, queue, queue.spelling).schedule)
        if wait or self._found.had_setups:
            sign = "was made with setups" if self._found.had_setups else "waits at most changes of recipe"
            time = typed(queue.timeline.length_text(wait).replace(" ", "")) if wait else "TIME"
            caution(f"{self._plan} {sign}, but this queue has no setups; give --setup {time}, a table, or --setup 0.")

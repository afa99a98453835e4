"""Finds which of a plan's settings today's queue can be read with. The reader is the judge, so this tries it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from batchsched.errors import InputError
from batchsched.planner.options import OPTIONS
from batchsched.planner.plan.settings.parts import Setting
from batchsched.planner.plan.settings.record import names_file
from batchsched.planner.queue import Queue


class Attempt(NamedTuple):
    """One reading of the queue with some of the settings. What it logged is kept back until it is chosen."""

    settings: list[Setting]
    outcome: Queue | InputError
    logged: list[logging.LogRecord]

    @property
    def faults(self) -> list[str]:
        error = self.outcome
        return list(map(str, error.faults or [error])) if isinstance(error, InputError) else []

    def queue(self) -> Queue:
        """Log what the reading said, and return its queue or raise its error."""
        for record in self.logged:
            logging.getLogger("batchsched").handle(record)
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome


@contextmanager
def kept_from_log() -> Iterator[list[logging.LogRecord]]:
    """Yield a list that gets what is logged inside the block, in place of the log."""
    records: list[logging.LogRecord] = []

    def keep(record: logging.LogRecord) -> bool:
        records.append(record)
        return False

    logging.getLogger("batchsched").addFilter(keep)
    try:
        yield records
    finally:
        logging.getLogger("batchsched").removeFilter(keep)


def best_fit(read: Callable[[list[Setting]], Queue], settings: list[Setting]) -> tuple[Attempt, dict[str, str]]:
    """Read the queue with as many of the settings as it can bear.

    Returns that attempt, and for each setting that is left out the reader's objection. If no choice of settings helps,
    the attempt is the one that shows the queue's own fault.
    """

    def attempt(chosen: list[Setting]) -> Attempt:
        with kept_from_log() as logged:
            try:
                return Attempt(chosen, read(chosen), logged)
            except InputError as error:
                return Attempt(chosen, error, logged)

    def without_blamed(failed: Attempt, suspects: list[Setting]) -> Attempt:
        """Leave out, one by one, each suspect that a fault names and that this fault goes away with."""
        for suspect in suspects:
            blaming = {fault for fault in failed.faults if suspect.is_named_in(fault)}
            if suspect in failed.settings and blaming and not _is_needed(suspect, failed):
                other = attempt([each for each in failed.settings if each != suspect])
                if not blaming <= set(other.faults):
                    return without_blamed(other, suspects)
        return failed

    # A header that today's export lacks is the usual cause, and leaving its setting out brings no new fault.
    plain = without_blamed(attempt(settings), [each for each in settings if each.key])
    best = without_blamed(plain, settings)
    if best.faults and best.settings:
        best = attempt([each for each in settings if _is_needed(each, plain)])
    if best.faults:
        return plain, {}
    objections = {}
    for setting in [each for each in settings if each not in best.settings]:
        more = attempt([each for each in settings if each == setting or each in best.settings])
        if isinstance(error := more.outcome, InputError):
            fault = error.faults[0] if error.faults else error
            objections[str(setting)] = f"{fault.value} {fault.problem}".strip()
        else:
            best = more
    return best, objections


def _is_needed(setting: Setting, failed: Attempt) -> bool:
    """Say whether a fault must be mended rather than got round by leaving this setting out.

    A table of setups that lacks a new recipe still holds for the others, and a shop's columns are never guessed anew.
    """
    if names_file(setting.name, setting.value):
        return not any(setting.is_named_in(fault) and Path(setting.value).name not in fault for fault in failed.faults)
    return setting.name not in OPTIONS

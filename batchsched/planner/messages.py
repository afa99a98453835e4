"""The notes in which the planner says what it assumed, and the wording that its messages share."""

import logging
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from batchsched.errors import InputError, shown

warn = logging.getLogger("batchsched").warning
_kept: ContextVar[dict[str, int] | None] = ContextVar("notes", default=None)


def note(text: str, level: int = logging.INFO) -> None:
    """Log a sentence for the user, and add it to the `kept_notes` that is open, if one is."""
    logging.getLogger("batchsched").log(level, text)
    if (kept := _kept.get()) is not None:
        kept.setdefault(text, level)


@contextmanager
def kept_notes() -> Iterator[dict[str, int]]:
    """Yield a dict that collects the notes which are made inside the block, each with its level."""
    notes: dict[str, int] = {}
    token = _kept.set(notes)
    try:
        yield notes
    finally:
        _kept.reset(token)


def caution(text: str) -> None:
    """Make a note at the level of a warning, so that a program which shows only warnings shows it too."""
    note(text, logging.WARNING)


def typed(text: str) -> str:
    """An option's value as it must be typed in a shell, in quotes if it needs them."""
    if re.fullmatch(r"[\w=:,./+@-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def some(names: Iterable[object], most: int = 10) -> str:
    """The first few names for a message, each quoted, with "..." if there are more."""
    listed = list(names)
    text = ", ".join(map(shown, listed[:most]))
    return f"{text}, ..." if len(listed) > most else text


class Ambiguous(InputError):
    """A cell can be read in two ways, and one option settles it for all such cells.

    A table reports only the first of those that share a `code`.
    """

"""The notes in which the planner says what it assumed, and the wording that its messages share."""

import logging
import os
import re
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from batchsched.errors import InputError, shown

warn = logging.getLogger("batchsched").warning
_kept: ContextVar[tuple[dict[str, int], bool]] = ContextVar("notes")


def note(text: str, level: int = logging.INFO) -> None:
    """Log a sentence for the user, and add it to the `kept_notes` that is open, if one is."""
    notes, is_logged = _kept.get(({}, True))
    notes.setdefault(text, level)
    if is_logged:
        logging.getLogger("batchsched").log(level, text)


@contextmanager
def kept_notes(is_logged: bool = True) -> Iterator[dict[str, int]]:
    """Yield a dict that collects the notes which are made inside the block, each with its level.

    The notes of a trial are not to be logged.
    """
    notes: dict[str, int] = {}
    token = _kept.set((notes, is_logged))
    try:
        yield notes
    finally:
        _kept.reset(token)


def caution(text: str) -> None:
    """Make a note at the level of a warning, so that a program which shows only warnings shows it too."""
    note(text, logging.WARNING)


def typed(text: str) -> str:
    """An option's value as it must be typed in a shell, in quotes if it needs them."""
    if re.fullmatch(r"[\w:,./+@-][\w=:,./+@-]*", text):
        return text
    return shlex.quote(text) if re.search(r'["$`\\!]', text) else f'"{text}"'


def typed_path(path: str | os.PathLike[str]) -> str:
    """A path as an argument in a shell, where it must not pass for an option."""
    text = os.fspath(path)
    return typed(f"./{text}" if text.startswith("-") else text)


def some(names: Iterable[object], most: int = 10) -> str:
    """The first few names for a message, each quoted, with "..." if there are more."""
    listed = list(names)
    text = ", ".join(map(shown, listed[:most]))
    return f"{text}, ..." if len(listed) > most else text


class Ambiguous(InputError):
    """A cell can be read in two ways, and one option settles it for all such cells.

    A table reports only the first of those that share a `code`.
    """

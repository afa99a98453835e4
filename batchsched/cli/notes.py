"""Prints the package's notes and warnings on standard error."""

import logging
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class _NotePrinter(logging.Handler):
    """A handler that prints each text only once, and that can hold warnings back."""

    def __init__(self) -> None:
        super().__init__()
        self.reset()

    def reset(self) -> None:
        self.said: set[str] = set()
        self.held: list[str] | None = None  # None while warnings are printed at once

    def emit(self, record: logging.LogRecord) -> None:
        if self.held is not None and record.levelno >= logging.WARNING:
            self.held.append(record.getMessage())
        else:
            self.say(record.getMessage())

    def say(self, text: str) -> None:
        if text not in self.said:
            self.said.add(text)
            # If a progress bar may be showing, tqdm prints the line above it.
            write = sys.modules["tqdm"].tqdm.write if "tqdm" in sys.modules else print
            write(text, file=sys.stderr)


_printer = _NotePrinter()


@contextmanager
def printing_notes() -> Iterator[None]:
    """Print what is logged during a command. Warnings that were held back and not shown come at its end."""
    _printer.reset()
    logger = logging.getLogger("batchsched")
    logger.handlers, logger.propagate = [_printer], False
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        try:
            sys.stdout.flush()  # The result comes first, and a failure at Python's own exit would go unexplained.
        finally:
            for text in _printer.held or ():
                _printer.say(text)


def hold_warnings() -> None:
    """Keep warnings until the result is printed, if both go to one place. The batches would push them off a screen."""
    try:
        if os.path.sameopenfile(sys.stdout.fileno(), sys.stderr.fileno()):
            _printer.held = []
    except OSError:  # A program that calls `main` may have put anything in a stream's place.
        return


def mark_shown(warnings: Iterable[str]) -> None:
    """Record that these warnings stand in the result, so that none that was held back is printed again."""
    _printer.said.update(warnings)

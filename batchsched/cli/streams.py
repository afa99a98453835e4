"""Sets up the standard streams, so that a command runs to its end whether or not anyone reads what it prints."""

import errno
import io
import os
import sys
from typing import Any

NAMES = ("stdin", "stdout", "stderr")  # by file descriptor
STANDARD_OUTPUT = 1
READER_HAS_LEFT = (errno.EPIPE, errno.ECONNRESET, errno.EINVAL)  # the last is what Windows reports


def prepare_streams() -> None:
    """Stand in for the streams that are closed, and let the others outlast their readers."""
    closed = [name for name in NAMES if getattr(sys, name) is None]
    for name in closed:
        # Otherwise the next file to be opened would get the stream's descriptor, and with it what libraries print.
        null = os.open(os.devnull, os.O_RDWR)
        os.set_inheritable(null, True)
        setattr(sys, name, os.fdopen(null, "r" if name == "stdin" else "w", closefd=False))
    for name in NAMES[1:]:
        stream = getattr(sys, name)
        if stream is getattr(sys, f"__{name}__") and not stream.isatty():
            stream.flush()
            buffer = io.BufferedWriter(_RedirectedStream(stream.fileno(), "w", closefd=False))
            stream = io.TextIOWrapper(buffer, line_buffering=stream.line_buffering or stream.write_through)
            setattr(sys, name, stream)
        # A file or pipe gets UTF-8 whatever the locale; a terminal gets what it can show.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    if "stdout" in closed:
        print("Standard output is closed, so the answer is not printed.", file=sys.stderr)


class _RedirectedStream(io.FileIO):
    """A pipe or file behind standard output or error, which discards everything once a write has failed.

    A reader that leaves, as `head` does, is no error. Nor is the loss of a note. Only a lost answer is reported.
    """

    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError as error:
            with open(os.devnull, "wb") as null:
                os.dup2(null.fileno(), self.fileno())
            if self.fileno() == STANDARD_OUTPUT and error.errno not in READER_HAS_LEFT:
                raise OSError(error.errno, error.strerror, "standard output") from None
            return len(content)

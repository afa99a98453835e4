"""Splits a CSV or TSV text into rows."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import count, islice

from batchsched.errors import InputError
from batchsched.planner.cells.grid import ROWS_ABOVE_HEADER, HeaderScore
from batchsched.planner.cells.sheet import LAST_ROW, SPACES, Rows, limited_rows

DELIMITERS = ",;\t|"


def delimited_rows(text: str, score: HeaderScore) -> tuple[Rows, str]:
    """The rows, and the delimiter that gives the best header."""
    delimiter = _delimiter(text, score)
    # A spreadsheet may write a million blank rows after the table.
    end = text.find("\n", len(text.rstrip(delimiter + SPACES)))
    text = f"{text}\n" if end < 0 else text[: end + 1]
    if text.count("\n") > LAST_ROW:
        raise InputError(f"the file is past the limit of {LAST_ROW:,} lines", remedy="split it")
    return limited_rows(_parsed(text, delimiter)), delimiter


def _parsed(text: str, delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    """The rows of the text. With `strict`, a stray quote is an error."""
    lines = io.StringIO(text).readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    width = 0
    for number in count(1):
        first = reader.line_num
        try:
            row = next(reader, None)
        except csv.Error:
            if strict:
                raise _open_quote(number) from None
            row = []
        if row is None:
            return
        # The reader takes all from a stray quote up to the next quote into one cell.
        if strict and '"' in lines[first]:
            own = lines[first : reader.line_num]
            if _has_ditto_marks(own, row, delimiter, width):
                raise InputError(
                    'a lone quote (") stands for a cell, and would take in the cells after it',
                    place=f"row {number}",
                    remedy="type the value in place of each ditto mark",
                )
            if _swallows_rows(own, row, delimiter, width):
                raise _open_quote(number)
        width = max(width, len(row))
        yield row


def _open_quote(number: int) -> InputError:
    return InputError("a quote is opened and never closed", place=f"row {number}", remedy="close it, or remove it")


def _has_ditto_marks(lines: list[str], row: list[str], delimiter: str, width: int) -> bool:
    """Whether a quote that stands alone in its cell was taken to open a text. `width` is that of the rows above."""
    if len(lines) == 1 and len(row) >= width:
        return False
    cells = [[cell.strip(SPACES) for cell in line.split(delimiter)] for line in lines]
    if '"' not in cells[0] or sum(line.count('"') for line in cells) < 2:
        return False
    if len(lines) == 1:
        return len(row) < len(cells[0]) <= width
    # A real text may begin and end with a line break, but then its lines are not as wide as rows.
    return min(len(cells[0]), len(cells[-1])) >= max(min(len(row), width) - 1, 3)


def _swallows_rows(lines: list[str], row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell has taken in the cells or rows after it, because a quote was left open.

    A cell may have several lines if its quote is closed properly, and its lines have fewer delimiters than a row.
    """
    if len(lines) == 1:  # Only on the file's last line can it be open, and then the cell has that line's end.
        return row[-1].endswith("\n") and (delimiter in row[-1] or not row[-1].strip(SPACES))
    inner = [line for cell in row for line in cell.split("\n")[1:]]
    widest = max((line.count(delimiter) for line in inner), default=0)
    if len(inner) >= ROWS_ABOVE_HEADER or widest >= max(len(row) - 1, 3):
        return True
    # A stray quote may be closed by another in a later row, such as an inch mark. Then both lines are whole rows.
    # A comma before a space is rather one of prose.
    whole = max(min(len(row), width or len(row)) - 1, 2)
    if all(line.replace(", ", " ").count(delimiter) >= whole for line in (lines[0], lines[-1])):
        return True
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return widest > 0
    return False


def _delimiter(text: str, score: HeaderScore) -> str:
    """The delimiter that a first line such as `sep=;` declares, or else the one that gives the best header."""
    if declared := re.match(r'"?sep=(.)"?\s*\n', text, re.IGNORECASE):
        return declared[1]

    def fit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_parsed(text[:200_000], delimiter, strict=False), ROWS_ABOVE_HEADER))
        return max(map(score, rows), default=0), sum(map(len, rows))

    return max(DELIMITERS, key=fit)

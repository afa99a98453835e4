"""Reads numbers and durations as people type them."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import time, timedelta
from fractions import Fraction
from typing import Any, NamedTuple

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number, exact
from batchsched.planner.cells.sheet import NumberWithUnit
from batchsched.planner.messages import Ambiguous
from batchsched.planner.vocabulary import meaning

SECONDS_IN = {"s": 1, "min": 60, "h": 3600, "d": 86400}

_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?:\s*h)?")
_ISO_DURATION = re.compile(
    r"(-?)P(?=.)(?:0+Y)?(?:0+M)?(?:(\d{1,6})D)?(?:T(?=.)(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?)?"
)
_PART = r"(-?[\d.,]+)\s*([^\W\d_]+)\.?\s*"
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_NUMERAL = re.compile(r"[-+]?[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?")


class Duration(NamedTuple):
    """A length of time that carries its own unit. `unit` is None for 1:30, and for several units as in 1h 30m."""

    seconds: Number
    unit: str | None


def unit_named(text: str) -> str | None:
    return meaning("units", text)


def iso_duration(text: str) -> timedelta | None:
    """Read a duration in ISO 8601, such as PT26H30M; None if the text is something else."""
    if not (parts := _ISO_DURATION.fullmatch(text)):
        return None
    days, hours, minutes, seconds = (float(part or 0) for part in parts.groups()[1:])
    span = timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
    return -span if parts[1] else span


class Numerals:
    """Reads the numbers of one file. Whether 1,500 is 1.5 or 1500 follows from its other numbers."""

    def __init__(self, cells: Iterable[Any], delimiter: str | None, mark: str | None, decimals: int) -> None:
        self._cells, self._delimiter, self._given = cells, delimiter, mark
        self._shown_marks: set[str] | None = None
        self.decimals = decimals
        self.rounded = False
        self.assumed_comma = False

    def unrounded(self, cell: Any) -> Number:
        if type(cell) is NumberWithUnit:
            cell = cell.text
        if type(cell) is str:
            return int(cell) if cell.isascii() and cell.isdigit() and len(cell) < 18 else exact(self._plain(cell))
        # Excel keeps 15 digits, and the rest is noise.
        return exact(f"{round(cell, 12):.15g}" if isinstance(cell, float) else cell)

    def number(self, cell: Any) -> Number:
        """Read a cell as a number, rounded to `decimals` places."""
        number = self.unrounded(cell)
        if 10**self.decimals % number.denominator:
            self.rounded = True
            return exact(round(Fraction(number), self.decimals))
        return number

    def quantity(self, cell: Any) -> Number | Duration:
        """Read a cell as a bare number, or as a duration: 90 min, 1h 30m, 1h30, 1:30, PT90M, or a workbook's time."""
        if type(cell) is NumberWithUnit and (unit := unit_named(cell.unit)):
            return Duration(self.number(float(cell)) * SECONDS_IN[unit], unit)
        if type(cell) is str and (span := iso_duration(cell)) is not None:
            cell = span
        if isinstance(cell, time):
            cell = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second, microseconds=cell.microsecond)
        if isinstance(cell, timedelta):
            return Duration(exact(Fraction(round(cell / timedelta(milliseconds=1)), 1000)), None)
        if type(cell) is not str or _NUMERAL.fullmatch(cell):
            return self.number(cell)
        text = unicodedata.normalize("NFKC", cell[:100])
        if clock := _CLOCK.fullmatch(re.sub(r"^(\d+) ?[hH] ?(\d\d)$", r"\1:\2", text)):
            seconds = exact((clock[3] or "0").replace(",", "."))
            return Duration(3600 * int(clock[1]) + 60 * int(clock[2]) + seconds, None)
        parts = [(number, unit_named(word)) for number, word in re.findall(_PART, text)]
        if parts and all(unit for _, unit in parts) and not re.sub(_PART, "", text):
            seconds = sum(self.number(number) * SECONDS_IN[unit or ""] for number, unit in parts)
            return Duration(seconds, parts[0][1] if len(parts) == 1 else None)
        return self.number(cell)

    def _plain(self, cell: str) -> str:
        """A number's text with a decimal point and no marks between thousands."""
        text = unicodedata.normalize("NFKC", cell).replace("−", "-")
        if re.fullmatch(r"[-+]?\d{1,3}([ '’]\d{3})+([.,]\d+)?", text):
            return re.sub("[ '’]", "", text).replace(",", ".")
        if not _NUMERAL.fullmatch(text):
            if "_" in text:
                raise InputError("is not a number", value=shown(cell), remedy="give one such as 12 or 7.5")
            return cell
        mark = self._given or (self._file_mark(text) if _GROUPED.fullmatch(text) else _own_mark(text))
        group = "," if mark == "." else "."
        if group in text and not re.fullmatch(rf"[-+]?\d{{1,3}}(\{group}\d{{3}})+(\{mark}\d*)?", text):
            raise InputError(
                f"is not a number with the decimal mark {mark!r}", value=shown(cell), remedy="type it again"
            )
        return text.replace(group, "").replace(mark, ".")

    def _file_mark(self, text: str) -> str:
        """The decimal mark for a number such as 1,500, judged by the file's other numbers or else by its delimiter."""
        if self._shown_marks is None:
            texts = {cell.split(" ")[0] for cell in self._cells if type(cell) is str}
            telling = (text for text in texts if re.fullmatch(r"-?\d+[.,]\d+|.*(,\d{3}\.|\.\d{3},)\d+", text))
            self._shown_marks = {_own_mark(text) for text in telling if not _GROUPED.fullmatch(text)}
        if len(self._shown_marks) == 1:
            return min(self._shown_marks)
        if "." in text and self._delimiter != ";" and not self._shown_marks:
            return "."
        if "," in text and self._delimiter == ";" and not self._shown_marks:
            self.assumed_comma = True
            return ","
        raise Ambiguous(
            "is ambiguous, since its mark may be for decimals or for thousands",
            value=shown(text),
            remedy="give --decimal point or --decimal comma",
            code="decimal mark",
        )


def _own_mark(text: str) -> str:
    """The decimal mark of a number that shows it by itself: the last mark, unless that one repeats."""
    last = "," if text.rfind(",") > text.rfind(".") else "."
    return last if text.count(last) <= 1 else "," if last == "." else "."

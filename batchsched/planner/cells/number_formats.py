"""What a workbook's number format adds to a number: zeros, a prefix, a unit or the colon of a time."""

import re
from functools import lru_cache
from typing import Any

from batchsched.planner.cells.sheet import NumberWithUnit, Padded
from batchsched.planner.vocabulary import meaning

# A format that adds to the digits, as for the lots 007, 4711.10 and L0042.
_PADDING = re.compile(r'(?:"([^"]*)"|((?:\\.)+))?(0+)(?:\.(0+))?')
# A format that shows 130 as 1:30 or 1h30.
_CLOCK = re.compile(r'[0#]{1,2}(?:\\[:h]|"[:h]"|:)00')
# A format that shows a number as it is, and then a text. A comma after the digits would divide it by a thousand.
_SUFFIXED = re.compile(r'(?:[0#?,]*[0#?](?:\.[0#?]*)?|General|G/標準|G/표준|G/通用格式)((?:"[^"]*"|\\.|[^\x21-\x7e])+)')
# Parts that show no text: a colour, a condition, a locale, or a space as wide as some character.
_UNSEEN = re.compile(r"\[(?!\$[^-\]])[^\]]*\]|[_*].")


def shows_time(number_format: str) -> bool:
    return bool(re.search(r'(?i)h(?:\\?[:.]|"?[시時时])', number_format))


def adds_meaning(number_format: str) -> bool:
    """Whether a number in this format says more than its value, so that it must go through `formatted`."""
    pads = number_format != "0" and _PADDING.fullmatch(number_format)
    return bool(pads or _CLOCK.fullmatch(number_format) or _unit_in(number_format))


@lru_cache(maxsize=4096)
def formatted(number: float, number_format: str) -> Any:
    """The cell for a number in a format that `adds_meaning`. A format is not followed in rounding the number."""
    if unit := _unit_in(number_format):
        return NumberWithUnit.of(number, unit)
    if not (padding := _PADDING.fullmatch(number_format)):
        return f"{int(number) // 100}:{int(number) % 100:02}" if number >= 0 and number % 1 == 0 else number
    quoted, escaped, whole, places = padding.groups("")
    digits = f"{number:0{len(whole) + len(places) + bool(places)}.{len(places)}f}"
    return _padded(number, quoted + escaped[1::2] + digits) if float(digits) == number >= 0 else number


def as_shown(number: float, text: str) -> Any:
    """The cell for a number of which the workbook gives the shown text, in place of its format."""
    if re.fullmatch(r"0\d+|\d+\.\d*0", text) and float(text) == number:
        return _padded(number, text)
    if (clock := re.fullmatch(r"(\d+)[:h](\d\d)", text)) and int(clock[1] + clock[2]) == number:
        return f"{int(clock[1])}:{clock[2]}"
    if (parts := re.fullmatch(r"([-\d.,\s]*\d)\s*(\D+3?)", text)) and _is_unit(unit := parts[2].strip()):
        # The digits must be the number itself, perhaps rounded, whichever mark is the decimal one.
        digits = re.sub(r"[^\d]", "", parts[1])
        if any(abs(int(digits[:30]) / 10**places - abs(number)) <= 0.51 / 10**places for places in range(len(digits))):
            return NumberWithUnit.of(number, unit)
    return number


def _padded(number: float, text: str) -> Any:
    """The cell for a number that is shown as `text`: the text for 007, the number for 7, and otherwise a `Padded`."""
    if text.isdigit():
        return text if text.startswith("0") and number else number
    padded = Padded(number)
    padded.text = text
    return padded


@lru_cache(maxsize=256)
def _unit_in(number_format: str) -> str | None:
    """The unit of time or the measure that a format writes after a positive number, as `0.0 "h"` does."""
    first = re.sub(r"\[\$([^-\]]+)[^\]]*\]", r'"\1"', _UNSEEN.sub("", number_format).partition(";")[0]).strip()
    suffixed = _SUFFIXED.fullmatch(first)
    unit = re.sub(r'["\\]', "", suffixed[1]).strip() if suffixed else ""
    return unit if _is_unit(unit) else None


def _is_unit(text: str) -> bool:
    return bool(meaning("units", text) or meaning("measures", text))

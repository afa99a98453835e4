"""Reads a header: the field that it names in full, and its unit or measure.

A field is something that the reader needs, such as `due`. A title is the text of one column's header.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from batchsched.planner.cells.grid import Grid, cell_text, column_letter
from batchsched.planner.cells.quantities import unit_named
from batchsched.planner.vocabulary import folded, meaning, tokens

# Only these fields may be in kilograms or wafers. "Weight (kg)" is a mass, and not the weight of a lot's lateness.
LOAD_FIELDS = ("capacity", "minimum_load", "size")
# A rank says how surely a title names its field, with 0 the surest. This is the rank of a title that names none.
LAST_RANK = 3
_DOUBTFUL_UNITS = ("min", "std", "sec", "day", "tag", "hour", "minute", "second", "dia", "hora", "heure", "saat")
_UNSPACED = "\u2e80"
_AREA = re.compile(r"(?i)(?<![a-z])(?:(?:m|ft)[23]|(?:sq|cu)\W?(?:ft|m)|b(?:oar)?d\W?f(?:ee)?t)(?![a-z\d])")
_BRACKET = re.compile(r"(.*?)\s*[(\[]\s*(?:in )?(.*?)\s*[)\]]\W*", re.DOTALL)
_LAST_WORD = re.compile(r"(.+?)(?:[\s_,/-]+(?:in[\s_]+)?|(?<=[a-z])(?=[A-Z][a-z]))([^\W_]+)\.?", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """One column of a grid, with its index from 0."""

    index: int
    title: str
    bracket: str  # the title's unit, zone or other remark, such as "min" in "Time (min)"
    added: tuple["Column", ...] = ()  # the further columns that the user joined to it, as in Ramp+Soak
    multiplies: bool = False  # the further columns are factors, as in Qty*Mass

    def place(self, row_number: int) -> str:
        """One of its cells, as a message names it."""
        return f"row {row_number}, column {column_letter(self.index)} ({self.title})"


@lru_cache(maxsize=4096)
def split_title(title: str) -> tuple[str, str]:
    """Split a title into its folded name and its unit: "Run Time (min)" gives "runtime" and "min"."""
    title = unicodedata.normalize("NFKC", title[:200]).strip()
    parts = _BRACKET.fullmatch(title)
    if not parts and (parts := _LAST_WORD.fullmatch(title)):
        word = folded(parts[2])
        is_unit = unit_named(word) and word not in ("m", "d", "day", "tag", "hour", "minute", "second")
        parts = parts if (is_unit and word < _UNSPACED) or word in ("utc", "gmt") else None
    name, unit = parts.groups() if parts else (title, "")
    return folded(name), unit


def measure_in(title: str) -> str | None:
    """What the title says that its numbers count or weigh, such as wafers or kg."""
    found = meaning("measures", split_title(title)[1]) or meaning("measures", title)
    if rate := re.match(r"(.+?)\s*(?:/|\bper\b)", title[:200]):
        found = found or meaning("measures", (tokens(rate[1]) or ("",))[-1])  # "Kg/Pc" is in kg
    if area := _AREA.search(unicodedata.normalize("NFKC", title[:200])):
        found = found or meaning("measures", area[0])
    # In "Lot Size", "Lot" says whose size it is and not what it counts. A single letter counts only in a bracket.
    words = [word for word in tokens(title) if word not in ("lot", "los") and (len(word) > 1 or not word.isascii())]
    return found or next(filter(None, (meaning("measures", word) for word in reversed(words))), None)


@lru_cache(maxsize=4096)
def unit_in(title: str) -> str | None:
    """The unit of time that a title gives anywhere, as "Hours in Oven" and "Time (min/load)" do. A rate gives none."""
    if unit := unit_named(split_title(title)[1]) or unit_named(title):
        return unit
    if measure_in(title) in ("m2", "m3"):
        return None
    bracket = split_title(title)[1]
    name = _BRACKET.sub(r"\1", title) if bracket else title
    # Of a title's own words, "Min" is rather "minimum", and "Day" or "Hour" a point in time.
    words = [word for word in tokens(name) if len(word) > 1 and word < _UNSPACED and word not in _DOUBTFUL_UNITS]
    last = [word for word in tokens(name)[1:][-1:] if word in ("min", "sec")]
    # The bracket is not cut into `tokens`, since the "m" of "mTorr" is no word.
    units = [unit_named(word) for word in (*re.findall(r"[^\W\d_]+", bracket)[:1], *words, *last)]
    return None if re.search(r"(?i)/|\bper\b", name) and not any(units[:1]) else next(filter(None, units), None)


def joined_names(grid: Grid, column: Column) -> list[str]:
    """Each row's text in the column, followed by its texts in the columns that are joined to it."""
    parts = (map(cell_text, grid.column(part.index)) for part in (column, *column.added))
    return [" ".join(filter(None, texts)) for texts in zip(*parts, strict=True)]


def columns_of(grid: Grid) -> list[Column]:
    return [Column(index, title, split_title(title)[1]) for index, title in enumerate(grid.header) if title]


def titled(title: str, columns: Sequence[Column]) -> list[Column]:
    """The columns that a user means by a title: by an exact match, or else folded, or else without the unit."""
    for is_meant in (
        lambda column: column.title == title.strip(),
        lambda column: folded(column.title) == folded(title),
        lambda column: split_title(column.title)[0] == split_title(title)[0],
    ):
        if found := list(filter(is_meant, columns)):
            return found
    return []


def joined(title: str, columns: Sequence[Column]) -> list[Column]:
    """As `titled`, but "Ramp+Soak" or "Qty*Mass" may also mean the first column with the others `added`."""
    parts = [titled(part, columns) for part in re.split("[+*]", title)]
    if len(parts) > 1 and all(parts) and title not in [column.title for column in columns]:
        return [replace(parts[0][0], added=tuple(part[0] for part in parts[1:]))]
    return titled(title, columns)


class Headers:
    """Recognises the titles of one kind of table.

    `names` gives each field's words, as `vocabulary.section` does: the words after a bar count only if no column has
    one from before it. `mapped` gives the titles that the user named for fields with --column.
    """

    def __init__(self, names: Mapping[str, str], mapped: Mapping[str, str] | None = None) -> None:
        self.fields = tuple(names)
        self._mapped = dict(mapped or {})
        self._known = {
            name: (field, rank)
            for field, text in names.items()
            for rank, group in enumerate(text.split("|"))
            for name in group.split()
        }

    def field_of(self, title: str) -> tuple[str, int]:
        """The field that a title names and the rank of the match. The field is "" if it names none."""
        name, unit = split_title(title)
        if found := self._known.get(folded(title)):
            return found
        if measure_in(title):
            bare = "".join(
                meaning("abbreviations", word) or word for word in tokens(title) if not meaning("measures", word)
            )
            found = self._known.get(name) or (self._known.get(bare) if bare != "size" else None)
            return found if found and found[0] in LOAD_FIELDS else ("", LAST_RANK)
        found = self._known.get(name)
        if unit_named(unit) and (not found or found[0] in ("job", "family")):
            # "Cycle (min)" is a cycle time.
            field, _ = self._known.get(name + "time", ("", 0))
            if field or found:
                return field, LAST_RANK - 1
        if not found and title.isascii() and not re.search(r"\d", title):
            words = [word for word in tokens(title) if word not in tokens(unit)]
            spelled_out = "".join(meaning("abbreviations", word) or word for word in words)
            return self._known.get(spelled_out, ("", 0))[0], LAST_RANK - 1
        if not found:
            # A title in two languages.
            halves = re.findall(r"[ -~]+|[^ -~]+", title)
            fields = [
                self._known.get(split_title(half.strip(" /\n"))[0]) for half in halves if any(map(str.isalpha, half))
            ]
            if len(fields) == 2 and len(meant := {each[0] for each in fields if each}) == 1 and all(fields):
                return meant.pop(), LAST_RANK - 1
        return found or ("", LAST_RANK)

    def fields_in(self, row: Sequence[Any]) -> set[str]:
        """The fields that a row would give if it were the header."""
        titles = [cell_text(cell) for cell in row[:1000] if cell != ""]
        names = {split_title(title)[0] for title in titles}
        mapped = {
            field
            for field, title in self._mapped.items()
            if names & {split_title(title)[0], split_title(re.split("[+*]", title)[0])[0]}
        }
        return {self.field_of(title)[0] for title in titles} - {""} | mapped

    def score(self, row: Sequence[Any]) -> int:
        return len(self.fields_in(row))

"""Judges what a sheet holds by its headers and values, where its name does not say."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.grid import ROWS_ABOVE_HEADER, Grid, HeaderScore, cell_text, grid_of
from batchsched.planner.cells.quantities import unit_named
from batchsched.planner.cells.sheet import Sheet
from batchsched.planner.columns.headers import measure_in, split_title, unit_in
from batchsched.planner.columns.kinds import DOWNTIME, FURNACES, LOTS, RECIPES, SETUPS, SHIFTS, TableKind
from batchsched.planner.vocabulary import meaning, mentions, says, tokens

QUEUE_FIELDS = {"job", "family", "due"}
ABOUT_A_LOT = ("held", "status", "release", "expiry", "restriction", "link")
TICKS = "ticks"  # stands among the fields for columns of ticks that say what is qualified


def role_of(sheet: str | None) -> str | None:
    """What a sheet's name says that it holds, such as "recipes" or "costs"; None if it does not say."""
    return sheet and meaning("sheets", split_title(sheet)[0].strip("0123456789"))


def setup_header_score(families: Collection[str], mapped: dict[str, str]) -> HeaderScore:
    """Scores a row as the header of setups: a list's by its words, and a square's by the recipes that it names."""
    headers = SETUPS.headers(mapped)
    return lambda row: (
        10**4
        if is_a_list_of_setups(headers.fields_in(row))
        else sum(cell_text(cell).strip() in families for cell in row[1:])
    )


def is_a_list_of_setups(fields: Collection[str]) -> bool:
    """Whether a table of setups with these fields has a row for each change, and is not a square."""
    return "time" in fields and ("to" in fields or "family" in fields)


def are_ticks(texts: Collection[str]) -> bool:
    return any(says(text, "yes") for text in texts) and all(
        not text or says(text, "yes") or says(text, "no") for text in texts
    )


class SheetPreview:
    """Judges a sheet by its first rows. `mapped` is what --column says, and `families` are the lots' recipes."""

    def __init__(self, sheet: Sheet, mapped: Mapping[str, str], families: Collection[str]) -> None:
        self._sheet, self._mapped, self._families = sheet, mapped, set(families)
        self._top = replace(sheet, rows=sheet.rows[: 2 * ROWS_ABOVE_HEADER])

    def _grid(self, kind: TableKind) -> Grid | None:
        return grid_of(self._top, kind.headers(self._mapped).score)

    def _columns(self, kind: TableKind) -> list[tuple[str, set[str]]]:
        grid = self._grid(kind)
        titles = enumerate(grid.header if grid else ())
        return [(title, set(map(cell_text, grid.column(index)))) for index, title in titles if grid and title]

    def fields(self, kind: TableKind) -> set[str]:
        grid = self._grid(kind)
        return kind.headers(self._mapped).fields_in(grid.header) if grid else set()

    def fields_hinted(self) -> set[str]:
        """The fields of lots that its headers name, in full or by a word inside."""
        hints = {"job": "lot", "family": "program", "processing_time": "length", "due": "due"}
        titles = [title for title, _ in self._columns(LOTS)]
        found = {name for name, key in hints.items() if any(mentions(title, key) for title in titles)}
        return self.fields(LOTS) | found | {"processing_time" for title in titles if unit_in(title)}

    @property
    def has_dates(self) -> bool:
        return any(any(map(is_date, texts)) for _, texts in self._columns(LOTS))

    @property
    def gives_times(self) -> bool:
        """Whether one column names most of the lots' recipes, each once, and another holds durations."""
        columns = [(title, texts - {""}) for title, texts in self._columns(RECIPES)]
        named = self._families.intersection(cell_text(cell) for row in self._sheet.rows for cell in row)
        has_times = any(unit_in(title) or mentions(title, "length") for title, _ in columns)
        return 2 * len(named) > len(self._families) and has_times and not self.is_a_plan and self.shape() is not SETUPS

    def rules(self) -> set[str]:
        """The fields that the sheet would give if it were read as a table of recipes."""
        ticked = sum(are_ticks(texts) for title, texts in self._columns(RECIPES) if _may_name_a_furnace(title))
        return self.fields(RECIPES) - {"family"} | ({TICKS} if ticked else set())

    @cached_property
    def _lines(self) -> list[list[str]]:
        return [[cell_text(cell) for cell in row if cell != ""] for row in self._top.rows]

    def names_any(self, names: Iterable[str]) -> bool:
        known = set(names)
        return any(not known.isdisjoint(map(cell_text, row)) for row in self._sheet.rows)

    @property
    def is_a_queue(self) -> bool:
        return self.fields(LOTS) >= QUEUE_FIELDS

    @property
    def is_a_plan(self) -> bool:
        """Whether it is an earlier plan, whose furnaces, starts and ends must not pass for downtime."""
        return self.fields(LOTS) >= {"job", "family"} and self.fields(DOWNTIME) >= {"from", "to"}

    @property
    def lists_furnaces(self) -> bool:
        """Whether it has one row for each furnace, unlike a log of runs or readings."""
        headers, grid = DOWNTIME.headers(self._mapped), self._grid(DOWNTIME)
        named = [texts for title, texts in self._columns(DOWNTIME) if "machine" in headers.fields_in([title])]
        return grid is not None and not self.is_a_plan and any(len(texts - {""}) == len(grid.rows) for texts in named)

    def shape(self) -> TableKind | None:
        """The kind of table that it looks like, other than the lots, or None."""
        if self.is_a_queue or self.is_a_plan:
            return None
        periods, families = self.fields(DOWNTIME), self._families
        across, down = (
            any(len(families.intersection(line)) > 1 for line in lines)
            for lines in (self._lines, [[line[0] for line in self._lines if line]])
        )
        if (across and down) or (self.fields(SETUPS) >= {"from", "to", "time"} and self.names_any(families)):
            return SETUPS
        name = self._sheet.name or ""
        if periods >= {"from", "to"} and mentions(name, "shift") and not mentions(name, "downtime", "sheets"):
            return SHIFTS
        if periods >= {"machine", "from"} and periods & {"to", "length"}:
            return DOWNTIME
        if periods & {"date", "from"} and "job" not in self.fields(LOTS) and self._speaks_of_closing():
            return DOWNTIME
        ticked = any(title in families and are_ticks(texts) for title, texts in self._columns(FURNACES))
        if "machine" in periods and (ticked or self.fields(FURNACES) - {"machine", "last_family"}):
            return FURNACES
        return RECIPES if "family" in self.fields(RECIPES) and self.rules() and self.names_any(families) else None

    def _speaks_of_closing(self) -> bool:
        return any(mentions(text, "closing") for _, texts in self._columns(DOWNTIME) for text in texts)

    def said_of_lots(self, lots: Collection[Any]) -> list[str]:
        """The headers under which it says something of the queue's lots that may limit them."""
        if self.is_a_queue or self.is_a_plan or "job" not in self.fields(LOTS):
            return []
        headers = LOTS.headers(self._mapped)
        found = [
            title
            for title, texts in self._columns(LOTS)
            if headers.fields_in([title]).isdisjoint({"job", "family"})
            and texts != {""}
            and (any(says(text, "held") for text in texts) or _may_limit_a_lot(title, headers.field_of(title)[0]))
        ]
        return found if found and self.names_any(map(cell_text, lots)) else []

    def settings(self) -> dict[str, str]:
        """A number of furnaces or a setup time that stands beside its label, by the option that gives it."""
        found = {}
        for label, value, *_ in (line for line in self._lines if 1 < len(line) < 5):
            if re.fullmatch(r"[1-9][\d.,:]*\s*[^\W\d]*", value):
                if says("".join(word for word in tokens(label) if not says(word, "number")), "furnaces"):
                    found[FURNACES.option] = value
                elif LOTS.headers().field_of(label)[0] == "setup":
                    unit = unit_named(split_title(label)[1]) if value[-1].isdigit() else None
                    found[SETUPS.option] = value + (unit or "")
        return found


def _may_limit_a_lot(title: str, field: str) -> bool:
    hinted = field or measure_in(title) not in (None, "lots") or any(mentions(title, key) for key in ABOUT_A_LOT)
    return bool(hinted) and not any(mentions(title, key) for key in ("elsewhere", "onward", "remark"))


def _may_name_a_furnace(title: str) -> bool:
    return any(map(str.isdigit, title)) or mentions(title, "machine")

"""Reads a table of setups.

It is either a list, with a row for each pair of recipes or for each recipe that is changed to, or a square, with the
recipes along its top and down its side.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.model.numbers import Number, at_least_zero
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.quantities import unit_named
from batchsched.planner.columns.headers import Column, columns_of, split_title
from batchsched.planner.columns.reader import FIRST, LAST, ColumnReader, notation_of
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import duration
from batchsched.planner.mapping.layout import caption_unit
from batchsched.planner.mapping.sheets import is_a_list_of_setups
from batchsched.planner.mapping.table_map import naming
from batchsched.planner.messages import note, some
from batchsched.planner.queue.bare_setups import check_bare_setups, is_bare_number
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import name_key, says, tokens

NO_VALUE = ("", "-", "–", "—", "x", "X")

Matrix = dict[str, dict[str, Number]]
Pairs = dict[tuple[str, str], Number]
# Each entry is a row's number, the recipes changed from and to, and the value. None as the first recipe means any
# other.
Entries = Iterable[tuple[int, str | None, str, Any]]


def completed(pairs: Pairs, targets: Sequence[str], idle: Sequence[str]) -> Matrix:
    """The pairs as the model's matrix, with 0 for a pair that is missing.

    `targets` are the lots' recipes. `idle` are those that a furnace ran last but no lot has, so that nothing changes to
    them.
    """
    every = [*targets, *idle]
    return {source: {target: pairs.get((source, target), 0) for target in every} for source in every}


class Setups:
    """Reads one table of setups, for the recipes `targets` and `idle` as `completed` describes them."""

    def __init__(self, table: Table, targets: Sequence[str], idle: Sequence[str], timeline: Timeline) -> None:
        self._table, self._timeline = table, timeline
        self._targets, self._sources = targets, [*targets, *idle]
        self._known = {name_key(name): name for name in self._sources}
        self._unitless = False

    def read(self, fallback: Pairs, longest_time: Number) -> tuple[Pairs, Pairs]:
        """The setup times and the setup costs.

        `fallback` has times for the pairs that the table lacks, and `longest_time` is the longest processing time.
        """
        table, costs = self._table, Pairs()
        if is_a_list_of_setups(table.columns):
            times, costs = self._list()
        else:
            times = self._square()
        times = fallback | times
        for source in self._sources:
            if missing := [target for target in self._targets if target != source and (source, target) not in times]:
                table.reader.fault(
                    LAST,
                    InputError(
                        f"no setup from {shown(source)} to {some(missing)}", remedy="add it, spelled as in the queue"
                    ),
                )
        table.finish()
        if self._unitless:
            with located(table.grid.place):
                check_bare_setups(max(times.values(), default=0), longest_time, self._timeline, table.options)
        # The note shows the pair that differs most from its reverse, by which the user can best tell whether the table
        # was read the right way round.
        if pair := max(times, key=lambda pair: (times[pair] - times.get(pair[::-1], 0), times[pair]), default=None):
            note(
                f"{table.grid.place}: a change from {shown(pair[0])} to {shown(pair[1])} takes "
                f"{self._timeline.length_text(times[pair])}."
            )
        return times, costs

    def _times(self, column: Column) -> list[Any]:
        reader = self._table.reader

        def read(cell: Any) -> Any:
            if cell in NO_VALUE:
                return None
            self._unitless |= not column.bracket and is_bare_number(cell)
            return at_least_zero(duration(cell, reader.notation, self._timeline, column.bracket))

        return reader.values(column, read, None)

    def _pairs(self, entries: Entries) -> Pairs:
        """The value of each pair. An entry that names both recipes overrides one for any recipe."""
        exact, general = Pairs(), Pairs()
        for number, source, target, value in entries:
            if value is None or target is None:
                continue
            sources, targets = self._meant(source), self._meant(target)
            is_exact = source is not None and name_key(source) in self._known and name_key(target) in self._known
            for pair in product(sources, targets):
                if is_exact and exact.setdefault(pair, value) != value:
                    self._table.reader.fault(
                        number,
                        InputError(
                            f"the setup from {shown(pair[0])} to {shown(pair[1])} is given twice, "
                            "with different values",
                            place=f"row {number}",
                            remedy="keep one",
                        ),
                    )
                elif not is_exact and pair[0] != pair[1]:
                    general[pair] = max(value, general.get(pair, 0))
        return general | exact

    def _meant(self, name: str | None) -> Sequence[str]:
        """The recipes that a name stands for: one, or all of them, or none if the queue does not have it."""
        if name is not None and name_key(name) in self._known:
            return [self._known[name_key(name)]]
        return self._sources if name is None or says(name, "all") else []

    def _list(self) -> tuple[Pairs, Pairs]:
        table, columns = self._table, self._table.columns
        timing = columns["time"]
        changed_to = columns.get("to") or columns["family"]
        changed_from = columns.get("from") or (columns.get("family") if "to" in columns else None)
        sources = table.reader.names(changed_from) if changed_from else [None] * len(table.grid.rows)
        rows = list(zip(table.grid.row_numbers, sources, table.reader.names(changed_to), strict=True))
        costs = table.optional("setup_cost", lambda cell, _: at_least_zero(table.reader.notation.numerals.number(cell)))
        times, prices = (
            self._pairs((*row, value) for row, value in zip(rows, values, strict=True))
            for values in (self._times(timing), costs)
        )
        return times, prices

    def _square(self) -> Pairs:
        table, grid = self._table, self._table.grid
        others = [index for index, title in enumerate(grid.header) if name_key(title) not in self._known]
        corner = max(
            others or [0], key=lambda index: len(self._known.keys() & map(name_key, map(cell_text, grid.column(index))))
        )
        title = grid.header[corner]
        unit = (
            split_title(title)[1]
            or next(filter(unit_named, (word for word in tokens(title) if len(word) > 1)), "")
            or caption_unit(grid)
        )
        columns = [
            Column(column.index, column.title, unit)
            for column in columns_of(grid)
            if column.index != corner and self._meant(column.title)
        ]
        side = Column(corner, title or "from", "")
        table.reader = ColumnReader(grid, notation_of(grid, columns, table.options.spelling))
        names = table.reader.names(side, None)
        pairs = self._pairs(
            (number, name, column.title, time)
            for column in columns
            for number, name, time in zip(grid.row_numbers, names, self._times(column), strict=True)
            if name is not None
        )
        turned = {pair[::-1]: time for pair, time in pairs.items()}
        return turned if turned != pairs and self._rows_are_next(side) else pairs

    def _rows_are_next(self, side: Column) -> bool:
        """Whether the rows of a square are the recipes that are changed to, and not those that are changed from.

        The corner cell may tell, as "next / previous" does, or a label beside or above the square.
        """
        table, grid = self._table, self._table.grid
        if table.map.is_given("from") or table.map.is_given("to"):
            return table.map.is_given("to")
        labels = " ".join(cell_text(cell) for index in range(side.index) for cell in grid.column(index))
        of_rows = re.search(r"\b(?:rows?|zeilen?)\b(.{1,25})", grid.caption, re.IGNORECASE)
        title = grid.header[side.index]
        if "↓" in title:
            before, _, after = title.partition("↓")
            ends = self._ends(before)[-1:] if title.lstrip()[0] not in "↓→" else self._ends(after)
            return ends[:1] == ["to"]
        ends = self._ends(title)
        if (
            ends == ["to"]
            and len(tokens(split_title(title)[0])) == 1
            and len(split_title(title)[0]) < 5
            and not self._ends(labels)
        ):
            if re.search("[→>]", title):
                return False
            options = (
                f"{naming('to', side)} if the rows are what is changed to, or {naming('from', side)} if the columns are"
            )
            table.reader.fault(
                FIRST,
                InputError(
                    "may label the rows or the columns",
                    place=f"row {grid.header_row}",
                    value=shown(title),
                    remedy=f"give {options}",
                ),
            )
        if ends := self._ends(labels) or ends or self._ends(of_rows[1] if of_rows else ""):
            return ends[0] == "to"
        # A short line just above the square labels its columns.
        above = grid.caption.rpartition("\n")[2]
        return len(above.split()) < 3 and self._ends(above) == ["from"]

    def _ends(self, text: str) -> list[str]:
        """The words of the text that mean "from" or "to", as those two and in their order."""
        fields = (self._table.map.headers.field_of(word)[0] for word in tokens(text))
        return [field for field in fields if field in ("from", "to")]

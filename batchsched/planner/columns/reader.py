"""Turns the columns of one grid into values, and collects their faults by row and column."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from itertools import chain
from typing import Any, TypeVar

from batchsched.errors import InputError, refuse, shown
from batchsched.model.names import name_text
from batchsched.planner.cells.dates import ORDERS
from batchsched.planner.cells.grid import Grid, cell_text, column_letter
from batchsched.planner.cells.notation import DECIMALS, Notation, Spelling
from batchsched.planner.cells.sheet import UNSAVED_FORMULA
from batchsched.planner.columns.headers import Column
from batchsched.planner.messages import Ambiguous, note
from batchsched.planner.vocabulary import says

Value = TypeVar("Value")
REQUIRED: Any = object()  # given as the value of a blank cell, it makes a blank a fault
# Faults are listed in the order of their rows. These stand in for the row of a fault that has none.
FIRST, LAST = 0, 10**9
ERROR_VALUE = re.compile(r"#(N/A|NV|(REF|NAME|VALUE|DIV/0|NUM|NULL|SPILL|CALC|BEZUG|WERT)[!?])")
DITTO_MARKS = frozenset(
    ['"', "''", "〃", "″", "“", "”", "„", '-"-', "-„-", "ditto", "Ditto", "dito", "dto.", "同上", "상동"]
)


def notation_of(
    grid: Grid,
    columns: Collection[Column],
    spelling: Spelling,
    start: str | None = None,
    decimals: int = DECIMALS,
    order: str | None = None,
) -> Notation:
    """The notation of a table, judged by the text of `start` and by `columns`, which are those of numbers or dates.

    `order` is the order of day, month and year, if other columns show it.
    """
    cells = [start, *chain.from_iterable(grid.column(column.index) for column in columns)]
    hinted = (each for column in columns for each in ORDERS if _shows_order(column.bracket, each))
    return Notation(cells, spelling, grid.delimiter, next(hinted, order), decimals)


def _shows_order(bracket: str, order: str) -> bool:
    """Whether a header's bracket is a pattern such as dd/mm/yyyy."""
    return "".join(dict.fromkeys(letter for letter in bracket.casefold()[:10] if letter.isalpha())) == order


def _read(cell: Any, read: Callable[[Any], Value], blank: Any) -> Value:
    """Read one cell with `read`. A blank gives `blank`, as does a word such as "n/a" that `read` refuses."""
    if cell == "":
        if blank is not REQUIRED:
            return blank
        raise InputError("is blank", remedy="fill it in, or delete the row")
    if cell in DITTO_MARKS:
        raise InputError("is a ditto mark", value=shown(cell), remedy="type the value that it stands for")
    if type(cell) is str and cell[0] == "#":
        if cell == UNSAVED_FORMULA:
            raise InputError(
                "is a formula with no result", remedy="open the file in a spreadsheet, recalculate, and save it"
            )
        if ERROR_VALUE.fullmatch(cell):
            raise InputError("is a formula's error", value=shown(cell), remedy="mend the formula, or type the value")
    try:
        return read(cell)
    except InputError:
        if blank is not REQUIRED and type(cell) is str and says(cell, "blank"):
            return blank
        raise


class ColumnReader:
    """Reads the columns of one grid. It collects the faults, so that `finish` can report them all at once."""

    def __init__(self, grid: Grid, notation: Notation, checks_widths: bool = True) -> None:
        self.grid, self.notation = grid, notation
        self._problems: list[tuple[int, InputError]] = []
        self._ambiguities: set[str] = set()
        self.asides: dict[int, str] = {}  # a second remedy for the first fault in a column, by its index
        self.bare_dates: set[Column] = set()  # the columns in which a date had no time of day
        if grid.delimiter and checks_widths:
            self._check_widths()

    def _check_widths(self) -> None:
        """Report the rows of a text file that are wider than the header, as when a value holds the delimiter."""
        width = max(index for index, title in enumerate(self.grid.header) if title) + 1
        for number, row in zip(self.grid.row_numbers, self.grid.rows, strict=True):
            if len(row) > len(self.grid.header) and (stray := next(filter(None, row[width:]), None)):
                self.fault(
                    number,
                    InputError(
                        "is under no header",
                        place=f"row {number}, column {column_letter(row.index(stray, width))}",
                        value=shown(stray),
                        remedy=f"put quotes around a value that holds {self.grid.delimiter!r}",
                    ),
                )

    def reading(self, grid: Grid) -> "ColumnReader":
        """A reader for another grid, whose faults are added to this reader's."""
        other = ColumnReader(grid, self.notation, checks_widths=False)
        other._problems = self._problems
        return other

    def fault(self, row_number: int, error: InputError) -> None:
        """Keep an error for `finish` to raise. `row_number` only orders it among the others."""
        self._problems.append((row_number, error))

    @property
    def faulty(self) -> bool:
        return bool(self._problems)

    def finish(self) -> None:
        """Raise one error for all the faults. If there are none, note what was assumed."""
        refuse([error for _, error in sorted(self._problems, key=lambda problem: problem[0])])
        for assumption in self.notation.assumptions():
            note(f"{self.grid.file}: {assumption}")

    def values(self, column: Column, read: Callable[[Any], Value], blank: Any = REQUIRED) -> list[Value | Any]:
        """Each row's value, or None where it is at fault. `read` is called once for each distinct cell."""
        return self._values(column, self.grid.column(column.index), read, blank)

    def _values(self, column: Column, cells: list[Any], read: Callable[[Any], Any], blank: Any) -> list[Any]:
        if bool in set(map(type, cells)):  # As a key, True is the same as 1.
            cells = [str(cell) if type(cell) is bool else cell for cell in cells]
        known, errors = dict.fromkeys(cells), {}
        for cell in known:
            try:
                known[cell] = _read(cell, read, blank)
            except InputError as error:
                errors[cell] = error
        for number, cell in zip(self.grid.row_numbers, cells, strict=True) if errors else ():
            if cell in errors and self._is_new(errors[cell]):
                placed = errors[cell].at(column.place(number))
                if column.index in self.asides:
                    placed = replace(placed, aside=self.asides.pop(column.index))
                self.fault(number, placed)
        return list(map(known.__getitem__, cells))

    def _is_new(self, error: InputError) -> bool:
        """Whether to report the error: an ambiguity is reported only the first time."""
        if not isinstance(error, Ambiguous):
            return True
        is_new = error.code not in self._ambiguities
        self._ambiguities.add(error.code)
        return is_new

    def names(self, column: Column, blank: Any = REQUIRED) -> list[Any]:
        """Each row's name. The names from joined columns are put together with spaces."""
        # Cells become text first, since the names 4711.10 and 4711.1 are the same number.
        texts = [cell if type(cell) is str else cell_text(cell) for cell in self.grid.column(column.index)]
        names = self._values(column, texts, name_text, blank)
        for more in column.added:
            names = [name and f"{name} {rest}".strip() for name, rest in zip(names, self.names(more, ""), strict=True)]
        return names

    def check_unique(
        self, column: Column, names: list[Any], key: Callable[[str], str], relation: str, remedy: str
    ) -> None:
        """Report each name that has the same `key` as an earlier one.

        `relation` says how, as in "is a duplicate of".
        """
        first: dict[str, int] = {}
        if key is str and len(set(names)) == len(names):
            return
        numbers = self.grid.row_numbers
        for index, name in enumerate(names):
            if name is not None and (earlier := first.setdefault(key(name), index)) != index:
                problem = f"{relation} {shown(names[earlier])} in row {numbers[earlier]}"
                place = column.place(numbers[index])
                self.fault(numbers[index], InputError(problem, place=place, value=shown(name), remedy=remedy))

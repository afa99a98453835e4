"""One table of a queue, whose columns have their fields and whose values are to be read."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.planner.cells.dates import Dates
from batchsched.planner.cells.grid import Grid, column_letter
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.kinds import LOTS, NAME_FIELDS, RUNNING_FIELDS
from batchsched.planner.columns.reader import FIRST, ColumnReader, notation_of
from batchsched.planner.mapping.roles import TICKS
from batchsched.planner.mapping.table_map import TableMap
from batchsched.planner.messages import note, some
from batchsched.planner.options import ReadingOptions
from batchsched.planner.vocabulary import mentions

# A plan can do without these fields, so the first fault in such a column also offers --ignore.
DISPENSABLE_FIELDS = ("minimum_load", "max_processing_time", "latest_start", "max_wait", "setup", "shifts", "down_from")


MOST_DATES = 1000


class Table:
    """The rows of a table that count, or else those of `grid`.

    Attributes:
        map: The table with its columns' roles.
        columns: Each field's column.
        ticks: The columns that are named for a furnace or a recipe, and tick the rows that are qualified for it.
    """

    def __init__(self, table: TableMap, options: ReadingOptions, grid: Grid | None = None) -> None:
        self.map, self.kind, self.options, self.grid = table, table.kind, options, grid or table.grid
        self.columns, self.ticks = table.fields(), table.having(TICKS)

    @cached_property
    def reader(self) -> ColumnReader:
        numeric = [column for name, column in self.columns.items() if name not in NAME_FIELDS]
        # Quantities show the decimal mark, even where they are not used.
        numeric += [column for column in self.map.every if mentions(column.title, "quantity")]
        # So do other dates, such as those on which lots were ordered, show the order of day and month.
        dated = (column for column in self.map.every if self.map.profile(column).has_dates)
        order = Dates(
            [cell for column in dated for cell in self.map.profile(column).distinct[:MOST_DATES]]
        ).only_order()
        notation = notation_of(self.grid, numeric, self.options.spelling, self.options.start, order=order)
        reader = ColumnReader(self.grid, notation)
        for name in set(DISPENSABLE_FIELDS).intersection(self.columns):
            if (column := self.columns[name]).index not in self.map.given:
                reader.asides[column.index] = f"or give {self.ignoring(column)} if this column is not the {name}"
        return reader

    def cells(self, column: Column) -> list[Any]:
        return self.grid.column(column.index)

    def filled(self, column: Column) -> set[Any]:
        """The distinct cells of a column that are not blank."""
        return set(self.cells(column)) - {""}

    def unused(self) -> list[tuple[str, list[Any]]]:
        """The title and the cells of each column that gives no field of these rows."""
        columns = (column for name, column in self.columns.items() if name not in RUNNING_FIELDS)
        used = {part.index for column in (*columns, *self.ticks) for part in (column, *column.added)}
        unused = (
            (index, title, self.grid.column(index)) for index, title in enumerate(self.grid.header) if index not in used
        )
        return [
            (title or f"column {column_letter(index)}", cells)
            for index, title, cells in unused
            if title or any(cell != "" for cell in cells)
        ]

    def optional(self, name: str, read: Callable[[Any, Column], Any], blank: Any = None) -> list[Any]:
        """Read a field's values with `read`. All are `blank` if the field has no column."""
        if (column := self.columns.get(name)) is None:
            return [blank] * len(self.grid.rows)
        return self.reader.values(column, lambda cell: read(cell, column), blank)

    def fault(self, at: int, name: str, error: InputError) -> None:
        """Record a fault in the cell of the field `name`, in the row with the index `at`."""
        number = self.grid.row_numbers[at]
        self.reader.fault(number, error.at(self.columns[name].place(number), (name,)))

    def refuse_column(self, name: str, problem: str, *options: str) -> None:
        """Record that a field's column cannot be used. `options` are the remedies, to which --ignore is added."""
        column = self.columns[name]
        choices = ", or ".join([*options, f"{self.ignoring(column)} if it does not limit the plan"])
        place = column.place(self.grid.header_row)
        self.reader.fault(FIRST, InputError(problem, place=place, remedy=f"give {choices}"))

    def ignoring(self, column: Column) -> str:
        return self.map.ignoring(column)

    def finish(self) -> None:
        """Raise one error for all the faults so far. If there are none, note what was assumed."""
        with located(self.grid.place):
            self.reader.finish()

    def spelled(self, name: str) -> str:
        """The title of a field's column for a message, or the titles of the columns that it joins."""
        column = self.columns[name]
        return (" * " if column.multiplies else " + ").join(shown(part.title) for part in (column, *column.added))

    def describe(self) -> None:
        """Note which columns were used, and which were not."""
        used = ", ".join(f"{name} = {self.spelled(name)}" for name in self.columns)
        sheet = f" on sheet {shown(self.grid.sheet)}" if self.grid.sheet else ""
        count = f"{len(self.grid.rows):,} " + ("lots" if self.kind is LOTS else f"row(s) of {self.kind.name}")
        note(f"{self.grid.file}: {count}{sheet}. Columns used: {used}.")
        running = {column.title for name, column in self.columns.items() if name in RUNNING_FIELDS}
        if unused := [title for title, _ in self.unused() if title not in running]:
            where = ", but carried into the output" if self.kind is LOTS else f" in the table of {self.kind.name}"
            note(f"Columns not used{where}: {some(unused, 100)}.")

"""The names of the furnaces, and which of them may run what."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from batchsched.errors import InputError, shown, suggestion
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.headers import Column
from batchsched.planner.columns.lists import NameLists
from batchsched.planner.columns.reader import FIRST
from batchsched.planner.messages import Ambiguous, caution, note, some, typed
from batchsched.planner.queue.table import Table
from batchsched.planner.vocabulary import says

Allowed = tuple[str, ...] | None  # the names that are qualified, or None for all


@dataclass(frozen=True)
class FurnaceNames:
    """The names of the furnaces, against which the lists in other tables are read."""

    names: list[str]
    left_out: list[str]  # those that --only or --marked-rows left out, which a list may still name
    proposed: list[str] | None = None  # if only a count was given, the names that the lists use

    def lists(self, table: Table, name: str, blank: Allowed = None) -> list[Allowed]:
        """Read the column of the field `name`, whose cells list furnaces."""
        if name not in table.columns:
            return [blank] * len(table.grid.rows)
        column = table.columns[name]
        lists = NameLists([*self.names, *self.left_out], table.cells(column))

        def read(cell: Any) -> Allowed:
            found = (
                ()
                if name == "barred" and says(cell_text(cell), "no") and not lists.known(cell_text(cell))
                else lists.names(cell)
            )
            # A mistyped name in a list of barred furnaces would allow that furnace, so it is a fault.
            if (found == () and name != "barred") or (name == "barred" and lists.unknown):
                lists.unknown.clear()
                raise self._unknown(cell, table, column)
            return found and tuple(each for each in found if each not in self.left_out)

        allowed = table.reader.values(column, read, blank)
        if lists.unknown:
            caution(
                f"{table.grid.place}: {shown(column.title)} also names {some(lists.unknown)}, which is none of the "
                "furnaces."
            )
        return allowed

    def _unknown(self, cell: Any, table: Table, column: Column) -> InputError:
        if self.proposed is None:
            return InputError(
                "is not a furnace", value=shown(cell_text(cell)), remedy=suggestion(cell_text(cell), self.names)
            )
        names = ",".join(self.proposed or [cell_text(cell)])
        return Ambiguous(
            "names a furnace, but the furnaces have no names",
            value=shown(cell_text(cell)),
            remedy="give them as a table or a list, such as --machines "
            f"{typed(names if ',' in names else names + ',')}, or give {table.ignoring(column)}",
            code="furnace names",
        )

    def allowed(self, table: Table) -> list[Allowed]:
        """The furnaces that each row of lots or recipes may use, by its lists and its ticks."""
        allowed = self.lists(table, "machines")
        if "barred" in table.columns:
            barred = self.lists(table, "barred", ())
            others = {
                each: tuple(name for name in self.names if each is not None and name not in each)
                for each in set(barred)
            }
            allowed = [
                own if each == () else both(own, others[each]) for own, each in zip(allowed, barred, strict=True)
            ]
        if table.ticks and self.proposed is not None:
            names = typed(",".join(column.title for column in table.ticks) + ",")
            problem, remedy = "ticks what is qualified, but the furnaces have no names", f"give --machines {names}"
            place = table.ticks[0].place(table.grid.header_row)
            table.reader.fault(FIRST, InputError(problem, place=place, remedy=remedy, code="furnace names"))
        ticks = ticked(table, [*self.names, *self.left_out])
        return list(map(both, allowed, (both(each, tuple(self.names)) for each in ticks))) if ticks else allowed


def both(first: Allowed, second: Allowed) -> Allowed:
    """The names that both allow."""
    if first is None or second is None:
        return second if first is None else first
    return tuple(name for name in first if name in second)


def ticked(table: Table, names: Collection[str]) -> list[tuple[str, ...]] | None:
    """The names that each row ticks, where the table has a column for each name; None if it has no such columns."""
    lists = NameLists(names, ())
    columns = [(name, column) for column in table.ticks if (name := lists.known(column.title))]
    if not columns:
        return None
    for _, column in columns:
        table.reader.values(column, _check_tick, False)
    note(f"{table.grid.place}: only a tick under {some(name for name, _ in columns)} counts as qualified.")
    return [
        tuple(name for name, column in columns if says(cell_text(row[column.index]), "yes")) for row in table.grid.rows
    ]


def _check_tick(cell: Any) -> None:
    if not says(cell_text(cell), "yes") and not says(cell_text(cell), "no"):
        raise InputError("is neither yes nor no", value=shown(cell_text(cell)), remedy="write x, or leave it blank")

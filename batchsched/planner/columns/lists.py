"""Reads cells that list names, such as the furnaces that are qualified for a lot."""

import re
from collections.abc import Iterable
from typing import Any

from batchsched.errors import InputError, located, shown
from batchsched.model.instance import checked_machines
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.messages import typed
from batchsched.planner.vocabulary import mentions, name_key, says

_SEPARATOR = re.compile(r"([,;|\n、，；]|/|\+|&|\s+)")
_MOST_PIECES = 41  # the most words and separators that one name may have


def furnaces_given(option: Any) -> list[str]:
    """The names that --machines gives as a list, or the numbers from 1 that it gives as a count."""
    with located("--machines"):
        if isinstance(option, str) and "," in option:
            option = [name.strip() for name in option.split(",") if name.strip()]
        if isinstance(option, list | tuple):
            names = list(map(str, option))
            if not names or len(set(names)) < len(names):
                raise InputError("is not a list of different names", value=shown(option), remedy="write it like F1,F2")
            return names
        if isinstance(option, str) and option[:1].isalpha():
            remedy = f"for one furnace of that name, give {typed(option + ',')}"
            if len(words := option.split()) > 1 and all(re.search(r"\d", word) for word in words):
                remedy = f"put commas between the names, as in {typed(','.join(words))}"
            raise InputError("is not a number, file or sheet", value=shown(option), remedy=remedy)
        return [machine.name for machine in checked_machines(1 if option is None else option)]


def furnaces_listed(cells: Iterable[Any]) -> list[str]:
    """The names in these lists of qualified furnaces, for when no table names the furnaces."""
    names: dict[str, None] = {}
    for cell in cells:
        for part in re.split(r"\s*[,;|/\n、]\s*", cell_text(cell)):
            words = part.split()
            several = all(re.search(r"\d", word) for word in words)
            names |= dict.fromkeys(words if several else [part])
    return sorted(name for name in names if not says(name, "all"))


class NameLists:
    """Splits the cells of one column into known names, which may themselves hold spaces and commas."""

    def __init__(self, known: Iterable[str], cells: Iterable[Any]) -> None:
        self._exact = set(known)
        self._alike = {name_key(name): name for name in self._exact}
        # Spaces part names only if no known name has one and no cell has a comma or a semicolon. Otherwise "Poly doped"
        # may be one unknown name, and must not pass for "Poly".
        self._spaces_part = not any(" " in name for name in self._exact) and not any(
            re.search("[,;]", cell) for cell in set(cells) if type(cell) is str
        )
        self.unknown: dict[str, None] = {}

    def known(self, text: str) -> str | None:
        """The known name that the text spells, or None."""
        return text if text in self._exact else self._alike.get(name_key(text))

    def names(self, cell: Any) -> tuple[str, ...] | None:
        """The known names in a cell, or None if it says "all". Its other names are added to `unknown`."""
        text = cell_text(cell)
        if whole := self.known(text):
            return (whole,)
        if says(text, "all"):
            return None
        names, strange = self.parted(text.strip("[]{}").replace("'", "").replace('"', "") if text[0] in "[{" else text)
        if negation := next((part for part in strange if mentions(part, "except", "values") or part[0] == "!"), None):
            raise InputError("turns the list around", value=shown(negation), remedy="list what is allowed instead")
        self.unknown |= dict.fromkeys(strange)
        return tuple(dict.fromkeys(names))

    def parted(self, text: str) -> tuple[list[str], list[str]]:
        """Split a text into the names that are known and those that are not. The longest known name wins."""
        pieces = _SEPARATOR.split(text)
        names: list[str] = []
        strange: list[str] = []
        found: list[str] = []
        others: list[str] = []
        at = first = 0
        while at < len(pieces):
            ends = range(min(len(pieces), at + _MOST_PIECES), at, -2) if pieces[at] else ()
            end = next((end for end in ends if pieces[end - 1] and self.known("".join(pieces[at:end]))), at + 1)
            if name := self.known("".join(pieces[at:end])):
                found.append(name)
            elif pieces[at]:
                others.append(pieces[at])
            at = end + 1
            if end == len(pieces) or pieces[end] in ",;|\n、，；":
                if others and not self._spaces_part:
                    found, others = [], ["".join(pieces[first:end]).strip()]
                names, strange, found, others, first = names + found, strange + others, [], [], at
        return names, strange

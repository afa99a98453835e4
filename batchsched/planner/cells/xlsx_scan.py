"""Scans the XML of an .xlsx sheet for its true size, and for all that calamine does not tell."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Any
from xml.parsers import expat

from batchsched.planner.cells.number_formats import formatted
from batchsched.planner.cells.quantities import iso_duration
from batchsched.planner.cells.sheet import LAST_COLUMN, SPACES, UNSAVED_FORMULA, Sheet, to_millisecond
from batchsched.planner.cells.xlsx_styles import TRUE, CellStyles

Place = tuple[int, int]  # a row and a column


@cache
def column_index(letters: str) -> int:
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters[:4].upper()))) - 1


class SheetScan:
    """One pass over a sheet's XML. It notes the hidden rows and struck-out cells in the sheet itself.

    With `inherits`, a cell that has no style takes that of its row, or else of its column.
    """

    def __init__(self, sheet: Sheet, styles: CellStyles, struck_texts: set[str], inherits: bool) -> None:
        self._sheet, self._styles, self._struck_texts, self._inherits = sheet, styles, struck_texts, inherits
        self.days: set[Place] = set()
        self.height = self.width = 0
        self._errors: dict[Place, str] = {}
        self._formulas: dict[Place, bool] = {}  # whether the result is text
        self._formats: dict[Place, str] = {}
        self._iso_cells: list[Place] = []

    def parse(self, xml: bytes, measure: bool) -> None:
        """Scan the XML. With `measure`, every filled cell counts towards `height` and `width`."""
        parser = expat.ParserCreate()
        marked = {*self._styles.struck, *self._styles.formats, *self._styles.days}
        types = {"e", "d", "s"} if self._struck_texts else {"e", "d"}
        row, column, cell, matters, in_struck_run = -1, -1, dict[str, str](), False, False
        row_style: str | None = None
        column_styles: dict[int, str] = {}

        def place() -> Place:
            return row, column_index(cell["r"].rstrip("0123456789")) if "r" in cell else column

        def on_text(take: Callable[[str], None]) -> None:
            """Give the text of the element that has just begun to `take`."""
            pieces: list[str] = []

            def end(_: str) -> None:
                parser.CharacterDataHandler = parser.EndElementHandler = None
                take("".join(pieces))

            parser.CharacterDataHandler, parser.EndElementHandler = pieces.append, end

        def error_text(text: str) -> None:
            self._errors[place()] = text or "#N/A"

        def shared_text(index: str) -> None:
            if index.strip() in self._struck_texts:
                self._strike(place())

        def struck_run(text: str) -> None:
            if text.strip(SPACES):
                self._strike(place())

        # This runs for every element, so the usual ones leave it at once.
        def start(tag: str, attributes: dict[str, str]) -> None:
            nonlocal row, column, cell, matters, in_struck_run, row_style
            if tag == "c":
                cell, column = attributes, column + 1
                if (row_style or column_styles) and "s" not in cell:
                    cell["s"] = row_style or column_styles.get(place()[1], "0")
                matters = measure or cell.get("s") in marked or cell.get("t") in types
            elif tag == "v" or tag == "is":
                in_struck_run = False
                if matters:
                    self._mark(place(), cell.get("s"))
                    if cell.get("t") == "d":
                        self._iso_cells.append(place())
                    elif cell.get("t") in types:
                        on_text(error_text if cell["t"] == "e" else shared_text)
            elif tag == "t":
                if in_struck_run:
                    on_text(struck_run)
            elif tag == "row":
                row, column = int(attributes.get("r", row + 2)) - 1, -1
                row_style = attributes.get("s") if self._inherits and attributes.get("customFormat") in TRUE else None
                if attributes.get("hidden") in TRUE:
                    self._sheet.hidden.add(row)
            elif tag == "f":
                self._mark(place(), None)
                self._formulas[place()] = cell.get("t") == "str"
            elif tag == "r" or tag == "strike":
                in_struck_run = tag == "strike" and attributes.get("val", "1") in TRUE
            elif tag == "col":
                if self._inherits and attributes.get("style") in marked:
                    columns = range(max(int(attributes["min"]), 1) - 1, min(int(attributes["max"]), LAST_COLUMN))
                    column_styles.update(dict.fromkeys(columns, attributes["style"]))
            # Formulas under xm: belong to conditional formats.
            elif ":" in tag and not tag.startswith("xm:"):
                start(tag.partition(":")[2], attributes)

        parser.StartElementHandler = start
        parser.Parse(xml, True)

    def _mark(self, place: Place, style: str | None) -> None:
        row, column = place
        if row >= self.height or column >= self.width:
            self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if style in self._styles.formats:
            self._formats[place] = self._styles.formats[style]
        if style in self._styles.days:
            self.days.add(place)
        if style in self._styles.struck:
            self._strike(place)

    def _strike(self, place: Place) -> None:
        self._sheet.struck.setdefault(place[0], set()).add(place[1])

    def corrections(self, uncalculated: bool) -> Iterator[tuple[Place, Any]]:
        """The cells whose value from calamine must be replaced, each with its place.

        They are numbers whose format adds meaning, the times of a strict workbook, errors, and formulas with no result.
        The last two must not pass for blanks, which would take a default.
        """
        rows = self._sheet.rows

        def value(row: int, column: int) -> Any:
            return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""

        for place, code in self._formats.items():
            if type(number := value(*place)) is float:
                yield place, formatted(number, code)
        for place in self._iso_cells:
            yield place, to_millisecond(_iso_value(value(*place)))
        placeholders = uncalculated and all(
            str(value(*place)) in ("", "0.0", "00:00:00", "0:00:00") for place in self._formulas
        )
        for place, is_text in self._formulas.items():
            if placeholders or (value(*place) == "" and not is_text):
                yield place, UNSAVED_FORMULA
        yield from self._errors.items()


def _iso_value(cell: Any) -> Any:
    """The value of a cell in ISO 8601, which calamine leaves as text if it is a duration or ends in Z."""
    if type(cell) is not str:
        return cell
    if (span := iso_duration(cell)) is not None:
        return span
    # A spreadsheet knows no zones, and shows the time as it is written.
    with suppress(ValueError):
        return datetime.fromisoformat(cell.removesuffix("Z"))
    return cell

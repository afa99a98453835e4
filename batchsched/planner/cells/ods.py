"""Reads the sheets of an .ods workbook.

calamine reads the values. A scan of the XML adds what it does not tell: errors, unsaved formulas, numbers as they are
shown, merged cells, and hidden and struck-out rows.
"""

import io
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import IO, Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from batchsched.planner.cells.blanks import with_part, without_blank_ods_cells
from batchsched.planner.cells.number_formats import as_shown
from batchsched.planner.cells.quantities import iso_duration
from batchsched.planner.cells.sheet import (
    LAST_COLUMN,
    SPACES,
    UNSAVED_FORMULA,
    Sheet,
    check_extent,
    is_large,
    to_millisecond,
)

Element = ElementTree.Element
Cell = tuple[Element, dict[str, str], range]  # with its attributes, and the columns over which it is repeated


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.attrib.items()}


class _Styles:
    """A workbook's styles, each by its family and name."""

    def __init__(self) -> None:
        self._parents: dict[tuple[str, str], str] = {}
        self._strikes: dict[tuple[str, str], bool] = {}
        self.hidden: set[str] = set()

    def add(self, style: Element) -> None:
        about = _attributes(style)
        key = about.get("family", ""), about.get("name", "")
        if "parent-style-name" in about:
            self._parents[key] = about["parent-style-name"]
        for given in map(_attributes, style):
            # For a run of text, LibreOffice may write the line's type alone.
            if line := [given[name] for name in ("text-line-through-style", "text-line-through-type") if name in given]:
                self._strikes[key] = "none" not in line
            if given.get("display") == "false":
                self.hidden.add(key[1])

    def strikes(self, family: str, name: str | None) -> bool | None:
        """Whether the style strikes text out; None if neither it nor a style that it is based on says."""
        for _ in range(len(self._parents) + 1):  # A damaged file may have a circle of styles.
            if name is None or (family, name) in self._strikes:
                break
            name = self._parents.get((family, name))
        return self._strikes.get((family, name or ""))

    def strikes_text(self, element: Element, inherited: bool) -> bool:
        """Whether any text of a paragraph or a span is struck out. `inherited` says so of the text around it."""
        family = "paragraph" if _local(element.tag) == "p" else "text"
        own = self.strikes(family, _attributes(element).get("style-name"))
        struck = inherited if own is None else own
        text = "".join([element.text or "", *(child.tail or "" for child in element)]).strip(SPACES)
        return bool(struck and text) or any(self.strikes_text(child, struck) for child in element)

    @property
    def any_strikes(self) -> bool:
        return any(self._strikes.values())


class Ods:
    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._sheets: dict[str | None, Sheet] = {}
        self._corrections: dict[str | None, dict[tuple[int, int], Any]] = {}
        self._merged: dict[str | None, list[tuple[int, int, int]]] = {}
        self._styles = _Styles()
        self.visible: dict[str, bool] = {}
        if "styles.xml" in archive.namelist():
            for style in ElementTree.fromstring(archive.read("styles.xml")).iterfind("{*}styles/{*}style"):
                self._styles.add(style)
        file = io.BytesIO(content)
        if not self._scan(archive.open("content.xml"), gives_up=True):
            xml = without_blank_ods_cells(archive.read("content.xml"))
            self._scan(io.BytesIO(xml), gives_up=False)
            file = with_part(archive, "content.xml", xml)
        self._values = CalamineWorkbook.from_filelike(file)

    def sheet(self, name: str) -> Sheet:
        sheet = self._sheets[name]
        sheet.rows = self._values.get_sheet_by_name(name).to_python(skip_empty_area=False)
        sheet.put(self._corrections[name])
        for merged in self._merged[name]:
            sheet.fill_down(*merged)
        return sheet

    def _scan(self, xml: IO[bytes], gives_up: bool) -> bool:
        """Scan every sheet, and say whether that was done. With `gives_up`, it stops at a sheet that `is_large`."""
        sheet, row, width, column_styles = Sheet(None), 0, 0, list[str | None]()
        for event, element in ElementTree.iterparse(xml, ("start", "end")):
            tag = _local(element.tag)
            if (event, tag) == ("end", "style"):
                self._styles.add(element)
            elif (event, tag) == ("start", "table"):
                given = _attributes(element)
                sheet, row, width, column_styles = Sheet(given["name"]), 0, 0, []
                self.visible[given["name"]] = given.get("style-name") not in self._styles.hidden
                self._sheets[sheet.name], self._corrections[sheet.name], self._merged[sheet.name] = sheet, {}, []
            elif (event, tag) == ("end", "table-column"):
                given = _attributes(element)
                count = min(int(given.get("number-columns-repeated", 1)), LAST_COLUMN - len(column_styles))
                column_styles += [given.get("default-cell-style-name")] * count
            elif (event, tag) == ("end", "table-row"):
                given = _attributes(element)
                rows = range(row, row := row + int(given.get("number-rows-repeated", 1)))
                if cells := list(_filled_cells(element)):
                    width = max(width, cells[-1][2].stop)
                    if gives_up and is_large(row, width):
                        return False
                    check_extent(str(sheet.name), row, width)
                    self._read_cells(sheet, cells, rows)
                    if self._styles.any_strikes:
                        self._read_strikes(sheet, cells, rows, given.get("default-cell-style-name"), column_styles)
                    if given.get("visibility", "visible") != "visible":
                        sheet.hidden.update(rows)
                element.clear()
        return True

    def _read_cells(self, sheet: Sheet, cells: list[Cell], rows: range) -> None:
        """Note the merged and the corrected cells of a row."""
        for cell, given, columns in cells:
            if (value := _correction(cell, given)) is not None:
                self._corrections[sheet.name].update({(row, at): value for row in rows for at in columns})
            if (span := int(given.get("number-rows-spanned", 1))) > 1:
                self._merged[sheet.name].append((rows.start, rows.start + span - 1, columns.start))

    def _read_strikes(
        self, sheet: Sheet, cells: list[Cell], rows: range, row_style: str | None, column_styles: list[str | None]
    ) -> None:
        """Note the struck-out cells of a row. One without a style has that of its row, or else of its column."""
        for cell, given, columns in cells:
            paragraphs = cell.findall("{*}p")
            for at in columns:
                name = given.get("style-name") or row_style or (column_styles[at] if at < len(column_styles) else None)
                struck = bool(self._styles.strikes("table-cell", name))
                if any(self._styles.strikes_text(each, struck) for each in paragraphs) if paragraphs else struck:
                    for row in rows:
                        sheet.struck.setdefault(row, set()).add(at)


def _filled_cells(row: Element) -> Iterator[Cell]:
    column = 0
    for cell in row:
        given = _attributes(cell)
        columns = range(column, column := column + int(given.get("number-columns-repeated", 1)))
        if "value-type" in given or "formula" in given:
            yield cell, given, columns


def _correction(cell: Element, given: dict[str, str]) -> Any:
    """The value to put in place of calamine's for this cell, or None if calamine's is right."""
    paragraph = cell.find("{*}p")
    text = None if paragraph is None else "".join(paragraph.itertext())
    if "formula" in given and text is None and "value-type" not in given:
        return UNSAVED_FORMULA
    if given.get("value-type") == "error" or ("formula" in given and (text or "").startswith(("#", "Err:"))):
        return text if text and text.startswith("#") else "#VALUE!"
    match given.get("value-type"):
        case "date":
            stored = given.get("date-value", "")
            if "." in stored or (len(stored) == len("2026-03-02") and ":" in (text or "")):
                with suppress(ValueError):
                    return to_millisecond(datetime.fromisoformat(stored))
        case "time" if (span := to_millisecond(iso_duration(given.get("time-value", "")))) is not None:
            return span if span.days else (datetime.min + span).time()
        case "float" if text and (text[0] == "0" or not text.isdigit()):
            return as_shown(float(given["value"]), text)
    return None

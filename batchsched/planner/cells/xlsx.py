"""Reads the sheets of an .xlsx workbook.

calamine reads the values, nine times as fast as openpyxl. It gives an error or an unsaved formula as a blank, and tells
nothing of number formats or of hidden and struck-out rows. So the XML of a sheet that may have any of those is also
scanned for them.
"""

import io
import zipfile
from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime, time
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from batchsched.planner.cells.blanks import with_part, without_blank_xlsx_cells
from batchsched.planner.cells.sheet import EXCEL_EPOCH, MAC_EPOCH, Sheet, check_extent, is_large
from batchsched.planner.cells.xlsx_scan import SheetScan, column_index
from batchsched.planner.cells.xlsx_styles import CellStyles, blank_texts, cell_styles, is_set, struck_texts

# Bytes which show that a sheet needs the scan: those of a formula, an error, a time in ISO 8601, a struck-out run of
# text and a hidden row, and of attributes in single quotes, in which the others would be missed.
SIGNS = (b"f>", b't="e"', b't="d"', b"strike", b'hidden="1"', b'hidden="true"', b"='")


class Xlsx:
    def __init__(self, content: bytes, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        book = self._part("xl/workbook.xml")
        self._epoch = MAC_EPOCH if is_set(book.find("{*}workbookPr"), "date1904") else EXCEL_EPOCH
        # Spreadsheets calculate before they save. A program that cannot do so sets this flag, and stores 0 for each
        # formula's result.
        self._uncalculated = is_set(book.find("{*}calcPr"), "fullCalcOnLoad")
        links = self._part("xl/_rels/workbook.xml.rels")
        targets = {
            link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")
        }
        self._paths, self.visible = {}, {}
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for key, value in sheet.attrib.items() if key.endswith("}id"))
            if target := targets.get(link):
                self._paths[sheet.attrib["name"]] = target[1:] if target.startswith("/") else f"xl/{target}"
                self.visible[sheet.attrib["name"]] = sheet.get("state", "visible") == "visible"
        # Excel leaves out a cell's style if it is the plain one. A script leaves it out of a row that it styled as a
        # whole, and LibreOffice then shows the row's.
        self._inherits = book.find("{*}fileVersion") is None
        self._styles = (
            cell_styles(self._part("xl/styles.xml")) if "xl/styles.xml" in archive.namelist() else CellStyles()
        )
        texts = self._shared_texts()
        self._struck_texts = struck_texts(ElementTree.fromstring(texts)) if b"strike" in texts else set()

    def _part(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))

    def _shared_texts(self) -> bytes:
        path = next((name for name in self._archive.namelist() if name.casefold() == "xl/sharedstrings.xml"), None)
        return self._archive.read(path) if path else b"<sst/>"

    def _scanned(self, name: str, xml: bytes, timed: bool) -> tuple[Sheet, SheetScan]:
        """The sheet, still without values, and its scan. That is left empty if the XML shows no need for it."""
        styles = self._styles if timed else replace(self._styles, days=set())
        sheet, fits = Sheet(name, epoch=self._epoch), _plainly_fits(xml)
        scan = SheetScan(sheet, styles, self._struck_texts, self._inherits)
        marked = {*styles.struck, *styles.formats, *styles.days}
        if not fits or self._struck_texts or any(sign in xml for sign in SIGNS) or _uses(xml, marked):
            scan.parse(xml, measure=not fits)
        return sheet, scan

    def sheet(self, name: str) -> Sheet:
        book, xml = self._values, self._archive.read(self._paths[name])
        # calamine gives a midnight as a date without a time. Only the cell's format tells which of the two it is.
        timed = _uses(xml, self._styles.moments)
        sheet, scan = self._scanned(name, xml, timed)
        if is_large(scan.height, scan.width):
            xml = without_blank_xlsx_cells(xml, blank_texts(ElementTree.fromstring(self._shared_texts())))
            sheet, scan = self._scanned(name, xml, timed)
            check_extent(name, scan.height, scan.width)
            book = CalamineWorkbook.from_filelike(with_part(self._archive, self._paths[name], xml))
        values = book.get_sheet_by_name(name)
        sheet.rows = values.to_python(skip_empty_area=False)
        for at, row in enumerate(sheet.rows) if timed else ():
            if date in map(type, row):
                row[:] = [
                    datetime.combine(cell, time()) if type(cell) is date and (at, column) not in scan.days else cell
                    for column, cell in enumerate(row)
                ]
        sheet.put(dict(scan.corrections(self._uncalculated)))
        for (top, left), (bottom, _) in values.merged_cell_ranges or ():
            sheet.fill_down(top, bottom, left)
        return sheet


def _uses(xml: bytes, styles: Iterable[str]) -> bool:
    """Whether a cell, a row or a column of the sheet has one of the styles."""
    head = xml[: xml.find(b"sheetData")]
    return any(f' s="{style}"'.encode() in xml or f' style="{style}"'.encode() in head for style in styles)


def _plainly_fits(xml: bytes) -> bool:
    """Whether the size that the sheet declares is within the limits, and agrees with the number of its last row."""
    corner = xml[:4000].partition(b'<dimension ref="')[2].partition(b'"')[0].rpartition(b":")[2].decode()
    letters = corner.rstrip("0123456789")
    at = xml.rfind(b'<row r="') + len(b'<row r="')
    last = xml[at : at + 9].partition(b'"')[0].decode(errors="replace")
    if not last.isdecimal() or last != corner[len(letters) :]:
        return False
    return not is_large(int(last), column_index(letters) + 1)

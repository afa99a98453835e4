"""Takes the cells that only look blank out of a workbook's XML.

calamine allocates a sheet's whole rectangle, which one space in the last row makes huge. So does a formula that was
filled down to there, and gives "".
"""

import html
import io
import re
import zipfile

from batchsched.planner.cells.sheet import SPACES

_XLSX_CELL = re.compile(rb"""<((?:\w+:)?c)(\s[^>]*?\bt=["'](s|str|inlineStr)["'][^>]*)(?<!/)>(.*?)</\1>""", re.DOTALL)
_XLSX_FORMULA = re.compile(rb"<((?:\w+:)?f)\b[^>]*(?<!/)>.*?</\1>", re.DOTALL)
_ODS_CELL = re.compile(rb"<(table:table-cell)(\s[^>]*)(?<!/)>(.*?)</\1>", re.DOTALL)
_ODS_REPEAT = re.compile(rb'\stable:number-columns-repeated="\d+"')


def without_blank_xlsx_cells(xml: bytes, blank_texts: set[str]) -> bytes:
    """A sheet's XML in which those cells are empty. `blank_texts` has the indices of the blank shared texts."""

    def emptied(cell: re.Match[bytes]) -> bytes:
        text = _text(_XLSX_FORMULA.sub(b"", cell[4]))
        return b"<%s%s/>" % cell.group(1, 2) if (text in blank_texts if cell[3] == b"s" else not text) else cell[0]

    return _XLSX_CELL.sub(emptied, xml)


def without_blank_ods_cells(xml: bytes) -> bytes:
    def emptied(cell: re.Match[bytes]) -> bytes:
        has_value = re.search(rb'value="[^"]', cell[2])
        return (
            cell[0] if has_value or _text(cell[3]) else b"<%s%s/>" % (cell[1], b"".join(_ODS_REPEAT.findall(cell[2])))
        )

    return _ODS_CELL.sub(emptied, xml)


def _text(xml: bytes) -> str:
    return html.unescape(re.sub(rb"<[^>]*>", b"", xml).decode(errors="replace")).strip(SPACES)


def with_part(archive: zipfile.ZipFile, path: str, content: bytes) -> io.BytesIO:
    """A copy of a workbook in which one part has another content."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, content if name == path else archive.read(name))
    file.seek(0)
    return file

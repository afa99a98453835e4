"""Opens a workbook of any kind, and reads its sheets."""

import io
import unicodedata
import zipfile
from collections.abc import Callable, Iterator
from typing import Protocol

from batchsched.errors import InputError, located, shown, suggestion
from batchsched.planner.cells.sheet import Sheet, limited_rows

LARGEST_UNPACKED = 500_000_000
ZIP_MARK, OLD_EXCEL_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

# Which sheets to read, given each one's name and whether it is visible.
SheetChoice = Callable[[dict[str, bool]], list[str]]


class Book(Protocol):
    """What the reader of each kind of workbook offers. `visible` says for each sheet's name whether it is shown."""

    visible: dict[str, bool]

    def sheet(self, name: str) -> Sheet: ...


def is_workbook(content: bytes) -> bool:
    return content.startswith((ZIP_MARK, OLD_EXCEL_MARK))


def visible_sheets(visible: dict[str, bool]) -> list[str]:
    return [name for name in visible if visible[name]]


def sheet_named(wanted: str, names: list[str]) -> str:
    """The name of the sheet that the user means, by its name in any case or by its number from 1."""
    spellings = {str(number): name for number, name in enumerate(names, 1)}
    spellings |= {name.strip().casefold(): name for name in names}
    if wanted.strip().casefold() not in spellings:
        raise InputError(f"there is no sheet {shown(wanted)}", remedy=suggestion(wanted, names))
    return spellings[wanted.strip().casefold()]


def workbook_sheets(content: bytes, choose: SheetChoice) -> list[Sheet]:
    try:
        return list(_sheets(_opened(content), choose))
    except (InputError, KeyboardInterrupt):
        raise
    except BaseException as error:  # Several parsers stand behind this, and a panic in Rust is no Exception.
        raise InputError(
            f"not a readable workbook ({shown(error)})", remedy="save it again as .xlsx, without a password"
        ) from None


def _opened(content: bytes) -> Book:
    if content.startswith(OLD_EXCEL_MARK):
        from batchsched.planner.cells.xls import Xls

        return Xls(content)
    from batchsched.planner.cells.ods import Ods
    from batchsched.planner.cells.xlsx import Xlsx

    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(part.file_size for part in archive.infolist()) > LARGEST_UNPACKED:
        raise InputError(f"the workbook unpacks past the limit of {LARGEST_UNPACKED // 10**6} MB", remedy="split it")
    return Ods(content, archive) if "content.xml" in archive.namelist() else Xlsx(content, archive)


def _sheets(book: Book, choose: SheetChoice) -> Iterator[Sheet]:
    for name in choose(book.visible):
        sheet = book.sheet(name)
        with located(f"sheet {shown(name)}"):
            rows = limited_rows(sheet.rows)
        sheet.rows = [
            [unicodedata.normalize("NFC", cell) if type(cell) is str and not cell.isascii() else cell for cell in row]
            for row in rows
        ]
        yield sheet

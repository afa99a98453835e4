"""The one place where a table's file is opened."""

import codecs
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from batchsched.errors import InputError, located
from batchsched.formats.text import decoded_text, read_bytes
from batchsched.planner.cells.delimited import delimited_rows
from batchsched.planner.cells.grid import ROWS_ABOVE_HEADER, Grid, HeaderScore, grid_of
from batchsched.planner.cells.sheet import Sheet
from batchsched.planner.cells.workbook import SheetChoice, is_workbook, visible_sheets, workbook_sheets
from batchsched.planner.messages import note

CODE_PAGES = ("cp1252", "cp949", "cp932", "gb18030", "cp950")
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
TABLE_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", *WORKBOOK_SUFFIXES)


def table_path(value: Any, folder: Path = Path()) -> Path | None:
    """The path that an option's value gives from the folder, or None if it is a count, a sheet's name or the like."""
    is_text = isinstance(value, str) and (os.path.isfile(folder / value) or value.lower().endswith(TABLE_SUFFIXES))
    return folder / value if is_text or isinstance(value, os.PathLike) else None


def empty_file(place: str = "") -> InputError:
    return InputError("the file is empty", place=place, remedy="it needs at least a row of column names")


def read_sheets(
    file: Path | str, score: HeaderScore, encoding: str | None = None, choose: SheetChoice = visible_sheets
) -> list[Sheet]:
    """Read the sheets of a workbook that `choose` picks, or a text file as one sheet without a name.

    `score` helps to find a text file's delimiter and code page.
    """
    with located(file):
        content = read_bytes(Path(file))
        if is_workbook(content):
            return [replace(sheet, file=str(file)) for sheet in workbook_sheets(content, choose)]
        text = decoded_text(content, Path(file), encoding or _code_page(file, content, score))
        if text[:200].lstrip().casefold().startswith(("<html", "<!doctype", "<table", "<?xml", "<meta")):
            raise InputError("this is a web page or XML", remedy="open it in a spreadsheet, and save it as .xlsx")
        rows, delimiter = delimited_rows(text, score)
        return [Sheet(None, rows, str(file), delimiter)]


def _code_page(file: Path | str, content: bytes, score: HeaderScore) -> str | None:
    """The code page in which most headers are known words; None if the text is Unicode or no page is best.

    The bytes alone often do not tell: Chinese text may be valid Korean too.
    """
    top = content[:20_000].rpartition(b"\n")[0] or content[:20_000]
    if b"\0" in top or top.decode("utf-8", "replace").encode() == top or top.startswith(codecs.BOM_UTF8):
        return None
    lines = top.splitlines()[:ROWS_ABOVE_HEADER]
    scores = {
        page: max(score(re.split(r'"?[,;\t|]"?', line.decode(page, "replace"))) for line in lines)
        for page in CODE_PAGES
    }
    best, second = sorted(scores, key=scores.__getitem__, reverse=True)[:2]
    if scores[best] == scores[second]:
        return None
    note(f"{file}: not UTF-8, so read as {best}, in which its headers are known; --encoding says otherwise.")
    return best


def read_grids(file: Path | str, score: HeaderScore, encoding: str | None = None) -> list[Grid]:
    """The table of a text file, or of each sheet that is visible."""
    grids = [grid for sheet in read_sheets(file, score, encoding) if (grid := grid_of(sheet, score))]
    if not grids:
        raise empty_file(str(file))
    return grids

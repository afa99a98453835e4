"""Reads what an .xlsx workbook keeps apart from its sheets: the styles of cells, and the texts that they share."""

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from batchsched.planner.cells.number_formats import adds_meaning, shows_time
from batchsched.planner.cells.sheet import SPACES

TRUE = ("1", "true")
# Built-in number formats.
TWO_DECIMALS, DATE_AND_TIME = "2", "22"
DATES = {str(number) for number in (*range(14, 18), *range(27, 32), *range(34, 37), *range(50, 59))}


@dataclass
class CellStyles:
    """The styles that matter to a cell's meaning, each by its index as a sheet writes it."""

    struck: set[str] = field(default_factory=set)
    days: set[str] = field(default_factory=set)  # these show a date without its time
    moments: set[str] = field(default_factory=set)
    formats: dict[str, str] = field(default_factory=dict)  # the number formats that add meaning


def is_set(element: Element | None, key: str, default: str = "0") -> bool:
    return element is not None and element.get(key, default) in TRUE


def cell_styles(part: Element) -> CellStyles:
    found, fonts = CellStyles(), part.iterfind("{*}fonts/{*}font")
    struck = {str(index) for index, font in enumerate(fonts) if is_set(font.find("{*}strike"), "val", "1")}
    codes = {code.get("numFmtId"): code.get("formatCode", "") for code in part.iterfind("{*}numFmts/{*}numFmt")}
    codes.setdefault(TWO_DECIMALS, "0.00")
    for index, style in enumerate(part.iterfind("{*}cellXfs/{*}xf")):
        if style.get("fontId") in struck:
            found.struck.add(str(index))
        if adds_meaning(code := codes.get(style.get("numFmtId"), "")):
            found.formats[str(index)] = code
        elif style.get("numFmtId") == DATE_AND_TIME or shows_time(code):
            found.moments.add(str(index))
        elif style.get("numFmtId") in DATES or re.search("(?i)yy|dd?[-./ ]|[-./ ]d", code):
            found.days.add(str(index))
    return found


def struck_texts(part: Element) -> set[str]:
    """The indices of the shared texts of which some run of characters is struck out."""
    return {
        str(index)
        for index, text in enumerate(part.iterfind("{*}si"))
        for run in text.iterfind("{*}r")
        if is_set(run.find("{*}rPr/{*}strike"), "val", "1") and run.findtext("{*}t", "").strip(SPACES)
    }


def blank_texts(part: Element) -> set[str]:
    """The indices of the shared texts that hold nothing but spaces."""
    texts = enumerate(part.iterfind("{*}si"))
    return {str(index) for index, text in texts if not "".join(text.itertext()).strip(SPACES)}

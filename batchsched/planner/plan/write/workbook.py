"""Writes tables as the sheets of a workbook, each of which prints one page wide."""

import io
import textwrap
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta
from fractions import Fraction
from functools import cache, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

from batchsched.formats.text import encodable, replacing
from batchsched.formats.text_table import printable
from batchsched.model.numbers import decimal_text
from batchsched.planner.cells.sheet import Padded
from batchsched.planner.columns.timeline import LAST_SECOND, comes_twice
from batchsched.planner.plan.layout import KEY
from batchsched.planner.plan.write.tables import Table

# Excel keeps 15 digits of a number, and counts its dates wrongly before March 1900.
LARGEST_NUMBER, FIRST_DAY = 10**15, datetime(1900, 3, 1)
# In letters. Columns past this width, which come from the queue, are not printed, or the type would be too small.
WIDEST_PAGE = 260
LINE_POINTS, TALLEST_ROW = 15, 409
WARNING_COLUMNS = ("late", "tardiness", "breach")
ROLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 14, "text_wrap": False},
    "identity": {"font_size": 10},
    "remark": {"bold": True, "text_wrap": False},
    "header": {"bold": True, "bg_color": "#E3E8EE", "text_wrap": False},
    "warning": {"bold": True, "font_color": "#C00000"},
    "plain": {},
}
# For the rows of batches that had started. It shows on paper too, and is no strikethrough, which `check` questions.
STARTED_LOOK = {"italic": True, "bg_color": "#D9D9D9"}
NUMBER_FORMATS = {datetime: "yyyy-mm-dd hh:mm", date: "yyyy-mm-dd", time: "hh:mm:ss", timedelta: "[h]:mm:ss"}


class OutputSheet(NamedTuple):
    name: str
    table: Table
    heading: str  # for the top of each printed page
    widest: int = 50  # letters in a column, past which its text wraps
    titled: bool = False  # the heading and the plan's identity stand above the table too
    remark: str = ""  # stands below the table


def write_workbook(path: Path, sheets: Iterable[OutputSheet], identity: str) -> None:
    """Write the sheets. `identity` says which plan they are from, and is on every printed page."""
    from xlsxwriter import Workbook

    with replacing(path) as draft:
        content = io.BytesIO()
        book = Workbook(content, {"in_memory": True, "nan_inf_to_errors": True})

        @cache
        def style(role: str, ruled: bool, started: bool, kind: type) -> Any:
            common = {
                "align": "left",
                "valign": "top",
                "text_wrap": kind is str,
                "top": int(ruled),
                "top_color": "#999999",
            } | (STARTED_LOOK if started else {})
            return book.add_format(common | {"num_format": NUMBER_FORMATS.get(kind, "General")} | ROLES[role])

        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            sheet = sheet._replace(table=[list(map(_storable, row)) for row in sheet.table])
            columns = zip(*sheet.table[:2000], strict=True)
            widths = [min(max(map(_width, column)), sheet.widest) + 2 for column in columns]
            _lay_out(page, sheet, widths, identity)
            if sheet.titled:
                large, small = (style(role, False, False, str) for role in ("title", "identity"))
                page.write_rich_string(0, 0, large, printable(sheet.heading), small, f"    {identity}", large)
            _fill(page, sheet, widths, style)
        book.close()
        draft.write_bytes(content.getbuffer())


def _lay_out(page: Any, sheet: OutputSheet, widths: list[int], identity: str) -> None:
    """Set a sheet's columns and frozen rows, and how it prints."""
    for index, (title, width) in enumerate(zip(sheet.table[0], widths, strict=True)):
        page.set_column(index, index, width, None, {"hidden": title == KEY})
    if sum(widths[:-1]) > WIDEST_PAGE:
        fitting = sum(total <= WIDEST_PAGE for total in accumulate(widths))
        page.print_area(0, 0, len(sheet.table) + sheet.titled - 1, fitting - 1)
    page.freeze_panes(1 + sheet.titled, 0)
    page.repeat_rows(0, int(sheet.titled))
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.set_margins(left=0.4, right=0.4)
    if not sheet.titled:
        page.set_header(f"&L{_margin_text(sheet.heading)}")
    page.set_footer(f"&L{_margin_text(identity)}&R&A, page &P of &N")


def _margin_text(text: str) -> str:
    """Fit a text to a page's header or footer, where room is short and & begins a code of Excel's."""
    text = printable(text).replace("&", "+")
    return text if len(text) <= 120 else f"{text[:60]}…{text[-59:]}"


def _fill(page: Any, sheet: OutputSheet, widths: list[int], style: Callable[[str, bool, bool, type], Any]) -> None:
    """Write a sheet's cells, with a line above each row in which the first column changes."""

    def put(row: int, column: int, value: Any, role: str, ruled: bool = False, started: bool = False) -> None:
        # Plain `write` would take text for a formula or a link.
        write = page.write_string if isinstance(value, str) and value else page.write
        write(row, column, value, style(role, ruled, started, type(value)))

    header, *rows = sheet.table
    change = header.index("change") if "change" in header else None
    for column, title in enumerate(header):
        put(int(sheet.titled), column, title, "header")
    started = False
    warns = [title.partition(" (")[0] in WARNING_COLUMNS for title in header]
    for number, (above, row) in enumerate(zip(sheet.table, rows, strict=False), 1 + sheet.titled):
        # Not every spreadsheet fits a row to its wrapped text on opening.
        lines = (_lines(value, width) for value, width in zip(row, widths, strict=True) if type(value) is str)
        if (height := LINE_POINTS * max(lines, default=1)) > LINE_POINTS:
            page.set_row(number, min(height, TALLEST_ROW))
        ruled = row[0] != above[0]
        if ruled:  # the rows that follow are of the same batch
            started = change is not None and row[change] == "started"
        for column, value in enumerate(row):
            alarming = (warns[column] and value) or row[0] == "Warning"
            put(number, column, value, "warning" if alarming else "plain", ruled, started)
    if sheet.remark:
        put(len(sheet.table) + sheet.titled + 1, 0, sheet.remark, "remark")


def _storable(value: Any) -> Any:
    """Return a value in a form that Excel keeps: as text, where a date or a number would lose something."""
    if isinstance(value, str):
        return encodable(value)
    if isinstance(value, datetime):
        wall = datetime.combine(value.date(), value.time())
        return value.isoformat(" ") if comes_twice(value) or not FIRST_DAY <= wall <= LAST_SECOND else wall
    if isinstance(value, Padded):
        return value.text
    if type(value) is int or type(value) is Fraction:
        return float(value) if -LARGEST_NUMBER < value < LARGEST_NUMBER else decimal_text(value)
    return value


@lru_cache(maxsize=4096)
def _lines(text: str, width: int) -> int:
    """Estimate how many lines a text wraps to in a column of this width."""
    if _width(text) <= width and "\n" not in text:
        return 1
    letters = max(width * len(text) // _width(text), 1)
    return sum(len(textwrap.wrap(line, letters)) or 1 for line in text[:5000].split("\n"))


def _width(value: Any) -> int:
    """Estimate the width of a cell's value, in letters."""
    if isinstance(value, date | time | timedelta):
        return 16
    text = f"{float(value):.9g}" if type(value) is float else str(value)
    return len(text) if text.isascii() else 2 * len(text)

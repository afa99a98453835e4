"""Reads the sheets of an old .xls workbook with xlrd, which unlike calamine gives errors, formats and hidden rows."""

import io
from datetime import timedelta
from typing import Any

import xlrd

from batchsched.planner.cells.number_formats import adds_meaning, formatted, shows_time
from batchsched.planner.cells.sheet import EXCEL_EPOCH, MAC_EPOCH, SPACES, Sheet


class Xls:
    def __init__(self, content: bytes) -> None:
        self._book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
        self._epoch = MAC_EPOCH if self._book.datemode else EXCEL_EPOCH
        self.visible = {sheet.name: not sheet.visibility for sheet in self._book.sheets()}

    def sheet(self, name: str) -> Sheet:
        source, styles, fonts = self._book.sheet_by_name(name), self._book.xf_list, self._book.font_list
        hidden = {row for row, about in source.rowinfo_map.items() if about.hidden}
        sheet = Sheet(name, epoch=self._epoch, hidden=hidden)
        for row, cells in enumerate(source.get_rows()):
            sheet.rows.append([self._value(cell) for cell in cells])
            filled = ((at, cell) for at, cell in enumerate(cells) if cell.value != "")
            if struck := {at for at, cell in filled if fonts[styles[cell.xf_index].font_index].struck_out}:
                sheet.struck[row] = struck
        for (row, column), runs in source.rich_text_runlist_map.items():
            text, ends = source.cell_value(row, column), [*(begin for begin, _ in runs[1:]), None]
            parts = ((text[begin:end], fonts[font]) for (begin, font), end in zip(runs, ends, strict=False))
            if any(font.struck_out and part.strip(SPACES) for part, font in parts):
                sheet.struck.setdefault(row, set()).add(column)
        for top, bottom, left, _ in source.merged_cells:
            sheet.fill_down(top, bottom - 1, left)
        return sheet

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype not in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            return cell.value
        style = self._book.format_map.get(self._book.xf_list[cell.xf_index].format_key)
        code = (style and style.format_str) or ""
        if cell.ctype == xlrd.XL_CELL_NUMBER or not 0 <= cell.value < 2_957_000:
            return formatted(cell.value, code) if adds_meaning(code) else cell.value
        span = timedelta(seconds=round(cell.value * 86400))
        if code.casefold().startswith(("[h", "[m]", "[mm]", "[s")):
            return span
        moment = self._epoch + span
        return moment.time() if cell.value < 1 else moment if span.seconds or shows_time(code) else moment.date()

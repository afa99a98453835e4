"""Builds small exports, and reads them with options as they are typed."""

import csv
import io
import re
import shlex
from pathlib import Path

import pytest
from openpyxl import Workbook

from batchsched import InputError, read_queue

START = "2026-03-02 06:00"  # a Monday
LOTS = {
    "Lot": "a|b|c|d",
    "Recipe": "Ox|Ox|Ox|Poly",
    "Due Date": "2026-03-02 12:00|2026-03-02 14:00|2026-03-02 16:00|2026-03-02 18:00",
    "Process Time (min)": "240|240|240|120",
    "Batch Size": "6",
}
REPEATED = ("column", "only", "ignore", "cost", "dates")


def table(columns, name="q.csv"):
    """Each column's cells have bars between them. A single cell fills its column, and None removes it."""
    cells = {title: text.split("|") for title, text in columns.items() if text is not None}
    height = max(map(len, cells.values()))
    rows = zip(*(column * height if len(column) == 1 else column for column in cells.values()), strict=True)
    text = io.StringIO()
    csv.writer(text).writerows([cells, *rows])
    return written(text.getvalue(), name)


def lots(changes=None):
    return table(LOTS | (changes or {}))


def written(text, name="q.csv", encoding="utf-8"):
    Path(name).write_text(text, encoding=encoding)
    return name


def workbook(sheets, name="q.xlsx"):
    """A sheet is a list of rows, or the name of a CSV file."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in csv.reader(Path(rows).read_text(encoding="utf-8").splitlines()) if isinstance(rows, str) else rows:
            sheet.append(row)
    book.save(name)
    return name


def queue(file, typed=""):
    options, words = {"start": START}, shlex.split(typed)
    for flag, value in zip(words[::2], words[1::2], strict=True):
        name = flag[2:].replace("-", "_")
        options[name] = [*options.get(name, []), value] if name in REPEATED else value
    return read_queue(file, **options)


def read(file, typed=""):
    return queue(file, typed).instance


def refusal(file, typed=""):
    with pytest.raises(InputError) as caught:
        read(file, typed)
    return str(caught.value)


def settled(file, option, typed=""):
    """The run stops and names `option`. Every choice that it names must settle it, and that one's instance is given."""
    message = refusal(file, typed)
    assert option in message
    one = r"""--[a-z-]+ (?:[^\s"]*"[^"]*"|[^\s"]*[^\s",;)])"""
    for choice in re.findall(rf"{one}(?: {one})*", message.partition("batchsched init")[0]):
        if not re.search(r"\b(DATE|HEADER|N)\b", choice) and choice != option:
            try:
                read(file, f"{typed} {choice}")
            except InputError as error:
                assert str(error) != message, choice
    return read(file, f"{typed} {option}")


def understood(file, option, typed=""):
    """The file is read without a question, and just as with `option`."""
    instance = read(file, typed)
    assert instance == read(file, f"{typed} {option}")
    return instance


def each(records, name):
    return [getattr(record, name) for record in records]

"""Stray quotes, ditto marks and blank rows in text files."""

import csv
import io
import random

import pandas as pd
import pytest

from batchsched import InputError
from batchsched.planner.cells import sheet
from batchsched.planner.cells.delimited import delimited_rows
from batchsched.planner.cells.frames import frame_sheet
from tests.planner.exports import each, lots, read, refusal, written

pytestmark = pytest.mark.usefixtures("cli")


def rows_of(text):
    return delimited_rows(text, lambda row: "Lot" in row)[0]


@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("marks", [['"'], ['"', '"'], ['"', '"', '"'], ['"big', '5"'], ['"', '5"']])
def test_stray_quotes_never_move_a_cell_unnoticed(delimiter, marks):
    draw = random.Random(0)
    for _ in range(200):
        rows = [["Lot", "b", "c", "d", "e"], *([f"L{row}", *(f"{row}{at}" for at in "bcde")] for row in range(4))]
        # Two quotes in one row may be a cell's own, unless each stands alone.
        if set(marks) == {'"'}:
            places = sorted(draw.sample([(row, at) for row in range(1, 5) for at in range(1, 5)], len(marks)))
        else:
            places = [(row, draw.randint(1, 4)) for row in sorted(draw.sample(range(1, 5), 2))]
        for (row, at), mark in zip(places, marks, strict=True):
            rows[row][at] = mark
        with pytest.raises(InputError, match=f"row {places[0][0] + 1}: a (lone )?quote"):
            rows_of("".join(delimiter.join(row) + "\n" for row in rows))


@pytest.mark.parametrize("at", range(5))
@pytest.mark.parametrize("quoting", [csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
@pytest.mark.parametrize(
    "text", ["a,\nb", "\na", "a\n", "\na\n", ",", ",a,", '"', '5" pipe, "big"', "a, b, c\nd, e, f"]
)
def test_a_cell_in_proper_quotes_is_read(text, quoting, at):
    rows = [["Lot", "b", "c", "d", "e"], ["1", "2", "3", "4", "5"], ["1", "2", "3", "4", "5"]]
    rows[1][at] = rows[2][at] = text
    file = io.StringIO()
    csv.writer(file, quoting=quoting, lineterminator="\n").writerows(rows)
    assert rows_of(file.getvalue()) == rows


@pytest.mark.parametrize("mark", ['"', "〃", "''", "ditto"])
def test_a_ditto_mark_is_no_recipe(mark):
    assert "row 3, column B (Recipe)" in refusal(lots({"Recipe": f"Ox|{mark}|Ox|Poly"}))
    assert len(read(lots({"Comment": f"soon|{mark}|{mark}|"})).jobs) == 4


@pytest.mark.parametrize("blank", [",,,\n", "\n", '"","","",""\n', " , , , \n"])
def test_blank_rows_do_not_count_against_the_limit(blank, monkeypatch):
    monkeypatch.setattr(sheet, "MOST_ROWS", 3)
    text = f"Lot,Recipe,Due,Duration (min)\na,x,5,9\n{blank * 9}b,x,5,9\n{blank * 9}"
    assert each(read(written(text), "--capacity 2").jobs, "id") == ["a", "b"]
    assert "row 12, column C" in refusal(written(text.replace("b,x,5", "b,x,?")), "--capacity 2")
    assert "past the limit of 3 rows" in refusal(written(text + "c,x,5,9"), "--capacity 2")


def test_millions_of_blank_rows_may_follow_a_table():
    assert rows_of("Lot,b\na,\n" + ",\n" * 3_000_000) == [["Lot", "b"], ["a", ""]]


def test_blank_rows_of_a_data_frame_do_not_count(monkeypatch):
    monkeypatch.setattr(sheet, "MOST_ROWS", 3)
    assert frame_sheet(pd.DataFrame({"Lot": ["a", *[None] * 9]}), "lots").rows == [["Lot"], ["a"]]

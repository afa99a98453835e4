from datetime import datetime
from pathlib import Path

import pytest
from openpyxl import Workbook

from batchsched.model.instance import MOST_JOBS
from batchsched.planner.cells.files import read_grids
from batchsched.planner.cells.grid import ROWS_ABOVE_HEADER
from batchsched.planner.cells.sheet import MOST_ROWS


def has_fruit(row):
    return "Fruit" in row


def test_a_text_file_gives_the_table_under_its_header(tmp_path):
    (tmp_path / "t.csv").write_text("Prices, in euros, by kilo\n\nFruit;Price\n fig ;2\nFruit;Price\nplum\n")
    (grid,) = read_grids(tmp_path / "t.csv", has_fruit)
    assert (grid.header, grid.header_row, grid.delimiter) == (["Fruit", "Price"], 3, ";")
    assert (grid.rows, grid.row_numbers) == ([["fig", "2"], ["plum", ""]], [4, 6])


def test_a_workbook_gives_typed_cells_of_each_visible_sheet(tmp_path):
    book = Workbook()
    book.active.append(["Fruit", "Price", "Picked", "Stock"])
    book.active.append(["fig", 2.5, datetime(2026, 3, 2, 8), "#N/A"])
    book.create_sheet("Old").append(["Fruit"])
    book["Old"].sheet_state = "hidden"
    book.save(tmp_path / "t.xlsx")
    (grid,) = read_grids(tmp_path / "t.xlsx", has_fruit)
    assert grid.rows == [["fig", 2.5, datetime(2026, 3, 2, 8), "#N/A"]]
    assert grid.place == f"{tmp_path / 't.xlsx'}, sheet 'Sheet'"


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_a_file_is_opened_once(tmp_path, monkeypatch, name):
    (tmp_path / "t.csv").write_text("Fruit\nfig")
    book = Workbook()
    book.active.append(["Fruit"])
    book.save(tmp_path / "t.xlsx")
    opened, open_path = [], Path.open
    monkeypatch.setattr(
        Path, "open", lambda path, *rest, **named: opened.append(path) or open_path(path, *rest, **named)
    )
    read_grids(tmp_path / name, has_fruit)
    assert opened.count(tmp_path / name) == 1


def test_a_grid_has_room_for_the_largest_queue():
    assert MOST_ROWS >= MOST_JOBS + ROWS_ABOVE_HEADER

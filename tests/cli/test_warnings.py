"""A warning stands beside the result, and no screen shows it twice."""

import json
import sys
from pathlib import Path

import pytest
from openpyxl import load_workbook

WARNING = "Down, and not planned on: 'F2'."
SOLVE = ("solve", "q.csv", "--machines", "f.csv", "--method", "edd")


@pytest.fixture(autouse=True)
def files(cli):
    Path("q.csv").write_text("lot,recipe,due,duration,capacity\na,x,5,3,1\n")
    Path("f.csv").write_text("furnace,status\nF1,up\nF2,down\n")


@pytest.fixture
def screen(cli, monkeypatch):
    """Runs a command with both streams in one file, and returns its lines."""

    def run(*arguments):
        with open("screen.txt", "w") as file, monkeypatch.context() as patch:
            patch.setattr(sys, "stdout", file)
            patch.setattr(sys, "stderr", file)
            cli(*arguments)
        return Path("screen.txt").read_text().splitlines()

    return run


def test_one_screen_shows_it_once_in_the_summary(screen):
    for command in ((*SOLVE, "--out", "p.csv"), ("check", "q.csv", "p.csv", "--machines", "f.csv")):
        lines = screen(*command)
        (at,) = [at for at, line in enumerate(lines) if WARNING in line]
        assert lines[at].startswith("Warning ") and lines[at + 1].startswith("Total tardiness")


@pytest.mark.parametrize("plan", ["job,machine,start\na,F1,-1\n", "no plan\n"])
def test_it_is_not_lost_where_no_summary_follows(screen, plan):
    Path("p.csv").write_text(plan)
    assert sum(WARNING in line for line in screen("check", "q.csv", "p.csv", "--machines", "f.csv")) == 1


def test_two_places_each_get_it(cli):
    done = cli(*SOLVE)
    assert (done.out.count(WARNING), done.err.count(WARNING)) == (1, 1)


def test_with_json_it_stays_on_standard_error(cli, screen):
    done = cli(*SOLVE, "--json")
    assert WARNING in done.err and json.loads(done.out)
    lines = screen(*SOLVE, "--json")
    assert any(line.startswith(WARNING) for line in lines[: lines.index("{")])


def test_it_heads_the_summary_of_the_workbook_and_of_the_page(cli):
    cli(*SOLVE, "--out", "p.xlsx", "--out", "p.html")
    rows = list(load_workbook("p.xlsx")["summary"].values)
    assert [(at, label) for at, (label, text) in enumerate(rows) if WARNING in str(text)] == [(1, "Warning")]
    assert "<dt>Warning</dt><dd>Down, and not" in Path("p.html").read_text(encoding="utf-8")

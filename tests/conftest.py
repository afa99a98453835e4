import logging
import os
import signal
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from batchsched import read_instance
from batchsched.cli import main

# The tests that `make test-quick` leaves out: they start many processes, or try very many instances.
SLOW = (
    "cli/test_streams.py",
    "experiment/config/test_file_factors.py",
    "experiment/config/test_generators.py",
    "experiment/execution/",
    "experiment/plugins/",
    "experiment/store/",
    "experiment/test_runner.py",
    "experiments/",
    "methods/bounds/test_dominance.py",
    "methods/bounds/test_paths.py",
    "methods/bounds/test_start_branching.py",
    "methods/bounds/test_subsets.py::test_it_equals_a_plain_search",
    "methods/jit/test_ahead.py",
    "methods/jit/test_cache.py",
    "methods/problem/test_edges.py",
    "methods/problem/test_rounding.py",
    "methods/test_whole_model.py",
    "methods/test_without_jit.py",
    "planner/cells/test_workbook_cells.py::test_blank_rows_within_a_sheet_do_not_count",
    "planner/plan/settings/",
    "planner/plan/test_replan.py",
    "planner/plan/test_round_trip.py",
    "planner/plan/test_week.py",
    "planner/plan/write/page/",
    "released/test_program.py",
    "released/test_run_stores.py",
    "reporting/test_answer_first.py",
    "reporting/test_latex.py",
)


def pytest_itemcollected(item):
    if item.nodeid.removeprefix("tests/").startswith(SLOW):
        item.add_marker("slow")


@pytest.fixture(scope="session")
def example():
    """The worked example of Kim & Lee (2001), section 2.4."""
    return read_instance(Path(__file__).parent / "worked-example.json")


@pytest.fixture(scope="session")
def data():
    if "BATCHSCHED_DATA" not in os.environ:
        pytest.skip("BATCHSCHED_DATA does not name a folder of public instances")
    return Path(os.environ["BATCHSCHED_DATA"])


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["batchsched", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(code=ending.value.code or 0, out=out, err=err)

    yield run
    logging.getLogger("batchsched").handlers.clear()


@pytest.fixture
def hearing_ctrl_c():
    """A shell's background job ignores it."""
    previous, alarm = signal.signal(signal.SIGINT, signal.default_int_handler), signal.getsignal(signal.SIGALRM)
    timer = signal.getitimer(signal.ITIMER_REAL)
    yield
    signal.signal(signal.SIGINT, previous)
    signal.signal(signal.SIGALRM, alarm)
    signal.setitimer(signal.ITIMER_REAL, *timer)

"""A command ends as it should, whatever has become of its standard streams."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a Linux shell and devices")


@pytest.fixture
def check(tmp_path, monkeypatch):
    """Runs `check` on a valid plan, or on one that lacks a lot, with these redirections."""
    monkeypatch.chdir(tmp_path)
    Path("q.csv").write_text("lot,recipe,due,duration,capacity\na,x,5,3,1\nb,x,5,3,1\n")
    Path("valid.csv").write_text("job,start\na,0\nb,3\n")
    Path("invalid.csv").write_text("job,start\na,0\n")

    def run(plan, redirections="", **streams):
        command = ["sh", "-c", f'"$0" -m batchsched check q.csv {plan}.csv --out p.json {redirections}', sys.executable]
        return subprocess.run(command, text=True, **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams)

    return run


@pytest.mark.parametrize(("plan", "code"), [("valid", 0), ("invalid", 1), ("missing", 2)])
def test_a_reader_that_has_left_does_not_change_the_exit_code(check, plan, code):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        assert check(plan, stdout=pipe, stderr=pipe).returncode == code
    assert Path("p.json").exists() == (code == 0)


def test_closed_output_is_said_and_the_files_are_written(check):
    done = check("valid", ">&- <&-")
    assert (done.returncode, Path("p.json").exists()) == (0, True)
    assert "Standard output is closed" in done.stderr


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_notes_that_cannot_be_written_stay_out_of_the_answer(check, redirection):
    done = check("valid", redirection)
    assert (done.returncode, done.stdout.splitlines()[0], "Wrote" in done.stdout) == (
        0,
        "The schedule is valid.",
        False,
    )


@pytest.mark.parametrize("plan", ["valid", "invalid"])
def test_an_answer_that_cannot_be_written_is_one_message(check, plan):
    done = check(plan, ">/dev/full")
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: standard output: No space left")

"""Files are written under any name, and one that is written again stays the file that it was."""

import json
import os
import stat
import sys
from pathlib import Path

import pytest

from batchsched import write_instance
from batchsched.formats.text import replacing, write_text
from batchsched.planner.plan import PLAN_SUFFIXES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs permissions, links, and any bytes in a name")

QUEUE = "lot,recipe,due,duration,capacity,comment\na,x,5,3,1,first\nb,x,5,3,1,\n"


@pytest.fixture
def old(tmp_path):
    (tmp_path / "plan.csv").write_text("an old and longer text")
    return tmp_path / "plan.csv"


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_keeps_its_permissions_but_not_its_date(old, mode):
    old.chmod(mode)
    os.utime(old, (0, 0))
    write_text(old, "new")
    assert (old.read_text(), stat.S_IMODE(old.stat().st_mode), old.stat().st_mtime > 0) == ("new", mode, True)


def test_the_draft_of_a_private_file_is_private(old):
    old.chmod(0o600)
    with replacing(old) as draft:
        draft.write_text("new")
        assert stat.S_IMODE(draft.stat().st_mode) == 0o600


def test_a_file_keeps_its_owner(old):
    if os.geteuid():
        pytest.skip("only root can give a file away")
    os.chown(old, 1234, 5678)
    write_text(old, "new")
    assert (old.stat().st_uid, old.stat().st_gid) == (1234, 5678)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_every_name_of_a_file_gets_the_new_text(old, link):
    old.chmod(0o640)
    link(old, other := old.with_name("board.csv"))
    write_text(other, "new")
    assert (old.read_text(), other.samefile(old), stat.S_IMODE(old.stat().st_mode)) == ("new", True, 0o640)
    assert len(list(old.parent.iterdir())) == 2


def test_a_linked_file_outlasts_a_failed_draft(old):
    os.link(old, old.with_name("board.csv"))
    with pytest.raises(KeyError), replacing(old) as draft:
        draft.write_text("half")
        raise KeyError
    assert old.read_text() == "an old and longer text"


def test_a_file_that_cannot_be_written_does_not_stop_the_next(cli):
    Path("q.csv").write_text(QUEUE)
    os.symlink("loop.csv", "loop.csv")
    longest = "炉" * 83 + ".json"
    done = cli("solve", "q.csv", "--method", "edd", "--out", "loop.csv", "--out", longest)
    assert (done.code, "loop.csv: cannot be written" in done.err, Path(longest).exists()) == (2, True, True)


@pytest.mark.parametrize("suffix", [*PLAN_SUFFIXES, ".svg"])
def test_a_name_that_is_not_utf8(cli, suffix):
    queue, furnaces, plan = (os.fsdecode(b"\xd6fen" + end.encode()) for end in ("1.csv", "2.csv", suffix))
    Path(queue).write_text(QUEUE)
    Path(furnaces).write_text("furnace\nF1\n")
    options = ["--machines", furnaces]
    assert cli("solve", queue, *options, "--method", "edd", "--gantt" if suffix == ".svg" else "--out", plan).code == 0
    if suffix in PLAN_SUFFIXES:
        done = cli("check", queue, plan, *options, "--out", "again.json")
        assert done.code == 0
        assert "\ufffdfen1.csv" in "".join(json.loads(Path("again.json").read_bytes())["notes"])


def test_an_experiment_refuses_a_name_that_its_store_cannot_hold(cli, example):
    write_instance(example, os.fsdecode(b"\xd6fen.json"))
    Path("e.yaml").write_text('instances: {files: "*.json"}\nmethods: [edd]\n')
    done = cli("run", "e.yaml")
    assert (done.code, "fen.json is not UTF-8" in done.err) == (2, True)

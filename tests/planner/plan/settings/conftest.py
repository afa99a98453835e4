from pathlib import Path

import pytest

QUEUE = """Lot,Recipe,Due,Process Time (min),Area,Comment
a,x,2026-03-02 08:00,60,Diff,
b,y,2026-03-02 09:00,60,Diff,
c,x,2026-03-02 12:00,60,Diff,
d,y,2026-03-02 13:00,60,Diff,
"""
START = "2026-03-02 06:00"


@pytest.fixture
def plan(cli):
    """Writes q.csv. Returns a function that plans it from `START`, one lot to a batch, with further options."""
    Path("q.csv").write_text(QUEUE)

    def solve(out, *options, queue="q.csv", start=START):
        done = cli("solve", queue, "--start", start, "--capacity", 1, "--method", "edd", "--out", out, *options)
        assert done.code == 0, done.err
        return done

    return solve

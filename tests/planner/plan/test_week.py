"""A simulated shop follows its plans only in part, and is planned again from each new export for some days."""

import json
import os
import random
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import pytest

from batchsched.planner.plan import PLAN_SUFFIXES

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))
MINUTES = {"oxide": 120, "poly": 200, "anneal": 90}
FURNACES = ("F1", "F2")


class Load(NamedTuple):
    recipe: str
    end: datetime
    lots: list[str]


class SimulatedShop:
    def __init__(self, draw):
        self.draw, self.now = draw, datetime(2026, 3, 2, 6)
        self.waiting, self.count = {}, 0
        self.last = dict.fromkeys(FURNACES)  # each furnace's last load
        self.back = {}  # when each furnace that went down is up again

    def receive(self):
        for _ in range(self.draw.randint(6, 14)):
            self.count += 1
            recipe, due = self.draw.choice(list(MINUTES)), self.now + timedelta(hours=self.draw.randint(3, 20))
            self.waiting[f"L{self.count}"] = f"{recipe},{due},{MINUTES[recipe]},{self.now}"

    def follow(self, batches, until):
        """Runs the batches, though it leaves out some of them and some lots, and a furnace may go down at the end."""
        for batch in batches:
            start, end = (datetime.fromisoformat(batch[key]) for key in ("start_at", "end_at"))
            lots = [lot for lot in batch["jobs"] if self.draw.random() < 0.9]
            if start < until and lots and self.draw.random() < 0.8:
                self.last[batch["machine"]] = Load(batch["family"], end, lots)
                for lot in lots:
                    del self.waiting[lot]
        self.now = until
        if self.draw.random() < 0.3:
            furnace = self.draw.choice(FURNACES)
            self.back[furnace] = max(until + timedelta(hours=self.draw.randint(1, 9)), self.back.get(furnace, until))
            self.last[furnace] = self.last[furnace] and self.last[furnace]._replace(end=until)

    def free_at(self, furnace):
        return max(
            self.now, self.back.get(furnace, self.now), self.last[furnace].end if self.last[furnace] else self.now
        )

    def export(self, tells_of_loads):
        rows = [f"{lot},{row}\n" for lot, row in self.waiting.items()]
        Path("q.csv").write_text("".join(["Lot,Recipe,Due,Process Time (min),Arrival\n", *rows]))
        rows = ["Furnace,Status,Free At,Last Recipe\n"]
        for furnace, load in self.last.items():
            is_down = self.back.get(furnace, self.now) > self.now
            free_at = self.free_at(furnace) if is_down or tells_of_loads else ""
            rows.append(
                f"{furnace},{'Down' if is_down else 'Up'},{free_at},{load.recipe if load and tells_of_loads else ''}\n"
            )
        Path("f.csv").write_text("".join(rows))
        return ["q.csv", "--start", self.now, "--machines", "f.csv", "--capacity", 3, "--setup", "20min"]


@pytest.mark.parametrize("seed", range(4 * TIMES))
def test_no_waiting_lot_is_shown_as_run_and_no_busy_furnace_is_loaded(cli, seed):
    draw = random.Random(seed)
    shop, keep = SimulatedShop(draw), []
    for round_ in range(7):
        shop.receive()
        queue, old = shop.export(tells_of_loads=seed % 2), f"{round_}{draw.choice(PLAN_SUFFIXES)}"
        until = shop.now + timedelta(minutes=draw.choice([-200, 0, 0, 45]))
        command = ["solve", *queue, *(keep and [*keep, "--until", until]), "--param", "iterations=500"]
        done = cli(*command, "--out", old, "--out", "new.json")
        if done.code == 2 and "--abort" in done.err:
            down = [word for name, back in shop.back.items() if back > shop.now for word in ("--abort", name)]
            done = cli(*command, *down, "--out", old, "--out", "new.json")
        assert done.code == 0, done.err
        batches = sorted(json.loads(Path("new.json").read_text())["batches"], key=lambda batch: batch["start"])
        assert sorted(lot for batch in batches for lot in batch["jobs"]) == sorted(shop.waiting)
        assert all(datetime.fromisoformat(batch["start_at"]) >= shop.free_at(batch["machine"]) for batch in batches)
        verdict = cli("check", *queue, old)
        assert verdict.code == 0, verdict.out + verdict.err
        assert "plan again with --keep" not in verdict.err
        shop.follow(batches, shop.now + timedelta(minutes=draw.choice([50, 130, 400, 1440])))
        keep = ["--keep", old]

"""Replans large queues after a change, by default and with --move-freely, and writes results/replans.md."""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from batchsched import Family, Instance, Job, write_instance
from batchsched.experiment.provenance import this_machine, versions
from batchsched.reporting.markup import markdown_table

ROOT = Path(__file__).resolve().parents[1]
NOW = 360  # the time of each replan, in minutes


class Shape(NamedTuple):
    """A kind of queue. Its lots are due at a steady rate, one every `pace` minutes for each furnace."""

    furnaces: int
    pace: int
    all_waiting: bool  # every lot is there from the start, so that a good plan has no idle time


SHAPES = {
    "steady, 8 furnaces": Shape(8, 55, False),
    "overloaded, 8 furnaces": Shape(8, 36, False),
    "steady, 2 furnaces": Shape(2, 60, False),
    "all waiting, 8 furnaces": Shape(8, 44, True),
    "all waiting, 1 furnace": Shape(1, 44, True),
    "all waiting and tight, 2 furnaces": Shape(2, 25, True),
}


def queue(shape: Shape, lots: int, draw: random.Random) -> Instance:
    families = [Family(f"R{number}", draw.choice([90, 120, 180, 240]), draw.choice([4, 6])) for number in range(12)]
    jobs = []
    for number in range(lots):
        family, arrival = draw.choice(families), draw.randrange(lots * shape.pace // shape.furnaces)
        due = arrival + family.processing_time + draw.randint(60, 600)
        jobs.append(Job(f"L{number}", family.name, due, draw.choice([1, 1, 3]), 0 if shape.all_waiting else arrival))
    return Instance(families, jobs, setup=30, machines=shape.furnaces)


def with_rush_lot(shop: Instance, draw: random.Random) -> Instance:
    family = draw.choice(shop.families)
    return replace(shop, jobs=(*shop.jobs, Job("rush", family.name, NOW + family.processing_time + 240, 10, NOW)))


def with_breakdown(shop: Instance, _: random.Random) -> Instance:
    broken = replace(shop.machines[0], downtime=((NOW, NOW + 24 * 60),))
    return replace(shop, machines=(broken, *shop.machines[1:]))


def with_new_lots(share: float) -> Callable[[Instance, random.Random], Instance]:
    def change(shop: Instance, draw: random.Random) -> Instance:
        like = draw.sample(shop.jobs, round(share * len(shop.jobs)))
        return replace(shop, jobs=(*shop.jobs, *(replace(job, id=f"new {job.id}") for job in like)))

    return change


CHANGES = {
    "a rush lot": with_rush_lot,
    "a furnace down for a day": with_breakdown,
    "2% new lots": with_new_lots(0.02),
    "20% new lots": with_new_lots(0.2),
}


def solved(instance: Instance, path: Path, *options: object) -> dict[str, Any]:
    write_instance(instance, path)
    command = [sys.executable, "-m", "batchsched", "solve", str(path), "--json", *map(str, options)]
    return json.loads(subprocess.run(command, capture_output=True, check=True, text=True).stdout)


def figures(plan: dict[str, Any], instance: Instance) -> tuple[str, ...]:
    moved = sum(change["change"] == "moved" for change in plan["changes"]) / len(instance.jobs)
    rush = (batch["end"] - instance.job_by_id["rush"].due for batch in plan["batches"] if "rush" in batch["jobs"])
    late = "".join(str(max(minutes, 0)) for minutes in rush)
    return f"{moved:.1%}", f"{plan['objective']:,}", late, f"{plan['seconds']:.1f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lots", type=int, default=3000)
    parser.add_argument("--seeds", type=int, default=2, help="for the rush lot; the other changes take the first")
    parser.add_argument("--time-limit", type=float, default=6)
    given = parser.parse_args()
    limits = ("--time-limit", given.time_limit, "--threads", 1)
    titles = ("moved", "cost", "rush lot late", "s")
    rows: list[tuple[object, ...]] = [("queue", "change", "seed", "old cost", *titles, *(f"free: {t}" for t in titles))]
    with tempfile.TemporaryDirectory() as folder:
        file, old_file = Path(folder, "queue.json"), Path(folder, "old.json")
        for name, shape in SHAPES.items():
            for seed in range(1, given.seeds + 1):
                draw = random.Random(seed)
                shop = queue(shape, given.lots, draw)
                old = solved(shop, file, *limits, "--out", old_file)
                for change in list(CHANGES)[: None if seed == 1 and shape.furnaces == 8 else 1]:
                    changed = CHANGES[change](shop, draw)
                    options = [*limits, "--keep", old_file, "--until", NOW]
                    options += ["--abort", 1] if changed.machines[0].downtime else []
                    plans = (solved(changed, file, *options, *mode) for mode in ((), ("--move-freely",)))
                    cells = (cell for plan in plans for cell in figures(plan, changed))
                    rows.append((name, change, seed, f"{old['objective']:,}", *cells))
                    print(*rows[-1], sep=" | ", flush=True)
    text = f"""# Replans

Made by `{" ".join(["python experiments/replans.py", *sys.argv[1:]])}`.
{versions()}; {this_machine()}.

Each queue has {given.lots:,} lots of 12 recipes. It is solved, changed, and planned again after six hours, each time
with a limit of {given.time_limit:g} s on one thread. The columns marked "free" are with `--move-freely`.
A cost is weighted tardiness in minutes. The rush lot weighs 10, arrives at the time of the replan, and may wait four
hours; its lateness is in minutes. A lot has moved if it has another furnace or another start.

{markdown_table(rows, 2)}"""
    (ROOT / "results" / "replans.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()

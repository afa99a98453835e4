"""Times the commands as a user meets them. Writes results/speed.md; run it with nothing else running.

Given the names of some parts, such as `runner growth`, it only prints their figures.
"""

import os
import random
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path
from time import perf_counter
from typing import NamedTuple

import pandas as pd
import psutil

from batchsched import Family, Instance, Job, generate, solve, write_instance
from batchsched.experiment.provenance import this_machine, versions
from batchsched.planner.queue.api import read_queue
from batchsched.reporting.markup import markdown_table

ROOT = Path(__file__).resolve().parents[1]
Figures = Iterator[tuple[str, str]]


class Cost(NamedTuple):
    seconds: float
    driver_mb: float
    worker_mb: float


def timed(*arguments: object, cache: Path | None = None) -> Cost:
    """Run one batchsched command, and return its seconds with the peak memory of it and of its largest worker."""
    started, driver, worker = perf_counter(), 0, 0
    command = [sys.executable, "-m", "batchsched", *map(str, arguments)]
    environment = os.environ | ({"NUMBA_CACHE_DIR": str(cache)} if cache else {})
    process = psutil.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    while process.poll() is None:
        with suppress(psutil.Error):
            process.wait(0.1)
        with suppress(psutil.Error):
            driver = max(driver, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
    if process.returncode:
        raise RuntimeError(f"{command} failed")
    return Cost(perf_counter() - started, driver / 1e6, worker / 1e6)


def first_run(folder: Path) -> Figures:
    example = ROOT / "batchsched" / "example-queue.csv"
    options = "--start", "2026-03-02 06:00", "--machines", 2, "--setup", 45
    outputs = "--out", folder / "plan.html", "--out", folder / "plan.xlsx"
    costs = [timed("solve", example, *options, *outputs, cache=folder / f"cache{trial}") for trial in range(3)]
    yield (
        "The README's first plan, nothing compiled, median of 3",
        f"{statistics.median(cost.seconds for cost in costs):.1f} s",
    )
    write_instance(generate(6, 30, tau=0.7, R=0.4, w=1, machines=3, release_spread=0.5), folder / "wider.json")
    cost = timed("solve", folder / "wider.json", "--param", "tidy=true", "--time-limit", 1, cache=folder / "cache")
    yield "1 s on 180 jobs and 3 machines, tidied, nothing compiled", f"{cost.seconds:.0f} s"


def commands(folder: Path) -> Figures:
    yield "batchsched --help", f"{statistics.median(timed('--help').seconds for _ in range(5)):.2f} s"
    instance = generate(6, 60, tau=0.6, R=0.4, w=1.5)
    rows = [(job.id, job.family, job.due, instance.family_by_name[job.family].processing_time) for job in instance.jobs]
    pd.DataFrame(rows, columns=["job", "family", "due", "processing_time"]).to_csv(folder / "queue.csv", index=False)
    costs = [timed("solve", folder / "queue.csv", "--capacity", 4, "--setup", instance.setup) for _ in range(4)]
    yield (
        "A 6 × 60 CSV to a proof, whole process",
        f"{statistics.median(cost.seconds for cost in costs[1:]):.2f} s",
    )


def reading(folder: Path) -> Figures:
    draw, start = random.Random(1), datetime(2026, 3, 2)
    rows = [
        (
            f"L{lot}",
            f"R{lot % 50}",
            start + timedelta(minutes=draw.randrange(10**6)),
            60.5 + lot % 50,
            4,
            draw.randint(1, 3),
        )
        for lot in range(100_000)
    ]
    frame = pd.DataFrame(rows, columns=["Lot", "Recipe", "Due Date", "Process Time (min)", "Batch Size", "Weight"])
    frame.to_csv(folder / "large.csv", index=False)
    frame.to_excel(folder / "large.xlsx", index=False)
    del rows, frame
    for name in ("large.csv", "large.xlsx"):
        started = perf_counter()
        read_queue(folder / name, start="2026-03-02 00:00")
        yield f"Reading 100,000 dated rows of {name.partition('.')[2]}", f"{perf_counter() - started:.2f} s"


def large_search(folder: Path) -> Figures:
    draw = random.Random(1)
    families = [Family(f"F{index}", draw.randint(30, 240), draw.randint(2, 6)) for index in range(50)]
    setup = {one.name: {other.name: draw.randint(5, 60) for other in families if other != one} for one in families}
    releases = [draw.randrange(12_000) for _ in range(10_000)]
    jobs = [
        Job(f"L{lot}", f"F{lot % 50}", release + draw.randrange(6000), draw.randint(1, 5), release)
        for lot, release in enumerate(releases)
    ]
    instance = Instance(families, jobs, setup=setup, machines=20)
    rule = min(solve(instance, name).objective for name in ("eadd", "emdd", "mslack", "gh", "batcs1", "batcs2"))
    result = solve(instance, "search", time_limit=10)
    write_instance(instance, folder / "large.json")
    memory = timed("solve", folder / "large.json", "--time-limit", 3).driver_mb
    gain = 1 - result.objective / rule
    yield (
        "search on 10,000 jobs, 50 families and 20 machines",
        f"{gain:.1%} below the best rule in {result.seconds:.2f} s, {memory:.0f} MB",
    )


def resuming(name: str, out: Path) -> tuple[str, str]:
    seconds = statistics.median(timed("run", name, "--out", out).seconds for _ in range(5))
    return f"Resuming the finished {name}, median of 5", f"{seconds:.2f} s"


def runner(folder: Path) -> Figures:
    timed("run", "quick", "--out", folder / "quick", "--workers", 1)  # compiles what is not yet compiled
    one, two = (timed("run", "table5", "--out", folder / f"by{workers}", "--workers", workers) for workers in (1, 2))
    runs = pd.read_csv(folder / "by1" / "runs.csv")
    yield (
        "table5 on one worker and on two",
        f"{one.seconds:.1f} s and {two.seconds:.1f} s: {one.seconds / two.seconds:.2f} times as fast",
    )
    yield (
        "The runner's own cost in that, on one worker",
        f"{(one.seconds - runs['seconds'].sum()) / len(runs) * 1e3:.2f} ms a run",
    )
    largest = runs.query("method == 'DP' and m == 4 and n_j == 50")
    yield "The DP at 4 × 50 in that, mean", f"{largest['seconds'].mean() * 1e3:.1f} ms"
    yield resuming("table5", folder / "by2")


def growth(folder: Path) -> Figures:
    table4 = (ROOT / "configs" / "table4.yaml").read_text()

    def run(replicates: int, out: str) -> Cost:
        config = folder / f"{out}.yaml"
        config.write_text(table4.replace("replicates: 10", f"replicates: {replicates}"))
        return timed("run", config, "--out", folder / out, "--workers", 1)

    timed("run", "table4", "--out", folder / "table4", "--workers", 2)  # compiles too
    yield resuming("table4", folder / "table4")
    # The long and the short runs go side by side, since a shared machine's speed drifts by more than they differ.
    with ThreadPoolExecutor(1) as beside:
        running = beside.submit(run, 50, "long")
        shorts = [run(5, f"short{number}") for number in range(10)]
    short, long = Cost(*map(statistics.mean, zip(*shorts, strict=True))), running.result()
    for what, cost in (("5 replicates, mean of 10 in a row", short), ("50 replicates, beside those", long)):
        yield (
            f"table4 on one worker with {what}",
            f"{cost.seconds:.0f} s; driver {cost.driver_mb:.0f} MB, worker {cost.worker_mb:.0f} MB",
        )
    yield "Ten times the runs, in that", f"{long.seconds / short.seconds:.1f} times as long"


PARTS = {part.__name__: part for part in (first_run, commands, reading, large_search, runner, growth)}


def main(names: list[str]) -> None:
    if unknown := [name for name in names if name not in PARTS]:
        sys.exit(f"{unknown[0]!r} is not a part; choose from {', '.join(PARTS)}")
    rows = [("what", "measured")]
    with tempfile.TemporaryDirectory() as folder:
        for name in names or PARTS:
            for row in PARTS[name](Path(folder)):
                print(*row, sep=": ", flush=True)
                rows.append(row)
    if names:
        return
    text = "# Speed\n\nMade by `make speed`, with kernels compiled unless it says otherwise.\n"
    text += f"{versions()}; {this_machine()}.\n\n"
    (ROOT / "results" / "speed.md").write_text(text + markdown_table(rows, 2), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])

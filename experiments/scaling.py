"""How far `exact` scales, beside the plain DP, CP-SAT and didppy. Writes results/scaling/report.md."""

import random
import subprocess
import sys
from itertools import product
from pathlib import Path

import pandas as pd
import yaml

from batchsched import Family, Instance, Job, generate, write_instance
from batchsched.experiment.provenance import this_machine, versions
from batchsched.formats.drawing import drawing
from batchsched.generator import TABLE3_LEVELS
from batchsched.report.figures import plain_log_ticks
from batchsched.report.markup import markdown_table

HERE = Path(__file__).resolve().parent
FOLDER = HERE.parent / "results" / "scaling"
LIMIT = 10
PEERS = [
    "exact",
    {"method": "dp", "label": "DP"},
    {"method": f"{HERE}/peer_cpsat.py:solve", "label": "CP-SAT"},
    {"method": f"{HERE}/peer_didppy.py:solve", "label": "didppy"},
]
HEURISTICS = ["exact", "batcs1", "batcs2", {"method": "dh", "window": 12, "fix": 6, "label": "DH(12,6)"}]
# Each part has its methods, its workers, and for each size the number of instances. CP-SAT takes two cores.
PARTS: dict[str, tuple[list, int, dict[str, int]]] = {
    "peers": (PEERS, 1, {"3x30": 4, "4x50": 8, "6x60": 4, "10x60": 2}),
    "exact": (
        ["exact"],
        2,
        {"4x50": 48, "6x60": 48, "6x60s": 48, "10x60": 48, "12x100": 16, "20x100": 16, "6x400": 16},
    ),
    "largest": (HEURISTICS, 2, {"50x200": 2}),
}


def cells(count: int) -> list[tuple[float, float, float]]:
    """The first `count` of Table 3's 48 due-date cells, in an order that keeps τ, R and w balanced."""
    taus, ranges, setups = (TABLE3_LEVELS[factor] for factor in ("tau", "R", "w"))
    order = product(range(3), range(4), range(4))
    return [(taus[c * 2 % 4 + c // 2], ranges[(b + c) % 4], setups[(a + b + c) % 3]) for a, b, c in order][:count]


def in_seconds(instance: Instance) -> Instance:
    """All times × 600 plus noise, so that they have no common divisor."""
    noise = random.Random(instance.name)

    def scaled(time: object) -> int:
        return 600 * int(str(time)) + noise.randrange(-299, 300)

    families = [Family(family.name, scaled(family.processing_time)) for family in instance.families]
    jobs = [Job(job.id, job.family, scaled(job.due)) for job in instance.jobs]
    return Instance(families, jobs, instance.capacity, scaled(instance.setup), name=instance.name)


def run_part(name: str) -> pd.DataFrame:
    methods, workers, sizes = PARTS[name]
    folder = FOLDER / name
    for size, count in sizes.items():
        m, n_j = map(int, size.rstrip("s").split("x"))
        for tau, due_range, w in cells(count):
            instance = generate(m, n_j, tau=tau, R=due_range, w=w)
            path = folder / "instances" / f"{size}_{instance.name}.json"
            write_instance(in_seconds(instance) if size.endswith("s") else instance, path)
    config = {"time_limit": LIMIT, "instances": {"files": "instances/*.json"}, "methods": methods}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    # A run that fails is a result here, so only exit code 2 is a fault.
    command = ["run", str(folder / "config.yaml"), "--out", str(folder), "--workers", str(workers)]
    if subprocess.run([sys.executable, "-m", "batchsched", *command], check=False).returncode > 1:
        sys.exit(1)
    runs = pd.read_csv(folder / "runs.csv")
    runs["size"] = pd.Categorical(runs["instance"].str.split("_").str[0], list(sizes))
    runs["proved"] = runs["status"] == "optimal"
    runs["gap"] = (1 - runs["lower_bound"] / runs["objective"]).mask(runs["proved"], 0)
    runs["excess"] = runs["objective"] / runs.groupby("instance")["objective"].transform("min") - 1
    return runs


def table(runs: pd.DataFrame) -> str:
    def shown(value: float, form: str) -> str:
        return "-" if pd.isna(value) else format(value, form)

    rows = [
        [
            "m × n_j",
            "method",
            "proved",
            "median s to proof",
            "slowest proof",
            "mean gap to own bound",
            "mean excess over best",
            "longest run",
        ]
    ]
    for (size, method), group in runs.sort_values("size", kind="stable").groupby(
        ["size", "method"], sort=False, observed=True
    ):
        proofs = group.loc[group["proved"], "seconds"]
        rows.append([
            size.replace("x", " × ").replace("s", ", in seconds"),
            method,
            f"{len(proofs)} of {len(group)}",
            shown(proofs.median(), ".3g"),
            shown(proofs.max(), ".3g"),
            shown(group["gap"].mean(), ".3%"),
            shown(group["excess"].mean(), ".2%"),
            shown(group["seconds"].max(), ".3g"),
        ])  # fmt: skip
    return markdown_table(rows, 2)


def draw(runs: pd.DataFrame) -> None:
    sizes = [size.replace("x", " × ") for size in runs["size"].cat.categories]
    runs = runs.assign(spent=runs["seconds"].where(runs["proved"], LIMIT))
    panels = (
        ("proved", "mean", "share proved"),
        ("spent", "median", f"median seconds to a proof ({LIMIT} = none)"),
        ("gap", "mean", "mean gap to own bound"),
    )
    with drawing(FOLDER / "scaling.png", (11, 3.4), []) as figure:
        for axes, (column, statistic, title) in zip(figure.subplots(1, 3), panels, strict=True):
            for (method, group), marker in zip(runs.groupby("method", sort=False), "os^D", strict=True):
                values = group.groupby("size", observed=False)[column].agg(statistic)
                axes.plot(sizes, values, marker=marker, fillstyle="none", label=method)
            axes.set(title=title, xlabel="families × jobs in each")
            axes.grid(alpha=0.25)
            if column == "spent":
                axes.set_yscale("log")
                plain_log_ticks(axes.yaxis)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside right upper")


def main() -> None:
    peers, exact, largest = map(run_part, PARTS)
    draw(peers)
    (FOLDER / "report.md").write_text(
        f"# Scaling of `exact`\n\nMade by `make benchmark`, with {LIMIT} s a run on Table 3's due-date design.\n"
        f"{versions()}; {this_machine()}.\n\n"
        f"## Beside the peers\n\nOne run at a time; CP-SAT has two cores and the rest one. A dash means no value, "
        f"as where the DP refuses or times out.\n\n![Share proved, time and gap](scaling.png)\n\n{table(peers)}\n"
        f"## Alone\n\nTwo runs at a time, one core each.\n\n{table(exact)}\n"
        f"## 10,000 jobs\n\n{table(largest)}",
        encoding="utf-8",
    )
    print(f"Wrote {FOLDER / 'report.md'}")


if __name__ == "__main__":
    main()

"""The figures of Kim & Lee (2001), set beside ours.

The files in `published/` hold its Tables 4 to 7. One misprint is corrected: EMDD at m = 3, n_j = 30 reads
0.9840 there, where the mean printed under it implies 0.9340.
"""

from pathlib import Path

import pandas as pd

from batchsched.generator import TABLE3_LEVELS
from batchsched.report.study import Study
from batchsched.report.summary import Row, Summary

SMALL_DESIGN = TABLE3_LEVELS | {"m": [3, 4], "n_j": [30, 40, 50]}
DESIGNS = {"table4": TABLE3_LEVELS, "table5": SMALL_DESIGN, "table6": SMALL_DESIGN, "table7": SMALL_DESIGN}
# An overall mean counts as reproduced within this distance, and within a quarter of its own size.
TOLERANCES = {"table4": 0.02, "table5": 0.08}


def published_rows(study: Study, summary: Summary) -> list[list[float | None]]:
    """For each row and method, the paper's figure for the very same cells of its design, or None."""
    name = summary.entry.published
    if name is None or "m" not in study.cases:
        return [[None] * len(summary.labels) for _ in summary.rows]
    table = pd.read_csv(Path(__file__).parent / "published" / f"{name}.csv")
    ours = {factor: set(study.cases[factor]) for factor in DESIGNS[name]}
    columns = [label.removesuffix(" text") for label in summary.labels]
    figures = []
    for row in summary.rows:
        same_cells = all(
            row.fixed[factor] in levels if factor in row.fixed else ours[factor] == set(levels)
            for factor, levels in DESIGNS[name].items()
        )
        matching = _matching(table, row) if same_cells else table[:0]
        figures.append(
            [float(matching[column].mean()) if len(matching) and column in table else None for column in columns]
        )
    return figures


def _matching(table: pd.DataFrame, row: Row) -> pd.DataFrame:
    if "factor" in table:
        if not row.fixed:
            return table[table["factor"] == "tau"]
        (factor, level), *others = row.fixed.items()
        return table[(table["factor"] == factor) & (table["level"] == level) & (not others)]
    for factor, level in row.fixed.items():
        table = table[table[factor] == level] if factor in table else table[:0]
    return table


def verdict(summary: Summary, overall: list[float | None]) -> str:
    """Which of the paper's overall means this table reproduces, from the figures themselves."""
    name = summary.entry.published
    if name == "table7":
        return "The published times are for C on a 500 MHz Pentium III, so only their pattern compares."
    if name not in TOLERANCES or not any(overall) or not summary.rows[-1].instances:
        return ""
    found: dict[bool, list[str]] = {True: [], False: []}
    for label, cell, theirs in zip(summary.labels, summary.rows[-1].cells, overall, strict=True):
        if theirs is not None:
            close = abs(cell.mean - theirs) <= min(TOLERANCES[name], theirs / 4)
            found[close].append(f"{label} ({cell.mean:.3f} against {theirs:.3f})")
    return (
        f"Reproduced, with an overall mean within {TOLERANCES[name]} and within a quarter of the published one: "
        f"{', '.join(found[True]) or 'none'}. Not reproduced: {', '.join(found[False]) or 'none'}."
    )

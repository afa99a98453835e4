"""A measure's value for each instance and method, over the instances where all the methods have one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from batchsched.experiment.tasks import SOLVED
from batchsched.report.study import Study

Reference = Callable[[Study, pd.DataFrame], pd.Series]


def optimum(study: Study, _listed: pd.DataFrame) -> pd.Series:
    proved = study.runs[study.runs["status"] == "optimal"].groupby("case")["objective"].min()
    # A plug-in's claim does not count once another run beats it.
    return proved[proved <= _best_found(study).reindex(proved.index)]


def _best_found(study: Study) -> pd.Series:
    return study.runs.groupby("case")["objective"].min()


def _best_known(study: Study, _listed: pd.DataFrame) -> pd.Series:
    given = study.cases["best_known"].dropna()
    return given if len(given) else _best_found(study)


def _bound(study: Study, _listed: pd.DataFrame) -> pd.Series:
    credible = study.runs[study.runs["lower_bound"] <= study.runs["case"].map(_best_found(study))]
    return credible.groupby("case")["lower_bound"].max().clip(lower=0)


def _worst(_study: Study, listed: pd.DataFrame) -> pd.Series:
    return listed.groupby("case")["objective"].max()


def _gap(runs: pd.DataFrame) -> pd.Series:
    return (runs["objective"] - runs["reference"]) / runs["reference"]


def _reaches(runs: pd.DataFrame) -> pd.Series:
    return runs["objective"] <= runs["reference"]


def _certified_gap(runs: pd.DataFrame) -> pd.Series:
    bound = runs["lower_bound"].fillna(0).clip(lower=0)
    return ((runs["objective"] - bound) / runs["objective"]).fillna(0)


class Measure(NamedTuple):
    meaning: str
    value: Callable[[pd.DataFrame], pd.Series]
    reference: Reference | None = None
    reference_name: str = ""  # set where an instance needs a reference to count
    divides: bool = False


MEASURES = {
    "gap_to_optimum": Measure("(tardiness - optimum) / optimum", _gap, optimum, "proved optimum", True),
    "gap_to_best_known": Measure("(tardiness - best known) / best known", _gap, _best_known, "best known value", True),
    "gap_to_bound": Measure("(tardiness - best lower bound) / best lower bound", _gap, _bound, "lower bound", True),
    "certified_gap": Measure("(tardiness - the run's own lower bound) / tardiness", _certified_gap),
    "ratio_to_worst": Measure(
        "tardiness / the worst among these methods",
        lambda runs: runs["objective"] / runs["reference"],
        _worst,
        "worst tardiness",
        True,
    ),
    "share_optimal": Measure("whether the tardiness equals an optimum that some run proved", _reaches, optimum),
    "share_proved": Measure("whether the run proved its own optimality", lambda runs: runs["status"] == "optimal"),
    "share_best_known": Measure("whether the best known value was reached", _reaches, _best_known, "best known value"),
    "objective": Measure("total weighted tardiness", lambda runs: runs["objective"]),
    "seconds": Measure("seconds for a run, without compilation", lambda runs: runs["seconds"]),
}


@dataclass(frozen=True)
class Measured:
    values: pd.DataFrame  # a row an instance, a column a method; means over seeds
    left_out: list[str]


def measure(study: Study, name: str, labels: list[str]) -> Measured:
    chosen = MEASURES[name]
    runs = study.runs[study.runs["label"].isin(labels) & study.runs["status"].isin(SOLVED)]
    runs = runs[runs.groupby("case")["label"].transform("size") == sum(study.seeds[label] for label in labels)]
    left_out = []
    if unsolved := len(study.cases) - runs["case"].nunique():
        left_out.append(f"{unsolved:,} that not every listed method solved")
    if chosen.reference:
        runs = runs.assign(reference=chosen.reference(study, runs).reindex(runs["case"]).to_numpy())
    if chosen.reference_name and (unknown := runs.loc[runs["reference"].isna(), "case"].nunique()):
        left_out.append(f"{unknown:,} with no {chosen.reference_name}")
        runs = runs.dropna(subset="reference")
    if chosen.divides and len(zero := runs[runs["reference"] == 0]):
        reached = (zero.groupby(["label", "case"])["objective"].max() == 0).groupby("label").sum()
        counts = ", ".join(f"{label} on {reached[label]}" for label in labels)
        left_out.append(f"{zero['case'].nunique():,} whose {chosen.reference_name} is 0 (reached by {counts})")
        runs = runs[runs["reference"] != 0]
    values = chosen.value(runs).astype(float).groupby([runs["case"], runs["label"]]).mean().unstack()
    return Measured(values.reindex(columns=labels).astype(float), left_out)

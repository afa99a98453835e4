"""The options with which `solve` and `check` write a plan."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from batchsched.errors import InputError, refuse
from batchsched.planner.plan import CHART_SUFFIXES, PLAN_SUFFIXES

if TYPE_CHECKING:
    from batchsched.planner.plan.view import Plan

Out = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Write the plan: .html, .xlsx, .csv, .tsv or .json. Repeatable."),
]
Gantt = Annotated[
    list[Path] | None, typer.Option(metavar="FILE", help="Draw the plan: .png, .svg or .pdf. Repeatable.")
]


def check_paths(out: Out, gantt: Gantt, sources: list[Path]) -> None:
    """Refuse a path that cannot be written or is one of the `sources`, before any time is spent on solving."""
    for option, paths, suffixes in (("--out", out, PLAN_SUFFIXES), ("--gantt", gantt, CHART_SUFFIXES)):
        for path in paths or ():
            if path.exists() and any(source.exists() and path.samefile(source) for source in sources):
                raise InputError(f"{option} {path}: this is an input, and is never overwritten; choose another name")
            if path.suffix.lower() not in suffixes:
                raise InputError(f"{option} {path}: the ending is unknown; use one of {', '.join(suffixes)}")
            if path.is_dir() or not next(folder for folder in path.absolute().parents if folder.exists()).is_dir():
                raise InputError(f"{option} {path}: no file can be written there; choose another place")


@contextmanager
def writing(plan: "Plan", out: Out, gantt: Gantt) -> Iterator[None]:
    """Write the plan's files after the block has printed, even if that fails. No file's failure stops the others."""
    from batchsched.planner.plan.write.calendar import check_on_calendar

    check_on_calendar(plan)
    try:
        yield
        sys.stdout.flush()
    finally:
        problems = []
        for path in (*(out or ()), *(gantt or ())):
            try:
                _write(path, plan)
            except InputError as error:
                problems.append(error)
            else:
                print(f"Wrote {path}", file=sys.stderr)
        refuse(problems)


def _write(path: Path, plan: "Plan") -> None:
    if path.suffix.lower() in CHART_SUFFIXES:
        from batchsched.planner.plan.write.gantt import draw_gantt

        draw_gantt(plan, path)
    else:
        from batchsched.planner.plan.write.writer import write_plan

        write_plan(path, plan)

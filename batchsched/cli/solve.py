"""The command `solve`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from batchsched.cli import inputs, notes, outputs
from batchsched.errors import InputError

if TYPE_CHECKING:
    from batchsched.planner.queue import AbortedLots, Queue


@inputs.with_reading_options
def solve(
    reading: inputs.ReadingFlags,
    file: inputs.File,
    method: Annotated[
        str, typer.Option(metavar="NAME", help="One of `batchsched methods`, or your own as file.py:function.")
    ] = "auto",
    param: Annotated[list[str] | None, typer.Option(metavar="KEY=VALUE", help="A parameter of the method.")] = None,
    time_limit: Annotated[float | None, typer.Option(metavar="S", help="Seconds. Default 10.")] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="For randomised methods.")] = 0,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="Cores to use. Default: all, up to 8; with iterations, 1.")
    ] = None,
    start_from: Annotated[
        Path | None,
        typer.Option("--from", metavar="PLAN", help="Start from a valid plan, and return none that is worse."),
    ] = None,
    keep: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Replan: keep what this plan starts before --until.")
    ] = None,
    until: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="For --keep: a date, a time of day, now, or a span from the start."),
    ] = None,
    abort: Annotated[
        list[str] | None,
        typer.Option(metavar="FURNACE", help="For --keep: abort its batch, and plan those lots again. Repeatable."),
    ] = None,
    forget: inputs.Forget = None,
    move_freely: Annotated[
        bool, typer.Option("--move-freely", help="For --keep: move any lot for a gain, not only as the changes need.")
    ] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as JSON.")] = False,
    out: outputs.Out = None,
    gantt: outputs.Gantt = None,
) -> None:
    """Schedule one queue or instance."""
    from batchsched.cli.planning import Planner
    from batchsched.cli.terminal import print_batches, print_findings
    from batchsched.planner.plan.write.document import plan_json

    limits = {"time_limit": time_limit, "seed": seed, "threads": threads}
    planner = Planner(file, reading, method, inputs.assignments("--param", param), limits)
    if (keep is None) != (until is None):
        raise InputError("--keep and --until go together: give the old plan, and the time up to which it has run")
    if (abort or move_freely) and not keep:
        option = "--abort" if abort else "--move-freely"
        raise InputError(f"{option} is for a replan; give the old plan with --keep and --until")
    if keep and start_from:
        raise InputError("--keep starts from its plan already; leave --from out")
    outputs.check_paths(out, gantt, [file, *reading.files, *filter(None, (keep, start_from))])
    if not as_json:
        notes.hold_warnings()

    def read_queue(start: str | None = None, aborted: "AbortedLots | None" = None) -> "Queue":
        flags = inputs.ReadingFlags(reading.given | {"start": start}) if start else reading
        queue = flags.queue(file, keep or start_from, forget, aborted)
        outputs.check_paths(out, gantt, inputs.table_files(queue))
        return queue

    if keep and until is not None:
        plan = planner.replanned(read_queue, keep, until, abort or (), move_freely)
    elif start_from:
        plan = planner.improved(read_queue(), start_from)
    else:
        plan = planner.planned(read_queue(), compared=bool(out) or not as_json)
    with outputs.writing(plan, out, gantt):
        if as_json:
            print(plan_json(plan), end="")
        else:
            print_batches(plan)
            print_findings(plan)
    if plan.result.stopped == "interrupt":
        raise typer.Exit(130)

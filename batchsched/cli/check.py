"""The command `check`."""

import math
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from batchsched.cli import inputs, notes, outputs
from batchsched.errors import InvalidSchedule


@inputs.with_reading_options
def check(
    reading: inputs.ReadingFlags,
    file: inputs.File,
    schedule: Annotated[Path, typer.Argument(metavar="SCHEDULE", help="A result in JSON, or a plan that --out wrote.")],
    retime: Annotated[
        bool, typer.Option("--retime", help="Keep each machine's order, and start every batch as early as it can.")
    ] = False,
    forget: inputs.Forget = None,
    out: outputs.Out = None,
    gantt: outputs.Gantt = None,
) -> None:
    """Verify a schedule, and print its cost or each rule that it breaks."""
    from batchsched.cli.terminal import print_batches, print_findings, print_table
    from batchsched.planner.plan.checking import checked
    from batchsched.planner.plan.read.reader import read_plan

    outputs.check_paths(out, gantt, [file, schedule, *reading.files])
    notes.hold_warnings()
    queue = reading.queue(file, schedule, forget)
    outputs.check_paths(out, gantt, inputs.table_files(queue))
    stored = read_plan(schedule, queue, queue.spelling, needs_starts=not retime)
    try:
        plan = checked(queue, stored, retime)
    except InvalidSchedule as invalid:
        print(f"The schedule is invalid: it breaks {len(invalid.violations)} rule(s).")
        print_table([["", violation] for violation in invalid.violations])
        with suppress(InvalidSchedule):
            checked(queue, stored, retime=True)
            print("Only its times are at fault, and --retime mends them.")
        if out or gantt:
            print("No file was written.", file=sys.stderr)
        raise typer.Exit(1) from None
    with outputs.writing(plan, out, gantt):
        print("With these times, the schedule is valid." if retime else "The schedule is valid.")
        if retime:
            print_batches(plan)
        print_findings(plan)
    claimed, true = stored.objective, plan.result.evaluation.objective
    if claimed is not None and not retime and not math.isclose(claimed, true, abs_tol=1e-9):
        print(f"{schedule}: the objective that it states, {claimed}, is not its true one.", file=sys.stderr)

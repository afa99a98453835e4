"""Prints a plan in the terminal, for `solve`, `check` and `show`."""

from collections.abc import Iterable, Sequence
from itertools import islice

from batchsched.cli.notes import mark_shown
from batchsched.formats.text_table import printable, table_text
from batchsched.model.numbers import decimal_text
from batchsched.planner.plan.view import Plan
from batchsched.planner.plan.write.reasons import late_lots
from batchsched.planner.plan.write.summary import breaches, change_lines, summary_lines

MOST_ROWS_SHOWN, MOST_LATE_SHOWN = 500, 15


def print_batches(plan: Plan) -> None:
    timeline, runs = plan.queue.timeline, plan.runs
    rows = [["batch", "machine", "family", "setup", "start", "end", "load", "lots (* is late)"]]
    for run in runs[:MOST_ROWS_SHOWN]:
        batch, setup = run.batch, decimal_text(run.setup, 3) if run.setup else ""
        lots = ", ".join(f"{lot.id}*" if lot.due < batch.end else lot.id for lot in run.lots)
        times = map(timeline.point_text, (batch.start, batch.end))
        rows.append([str(run.number), batch.machine, batch.family, setup, *times, run.load_text, lots])
    if runs:
        print_table(rows, right=(0, 3, 6) if timeline.start else (0, 3, 4, 5, 6))
        if len(runs) > MOST_ROWS_SHOWN:
            print(f"... and {len(runs) - MOST_ROWS_SHOWN:,} more batches, which --out writes")
        print()


def print_findings(plan: Plan) -> None:
    """Print the late lots, changes and breaches, and then the summary, which so stays on the screen."""
    if plan.queue.notes:  # only a planner's table has notes; a research instance has late jobs by design
        length = plan.queue.timeline.length_text
        late = (f"Late: {late.lot.id} by {length(late.by, 2)}, {late.reason}" for late in late_lots(plan))
        _print_some(islice(late, MOST_LATE_SHOWN), plan.result.evaluation.late_jobs)
    changes = change_lines(plan)
    _print_some((f"Change: {line}" for line in changes[:MOST_ROWS_SHOWN]), len(changes))
    if plan.result.breaches:
        _print_some((f"Breach: {text}" for _, text in breaches(plan)), len(plan.result.breaches))
    print_table(summary_lines(plan))
    mark_shown(plan.queue.warnings)


def _print_some(lines: Iterable[str], total: int) -> None:
    """Print these lines, and how many of the `total` they leave out."""
    if shown := list(map(printable, lines)):
        more = total - len(shown)
        print(*shown, f"... and {more:,} more, which --out writes\n" if more else "", sep="\n")


def print_table(rows: Sequence[Sequence[str]], right: Sequence[int] = ()) -> None:
    print(table_text(rows, right), end="")

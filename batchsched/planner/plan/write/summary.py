"""Puts into words what a plan costs, how good it is, and what is wrong or has changed in it."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

from batchsched.model import Batch, Evaluation, Job
from batchsched.model.batching import batch_cost
from batchsched.model.numbers import Number, decimal_text
from batchsched.model.tables import DEFAULT_COSTS
from batchsched.planner.plan.view import CHECKED, Change, FurnaceRun, Plan
from batchsched.planner.queue import Queue
from batchsched.replanning.past import Past

# Costs are shown to six decimals, so two that look alike differ by no more than this.
SMALLEST_SHOWN = Fraction(1, 10**6)
MOST_NAMED = 10
STOP_NAMES = {"time_limit": "the time limit", "memory_limit": "the memory limit", "interrupt": "Ctrl-C"}

Lines = list[tuple[str, str]]


def cost_text(queue: Queue, cost: Number, places: int = 6) -> str:
    """Spell a cost. It has a unit of time only where it is plain tardiness."""
    if queue.instance.costs == DEFAULT_COSTS:
        return queue.timeline.length_text(cost, places)
    return decimal_text(cost, places)


def cost_lines(plan: Plan) -> Lines:
    instance, length = plan.queue.instance, plan.queue.timeline.length_text
    evaluation, runs = plan.result.evaluation, plan.runs
    weighted = any(job.weight != 1 for job in instance.jobs)
    room = sum(run.capacity for run in runs)
    fill = f", fill rate {float(sum(run.load for run in runs) / room):.0%}" if room else ""
    setups = [run.setup for run in runs if run.setup]
    lines = []
    if any(job.latest_start is not None for job in instance.jobs) or any(f.minimum_load for f in instance.families):
        lines.append(("Breaches", _breach_count(evaluation)))
    if instance.costs != DEFAULT_COSTS:
        lines.append(("Total cost", _cost_by_kind(plan)))
    return [
        *lines,
        ("Total tardiness", length(evaluation.tardiness) + (" (weighted)" if weighted else "")),
        ("Late lots", f"{evaluation.late_jobs} of {len(instance.jobs)}"),
        ("Batches", f"{len(runs)}{fill}"),
        ("Setups", f"{len(setups)}, taking {length(sum(setups))}" if setups else "0"),
    ]


def summary_lines(plan: Plan) -> Lines:
    """Return the summary as pairs of a label and a text. The queue's warnings come first."""
    result = plan.result
    lines = [("Warning", text) for text in plan.queue.warnings]
    lines += [*([("Replanned", _replanned(plan, plan.past))] if plan.past else []), *cost_lines(plan)]
    if result.method == CHECKED:
        return lines
    stopped = f", stopped by {STOP_NAMES[result.stopped]}" if result.stopped and result.status != "optimal" else ""
    return [
        *lines,
        ("Quality", _quality(plan)),
        *([("Gain", _gain(plan, *plan.baseline))] if plan.baseline else []),
        ("Method", f"{result.method}, {result.seconds:.2f} s{stopped}"),
    ]


def headline(plan: Plan) -> str:
    """Sum up the plan in one line, for the title of a chart or a printed page."""
    queue, result = plan.queue, plan.result
    kind = "tardiness" if queue.instance.costs == DEFAULT_COSTS else "cost"
    facts = {
        f"{len(result.breaches)} breach(es)": result.breaches,
        f"total {kind} {cost_text(queue, result.evaluation.objective, 2)}": True,
        f"{result.evaluation.late_jobs} of {len(queue.instance.jobs)} lots late": True,
        "proved optimal": result.status == "optimal",
    }
    return ", ".join(fact for fact, holds in facts.items() if holds)


def breaches(plan: Plan) -> Iterator[tuple[FurnaceRun, str]]:
    """Yield a sentence for each breach, with its batch."""
    for run in plan.runs:
        where = f"batch {run.number} on machine {run.batch.machine}"
        if run.short:
            yield run, f"{where} ({', '.join(run.batch.jobs)}) {shortfall(plan, run)}"
        for lot in filter(run.starts_too_late, run.lots):
            yield run, f"lot {lot.id} in {where} {overstay(plan, run, lot)}"


def shortfall(plan: Plan, run: FurnaceRun) -> str:
    """Say how far a batch is under its minimum load, in words that follow the batch's name."""
    least = plan.queue.instance.family_by_name[run.batch.family].minimum_load or 0
    counted = " (of the lots that are still in the queue)" if run.started else ""
    return f"holds {decimal_text(run.load, 6)}{counted}, under the minimum load of {decimal_text(least, 6)}"


def overstay(plan: Plan, run: FurnaceRun, lot: Job) -> str:
    """Say how long after its latest start a lot starts, in words that follow the lot's name."""
    timeline, latest = plan.queue.timeline, lot.latest_start or 0
    return (
        f"starts {timeline.length_text(run.batch.start - latest)} after its latest start, {timeline.point_text(latest)}"
    )


def change_lines(plan: Plan) -> list[str]:
    """Return a line for each lot that came or moved in a replan, and one for all those that have left."""
    changes = plan.changes or ()
    left = [change.job for change in changes if not change.after]
    lines = [f"{change.job} {change_text(plan, change)}" for change in changes if change.after or len(left) == 1]
    if len(left) > 1:
        named = ", ".join(left[:MOST_NAMED]) + (", ..." if len(left) > MOST_NAMED else "")
        lines.insert(0, f"{len(left):,} lots have left the queue: {named}")
    return lines


def change_text(plan: Plan, change: Change) -> str:
    """Say what became of a lot in a replan, in words that follow the lot's name."""
    before, after, timeline = change.before, change.after, plan.queue.timeline

    def place(batch: Batch) -> str:
        return f"machine {batch.machine} at {timeline.point_text(batch.start)}"

    if before and after:
        shift = after.start - before.start
        by = f" ({timeline.length_text(max(shift, -shift), 2)} {'later' if shift > 0 else 'earlier'})" if shift else ""
        if before.machine == after.machine:
            return f"moved from {timeline.point_text(before.start)} to {timeline.point_text(after.start)}{by}"
        return f"moved from {place(before)} to {place(after)}{by}"
    if before:
        return f"has left the queue; it was on {place(before)}"
    assert after
    return f"is new, on {place(after)}"


def _replanned(plan: Plan, past: Past) -> str:
    started = sum(run.started for run in plan.runs)
    text = f"at {plan.queue.timeline.point_text(past.until)}, keeping {started} batch(es) that had started"
    if plan.changes is None:
        return text
    counts = Counter(change.kind for change in plan.changes)
    return f"{text}; {counts['moved']} lot(s) moved, {counts['new']} new, {counts['departed']} departed"


def gap_percent(objective: Number, bound: Number) -> float:
    """Return (objective - bound) / objective in percent, rounded up to two decimals so that only a proof is 0."""
    return -(-(objective - bound) * 10**4 // objective) / 100 if objective else 0.0


def _breach_count(evaluation: Evaluation) -> str:
    counts = Counter(breach.rule for breach in evaluation.breaches)
    words = {"minimum_load": "under a minimum load", "latest_start": "past a latest start"}
    return f"{counts.total()} ({', '.join(f'{n} {words[rule]}' for rule, n in counts.items())})" if counts else "0"


def _cost_by_kind(plan: Plan) -> str:
    evaluation = plan.result.evaluation
    costs = [batch_cost(plan.queue.instance, run.batch, run.lots) for run in plan.runs]
    parts = {
        "tardiness": sum(cost.tardiness for cost in costs),
        "late lots": sum(cost.late_job for cost in costs),
        "machine time": sum(cost.machine_time for cost in costs),
    }
    # After a replan a batch may follow one that is no longer in the plan, so the setups' cost is taken as the rest.
    parts["setups"] = evaluation.objective - sum(parts.values())
    kinds = ", ".join(f"{decimal_text(cost, 6)} for {kind}" for kind, cost in parts.items() if cost)
    return decimal_text(evaluation.objective, 6) + (f" ({kinds})" if kinds else "")


def _quality(plan: Plan) -> str:
    """Say what the lower bound proves about the plan."""
    result, queue = plan.result, plan.queue
    objective, bound = result.evaluation.objective, result.exact_bound
    if result.status == "optimal":
        return "proved optimal, given what has started" if plan.past else "proved optimal"
    if bound is None and plan.past:
        return "feasible; there is no lower bound, and --move-freely with the method auto may find a cheaper plan"
    if bound is None:
        return "feasible; this method gives no lower bound"
    best, doubt = "the best plan", ""
    if len(result.breaches) > result.fewest_breaches:
        best = "the best plan with no more breaches"
        doubt = "; one with fewer breaches may exist"
        if result.fewest_breaches:
            doubt += f", but none under {result.fewest_breaches}"
    if bound == objective:
        return f"feasible; no plan with as few breaches costs less{doubt}"
    if cost_text(queue, bound) == cost_text(queue, objective):
        return f"feasible; {best} is at most {cost_text(queue, SMALLEST_SHOWN)} lower{doubt}"
    gap = gap_percent(objective, bound)
    return f"feasible; {best} is at most {gap:g}% lower (lower bound {cost_text(queue, bound)}){doubt}"


def _gain(plan: Plan, name: str, baseline: Evaluation) -> str:
    queue, evaluation = plan.queue, plan.result.evaluation
    rule = f"{name}, which gives {cost_text(queue, baseline.objective)}"
    if spared := len(baseline.breaches) - len(evaluation.breaches):
        fewer = f"{abs(spared)} {'fewer' if spared > 0 else 'more'} breach(es)"
        return f"{fewer} than {rule} with {len(baseline.breaches)} breach(es)"
    saving = Fraction(baseline.objective - evaluation.objective)
    if cost_text(queue, saving) == cost_text(queue, 0):
        return f"the same as {rule}"
    share = f" ({abs(float(saving / baseline.objective)):.1%})" if baseline.objective else ""
    return f"{cost_text(queue, abs(saving))}{share} {'less' if saving > 0 else 'more'} than {rule}"

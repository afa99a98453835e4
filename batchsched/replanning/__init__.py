"""Makes a schedule again part of the way through: it keeps what has started, and moves what the changes call for.

It works on the model's types alone and touches no file, so a simulation can call it as well as the planner.
A replan takes these steps, each of which has a module:

1. `cutting` finds what has started, and `past` records it.
2. `remaining` builds the instance of the jobs that have not started.
3. `disruption` measures what has changed.
4. `repair` fits the old schedule to the changes, job by job, with `insertion` and `chains`.
5. The solver searches all jobs if much has changed. `windows` has it search only where the changes did harm.
6. `stability` undoes what the solver changed for too little gain.
7. `evaluation` judges the new schedule together with what had started.

`search` decides which of steps 4 to 6 run, and `effort` divides the time among them. They work on a schedule in the
form that `sequences` gives it.
"""

from collections.abc import Collection
from time import perf_counter
from typing import NamedTuple

from batchsched.errors import InvalidSchedule, NoRoom, shown
from batchsched.model import Evaluation, Instance, Result, Schedule, evaluate
from batchsched.replanning.cutting import CutSchedule
from batchsched.replanning.disruption import disruption_of, price_of_a_move
from batchsched.replanning.effort import SecondsLeft, no_limit
from batchsched.replanning.evaluation import combined, evaluate_started
from batchsched.replanning.past import Past
from batchsched.replanning.remaining import instance_to_solve, remaining_instance, with_lost_setups
from batchsched.replanning.repair import old_batches_kept
from batchsched.replanning.search import ReplanSearch
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.windows import Solver


class Replanned(NamedTuple):
    """What `replan` returns.

    Attributes:
        result: The whole new schedule, with the batches that had started. Its bounds hold for all schedules that
            keep those batches, however many other jobs they move.
        past: What else the new schedule depends on. To replan it again, give its batches with `past.departed`.
        repaired: What the old schedule would cost with the changes merely fitted in; None if they did not fit.
    """

    result: Result
    past: Past
    repaired: Evaluation | None


def replan(
    instance: Instance,
    cut: CutSchedule,
    solve: Solver,
    *,
    urgent: Collection[str] | None = (),
    freely: bool = False,
    seconds_left: SecondsLeft = no_limit,
) -> Replanned:
    """Keep the batches that have started, and schedule every other job from the time of the cut on.

    Args:
        instance: The shop as it is now. Since the old schedule was made, jobs may have come, changed or left.
        cut: The old schedule, as `cut_at` returns it.
        solve: It is called any number of times, with some or all of the jobs that have not started.
        urgent: The jobs that are now due sooner or weigh more; None if that is not known, and any may be.
        freely: Move any job for any gain, and not only where the changes call for it.
        seconds_left: The time for all the steps.

    Raises:
        InvalidSchedule: A batch that has started cannot be right, or one that is still running breaks a hard rule.
        NoRoom: Downtime leaves no room for some job.
    """
    if cut.interrupted:
        raise InvalidSchedule([f"machine {shown(b.machine)} goes down during a batch" for b, _ in cut.interrupted])
    began = perf_counter()
    before = evaluate_started(instance, cut.past, cut.started)
    remaining = remaining_instance(instance, cut.past, cut.started)
    to_solve = instance_to_solve(remaining, cut.past.until, cut.prepared)
    kept = old_batches_kept(to_solve, cut.waiting, 0 if freely else price_of_a_move(to_solve))
    search = ReplanSearch(kept, disruption_of(kept, cut, urgent), solve, seconds_left, perf_counter() - began)
    fitted, best = search.run(freely)

    # A setup under way may turn out to be lost, so both schedules are judged anew.
    outcomes: dict[MachineSequences, tuple[Schedule, Evaluation]] = {}
    for plan in filter(None, dict.fromkeys((best, fitted))):
        if (rest := with_lost_setups(remaining, plan.schedule())) is not None:
            outcomes[plan] = rest, evaluate(remaining, rest)
    if not outcomes:
        raise NoRoom([job.id for job in remaining.jobs])

    def rank(plan: MachineSequences) -> tuple:
        evaluation = outcomes[plan][1]
        return plan.total._replace(breaches=len(evaluation.breaches), cost=evaluation.objective).rank(plan.price)

    rest, after = outcomes[min(outcomes, key=rank)]
    whole = search.of_all_jobs
    # The solver's bound is for schedules with as few breaches as its own. No cost is below 0.
    holds = whole and len(after.breaches) <= len(whole.breaches) and after.objective
    bound = whole.exact_bound if whole and holds else None if after.objective else 0
    result = Result(
        method=search.method,
        schedule=Schedule([*cut.started, *rest.batches]),
        evaluation=combined(before, after),
        exact_bound=None if bound is None else bound + before.objective,
        seconds=perf_counter() - began,
        stopped=search.stopped,
        fewest_breaches=len(before.breaches) + (whole.fewest_breaches if whole else 0),
    )
    return Replanned(result, cut.past, combined(before, outcomes[fitted][1]) if fitted in outcomes else None)

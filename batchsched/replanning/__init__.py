"""Makes a schedule again part of the way through: it keeps what has started, and changes the rest only for a gain.

It works on the model's types alone and touches no file, so a simulation can call it as well as the planner.
`replan` takes these steps, each of which has a module:

1. `cutting` finds what has started, and `past` records it.
2. `remaining` builds the instance of the jobs that have not started.
3. `repair` fits the old schedule to that instance, which gives the solver a schedule to start from.
4. `stability` undoes what the solver changed for no gain.
5. `evaluation` judges the new schedule together with what had started.

Steps 3 and 4 edit a schedule in the form that `sequences` gives it.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from batchsched.errors import InvalidSchedule, NoRoom, shown
from batchsched.model import Evaluation, Instance, Result, Schedule, evaluate
from batchsched.replanning.cutting import CutSchedule
from batchsched.replanning.evaluation import combined, evaluate_started
from batchsched.replanning.past import Past
from batchsched.replanning.remaining import instance_to_solve, remaining_instance, with_lost_setups
from batchsched.replanning.repair import repaired
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.stability import stabilise

# A function that solves an instance, starting from a schedule if it is given one.
Solver = Callable[[Instance, Schedule | None], Result]


class Replanned(NamedTuple):
    """What `replan` returns.

    Attributes:
        result: The whole new schedule, with the batches that had started. Its bounds hold for the schedules that
            keep those batches.
        past: What else the new schedule depends on. To replan it again, give its batches with `past.departed`.
        repaired: What the old schedule would cost with the changes merely fitted in; None if they did not fit.
    """

    result: Result
    past: Past
    repaired: Evaluation | None


def replan(instance: Instance, cut: CutSchedule, solve: Solver) -> Replanned:
    """Keep the batches that have started, and schedule every other job from the time of the cut on.

    Args:
        instance: The shop as it is now. Since the old schedule was made, jobs may have come, changed or left.
        cut: The old schedule, as `cut_at` returns it.
        solve: It is called once, with the jobs that have not started.

    Raises:
        InvalidSchedule: A batch that has started cannot be right, or one that is still running breaks a hard rule.
        NoRoom: Downtime leaves no room for some job.
    """
    if cut.interrupted:
        raise InvalidSchedule([f"machine {shown(b.machine)} goes down during a batch" for b, _ in cut.interrupted])
    past, started, waiting = cut.past, cut.started, cut.waiting
    before = evaluate_started(instance, past, started)
    remaining = remaining_instance(instance, past, started)
    to_solve = instance_to_solve(remaining, past.until, cut.prepared)

    fitted = repaired(to_solve, waiting)
    result = solve(to_solve, fitted.schedule() if fitted else None)
    solved = MachineSequences(to_solve, waiting)
    solved.adopt(result.schedule)
    stabilise(solved)

    # A setup under way may turn out to be lost, so both schedules are judged anew. A tie goes to the lower score.
    outcomes: dict[MachineSequences, tuple[Schedule, Evaluation]] = {}
    for candidate in sorted(filter(None, (fitted, solved)), key=MachineSequences.total):
        if (rest := with_lost_setups(remaining, candidate.schedule())) is not None:
            outcomes[candidate] = Schedule([*started, *rest.batches]), combined(before, evaluate(remaining, rest))
    if not outcomes:
        raise NoRoom([job.id for job in remaining.jobs])
    schedule, evaluation = min(outcomes.values(), key=lambda pair: (len(pair[1].breaches), pair[1].objective))
    whole = replace(
        result,
        schedule=schedule,
        evaluation=evaluation,
        exact_bound=None if result.exact_bound is None else result.exact_bound + before.objective,
        fewest_breaches=result.fewest_breaches + len(before.breaches),
    )
    return Replanned(whole, past, outcomes[fitted][1] if fitted in outcomes else None)

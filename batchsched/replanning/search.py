"""Decides which steps of a replan run, and for how long."""

import math

from batchsched.model import Instance, Result, Schedule
from batchsched.model.result import Stop
from batchsched.replanning import windows
from batchsched.replanning.disruption import Disruption
from batchsched.replanning.effort import Effort, SecondsLeft
from batchsched.replanning.repair import completed, improved
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.stability import stabilise

# Stands in `Result.method` for a schedule that the solver had no part in.
REPAIR = "repair"
# A change is small if it concerns no more than so many jobs. The allowance then holds, whatever it costs.
FEW_JOBS = 10
# A change is large if it concerns more than this share of the jobs. The solver then gets them all at once.
LARGE_SHARE = 0.04
# The share of the time left that the repair takes, after a small change and after any other.
FULL_REPAIR, BRIEF_REPAIR = 0.6, 0.15
# Windows get this share of the time left before a search of all jobs, and that search this share before its undoing.
TRIAL_OF_WINDOWS, SOLVING = 0.4, 0.9
# However little time there is, the repair tries so many moves, so that a few new jobs are not just put last.
LEAST_TRIALS = 100


class ReplanSearch:
    """The search for a new schedule, from the old batches that could be `kept`.

    `one_pass` is the seconds that it took to go through the old schedule. Taking over the solver's schedule and judging
    the last one each take about as long, and that time is kept back.

    Attributes:
        method: The method that the solver last used.
        stopped: What cut the search short, if anything did.
        of_all_jobs: The solver's result, if it was given every job. No other's bounds hold for the replan.
    """

    def __init__(
        self,
        kept: MachineSequences,
        disruption: Disruption,
        solve: windows.Solver,
        seconds_left: SecondsLeft,
        one_pass: float,
    ) -> None:
        self._kept, self._disruption, self._solver = kept, disruption, solve
        self._all_seconds_left, self._one_pass = seconds_left, one_pass
        self.method = REPAIR
        self.stopped: Stop | None = None
        self.of_all_jobs: Result | None = None

    def run(self, freely: bool) -> tuple[MachineSequences | None, MachineSequences]:
        """Return the old schedule with the changes fitted in, if they fit, and the best schedule."""
        disruption, jobs = self._disruption, len(self._kept.instance.jobs)
        is_large = freely or disruption.size > max(LARGE_SHARE * jobs, min(FEW_JOBS, jobs / 4))
        is_small = not is_large and disruption.size + disruption.forced <= FEW_JOBS
        effort = Effort(self._seconds_left, FULL_REPAIR if is_small else BRIEF_REPAIR, LEAST_TRIALS)
        fitted = completed(self._kept, disruption, effort, makes_room=not is_large)
        if is_large or not fitted:
            return fitted, self._with_all_jobs_solved(fitted)
        best = improved(fitted, disruption, effort)
        if not is_small and self._is_worth_moving_all(best):
            kept_back = (1 - TRIAL_OF_WINDOWS) * left if math.isfinite(left := self._seconds_left()) else 0
            best = windows.searched(best, disruption, self._solve, lambda: self._seconds_left() - kept_back)
            if self._is_worth_moving_all(best):
                return fitted, self._with_all_jobs_solved(best)
        best = windows.searched(best, disruption, self._solve, self._seconds_left)
        self.stopped = "time_limit" if self._seconds_left() <= windows.LEAST_SECONDS else None
        return fitted, best

    def _seconds_left(self) -> float:
        return max(self._all_seconds_left() - self._one_pass, 0)

    def _is_worth_moving_all(self, plan: MachineSequences) -> bool:
        """Say whether undoing the harm that is left would pay for moving every job."""
        return self._disruption.harm(plan) > plan.price * (len(plan.batch_of) - plan.total.moved)

    def _with_all_jobs_solved(self, fitted: MachineSequences | None) -> MachineSequences:
        """Have the solver search all jobs, and return the better of its plan and the fitted one."""
        kept, seconds = self._kept, SOLVING * (self._seconds_left() - self._one_pass)
        if fitted and seconds <= 2 * self._one_pass:  # too little even to hand the jobs over
            self.stopped = "time_limit"
            return fitted
        result = self._solve(kept.instance, fitted.schedule() if fitted else None, max(seconds, windows.LEAST_SECONDS))
        if not result:
            assert fitted
            return fitted
        self.stopped = result.stopped
        solved = MachineSequences(kept.instance, kept.old, kept.price)
        solved.adopt(result.schedule)
        stabilise(solved, solved.old, Effort(self._seconds_left, 1))
        return min(filter(None, (fitted, solved)), key=MachineSequences.rank)

    def _solve(self, instance: Instance, initial: Schedule | None, seconds: float) -> Result | None:
        if result := self._solver(instance, initial, seconds):
            self.method = result.method
            if len(instance.jobs) == len(self._kept.instance.jobs):
                self.of_all_jobs = result
        return result

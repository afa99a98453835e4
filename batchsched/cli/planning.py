"""The three ways in which `solve` comes to a plan: afresh, from a given plan, or by replanning an old one."""

import gc
import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from batchsched.cli import interrupts
from batchsched.cli.inputs import ReadingFlags
from batchsched.cli.progress import live_progress
from batchsched.errors import InputError, InvalidSchedule, NoRoom, NotApplicable, located, refuse
from batchsched.methods.parameters import Limits
from batchsched.methods.registry import find_method
from batchsched.methods.runtime import clock
from batchsched.methods.runtime.budget import effective_limit
from batchsched.model import Instance, Result, Schedule, evaluate
from batchsched.model.numbers import Number
from batchsched.planner.plan.view import Baseline, Plan
from batchsched.planner.queue import AbortedLots, Queue
from batchsched.speedups import collector_paused, without_blas
from batchsched.validation import validated

MOST_CORES = 8


class Planner:
    """Makes plans with one method. It checks the method and its parameters at once, before any file is read."""

    def __init__(
        self, file: Path, reading: ReadingFlags, method: str, parameters: dict[str, Any], limits: dict[str, Any]
    ) -> None:
        self._file = file
        self._began = datetime.now(UTC)  # before `--start now` is read, so that `--until now` is never the later one
        self._solved: Callable[[Queue, Instance, Schedule | None, float], Result]  # within so many seconds
        if ":" in method:
            from batchsched.cli.own_method import OwnMethod

            own = OwnMethod(method, parameters, _checked_limits(limits | {"threads": limits["threads"] or 1}))
            self._solved = lambda _, *arguments: own.solve(*arguments)
            self._time_limit = own.time_limit
        else:
            built_in = _BuiltInMethod(file, reading.is_table(file), method, parameters, limits)
            self._solved, self._time_limit = built_in.solve, built_in.time_limit

    def planned(self, queue: Queue, compared: bool) -> Plan:
        """Solve the queue afresh. If it is to be `compared`, also find what earliest due date first would cost."""
        result, baseline = self._solved(queue, queue.instance, None, self._time_limit), None
        if compared:
            from batchsched.methods.solver import solve

            with suppress(NoRoom, NotApplicable):
                baseline = Baseline("earliest due date first", solve(queue.instance, "edd").evaluation)
        return Plan(queue, result, baseline)

    def improved(self, queue: Queue, path: Path) -> Plan:
        """Solve the queue starting from the valid plan in this file, for `--from`."""
        from batchsched.planner.plan.read.reader import read_plan

        old = read_plan(path, queue, queue.spelling)
        with located(f"--from {path}"):
            refuse(old.conflicts)
            if old.past:
                raise InputError("this plan keeps batches that have started; give it as --keep, with --until")
            try:
                evaluation = evaluate(queue.instance, old.schedule, time_text=queue.timeline.point_text)
            except InvalidSchedule as invalid:
                raise InputError(
                    f"it is not valid: {invalid}\nMend it; or, if the queue has changed since, give it as --keep with "
                    "--until 0."
                ) from None
        result = self._solved(queue, queue.instance, old.schedule, self._time_limit)
        return Plan(queue, result, Baseline("the plan that it started from", evaluation), old.numbers)

    def replanned(
        self,
        read_queue: Callable[[str | None, AbortedLots], Queue],
        path: Path,
        until: str,
        aborted: Sequence[str],
        freely: bool,
    ) -> Plan:
        """Keep what the plan in this file starts before `until`, and plan the rest again, for `--keep`."""
        from batchsched.planner.plan.read.reader import read_plan
        from batchsched.planner.plan.read.stored import StoredPlan
        from batchsched.planner.plan.replan import Replan
        from batchsched.planner.plan.replan_inputs import read_replan_inputs
        from batchsched.planner.plan.until import until_time

        reading_seconds = 0.0

        def read_old(queue: Queue) -> StoredPlan:
            nonlocal reading_seconds
            opened = clock.now()
            with collector_paused():
                old = read_plan(path, queue, queue.spelling)
            reading_seconds += clock.now() - opened
            return old

        def read_until(queue: Queue) -> Number:
            with located("--until"):
                return until_time(until, queue.timeline, queue.spelling, self._began)

        queue, old, time, just_aborted = read_replan_inputs(read_queue, read_old, read_until, aborted)
        began = clock.now()
        # A large workbook takes seconds to read. They count, but must leave some time for the replan.
        deadline = began + max(self._time_limit - reading_seconds, self._time_limit / 2)

        def seconds_left() -> float:
            return 0 if interrupts.was_pressed() else max(deadline - clock.now(), 0)

        with located(f"--keep {path}"):
            replan = Replan(queue, old, time, aborted, just_aborted)
        plan = replan.solved(partial(self._solved_for_replan, queue), freely, seconds_left)
        stopped = "interrupt" if interrupts.was_pressed() else plan.result.stopped
        return replace(plan, result=replace(plan.result, seconds=clock.now() - began, stopped=stopped))

    def _solved_for_replan(
        self, queue: Queue, instance: Instance, initial: Schedule | None, seconds: float
    ) -> Result | None:
        """Solve, or return None after Ctrl-C if there is an `initial` schedule to fall back on."""
        work = partial(self._solved, queue, instance, initial, seconds)
        result = interrupts.unless_interrupted(work) if initial else work()
        if result and result.stopped == "interrupt":
            interrupts.note_press()
        return result


class _BuiltInMethod:
    """One of the methods that `batchsched methods` lists, with the command line's defaults for it."""

    def __init__(
        self, file: Path, is_table: bool, name: str, parameters: dict[str, Any], limits: dict[str, Any]
    ) -> None:
        self._file, self._name = file, name
        with located("--method"):
            self._method = find_method(name)
        if is_table and "tidy" in self._method.parameters.model_fields:
            parameters = {"tidy": True} | parameters
        with located(f"--param for {name}"):
            validated(self._method.parameters, parameters)
        if limits["threads"] is None:
            limits = limits | {"threads": _cores() if self._method.anytime and not parameters.get("iterations") else 1}
        self.time_limit = effective_limit(_checked_limits(limits).time_limit, parameters)
        self._options = limits | parameters

    def solve(self, queue: Queue, instance: Instance, initial: Schedule | None, seconds: float) -> Result:
        with clock.paused(), collector_paused(), without_blas():
            from batchsched.methods.solver import solve

            self._method.load()
            gc.freeze()  # so that no later garbage collection has to go through numba's many objects
        options: dict[str, Any] = self._options | {"time_limit": seconds if math.isfinite(seconds) else None}
        with located(self._file), live_progress(queue) as progress, warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Ctrl-C cut")  # the plan's summary already says so
            return solve(instance, self._name, progress=progress, initial=initial, **options)


def _checked_limits(limits: dict[str, Any]) -> Limits:
    return validated(Limits, limits, lambda place: f"--{place[0]}".replace("_", "-"))


def _cores() -> int:
    from joblib import cpu_count  # unlike os.cpu_count, it heeds a container's quota

    return min(cpu_count(), MOST_CORES)

"""Runs a built-in method, and has the evaluator judge what it returns."""

from collections.abc import Callable
from contextlib import nullcontext
from time import perf_counter
from typing import Any

from batchsched.errors import InputError, NotApplicable, located, shown
from batchsched.methods.budget import Budget, effective_limit
from batchsched.methods.features import present
from batchsched.methods.parameters import Limits
from batchsched.methods.problem import Problem
from batchsched.methods.registry import find_method
from batchsched.model import Instance, Result, Schedule, evaluate
from batchsched.model.numbers import Number
from batchsched.validation import validated

# Building and judging the schedule takes up to this many times as long as scaling the instance did.
FINISHING_FACTOR = 4


def solve(
    instance: Instance,
    method: str = "auto",
    *,
    time_limit: float | None = None,
    seed: int = 0,
    progress: Callable[[Number, Number], None] | None = None,
    **parameters: Any,
) -> Result:
    """Schedule an instance. `batchsched methods` lists the methods and their parameters.

    `time_limit` is in seconds: 10 unless it or `iterations` is given. `progress` is called now and then with
    the best objective and lower bound so far.
    """
    if not isinstance(instance, Instance):
        raise InputError(f"{shown(instance)} is not an Instance; read a file with read_instance() first")
    chosen = find_method(method)
    with located(f"method {method}"):
        settings = validated(chosen.parameters, parameters)
    limits = validated(Limits, {"time_limit": time_limit, "seed": seed})
    function = chosen.load()

    started = perf_counter()
    budget = Budget(started + effective_limit(limits.time_limit, parameters), limits.seed)
    schedule = Schedule(())
    bound: Number | None = 0
    if instance.jobs:
        problem = Problem(instance)
        if refused := present(problem, chosen.refuses):
            raise NotApplicable(f"{method} cannot handle {' or '.join(refused)}; use the method auto")
        budget.deadline -= FINISHING_FACTOR * (perf_counter() - started)
        if progress:
            budget.on_progress = lambda cost, low: progress(problem.objective(cost), problem.objective(low))
        with budget.stopping_on_interrupt() if chosen.anytime else nullcontext():
            solution = function(problem, settings, budget)
        schedule = problem.schedule(solution.plan)
        bound = None if solution.bound is None else problem.objective(solution.bound)
        method = solution.method or method
    evaluation = evaluate(instance, schedule)
    if evaluation.objective == 0:
        bound = bound or 0
    return Result(
        method=method,
        schedule=schedule,
        evaluation=evaluation,
        exact_bound=bound,
        seconds=perf_counter() - started,
        stopped=budget.stopped,
    )

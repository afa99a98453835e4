"""The method `search`: a local search over the contents and order of batches, for the whole model."""

import numpy as np

from batchsched.methods.budget import Budget
from batchsched.methods.features import bridging_setups
from batchsched.methods.parameters import Search
from batchsched.methods.problem import Problem, Solution
from batchsched.methods.rules import best_rule
from batchsched.methods.search import tiny
from batchsched.methods.search.board import Flags
from batchsched.methods.search.bound import lower_bound
from batchsched.methods.search.race import Entrant, Race


def solve(problem: Problem, parameters: Search, budget: Budget) -> Solution:
    with budget.share(0.25):
        start = Entrant(*best_rule(problem.shop, budget))
    return improve(problem, start, 0, parameters, budget)


def improve(problem: Problem, start: Entrant, bound: int, parameters: Search, budget: Budget) -> Solution:
    """Search from a schedule, with a bound that is already known."""
    shop = problem.shop
    if start.cost > bound and len(shop.due) <= tiny.MOST_JOBS:
        with budget.share(0.5):
            if proved := tiny.prove(shop, *start, budget):
                return Solution(proved[1], proved[0])
    if start.cost == bound:
        return Solution(start.plan, bound)
    race = Race(shop, start, _regroups(problem), budget)
    with budget.share(0.1):
        bound = max(bound, lower_bound(shop, race.makespan(), budget))
    return Solution(race.run(bound, parameters.iterations).plan, bound)


def _regroups(problem: Problem) -> Flags:
    """The families for which full batches in due-date order may not be best."""
    shop = problem.shop
    first = shop.first_job[shop.family]
    unlike = (shop.weight != shop.weight[first]) | (shop.release != shop.release[first]) | bridging_setups(problem)
    return (np.bincount(shop.family, unlike) > 0) & (np.diff(shop.first_job) > 1)

"""The method `exact`: a bound from prices on machine time, and a beam that widens until it drops nothing."""

from batchsched.methods.budget import Budget
from batchsched.methods.chains import chains_of, plan_of, sequence_of
from batchsched.methods.exact.prover import Prover
from batchsched.methods.parameters import Memory
from batchsched.methods.problem import Problem, Solution
from batchsched.methods.rules import best_rule


def solve(problem: Problem, parameters: Memory, budget: Budget) -> Solution:
    prover = start_prover(problem, parameters, budget)
    prover.run(budget)
    return Solution(plan_of(prover.chains, prover.sequence), prover.bound)


def start_prover(problem: Problem, parameters: Memory, budget: Budget) -> Prover:
    with budget.share(0.2):
        _, plan = best_rule(problem.shop, budget)
    return Prover(chains_of(problem.shop), sequence_of(problem.shop, plan), parameters.memory_limit)

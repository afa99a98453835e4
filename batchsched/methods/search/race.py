"""The course of a search: several annealings from scratch, then a race among their results.

Annealing finds the broad shape of a good schedule but favours wide optima. So each result is then kicked and
cooled again and again, which finds narrow ones, and the worse half drops out after every round.
"""

import math
import random
from time import perf_counter
from typing import NamedTuple

import numpy as np

from batchsched.methods.budget import Budget
from batchsched.methods.problem import LARGEST_COST, Plan, Shop
from batchsched.methods.search.annealing import Mix, anneal
from batchsched.methods.search.board import Flags, empty_board, holds, load, snapshot
from batchsched.methods.search.crossover import Timed, crossed

MOVES_PER_SLICE = 20_000
# The shares of moves that go uphill at the hottest and the coldest temperature.
HOT, COLD = 0.1, 0.0005
ANNEALING_MOVES = 120  # for each pair of a batch and a thing that can move
ANNEALING_STEPS = 100
ANNEALING_SHARE, LONGEST_ANNEALING_SHARE = 0.3, 0.85
MOST_ENTRANTS = 32
COOLING_MOVES = 400  # for each batch, at most
QUICKEST_COOLING = 0.1  # as a share of that
LONGEST_KICK = 6
REHEAT = 0.7  # how far from coldest to hottest a kicked schedule may start
PATIENCE = 50  # kicks in vain, after which a worse schedule is taken
CROSSOVER_SHARE = 0.5  # of the kicks


class Entrant(NamedTuple):
    cost: int
    plan: Plan


class Race:
    def __init__(self, shop: Shop, start: Entrant, regroups: Flags, budget: Budget) -> None:
        self._shop, self._budget = shop, budget
        self._board = empty_board(shop, start.plan, regroups, budget.seed)
        self._totals = self._board.totals[0]
        self._mix = _mix_for(shop, regroups)
        self._size = max(len(start.plan.size), 20)
        self._movable = max(len(shop.due) if regroups.any() else 0, self._size)
        self._best = self._empty_plan()
        self._random = random.Random(budget.seed)
        load(shop, self._board, start.plan)

    def makespan(self) -> int:
        return int(self._board.slots["end"][self._board.lanes["stop"] - 1].max())

    def run(self, bound: int, iterations: int | None) -> Entrant:
        """Search until the cost reaches `bound`, or the moves or the time run out."""
        self._bound, self._iterations, self._moves = bound, iterations, 0
        self._started, self._seconds = perf_counter(), max(self._budget.remaining(), 1e-9)
        self._walk(0, 1)
        while self._progress() < 0.05 and self._descends():
            pass
        origin = self._current()
        cold, hot = self._temperatures()
        load(self._shop, self._board, origin.plan)
        found: dict[int, Timed] = {}
        each = 0.0
        while not found or self._progress() + each < ANNEALING_SHARE:
            before = self._progress()
            entrant = self._annealed(cold, hot)
            found[entrant.cost], each = entrant, self._progress() - before
        if origin.cost < min(found):
            found[origin.cost] = origin
        entrants = sorted(found.values(), key=_cost)[:MOST_ENTRANTS]

        racing = len(entrants)
        for rounds_left in range(math.ceil(math.log2(racing)) + 1, 0, -1):
            start = self._progress()
            share = (0.99 - start) / rounds_left / racing
            for turn in range(racing):
                entrants[turn] = self._kicked(entrants[turn], entrants, cold, hot, start + share * (turn + 1))
            entrants.sort(key=_cost)
            racing = (racing + 1) // 2
        load(self._shop, self._board, self._winner().plan)
        while self._progress() < 1:
            self._walk(0, MOVES_PER_SLICE)
        return self._winner()

    def _progress(self) -> float:
        """From 0 to 1, in moves if there is a limit on them, else in time."""
        if self._totals.best_cost <= self._bound or self._budget.spent():
            return 1.0
        if self._iterations:
            return self._moves / self._iterations
        return (perf_counter() - self._started) / self._seconds

    def _walk(self, temperature: float, moves: int) -> float:
        """Returns the share of the moves that went uphill."""
        uphill, first = 0, self._moves
        stop = min(first + moves, self._iterations or first + moves)
        while self._moves < stop:
            count = min(stop - self._moves, MOVES_PER_SLICE)
            tried, rises = anneal(
                self._shop, self._board, self._mix, self._best, float(temperature), count, self._bound
            )
            self._moves, uphill = self._moves + tried, uphill + rises
            self._budget.report(int(self._totals.best_cost), self._bound)
            if self._progress() >= 1:
                break
        return uphill / max(self._moves - first, 1)

    def _descends(self) -> bool:
        before = int(self._totals.cost)
        self._walk(0, min(COOLING_MOVES * self._size, 5 * MOVES_PER_SLICE))
        return self._totals.cost < before

    def _temperatures(self) -> tuple[float, float]:
        """Warm up until enough moves go uphill, which makes the search independent of units."""
        cold = hot = 0.25
        while self._progress() < 1 and hot < self._totals.cost:
            uphill = self._walk(hot, 4000)
            cold = hot if uphill < COLD else cold
            if uphill >= HOT:
                break
            hot *= 1.5
        return min(cold, hot / 8), min(hot, LARGEST_COST)

    def _annealed(self, cold: float, hot: float) -> Timed:
        """Cool over a number of moves that suits the size, or faster if the budget is too short for that."""
        moves, first, began = ANNEALING_MOVES * self._size * self._movable, self._moves, self._progress()
        done, latest = 0.0, LONGEST_ANNEALING_SHARE
        while done < 1 and began < latest:
            self._walk(hot * (cold / hot) ** done, min(moves // ANNEALING_STEPS, MOVES_PER_SLICE // 4))
            done = max((self._moves - first) / moves, (self._progress() - began) / (latest - began))
        self._descends()
        return self._current()

    def _kicked(self, entrant: Timed, others: list[Timed], cold: float, hot: float, until: float) -> Timed:
        best, in_vain = entrant, 0
        while self._progress() < until:
            self._kick(entrant, self._random.choice(others))
            heat = cold * (hot / cold) ** (REHEAT * self._random.random())
            moves = int(COOLING_MOVES * self._size * QUICKEST_COOLING ** self._random.random())
            for share in (1, 0.6, 0.3, 0):
                self._walk(heat * share, moves // 4)
            cost = int(self._totals.cost)
            in_vain = 0 if cost < entrant.cost else in_vain + 1
            if cost <= entrant.cost or in_vain > PATIENCE:
                entrant, in_vain = self._current(), in_vain % (PATIENCE + 1)
                best = min(entrant, best, key=_cost)
        return best

    def _kick(self, entrant: Timed, other: Timed) -> None:
        """Cross it with the other, or make a few moves whatever they cost."""
        if self._random.random() < CROSSOVER_SHARE and other.cost != entrant.cost:
            head, tail = self._random.sample([entrant, other], 2)
            child = crossed(head, tail, int(self._random.choice(head.ends)), len(self._shop.available))
            if holds(self._shop, self._board, child):
                load(self._shop, self._board, child)
                return
        load(self._shop, self._board, entrant.plan)
        for _ in range(self._random.randint(2, LONGEST_KICK)):
            self._walk(LARGEST_COST, 1)

    def _empty_plan(self) -> Plan:
        return Plan(*np.empty((3, len(self._shop.due)), np.int64))

    def _current(self) -> Timed:
        plan = self._empty_plan()
        batches = snapshot(self._board, plan)
        plan = Plan(plan.machine[:batches], plan.size[:batches], plan.jobs)
        slots = self._board.batches["slot"][self._board.batch_of[plan.jobs[plan.size.cumsum() - 1]]]
        return Timed(int(self._totals.cost), plan, self._board.slots["end"][slots])

    def _winner(self) -> Entrant:
        batches, best = self._totals.best_batches, self._best
        return Entrant(int(self._totals.best_cost), Plan(best.machine[:batches], best.size[:batches], best.jobs))


def _cost(entrant: Timed) -> int:
    return entrant.cost


def _mix_for(shop: Shop, regroups: Flags) -> Mix:
    has_chains = bool((np.diff(shop.first_job) > shop.capacity).any())
    has_setups = bool(shop.setup[: len(shop.processing)].any())
    has_runs = has_chains and has_setups
    in_order = len(shop.available) == 1 and not regroups.any()
    return Mix(
        regroups=35,
        runs=(40 if regroups.any() else 75) if has_runs else 0,
        sweeps=0 if shop.release.any() else 15 if has_chains or len(shop.available) > 1 else 80 if has_setups else 40,
        keeps_order=(100 if in_order else 50) if has_chains and (has_runs or not regroups.any()) else 0,
    )

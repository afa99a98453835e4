"""Simulated annealing at one temperature."""

import math
from typing import NamedTuple

from batchsched.methods.jit import inlined, kernel
from batchsched.methods.problem import Plan, Shop
from batchsched.methods.search.board import Board, below, write_plan
from batchsched.methods.search.content_moves import regroup
from batchsched.methods.search.order_moves import reorder
from batchsched.methods.search.splices import (
    Splice,
    carry_out,
    exact_change,
    fits,
    keeping_order,
    least_change,
)
from batchsched.methods.search.sweep import sweep

MOST_WORK = 1_000_000
# No move this many temperatures uphill is worth a draw.
HOPELESS = 12
# Moves that change nothing are common among early jobs, and dear to carry out.
ONE_LEVEL_MOVE_IN = 16
# Moves of one kind come in streaks, which the processor predicts far better.
STREAK = 32


class Mix(NamedTuple):
    """How often each kind of move is tried, in percent of what the kinds before it leave."""

    regroups: int
    runs: int
    sweeps: int
    keeps_order: int  # of the moves within a lane


@inlined
def _propose(
    shop: Shop, board: Board, mix: Mix, draws: tuple[int, int, int, int], kind: int, hopeless: int
) -> tuple[bool, Splice, Splice]:
    job = below(board, len(shop.due))
    if draws[0] < mix.regroups and board.regroups[shop.family[job]]:
        return regroup(shop, board, job, kind & 15)
    if draws[1] >= mix.runs and draws[2] < mix.sweeps:
        valid, first, second = sweep(shop, board, job, kind, hopeless)
    else:
        valid, first, second = reorder(shop, board, job, kind, draws[1] < mix.runs)
    if valid and first.machine == second.machine and draws[3] < mix.keeps_order:
        first, second = keeping_order(shop, board, first, second)
    return valid, first, second


@kernel
def anneal(
    shop: Shop, board: Board, mix: Mix, best: Plan, temperature: float, moves: int, bound: int
) -> tuple[int, int]:
    """Try up to `moves` moves, fewer if they are slow or the cost reaches `bound`.

    Returns how many were tried, and how many of those taken went uphill.
    """
    totals, hopeless = board.totals[0], int(HOPELESS * temperature)
    totals.work = tried = uphill = kind = 0
    saved_at, draws = -len(shop.due), (kind, kind, kind, kind)
    while tried < moves and totals.work < MOST_WORK and totals.cost > bound:
        if tried % STREAK == 0:
            kind = below(board, 1 << 16)
            draws = below(board, 100), below(board, 100), below(board, 100), below(board, 100)
        tried += 1
        valid, first, second = _propose(shop, board, mix, draws, kind, hopeless)
        if not valid:
            continue
        change = least_change(shop, board, first, second)
        if change > hopeless or (change == 0 and below(board, ONE_LEVEL_MOVE_IN)):
            continue
        allowed = min(int(-temperature * math.log((below(board, 1 << 30) + 1) / (1 << 30))), hopeless)
        if change <= allowed:
            change = exact_change(shop, board, first, second, change, allowed)
        if change > allowed or not fits(board, first, second):
            continue
        if change > 0:
            uphill += 1
            # On a large board, saving at every peak would take longer than the search.
            if totals.cost < totals.best_cost and tried - saved_at >= len(shop.due) >> 7:
                totals.best_cost, totals.best_batches, saved_at = totals.cost, write_plan(board, best), tried
        carry_out(shop, board, first, second)
    if totals.cost < totals.best_cost:
        totals.best_cost, totals.best_batches = totals.cost, write_plan(board, best)
    return tried, uphill

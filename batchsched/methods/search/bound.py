"""A lower bound for the whole model.

A batch holds at most B jobs, so a job takes at least 1/B of a machine while it runs. Charge for that time,
and let each job start whenever suits it best: for any prices >= 0, what the jobs then pay, less the price of
all the machines' time, is a lower bound. Without prices it is each job's tardiness if it went first.
"""

from typing import NamedTuple

import numpy as np

from batchsched.methods.budget import Budget
from batchsched.methods.jit import INFINITE, Floats, Ints, inlined, kernel
from batchsched.methods.problem import Shop

GRIDS = (4, 8, 16, 32, 64, 128, 256)  # cells; each grid starts from the prices of the one before
STEPS = 100
MOST_VISITS = 30_000_000  # of a job to a cell, on one grid
FINEST_SCALE = 2**16


class Tariff(NamedTuple):
    cell: int  # its width
    scale: int  # costs are multiplied by it, which lets whole prices be fine
    price: Ints  # [cell] of one time unit on one machine; the last is 0, and lasts for ever
    paid: Ints  # [cell] the price of all time before it
    use: Floats  # [cell] machines in use, less those in the cell before


def lower_bound(shop: Shop, makespan: int, budget: Budget) -> int:
    """`makespan` is that of a good schedule; it only says where prices are worth having."""
    earliest, jobs = _earliest_starts(shop), len(shop.due)
    best = int((shop.weight * np.maximum(earliest + shop.processing[shop.family] - shop.due, 0)).sum())
    # No price passes the total weight, so no sum passes `scale` times this.
    total_weight, machines = int(shop.weight.sum()), len(shop.available)
    scale = min(INFINITE // (2 * total_weight * (3 + 2 * machines) * shop.horizon + 1), FINEST_SCALE)
    prices = np.zeros(1)
    for cells in GRIDS:
        if scale == 0 or cells > 2 * makespan or STEPS * jobs * cells > MOST_VISITS:
            break
        cell = -(-makespan // cells)
        prices = np.interp((np.arange(cells) + 0.5) / cells, (np.arange(len(prices)) + 0.5) / len(prices), prices)
        tariff = Tariff(cell, scale, np.zeros(cells + 1, np.int64), np.zeros(cells + 1, np.int64), np.zeros(cells + 2))
        free_time = np.clip(np.arange(1, cells + 1)[:, None] * cell - shop.available, 0, cell).sum(axis=1)
        direction = np.zeros(cells)
        for step in range(STEPS):
            if budget.spent():
                return best
            tariff.price[:-1] = prices * scale
            tariff.paid[1:] = (tariff.price[:-1] * cell).cumsum()
            value = _pay(shop, earliest, tariff) - int((tariff.price[:-1] * free_time).sum())
            best = max(best, -(-value // scale))
            excess = (tariff.use.cumsum()[:cells] - free_time / cell) / machines
            direction = 0.7 * direction + 0.3 * np.minimum(excess, 4)
            size = 0.5 * total_weight / machines / cells * 0.03 ** (step / STEPS)
            prices = np.clip(prices + size * direction, 0, total_weight)
    return best


def _earliest_starts(shop: Shop) -> Ints:
    """A family either opens a machine, or follows a batch of another; setups may break the triangle rule."""
    families = len(shop.processing)
    opening = (shop.available[:, None] + shop.setup[families:]).min(axis=0)
    between = shop.setup[:families].copy()
    np.fill_diagonal(between, INFINITE)
    following = (opening + shop.processing).min() + between.min(axis=0)
    return np.maximum(np.minimum(opening, following)[shop.family], shop.release)


@inlined
def _paid_until(tariff: Tariff, time: int) -> int:
    index = min(time // tariff.cell, len(tariff.price) - 1)
    return tariff.paid[index] + (time - index * tariff.cell) * tariff.price[index]


@inlined
def _mark(tariff: Tariff, time: int, change: float) -> None:
    index, part = time // tariff.cell, time % tariff.cell / tariff.cell
    if index + 1 < len(tariff.use):
        tariff.use[index] += change * (1 - part)
        tariff.use[index + 1] += change * part


@inlined
def _cost_at(shop: Shop, tariff: Tariff, job: int, start: int) -> int:
    end = start + shop.processing[shop.family[job]]
    price = (_paid_until(tariff, end) - _paid_until(tariff, start)) // shop.capacity[shop.family[job]]
    return shop.weight[job] * tariff.scale * max(end - shop.due[job], 0) + price


@kernel
def _pay(shop: Shop, earliest: Ints, tariff: Tariff) -> int:
    """The least that the jobs pay, rounded down.

    A job's cost is linear in its start except where it becomes late, or where either of its ends crosses into
    another cell; so the least is at one of those starts, or at the earliest.
    """
    for index in range(len(tariff.use)):
        tariff.use[index] = 0.0
    total = 0
    for job in range(len(shop.due)):
        processing, capacity = shop.processing[shop.family[job]], shop.capacity[shop.family[job]]
        chosen = max(shop.due[job] - processing, earliest[job])
        if _cost_at(shop, tariff, job, earliest[job]) <= _cost_at(shop, tariff, job, chosen):
            chosen = earliest[job]
        least = _cost_at(shop, tariff, job, chosen)
        for index in range(earliest[job] // tariff.cell + 1, len(tariff.price)):
            edge = index * tariff.cell
            if shop.weight[job] * tariff.scale * (edge - shop.due[job]) >= least:
                break
            for start in (edge, max(edge - processing, earliest[job])):
                cost = _cost_at(shop, tariff, job, start)
                if cost < least:
                    least, chosen = cost, start
        total += least
        _mark(tariff, chosen, 1 / capacity)
        _mark(tariff, chosen + processing, -1 / capacity)
    return total

"""Moves that change where batches run: two blocks trade places, and either may be empty."""

from batchsched.methods.jit import inlined
from batchsched.methods.problem import Shop
from batchsched.methods.search.board import Board, below
from batchsched.methods.search.splices import Splice


@inlined
def distance(board: Board, most: int) -> int:
    """From 1 to `most`, mostly small: the product of three uniform shares of it."""
    shares = below(board, 1 << 30)
    return 1 + (most * (shares & 1023) * (shares >> 10 & 1023) * (shares >> 20) >> 30)


@inlined
def slot_at(board: Board, machine: int, time: int) -> int:
    """The first slot of the lane that ends after `time`, or the lane's stop."""
    low, high = board.lanes[machine].head + 1, board.lanes[machine].stop
    while low < high:
        middle = (low + high) >> 1
        low, high = (low, middle) if board.slots[middle].end > time else (middle + 1, high)
    return low


@inlined
def relative(shop: Shop, board: Board, job: int) -> int:
    """A job of the same family, mostly one with a near due date."""
    first, stop = shop.first_job[shop.family[job]], shop.first_job[shop.family[job] + 1]
    step = distance(board, stop - first) + below(board, shop.capacity[shop.family[job]])
    other = job + step if below(board, 2) else job - step
    return other if first <= other < stop else first + below(board, stop - first)


@inlined
def _run_start(board: Board, slot: int) -> int:
    while board.slots[slot - 1].family == board.slots[slot].family:
        slot -= 1
    return slot


@inlined
def _run_stop(board: Board, machine: int, slot: int) -> int:
    stop, family = board.lanes[machine].stop, board.slots[slot].family
    while slot < stop and board.slots[slot].family == family:
        slot += 1
    return slot


@inlined
def _traded(
    machine: int, start: int, stop: int, other: int, other_start: int, other_stop: int
) -> tuple[bool, Splice, Splice]:
    one = Splice(machine, start, stop, other_start, other_stop)
    two = Splice(other, other_start, other_stop, start, stop)
    if machine != other:
        return True, one, two
    if stop <= other_start:
        return other_stop > stop, one, two
    return other_stop <= start and other_start < start, two, one


@inlined
def reorder(shop: Shop, board: Board, job: int, kind: int, by_runs: bool) -> tuple[bool, Splice, Splice]:
    """A move of the job's batch, or of a block with it. The flag says whether the draw gave a move."""
    batch = board.batches[board.batch_of[job]]
    machine, start, stop = batch.machine, batch.slot, batch.slot + 1
    lane = board.lanes[machine]
    if by_runs:
        # The whole run, its head or its tail.
        start, stop = _run_start(board, start), _run_stop(board, machine, start)
        part = min(distance(board, 2 * (stop - start)), stop - start)
        start, stop = stop - part if kind & 3 == 0 else start, start + part if kind & 3 == 1 else stop
        if kind >> 2 & 7 == 0 and stop < lane.stop:
            stop = _run_stop(board, machine, stop)
    elif kind & 1:
        stop = min(stop + distance(board, lane.stop - lane.head), lane.stop)

    other, target = machine, start
    if by_runs and kind >> 5 & 1:
        first_job = shop.first_job[batch.family]
        joined = board.batches[board.batch_of[first_job + below(board, shop.first_job[batch.family + 1] - first_job)]]
        other, target = joined.machine, joined.slot
    else:
        other = below(board, len(board.lanes)) if len(board.lanes) > 1 else machine
        reach = distance(board, 2 * (board.lanes[other].stop - board.lanes[other].head))
        if other != machine:
            target = slot_at(board, other, board.slots[start - 1].end)
            target += (reach + 1) >> 2 if kind >> 6 & 1 else -(reach >> 2)
        else:
            target = stop + reach - (kind >> 8 & 1) if kind >> 6 & 1 else start - reach
    other_lane = board.lanes[other]
    if not other_lane.head < target <= other_lane.stop:
        target = other_lane.head + 1 + below(board, other_lane.stop - other_lane.head)

    swaps, target_stop = kind >> 8 & 1 == 1 and target < other_lane.stop, target
    if other != machine and kind >> 9 & 3 == 0:
        stop, target_stop = lane.stop, other_lane.stop
    elif by_runs and target < other_lane.stop:
        target_stop = _run_stop(board, other, target)
        target = _run_start(board, target)
        if not swaps:
            target = target_stop = target if kind >> 11 & 1 else target_stop
    elif swaps:
        extra = distance(board, other_lane.stop - other_lane.head) if kind >> 11 & 3 == 0 else 0
        target_stop = min(target + 1 + extra, other_lane.stop)
    return _traded(machine, start, stop, other, target, target_stop)

"""Moves that change what batches hold. Each deals the jobs of one or two batches into two drafts."""

from batchsched.methods.jit import inlined
from batchsched.methods.problem import Shop
from batchsched.methods.search.board import DRAFTS, Board, add_member, below, clear, place
from batchsched.methods.search.order_moves import relative, slot_at
from batchsched.methods.search.splices import Splice


@inlined
def _gather(board: Board, batch: int, count: int) -> int:
    entry = board.batches[batch]
    for offset in range(entry.size):
        board.buffer[count + offset] = board.members[entry.first_member + offset]
    return count + entry.size


@inlined
def _swap(board: Board, one: int, other: int) -> None:
    board.buffer[one], board.buffer[other] = board.buffer[other], board.buffer[one]


@inlined
def _most_urgent_first(shop: Shop, board: Board, count: int, start: int, delay: int) -> int:
    """Put first the jobs for a batch that starts by `start`, and return how many they are.

    They are those that have arrived, and that lose most by ending `delay` later.
    """
    jobs, family = board.buffer, shop.family[board.buffer[0]]
    arrived = 0
    for index in range(count):
        if shop.release[jobs[index]] <= start:
            _swap(board, index, arrived)
            arrived += 1
    end = start + shop.processing[family] + delay
    while arrived > shop.capacity[family]:
        calmest, least = 0, 0
        for index in range(arrived):
            lateness = end - shop.due[jobs[index]]
            loss = shop.weight[jobs[index]] * min(lateness, delay) if lateness > 0 else lateness
            if index == 0 or loss < least:
                calmest, least = index, loss
        arrived -= 1
        _swap(board, calmest, arrived)
        board.totals[0].work += arrived >> 2
    return arrived


@inlined
def regroup(shop: Shop, board: Board, job: int, kind: int) -> tuple[bool, Splice, Splice]:
    """A change to the job's batch and to another of its family, or a new one."""
    family, slots = shop.family[job], board.slots
    capacity, processing = shop.capacity[family], shop.processing[family]
    own, partner = board.batch_of[job], board.batch_of[relative(shop, board, job)]
    machine, slot, kept = board.batches[own].machine, board.batches[own].slot, board.batches[own].size
    other, target = board.batches[partner].machine, board.batches[partner].slot
    target_stop, end, other_end = target + 1, slots[slot].end, slots[target].end
    count = _gather(board, own, 0)
    splits = kind < 2
    if splits:
        other = below(board, len(board.lanes))
        other_end = shop.release[job] if below(board, 2) else end + (below(board, 8) - 3) * processing
        target = slot_at(board, other, other_end)
        target = target_stop = min(target + below(board, 2), board.lanes[other].stop)
        other_end = max(slots[target - 1].end, other_end) + processing
    else:
        count = _gather(board, partner, count)
    valid = (count > 1 if splits else own != partner) and board.spare_top[family] - board.first_batch[family] >= len(
        DRAFTS
    )

    # The jobs before `cut` go to the first draft.
    cut, first_is_own = kept, True
    if valid and kind & 1:
        first_is_own = end <= other_end
        start = shop.release[board.buffer[below(board, count)]]
        if below(board, 4) == 0:
            start = min(end, other_end) - processing
        delay = max(max(end, other_end) - start - processing, 1)
        cut = _most_urgent_first(shop, board, count, start, delay)
    elif valid:
        _swap(board, below(board, kept), kept - 1)
        if count - kept == capacity or (not splits and below(board, 2)):
            _swap(board, kept - 1, kept + below(board, count - kept))
        else:
            cut = kept - 1 if splits or below(board, 4) else 0
    valid = valid and count - cut <= capacity

    own_size = cut if first_is_own else count - cut
    if valid:
        for side in range(len(DRAFTS)):
            batch = slots[DRAFTS[side]].batch = board.spare[board.spare_top[family] - 1 - side]
            clear(board, batch)
            for index in range(cut) if (side == 0) == first_is_own else range(cut, count):
                add_member(shop, board, batch, board.buffer[index])
            place(shop, board, DRAFTS[side], max((other_end if side else end) - processing, 0))
        board.totals[0].work += count
    one = Splice(machine, slot, slot + 1, DRAFTS[0], DRAFTS[0] + min(own_size, 1))
    two = Splice(other, target, target_stop, DRAFTS[1], DRAFTS[1] + min(count - own_size, 1))
    return (valid, two, one) if other == machine and target <= slot else (valid, one, two)

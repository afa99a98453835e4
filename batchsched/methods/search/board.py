"""The schedule that the search works on: a lane of batches for each machine, with running totals."""

from typing import Annotated, Any, NamedTuple, TypeAlias

import numba
import numpy as np

from batchsched.methods.jit import INFINITE, Ints, inlined, kernel, record
from batchsched.methods.problem import Plan, Shop

BATCH = record(
    family=np.int64,
    first_member=np.int64,  # index into `members`, where its jobs are in due-date order
    size=np.int64,
    release=np.int64,
    last_due=np.int64,
    weight=np.int64,
    weighted_due=np.int64,
    machine=np.int64,
    slot=np.int64,
)
# Totals run from the lane's start through this slot. A lane opens with a slot for the machine's state,
# whose `family` is the machine's row in the setup table.
SLOT = record(
    batch=np.int64,
    family=np.int64,
    release=np.int64,
    start=np.int64,
    end=np.int64,
    idle=np.int64,
    cost=np.int64,
    late_weight=np.int64,
    lateness=np.int64,  # weighted, and negative for early jobs
    weight=np.int64,
)
LANE = record(head=np.int64, stop=np.int64, limit=np.int64)
TOTALS = record(cost=np.int64, best_cost=np.int64, best_batches=np.int64, work=np.int64, random=np.uint64)

Batches: TypeAlias = Annotated[Any, BATCH]
Slots: TypeAlias = Annotated[Any, SLOT]
Lanes: TypeAlias = Annotated[Any, LANE]
Totals: TypeAlias = Annotated[Any, TOTALS]
Flags: TypeAlias = Annotated[Any, numba.boolean[::1]]

# Before the lanes lie two slots for the new batches of the move being tried, each after an empty slot.
DRAFTS = (1, 3)
FIRST_LANE_SLOT = 4


class Board(NamedTuple):
    slots: Slots
    scratch: int  # the slots from here on are for a stretch of a lane that is being rewritten
    lanes: Lanes  # [machine] its batches are in the slots from head + 1 up to stop
    batches: Batches
    members: Ints
    batch_of: Ints  # [job]
    first_batch: Ints  # [family + 1] each family owns a range of `batches`
    spare: Ints  # each family's unused batches are a stack in that range
    spare_top: Ints  # [family]
    regroups: Flags  # [family] whether changing its batches' contents can pay
    has_releases: bool
    buffer: Ints
    cursor: Ints  # [family]
    piece_bounds: Ints
    totals: Totals


def empty_board(shop: Shop, start: Plan, regroups: Flags, seed: int) -> Board:
    """A board with room for `start`, and for several times as many batches as a good schedule has."""
    jobs, machines, sizes = len(shop.due), len(shop.available), np.diff(shop.first_job)
    in_start = np.bincount(shop.family[start.jobs[start.size.cumsum() - 1]], minlength=len(sizes))
    owned = np.minimum(sizes, in_start + 4 * (sizes // shop.capacity) + 32) + len(DRAFTS)
    batches = np.zeros(owned.sum(), BATCH)
    batches["family"] = np.repeat(np.arange(len(sizes)), owned)
    room = shop.capacity[batches["family"]]
    batches["first_member"] = room.cumsum() - room

    lane_room = 2 + np.minimum(jobs, np.bincount(start.machine, minlength=machines) + 4 * jobs // machines + 32)
    lanes = np.zeros(machines, LANE)
    lanes["limit"] = FIRST_LANE_SLOT + lane_room.cumsum()
    lanes["head"] = lanes["limit"] - lane_room
    slots = np.zeros(lanes["limit"][-1] + lane_room.max(), SLOT)
    slots["family"][lanes["head"]] = len(sizes) + np.arange(machines)
    slots["end"][lanes["head"]] = shop.available

    totals = np.zeros(1, TOTALS)
    totals["best_cost"], totals["random"] = (
        INFINITE,
        np.random.SeedSequence(seed).generate_state(1, np.uint64),
    )
    return Board(
        slots=slots,
        scratch=int(lanes["limit"][-1]),
        lanes=lanes,
        batches=batches,
        members=np.empty(room.sum(), np.int64),
        batch_of=np.empty(jobs, np.int64),
        first_batch=np.concatenate(([0], owned.cumsum())),
        spare=np.empty(len(batches), np.int64),
        spare_top=np.empty(len(sizes), np.int64),
        regroups=regroups,
        buffer=np.empty(2 * jobs + 8, np.int64),
        has_releases=bool(shop.release.any()),
        cursor=np.empty(len(sizes), np.int64),
        piece_bounds=np.zeros(4, np.int64),
        totals=totals,
    )


def holds(shop: Shop, board: Board, plan: Plan) -> bool:
    """Whether the board has room for the plan."""
    in_lane = np.bincount(plan.machine, minlength=len(board.lanes))
    in_family = np.bincount(shop.family[plan.jobs[plan.size.cumsum() - 1]], minlength=len(board.spare_top))
    lanes_fit = (board.lanes["head"] + in_lane < board.lanes["limit"]).all()
    return bool(lanes_fit and (in_family <= np.diff(board.first_batch)).all())


@inlined
def below(board: Board, bound: int) -> int:
    """A random number from 0 to bound - 1, from the high bits of Knuth's 64-bit congruential generator."""
    totals = board.totals[0]
    totals.random = totals.random * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return np.int64((totals.random >> np.uint64(33)) * np.uint64(bound) >> np.uint64(31))  # type: ignore[return-value]


@inlined
def clear(board: Board, batch: int) -> None:
    entry = board.batches[batch]
    entry.size = entry.release = entry.last_due = entry.weight = entry.weighted_due = 0


@inlined
def add_member(shop: Shop, board: Board, batch: int, job: int) -> None:
    entry = board.batches[batch]
    spot = entry.first_member + entry.size
    while spot > entry.first_member and board.members[spot - 1] > job:
        board.members[spot] = board.members[spot - 1]
        spot -= 1
    board.members[spot] = job
    entry.size += 1
    entry.release = max(entry.release, shop.release[job])
    entry.last_due = max(entry.last_due, shop.due[job])
    entry.weight += shop.weight[job]
    entry.weighted_due += shop.weight[job] * shop.due[job]


@inlined
def tardiness(shop: Shop, board: Board, batch: int, end: int) -> tuple[int, int]:
    """The batch's cost if it ends at `end`, and the weight that is late then."""
    entry = board.batches[np.uint64(batch)]
    if entry.size == 1 or end > entry.last_due:
        return max(entry.weight * end - entry.weighted_due, 0), entry.weight * (end > entry.last_due)
    cost = late_weight = 0
    for spot in range(entry.first_member, entry.first_member + entry.size - 1):
        job = board.members[spot]
        if shop.due[job] >= end:
            break
        cost += shop.weight[job] * (end - shop.due[job])
        late_weight += shop.weight[job]
    return cost, late_weight


@inlined
def place(shop: Shop, board: Board, index: int, ready: int) -> None:
    """Start the slot's batch once it is `ready` and released, and add it to the totals."""
    before, slot = board.slots[np.uint64(index - 1)], board.slots[np.uint64(index)]
    batch = board.batches[np.uint64(slot.batch)]
    slot.family, slot.release, slot.start = batch.family, batch.release, max(ready, batch.release)
    slot.end = slot.start + shop.processing[np.uint64(batch.family)]
    cost, late_weight = tardiness(shop, board, slot.batch, slot.end)
    slot.idle = before.idle + slot.start - ready
    slot.cost, slot.late_weight = before.cost + cost, before.late_weight + late_weight
    slot.lateness = before.lateness + batch.weight * slot.end - batch.weighted_due
    slot.weight = before.weight + batch.weight


@inlined
def retime(shop: Shop, board: Board, machine: int, first: int) -> None:
    """Bring a lane's slots up to date from `first` on."""
    stop = board.lanes[machine].stop
    for index in range(first, stop):
        before = board.slots[np.uint64(index - 1)]
        batch = board.batches[np.uint64(board.slots[np.uint64(index)].batch)]
        batch.machine, batch.slot = machine, index
        place(shop, board, index, before.end + shop.setup[np.uint64(before.family), np.uint64(batch.family)])
    board.totals[0].work += stop - first


@inlined
def lane_cost(board: Board, machine: int) -> int:
    return board.slots[board.lanes[machine].stop - 1].cost


@inlined
def write_plan(board: Board, plan: Plan) -> int:
    """Returns the number of batches."""
    count = placed = 0
    for machine in range(len(board.lanes)):
        for index in range(board.lanes[machine].head + 1, board.lanes[machine].stop):
            batch = board.batches[board.slots[index].batch]
            plan.machine[count], plan.size[count] = machine, batch.size
            count += 1
            for spot in range(batch.first_member, batch.first_member + batch.size):
                plan.jobs[placed] = board.members[spot]
                placed += 1
    return count


@kernel
def snapshot(board: Board, plan: Plan) -> int:
    return write_plan(board, plan)


@kernel
def load(shop: Shop, board: Board, plan: Plan) -> None:
    for batch in range(len(board.spare)):
        board.spare[batch] = batch
    for family in range(len(board.spare_top)):
        board.spare_top[family] = board.first_batch[family + 1]
    for machine in range(len(board.lanes)):
        board.lanes[machine].stop = board.lanes[machine].head + 1
    placed = 0
    for index in range(len(plan.size)):
        family, lane = shop.family[plan.jobs[placed]], board.lanes[plan.machine[index]]
        board.spare_top[family] -= 1
        batch = board.slots[lane.stop].batch = board.spare[board.spare_top[family]]
        lane.stop += 1
        clear(board, batch)
        for _ in range(plan.size[index]):
            add_member(shop, board, batch, plan.jobs[placed])
            board.batch_of[plan.jobs[placed]] = batch
            placed += 1
    board.totals[0].cost = 0
    for machine in range(len(board.lanes)):
        retime(shop, board, machine, board.lanes[machine].head + 1)
        board.totals[0].cost += lane_cost(board, machine)

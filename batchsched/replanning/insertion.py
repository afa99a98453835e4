"""Inserts one job into a schedule, where it costs least and moves few others."""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

from batchsched.model import Job
from batchsched.model.batching import can_run
from batchsched.replanning.chains import RoomChains, Step, idle_positions, move_for
from batchsched.replanning.effort import Effort
from batchsched.replanning.estimates import as_cost, job_cost, job_cost_from
from batchsched.replanning.sequences import (
    Jobs,
    MachineSequences,
    Move,
    TimedMove,
    inserting,
    replacing,
    without,
)

# A move may shift this many jobs whatever the best one so far costs, since jobs that have moved already shift for free.
LEAST_REACH = 30
# The multiples of the price that are tried, until few enough jobs move.
PRICE_FACTORS = (1, 3, 10, 30, 100, 1000)
# How many early positions are tried for a batch that displaces another, and how far behind it that one may be.
DISPLACING_POSITIONS, DISPLACING_DISTANCE = 6, 10
# How many campaigns, which are batches of one family in a row, are brought forward, and to how many positions.
CAMPAIGNS = 4


class _Place(NamedTuple):
    """A place for a job: in the batch at this position if it `joins`, and otherwise in a new batch before that."""

    least_cost: float  # of the job itself
    machine: str
    at: int
    joins: bool


def insert(plan: MachineSequences, job: Job, reach: float, effort: Effort) -> float | None:
    """Add the job to a batch with room or in a new batch, shifting up to `reach` jobs.

    Return what that adds to the cost, or None if the job has no room.
    """
    price = float(plan.price)
    if not (best := _best_plain_move(plan, job, price, reach, effort)):
        return None
    plan.apply(best)
    return as_cost(best.added, price)


def with_room_made(plan: MachineSequences, job: Job, most_moved: int, effort: Effort) -> MachineSequences | None:
    """Return a copy with the job, for which up to `most_moved` others may give up their places; or else None."""
    for factor in PRICE_FACTORS:
        if effort.is_spent():
            break
        trial = plan.copy()
        placed = _Displacer(trial, float(plan.price) * factor, most_moved, effort).place_first(job)
        if placed and trial.total.moved - plan.total.moved <= most_moved:
            return trial
    return None


def _best_plain_move(plan: MachineSequences, job: Job, price: float, reach: float, effort: Effort) -> TimedMove | None:
    best, least = None, math.inf
    own_price = price if job.id in plan.old_batch_of else 0
    # The sort is stable, so among equals the places that shift nothing come first.
    for place in sorted(_places(plan, job), key=lambda place: place.least_cost):
        if best and (place.least_cost + own_price >= least or effort.is_spent()):
            break
        _, machine, at, joins = place
        if joins:
            move = replacing(plan, (machine, at, (*plan.orders[machine][at], job)))
        else:
            move = inserting(plan, {}, machine, at, (job,))
        effort.count_trial()
        affordable = max((least - place.least_cost) / price, LEAST_REACH) if price else math.inf
        timed = plan.timed_move(move, max(min(reach, affordable), len(move[machine][at])))
        if timed and (cost := as_cost(timed.added, price)) < least:
            best, least = timed, cost
    return best


def _places(plan: MachineSequences, job: Job) -> list[_Place]:
    """Return the places worth trying: batches with room, idle times, and positions near the release and due date."""
    instance, duration = plan.instance, plan.instance.processing_time_of(job)
    joining, idle, shifting = [], [], []
    for machine, order in plan.orders.items():
        if not can_run(instance, machine, (job,)):
            continue
        timed, first = plan.timed[machine], max(plan.position_at(machine, job.release) - 1, 0)
        with_room = (
            at
            for at in range(first, len(order))
            if timed[at].family == job.family and can_run(instance, machine, (*order[at], job))
        )
        for at in islice(with_room, 3):
            joining.append(_Place(job_cost_from(instance, job, timed[at].start), machine, at, True))
        for at, batch in islice(idle_positions(plan, machine, job, first), 2):
            idle.append(_Place(job_cost(instance, job, batch), machine, at, False))
        due = plan.position_at(machine, job.due - duration)
        for at in dict.fromkeys([first, first + 1, first + 2, due - 1, due, len(order)]):
            if first <= at <= len(order):
                free = timed[at - 1].end if at else plan.machines[machine].available
                shifting.append(_Place(job_cost_from(instance, job, free), machine, at, False))
    return joining + idle + shifting


class _Displacer:
    """Places a job in `plan` where others must make room for it, and finds places for those by chains."""

    def __init__(self, plan: MachineSequences, price: float, reach: int, effort: Effort) -> None:
        self._plan, self._price, self._reach, self._effort = plan, price, reach, effort
        self._chains: dict[str, RoomChains] = {}

    def place_first(self, job: Job) -> bool:
        """Place the job, which may displace whole batches. Say whether every job has found room."""
        least, best = self._cheapest_way(job)[0], None
        for move, displaced in chain(self._campaign_moves(job), self._displacing_moves(job, least)):
            if self._effort.is_spent():
                break
            self._effort.count_trial()
            if not (timed := self._plan.timed_move(move, self._reach)):
                continue
            cost = as_cost(timed.added, self._price) + sum(self._chains_of(each).cost_of(each) for each in displaced)
            if cost < least:
                least, best = cost, (timed, displaced)
        if not best:
            return self._place(job)
        self._apply(best[0])
        return all(map(self._place, sorted(best[1], key=lambda each: each.due)))

    def _place(self, job: Job) -> bool:
        """Place the job plainly or by a chain, whichever costs less."""
        _, way = self._cheapest_way(job)
        chains = self._chains_of(job)
        while isinstance(way, Step):
            if not (timed := self._plan.timed_move(move_for(self._plan, job, way), self._reach)):
                way = _best_plain_move(self._plan, job, self._price, self._reach, self._effort)
                break
            self._apply(timed)
            if not way.leaver:
                return True
            job, way = way.leaver, chains.step_of[way.leaver.id]
        if way:
            self._apply(way)
        return way is not None

    def _cheapest_way(self, job: Job) -> tuple[float, TimedMove | Step | None]:
        plain = _best_plain_move(self._plan, job, self._price, self._reach, self._effort)
        ways: list[tuple[float, TimedMove | Step | None]] = [
            (as_cost(plain.added, self._price) if plain else math.inf, plain)
        ]
        ways += [(step.cost, step) for step in self._chains_of(job).steps(job)]
        return min(ways, key=lambda way: way[0])

    def _apply(self, move: TimedMove) -> None:
        self._plan.apply(move)
        self._chains = {}

    def _chains_of(self, job: Job) -> RoomChains:
        if job.family not in self._chains:
            self._chains[job.family] = RoomChains(self._plan, job, self._price, self._effort)
        return self._chains[job.family]

    def _campaign_moves(self, job: Job) -> Iterator[tuple[Move, Jobs]]:
        """Yield moves that put the job in a batch, and bring that forward with the batches of its family round it.

        They go between two other families, which adds no setup, so that the batches behind need not shift.
        """
        plan = self._plan
        steps = (step for step in self._chains_of(job).steps(job) if step.target.jobs)
        for _, target, leaver in islice(steps, CAMPAIGNS):
            machine, at = plan.place_of(target.jobs[0].id)
            order, families = plan.orders[machine], [batch.family for batch in plan.timed[machine]]
            begin = next((each for each in range(at, 0, -1) if families[each - 1] != job.family), 0)
            end = next((each for each in range(at, len(order)) if families[each] != job.family), len(order))
            campaign = [(*without(target.jobs, leaver), job), *order[begin:at], *order[at + 1 : end]]
            earlier = range(max(plan.position_at(machine, job.release) - 1, 0), begin)
            for to in islice((to for to in earlier if not to or families[to - 1] != families[to]), CAMPAIGNS):
                yield {machine: [*order[:to], *campaign, *order[to:begin], *order[end:]]}, (leaver,) if leaver else ()

    def _displacing_moves(self, job: Job, to_beat: float) -> Iterator[tuple[Move, Jobs]]:
        """Yield moves that run the job early, each with the jobs that it leaves without a batch.

        The job runs alone, or in a batch of its family that is brought forward. One or two batches behind it are taken
        out, or one goes where that batch was, so that the rest of the machine's batches need not shift.
        """
        plan = self._plan
        places = {(place.machine, place.at): place for place in _places(plan, job) if not place.joins}
        early = sorted(places.values(), key=lambda place: (place.least_cost, place.at))[:DISPLACING_POSITIONS]
        for _, machine, at, _ in (place for place in early if place.least_cost < to_beat):
            order = plan.orders[machine]
            behind = range(at, min(at + DISPLACING_DISTANCE, len(order)))
            for out in behind:
                for taken in (range(out, out + size) for size in (1, 2) if out + size <= len(order)):
                    move = replacing(plan, *((machine, each, ()) for each in taken))
                    yield inserting(plan, move, machine, at, (job,)), sum((order[each] for each in taken), ())
            for source, jobs, leavers in self._batches_to_bring_forward(job, machine, at):
                yield inserting(plan, replacing(plan, (*source, ())), machine, at, jobs), leavers
                for out in (out for out in behind if (machine, out) != source):
                    move = replacing(plan, (*source, ()), (machine, out, ()))
                    yield inserting(plan, move, machine, at, jobs), (*leavers, *order[out])
                    move = replacing(plan, (*source, order[out]), (machine, out, ()))
                    yield inserting(plan, move, machine, at, jobs), leavers

    def _batches_to_bring_forward(
        self, job: Job, machine: str, at: int
    ) -> Iterator[tuple[tuple[str, int], Jobs, Jobs]]:
        """Yield the next batches of the job's family: each one's place, its jobs with this one, and any that leaves."""
        previous = self._plan.before(machine, at)
        steps = self._chains_of(job).steps(job)
        later = (
            step for step in steps if step.target.jobs and not (previous and step.target.batch.start < previous.end)
        )
        for _, target, leaver in islice(later, 2):
            source = self._plan.place_of(target.jobs[0].id)
            yield source, (*without(target.jobs, leaver), job), (leaver,) if leaver else ()

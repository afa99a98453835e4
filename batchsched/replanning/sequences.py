"""A schedule in a form that is easy to edit: the order of the batches on each machine, from which the times follow."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import compress, count
from operator import attrgetter, is_not, sub
from typing import NamedTuple

from batchsched.model import Batch, Instance, Job, Schedule
from batchsched.model.batching import batch_cost, breach_count, can_run
from batchsched.model.instance import calendar_of
from batchsched.model.numbers import Number
from batchsched.model.timing import batch_duration, earliest_start

Jobs = tuple[Job, ...]  # those of one batch
BatchOrder = list[Jobs]  # one machine's batches, first to last
# A new order for each machine that it changes. A batch that is to stay as it is must be the very same tuple.
Move = dict[str, BatchOrder]
Rank = tuple[int, Number, int, Number]


class ReplanScore(NamedTuple):
    """How good a schedule or a part of one is, or how much a move adds. Less is better."""

    breaches: int = 0
    cost: Number = 0
    moved: int = 0  # jobs with another machine or start than in the old schedule
    deviation: int = 0  # 1 for each job with another start, and 2 for each on another machine
    machine_time: Number = 0  # of batches and setups

    def rank(self, price: Number) -> Rank:
        """Return what scores are compared by, if each moved job counts as a cost of `price`."""
        return self.breaches, self.cost + price * self.moved, self.deviation, self.machine_time


def _sum(scores: Iterable[ReplanScore]) -> ReplanScore:
    return ReplanScore(*map(sum, zip(*scores, strict=True)))


class _Stretch(NamedTuple):
    """One machine's new order, with the batches that take the place of those from position `first` up to `end`."""

    order: BatchOrder
    first: int
    end: int
    batches: list[Batch]
    scores: list[ReplanScore]


class TimedMove(NamedTuple):
    """A move that keeps every hard rule, with what it adds to the score."""

    stretches: dict[str, _Stretch]
    added: ReplanScore


class MachineSequences:
    """Each machine's order of batches, timed, and scored against the batches of an `old` schedule. It begins empty.

    A job is moved only for a gain of more than `price`. No list is changed in place, so copies may share them.
    """

    def __init__(self, instance: Instance, old: Sequence[Batch], price: Number = 0) -> None:
        self.instance, self.old, self.price = instance, old, price
        self.old_batch_of = {job_id: batch for batch in old for job_id in batch.jobs}
        self.machines = {machine.name: machine for machine in instance.machines}
        self.orders: dict[str, BatchOrder] = {name: [] for name in self.machines}
        self.timed: dict[str, list[Batch]] = {name: [] for name in self.machines}
        self.batch_of: dict[str, Batch] = {}
        self.total = ReplanScore()
        self._scores: dict[str, list[ReplanScore]] = {name: [] for name in self.machines}

    def copy(self) -> "MachineSequences":
        twin = copy(self)
        twin.orders, twin.timed, twin._scores = dict(self.orders), dict(self.timed), dict(self._scores)
        twin.batch_of = dict(self.batch_of)
        return twin

    def rank(self) -> Rank:
        return self.total.rank(self.price)

    def schedule(self) -> Schedule:
        return Schedule(batch for batches in self.timed.values() for batch in batches)

    def batches(self) -> Iterator[tuple[Batch, Jobs]]:
        for machine, order in self.orders.items():
            yield from zip(self.timed[machine], order, strict=True)

    def position_at(self, machine: str, time: Number) -> int:
        """Return the position of the machine's first batch that starts at this time or later."""
        return bisect_left(self.timed[machine], time, key=attrgetter("start"))

    def place_of(self, job_id: str) -> tuple[str, int]:
        """Return the job's machine, and its batch's position there."""
        batch = self.batch_of[job_id]
        return batch.machine, self.position_at(batch.machine, batch.start)

    def orders_of(self, schedule: Schedule) -> Move:
        """Return each machine's order of batches in a schedule of some or all of the jobs."""
        orders: Move = {name: [] for name in self.machines}
        for batch in sorted(schedule.batches, key=attrgetter("start")):
            orders[batch.machine].append(tuple(map(self.instance.job_by_id.__getitem__, batch.jobs)))
        return orders

    def adopt(self, schedule: Schedule) -> None:
        """Take over the batches of a valid schedule in their order, but not their times."""
        move = self.timed_move(self.orders_of(schedule))
        assert move
        self.apply(move)

    def extend(self, machine: str, batches: list[Batch]) -> None:
        """Add batches at the machine's end, with the times that they have."""
        added = [tuple(map(self.instance.job_by_id.__getitem__, batch.jobs)) for batch in batches]
        size = len(self.orders[machine])
        self.apply(self._move_of({machine: self._scored(machine, self.orders[machine] + added, size, size, batches)}))

    def timed_move(self, move: Mapping[str, BatchOrder], reach: float = math.inf) -> TimedMove | None:
        """Time a move, less its empty batches. None if it breaks a hard rule, or alters over `reach` jobs a machine."""
        stretches = {}
        for machine, order in move.items():
            if (stretch := self._retimed(machine, list(filter(None, order)), reach)) is None:
                return None
            stretches[machine] = stretch
        return self._move_of(stretches)

    def apply(self, move: TimedMove) -> None:
        for machine, stretch in move.stretches.items():
            for batch in self.timed[machine][stretch.first : stretch.end]:
                for job_id in batch.jobs:
                    del self.batch_of[job_id]
        for machine, (order, first, end, batches, scores) in move.stretches.items():
            self.orders[machine] = order
            self.timed[machine] = self.timed[machine][:first] + batches + self.timed[machine][end:]
            self._scores[machine] = self._scores[machine][:first] + scores + self._scores[machine][end:]
            self.batch_of |= {job_id: batch for batch in batches for job_id in batch.jobs}
        self.total = _sum([self.total, move.added])

    def earliest_batch(
        self, machine: str, previous: Batch | None, jobs: Jobs, not_before: Number | None = None
    ) -> Batch | None:
        """Return the batch of `jobs`, as early as it can follow `previous`; or None if the machine is down by then."""
        instance, calendar = self.instance, calendar_of(self.instance, machine)
        start = earliest_start(instance, self.machines[machine], previous, jobs)
        duration = batch_duration(instance, jobs)
        if not_before is not None and not_before > start:
            start = calendar.first_fit(not_before, self.setup_after(machine, previous, jobs[0].family), duration)
        if not calendar.holds(start + duration):
            return None
        return Batch(machine, jobs[0].family, start, start + duration, [job.id for job in jobs])

    def setup_after(self, machine: str, previous: Batch | None, family: str) -> Number:
        return self.instance.setup_time(previous.family if previous else self.machines[machine].last_family, family)

    def before(self, machine: str, position: int) -> Batch | None:
        return self.timed[machine][position - 1] if position else None

    def _move_of(self, stretches: dict[str, _Stretch]) -> TimedMove:
        new = _sum(score for stretch in stretches.values() for score in stretch.scores)
        now = _sum(score for name, each in stretches.items() for score in self._scores[name][each.first : each.end])
        return TimedMove(stretches, ReplanScore(*map(sub, new, now)))

    def _retimed(self, machine: str, order: BatchOrder, reach: float) -> _Stretch | None:
        """Time the batches that differ as early as they can be, and those behind them until one keeps its start.

        A batch behind them gives way as far as it must, and moves forward only if it has been moved already.
        """
        present, timed = self.orders[machine], self.timed[machine]
        first = _alike(present, order, min(len(present), len(order)))
        behind = len(order) - _alike(reversed(present), reversed(order), min(len(present), len(order)) - first)
        offset = len(present) - len(order)
        batches: list[Batch] = []
        previous, latest_end = self.before(machine, first), None
        for at in range(first, len(order)):
            jobs, now, not_before = order[at], None, None
            if at >= behind:
                now = timed[at + offset]
                if (old_start := self._old_start(now)) is not None:
                    not_before = min(old_start, now.start)
            elif not can_run(self.instance, machine, jobs):
                return None
            if not (previous := self.earliest_batch(machine, previous, jobs, not_before)):
                return None
            reach -= len(jobs)
            if now and (previous.start == now.start or (reach < 0 and at > behind and previous.start < now.start)):
                batches.append(now)
                latest_end = now.end
                break
            if reach < 0:
                return None
            batches.append(previous)
        # From the last to the first, each gets back its old start if it can.
        for index in reversed(range(len(batches))):
            batch = batches[index]
            setup = self.setup_after(
                machine, batches[index - 1] if index else self.before(machine, first), batch.family
            )
            batches[index] = self._at_old_start(batch, order[first + index], setup, latest_end)
            latest_end = batches[index].start - setup
        return self._scored(machine, order, first, first + len(batches) + offset, batches)

    def _old_start(self, batch: Batch) -> Number | None:
        """Return the start that most of the batch's jobs had on its machine, if any was there."""
        starts = [old.start for old in map(self.old_batch_of.get, batch.jobs) if old and old.machine == batch.machine]
        if not starts:
            return None
        return starts[0] if 2 * starts.count(starts[0]) >= len(starts) else max(dict.fromkeys(starts), key=starts.count)

    def _at_old_start(self, batch: Batch, jobs: Jobs, setup: Number, latest_end: Number | None) -> Batch:
        """Delay a batch to its old start, if it fits there and the delay costs no more than moving its jobs."""
        if latest_end == batch.end or (start := self._old_start(batch)) is None or start <= batch.start:
            return batch
        duration, calendar = batch.end - batch.start, calendar_of(self.instance, batch.machine)
        fits = (
            (latest_end is None or start + duration <= latest_end)
            and calendar.holds(start + duration)
            and calendar.first_fit(start, setup, duration) == start
        )
        if not fits:
            return batch
        later = Batch(batch.machine, batch.family, start, start + duration, batch.jobs)
        return min(later, batch, key=lambda each: self._score(each, jobs, None).rank(self.price))

    def _scored(self, machine: str, order: BatchOrder, first: int, end: int, batches: list[Batch]) -> _Stretch:
        previous = self.before(machine, first)
        family, scores = previous.family if previous else self.machines[machine].last_family, []
        for at, batch in enumerate(batches, first):
            scores.append(self._score(batch, order[at], family))
            family = batch.family
        return _Stretch(order, first, end, batches, scores)

    def _score(self, batch: Batch, jobs: Jobs, previous_family: str | None) -> ReplanScore:
        instance, moved, deviation = self.instance, 0, 0
        for old in map(self.old_batch_of.get, batch.jobs):
            if old and (distance := 2 * (old.machine != batch.machine) + (old.start != batch.start)):
                moved, deviation = moved + 1, deviation + distance
        return ReplanScore(
            breach_count(instance, batch, jobs),
            sum(batch_cost(instance, batch, jobs, previous_family)),
            moved,
            deviation,
            batch.end - batch.start + instance.setup_time(previous_family, batch.family),
        )


def _alike(one: Iterable[Jobs], other: Iterable[Jobs], most: int) -> int:
    """Count how many batches two orders begin with that are the very same, up to `most`."""
    return min(next(compress(count(), map(is_not, one, other)), most), most)


def replacing(plan: MachineSequences, *batches: tuple[str, int, Jobs]) -> Move:
    """Return the move that gives the batch at each machine and position these jobs. It may be left empty."""
    move = {machine: list(plan.orders[machine]) for machine, _, _ in batches}
    for machine, at, jobs in batches:
        move[machine][at] = jobs
    return move


def inserting(plan: MachineSequences, move: Move, machine: str, at: int, jobs: Jobs) -> Move:
    """Return the move, with a new batch inserted as well."""
    order = move.get(machine, plan.orders[machine])
    return move | {machine: [*order[:at], jobs, *order[at:]]}


def without(jobs: Jobs, job: Job | None) -> Jobs:
    return tuple(other for other in jobs if other is not job)

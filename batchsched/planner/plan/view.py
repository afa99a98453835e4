"""A plan as every output shows it: numbered batches, machine by machine, with what changed since an old plan."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import count
from typing import NamedTuple

from batchsched.model import Batch, Evaluation, Job, Machine, Result
from batchsched.model.batching import starts_too_late
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.queue import Queue
from batchsched.replanning.past import Past

# Stands in `Result.method` for a plan that was read from a file, and not solved.
CHECKED = "check"


@dataclass(frozen=True)
class FurnaceRun:
    """One batch of a plan, with its number, its lots and the figures that a planner asks about."""

    number: int
    batch: Batch
    lots: tuple[Job, ...]
    setup: Number
    load: Number
    capacity: Number
    short: bool  # it is under its recipe's minimum load
    started: bool  # it had started when the plan was made again

    @property
    def late(self) -> list[Job]:
        return [lot for lot in self.lots if lot.due < self.batch.end]

    def starts_too_late(self, lot: Job) -> bool:
        return starts_too_late(self.batch, lot)

    @property
    def breached(self) -> bool:
        return self.short or any(map(self.starts_too_late, self.lots))

    @property
    def load_text(self) -> str:
        return f"{decimal_text(self.load, 3)}/{decimal_text(self.capacity, 3)}"


class Baseline(NamedTuple):
    """Another plan's name and cost, against which the summary states the gain."""

    name: str
    evaluation: Evaluation


class Change(NamedTuple):
    """A lot's batch in the old plan and in the new, where they differ in machine or start. None is no batch."""

    job: str
    before: Batch | None
    after: Batch | None

    @property
    def kind(self) -> str:
        return "new" if not self.before else "departed" if not self.after else "moved"


@dataclass(frozen=True)
class Plan:
    """A result together with the queue that it schedules."""

    queue: Queue
    result: Result
    baseline: Baseline | None = None
    numbers: Mapping[str, int] = field(default_factory=dict)  # each lot's batch number in the plan that this came from
    past: Past | None = None  # if the plan was made again
    changes: tuple[Change, ...] | None = None  # known only where the old plan is at hand
    made: datetime = field(default_factory=lambda: datetime.now(UTC), compare=False)

    @cached_property
    def run_lists(self) -> dict[str, list[FurnaceRun]]:
        """Each machine's runs, in the order of time."""
        instance, evaluation = self.queue.instance, self.result.evaluation
        short = {breach.jobs for breach in evaluation.breaches if breach.rule == "minimum_load"}
        run_lists: dict[str, list[FurnaceRun]] = {machine.name: [] for machine in instance.machines}
        position = {name: index for index, name in enumerate(run_lists)}
        timed = sorted(
            zip(self.result.schedule.batches, evaluation.setups, strict=True),
            key=lambda pair: (position[pair[0].machine], pair[0].start),
        )
        for number, (batch, setup) in zip(self._numbered([batch for batch, _ in timed]), timed, strict=True):
            lots = tuple(map(instance.job_by_id.__getitem__, batch.jobs))
            load, capacity = sum(lot.size for lot in lots), instance.capacity_of(batch.family, batch.machine)
            started = self.past is not None and batch.start < self.past.until
            run_lists[batch.machine].append(
                FurnaceRun(number, batch, lots, setup, load, capacity, batch.jobs in short, started)
            )
        return run_lists

    def _numbered(self, batches: list[Batch]) -> list[int]:
        """Number the batches. An old number goes to the batch with most of its lots, since the floor knows it."""
        shares = Counter(
            (at, self.numbers[job]) for at, batch in enumerate(batches) for job in batch.jobs if job in self.numbers
        )
        kept: dict[int, int] = {}
        taken = set()
        for (at, number), _ in shares.most_common():
            if at not in kept and number not in taken:
                kept[at] = number
                taken.add(number)
        fresh = count(self._last_old_number + 1)
        return [kept[at] if at in kept else next(fresh) for at in range(len(batches))]

    @cached_property
    def runs(self) -> list[FurnaceRun]:
        return [run for runs in self.run_lists.values() for run in runs]

    @cached_property
    def change_of(self) -> dict[str, Change]:
        return {change.job: change for change in self.changes or ()}

    def news_of(self, run: FurnaceRun) -> str:
        """Say how a batch stands to the old plan: "started", "changed", "new", or nothing if it is as it was."""
        if run.started:
            return "started"
        if not any(job in self.change_of for job in run.batch.jobs):
            return "changed" if run.number in self._numbers_that_lost_lots else ""
        return "changed" if run.number <= self._last_old_number else "new"

    @cached_property
    def _numbers_that_lost_lots(self) -> set[int | None]:
        """The old numbers of the batches from which some lot has moved or departed."""
        return set(map(self.numbers.get, self.change_of))

    @cached_property
    def _last_old_number(self) -> int:
        return max(self.numbers.values(), default=0)

    @cached_property
    def span(self) -> tuple[Number, Number]:
        """The first and the last time on a chart's axis."""
        return min([0, *(run.batch.start for run in self.runs)]), max((run.batch.end for run in self.runs), default=1)

    def busy(self, machine: Machine) -> list[tuple[Number, Number]]:
        """Return the periods, within the span, in which the machine has work that is not in the plan."""
        begin, end = self.span
        spans = [
            (batch.start, batch.end)
            for batch in (self.past.departed if self.past else ())
            if batch.machine == machine.name
        ]
        return [
            (max(start, begin), min(stop, end))
            for start, stop in [(0, machine.available), *spans]
            if max(start, begin) < min(stop, end)
        ]

    def down(self, machine: Machine) -> list[tuple[Number, Number]]:
        """Return the machine's periods of downtime, cut to the span."""
        begin, end = self.span
        stops = ((max(start, begin), end if stop is None else min(stop, end)) for start, stop in machine.downtime)
        return sorted((start, stop) for start, stop in stops if start <= stop and begin < stop and start < end)

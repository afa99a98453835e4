"""Cuts an old schedule at the time of a replan, into what has started and what has not.

The old schedule is taken as followed, except where today's instance says otherwise. The instance's jobs are those that
had not started at its time 0. If the old schedule has batches before that time, the instance is *later*: all that it
says is as of time 0. Otherwise it is the old instance with changes, and what it says of a machine is as of the replan.
"""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

from batchsched.model import Batch, Instance, Job, Machine, Schedule
from batchsched.model.numbers import Number
from batchsched.replanning.past import Past


class Cause(Enum):
    """Why a job is planned again, though the old schedule has it in a batch that has started."""

    STILL_WAITING = auto()  # its batch was to start before time 0, or it is known to wait
    LEFT_BEHIND = auto()  # its batch was to be over, and most jobs of such batches have left
    OTHER_FAMILY = auto()
    RELEASED_LATER = auto()
    MACHINE_NOT_FREE = auto()
    NO_TIME_FOR_SETUP = auto()  # after what the instance has its machine doing
    ABORTED = auto()


class Outage(NamedTuple):
    """A time in which a machine is down. Its `end` is None if it never ends."""

    begin: Number
    end: Number | None


@dataclass
class CutSchedule:
    """An old schedule in its parts, as today's instance sees it.

    Attributes:
        past: The time of the cut, and the last batches whose jobs have all left.
        is_later: Whether the instance begins after the old schedule did.
        started: The batches that stay, with only those jobs that are still in them.
        waiting: The batches that have not started, and hold at least one job of the instance.
        vacated: The batches that were to take up time after the cut, and no longer do.
        unused: The machines on which the old schedule has no job.
        withdrawn: Each job that is planned again, with its started batch and the cause.
        interrupted: Each batch during which its machine goes down. There is no replan unless those are aborted.
        aborted: The batches that were aborted, as the old schedule has them.
        disturbed: The machines that have not followed the old schedule.
    """

    past: Past
    is_later: bool
    started: list[Batch] = field(default_factory=list)
    waiting: list[Batch] = field(default_factory=list)
    vacated: list[Batch] = field(default_factory=list)
    unused: list[str] = field(default_factory=list)
    withdrawn: list[tuple[Job, Batch, Cause]] = field(default_factory=list)
    interrupted: list[tuple[Batch, Outage]] = field(default_factory=list)
    aborted: list[Batch] = field(default_factory=list)
    disturbed: set[str] = field(default_factory=set)

    @property
    def prepared(self) -> list[Batch]:
        """The waiting batches whose setups would have begun on time."""
        return [batch for batch in self.waiting if batch.machine not in self.disturbed]


def cut_at(
    instance: Instance,
    old: Schedule,
    until: Number,
    *,
    down: Collection[str] = (),
    aborted: Collection[str] = (),
    tolerance: Number = 0,
    is_later: bool = False,
    loaded: Collection[str] = (),
    waiting: Collection[str] = (),
) -> CutSchedule:
    """Cut the old schedule at `until`.

    Args:
        instance: The shop as it is now.
        old: The schedule that has been followed so far. A batch without jobs only tells what its machine last ran.
        until: The time of the replan.
        down: The machines that are down, and not just busy, until they are `available`.
        aborted: The machines whose running or interrupted batches are given up.
        tolerance: How far a machine's `available` may be rounded.
        is_later: Whether the instance is known to be later, even if the old schedule has no batch before time 0.
        loaded: The machines that are known to be busy until they are `available` with a batch of their last family.
        waiting: The jobs that are known not to have started by `until`.
    """
    begun, rest = Past(until).split(old.batches)
    cut = CutSchedule(Past(until), is_later or any(batch.start < 0 and batch.jobs for batch in begun))
    for batch in rest:
        (cut.vacated if instance.job_by_id.keys().isdisjoint(batch.jobs) else cut.waiting).append(batch)
    used = {batch.machine for batch in old.batches if batch.jobs}
    cut.unused = [machine.name for machine in instance.machines if machine.name not in used]
    judge = _StartedBatchJudge(instance, cut, begun, down, aborted, tolerance, loaded, waiting)
    last: dict[str, Batch] = {}
    for batch in begun:
        kept = judge.what_ran_of(batch, last.get(batch.machine))
        if batch.end > max(until, kept.end if kept else until):
            cut.vacated.append(batch)
        if kept:
            last[batch.machine] = kept
            if kept.jobs:
                cut.started.append(kept)
    following = {batch.machine: batch for batch in reversed(cut.prepared)}
    departed = []
    for machine in instance.machines:
        if not (final := last.get(machine.name)) or final.jobs:
            continue
        if not final.start < final.end <= 0:
            departed.append(final)
        # Of a batch that is over only the family matters, which the instance may know better.
        elif not machine.last_family:
            departed.append(_setup_across_time_0(instance, machine, final, following.get(machine.name)) or final)
    cut.past = Past(until, tuple(departed))
    return cut


def _setup_across_time_0(instance: Instance, machine: Machine, last: Batch, following: Batch | None) -> Batch | None:
    """Return the setup between two batches as a batch without jobs, if it was to be under way at time 0.

    No machine is free before time 0, so the setup would otherwise begin anew and shift every batch behind it.
    """
    known = instance.family_by_name
    if not following or following.family not in known or machine.available:
        return None
    sources = [last.family] if last.family in known or not isinstance(instance.setup, dict) else known
    end = following.start - instance.setup_time(following.family, following.family)
    if last.end < 0 and following.start < max(instance.setup_time(source, following.family) for source in sources):
        return Batch(machine.name, following.family, last.end, max(end, 0), ())
    return None


class _StartedBatchJudge:
    """Decides what became of each batch that was to start before the cut, and notes the findings in the cut."""

    def __init__(
        self,
        instance: Instance,
        cut: CutSchedule,
        begun: list[Batch],
        down: Collection[str],
        aborted: Collection[str],
        tolerance: Number,
        loaded: Collection[str],
        waiting: Collection[str],
    ) -> None:
        self._instance, self._loaded, self._waiting = instance, loaded, waiting
        self._job_by_id, self._cut, self._aborted, self._tolerance = instance.job_by_id, cut, aborted, tolerance
        self._until = cut.past.until
        self._as_of = 0 if cut.is_later else self._until  # the time of which the instance speaks
        finished = [job_id for batch in begun if batch.end <= self._until for job_id in batch.jobs]
        listed = sum(job_id in self._job_by_id for job_id in finished)
        # Whether the instance is one from which finished jobs are taken out, though it has the old time 0.
        self._drops_finished = not cut.is_later and len(finished) - listed > max(listed, 2)
        self._machines = {machine.name: machine for machine in instance.machines}
        self._outages = {machine.name: self._outages_of(machine, machine.name in down) for machine in instance.machines}

    def _outages_of(self, machine: Machine, is_down: bool) -> list[Outage]:
        """Return the machine's outages in the order of time. One from time 0 only says that it is down by now."""
        stops = [*machine.downtime, *([(0, machine.available)] if is_down and machine.available else [])]
        outages = (
            Outage(begin if begin > 0 else self._as_of if end is None else min(self._as_of, end), end)
            for begin, end in stops
        )
        return sorted(outages, key=lambda outage: outage.begin)

    def what_ran_of(self, batch: Batch, previous: Batch | None) -> Batch | None:
        """Return the batch with the jobs that ran in it and the time at which it ends, or None if it never ran.

        `previous` is what ran before it on its machine.
        """
        jobs = [self._job_by_id[job_id] for job_id in batch.jobs if job_id in self._job_by_id]
        if obstacle := self._why_it_could_not_start(batch, previous):
            self._cut.disturbed.add(batch.machine)
            self._cut.withdrawn += [(job, batch, obstacle) for job in jobs]
            return None
        # A job that has left, or has gone on to another family, is a sign that its batch did run.
        all_listed = 0 < sum(job.family == batch.family for job in jobs) == len(batch.jobs)
        still_waiting = self._why_all_wait(batch)
        causes = {
            job.id: _why_not_in(batch, job, Cause.STILL_WAITING if job.id in self._waiting else still_waiting)
            for job in jobs
        }
        inside = tuple(job_id for job_id, cause in causes.items() if not cause)
        outage, free_at = self._outage_during(batch, bool(inside)), self._other_end(batch, len(inside))
        never_ran = all_listed and bool(still_waiting or (outage and outage.begin <= batch.start))
        end, cause = batch.end, None
        if batch.machine in self._aborted and (outage or batch.end > self._until):
            end, cause = min(self._until, outage.begin) if outage else self._until, Cause.ABORTED
            never_ran |= end <= batch.start
            self._cut.aborted.append(batch)
        elif never_ran:
            cause = Cause.MACHINE_NOT_FREE
        # If the machine is said to be busy, the instance itself has set that work against the downtime to come.
        elif outage and (inside or free_at is None or outage.begin <= self._as_of):
            self._cut.interrupted.append((batch, outage))
        elif free_at is not None:
            never_ran, end, cause = all_listed, min(end, free_at), Cause.MACHINE_NOT_FREE
        if cause:
            self._cut.disturbed.add(batch.machine)
        self._cut.withdrawn += [(job, batch, why) for job in jobs if (why := causes[job.id] or cause)]
        return None if never_ran else replace(batch, end=end, jobs=() if cause else inside)

    def _why_it_could_not_start(self, batch: Batch, previous: Batch | None) -> Cause | None:
        """Say what keeps a batch from starting on time after time 0, on its machine as the instance has that."""
        machine = self._machines.get(batch.machine)
        if not machine or batch.start < 0 or not batch.jobs:
            return None
        if machine.available - batch.start > self._tolerance:
            return Cause.MACHINE_NOT_FREE if self._cut.is_later else None
        # Otherwise the instance's setup times, and what it says of the machine, may be from after the batch began.
        is_known = self._cut.is_later or (machine.name in self._loaded and not previous)
        if is_known and self._ready_for(batch.family, machine, previous) - batch.start > self._tolerance:
            return Cause.NO_TIME_FOR_SETUP
        return None

    def _ready_for(self, family: str, machine: Machine, previous: Batch | None) -> Number:
        """Return when the machine can first start a batch of this family."""
        free, last, known = machine.available, machine.last_family, self._instance.family_by_name
        if previous and (previous.start >= 0 or not last or (previous.end > 0 and not free)):
            # A setup may have begun before time 0, unless the machine is said to be busy.
            free, last = max(previous.end, free) if free else previous.end, previous.family
        if not isinstance(self._instance.setup, dict) or {family, last} <= {None, *known}:
            return free + self._instance.setup_time(last, family)
        # The instance has lost that setup. The old schedule left time for it, but only if it has been followed.
        if family not in known or not (machine.available or machine.name in self._cut.disturbed):
            return free
        return free + max(self._instance.setup_time(name, family) for name in known)

    def _why_all_wait(self, batch: Batch) -> Cause | None:
        """Say why the instance would not list this batch's jobs if they had run, if there is a reason."""
        if batch.start < 0 or (batch.jobs and all(job_id in self._waiting for job_id in batch.jobs)):
            return Cause.STILL_WAITING
        return Cause.LEFT_BEHIND if self._drops_finished and batch.end <= self._until else None

    def _outage_during(self, batch: Batch, has_jobs: bool) -> Outage | None:
        """Return the first outage that the batch meets. One that is over, and whose jobs have left, met none."""
        if has_jobs or batch.end > self._as_of:
            for outage in self._outages.get(batch.machine, ()):
                if outage.begin >= batch.end:
                    break
                if outage.end is None or batch.start < outage.end:
                    return outage
        return None

    def _other_end(self, batch: Batch, listed: int) -> Number | None:
        """Return when the instance has the machine free, if that cannot be so with the batch as it was planned."""
        machine = self._machines.get(batch.machine)
        if not machine or batch.end <= self._as_of or not machine.available:
            return None
        if machine.available - batch.start <= self._tolerance:
            return None
        # Where only some jobs are listed, the others are those that keep the machine busy.
        may_be_its_end = listed in (0, len(batch.jobs))
        agrees = may_be_its_end and -self._tolerance <= machine.available - batch.end <= self._tolerance
        return None if agrees else machine.available


def _why_not_in(batch: Batch, job: Job, still_waiting: Cause | None) -> Cause | None:
    if job.family != batch.family:
        return Cause.OTHER_FAMILY
    return still_waiting or (Cause.RELEASED_LATER if job.release > batch.start else None)

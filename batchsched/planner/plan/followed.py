"""Sets an old plan against today's queue, and tells the user where the shop has not followed it."""

from collections.abc import Collection, Iterable, Sequence

from batchsched.errors import InputError, InvalidSchedule, listed, refuse, shown, suggestion
from batchsched.model import Batch, Schedule
from batchsched.model.numbers import Number
from batchsched.planner.messages import caution, note, some, typed, warn
from batchsched.planner.plan.export_age import has_statuses, sign_of_progress
from batchsched.planner.plan.layout import NUMBER_TOLERANCE
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.queue import Queue, RunningLot
from batchsched.replanning.cutting import Cause, CutSchedule, Outage, cut_at
from batchsched.replanning.evaluation import check_rules, evaluate_started

# What the queue says against a lot's started batch, and what to do if the queue is wrong.
_CAUSES = {
    Cause.STILL_WAITING: (
        "the queue lists them as waiting",
        " If they have run or are running, take them out of the queue.",
    ),
    Cause.LEFT_BEHIND: (
        "the queue still lists them, though most finished lots have left it",
        " If they have run, take them out of the queue.",
    ),
    Cause.OTHER_FAMILY: ("they now have another recipe", ""),
    Cause.RELEASED_LATER: ("each arrives after that", ""),
    Cause.MACHINE_NOT_FREE: (
        "the queue has their furnace down, or busy with other work",
        " If they are in the furnace, take them out of the queue.",
    ),
    Cause.NO_TIME_FOR_SETUP: ("the queue leaves their furnace no time for the setup before that", ""),
    Cause.ABORTED: ("their batch is aborted", ""),
}


def followed_until(
    queue: Queue, old: StoredPlan, until: Number, aborted: Sequence[str], just_aborted: Sequence[str]
) -> CutSchedule:
    """Cut the old plan for a replan, and warn of each lot that is planned again or may be lost.

    Raises:
        InputError: What has started cannot be right, or a furnace to be `aborted` is unknown.
    """
    furnaces = [machine.name for machine in queue.instance.machines]
    furnaces = list(dict.fromkeys([*furnaces, *(batch.machine for batch in old.schedule.batches)]))
    for name in aborted:
        if name not in furnaces:
            raise InputError("is not a furnace", place="--abort", value=shown(name), remedy=suggestion(name, furnaces))
    # An export that is newer than its start may be as new as `until`, so none of its lots is known to have started.
    sign = sign_of_progress(queue, old, until)
    cut = _cut(queue, old, until, aborted, queue.instance.job_by_id if sign else set(just_aborted))
    if options := _aborting(batch.machine for batch, _ in cut.interrupted):
        unlisted = [
            lot
            for batch, _ in cut.interrupted
            for lot in batch.jobs
            if lot not in queue.instance.job_by_id and lot not in queue.running
        ]
        raise InputError(
            listed([_interruption(queue, *pair) for pair in cut.interrupted], "batches are interrupted"),
            remedy=f"give {options} to abort what runs there and plan its lots again",
            aside=f"the queue must list {some(unlisted)} as waiting for that" if unlisted else "",
        )
    _check_started(queue, cut)
    for cause, (news, remedy) in _CAUSES.items():
        if lots := _withdrawn(queue, cut, cause, but=just_aborted):
            caution(f"{lots}, but {news}, so they are planned again.{remedy}")
    if sign:
        caution(f"The queue is newer than its start, since {sign}; give the time of the export as --start.")
    _tell_of_aborts(queue, old, cut, aborted, just_aborted)
    if stopped := stopped_lots(queue):
        options = _aborting(queue.running[lot].furnace for lot in stopped)
        caution(f"A furnace is down before {some(stopped)} can end in it; to plan those lots again, give {options}.")
    _tell_of_assumptions(queue, old, cut)
    return cut


def contradictions(queue: Queue, replan: StoredPlan, until: Number) -> list[str]:
    """Return each impossible start in a stored replan, and warn of the started lots that the queue has waiting."""
    cut = _cut(queue, replan, until, (), queue.instance.job_by_id if sign_of_progress(queue, replan, until) else ())
    for cause in (Cause.STILL_WAITING, Cause.MACHINE_NOT_FREE):
        if lots := _withdrawn(queue, cut, cause):
            warn(f"{lots}, but {_CAUSES[cause][0]}. If they have not started, plan again with --keep.")
    faults = [_interruption(queue, batch, outage) for batch, outage in cut.interrupted]
    if lots := _withdrawn(queue, cut, Cause.NO_TIME_FOR_SETUP):
        faults.append(f"{lots}, but {_CAUSES[Cause.NO_TIME_FOR_SETUP][0]}")
    return faults


def stopped_lots(queue: Queue) -> list[str]:
    """Return the queue's running lots whose furnace is down, or has downtime while they run, and are not aborted."""
    stops = {machine.name: machine.downtime for machine in queue.instance.machines}

    def is_stopped(lot: RunningLot) -> bool:
        return lot.furnace in queue.down or any(
            begin < lot.end and (end is None or end > (lot.start or 0)) for begin, end in stops[lot.furnace]
        )

    return [name for name, lot in queue.running.items() if name not in queue.aborted and is_stopped(lot)]


def _cut(queue: Queue, old: StoredPlan, until: Number, aborted: Sequence[str], waiting: Collection[str]) -> CutSchedule:
    followed = Schedule([*old.schedule.batches, *(old.past.departed if old.past else ())])
    # People give the time at which a furnace is free to the minute.
    tolerance = queue.timeline.length(59) if queue.timeline.start else NUMBER_TOLERANCE
    return cut_at(
        queue.instance,
        followed,
        until,
        down=queue.down,
        aborted=aborted,
        tolerance=tolerance,
        is_later=queue.is_later,
        loaded={lot.furnace for lot in queue.running.values()},
        waiting=waiting,
    )


def _withdrawn(queue: Queue, cut: CutSchedule, cause: Cause, but: Collection[str] = ()) -> str:
    """Name the lots that are withdrawn for this cause, as the opening of a sentence; or return nothing."""
    found = [(lot.id, batch.start) for lot, batch, why in cut.withdrawn if why is cause and lot.id not in but]
    if not found:
        return ""
    lots, starts = zip(*found, strict=True)
    when = f"{'at' if min(starts) == max(starts) else 'by'} {queue.timeline.point_text(max(starts))}"
    return f"{len(lots):,} lot(s) were to start {when} ({some(lots)})"


def _interruption(queue: Queue, batch: Batch, outage: Outage) -> str:
    when = queue.timeline.point_text
    stop = f"downtime from {when(outage.begin)} " + ("on" if outage.end is None else f"to {when(outage.end)}")
    if outage.begin == outage.end:
        stop = f"a stop that ends at {when(outage.begin)}"
    lots = f" of {some(batch.jobs)}" if batch.jobs else ""
    runs = f"runs from {when(batch.start)} to {when(batch.end)}"
    return f"furnace {shown(batch.machine)} has {stop}, but its batch{lots} {runs}"


def _aborting(furnaces: Iterable[str]) -> str:
    """Return the options that abort the batches in these furnaces, as they must be typed."""
    return " ".join(f"--abort {typed(name)}" for name in dict.fromkeys(furnaces))


def _tell_of_aborts(
    queue: Queue, old: StoredPlan, cut: CutSchedule, aborted: Sequence[str], just_aborted: Sequence[str]
) -> None:
    emptied = {queue.running[lot].furnace for lot in just_aborted}
    if lots := some(just_aborted, len(just_aborted)):
        caution(f"What ran in {some(sorted(emptied))} is aborted, and planned again: {lots}.")
    # Where the queue says which lots were inside, the old plan's word on that does not count.
    for batch in (batch for batch in cut.aborted if batch.machine not in emptied):
        if lost := [lot for lot in batch.jobs if lot not in queue.instance.job_by_id]:
            caution(
                f"The batch on furnace {shown(batch.machine)} is aborted, but the queue does not list "
                f"{some(lost, len(lost))} as waiting, so they are in no plan. To run them again, list them as "
                "waiting and repeat this command."
            )
        elif not batch.jobs:
            _tell_of_unknown_lots(queue, old, batch)
    if idle := [name for name in aborted if name not in emptied and all(b.machine != name for b in cut.aborted)]:
        warn(f"--abort changes nothing on {some(idle)}, where no batch is running.")


def _tell_of_unknown_lots(queue: Queue, old: StoredPlan, batch: Batch) -> None:
    """Say what becomes of an aborted batch whose lots were in the furnace before the old plan was made."""
    planned = {lot for each in old.schedule.batches for lot in each.jobs}
    opening = f"The batch of {shown(batch.family)} on furnace {shown(batch.machine)} is aborted"
    if new := [lot.id for lot in queue.instance.jobs if lot.family == batch.family and lot.id not in planned]:
        note(f"{opening}. The lots of that recipe that have come into the queue are planned: {some(new)}.")
    else:
        caution(
            f"{opening}, but neither the old plan nor the queue names its lots. To run them again, list them in the "
            "queue and repeat this command."
        )


def _tell_of_assumptions(queue: Queue, old: StoredPlan, cut: CutSchedule) -> None:
    """Say where the old plan is believed, though the queue hints that the shop has not followed it."""
    until, when, known = cut.past.until, queue.timeline.point_text, queue.instance.job_by_id
    free_at = {machine.name: machine.available for machine in queue.instance.machines}
    ends = {(batch.machine, batch.end) for batch in old.schedule.batches}
    for batch in cut.past.departed:
        if batch.end > until and not free_at[batch.machine] and (batch.machine, batch.end) in ends:
            note(
                f"Furnace {shown(batch.machine)} is taken to be busy until {when(batch.end)}, as in the old plan; if "
                f"it is empty, give {_aborting([batch.machine])}."
            )
    over = [batch for batch in cut.started if batch.end <= until]
    for name, time in free_at.items():
        is_unexplained = name in queue.down or (time and (name, time) not in ends)
        if is_unexplained and (
            lots := [lot for b in over if b.machine == name and not 0 < time <= b.start for lot in b.jobs]
        ):
            caution(
                f"The queue does not say since when furnace {shown(name)} has been down or busy, so {some(lots)} are "
                "taken to have run on it. If they have not, give that time as --until."
            )
    ended = (batch for batch in old.schedule.batches if batch.start >= 0 and batch.end <= until)
    if cut.is_later or not (started := [lot for batch in cut.started for lot in batch.jobs]):
        return
    remedy = "If they are waiting, give the time of the export as --start, and they are planned again."
    if any(lot not in known for batch in ended for lot in batch.jobs):
        caution(
            f"Other finished lots have left the queue, but it still lists {some(started)}, which are taken to have "
            f"started. {remedy}"
        )
    elif has_statuses(queue):
        caution(
            f"The queue is taken to be as of {when(0)}, so {some(started)} have started since, whatever their status. "
            f"{remedy}"
        )


def _check_started(queue: Queue, cut: CutSchedule) -> None:
    when = queue.timeline.point_text
    refuse(
        [
            f"the batch at {when(batch.start)} on machine {shown(batch.machine)} has no end after its start, and its "
            "lots have left the queue; fill in its end"
            for batch in cut.past.departed
            if batch.end <= batch.start
        ]
    )
    try:
        evaluate_started(queue.instance, cut.past, cut.started, when)
    except InvalidSchedule as invalid:
        remedy = "take such a batch out of the old plan"
        if faulty := [batch for batch in cut.started if batch.end > cut.past.until and _is_faulty(queue, cut, batch)]:
            remedy = f"give {_aborting(batch.machine for batch in faulty)}"
        raise InputError(
            f"what has started does not fit the queue: {invalid}\nMend the queue or the old plan, or {remedy}, so that "
            "its lots are planned again."
        ) from None
    try:
        check_rules(queue.instance, cut.past, cut.started, when)
    except InvalidSchedule as invalid:
        warn(f"What has ended stays as it is, but does not fit today's queue: {listed(invalid.violations)}")


def _is_faulty(queue: Queue, cut: CutSchedule, batch: Batch) -> bool:
    try:
        check_rules(queue.instance, cut.past, [batch])
    except InvalidSchedule:
        return True
    return False

"""Undoes what a solver changed for too little gain, by a local search towards the old schedule.

A job is *displaced* if its batch is not on the machine, and at the start, of its old batch. Each neighbourhood takes
one old batch and the places of its displaced jobs, and yields moves that might bring them back. A move is made only
if it lowers the plan's rank, so the cost rises by no more than the price of the moves that are spared.
"""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from batchsched.model import Batch
from batchsched.model.numbers import Number
from batchsched.replanning.effort import Effort
from batchsched.replanning.sequences import Jobs, MachineSequences, Move, ReplanScore, inserting, replacing

Places = list[tuple[str, int]]  # batches, each by its machine and its position there

# A move that alters more jobs than this on one machine takes long to time, and is seldom a gain.
REACH = 200
# An exchange of jobs goes round at most so many batches.
LONGEST_EXCHANGE = 5


def stabilise(plan: MachineSequences, batches: Sequence[Batch], effort: Effort) -> None:
    """Bring back the jobs of these old batches, until no move helps or the effort is spent."""
    improved = True
    while improved:
        improved = False
        for neighbourhood in (
            _swap_tails,
            _return_batch,
            _rebuild_batch,
            _return_job,
            _exchange_jobs,
            _rotate_machines,
        ):
            for old in batches:
                if effort.is_spent():
                    return
                if old.machine in plan.machines and (displaced := _displaced(plan, old)):
                    improved |= _apply_first_gain(plan, neighbourhood(plan, old, displaced), effort)


def _apply_first_gain(plan: MachineSequences, moves: Iterator[Move], effort: Effort) -> bool:
    for move in moves:
        effort.count_trial()
        timed = plan.timed_move(move, REACH)
        # A move that only gains cost would displace jobs that the solver saw no reason to.
        if timed and timed.added.deviation <= 0 and timed.added.rank(plan.price) < ReplanScore().rank(0):
            plan.apply(timed)
            return True
        if effort.is_spent():
            break
    return False


def _displaced(plan: MachineSequences, old: Batch) -> Places:
    """Return the batches that hold displaced jobs of `old`."""
    now = ((job_id, plan.batch_of[job_id]) for job_id in old.jobs if job_id in plan.batch_of)
    moved = (job_id for job_id, batch in now if (batch.machine, batch.start) != (old.machine, old.start))
    return list(dict.fromkeys(map(plan.place_of, moved)))


def _positions_near(plan: MachineSequences, old: Batch) -> range:
    """Return the positions on the old batch's machine that lie around its old start."""
    at = plan.position_at(old.machine, old.start)
    return range(max(at - 1, 0), min(at + 1, len(plan.timed[old.machine])) + 1)


def _ended_by(plan: MachineSequences, machine: str, time: Number) -> int:
    """Count the machine's batches that are over at this time."""
    return bisect_right(plan.timed[machine], time, key=lambda batch: batch.end)


def _swap_tails(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Swap the work of two machines, all of it or from some batch on, since like machines may have changed places."""
    own = plan.orders[old.machine]
    for machine, at in displaced:
        if machine != old.machine:
            order = plan.orders[machine]
            for cut, own_cut in dict.fromkeys([(0, 0), *((at, near) for near in _positions_near(plan, old))]):
                yield {machine: order[:cut] + own[own_cut:], old.machine: own[:own_cut] + order[cut:]}


def _rotate_machines(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Pass work round three machines, for when no two may swap: first all from some batch on, then one batch each.

    The displaced batch returns, what is in its way goes to a third machine, and that machine's work fills the gap.
    """
    own = plan.orders[old.machine]
    for machine, at in (place for place in displaced if place[0] != old.machine):
        order, start = plan.orders[machine], plan.timed[machine][at].start
        own_cut = _ended_by(plan, old.machine, start)
        for third in (name for name in plan.orders if name not in (machine, old.machine)):
            other, cut = plan.orders[third], _ended_by(plan, third, start)
            yield {
                old.machine: own[:own_cut] + order[at:],
                third: other[:cut] + own[own_cut:],
                machine: order[:at] + other[cut:],
            }
            yield {
                old.machine: [*own[:own_cut], order[at], *own[own_cut + 1 :]],
                third: [*other[:cut], *own[own_cut : own_cut + 1], *other[cut + 1 :]],
                machine: [*order[:at], *other[cut : cut + 1], *order[at + 1 :]],
            }


def _return_batch(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Move a whole batch to near the old place, or swap it with a batch there."""
    own = plan.orders[old.machine]
    for machine, at in displaced:
        jobs = plan.orders[machine][at]
        for near in _positions_near(plan, old):
            if (machine, at) != (old.machine, near):
                yield inserting(plan, replacing(plan, (machine, at, ())), old.machine, near, jobs)
                if near < len(own):
                    yield replacing(plan, (machine, at, own[near]), (old.machine, near, jobs))


def _rebuild_batch(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Take the old batch's jobs out of their batches, and put them together again near the old place."""
    ids = dict.fromkeys(job_id for job_id in old.jobs if job_id in plan.batch_of)
    jobs = tuple(plan.instance.job_by_id[job_id] for job_id in ids)
    places = dict.fromkeys(plan.place_of(job_id) for job_id in ids)
    machine, at = displaced[0]
    if len(places) == 1 and len(plan.orders[machine][at]) == len(jobs):  # they are still one batch of their own
        return
    others = [(name, at, tuple(job for job in plan.orders[name][at] if job.id not in ids)) for name, at in places]
    taken_out = replacing(plan, *others)
    for near in _positions_near(plan, old):
        yield inserting(plan, taken_out, old.machine, near, jobs)


def _return_job(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Move one job to a batch near the old place, or swap it with a job there that comes from another old batch."""
    own = plan.orders[old.machine]
    targets = [near for near in _positions_near(plan, old) if near < len(own) and own[near][0].family == old.family]
    for machine, at in displaced:
        jobs = plan.orders[machine][at]
        for job in (job for job in jobs if plan.old_batch_of.get(job.id) is old):
            left_behind = tuple(other for other in jobs if other is not job)
            for near in (near for near in targets if (machine, at) != (old.machine, near)):
                yield replacing(plan, (machine, at, left_behind), (old.machine, near, (*own[near], job)))
                for partner in (other for other in own[near] if plan.old_batch_of.get(other.id) is not old):
                    staying = tuple(other for other in own[near] if other is not partner)
                    yield replacing(plan, (machine, at, (*left_behind, partner)), (old.machine, near, (*staying, job)))


def _exchange_jobs(plan: MachineSequences, old: Batch, displaced: Places) -> Iterator[Move]:
    """Bring all the old batch's jobs back at once, in exchange for the strangers in its place; then those in turn.

    Where batches are nearly full, one large job can return only if several small ones make way together.
    """
    contents: dict[tuple[str, int], Jobs] = {}  # of the batches that the move changes
    done: list[Batch] = []
    while len(done) < LONGEST_EXCHANGE and old not in done and old.machine in plan.machines:
        own = plan.timed[old.machine]
        near = [at for at in _positions_near(plan, old) if at < len(own) and own[at].family == old.family]
        if not near:
            return
        home = old.machine, min(near, key=lambda at: abs(float(own[at].start - old.start)))
        for machine, at in (home, *displaced):
            contents.setdefault((machine, at), plan.orders[machine][at])
        members = {place: tuple(job for job in jobs if job.id in old.jobs) for place, jobs in contents.items()}
        if not (sources := [place for place, jobs in members.items() if jobs and place != home]):
            return
        strangers = tuple(job for job in contents[home] if plan.old_batch_of.get(job.id, old) is not old)
        for place in sources:
            contents[place] = tuple(job for job in contents[place] if job.id not in old.jobs)
            contents[home] += members[place]
        contents[home] = tuple(job for job in contents[home] if job not in strangers)
        contents[sources[0]] += strangers
        yield replacing(plan, *((*place, jobs) for place, jobs in contents.items()))
        if not strangers:
            return
        done.append(old)
        old = plan.old_batch_of[strangers[0].id]
        displaced = _displaced(plan, old)

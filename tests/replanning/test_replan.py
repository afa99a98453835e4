"""`replan` on the model's types, against the plain model of tests/furnaces.py. No method of the package is used."""

import os
import random
from dataclasses import replace

import pytest

from batchsched import (
    Batch,
    Family,
    Instance,
    InvalidSchedule,
    Job,
    Machine,
    NoRoom,
    Result,
    Schedule,
    evaluate,
    replanning,
)
from batchsched.replanning.cutting import cut_at
from tests.furnaces import RULES, best_score, furnace_instance, plain_score, random_batches, setup_time

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))
X, Y, Z = Family("x", 10), Family("y", 10), Family("z", 10)
X_THEN_Y = Schedule([Batch("1", "x", 0, 10, ["a"]), Batch("1", "y", 20, 30, ["b"])])


def replan(instance, old, until, solve, freely=True, **options):
    return replanning.replan(instance, cut_at(instance, old, until), solve, freely=freely, **options)


def score_of(result):
    return len(result.breaches), result.evaluation.objective


def starts_of(result):
    return {job: batch.start for batch in result.schedule.batches for job in batch.jobs}


def sampling_solver(draws=20):
    """Returns the best of some random schedules, and pays no heed to the one that it is given."""

    def solve(instance, initial, seconds):
        draw = random.Random(0)
        drawn = [batches for _ in range(draws) if (batches := random_batches(instance, draw)) is not None]
        schedule = Schedule(min(drawn, key=lambda batches: plain_score(instance, batches))) if drawn else initial
        evaluation = evaluate(instance, schedule)
        return Result(method="sample", schedule=schedule, evaluation=evaluation, exact_bound=0, seconds=0)

    return solve


def old_schedule(instance, draw):
    return next(filter(None, (random_batches(instance, draw) for _ in range(1000))))


@pytest.mark.parametrize("seed", range(40 * TIMES))
def test_a_free_replan_is_valid_keeps_the_past_and_moves_only_for_a_gain(seed):
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=10)
    old = old_schedule(instance, draw)
    until = draw.choice(old).start + draw.randint(-1, 1)
    result, past, repaired = replan(instance, Schedule(old), until, sampling_solver())
    new = result.schedule.batches
    assert {batch for batch in new if batch.start < until} == {batch for batch in old if batch.start < until}
    assert (past.until, past.departed) == (until, ())
    old_score = plain_score(instance, old)[:2]
    assert score_of(result) == plain_score(instance, new)[:2] <= old_score
    assert (len(repaired.breaches), repaired.objective) == old_score
    if score_of(result) == old_score:
        assert starts_of(result) == {job: batch.start for batch in old for job in batch.jobs}


@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_between_setups_the_solver_gets_just_what_is_left(seed):
    """So the best schedule of what it gets is the best that keeps the past, which brute force finds here."""
    rules = [rule for rule in RULES if rule != "stops for ever"]
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=6, rules=rules)
    old = sorted(old_schedule(instance, draw), key=lambda batch: batch.start)
    started = old[: len(old) // 2]
    until = max((batch.start for batch in started), default=0) + 1
    last = {batch.machine: batch for batch in started}
    machines = []
    for machine in instance.machines:
        if batch := last.get(machine.name):
            machine = replace(machine, available=batch.end, last_family=batch.family)
        machines.append(replace(machine, available=max(machine.available, until)))
    done = {job for batch in started for job in batch.jobs}
    left = replace(instance, jobs=[job for job in instance.jobs if job.id not in done], machines=machines)
    given = []

    def solve(to_solve, initial, seconds):
        given.append(to_solve)
        return sampling_solver()(to_solve, initial, seconds)

    # With no batch to come in the old schedule, no setup is under way.
    replan(instance, Schedule(started), until, solve)
    assert best_score(given[0]) == best_score(left)


@pytest.mark.parametrize("freely", [False, True])
@pytest.mark.parametrize("seed", range(4 * TIMES))
def test_a_simulation_may_replan_at_each_arrival(seed, freely):
    draw = random.Random(seed)
    arrivals = sorted(draw.sample(range(1, 150), 15))
    jobs = [Job(at, draw.choice("xyz"), at + draw.randint(10, 30), release=at) for at in arrivals]
    shop = Instance([X, Y, Z], jobs, capacity=3, setup=7, machines=2)
    schedule = Schedule([])
    for count, now in enumerate(arrivals, 1):
        known, old = replace(shop, jobs=jobs[:count]), schedule.batches
        result = replan(known, schedule, now, sampling_solver(5), freely).result
        schedule = result.schedule
        assert score_of(result) == plain_score(known, schedule.batches)[:2]
        assert {batch for batch in schedule.batches if batch.start < now} == {b for b in old if b.start < now}
        # A setup may lie before now only if the old schedule had that very setup.
        old_setups = {(batch.machine, batch.family) for batch in old if now <= batch.start < now + 7}
        last = {}
        for batch in schedule.batches:
            if batch.start - setup_time(shop, last.get(batch.machine), batch.family) < now <= batch.start:
                assert (batch.machine, batch.family) in old_setups
            last[batch.machine] = batch.family


@pytest.mark.parametrize(("weight", "starts"), [(1, {"b": 20, "c": 40}), (9, {"c": 25, "b": 45})])
def test_a_setup_under_way_serves_only_its_own_family(weight, starts):
    instance = Instance([X, Y, Z], [Job("a", "x", 10), Job("b", "y", 0), Job("c", "z", 0, weight)], 1, setup=10)
    result = replan(instance, X_THEN_Y, 15, sampling_solver()).result
    assert starts_of(result) == {"a": 0} | starts
    assert result.evaluation.setups == (0, 10, 10)


def test_a_setup_under_way_is_lost_over_downtime():
    jobs = [Job("a", "x", 10), Job("b", "y", 0, release=25)]
    instance = Instance([X, Y], jobs, 1, setup=10, machines=[Machine("1", downtime=[(32, 40)])])
    assert starts_of(replan(instance, X_THEN_Y, 15, sampling_solver()).result) == {"a": 0, "b": 50}


def test_after_a_family_that_has_left_comes_the_longest_setup():
    instance = Instance([Y, Z], [Job("b", "y", 0)], 1, setup={"y": {"z": 3}, "z": {"y": 7}})
    result, past, _ = replan(instance, X_THEN_Y, 5, sampling_solver())
    assert (starts_of(result), past.departed) == ({"b": 17}, (Batch("1", "x", 0, 10, []),))


def test_the_bound_counts_what_has_started():
    instance = Instance([X, Y], [Job("a", "x", 4), Job("b", "y", 99)], 1, setup=10)
    result = replan(instance, X_THEN_Y, 5, sampling_solver()).result
    assert (result.lower_bound, result.status) == (6, "optimal")


def test_a_job_that_arrived_after_its_batch_started_is_planned_again():
    instance = Instance([X, Y], [Job("a", "x", 0, release=3), Job("b", "y", 99)], 1, setup=10)
    assert starts_of(replan(instance, X_THEN_Y, 5, sampling_solver()).result) == {"a": 10, "b": 30}


def test_only_a_running_batch_must_keep_todays_rules():
    instance = Instance([Family("x", 12), Y], [Job("a", "x", 0), Job("b", "y", 99)], 1, setup=10)
    with pytest.raises(InvalidSchedule, match="lasts 10"):
        replan(instance, X_THEN_Y, 5, sampling_solver())
    assert replan(instance, X_THEN_Y, 10, sampling_solver()).result.objective == 10


def test_a_job_that_no_longer_fits_is_named():
    instance = Instance([X], [Job("a", "x", 0)], 1, machines=[Machine("1", downtime=[(20, None)])])
    with pytest.raises(NoRoom) as error:
        replan(instance, Schedule([]), 15, sampling_solver())
    assert error.value.jobs == ("a",)

"""By default a replan moves a job only where the changes call for it, and claims nothing for the jobs it left alone."""

import os
import random
from dataclasses import replace

import pytest

from batchsched import Family, Instance, Job, Machine, NoRoom, NotApplicable, Result, Schedule, evaluate
from tests.furnaces import furnace_instance, plain_score
from tests.replanning.test_replan import old_schedule, replan, sampling_solver, score_of, starts_of

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))


def moved(old, result):
    was = {job: (batch.machine, batch.start) for batch in old.batches for job in batch.jobs}
    new = ((job, (batch.machine, batch.start)) for batch in result.schedule.batches for job in batch.jobs)
    return sum(was.get(job, place) != place for job, place in new)


def boasting_solver(instance, initial, seconds):
    """Returns what it is given, and calls that optimal."""
    evaluation = evaluate(instance, initial)
    return Result(method="boast", schedule=initial, evaluation=evaluation, exact_bound=evaluation.objective, seconds=0)


def packed(machines=1, batches=150, slack=100):
    """Returns an instance and a schedule with full batches and no idle time, each job `slack` ahead of its due date."""
    names, order = [str(number + 1) for number in range(machines)], {}
    for name in names:
        order[name] = [[f"{name}-{at}-{seat}" for seat in range(4)] for at in range(batches // machines)]
    jobs = [
        Job(job, "xyz"[at % 3], 12 * at + 10 + slack)
        for name in names
        for at, members in enumerate(order[name])
        for job in members
    ]
    instance = Instance([Family(name, 10) for name in "wxyz"], jobs, 4, setup=2, machines=machines)
    return instance, Schedule.from_order(instance, order)


def with_jobs(instance, *jobs):
    return replace(instance, jobs=[*instance.jobs, *jobs])


@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_with_no_change_nothing_moves_however_poor_the_old_schedule(seed):
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=14)
    old = Schedule(old_schedule(instance, draw))
    used = {batch.machine for batch in old.batches}
    result = replan(instance, old, draw.choice(old.batches).start, sampling_solver(), freely=False).result
    assert moved(old, result) == 0 or len(used) < len(instance.machines)


@pytest.mark.parametrize("seed", range(30 * TIMES))
def test_any_change_gives_a_valid_schedule(seed):
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=[12, 30][seed % 2])
    try:
        old = Schedule(old_schedule(replace(instance, jobs=instance.jobs[draw.randint(1, 3) :]), draw))
    except StopIteration:
        pytest.skip("no random schedule fits")
    urgent = draw.choice([None, [job.id for job in draw.sample(instance.jobs, 2)]])
    until = draw.choice(old.batches).start * draw.randint(0, 1)
    try:
        result, _, repaired = replan(instance, old, until, sampling_solver(3), freely=False, urgent=urgent)
    except (NoRoom, TypeError):  # the sampling solver, too, may find no room
        assert any(end is None for machine in instance.machines for _, end in machine.downtime)
        return
    assert score_of(result) == plain_score(instance, result.schedule.batches)[:2]
    assert not repaired or len(result.breaches) <= len(repaired.breaches)


@pytest.mark.parametrize("slack", [-50, 0, 100])
@pytest.mark.parametrize(("machines", "family"), [(1, "z"), (2, "x"), (1, "w")])
def test_a_rush_job_is_on_time_and_shifts_no_busy_machine(machines, family, slack):
    instance, old = packed(machines, slack=slack)
    rush = Job("rush", family, 30, weight=1000)
    result = replan(with_jobs(instance, rush), old, 5, boasting_solver, freely=False).result
    assert starts_of(result)["rush"] <= 20 and moved(old, result) < 45


def test_jobs_with_time_to_spare_make_room_at_no_cost():
    instance, old = packed()
    result = replan(with_jobs(instance, Job("rush", "y", 22, 10)), old, 5, boasting_solver, freely=False).result
    assert result.objective == 0 and moved(old, result) < 30


def test_a_job_that_became_urgent_moves_up_only_if_that_is_known():
    instance, old = packed()
    instance = replace(instance, jobs=[*instance.jobs[:-1], replace(instance.jobs[-1], due=40, weight=100)])
    last = instance.jobs[-1].id
    for urgent, late in (([last], False), (None, False), ([], True)):
        result = replan(instance, old, 5, boasting_solver, freely=False, urgent=urgent).result
        assert (starts_of(result)[last] > 30) == late


def test_late_jobs_move_into_the_time_that_a_departed_batch_leaves():
    instance, old = packed(batches=6, slack=-50)
    left = replace(instance, jobs=[job for job in instance.jobs if not job.id.startswith("1-1-")])
    result, _, repaired = replan(left, old, 5, sampling_solver(0), freely=False)
    assert result.objective < repaired.objective and max(starts_of(result).values()) <= 48


def test_a_new_machine_gets_work():
    instance, old = packed(batches=3, slack=-50)
    larger = replace(instance, machines=[Machine("1"), Machine("2")])
    result = replan(larger, old, 5, sampling_solver(200), freely=False).result
    assert result.objective < evaluate(instance, old).objective


def test_a_proof_for_a_window_is_none_for_the_replan():
    instance, old = packed(slack=0)
    sizes = []

    def solve(window, initial, seconds):
        sizes.append(len(window.jobs))
        return boasting_solver(window, initial, seconds)

    result = replan(with_jobs(instance, Job("rush", "x", 20, 10)), old, 5, solve, freely=False).result
    assert 0 < max(sizes) < 200
    assert (result.status, result.lower_bound, result.fewest_breaches) == ("feasible", None, 0)


def test_a_method_that_cannot_search_a_window_leaves_the_repair():
    def solve(instance, initial, seconds):
        raise NotApplicable("it cannot handle downtime")

    instance, old = packed(slack=0)
    assert replan(with_jobs(instance, Job("rush", "x", 20, 10)), old, 5, solve, freely=False).result.method == "repair"


@pytest.mark.parametrize("freely", [False, True])
def test_with_no_time_left_there_is_still_a_schedule(freely):
    instance, old = packed()
    instance = with_jobs(instance, *(Job(number, "w", 30 + number) for number in range(200)))
    result = replan(instance, old, 5, None, freely, seconds_left=lambda: 0).result
    assert (result.stopped, result.objective) == ("time_limit", evaluate(instance, result.schedule).objective)


@pytest.mark.parametrize("new", [1, 15, 100])
def test_the_solver_is_never_offered_more_time_than_is_left(new):
    instance, old = packed(slack=0)
    left = [100.0]

    def solve(part, initial, seconds):
        left.append(left[-1] - seconds)
        return boasting_solver(part, initial, seconds)

    instance = with_jobs(instance, *(Job(number, "x", 20) for number in range(new)))
    replan(instance, old, 5, solve, freely=False, seconds_left=lambda: left[-1])
    assert 0 < left[-1] < 100

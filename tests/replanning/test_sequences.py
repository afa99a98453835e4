import os
import random

import pytest

from batchsched import Family, Instance, Job, Schedule
from batchsched.replanning.disruption import Disruption
from batchsched.replanning.effort import Effort, no_limit
from batchsched.replanning.repair import completed, old_batches_kept
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.stability import stabilise
from tests.furnaces import furnace_instance, plain_score, random_batches

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))


def test_machines_that_only_changed_places_change_back():
    instance = Instance([Family("f", 10)], [Job(name, "f", 99) for name in "abcdef"], 2, machines=3)
    old = Schedule.from_order(instance, {"1": ["ab"], "2": ["c", "d"], "3": ["ef"]})
    plan = MachineSequences(instance, old.batches)
    plan.adopt(Schedule.from_order(instance, {"3": ["ae", "c"], "1": ["d"], "2": ["bf"]}))
    assert plan.total.deviation > 0
    stabilise(plan, plan.old, Effort(no_limit, 1))
    assert plan.total.deviation == 0


def test_three_machines_change_back_where_no_two_can_swap():
    allowed = {"a": "12", "b": "23", "c": "31"}
    instance = Instance(
        [Family("f", 10)], [Job(job, "f", 10, machines=list(on)) for job, on in allowed.items()], 1, machines=3
    )
    plan = MachineSequences(
        instance, Schedule.from_order(instance, {on[0]: [job] for job, on in allowed.items()}).batches
    )
    plan.adopt(Schedule.from_order(instance, {on[1]: [job] for job, on in allowed.items()}))
    assert plan.total.deviation == 6
    stabilise(plan, plan.old, Effort(no_limit, 1))
    assert plan.total.deviation == 0


@pytest.mark.parametrize("seed", range(20 * TIMES))
def test_sequences_are_scored_as_a_plain_model_scores_them(seed):
    trials = 20 if seed % 2 else 600
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=14)
    old, new = (next(filter(None, (random_batches(instance, draw) for _ in range(1000)))) for _ in range(2))
    plan = MachineSequences(instance, sorted(old, key=lambda batch: batch.start))
    plan.adopt(Schedule(new))
    stabilise(plan, plan.old, Effort(no_limit, 1, trials=trials))
    assert plan.total[:2] == tuple(plain_score(instance, plan.schedule().batches))[:2]
    assert plan.total[:2] <= tuple(plain_score(instance, new))[:2]
    kept = old_batches_kept(instance, plan.old[::2], price=seed % 3)
    if patched := completed(kept, Disruption(0), Effort(no_limit, 1, trials=trials), makes_room=True):
        assert patched.total[:2] == tuple(plain_score(instance, patched.schedule().batches))[:2]

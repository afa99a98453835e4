import pytest

from batchsched.model import Batch, Family, Instance, Job, Schedule
from batchsched.replanning.effort import Effort, no_limit
from batchsched.replanning.sequences import MachineSequences
from batchsched.replanning.stability import stabilise

SIZES = {"a": 6, "b": 2, "c": 2, "d": 6, "e": 4, "f": 6, "g": 1, "h": 3}


@pytest.mark.parametrize("solved", [("ae", "dbc", "fgh"), ("agh", "dbc", "fe")])
def test_jobs_that_changed_places_among_full_batches_for_no_gain_return(solved):
    jobs = [Job(name, "x", due=100, size=size) for name, size in SIZES.items()]
    instance = Instance([Family("x", 5)], jobs, capacity=10)

    def batches(groups):
        return [Batch(instance.machines[0].name, "x", 5 * at, 5 * at + 5, tuple(ids)) for at, ids in enumerate(groups)]

    plan = MachineSequences(instance, batches(("abc", "de", "fgh")), price=1)
    plan.adopt(Schedule(batches(solved)))
    stabilise(plan, plan.old, Effort(no_limit, 1, trials=2000))
    assert plan.total.moved == 0

"""Plans for the page's tests."""

from dataclasses import replace

from batchsched import Batch, Family, Instance, Job, Machine
from batchsched.planner.plan.view import Change
from batchsched.replanning.past import Past
from tests.planner.plan.plans import MONDAY, plan_of

LONG_NAMES = [f"Building 7 North Diffusion Horizontal Furnace Tube {number} (qualified)" for number in (1, 2, 11)]


def shop(lots, machines=("F1", "F2", "F3"), late=0, per_batch=3, timeline=MONDAY):
    """Batches of two hours, dealt out to the machines in turn. The first `late` lots are late."""
    jobs = [Job(f"LOT-2603-{at:04}", "Gate Oxide", at % 100 if at < late else 10**5) for at in range(lots)]
    instance = Instance([Family("Gate Oxide", 120)], jobs, per_batch, machines=map(Machine, machines), name="monday")
    batches = [[job.id for job in jobs[at : at + per_batch]] for at in range(0, lots, per_batch)]
    order = {name: batches[lane :: len(machines)] for lane, name in enumerate(machines) if lane < len(batches)}
    return plan_of(instance, order, timeline)


def replan():
    """A plan made again at 07:00. F2 has only a started batch left, F3 is emptied, and F4 is no longer in the queue."""
    jobs = [Job(name, "f", 999) for name in ("a", "b", "from-F3", "from-F4")]
    instance = Instance([Family("f", 120)], jobs, 1, machines=map(Machine, ("F1", "F2", "F3")), name="noon")
    plan = plan_of(instance, {"F1": [["a"], ["from-F3"], ["from-F4"]], "F2": [["b"]]})
    now = {run.batch.jobs[0]: run.batch for run in plan.runs}
    running = Batch("F3", "f", 0, 120, ("running",))
    changes = [
        Change("from-F3", Batch("F3", "f", 120, 240, ("from-F3",)), now["from-F3"]),
        Change("from-F4", Batch("F4", "f", 120, 240, ("from-F4",)), now["from-F4"]),
        Change("running", running, None),
        *(Change(f"gone-{at}", Batch("F3", "f", 240, 360, (f"gone-{at}",)), None) for at in range(8)),
    ]
    return replace(plan, past=Past(60, (replace(running, jobs=()),)), changes=tuple(changes))

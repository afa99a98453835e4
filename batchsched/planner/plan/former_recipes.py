"""Finds the setups after a recipe that a furnace ran last, and that has left the queue with its last lot."""

from collections.abc import Sequence
from dataclasses import replace

from batchsched.model import Batch
from batchsched.planner.messages import some, warn
from batchsched.planner.queue import Queue
from batchsched.replanning.past import Past
from batchsched.replanning.remaining import former_families


def with_former_recipes(queue: Queue, past: Past, started: Sequence[Batch]) -> Queue:
    """Return the queue with the setups from such recipes, if it has a table of setup times or costs.

    The reader takes from a table of setups, and checks, only the rows of recipes that it needs, so that a fault
    elsewhere in a master list stops nobody. Which former recipes it needs is known only from the old plan.
    """
    instance = queue.instance
    former = former_families(instance, past, started)
    if not former or not any(isinstance(table, dict) for table in (instance.setup, instance.costs["setup"])):
        return queue
    if queue.with_recipes is None:
        warn(f"The instance no longer has {some(former)}, so a setup after it is taken to be the longest one.")
        return queue
    return replace(queue, instance=queue.with_recipes(former))

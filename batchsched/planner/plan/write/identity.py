"""Says which plan a printed list is from, so that the floor can tell today's sheets from older ones."""

from datetime import datetime
from typing import NamedTuple

from batchsched.formats.text_table import printable
from batchsched.planner.plan.digests import fingerprint
from batchsched.planner.plan.view import Plan

CODE_LETTERS = 6


class PlanIdentity(NamedTuple):
    """A plan's identity is what each printed list says of it. `str` gives it as one line."""

    code: str  # the same for all plans whose lots have the same machines and times
    name: str  # of the queue's file or of the instance; it may be empty
    made: datetime

    def __str__(self) -> str:
        source = f" for {self.name}" if self.name else ""
        return f"Plan {self.code}{source}, made {self.made:%a %d %b %Y %H:%M %Z}"


def identity_of(plan: Plan) -> PlanIdentity:
    """Return the plan's identity. Its time is in the zone of the queue's start, or else in this computer's."""
    timeline = plan.queue.timeline
    code = fingerprint(timeline, plan.result.schedule.batches).removeprefix("plan-")[:CODE_LETTERS].upper()
    zone = timeline.start.tzinfo if timeline.start else None
    return PlanIdentity(code, printable(plan.queue.instance.name), plan.made.astimezone(zone))

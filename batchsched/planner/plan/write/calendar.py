"""Refuses a plan whose batches have no dates, since they run outside the years 1 to 9999."""

from batchsched.errors import InputError, shown
from batchsched.planner.plan.view import Plan


def check_on_calendar(plan: Plan) -> None:
    """Raise `InputError` if a batch is off the calendar, and name the lot whose arrival has put it there."""
    timeline = plan.queue.timeline
    if not timeline.start:
        return
    first, last = plan.span
    timeline.moment(first)
    try:
        timeline.moment(last)
    except InputError:
        lot = max(plan.queue.instance.jobs, key=lambda lot: lot.release)
        if lot.release < last / 2:
            raise InputError(
                "the plan ends after the year 9999",
                remedy="check --time-unit, and look for a furnace that is busy or down until then",
            ) from None
        raise InputError(
            f"lot {shown(lot.id)} arrives at {timeline.point_text(lot.release)}, so its batch ends after the year 9999",
            remedy="give it its true arrival, or take it out of the queue",
        ) from None

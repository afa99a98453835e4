"""Describes the chart's time axis for the script that draws it."""

from bisect import bisect_left
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any, NamedTuple

from batchsched.model.numbers import Number
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.timeline import Timeline

# The clocks are compared once a day, or less often where a plan spans more days than this.
MOST_COMPARISONS = 2000


class ClockSetting(NamedTuple):
    """How the shop's clocks are set: the seconds by which they are ahead of UTC, and the name for that."""

    ahead: float
    name: str


class ClockChange(NamedTuple):
    """A time at which the shop's clocks go forward or back."""

    time: Number
    before: ClockSetting
    after: ClockSetting


def clock_changes(timeline: Timeline, begin: Number, end: Number) -> list[ClockChange]:
    """Return the changes of the clocks between two times. A browser might know other rules than the plan used."""
    if not (timeline.start and timeline.start.tzinfo):
        return []

    def setting(second: int) -> ClockSetting:
        return _setting_at(timeline, timeline.length(second))

    first, last = (round(time * SECONDS_IN[timeline.unit or "s"]) for time in (begin, end))
    step = max(SECONDS_IN["d"], (last - first) // MOST_COMPARISONS)
    changes = []
    for low, high in pairwise([*range(first, last, step), last]):
        before, after = setting(low), setting(high)
        if before.ahead != after.ahead:
            second = low + bisect_left(range(low, high), True, key=lambda each: setting(each) == setting(high))
            changes.append(ClockChange(timeline.length(second), before, after))
    return changes


def axis_of(timeline: Timeline, begin: Number, end: Number, changes: list[ClockChange]) -> dict[str, Any]:
    """Return the axis in plain numbers, or else in milliseconds since 1970 with each setting of the clocks."""
    if not timeline.start:
        return {"span": [float(begin), float(end)]}
    origin = timeline.start.replace(tzinfo=timeline.start.tzinfo or UTC).timestamp()

    def moment(time: Number) -> float:
        return round(1000 * (origin + float(time * SECONDS_IN[timeline.unit or "s"])), 3)

    settings = [(begin, _setting_at(timeline, begin)), *((change.time, change.after) for change in changes)]
    return {
        "span": [moment(begin), moment(end)],
        "clocks": [{"since": moment(time), "ahead": 1000 * ahead, "name": name} for time, (ahead, name) in settings],
    }


def _setting_at(timeline: Timeline, time: Number) -> ClockSetting:
    point = timeline.point(time)
    assert isinstance(point, datetime)
    ahead = point.utcoffset()
    return ClockSetting(ahead.total_seconds() if ahead else 0, point.tzname() or "")

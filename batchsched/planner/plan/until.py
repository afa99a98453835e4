"""Reads the time that `--until` names."""

import re
from datetime import datetime, time, timedelta

from batchsched.errors import InputError, shown
from batchsched.model.numbers import Number
from batchsched.planner.cells.dates import is_date
from batchsched.planner.cells.notation import Notation, Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.columns.times import duration
from batchsched.planner.messages import warn


def until_time(text: str, timeline: Timeline, spelling: Spelling, now: datetime) -> Number:
    """Turn the text into a time of the plan.

    It may be a date, `now`, a span from the plan's start, or a time of day, which means the first such moment from the
    start on, unless it is less than an hour before the start. `now` is the present moment, with a time zone.
    """
    text, start = text.strip(), timeline.start
    notation = Notation([text], spelling)
    clock = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?", text)
    if start and clock:
        moment = datetime.combine(start.date(), time(int(clock[1]), int(clock[2]), int(clock[3] or 0)), start.tzinfo)
        if moment >= start:
            return timeline.offset(moment)
        # Someone who reads the clock a little before the export does not mean that a whole day has passed.
        if start - moment < timedelta(hours=1):
            warn(f"--until {text} is just before the start, and counts as the start. For the next day, give its date.")
            return timeline.offset(moment)
        next_day = timeline.offset(moment + timedelta(days=1))
        if start - moment < timedelta(hours=12):
            warn(
                f"--until {text} is taken for {timeline.point_text(next_day)}, the first such time after the start. "
                "To keep only what started before the start, give --until 0."
            )
        return next_day
    if text.casefold() != "now" and not is_date(text):
        if start and re.fullmatch(r"0\d{3}|\d{4}", text) and int(text[:2]) < 24 and int(text[2:]) < 60:
            raise InputError(f"{shown(text)} may be a time of day; write {text[:2]}:{text[2:]}, or add a unit")
        return duration(text, notation, timeline)
    if start is None:
        raise InputError(f"{shown(text)} is a date, but the plan has no start; give --start, or a span such as 90")
    present = now.astimezone(start.tzinfo).replace(second=0, microsecond=0, tzinfo=start.tzinfo)
    moment = notation.dates.moment(text) if is_date(text) else present
    if moment.tzinfo and not start.tzinfo:
        raise InputError(f"{shown(text)} has a time zone, but --start has none; give both one, or neither")
    return timeline.offset(moment)

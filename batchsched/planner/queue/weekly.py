"""Periods that come back every week. They follow the wall clock, also when that changes for daylight saving."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from batchsched.errors import InputError, shown
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.columns.numeric_dates import military_time
from batchsched.planner.vocabulary import meaning, says

DAY, WEEK = timedelta(days=1), timedelta(weeks=1)
EVERY_DAY = tuple(range(7))
GROUPS = {"daily": EVERY_DAY, "workdays": EVERY_DAY[:5], "weekend": EVERY_DAY[5:]}
DASHES = "-–—~〜至到"
Span = tuple[datetime, datetime]


class Weekly(NamedTuple):
    """A period that comes back every week, from the date `since` on."""

    begin: timedelta  # after Monday 00:00
    length: timedelta
    since: datetime = datetime.min


def weekdays(text: str) -> tuple[int, ...] | None:
    """Read a text such as "Mon-Fri", "Sat, Sun" or "daily" as days with Monday as 0; None if it is something else."""
    if group := next((days for key, days in GROUPS.items() if says(text, key)), None):
        return group
    days: list[int] = []
    through = False
    for word in re.findall(rf"[{DASHES}]|(?:(?![{DASHES}])[^\W_])+", unicodedata.normalize("NFKC", text[:200])):
        # Korean and Japanese days may stand in a row, a letter each.
        found = [
            meaning("weekdays", part) for part in ([word] if meaning("weekdays", word) or word.isascii() else word)
        ]
        if word in DASHES or says(word, "through"):
            through = bool(days)
        elif None not in found:
            first = int(str(found[0]))
            days += [(days[-1] + step) % 7 for step in range(1, (first - days[-1]) % 7)] if through else []
            days, through = days + [int(str(day)) for day in found], False
        elif not says(word, "weekly") and not says(word, "filler"):
            return None
    return tuple(dict.fromkeys(days)) or None


def days_and_clock(cell: Any) -> tuple[tuple[int, ...] | None, timedelta | None] | None:
    """Read a cell such as "Fri 22:00" as its days and its time of day, either of which may be missing.

    It gives None if the cell is something else.
    """
    if cell == "":
        return None, None
    if (clock := military_time(cell)) is not None:
        return None, clock
    words, rest = re.fullmatch(r"(\D*)(.*)", cell_text(cell), re.DOTALL).groups()  # type: ignore[union-attr]
    days, clock = weekdays(words), military_time(rest)
    return (days, clock) if days and (clock is not None or not rest) else None


def periods(days: Iterable[int], begin: timedelta, end: timedelta, last_day: int | None = None) -> list[Weekly]:
    """A weekly period from `begin` to `end` on each of the days.

    It ends on `last_day` if that is given. Otherwise an end before the beginning is on the next day.
    """
    found = []
    for day in days:
        if last_day is None:
            length = end - begin if end >= begin else end + DAY - begin
        else:
            length = (last_day - day) % 7 * DAY + end - begin
            if length < timedelta():
                length += WEEK
        found.append(Weekly(day * DAY + begin, length))
    return found


def working_hours(cell: Any) -> list[Weekly]:
    """Read a cell such as "Mon-Fri 06:00-22:00; Sat 06:00-14:00". Around the clock gives no periods."""
    text = unicodedata.normalize("NFKC", cell_text(cell))
    if re.fullmatch(r"24\s*[/x]\s*7|24\s*h?", text):
        return []
    found, days = [], EVERY_DAY
    pattern = rf"(\D*)(\d\d?:\d\d)\s*[{DASHES}]\s*(\d\d?:\d\d)"
    for words, *clocks in re.findall(pattern, text):
        begin, end = map(military_time, clocks)
        days = (weekdays(words) or ()) if words.strip(" ,;&\n") else days
        if not days or begin is None or end is None:
            break
        found += periods(days, begin, end + DAY if end == begin else end)
    else:
        if found and not re.sub(pattern, "", text).strip(" ,;."):
            return found
    raise InputError("is not a pattern of working hours", value=shown(text), remedy="write it like Mon-Fri 06:00-22:00")


def expanded(pattern: Iterable[Weekly], first: datetime, last: datetime) -> list[Span]:
    """Each time that the periods come round, from a week before `first` to a week after `last`, merged."""
    monday = datetime.combine(first, time()) - first.weekday() * DAY - WEEK
    weeks = [monday + week * WEEK for week in range((last - monday) // WEEK + 2)]
    spans = ((week + begin, week + begin + length, since) for begin, length, since in pattern for week in weeks)
    return list(merged((begin, end) for begin, end, since in spans if begin >= since))


def merged(spans: Iterable[tuple[Any, Any]], gap: Any = None) -> Iterator[tuple[Any, Any]]:
    """The spans in order, with those joined into one that overlap, touch, or are at most `gap` apart."""
    current = None
    for begin, end in sorted(spans):
        if current and begin <= (current[1] + gap if gap else current[1]):
            current = current[0], max(current[1], end)
        else:
            if current:
                yield current
            current = begin, end
    if current:
        yield current

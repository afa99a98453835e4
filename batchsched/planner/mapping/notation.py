"""Proposes how an export writes its times and numbers, and finds a start to try it with."""

import re
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time, timedelta

from batchsched.errors import InputError
from batchsched.planner.cells.dates import ORDERS, Dates, clock_of, is_date
from batchsched.planner.cells.grid import cell_text
from batchsched.planner.cells.zones import zone_named
from batchsched.planner.mapping.profile import Profile
from batchsched.planner.mapping.table_map import TableMap

# An export whose due dates are further than this from today is taken to be an old one.
RECENT = timedelta(days=45)
# A due date such as 1:30 may be a span from the start, but hardly all due dates from this time of day on.
EARLIEST_CLOCK = timedelta(hours=5)
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}(?!\d)")


def propose_notation(lots: TableMap, is_lasting: bool) -> dict[str, str]:
    """The reading options that the lots' values call for. With `is_lasting`, the start may be unknown as yet."""
    options, settings = lots.options, {}
    if (lots.start or is_lasting) and not options.spelling.kinds and _is_due_by_the_clock(lots):
        settings["dates"] = ",".join(filter(None, (options.dates, "clock")))
    size = lots.holder("size")
    if size and not options.decimal and lots.grid.delimiter == "," and _has_commas_for_thousands(size):
        settings["decimal"] = "point"
    return settings


def _is_due_by_the_clock(lots: TableMap) -> bool:
    """Whether every due date is a time of day that comes after the start's."""
    due, start = lots.holder("due"), lots.start
    if not due or not due.has_clocks or due.has_dates or due.hints("remaining") or due.column.bracket:
        return False
    earliest = max(EARLIEST_CLOCK, timedelta(hours=start.hour, minutes=start.minute) if start else timedelta())
    clocks = (clock_of(cell) if ":" in cell_text(cell) else None for cell in due.distinct)
    return all(clock is not None and clock >= earliest for clock in clocks)


def _has_commas_for_thousands(profile: Profile) -> bool:
    """Whether a column has several numbers, of which some are like 1,159 and the others whole ones of some size."""
    are_grouped = [bool(_THOUSANDS.match(text)) for text in profile.texts]
    are_whole = (re.match(r"[1-9]\d+(?![\d.,])", text) for text in profile.texts if not _THOUSANDS.match(text))
    return len(are_grouped) > 2 and any(are_grouped) and all(are_whole)


def trial_start(text: str | None) -> datetime | None:
    """The start, if it can be read without the table. The reader of the queue reports one that is at fault."""
    text = (text or "").strip()
    word, _, zone = text.partition(" ")
    if word.casefold() == "now":
        return datetime.now(zone_named(zone))
    for order in (None, *ORDERS) if is_date(text) else ():
        with suppress(InputError):
            return Dates([text], order).moment(text)
    return None


def likely_start(lots: TableMap) -> datetime | None:
    """A start for an export that is given without one: now, or the day before an old export's first due dates.

    It is None for an old export whose order of day and month is in doubt.
    """
    now, due = datetime.now().replace(second=0, microsecond=0), lots.holder("due")
    if due is None:
        return now
    readings = []
    for order in ORDERS:
        moments = replace(lots, options=replace(lots.options, dates=order)).profile(due.column).moments[:1000]
        if known := sorted(moment for moment in moments if moment and 1990 < moment.year < 2200):
            readings.append(known)
    # Read in the wrong order, the days of one month are spread over a year.
    best, *others = sorted(readings, key=lambda each: each[-1] - each[0]) or [[now]]
    rivals = [each for each in others if each != best and each[-1] - each[0] <= 5 * (best[-1] - best[0]) + RECENT / 2]
    if any(abs(each[len(each) // 2] - now) < RECENT for each in (best, *rivals)):
        return now
    return None if rivals else datetime.combine(best[len(best) // 10].date() - timedelta(days=1), time(6))

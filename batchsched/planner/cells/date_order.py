"""Tells the order of day and month from how near a queue's dates lie to its start."""

from collections.abc import Collection, Mapping
from datetime import date

# The order that is taken has every date within so many days of the start.
NEAR_DAYS = 31
# A date further off than this is a stand-in for none, such as 01/01/2099, or else is misread.
YEAR_DAYS = 366
# Another order is ruled out if it spreads the dates this many times as widely, and is this many times less likely.
LEAST_SPREAD, LEAST_ODDS = 3, 100
# Fewer dates than this may lie near the start by chance, so they count only if all are in its first week.
SURE_COUNT = 3


def only_plausible_order(readings: Mapping[str, Collection[date]], start: date) -> str | None:
    """The one order that puts the dates near the start while every other puts them far off, or None.

    `readings` has the distinct days that each order makes of the same texts. Beside a start on 2 March, 3/3 and 3/4 are
    the next two days, or else two days a month apart that both happen to be the third.
    """
    stand_ins = {day for day in set.intersection(*map(set, readings.values())) if abs(day - start).days > YEAR_DAYS}
    days = {order: set(found) - stand_ins for order, found in readings.items()}
    best = min(days, key=lambda order: _spread(days[order], start))
    near = days.pop(best)
    if not near or any(abs(day - start).days > NEAR_DAYS for day in near):
        return None
    return best if all(_is_ruled_out(other, near, start) for other in days.values()) else None


def are_few(days: Collection[date], around: date) -> bool:
    """Whether so few of the days are within a year of `around` that they may lie near a start by chance."""
    return sum(abs(day - around).days <= YEAR_DAYS for day in days) < SURE_COUNT


def _spread(days: set[date], start: date) -> int:
    """The length in days of the shortest period that holds the days and the start."""
    return (max(days | {start}) - min(days | {start})).days + 1


def _is_ruled_out(other: set[date], near: set[date], start: date) -> bool:
    if all(abs(day - start).days > YEAR_DAYS for day in other):
        return True
    # One date may fall anywhere by chance, and orders that are planned by the month are all due on a first.
    if len(other) == 1:
        # It is hardly chance if that one date is today or tomorrow, and the other reading is weeks off.
        return 0 <= (min(near) - start).days <= 1 and abs(min(other) - start).days > NEAR_DAYS / 2
    if all(day.day == 1 for day in other):
        return False
    if are_few(near, start) and not all(0 <= (day - start).days < 7 for day in near):
        return False
    # Each date that is drawn from a period so many times as long is so many times less likely to be just this one.
    wider = _spread(other, start) / _spread(near, start)
    return wider >= LEAST_SPREAD and wider ** min(len(other), 10) >= LEAST_ODDS

"""Reads time zones from their names and offsets, and from the objects of other libraries."""

import os
import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from zoneinfo import ZoneInfo

from dateutil.tz import tzlocal

# The usual offsets of these abbreviations, unless the start's own zone uses the same one. CST and IST are missing,
# since each stands for several zones.
ZONE_HOURS = {
    "KST": 9,
    "JST": 9,
    "SGT": 8,
    "HKT": 8,
    "CET": 1,
    "CEST": 2,
    "EST": -5,
    "EDT": -4,
    "PST": -8,
    "PDT": -7,
}

_OFFSET = re.compile(r"(?:UTC|GMT|Z)?\s*(?:([-+])(\d\d?):?([0-5]\d)?)?")


def zone_named(text: str) -> tzinfo | None:
    """The time zone that an abbreviation, an offset or a name such as Europe/Berlin stands for, or None."""
    text = text.strip(" ()[]")
    if text in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text]))
    if text and (offset := _OFFSET.fullmatch(text.upper())):
        size = timedelta(hours=int(offset[2] or 0), minutes=int(offset[3] or 0))
        return None if size > timedelta(hours=14) else timezone(-size if offset[1] == "-" else size) if size else UTC
    return _in_database(text) if "/" in text else None


@lru_cache(maxsize=256)
def _in_database(name: str) -> ZoneInfo | None:
    """The zone of this name in the time zone database, or of its file at this path; None if there is none."""
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo(name.rpartition("zoneinfo/")[2])
    return None


def local_zone() -> tzinfo | None:
    """This computer's time zone, by its name if that is known, since an offset does not tell when the clocks change."""
    return _local_named_zone() or datetime.now().astimezone().tzinfo


def _local_named_zone() -> ZoneInfo | None:
    name = os.environ.get("TZ") or os.path.realpath("/etc/localtime")
    return _in_database(name.lstrip(":")) if "/" in name else None


def with_standard_zone(moment: datetime) -> datetime:
    """The same moment, with a zone of pytz or dateutil replaced by the standard library's.

    One of pytz holds a single offset, which is wrong for a date on the other side of a clock change. A zone that has no
    name becomes its offset at that moment.
    """
    given = moment.tzinfo
    if given is None or isinstance(given, ZoneInfo | timezone) or (offset := moment.utcoffset()) is None:
        return moment
    name = getattr(given, "key", None) or getattr(given, "zone", None) or getattr(given, "_filename", "")
    is_local = isinstance(given, tzlocal) or name == "/etc/localtime"
    zone = _local_named_zone() if is_local else _in_database(str(name))
    first, second = (moment.replace(tzinfo=zone or timezone(offset), fold=fold) for fold in (0, 1))
    return second if first.utcoffset() != offset == second.utcoffset() else first

"""Reads dates and times of day in their usual spellings."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import Any

from dateutil import parser

from batchsched.errors import InputError, shown
from batchsched.planner.cells.date_order import are_few, only_plausible_order
from batchsched.planner.cells.zones import zone_named
from batchsched.planner.messages import Ambiguous, caution
from batchsched.planner.vocabulary import meaning

ORDERS = ("dmy", "mdy", "ymd")

# `fromisoformat` is fast, but gets only these forms: it skips text before an offset, and takes any offset below a day.
# Only the offsets of long ago have seconds.
_ISO = re.compile(
    r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?:Z|[-+](?:0\d|1[0-3]):[0-5]\d)?"
    r"|[01]\d{3}-\d\d-\d\d[ T]\d\d:\d\d:\d\d[-+]\d\d:\d\d:\d\d"
)
_NUMERIC = re.compile(
    r"(\d{1,4})\s*([-./년年])\s*(\d{1,2})\s*[-./월月]\s*(\d{4}|\d{1,2})(?!\d|:\d\d(?:$|\s))\s*[.일日]?[-T:_,\s]*(.*)"
)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)[T _-](\d.*)")
MONTH_NAME = re.compile(
    r"(?<![a-z])(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?"
    r"|nov(ember)?|dec(ember)?)(?![a-z])",
    re.IGNORECASE,
)
_SHORT_YEAR = re.compile(r"(\d\d)[-\s./]*([a-z]{3,9})[-\s./]*(\d\d)", re.IGNORECASE)
_TIME = re.compile(
    r"(\d\d?)(?:[:.](\d\d)(?:[:.](\d\d)(?:[.,:](\d{1,9}))?)?)?\s*(?:([ap])\.?m\b\.?)?\s*(.*)", re.IGNORECASE
)
# The end of a text that may be a range of hours as well as a time with an offset: 08:00-12:00, 8:00-12 or 0800-1200.
_RANGE_OR_OFFSET = re.compile(
    r"(?<![\d:.T])(?:(\d\d?)[:.](\d\d)( ?[ap]m)?-(\d\d?)(?::(\d\d))?|(\d\d)(\d\d)()-(\d\d)(\d\d))$", re.IGNORECASE
)
_RANGE_END = re.compile(r"(?:[-–—~〜/]|to|bis|until)\s*\d.*", re.IGNORECASE)
_YEAR_LAST = re.compile(r"([A-Za-z]{3} +\d\d?) (\d\d?:\d\d\S*(?: [A-Z]{3,4})?) (\d{4})")
_DIGIT = re.compile(r"\d")
_WORD = re.compile(r"[^\W\d_]+")
_MARKED_TIME = re.compile(r"(\d\d?)\s*[시時时点點](?:\s*(\d\d?)\s*[분分]?)?(?:\s*(\d\d?)\s*[초秒])?")


def is_date(cell: Any) -> bool:
    """Whether a cell is a date, or is a text that looks like one. It may still prove invalid."""
    if isinstance(cell, str):
        if len(cell) <= 5:
            return False
        if _NUMERIC.match(cell):
            return True
        if not _DIGIT.search(cell):
            return False
        text = _plain(cell[:100])
        return bool(_NUMERIC.match(text) or MONTH_NAME.search(text) or _COMPACT.match(text))
    return isinstance(cell, date)


def has_time(cell: Any) -> bool:
    """Whether a date gives its time of day."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime)
    text = _plain(cell[:100])
    if numeric := _NUMERIC.fullmatch(text):
        return bool(numeric[5])
    return bool(_COMPACT.match(text) or _spelled_parts(text)[1])


def _plain(text: str) -> str:
    """A date's text in a standard form: in English, without the day of the week, and with colons in the time."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        text = _MARKED_TIME.sub(lambda parts: f"{parts[1]}:{parts[2] or '':0>2}:{parts[3] or '':0>2}", text)
    elif not _WORD.search(text):
        return text
    text = re.sub(r"\((\w+)\.?\)", lambda inner: " " if meaning("weekdays", inner[1]) else inner[0], text)
    text = _WORD.sub(_in_english, text)
    text = re.sub(r"\b([ap]m)\s+(\d[\d:]*)", r"\2 \1", text).strip(" ,.")
    return parts.expand(r"\1 \3 \2") if (parts := _YEAR_LAST.fullmatch(text)) else text


def _in_english(match: re.Match[str]) -> str:
    word = match[0]
    # A single letter, such as 月 or 日, may mean "month" or "day" as well as a day of the week.
    if len(word) > 1 and meaning("weekdays", word):
        return " "
    english = meaning("dates", word)
    return " " if english == "at" else f" {english} " if english in ("am", "pm") else english or word


def from_excel_serial(days: float, epoch: datetime) -> datetime:
    """The moment that a spreadsheet stores as a number of days since its epoch."""
    if not 61 <= days < 2_957_000:
        raise InputError(f"{days:g} is not one of Excel's date numbers", remedy="type the date")
    return epoch + timedelta(seconds=round(days * 86400))


def from_digits(digits: str, order: str) -> datetime | None:
    """Read a date without separators, such as 261221, 20261221 or 202612211430; None if the digits are not one."""
    year = 4 if len(digits) in (8, 12, 14) else 2
    pattern = "".join({"y": "%Y" if year == 4 else "%y", "m": "%m", "d": "%d"}[letter] for letter in order)
    if digits.isascii() and digits.isdigit() and len(digits) in (6, 8, 10, 12, 14):
        with suppress(ValueError):
            return datetime.strptime(digits, pattern + "%H%M%S"[: len(digits) - year - 4])
    return None


def clock_of(cell: Any) -> timedelta | None:
    """A time of day, as the time since midnight; None if the cell is not a time of day."""
    if isinstance(cell, time):
        return datetime.combine(date.min, cell.replace(tzinfo=None)) - datetime.min
    if isinstance(cell, timedelta):
        return cell if timedelta() <= cell <= timedelta(days=1) else None
    if isinstance(cell, str) and cell and not any(meaning("weekdays", word) for word in _WORD.findall(cell[:100])):
        with suppress(ValueError):
            clock, next_day, zone = _time_of_day(_plain(cell[:100]) or "?")
            return None if zone else datetime.combine(date.min, clock) - datetime.min + timedelta(days=next_day)
    return None


class Dates:
    """Reads the dates of one file. Whether 03/04/2026 is in March or in April follows from its other dates.

    Attributes:
        order_used: The order of day, month and year in which dates were read, once that has made a difference.
        told_by_start: A date and the day that it was read as, if only the plan's start told the order.
    """

    def __init__(self, cells: Iterable[Any], order: str | None = None) -> None:
        self._cells, self._given = cells, order
        self._orders: list[str] | None = [order] if order else None
        self._days: dict[tuple, date] = {}
        self._near: date | None = None
        self.order_used: str | None = None
        self.told_by_start: tuple[str, date] | None = None

    def expect_near(self, start: datetime) -> None:
        """Let the start tell the order of day and month, where the dates do not and only one order is plausible.

        This suits lots. It does not suit stops, which may well be on the third of every month.
        """
        self._near = start.date()

    def moment(self, cell: Any, start: datetime | None = None) -> datetime:
        """Read a cell as a date and time.

        The plan's `start` tells what a zone's abbreviation means, and which years are likely.
        """
        if isinstance(cell, datetime):
            return cell
        if isinstance(cell, date):
            return datetime.combine(cell, time())
        try:
            if _ISO.fullmatch(cell):
                with suppress(ValueError):
                    return datetime.fromisoformat(cell)
            text = _plain(cell[:100])
            if numeric := _NUMERIC.fullmatch(text):
                day, rest = self._day(cell, numeric), numeric[5]
            elif compact := _COMPACT.fullmatch(text):
                day, rest = date(*map(int, compact.groups()[:3])), compact[4]
            else:
                spelled, rest = _spelled_parts(text)
                day = self._spelled_day(spelled, start)
            clock, next_day, zone = _time_of_day(rest)
            moment = datetime.combine(day, clock) + timedelta(days=next_day)
            return _zoned(moment, zone, start) if zone else moment
        except InputError:
            raise
        except (ValueError, OverflowError):
            raise InputError(
                "is not a valid date", value=shown(cell), remedy="write it like 2026-03-02 14:30"
            ) from None

    def check_offset(self, cell: Any, moment: datetime, start: datetime | None) -> None:
        """Refuse a cell that was read as `moment` with an offset, if it may as well be a range such as 08:00-12:00.

        It is an offset if the start's zone has it, or if another date has it that cannot be a range.
        """
        if not (moment.tzinfo and type(cell) is str and _may_be_range(cell)):
            return
        own = (start.utcoffset(), moment.replace(tzinfo=start.tzinfo).utcoffset()) if start else ()
        if moment.utcoffset() not in own and cell.rpartition("-")[2] not in self._sure_offsets:
            raise InputError(
                "may be a range of hours, or a time with an offset from UTC",
                value=shown(cell),
                remedy="write the one time that counts, or end --start with the same offset if it is one",
            )

    @cached_property
    def _texts(self) -> set[str]:
        return {cell for cell in self._cells if type(cell) is str}

    @cached_property
    def _sure_offsets(self) -> set[str]:
        """What follows the last minus sign, in each text that cannot be a range of hours."""
        return {text.rpartition("-")[2] for text in self._texts if not _may_be_range(text)}

    def _spelled_day(self, text: str, start: datetime | None) -> date:
        """Read a day with the name of its month. In 02-Mar-26, either number may be the year."""
        if not (short := _SHORT_YEAR.fullmatch(text)):
            return _spelled_day(text)
        year_first, day_first = f"{short[3]} {short[2]} 20{short[1]}", f"{short[1]} {short[2]} 20{short[3]}"
        if self._given or start is None:
            return _spelled_day(year_first if self._given == "ymd" else day_first)
        day = _spelled_day(day_first)
        if abs(day - start.date()).days > 300 and 1 <= int(short[3]) <= 31:
            other = _spelled_day(year_first)
            if abs(other - start.date()).days < 300:
                raise Ambiguous(
                    "is ambiguous",
                    value=shown(text),
                    remedy=f"give --dates ymd ({other:%d %b %Y}) or --dates dmy ({day:%d %b %Y})",
                    code="date order",
                )
        return day

    def _day(self, cell: str, numeric: re.Match[str]) -> date:
        parts = numeric[1], numeric[3], numeric[4]
        if len(parts[0]) == 4 or numeric[2] in "년年":
            return _date(parts, "ymd")
        if (key := (parts, numeric[2])) not in self._days:
            self._days[key] = self._day_by_others(cell, parts, numeric[2])
        return self._days[key]

    def _day_by_others(self, cell: str, parts: tuple[str, str, str], separator: str) -> date:
        """Read a day whose order of day, month and year has to be told from the file's other dates."""
        orders = [order for order in self._possible_orders() if _valid_date(parts, order)]
        if len(orders) > 1 and separator == "." and len(parts[2]) == 4:
            orders = ["dmy"]  # nobody writes the month first with dots
        days = {_date(parts, order): order for order in orders}
        if len(days) > 1 and (plausible := self._order_near_start()) in orders:
            orders = [plausible]
            self._keep_example(cell, _date(parts, plausible), days)
        elif len(days) > 1:
            readings = " or ".join(f"--dates {order} ({day:%d %b %Y})" for day, order in days.items())
            raise Ambiguous(
                "is ambiguous, and the other dates do not settle it",
                value=shown(cell),
                remedy=f"give {readings}",
                code="date order",
            )
        if not days:
            raise ValueError
        if len(orders) == 1:  # 3/3/2026 shows no order
            self.order_used = orders[0]
        return _date(parts, orders[0])

    def _keep_example(self, cell: str, day: date, readings: dict[date, str]) -> None:
        """Keep the first date whose order the start told, and warn if few dates bear that order out."""
        if self.told_by_start:
            return
        self.told_by_start = cell, day
        if are_few(self._readings()[readings[day]], day):
            others = " or ".join(
                f"--dates {order} for {each:%d %b %Y}" for each, order in readings.items() if each != day
            )
            caution(f"{shown(cell)} is taken for {day:%d %b %Y}, but few dates bear that out; give {others}.")

    def _order_near_start(self) -> str:
        """The only order that puts the file's dates near the start, or "" if there is no such one."""
        return (self._near and only_plausible_order(self._readings(), self._near)) or ""

    def _readings(self) -> dict[str, set[date]]:
        """The distinct days that each possible order makes of the file's dates."""
        return {
            order: {day for parts in self._spellings if (day := _valid_date(parts, order))}
            for order in self._possible_orders()
        }

    @cached_property
    def _spellings(self) -> set[tuple[str, str, str]]:
        """The three numbers of each date that does not begin with its whole year."""
        matches = (_NUMERIC.match(text) or _NUMERIC.match(_plain(text[:100])) for text in self._texts)
        return {(match[1], match[3], match[4]) for match in matches if match and len(match[1]) <= 2}

    def only_order(self) -> str | None:
        """The order of day, month and year, if the file's dates are valid in just one."""
        with suppress(Ambiguous):
            return orders[0] if len(orders := self._possible_orders()) == 1 else None
        return None

    def _possible_orders(self) -> list[str]:
        """The orders of day, month and year in which all the file's dates are valid."""
        if self._orders is None:
            # A date that is valid in no order is a typing error, and says nothing about the order.
            valid = {parts: [order for order in ORDERS if _valid_date(parts, order)] for parts in self._spellings}
            self._orders = [order for order in ORDERS if all(order in some for some in valid.values() if some)]
            if not self._orders:
                self._orders = None
                raise Ambiguous(
                    "some dates have the day first and some the month",
                    remedy="mend them, or give --dates dmy or mdy",
                    code="mixed date orders",
                )
        return self._orders


@lru_cache(maxsize=4096)
def _date(parts: tuple[str, str, str], order: str) -> date:
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4):
        raise ValueError
    return date(int(year) + (2000 if len(year) == 2 else 0), int(month), int(day))


@lru_cache(maxsize=4096)
def _valid_date(parts: tuple[str, str, str], order: str) -> date | None:
    with suppress(ValueError):
        return _date(parts, order)
    return None


@lru_cache(maxsize=4096)
def _time_of_day(text: str) -> tuple[time, bool, str]:
    """Read a time of day. Gives the time, whether it was 24:00, and the rest of the text, which names its zone."""
    if not text:
        return time(), False, ""
    text = re.sub(r"^(\d\d)(\d\d)(\d\d)?(?![\d:])", lambda digits: ":".join(filter(None, digits.groups())), text)
    parts = _TIME.fullmatch(text)
    if not parts or not (parts[2] or parts[5]) or (parts[5] and int(parts[1]) > 12):
        raise ValueError
    hour, minute, second = (int(part or 0) for part in parts.groups()[:3])
    if parts[5]:
        hour = hour % 12 + (12 if parts[5].lower() == "p" else 0)
    midnight = (hour, minute, second) == (24, 0, 0)
    return time(0 if midnight else hour, minute, second, int((parts[4] or "").ljust(6, "0")[:6])), midnight, parts[6]


def _may_be_range(text: str) -> bool:
    """Whether a text ends like a range of hours within one day, or like a night of at most 12 hours."""
    if not (found := _RANGE_OR_OFFSET.search(text[:100])):
        return False
    hour, minute, half, last_hour, last_minute = found.groups()[:5] if found[1] else found.groups()[5:]
    begin, end = 60 * int(hour) + int(minute), 60 * int(last_hour) + int(last_minute or 0)
    return bool(half) or end > begin or begin - end >= 12 * 60


def _zoned(moment: datetime, name: str, start: datetime | None) -> datetime:
    """The moment in the named zone. An abbreviation that the start's zone uses means that zone."""
    if start and start.tzinfo:
        for fold in (0, 1):
            if (own := moment.replace(tzinfo=start.tzinfo, fold=fold)).tzname() == name.strip(" ()[]"):
                return own
    if zone := zone_named(name):
        return moment.replace(tzinfo=zone)
    if re.fullmatch("[A-Z]{3,4}", name):
        raise Ambiguous(
            "may be one of several time zones",
            value=shown(name),
            remedy="end --start with the name of yours, such as America/Chicago, or write an offset such as +09:00",
            code="zone name",
        )
    if _RANGE_END.fullmatch(name):
        raise InputError(
            f"{shown(name)} after {moment:%H:%M} makes it a range of hours", remedy="write the one time that counts"
        )
    raise InputError("is not a known time zone", value=shown(name), remedy="write an offset such as +09:00")


def _spelled_parts(text: str) -> tuple[str, str]:
    """Split a date that has the name of its month into the text of its day and the text of its time."""
    parts = re.fullmatch(
        r"(.*?)(?:(?:[\s,]+|(?<=\d{4}):)(\d\d?(?::\d\d|\.\d\d(?:\.\d\d|\s|$)|\s*[ap]m).*))?", text, re.I | re.S
    )
    return parts.groups("")  # type: ignore[union-attr,return-value]


@lru_cache(maxsize=4096)
def _spelled_day(text: str) -> date:
    # dateutil fills in a missing part from its default, so two different defaults show whether a part is missing.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        first, second = (
            parser.parse(text, default=datetime(year, year % 7, year % 7), dayfirst=True) for year in (2004, 2008)
        )
    if first != second or first.time() != time():
        raise InputError("lacks its day, month or year", value=shown(text), remedy="write it like 2026-03-02 14:30")
    return first.date()

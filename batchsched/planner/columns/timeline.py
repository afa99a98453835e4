"""The time unit and the start that turn dates and durations into the model's numbers, and back."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from batchsched.errors import InputError
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.cells.quantities import SECONDS_IN

MICROSECOND = timedelta(microseconds=1)
FIRST_SECOND, LAST_SECOND = datetime.min, datetime.max.replace(microsecond=0)
# After so many years the calendar repeats, with its days of the week and so with its changes of the clocks.
CYCLE_YEARS, CYCLE = 400, timedelta(days=146_097)


def comes_twice(moment: datetime) -> bool:
    """Say whether a moment is in the hour that repeats when the clocks go back, and so needs its UTC offset."""
    return moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()


def zone_suffix(moment: datetime) -> str:
    """What must follow a time of day that comes twice, such as " CEST", to say which is meant; otherwise nothing."""
    if not comes_twice(moment):
        return ""
    same_name = moment.replace(fold=0).tzname() == moment.replace(fold=1).tzname()
    return f" {moment:%z}" if same_name else f" {moment:%Z}"


@dataclass(frozen=True)
class Timeline:
    """Converts between the calendar and the model, whose times are numbers of `unit` since `start`.

    With a `start` there is always a `unit`. A moment without a zone is in the zone of the start.
    """

    unit: str | None = None
    start: datetime | None = None

    def length(self, seconds: Number, per: int = 1) -> Number:
        """`seconds / per` seconds, in the timeline's unit."""
        size = SECONDS_IN[self.unit or "s"] * per
        return seconds // size if seconds % size == 0 else Fraction(seconds, size)

    def offset(self, moment: datetime) -> Number:
        """The model's time for a moment on the calendar."""
        assert self.start
        if self.start.tzinfo is None:
            return self.length((moment - self.start) // MICROSECOND, 10**6)
        zoned = moment if moment.tzinfo else moment.replace(tzinfo=self.start.tzinfo)
        # Within one zone Python subtracts wall clocks, which is wrong across a change of daylight saving.
        return self.length((zoned - self.start.astimezone(UTC)) // MICROSECOND, 10**6)

    def moment(self, offset: Number) -> datetime:
        """The moment on the calendar for one of the model's times."""
        if moment := self._on_calendar(offset):
            return moment
        raise InputError(
            f"{self.unit} from the start is off the calendar", value=decimal_text(offset, 3), remedy="check --time-unit"
        )

    def _on_calendar(self, offset: Number) -> datetime | None:
        """The moment for one of the model's times, or None if it is outside the years 1 to 9999."""
        assert self.start
        try:
            passed = timedelta(microseconds=round(offset * SECONDS_IN[self.unit or "s"] * 10**6))
            if self.start.tzinfo is None:
                return self.start + passed
            start = self.start.astimezone(UTC)
            try:
                return (start + passed).astimezone(self.start.tzinfo)
            except OverflowError:  # On the calendar's first and last day, it may be only UTC that is off it.
                cycles = 1 if offset > 0 else -1
                nearer = (start + (passed - cycles * CYCLE)).astimezone(self.start.tzinfo)
                return nearer.replace(year=nearer.year + cycles * CYCLE_YEARS)
        except (OverflowError, ValueError):
            return None

    def point(self, offset: Number) -> Number | datetime:
        """A time as a table shows it: a date to the second if there is a start, and otherwise the number.

        A time off the calendar, such as a due date that stands for "never", is shown as the calendar's end.
        """
        if self.start is None:
            return offset
        seconds = round(offset * SECONDS_IN[self.unit or "s"])
        moment = self._on_calendar(self.length(seconds))
        return moment or (LAST_SECOND if offset > 0 else FIRST_SECOND).replace(tzinfo=self.start.tzinfo)

    def point_text(self, offset: Number) -> str:
        point = self.point(offset)
        if not isinstance(point, datetime):
            return decimal_text(point)
        return point.isoformat(" ")[:19].removesuffix(":00") + zone_suffix(point)

    def length_text(self, length: Number, places: int = 6) -> str:
        return f"{decimal_text(length, places)} {self.unit or ''}".strip()

"""Turns stops and shifts into each furnace's downtime.

The model knows no weekly patterns, so they are written out as single stops up to a horizon that any sensible plan ends
before. From there on the furnace is down for ever, so that no plan can run where the pattern is missing.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise
from math import ceil

from batchsched.errors import InputError
from batchsched.model import Family, Job
from batchsched.model.downtime import MOST_STOPS
from batchsched.model.numbers import Number
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.messages import caution, note, some
from batchsched.planner.queue.machines import Furnace
from batchsched.planner.queue.periods import Periods
from batchsched.planner.queue.weekly import WEEK, Weekly, expanded, merged

FEWEST_WEEKS, MOST_WEEKS = 4, 520
NEVER = 10**15
Stops = list[tuple[Number, Number | None]]


@dataclass
class Timetable:
    """When each furnace stops and when it works, by its name."""

    timeline: Timeline
    stops: dict[str, Periods]
    shifts: dict[str, Periods]
    _horizon_time: Number | None = field(default=None, init=False)
    _has_joined_shifts: bool = field(default=False, init=False)

    def apply(self, furnaces: list[Furnace], families: Sequence[Family], jobs: Sequence[Job], setup: Number) -> None:
        """Set each furnace's `downtime`. The jobs and `setup`, the longest setup time, decide the horizon."""
        for furnace in furnaces:
            furnace.downtime = [
                (begin, end) for begin, end in self._of(self.stops, furnace).once if end is None or end > 0
            ]
            if furnace.is_down and not furnace.available and not any(begin <= 0 for begin, _ in furnace.downtime):
                furnace.downtime.append((0, None))
        if down := [furnace.name for furnace in furnaces if (0, None) in furnace.downtime and furnace.is_down]:
            caution(f"Down, and not planned on: {some(down)}. A time under Free At brings a furnace back.")
        weekly = any(each.weekly for each in (*self.stops.values(), *self.shifts.values()))
        horizon = self._horizon(furnaces, families, jobs, setup) if weekly else None
        written: dict[str, Stops] = {}
        for furnace in furnaces:
            stops, shifts = self._of(self.stops, furnace).weekly, self._of(self.shifts, furnace)
            if (key := repr((stops, shifts))) not in written:
                written[key] = self._written_out(stops, shifts, horizon)
            furnace.downtime += written[key]
        if self._has_joined_shifts:
            note("A shift that ends a minute before the next begins, such as at 23:59, runs on into it.")
        if horizon:
            self._horizon_time = self.timeline.offset(horizon)
            note(f"The weekly pattern is written out until {horizon:%Y-%m-%d}, and no plan runs past that.")

    def explained(self, fault: InputError, job: Job, furnaces: list[Furnace]) -> InputError:
        """The fault that no furnace is up for this job, reworded to name the date if one that is too late causes it."""
        ends = [min((begin for begin, end in furnace.downtime if end is None), default=0) for furnace in furnaces]
        last = max(ends)
        if last <= 0 or self.timeline.start is None:
            return fault
        at_horizon = last == self._horizon_time
        reason = "the weekly pattern can be written out only until" if at_horizon else "no furnace works after"
        limit = f"{reason} {self._date_text(last)}"
        # A horizon that is not cut short lies two weeks past every arrival.
        late = last - self.timeline.length(int(WEEK.total_seconds())) if at_horizon else last
        if job.release >= late:
            problem, remedy = f"it arrives on {self._date_text(job.release)}", "check that date, or leave it out"
        elif (free := min(furnace.available for furnace in furnaces)) >= late:
            problem, remedy = f"no furnace is free before {self._date_text(free)}", "check that date"
        else:
            return fault
        return replace(fault, problem=f"{problem}, but {limit}", remedy=remedy)

    def _date_text(self, offset: Number) -> str:
        try:
            return self.timeline.point_text(offset)
        except InputError:
            return "a day at the end of the calendar"

    def _of(self, periods: dict[str, Periods], furnace: Furnace) -> Periods:
        return periods.get(furnace.name) or Periods()

    def _wall_clock(self, offset: Number) -> datetime:
        return self.timeline.moment(offset).replace(tzinfo=None)

    def _offsets(self, moment: datetime) -> tuple[Number, Number]:
        """The earlier and the later meaning of a time that the clocks skip or repeat."""
        first, second = self.timeline.offset(moment), self.timeline.offset(moment.replace(fold=1))
        return min(first, second), max(first, second)

    def _written_out(self, stops: list[Weekly], shifts: Periods, horizon: datetime | None) -> Stops:
        """One furnace's downtime from its weekly stops and from the gaps between its shifts, up to the horizon."""
        down: list[tuple[Number, Number]] = []
        working = [(begin, NEVER if end is None else end) for begin, end in shifts.once]
        last: Number | None = None
        if horizon and (stops or shifts.weekly):
            first, last = self._wall_clock(0), self.timeline.offset(horizon)
            for begin, end in expanded(stops, first, horizon):
                # A stop takes its wider meaning when the clocks change, but a change of shift stays an instant.
                earlier_end, later_end = self._offsets(end)
                down.append((self._offsets(begin)[0], later_end if begin < end else earlier_end))
            spans = (
                (self._offsets(begin)[1], self._offsets(end)[0])
                for begin, end in expanded(shifts.weekly, first, horizon)
            )
            working += [(begin, end) for begin, end in spans if begin < end]
        if working := self._joined(working):
            down += [(0, working[0][0])] + [(before[1], after[0]) for before, after in pairwise(working)]
            if not shifts.weekly and working[-1][1] < NEVER:
                last = max(working[-1][1] if last is None else min(last, working[-1][1]), 0)
        found: Stops = [
            (max(begin, 0), end) for begin, end in merged(down) if end > 0 and (last is None or begin < last)
        ]
        around_the_clock = shifts.weekly and not stops and not found
        return found if last is None or around_the_clock else [*found, (last, None)]

    def _joined(self, shifts: list[tuple[Number, Number]]) -> list[tuple[Number, Number]]:
        """The stretches of work. People write a shift's last minute, such as 23:59, for its end, and mean no gap."""
        stretches = list(merged(shifts))
        joined = list(merged(stretches, self.timeline.length(60))) if self.timeline.start else stretches
        self._has_joined_shifts |= len(joined) < len(stretches)
        return joined

    def _horizon(
        self, furnaces: list[Furnace], families: Sequence[Family], jobs: Sequence[Job], setup: Number
    ) -> datetime:
        """The date up to which weekly patterns are written out.

        It leaves time to run every lot in a batch of its own, after all have arrived and the last single stop is over.
        """
        week = self.timeline.length(int(WEEK.total_seconds()))
        lasting = [furnace for furnace in furnaces if all(end is not None for _, end in furnace.downtime)]
        windows = {furnace.name: self._windows(furnace, week) for furnace in lasting}
        by_name = {family.name: family for family in families}
        kinds = Counter((job.family, job.machines) for job in jobs)
        longest: dict[str, Number] = {}
        largest: dict[str, Number] = {}
        for job in jobs:
            longest[job.family] = max(
                longest.get(job.family, 0), job.processing_time or by_name[job.family].processing_time
            )
            largest[job.family] = max(largest.get(job.family, 0), job.size)
        weeks = 0.0
        for (family, own), count in kinds.items():
            able = [
                furnace.name
                for furnace in lasting
                if all(names is None or furnace.name in names for names in (own, by_name[family].machines))
                and (furnace.capacity is None or furnace.capacity >= largest[family])
            ]
            weeks += count / max(
                sum(window // (longest[family] + setup) for name in able for window in windows[name]), 1
            )
        events = [job.release for job in jobs] + [furnace.available for furnace in furnaces]
        events += [end or begin for furnace in furnaces for begin, end in furnace.downtime if begin < 52 * week]
        a_week = sum(len(each.weekly) for each in (*self.stops.values(), *self.shifts.values()))
        needed = ceil(max(0, *events) / week + weeks) + 2
        weeks_out = max(min(needed, MOST_WEEKS, MOST_STOPS // 2 // a_week), FEWEST_WEEKS)
        return self._wall_clock(0) + weeks_out * WEEK

    def _windows(self, furnace: Furnace, week: Number) -> list[Number]:
        """The length of each stretch for which the furnace works without a stop, in a usual week."""
        stops = [period._replace(since=datetime.min) for period in self._of(self.stops, furnace).weekly]
        down = self._written_out(
            stops, Periods(weekly=self._of(self.shifts, furnace).weekly), self._wall_clock(0) + 3 * WEEK
        )
        if not down:
            return [week]
        return [after - end for (_, end), (after, _) in pairwise(down) if end is not None and week <= end < 2 * week]

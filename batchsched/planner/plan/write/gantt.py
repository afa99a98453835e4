"""Draws a Gantt chart, with a lane for each machine, a colour for each recipe, and bars filled as far as the load."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from typing import Any

import matplotlib.dates as mdates
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FixedLocator, Formatter, Locator, MaxNLocator

from batchsched.errors import InputError, shown
from batchsched.formats.drawing import drawing, label_text
from batchsched.model import Instance, Result, Schedule, evaluate
from batchsched.model.numbers import Number
from batchsched.planner.cells.quantities import SECONDS_IN
from batchsched.planner.columns.timeline import zone_suffix
from batchsched.planner.plan.view import CHECKED, FurnaceRun, Plan
from batchsched.planner.plan.write.calendar import check_on_calendar
from batchsched.planner.plan.write.colours import BREACH, LATE, colours_of
from batchsched.planner.plan.write.summary import headline
from batchsched.planner.queue import Queue

HALF_BAR = 0.32  # half a bar's height, in lanes
MOST_IN_LEGEND, MOST_LANE_LABELS = 48, 60
LETTER_INCHES = 0.064  # the width of a letter in a label
MARK_STYLES: dict[str, dict[str, Any]] = {
    "setup": {"facecolor": "white", "edgecolor": "0.35", "hatch": "//////", "linewidth": 0.3},
    "started": {"facecolor": (0.62, 0.62, 0.62, 0.85), "edgecolor": "0.25", "linewidth": 0.6},
    "still busy": {"facecolor": "0.88", "linewidth": 0},
    "downtime": {"facecolor": "0.8", "edgecolor": "0.5", "hatch": "xxx", "linewidth": 0.8, "zorder": 0.8},
    "has late lots": {"facecolor": LATE, "edgecolor": "white", "linewidth": 0.3},
}
BREACH_STYLE: dict[str, Any] = {"marker": "v", "color": BREACH, "markersize": 6, "linestyle": "", "clip_on": False}


def plot_gantt(instance: Instance | Queue, result: Result | Schedule) -> Figure:
    """Draw a result or a schedule as a Gantt chart, and return the matplotlib figure.

    Args:
        instance: What was solved; or the queue that `read_queue` gave, which puts dates on the axis.
        result: What `solve` returned for it, or any schedule of it.

    Raises:
        InputError: An argument is of another kind.
        InvalidSchedule: The result is not one for this instance.
    """
    if not isinstance(instance, Instance | Queue):
        raise InputError(f"{shown(instance)} is not an Instance or a queue; give what was solved")
    if not isinstance(result, Result | Schedule):
        raise InputError(f"{shown(result)} is not a Result or a Schedule; give what solve() returned")
    queue = instance if isinstance(instance, Queue) else Queue(instance)
    evaluation = evaluate(queue.instance, result if isinstance(result, Schedule) else result.schedule)
    if isinstance(result, Schedule):
        result = Result(method=CHECKED, schedule=result, evaluation=evaluation, exact_bound=None, seconds=0)
    return draw_gantt(Plan(queue, result))


def draw_gantt(plan: Plan, path: Path | None = None) -> Figure:
    """Draw the plan on a figure that is sized to it, and save that if there is a `path`."""
    check_on_calendar(plan)
    running = {run.batch.family for run in plan.runs}
    families = [family.name for family in plan.queue.instance.families if family.name in running][:MOST_IN_LEGEND]
    width = min(max(10, 0.45 * max(map(len, plan.run_lists.values()))), 24)
    names = [f" {label_text(name)}" for name in families]  # the legend hides a name that begins with _
    columns = max(int(width / (LETTER_INCHES * max([*map(len, names), 13]) + 0.75)), 1)
    height = 1.4 + min(0.5 * len(plan.run_lists) + 0.5, 26) + 0.2 * -(-(len(names) + 6) // columns)
    with drawing(path, (width, height), [plan.queue.instance.name, *running, *plan.run_lists]) as figure:
        chart = _Chart(figure.subplots(), plan)
        chart.draw_batches()
        marks = chart.draw_marks()
        if len(plan.run_lists) <= MOST_LANE_LABELS:
            chart.label_batches(width - 0.8 - LETTER_INCHES * min(max(map(len, plan.run_lists)), 24))
        chart.label_axes()
        handles = [Patch(facecolor=shades.load, edgecolor=shades.edge) for shades in map(colours_of, families)]
        if entries := [*handles, *marks.values()]:
            figure.legend(entries, [*names, *marks], loc="outside lower center", ncols=min(columns, len(entries)))
    return figure


class _Chart:
    """Draws one plan on the axes. Lane number `n` is centred on y = n, and y grows downwards."""

    def __init__(self, axes: Axes, plan: Plan) -> None:
        self.axes, self.plan, self.timeline = axes, plan, plan.queue.timeline
        self.lane_of = {name: lane for lane, name in enumerate(plan.run_lists)}
        self.begin, self.end = plan.span
        self.origin, self.scale = 0.0, 1.0
        if self.timeline.start:  # then the axis counts matplotlib's days
            self.origin = mdates.date2num(self.timeline.start)
            self.scale = SECONDS_IN[self.timeline.unit or "s"] / SECONDS_IN["d"]

    def x(self, time: Number) -> float:
        return self.origin + float(time) * self.scale

    def bar(self, machine: str, start: Number, end: Number, top: float = -HALF_BAR, bottom: float = HALF_BAR) -> Any:
        """Return the corners of a bar, whose `top` and `bottom` count from the middle of the machine's lane."""
        lane, left, right = self.lane_of[machine], self.x(start), self.x(end)
        return [(left, lane + top), (right, lane + top), (right, lane + bottom), (left, lane + bottom)]

    def bar_of(self, run: FurnaceRun, top: float = -HALF_BAR, bottom: float = HALF_BAR) -> Any:
        return self.bar(run.batch.machine, run.batch.start, run.batch.end, top, bottom)

    def draw_batches(self) -> None:
        runs = self.plan.runs
        shades_of = {name: colours_of(name) for name in {run.batch.family for run in runs}}
        load, room, edge = ([shades_of[run.batch.family][shade] for run in runs] for shade in range(3))
        bars = list(map(self.bar_of, runs))
        loads = [self.bar_of(run, HALF_BAR * (1 - 2 * float(run.load / run.capacity))) for run in runs]
        self.axes.add_collection(PolyCollection(bars, facecolors=room, linewidths=0))
        self.axes.add_collection(PolyCollection(loads, facecolors=load, linewidths=0))
        if max(map(len, self.plan.run_lists.values())) < 300:
            self.axes.add_collection(PolyCollection(bars, facecolors="none", edgecolors=edge, linewidths=0.6))

    def draw_marks(self) -> dict[str, Any]:
        """Draw setups, downtime, late lots and the like, and return their entries for the legend."""
        runs, machines = self.plan.runs, self.plan.queue.instance.machines
        shapes = {
            "setup": [
                self.bar(run.batch.machine, run.batch.start - run.setup, run.batch.start, -0.15, 0.15)
                for run in runs
                if run.setup
            ],
            "started": [self.bar_of(run) for run in runs if run.started],
            "still busy": [self.bar(each.name, *span) for each in machines for span in self.plan.busy(each)],
            "downtime": [self.bar(each.name, *span, -0.44, 0.44) for each in machines for span in self.plan.down(each)],
            "has late lots": [self.bar_of(run, 0.35, 0.44) for run in runs if run.late],
        }
        entries: dict[str, Any] = {}
        for name, style in MARK_STYLES.items():
            if shapes[name]:
                self.axes.add_collection(PolyCollection(shapes[name], **style))
                entries[name] = Patch(**style)
        if breached := [run.batch for run in runs if run.breached]:
            middles = [(self.x(batch.start) + self.x(batch.end)) / 2 for batch in breached]
            self.axes.plot(middles, [self.lane_of[batch.machine] - 0.42 for batch in breached], **BREACH_STYLE)
            entries["breach"] = Line2D([], [], **BREACH_STYLE)
        if self.plan.past:
            entries["replanned"] = self.axes.axvline(self.x(self.plan.past.until), color="0.15", linestyle="--", lw=1)
        return entries

    def label_batches(self, inches: float) -> None:
        """Give each bar the fullest label that fits, on an axis that is so many `inches` long."""
        for run in self.plan.runs:
            batch = run.batch
            letters = int(inches * float((batch.end - batch.start) / (self.end - self.begin)) / LETTER_INCHES)
            labels = (
                [
                    f"#{run.number} {label_text(batch.family, max(letters - len(str(run.number)) - 3, 8))}",
                    run.load_text,
                ],
                [f"#{run.number}", run.load_text],
                [str(run.number)],
            )
            if lines := next((lines for lines in labels if max(map(_letters, lines)) <= letters), None):
                middle, lane = (self.x(batch.start) + self.x(batch.end)) / 2, self.lane_of[batch.machine]
                self.axes.text(middle, lane, "\n".join(lines), ha="center", va="center", size=7.5, in_layout=False)

    def label_axes(self) -> None:
        axes, names, timeline = self.axes, list(self.lane_of), self.timeline
        left, right = self.x(self.begin), self.x(self.end)
        axes.set(xlim=(left, left + (1.01 * (right - left) or 1)), ylim=(len(names) - 0.45, -0.55))
        step = -(-len(names) // MOST_LANE_LABELS)
        axes.set_yticks(range(0, len(names), step), [label_text(name, 24) for name in names[::step]])
        axes.set_ylabel("machine")
        axes.grid(axis="x", alpha=0.3)
        axes.set_axisbelow(True)
        if timeline.start:
            axes.xaxis.set_major_locator(_date_ticks(timeline.moment(self.begin), timeline.moment(self.end)))
            axes.xaxis.set_major_formatter(_DateLabels(timeline.start.tzinfo or UTC))
            axes.set_xlabel(f"from {timeline.moment(self.begin):%a %d %b %Y, %H:%M %Z}")
        else:
            axes.ticklabel_format(axis="x", style="plain", useOffset=False)
            axes.set_xlabel(f"time ({timeline.unit})" if timeline.unit else "time")
        axes.set_title(f"{label_text(self.plan.queue.instance.name) or 'Plan'}: {headline(self.plan)}", loc="left")


def _letters(text: str) -> int:
    """Return the width of a text in letters, where a Chinese, Japanese or Korean one counts as two."""
    return sum(1 + (letter >= "\u2e80") for letter in text)


def _date_ticks(first: datetime, last: datetime) -> Locator:
    """Choose the ticks of an axis that runs between these moments."""
    zone = first.tzinfo or UTC
    if last.year - first.year > 20:  # Matplotlib would round the axis outwards, and so perhaps off the calendar.
        years = MaxNLocator(integer=True).tick_values(first.year, last.year)
        days = [datetime(int(year), 1, 1, tzinfo=zone) for year in years if first.year < year <= last.year]
        return FixedLocator(mdates.date2num(days))
    if (last - first).days < 3:  # Ticks by the wall clock would skip the hour that comes twice.
        zone = timezone(first.utcoffset() or timedelta())
    return mdates.AutoDateLocator(zone, minticks=5, maxticks=14)


class _DateLabels(Formatter):
    """Labels each tick with the time of day, and each day's first tick with the date too."""

    def __init__(self, zone: tzinfo) -> None:
        self._zone = zone

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{mdates.num2date(x, self._zone):%Y-%m-%d %H:%M}"

    def format_ticks(self, values: Sequence[float]) -> list[str]:
        moments = [mdates.num2date(value, self._zone) for value in values]
        if not any(moment.hour or moment.minute or moment.second for moment in moments):
            return [moment.strftime("%a %d %b\n%Y") for moment in moments]
        clock = "%H:%M:%S" if any(moment.second for moment in moments) else "%H:%M"
        return [
            f"{moment:{clock}}{zone_suffix(moment)}"
            + ("" if before and before.date() == moment.date() else f"\n{moment:%a %d %b}")
            for before, moment in zip([None, *moments], moments, strict=False)
        ]

"""Writes a plan as one HTML file that needs no network. It holds the plan as JSON too, to be read back.

The files in `templates`, `styles` and `scripts` are joined into that one file. The page can be read without its
scripts, which add the time axis, zooming, the cards, the search and the keys.
"""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from importlib.resources import files
from pathlib import Path

from batchsched.formats.text_table import printable
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.columns.timeline import Timeline, zone_suffix
from batchsched.planner.plan.view import Plan
from batchsched.planner.plan.write.colours import colours_of
from batchsched.planner.plan.write.document import plan_json
from batchsched.planner.plan.write.identity import identity_of
from batchsched.planner.plan.write.page.axis import axis_of, clock_changes
from batchsched.planner.plan.write.page.cards import card_of
from batchsched.planner.plan.write.page.run_lists import run_lists_of
from batchsched.planner.plan.write.reasons import late_lots
from batchsched.planner.plan.write.summary import breaches, change_text, shortfall, summary_lines

# A later style overrides an earlier one, and a later script uses the names of the earlier ones.
STYLES = ("page", "search", "chart", "narrow", "print")
SCRIPTS = ("page", "axis", "zoom", "card", "jumps", "chart-keys", "lists", "search", "print")
MOST_ROWS_IN_A_LIST, MOST_IN_LEGEND, MOST_STOPS_IN_A_LANE = 1000, 60, 2000
HALF_A_YEAR = timedelta(days=183)


class _FloorTimeline(Timeline):
    """A timeline that spells times as the shop floor does: with the day of the week, and to the minute."""

    def point_text(self, offset: Number) -> str:
        point = self.point(offset)
        if not isinstance(point, datetime):
            return decimal_text(point, 4)
        assert self.start
        year = f" {point.year}" if abs(point - self.start) > HALF_A_YEAR else ""
        return f"{point:%a %d %b}{year} {point:%H:%M}{zone_suffix(point)}"


def plan_page(plan: Plan, destination: Path = Path()) -> str:
    from jinja2 import Environment, PackageLoader, StrictUndefined

    timeline = _FloorTimeline(**vars(plan.queue.timeline))
    plan = replace(plan, queue=replace(plan.queue, timeline=timeline))
    environment = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(
        when=timeline.point_text,
        duration=partial(timeline.length_text, places=2),
        thousands="{:,}".format,
        css_escaped=lambda text: "".join(f"\\{ord(letter):06x}" for letter in text),
    )
    begin, end = plan.span

    def across(start: Number, stop: Number) -> str:
        """Return the CSS that places a period on the chart."""
        left, width = (float(100 * time / (end - begin or 1)) for time in (start - begin, stop - start))
        return f"left:{left:.5f}%;width:{width:.5f}%"

    running = {run.batch.family for run in plan.runs}
    recipes = [family.name for family in plan.queue.instance.families if family.name in running]
    late = list(late_lots(plan))
    reasons = {each.lot.id: each.reason for each in late}
    changes = [(change, change_text(plan, change)) for change in plan.changes or ()]
    clocks = clock_changes(timeline, begin, end)
    return environment.get_template("page.html").render(
        plan=plan,
        name=plan.queue.instance.name or "Plan",
        identity=str(identity_of(plan)),
        zone=f"{timeline.start:%Z}" if timeline.start else "",
        year=timeline.start.year if timeline.start else "",
        summary=summary_lines(plan),
        breaches=list(breaches(plan)),
        late=late,
        changes=changes,
        run_lists=run_lists_of(plan),
        run_of={job: run for run in plan.runs for job in run.batch.jobs},
        recipes={name: index for index, name in enumerate(recipes)},
        colours=list(map(colours_of, recipes)),
        clock_changes=clocks,
        across=across,
        shortfall=partial(shortfall, plan),
        most_rows=MOST_ROWS_IN_A_LIST,
        most_in_legend=MOST_IN_LEGEND,
        most_stops=MOST_STOPS_IN_A_LANE,
        view={
            "axis": axis_of(timeline, begin, end, clocks),
            "runs": {run.number: card_of(plan, run, reasons) for run in plan.runs},
            "departed": [
                {"id": change.job, "text": text, "row": f"change-{row}"}
                for row, (change, text) in enumerate(changes)
                if not change.after
            ],
        },
        # Escaped, so that no name in the plan can close the script element that holds it.
        document=plan_json(plan, destination, brief=True).replace("<", "\\u003c"),
        style=_joined(f"styles/{name}.css" for name in STYLES),
        script=_joined(f"scripts/{name}.js" for name in SCRIPTS),
    )


def _joined(paths: Iterable[str]) -> str:
    return "\n".join(files(__name__).joinpath(path).read_text("utf-8") for path in paths)

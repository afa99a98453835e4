"""Writes a plan as one HTML file that needs no network. It holds the plan as JSON too, to be read back."""

from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from importlib.resources import files
from typing import Any

from batchsched.formats.text_table import printable
from batchsched.model import Job
from batchsched.model.numbers import Number, decimal_text
from batchsched.planner.columns.timeline import Timeline, comes_twice
from batchsched.planner.plan.view import FurnaceRun, Plan
from batchsched.planner.plan.write.colours import colours_of
from batchsched.planner.plan.write.document import plan_json
from batchsched.planner.plan.write.reasons import late_lots
from batchsched.planner.plan.write.summary import breaches, change_text, overstay, shortfall, summary_lines

MOST_ROWS_IN_A_LIST, MOST_IN_LEGEND, MOST_STOPS_IN_A_LANE = 1000, 60, 2000


class _FloorTimeline(Timeline):
    """A timeline that spells times as the shop floor does: with the day of the week, and to the minute."""

    def point_text(self, offset: Number) -> str:
        point = self.point(offset)
        if not isinstance(point, datetime):
            return decimal_text(point, 4)
        return f"{point:%a %d %b %H:%M %Z}" if comes_twice(point) else f"{point:%a %d %b %H:%M}"


def plan_page(plan: Plan) -> str:
    from jinja2 import Environment, StrictUndefined

    folder, timeline = files(__name__), _FloorTimeline(**vars(plan.queue.timeline))
    plan = replace(plan, queue=replace(plan.queue, timeline=timeline))
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    environment.filters.update(when=timeline.point_text, duration=partial(timeline.length_text, places=2))
    begin, end = plan.span

    def across(start: Number, stop: Number) -> str:
        """Return the CSS that places a period on the chart."""
        left, width = (float(100 * time / (end - begin or 1)) for time in (start - begin, stop - start))
        return f"left:{left:.5f}%;width:{width:.5f}%"

    running = {run.batch.family for run in plan.runs}
    recipes = [family.name for family in plan.queue.instance.families if family.name in running]
    late = list(late_lots(plan))
    reasons = {each.lot.id: each.reason for each in late}
    template, style, script = (folder.joinpath(f"page.{kind}").read_text("utf-8") for kind in ("html", "css", "js"))
    return environment.from_string(template).render(
        plan=plan,
        name=plan.queue.instance.name or "Plan",
        zone=f"{timeline.start:%Z}" if timeline.start else "",
        year=timeline.start.year if timeline.start else "",
        summary=summary_lines(plan),
        breaches=list(breaches(plan)),
        late=late,
        changes=[(change, change_text(plan, change)) for change in plan.changes or ()],
        run_of={job: run for run in plan.runs for job in run.batch.jobs},
        recipes={name: index for index, name in enumerate(recipes)},
        colours=list(map(colours_of, recipes)),
        across=across,
        shortfall=partial(shortfall, plan),
        most_rows=MOST_ROWS_IN_A_LIST,
        most_in_legend=MOST_IN_LEGEND,
        most_stops=MOST_STOPS_IN_A_LANE,
        view={"axis": _axis(plan), "runs": {run.number: _card(plan, run, reasons) for run in plan.runs}},
        # Escaped, so that no name in the plan can close the script element that holds it.
        document=plan_json(plan, brief=True).replace("<", "\\u003c"),
        style=style,
        script=script,
    )


def _axis(plan: Plan) -> dict[str, Any]:
    """Describe the time axis for the script: in plain numbers, or in milliseconds since 1970 with a time zone."""
    timeline = plan.queue.timeline
    if not timeline.start:
        return {"span": list(map(float, plan.span)), "dated": False}
    moments = (moment.replace(tzinfo=moment.tzinfo or UTC) for moment in map(timeline.moment, plan.span))
    offset = timeline.start.utcoffset()
    return {
        "span": [1000 * moment.timestamp() for moment in moments],
        "dated": True,
        "zone": getattr(timeline.start.tzinfo, "key", None),
        "offset": 1000 * offset.total_seconds() if offset else 0,
    }


def _card(plan: Plan, run: FurnaceRun, reasons: dict[str, str]) -> dict[str, Any]:
    """Return the text of the card that a batch shows on hover or tap."""
    timeline, batch = plan.queue.timeline, run.batch

    def row(lot: Job) -> dict[str, str]:
        change = plan.change_of.get(lot.id)
        remarks = [
            reasons.get(lot.id),
            run.starts_too_late(lot) and f"breach: {overstay(plan, run, lot)}",
            change and change_text(plan, change),
        ]
        facts = {
            "id": lot.id,
            "due": timeline.point_text(lot.due),
            "late": timeline.length_text(batch.end - lot.due, 2) if batch.end > lot.due else "",
            "remark": "; ".join(remark for remark in remarks if remark),
        }
        return {key: text for key, text in facts.items() if text}

    facts = [
        f"Load {run.load_text}",
        f"setup {timeline.length_text(run.setup, 2)}" if run.setup else "",
        plan.news_of(run),
    ]
    return {
        "recipe": batch.family,
        "lines": [
            f"Machine {batch.machine}, {timeline.point_text(batch.start)} to {timeline.point_text(batch.end)}",
            ", ".join(filter(None, facts)),
            *([f"Breach: it {shortfall(plan, run)}"] if run.short else []),
        ],
        "lots": list(map(row, run.lots)),
    }

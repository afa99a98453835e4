"""Words the card that a batch of the chart shows when it is pointed at or has the focus."""

from typing import Any

from batchsched.model import Job
from batchsched.planner.plan.view import FurnaceRun, Plan
from batchsched.planner.plan.write.summary import change_text, overstay, shortfall


def card_of(plan: Plan, run: FurnaceRun, reasons: dict[str, str]) -> dict[str, Any]:
    """Return the text of a batch's card. `reasons` says why each late lot is late."""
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

"""The page on paper."""

import io

from pypdf import PdfReader

from batchsched.planner.plan.write.identity import identity_of
from tests.planner.plan.write.page.shops import replan, shop


def sheets_of(page):
    """Print the page, and return the text of each sheet."""
    sheets = PdfReader(io.BytesIO(page.pdf(prefer_css_page_size=True))).pages
    return [" ".join(sheet.extract_text().split()) for sheet in sheets]


def test_every_sheet_of_a_list_names_its_machine_and_its_plan(opened):
    plan = shop(60, ["F1", "F2"], per_batch=1)
    page = opened(plan, 390)
    page.evaluate("window.print = () => {}")
    page.click("#machine-2 [data-print]")
    sheets = sheets_of(page)
    assert len(sheets) == 2
    assert all("Run list for machine F2" in sheet and str(identity_of(plan)) in sheet for sheet in sheets)
    assert len(sheets_of(page)) == 5


def test_a_folded_list_prints_whole_and_an_idle_machine_takes_no_sheet(opened):
    first, *rest = sheets_of(opened(shop(12, ["F1", "F2", "F3"], late=12, per_batch=6)))
    assert all(f"LOT-2603-{at:04}" in first for at in range(12))
    assert sum("Run list for machine" in sheet for sheet in rest) == 2


def test_a_machine_that_a_replan_emptied_gets_a_sheet_that_says_so(opened):
    *_, working, finishing, emptied, removed = sheets_of(opened(replan()))
    assert "machine F1" in working and "batch to start" not in working
    assert "machine F2" in finishing and "no further batch to start" in finishing
    assert "machine F3" in emptied and "no batch to start" in emptied and "until Mon 02 Mar 08:00" in emptied
    assert "Moved to machine F1: from-F3" in emptied and "Left the queue: gone-0," in emptied
    assert "running" not in emptied
    assert "machine F4" in removed and "Moved to machine F1: from-F4" in removed

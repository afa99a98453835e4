"""The columns and sheets of a plan's tables, on which the readers and the writers must agree."""

import unicodedata
from collections.abc import Iterable
from fractions import Fraction
from typing import Any

from batchsched.model import Job

PLAN_FORMAT = 1
# The columns for a row's `Key`, and for the records of what had started before a replan and of the settings.
KEY, PAST, SETTINGS = "plan key", "plan past", "plan settings"
# A *fact* is a column that only informs, so that editing it changes no plan. A key's digest takes them in this order.
TIME_FACTS = ("due", "release", "latest start")
NUMBER_FACTS = ("weight", "size", "capacity", "setup", "late", "tardiness")
# The headers of each column that is read back, the usual one first.
PLAN_HEADERS = {
    "job": ("job", "lot"),
    "jobs": ("jobs", "lots"),
    "batch": ("batch",),
    "machine": ("machine", "furnace"),
    "family": ("family", "recipe"),
    "start": ("start", "startat"),
    "end": ("end", "endat"),
    "format": ("format",),
    KEY: ("plankey",),
    PAST: ("planpast",),
    SETTINGS: ("plansettings",),
}
FACT_HEADERS = {name: (name.replace(" ", ""),) for name in (*TIME_FACTS, *NUMBER_FACTS)}
RUN_LIST = "run "  # before a machine's name, as the title of the sheet that lists its batches
LONGEST_SHEET_NAME = 31
# What a run list says below its rows if its machine has nothing to start.
NOTHING_TO_START = "No batch is left to start on this machine. Discard its older run lists."
# How far a file may round a plain number. A third of an hour has no exact decimal, and a workbook holds only floats.
NUMBER_TOLERANCE = Fraction(1, 10**9)


def lot_facts(lot: Job) -> dict[str, Any]:
    """Return, by column, the values of a lot that a plan repeats from the queue."""
    return {
        "due": lot.due,
        "release": lot.release,
        "weight": lot.weight,
        "size": lot.size,
        "latest start": lot.latest_start,
    }


def run_list_titles(machines: Iterable[str]) -> dict[str, str]:
    """Name each machine's sheet within Excel's rules: short, without certain signs, and unlike every other."""
    titles: dict[str, str] = {}
    taken = set()
    for machine in machines:
        letters = (letter if letter.isprintable() and letter not in "[]:*?/\\'_" else "-" for letter in machine)
        stem = RUN_LIST + unicodedata.normalize("NFC", "".join(letters))
        # Excel measures the length in units of UTF-16.
        stem = stem.encode("utf-16-le")[: 2 * LONGEST_SHEET_NAME].decode("utf-16-le", "ignore").strip()
        title, copy = stem, 1
        while title.casefold() in taken:
            copy += 1
            title = f"{stem[: len(stem) - 7] if len(stem) > 12 else stem} ({copy})"
        taken.add(title.casefold())
        titles[machine] = title
    return titles

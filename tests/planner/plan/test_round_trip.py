"""Every plan that is written passes `check`, whatever its names, times and size."""

import csv
import json
import os
import random
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

import pytest

from batchsched import Family, Instance, Job, Machine, Schedule, write_instance
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan import PLAN_SUFFIXES
from batchsched.planner.plan.checking import checked
from batchsched.planner.plan.read.reader import read_plan
from batchsched.planner.plan.write.writer import write_plan
from tests.furnaces import furnace_instance, random_batches
from tests.planner.plan.plans import MONDAY, plan_of

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))
NAMES = [
    *("007", "7", "7.0", "4711.10", "1e5", "-4", "+1", "TRUE", "2026-03-02", "3/2", "12:30", "0", "None"),
    *("a", "A", "b", "a, b", "a,b", "a;b", "a b", "a|b", ",", '""', '"a"', 'a"b', "a\\", "it's", "'a"),
    *(
        "=1+1",
        "'=1+1",
        "@x",
        "_x0041_",
        "$x^$",
        "<b>&amp;",
        "<r><t>a</r>",
        "{=1}",
        "http://a",
        "</script>",
        "<!--",
        "{{ 1 }}",
        "job",
        "start",
        "```",
    ),
    *("산화", "é", "Å", "😀", "אב", "a/b:c*[d]?", "x" * 40, "x" * 41, "y" * 900, "run a", "summary", "Total"),
]
# A queue's reader would trim, compose or refuse these.
JSON_NAMES = [" a", "a ", "a\n", "a\nb", "a\rb", "\ta", "e\u0301", "a\0", "a\x1b", "\ufeffa", "a\u00a0", "#N/A", '"']
STARTS = [
    "2026-03-02 06:00",
    "2026-10-24 23:30 Europe/Berlin",
    "2026-03-29 00:10 Europe/Berlin",
    "2026-11-01 00:15 America/New_York",
    "2026-04-05 00:20 Australia/Lord_Howe",
    "2026-12-31 23:59:30+05:45",
]


def placements(batches):
    return sorted((batch.machine, batch.start, batch.end, batch.family, sorted(batch.jobs)) for batch in batches)


def comes_back(plan, folder):
    for suffix in PLAN_SUFFIXES:
        write_plan(folder / f"plan{suffix}", plan)
        again = checked(plan.queue, read_plan(folder / f"plan{suffix}", plan.queue, Spelling())).result
        assert placements(again.schedule.batches) == placements(plan.result.schedule.batches), suffix
        assert again.evaluation.objective == plan.result.evaluation.objective


def solves_and_checks(cli, file, options, solving):
    outs = [word for suffix in PLAN_SUFFIXES for word in ("--out", f"plan{suffix}")]
    solved = cli("solve", file, *options, *solving, *outs)
    assert solved.code == 0, solved.err
    cost = solved.out[solved.out.index("Total tardiness") :].splitlines()[0]
    for suffix in PLAN_SUFFIXES:
        done = cli("check", file, f"plan{suffix}", *options)
        assert (done.code, cost in done.out) == (0, True), suffix + done.out + done.err
        assert not any(word in done.err for word in ("edit", "remarks", "true one", "whatever")), done.err


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_any_rules(seed, tmp_path, caplog):
    draw = random.Random(seed)
    instance = furnace_instance(seed, jobs=draw.randint(9, 25))
    batches = next(filter(None, (random_batches(instance, draw) for _ in range(1000))))
    timeline = draw.choice([Timeline(), MONDAY, Timeline("h", MONDAY.start), Timeline("s", MONDAY.start)])
    comes_back(plan_of(instance, Schedule(batches), timeline), tmp_path)
    assert not caplog.text


@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_any_names_zones_and_clock_changes(cli, seed):
    draw = random.Random(seed)
    start = STARTS[seed % len(STARTS)]
    minutes = {recipe: draw.choice([10, 30, 20.005, 47.3, 60, 0.004]) for recipe in draw.sample(NAMES[20:], 3)}
    day = datetime.fromisoformat(start[:10]) + timedelta(days=1, hours=5)
    with open("q.csv", "w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["Lot", "Recipe", "Due", "Process Time (min)", "Comment"])
        for lot in draw.sample(NAMES[:-1], 24):
            recipe = draw.choice(list(minutes))
            rows.writerow([lot, recipe, day - timedelta(days=draw.randint(0, 2)), minutes[recipe], draw.choice(NAMES)])
    options = ["--start", start, "--capacity", draw.randint(1, 4), "--machines", draw.randint(1, 2)]
    options += ["--setup", f"{draw.choice([0, 7, 20])} min", "--time-unit", draw.choice(["min", "h", "d", "s"])]
    solves_and_checks(cli, "q.csv", options, ["--method", "edd"])


@pytest.mark.parametrize("seed", range(6 * TIMES))
def test_any_names_and_decimals_in_json(cli, seed):
    draw = random.Random(seed)
    scale = draw.choice([1, 1, 1e-7, 1e6, 1e13])

    def number():
        return scale * draw.choice([10 / 3, 0.1 + 0.2, draw.random(), 100 * draw.random()])

    families = [Family(name, number()) for name in draw.sample(NAMES + JSON_NAMES, 3)]
    names = draw.sample(NAMES + JSON_NAMES, 30)
    jobs = [Job(name, draw.choice(families).name, number(), draw.random(), number()) for name in names]
    machines = [Machine(name, number()) for name in draw.sample(NAMES + JSON_NAMES, 4)]
    write_instance(Instance(families, jobs, 3, number(), machines=machines), "i.json")
    solves_and_checks(cli, "i.json", [], ["--method", "edd"])
    assert json.loads(Path("plan.json").read_text(encoding="utf-8"))["objective"] > 0


def test_every_name_as_a_lot_and_a_machine(tmp_path):
    names = NAMES + JSON_NAMES
    instance = Instance([Family("f", 1)], [Job(name, "f", 1) for name in names], 99, machines=map(Machine, names))
    comes_back(plan_of(instance, {name: [[name]] for name in names}), tmp_path)
    comes_back(plan_of(instance, [names]), tmp_path)


def test_a_carried_column_is_not_taken_for_one_of_the_plans_own(tmp_path):
    titles = ["Size", "Release", "Capacity", "Start", "Lots", "Recipe", "Late (min)", "Plan Key", "Format"]
    carried = [(title, [5]) for title in titles] + [("Comment", ["one\r\ntwo, three, four, five, six"])]
    comes_back(plan_of(Instance([Family("f", 1)], [Job("a", "f", 1)], 1), ["a"], carried=carried), tmp_path)


def test_a_batch_of_thousands(tmp_path):
    jobs = [Job(f"a lot with a long name {number}", "f", 1) for number in range(2000)]
    comes_back(plan_of(Instance([Family("f", Fraction(7, 3))], jobs, 2000), [[job.id for job in jobs]]), tmp_path)

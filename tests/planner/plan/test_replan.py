import json
import os
import pkgutil
import random
import signal
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from batchsched import NoRoom, Schedule, solve
from batchsched.planner.cells.notation import Spelling
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan import PLAN_SUFFIXES
from batchsched.planner.plan.checking import checked
from batchsched.planner.plan.read.reader import read_plan
from batchsched.planner.plan.read.stored import StoredPlan
from batchsched.planner.plan.replan import Replan
from batchsched.planner.plan.until import until_time
from batchsched.planner.plan.write.writer import write_plan
from batchsched.planner.queue import Queue
from tests.furnaces import furnace_instance, plain_score, random_batches
from tests.planner.plan.plans import MONDAY

TIMES = int(os.environ.get("BATCHSCHED_THOROUGH", 1))
LOTS = {
    "A": "oxide,2026-03-02 08:00,120,2,",
    "B": "oxide,2026-03-02 08:00,120,2,",
    "C": "poly,2026-03-02 13:00,240,2,",
    "D": "oxide,2026-03-02 23:00,120,2,",
    "E": "poly,2026-03-02 23:00,240,2,",
}
# By hand, and with more idle time than a solver would leave.
OLD = """batch,machine,family,start,jobs
1,1,oxide,2026-03-02 06:00,"A, B"
2,1,poly,2026-03-02 09:00,C
3,1,oxide,2026-03-02 14:00,D
4,1,poly,2026-03-02 18:00,E
"""


@pytest.fixture
def replan(cli):
    """Replans with lots changed, added or (as None) taken out, and has `check` pass the result."""
    Path("old.csv").write_text(OLD)

    def run(until, *more, start="06:00", old="old.csv", formats=(".json", ".csv"), own=(), **changes):
        rows = [f"{lot},{row}\n" for lot, row in (LOTS | changes).items() if row]
        Path("q.csv").write_text("".join(["Lot,Recipe,Due,Process Time (min),Batch Size,Arrival\n", *rows]))
        shop = ["--start", f"2026-03-02 {start}", "--setup", 60, *more]
        outs = [word for suffix in {".json", *formats} for word in ("--out", f"new{suffix}")]
        done = cli("solve", "q.csv", *shop, *own, "--keep", old, "--until", until, "--param", "iterations=20000", *outs)
        if done.code == 0:
            done.plan = json.loads(Path("new.json").read_text())
            done.starts = {job: batch["start_at"][11:16] for batch in done.plan["batches"] for job in batch["jobs"]}
            for suffix in formats:
                verdict = cli("check", "q.csv", f"new{suffix}", *shop)
                assert verdict.code == 0, verdict.out + verdict.err
                assert f"Total tardiness  {done.plan['objective']} min" in verdict.out
        done.check = lambda *arguments: cli("check", "q.csv", *arguments, *shop)
        return done

    return run


AS_IT_WAS = {"A": "06:00", "B": "06:00", "C": "09:00", "D": "14:00", "E": "18:00"}
ABORT = ("--abort", 1)
HOT = "oxide,2026-03-02 16:00,120,2,"


@pytest.mark.parametrize("until", ["0", "08:30", "2026-03-03 12:00"])
def test_nothing_moves_for_no_gain(replan, until):
    done = replan(until)
    assert (done.starts, done.plan["changes"]) == (AS_IT_WAS, [])
    assert "0 lot(s) moved, 0 new, 0 departed" in done.out


def test_a_new_lot_joins_a_batch_and_a_departed_one_is_named(replan):
    done = replan("12:00", N=HOT, E=None)
    assert done.starts == {"A": "06:00", "B": "06:00", "C": "09:00", "D": "14:00", "N": "14:00"}
    assert "N is new, on machine 1 at 2026-03-02 14:00" in done.out and "E has left the queue" in done.out


def test_a_lot_that_became_urgent_moves_up_and_batches_keep_their_numbers(replan):
    done = replan("12:00", E="poly,2026-03-02 17:00,240,2,")
    assert done.starts == AS_IT_WAS | {"E": "13:00", "D": "18:00"}
    assert [batch["batch"] for batch in done.plan["batches"]] == [1, 2, 4, 3]
    assert "E moved from 2026-03-02 18:00 to 2026-03-02 13:00 (300 min earlier)" in done.out


@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_every_format_tells_which_lots_have_become_urgent(cli, replan, suffix):
    late = {"D": "oxide,2026-03-02 09:00,120,2,"}  # It would gain by going before C, and did in the old plan too.
    replan("0").check("old.csv", "--out", f"easy{suffix}")
    assert replan("07:00", old=f"easy{suffix}", **late).starts["D"] == "08:00"
    replan("0", **late).check("old.csv", "--out", f"late{suffix}")
    assert replan("07:00", old=f"late{suffix}", **late).starts == AS_IT_WAS
    assert replan("07:00", old=f"late{suffix}", own=["--move-freely"], **late).starts["D"] == "08:00"


@pytest.mark.usefixtures("hearing_ctrl_c")
@pytest.mark.parametrize(
    "step",
    [
        "cli.planning.find_method",
        "replanning.old_batches_kept",
        "methods.solver.Problem",
        "methods.search.first_schedule",
        "replanning.search.stabilise",
        "planner.plan.write.writer.write_plan",
    ],
)
def test_ctrl_c_in_any_step_gives_a_plan(replan, monkeypatch, step):
    usual = pkgutil.resolve_name(f"batchsched.{step}")

    def interrupted(*arguments):
        monkeypatch.setattr(f"batchsched.{step}", usual)
        signal.raise_signal(signal.SIGINT)
        return usual(*arguments)

    monkeypatch.setattr(f"batchsched.{step}", interrupted)
    done = replan("12:00", own=["--move-freely"], N="oxide,2026-03-02 14:00,120,2,2026-03-02 12:30")
    assert done.code == 130 and "N is new" in done.out
    assert done.check("new.csv").code == done.check("new.json").code == 0


@pytest.mark.parametrize("start", ["06:00", "12:00"])
def test_a_furnace_stays_busy_with_lots_that_have_left_the_queue(replan, start):
    gone = {"A": None, "B": None, "C": None, "N": "oxide,2026-03-02 12:00,120,2,"}
    assert replan("12:00", start=start, formats=PLAN_SUFFIXES, **gone).starts["N"] == "14:00"
    for suffix in PLAN_SUFFIXES:
        Path(f"new{suffix}").rename(f"noon{suffix}")
    for suffix in PLAN_SUFFIXES:
        again = replan("12:30", start=start, old=f"noon{suffix}", formats=[suffix], **gone)
        assert again.starts["N"] == "14:00"
        assert "14:00  2026-03-02 16:00" in again.check(f"new{suffix}", "--retime").out


@pytest.mark.parametrize(("minutes", "start"), [(200, "16:20"), (5, "13:05")])
def test_the_setup_after_a_recipe_that_has_left_the_queue_is_the_tables(replan, minutes, start):
    Path("s.csv").write_text(f"from,to,time\noxide,poly,60\npoly,oxide,{minutes}\n")
    noon = {"C": None, "E": None, "D": "oxide,2026-03-02 12:00,120,2,"}
    assert "fill in its end" in replan("12:00", **noon).err
    replan("0")
    assert replan("12:00", "--setup", "s.csv", old=Path("new.csv").rename("six.csv"), **noon).starts["D"] == start


@pytest.mark.parametrize("until", ["2026-03-02 07:00", "12:00", "12:30"])
def test_a_lot_that_a_later_export_lists_is_planned_again(replan, until):
    done = replan(until, start="12:00", formats=PLAN_SUFFIXES, C=None)
    # C is in the furnace until 13:00.
    assert (done.starts["A"], done.starts["B"]) == ("14:00", "14:00")
    assert "('A', 'B'), but the queue lists them as waiting" in done.err
    assert any("planned again" in note for note in done.plan["notes"])


def test_a_batch_whose_lots_all_still_wait_does_not_block_its_furnace(replan):
    assert replan("0", start="12:00", A=None, B=None).starts["C"] == "13:00"  # after the setup from oxide


def test_a_batch_with_only_some_lots_still_waiting_blocks_its_furnace(replan):
    done = replan("0", start="07:00", A=None, C=None, E=None)
    assert done.starts["B"] == "08:00" and "busy until 2026-03-02 08:00" in done.err


def test_the_lots_that_have_left_take_one_line(replan):
    done = replan("0", start="13:00", A=None, B=None, C=None)
    assert done.out.count("left the queue") == 1 and "3 lots have left the queue: A, B, C" in done.out
    assert [change["change"] for change in done.plan["changes"]] == ["departed"] * 3


def furnace(status, free_at, last=""):
    Path("f.csv").write_text(f"Furnace,Status,Free At,Last Recipe\n1,{status},{free_at},{last}\n")
    return "--machines", "f.csv"


@pytest.mark.parametrize(("free_at", "start"), [("12:30", "12:30"), ("15:00", "15:00")])
@pytest.mark.parametrize("since", ["06:00", "12:00"])
def test_the_exports_word_on_a_furnace_outweighs_the_old_plans(replan, since, free_at, start):
    shop = furnace("Running", f"2026-03-02 {free_at}", "oxide")
    done = replan("12:00", *shop, start=since, A=None, B=None, C=None, D="oxide,2026-03-02 12:00,120,2,")
    assert done.starts["D"] == start


@pytest.mark.parametrize("start", ["06:00", "07:00"])
def test_a_lot_that_waits_beside_running_ones_of_its_batch_is_planned_again(cli, replan, start):
    old = whole(replan)
    states = {"A": "RUN,1,2026-03-02 06:00"}
    rows = [f"{lot},{row},{states.get(lot, 'WAIT,,')}\n" for lot, row in LOTS.items()]
    header = "Lot,Recipe,Due,Process Time (min),Batch Size,Arrival,Status,Furnace,Started\n"
    Path("q.csv").write_text("".join([header, *rows]))
    done = cli("solve", "q.csv", "--start", f"2026-03-02 {start}", "--keep", old, "--until", "07:00", "--json")
    starts = {job: batch["start_at"][11:16] for batch in json.loads(done.out)["batches"] for job in batch["jobs"]}
    assert (starts["B"], min(starts.values()), "A" in starts) == ("08:00", "08:00", False)


def test_a_batch_cannot_have_started_while_the_export_has_its_furnace_busy(replan):
    done = replan("10:00", *furnace("Running", "2026-03-02 11:00", "poly"), start="07:00", A=None, B=None)
    assert done.starts["C"] == "11:00" and "busy with other work" in done.err


@pytest.mark.parametrize("back", ["2026-03-02 20:00", "2026-03-02 11:00"])
def test_a_batch_on_a_furnace_that_went_down_can_be_aborted(replan, back):
    shop = furnace("Down", back, "poly")
    done = replan("12:00", *shop)
    assert (done.code, "give --abort 1 to abort" in done.err) == (2, True)
    done = replan("12:00", *shop, own=ABORT, formats=PLAN_SUFFIXES)
    assert (done.starts["A"], done.starts["C"]) == ("06:00", max(back[11:], "12:00"))
    assert replan("12:00", *shop, old=Path("new.csv").rename("noon.csv")).plan["changes"] == []


@pytest.mark.parametrize("start", ["06:00", "12:00"])
def test_an_interrupted_batch_stops_the_replan_though_its_lots_have_left(replan, start):
    shop, gone = furnace("Down", "2026-03-02 12:30"), {"A": None, "B": None, "C": None}
    refusal = replan("12:00", *shop, start=start, **gone, old=whole(replan)).err
    assert "give --abort 1" in refusal and "must list 'C' as waiting" in refusal
    done = replan("12:00", *shop, own=ABORT, start=start, **gone, old="whole.csv")
    assert done.code == 0 and "does not list 'C' as waiting" in done.err


def whole(replan):
    """Returns the old plan with the ends of its batches."""
    replan("0")
    return Path("new.csv").rename("whole.csv")


def test_check_refuses_a_running_batch_on_a_furnace_that_is_down(replan):
    done = replan("12:00").check("new.csv", *furnace("Down", "2026-03-02 12:30"))
    assert (done.code, "has downtime" in done.out) == (1, True)


def test_downtime_that_cut_a_batch_short_counts_though_the_batch_was_to_be_over(replan):
    Path("down.csv").write_text("Furnace,From,To\n1,2026-03-02 07:00,2026-03-02 10:00\n")
    assert "give --abort 1" in replan("13:30", "--downtime", "down.csv").err
    assert replan("13:30", "--downtime", "down.csv", own=ABORT).starts["A"] == "13:30"


def test_a_same_day_export_without_most_finished_lots_has_the_rest_planned_again(replan):
    done = replan("17:00", A=None, B=None, C=None, old=whole(replan))
    assert done.starts["D"] >= "17:00" and "('D'), but the queue still lists them" in done.err


def test_finished_batches_on_a_furnace_that_is_down_get_a_warning(replan):
    assert "'A', 'B', 'C' are taken to have run" in replan("13:30", *furnace("Down", "2026-03-02 20:00")).err


@pytest.mark.parametrize(("last", "start"), [("", "14:00"), ("poly", "14:30")])
def test_a_setup_under_way_at_a_later_start_goes_on_unless_the_export_denies_it(replan, last, start):
    shop, gone = furnace("Up", "", last), {"A": None, "B": None, "C": None}
    assert replan("0", *shop, start="13:30", old=whole(replan), formats=PLAN_SUFFIXES, **gone).starts["D"] == start
    assert replan("0", *shop, start="13:30", old=Path("new.csv").rename("next.csv"), **gone).plan["changes"] == []


def test_a_same_day_export_that_keeps_only_some_finished_lots_gets_a_warning(replan):
    assert "still lists 'B'" in replan("12:00", A=None).err


def test_a_departed_lot_is_not_taken_for_one_with_a_like_name(replan):
    Path("old.csv").write_text(OLD.replace("A, B", "4711.10, 4711.1"))
    done = replan("12:00", A=None, B=None, **{"4711.1": LOTS["A"]})
    assert "4711.10 has left the queue" in done.out and "spelled otherwise" not in done.err


def test_a_setup_under_way_serves_only_its_own_recipe(replan):
    # The change to poly began at 08:00.
    done = replan("08:30", C="poly,2026-03-03 13:00,240,2,", N="anneal,2026-03-02 09:00,30,2,")
    assert (done.starts["N"], done.plan["status"]) == ("09:30", "optimal")


def test_a_lot_that_cannot_have_started_is_planned_again(replan):
    done = replan("12:00", B="oxide,2026-03-02 23:00,120,2,2026-03-02 11:00")
    assert done.starts == AS_IT_WAS | {"B": "14:00"} and "arrives after that" in done.err


def test_a_running_batch_that_cannot_end_in_time_is_refused(replan):
    longer = {lot: LOTS[lot].replace("240", "300") for lot in "CE"}
    replan("0")
    Path("new.csv").replace("old.csv")
    done = replan("12:00", **longer)
    assert (done.code, "lasts 240" in done.err) == (2, True)
    assert "give --abort 1" in done.err and replan("12:00", own=ABORT, **longer).starts["C"] == "12:00"
    assert "does not fit today's queue" in replan("13:30", **longer).err


def test_a_furnace_may_go_down_but_not_under_a_running_batch(replan):
    Path("down.csv").write_text("Furnace,From,To\n1,2026-03-02 11:30,2026-03-02 15:00\n")
    done = replan("12:00", "--downtime", "down.csv")
    assert (done.code, "downtime from 2026-03-02 11:30" in done.err) == (2, True)
    Path("down.csv").write_text("Furnace,From,To\n1,2026-03-02 13:00,2026-03-02 15:00\n")
    assert min(replan("12:00", "--downtime", "down.csv").starts[lot] for lot in "DE") >= "15:00"


def test_a_past_that_was_edited_must_keep_every_rule(replan):
    done = replan("12:00")
    text = Path("new.csv").read_text()
    Path("e.csv").write_text(text.replace("09:00:00,2026-03-02 13:00", "08:00:00,2026-03-02 12:00"))
    assert "before its setup" in done.check("e.csv").out


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--keep", "old.csv"], "go together"),
        (["--keep", "old.csv", "--until", "noon"], "--until: 'noon'"),
        (["--keep", "old.csv", "--until", "1200"], "write 12:00"),
        (["--keep", "old.csv", "--until", "0", "--from", "old.csv"], "leave --from out"),
        (["--keep", "old.csv", "--until", "0", "--out", "old.csv"], "never overwritten"),
        (["--from", "old.csv", "--setup", 90], "before its setup"),
        (["--move-freely"], "--move-freely is for a replan"),
        (["--abort", "1"], "--abort is for a replan"),
        (["--keep", "old.csv", "--until", "0", "--abort", "F9"], "'F9' is not a furnace"),
        (["--from", "new.csv"], "give it as --keep"),
    ],
)
def test_bad_options(cli, replan, more, words):
    replan("12:00", formats=[".csv"])
    done = cli("solve", "q.csv", "--start", "2026-03-02 06:00", *more)
    assert (done.code, words in done.err) == (2, True), done.err


@pytest.mark.parametrize(
    ("text", "minutes"),
    [("12:00", 360), ("05:00", 1380), ("05:55", -5), ("2026-03-02 07:00", 60), ("90", 90), ("2 h", 120)],
)
def test_until(text, minutes):
    assert until_time(text, MONDAY, Spelling(), datetime.now(UTC)) == minutes


def test_until_now():
    start = datetime.now().replace(second=0, microsecond=0) - timedelta(hours=2)
    assert 120 <= until_time("now", Timeline("min", start), Spelling(), datetime.now(UTC)) < 130


@pytest.mark.parametrize("seed", range(12 * TIMES))
def test_any_replan_keeps_what_has_started_and_passes_check(seed, tmp_path):
    draw, instance = random.Random(seed), furnace_instance(seed, jobs=16)
    changed = seed % 3
    morning = replace(instance, jobs=instance.jobs[: 12 if changed else None])
    old = next(filter(None, (random_batches(morning, draw) for _ in range(1000))))
    until = draw.choice([batch.start + draw.randint(-1, 1) for batch in old])
    jobs = [replace(job, due=job.due - draw.randint(0, 5)) for job in draw.sample(instance.jobs, 12)]
    noon = replace(instance, jobs=jobs) if changed else instance
    queue = Queue(noon, draw.choice([Timeline(), MONDAY]))
    try:
        replan = Replan(queue, StoredPlan(Schedule(old)), until)
        plan = replan.solved(lambda left, initial, _: solve(left, initial=initial, iterations=3000), seed % 2 == 0)
    except NoRoom:
        assert changed and any(end is None for machine in noon.machines for _, end in machine.downtime)
        return
    batches = plan.result.schedule.batches

    def started(batches):
        kept = (batch for batch in batches if batch.start < until)
        return {(job, b.machine, b.start, b.end) for b in kept for job in b.jobs if job in noon.job_by_id}

    assert started(batches) == started(old)
    assert sorted(job for batch in batches for job in batch.jobs) == sorted(noon.job_by_id)
    for running in (batch for batch in old if batch.start < until):
        assert all(b.start >= running.end for b in batches if b.machine == running.machine and b.start >= until)
    score = len(plan.result.breaches), plan.result.evaluation.objective
    if not changed:
        assert score == tuple(plain_score(noon, batches))[:2] <= tuple(plain_score(noon, old))[:2]
        assert not plan.changes or score < tuple(plain_score(noon, old))[:2]
    for suffix in PLAN_SUFFIXES:
        write_plan(tmp_path / f"p{suffix}", plan)
        again = checked(queue, read_plan(tmp_path / f"p{suffix}", queue, Spelling())).result
        assert (len(again.breaches), again.evaluation.objective) == score


@pytest.mark.parametrize("seed", range(6, 6 + 4 * TIMES))
def test_times_that_files_round_survive_a_day_of_replans(cli, seed):
    draw, morning = random.Random(seed), datetime(2026, 10, 24, 20)
    minutes = {recipe: round(draw.uniform(20, 90), 3) for recipe in "xyz"}
    lots = []
    for number in range(24):
        recipe, arrival = draw.choice("xyz"), morning + timedelta(seconds=draw.randint(0, 20_000))
        lots.append(f"L{number},{recipe},{arrival + timedelta(hours=2)},{minutes[recipe]},{arrival}\n")
    shop = ["--capacity", 3, "--machines", 2, "--setup", f"{draw.choice([0, 0, 7.01])} min"]
    shop += ["--time-unit", draw.choice(["min", "h"])]
    zone, keep = draw.choice(["", " Europe/Berlin"]), []
    for round_, until in enumerate(morning + timedelta(hours=hours) for hours in (0, 3, 5)):
        rows = draw.sample(lots, draw.choice([24, 18]))
        Path("q.csv").write_text("".join(["Lot,Recipe,Due,Process Time (min),Arrival\n", *rows]))
        options = [*shop, "--start", f"{draw.choice([morning, until])}{zone}"]
        outs = [word for suffix in PLAN_SUFFIXES for word in ("--out", f"{round_}{suffix}")]
        keep = keep and [*keep, "--until", f"{until}{zone}"]
        done = cli("solve", "q.csv", *options, *keep, "--param", "iterations=2000", *outs)
        assert done.code == 0, done.err
        for suffix in PLAN_SUFFIXES:
            done = cli("check", "q.csv", f"{round_}{suffix}", *options)
            assert done.code == 0, suffix + done.out + done.err
        keep = ["--keep", f"{round_}{draw.choice(PLAN_SUFFIXES)}"]

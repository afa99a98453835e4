"""Replans from exports that have a status for each lot, and say which lots are in which furnace."""

import json
from pathlib import Path

import pytest

from batchsched.planner.plan import PLAN_SUFFIXES

DAY = "2026-03-02"
RECIPES = {"A": "oxide", "B": "oxide", "C": "poly", "D": "oxide", "E": "poly", "F": "poly"}
OLD = f"""batch,machine,family,start,jobs
1,F1,oxide,{DAY} 06:00,"A, B"
2,F1,poly,{DAY} 09:00,C
3,F1,oxide,{DAY} 12:00,D
4,F2,poly,{DAY} 07:00,"E, F"
"""
SHOP = """format: 1
columns: {Lot: job, Recipe: family, Due: due, Minutes: processing_time, Status: filter, In: running_on, Since: started}
filters: {Status: {Queued: keep, Loaded: running, Done: skip}}
machines: [F1, F2]
capacity: 2
setup: 60min
time_unit: min
"""
DONE = "Done,,"


def loaded(furnace, since):
    return f"Loaded,{furnace},{since and f'{DAY} {since}'}"


def export(recipes=RECIPES, **states):
    due = dict.fromkeys(recipes, "2026-03-04 06:00") | dict.fromkeys("AB", f"{DAY} 08:00")
    rows = [f"{lot},{recipe},{due[lot]},120,{states.get(lot, 'Queued,,')}\n" for lot, recipe in recipes.items()]
    Path("q.csv").write_text("".join(["Lot,Recipe,Due,Minutes,Status,In,Since\n", *rows]))


def start(time):
    return "--start", f"{DAY} {time}"


@pytest.fixture
def replan(cli):
    """Writes the morning's plan, and replans the present export. `check` must pass each result."""
    export()
    Path("shop.yaml").write_text(SHOP)
    Path("hand.csv").write_text(OLD)
    assert cli("check", "q.csv", "hand.csv", "--shop", "shop.yaml", *start("06:00"), "--out", "old.json").code == 0

    def run(until, *more, old="old.json", out="new.csv"):
        done = cli("solve", "q.csv", "--keep", old, "--until", until, *more, "--method", "edd", "--out", out, "--json")
        if done.code == 0:
            done.batches = {lot: batch for batch in json.loads(done.out)["batches"] for lot in batch["jobs"]}
            done.starts = {lot: batch["start_at"][11:16] for lot, batch in done.batches.items()}
            verdict = cli("check", "q.csv", out)
            assert verdict.code == 0 and "plan again with --keep" not in verdict.err, verdict.out + verdict.err
        return done

    return run


@pytest.mark.parametrize(
    ("states", "given"),
    [
        *(({"E": loaded("F2", since)}, given) for since in ("07:10", "") for given in ((), start("06:00"))),
        ({"E": DONE, "F": DONE}, ()),
        ({"A": DONE, "E": DONE}, ()),
    ],
)
def test_a_newer_export_loses_no_lot_though_it_has_the_old_start(replan, states, given):
    export(**states)
    done = replan("08:30", *given)
    assert done.starts.keys() == RECIPES.keys() - states.keys() and min(done.starts.values()) >= "08:30"
    assert "The queue is newer" in done.err and done.err.count("Machines:") == 1


def test_an_export_that_is_newer_than_until_needs_its_start(replan):
    export(E=loaded("F2", "07:10"))
    done = replan("07:00")
    assert (done.code, "'E' began at" in done.err, "as --start" in done.err) == (2, True, True)


def test_an_export_that_most_later_lots_have_left_needs_its_start(cli, replan):
    export({f"L{number}": "oxide" for number in range(14)})
    cli("solve", "q.csv", "--shop", "shop.yaml", *start("06:00"), "--method", "edd", "--out", "long.json")
    export({"L0": "oxide"})
    assert "13 lots that were to start later have left" in replan("06:00", old="long.json").err
    assert replan("06:00", *start("06:00"), old="long.json").code == 0


def test_with_the_old_start_given_finished_lots_may_have_been_taken_out_by_hand(replan):
    export(A=DONE, B=DONE)
    done = replan("08:30", *start("06:00"))
    assert done.starts["E"] == "07:00" and "still lists 'E', 'F'" in done.err


def test_the_mornings_export_keeps_what_has_started_and_says_so(replan):
    export(B=DONE)
    done = replan("07:30")
    assert (done.starts["A"], done.starts["E"]) == ("06:00", "07:00")
    assert "'A', 'E', 'F' have started since, whatever their status" in done.err


@pytest.mark.parametrize(("since", "is_kept"), [("06:00", True), ("06:30", False), ("07:00", False), ("07:20", False)])
def test_a_batch_after_the_export_has_started_only_if_there_was_time_for_its_setup(replan, since, is_kept):
    export(A=loaded("F1", since), B=loaded("F1", since), E=DONE, F=DONE)
    done = replan("10:00", *start("07:30"))
    assert done.starts["C"] == "09:00" if is_kept else done.starts["C"] >= "10:00"


def test_that_holds_for_an_export_from_before_the_old_plans_first_batch(cli, replan):
    export({"C": "poly"})
    Path("hand.csv").write_text(f"machine,start,job\nF1,{DAY} 09:00,C\n")
    cli("check", "q.csv", "hand.csv", "--shop", "shop.yaml", *start("06:00"), "--out", "one.json")
    export({"A": "oxide", "C": "poly"}, A=loaded("F1", "06:30"))
    assert replan("12:00", *start("07:00"), old="one.json").starts["C"] >= "12:00"


def test_a_batch_that_could_not_start_does_not_spare_the_next_one_its_setup(replan):
    Path("f.csv").write_text(f"Furnace,Free At,Last Recipe\nF1,{DAY} 11:30,anneal\nF2,,\n")
    export(A=DONE, B=DONE, E=DONE, F=DONE)
    done = replan("12:15", *start("08:00"), "--machines", "f.csv")
    assert min(done.starts.values()) >= "12:15" and "no time for the setup" in done.err


def test_check_refuses_a_started_batch_that_had_no_time_for_its_setup(cli, replan):
    export(A=loaded("F1", "06:00"), B=DONE, E=DONE, F=DONE)
    assert replan("10:00", *start("07:30")).starts["C"] == "09:00"
    export(A=loaded("F1", "07:00"), B=DONE, E=DONE, F=DONE)
    done = cli("check", "q.csv", "new.csv")
    assert (done.code, "no time for the setup" in done.out) == (1, True)


def test_a_lot_that_its_batch_has_left_behind_gets_a_new_number(replan):
    export(A=loaded("F1", "06:00"), E=DONE, F=DONE, D=DONE)
    assert replan("0", *start("07:00")).batches["B"]["batch"] == 5


@pytest.mark.parametrize("since", ["06:00", ""])
@pytest.mark.parametrize("suffix", PLAN_SUFFIXES)
def test_abort_plans_the_running_lots_again_and_the_plan_remembers_that(replan, suffix, since):
    export(A=loaded("F1", since), B=loaded("F1", since), E=loaded("F2", "07:00"), F=loaded("F2", "07:00"))
    done = replan("07:30", *start("07:15"), "--abort", "F1", out=f"aborted{suffix}")
    assert done.starts.keys() == set("ABCD") and done.starts["A"] == "07:30"
    assert "'F1' is aborted, and planned again: 'A', 'B'" in done.err
    assert "no plan" not in done.err and "'F1' is busy" not in done.err and "were to start" not in done.err
    assert replan("08:00", old=f"aborted{suffix}").starts == done.starts
    export(A=loaded("F1", "07:30"), B=loaded("F1", "07:30"), E=DONE, F=DONE)
    assert replan("09:15", old=f"aborted{suffix}").starts.keys() == set("CD")


def test_abort_spares_running_lots_that_have_ended_unless_downtime_stopped_them(replan):
    export(A=loaded("F1", "06:00"), B=DONE, C=DONE, E=DONE, F=DONE)
    assert replan("08:30", *start("07:00"), "--abort", "F1").starts.keys() == {"D"}
    Path("down.csv").write_text(f"Furnace,From,To\nF1,{DAY} 07:30,{DAY} 10:00\n")
    assert "give --abort F1" in replan("07:45", *start("07:00"), "--downtime", "down.csv").err
    assert replan("08:30", *start("07:00"), "--downtime", "down.csv", "--abort", "F1").starts.keys() == {"A", "D"}


def test_a_stopped_load_that_the_old_plan_lacks_can_be_aborted_though_no_waiting_lot_has_its_recipe(replan):
    export(RECIPES | {"X": "anneal"}, X=loaded("F2", "05:30"))
    Path("r.csv").write_text("Recipe,Qualified Tools\noxide,F1\npoly,\nanneal,F2\n")
    Path("down.csv").write_text(f"Furnace,From,To\nF2,{DAY} 06:00,{DAY} 23:00\n")
    tables = "--recipes", "r.csv", "--downtime", "down.csv"
    assert "before 'X' can end in it; to plan those lots again, give --abort F2" in replan("0", *tables).err
    done = replan("0", *tables, "--abort", "F2")
    assert done.starts["X"] >= "23:00" and "give --abort" not in done.err


def test_aborted_lots_that_the_user_has_put_back_are_not_said_to_be_lost(replan):
    gone = dict.fromkeys("DEF", DONE)
    export(A=loaded("F1", "06:00"), B=loaded("F1", "06:00"), **gone)
    replan("0", *start("07:00"), out="seven.json")
    export(**gone)
    done = replan("07:30", "--abort", "F1", old="seven.json")
    assert "are planned: 'A', 'B'" in done.err and "repeat this command" not in done.err
    export(A=DONE, B=DONE, **gone)
    assert "names its lots" in replan("07:30", "--abort", "F1", old="seven.json").err


def test_check_blames_no_capacity_for_lots_that_have_left(cli, replan):
    replan("07:30")
    export(dict.fromkeys("ABCDEF", "oxide") | {"N": "anneal"}, **dict.fromkeys("BCDEF", DONE), A=loaded("F1", "06:00"))
    for plan in ("new.csv", "old.json"):
        done = cli("check", "q.csv", plan)
        assert (done.code, "unknown" in done.out, "capacity" in done.out) == (1, True, False), done.out


def test_only_the_lines_of_a_shop_file_that_have_changed_get_a_warning(replan):
    Path("shop.yaml").write_text(SHOP.replace("Done: skip", "Done: skip, Rework: keep"))
    assert "made with other" not in replan("0", "--shop", "shop.yaml").err
    Path("shop.yaml").write_text(SHOP.replace("Loaded: running, Done: skip", "Loaded: skip, Rework: keep"))
    assert (
        "other filters: 'Loaded' under 'Status' was running and is now skip; 'Done' under 'Status' is no longer listed."
        in replan("0", "--shop", "shop.yaml").err
    )

"""Values that need more than their cell: setups without a unit, running lots, time left and time after a batch."""

import pytest

from tests.planner.exports import each, lots, queue, read, refusal, settled, table, workbook, written

pytestmark = pytest.mark.usefixtures("cli")
IN_HOURS = {"Process Time (min)": None, "Process Time (h)": "4|4|4|2"}
RUNNING = {
    "Status": "RUNNING|RUNNING|QUEUED|QUEUED",
    "Oven": "F1|F1||",
    "Time In": "2026-03-02 05:00|2026-03-02 05:00||",
}


@pytest.mark.parametrize("typed", ["--setup 45", "--setup 45 --time-unit h"])
def test_a_bare_setup_that_is_longer_than_every_batch(typed):
    assert settled(lots(IN_HOURS), "--setup 45min", typed).setup == 0.75


def test_a_bare_setup_that_may_be_hours_gets_a_warning():
    found = queue(lots(IN_HOURS), "--setup 2")
    assert found.instance.setup == 2 and "read as 2 h" in found.warnings[0]
    assert not queue(lots(IN_HOURS), "--setup 2h").warnings and not queue(lots(), "--setup 45").warnings


def test_bare_setups_in_a_column_or_a_table():
    assert settled(lots(IN_HOURS | {"Setup": "30"}), "--time-unit min").setup_time("Ox", "Poly") == 30
    assert "read as 1 h" in queue(lots(IN_HOURS | {"Setup": "1"})).warnings[0]
    assert "--time-unit min" in refusal(lots(IN_HOURS), "--setup " + written(",Ox,Poly\nOx,,5\nPoly,5,", "s.csv"))


@pytest.mark.parametrize("typed", ["--machines F1,F2", "--machines F1,F2 --only Status=QUEUED", "--machines 2"])
def test_running_lots_block_their_furnace(typed):
    instance = read(lots(RUNNING), typed)
    assert each(instance.jobs, "id") == ["c", "d"]
    assert [(one.available, one.last_family) for one in instance.machines] == [(180, "Ox"), (0, None)]
    assert instance.machines[0].name == "F1"


@pytest.mark.parametrize(
    ("changes", "available", "words"),
    [
        ({"Time In": None}, 240, "whole time"),
        ({"Time In": None, "Expected End": "2026-03-02 08:00|2026-03-02 08:00||"}, 120, None),
        ({"Time In": "2026-03-01 05:00|2026-03-01 05:00||"}, 0, "should have ended"),
        ({"Oven": "WET1|WET1||"}, 0, "block no furnace"),
    ],
)
def test_what_is_known_of_running_lots(changes, available, words):
    found = queue(lots(RUNNING | changes), "--machines F1,F2")
    assert found.instance.machines[0].available == available
    assert [words in text for text in found.warnings] == ([True] if words else [])


def test_a_running_lots_time_may_be_its_recipes():
    orders = lots(RUNNING | {"Recipe": "Nit|Nit|Ox|Ox", "Process Time (min)": None})
    book = workbook({"Lots": orders, "Recipes": [["Recipe", "Process Time (min)"], ["Ox", 10], ["Nit", 100]]})
    assert read(book, "--machines F1,F2").machines[0].available == 40


def test_running_lots_that_are_in_no_known_furnace_are_asked_about():
    assert len(settled(lots({"Status": RUNNING["Status"]}), "--only Status=QUEUED").jobs) == 2
    assert "--machines F1,F2" in refusal(lots(RUNNING | {"Oven": "F1|F2||"}))


def test_a_running_lot_does_not_bring_a_furnace_back_that_is_down():
    furnaces = table({"Furnace": "F1|F2", "Status": "Down|Up"}, "f.csv")
    assert read(lots(RUNNING), f"--machines {furnaces}").machines[0].downtime == ((0, None),)


@pytest.mark.parametrize("typed", ["", "--column latest_start=QTIME_REMAIN", "--dates clock"])
def test_time_left_counts_from_the_start(typed):
    assert each(read(lots({"QTIME_REMAIN": "01:00||06:40|"}), typed).jobs, "latest_start") == [60, None, 400, None]


def test_time_after_the_batch():
    instance = settled(lots({"Cool Down (min)": "30|30|30|180"}), '--column time_after="Cool Down (min)"')
    assert each(instance.jobs, "due") == [330, 450, 570, 540]
    assert each(instance.families, "processing_time") == [240, 120]


def test_a_quantity_that_is_called_released_is_no_arrival():
    assert each(settled(lots({"Released": "296|286|384|12"}), "--ignore Released").jobs, "release") == [0] * 4


@pytest.mark.parametrize("typed", ["--only Recipe=Poly", "--only Recipe=Poly --only Status=QUEUED", "--only Oven="])
def test_running_lots_block_their_furnace_whichever_rows_are_kept(typed):
    assert read(lots(RUNNING), f"--machines F1,F2 {typed}").machines[0].available == 180


def test_a_running_lots_furnace_with_a_slip():
    assert read(lots(RUNNING | {"Oven": "F-1|F 1||"}), "--machines F1,F2").machines[0].available == 180
    assert "row 3, column G (Oven): is blank" in refusal(lots(RUNNING | {"Oven": "F1|||"}), "--machines F1,F2")


def test_each_status_that_is_left_out_is_named_with_its_lots():
    done, held = queue(lots({"Status": "DONE|HOLD|WAIT|DONE"})).warnings
    assert "'DONE'): 'a', 'd'" in done and "'HOLD'): 'b'" in held


def test_a_great_capacity_that_is_made_to_count_lots():
    assert "900 lots" in queue(lots({"Batch Size": "900", "Load kg": "300"}), '--ignore "Load kg"').warnings[0]


def test_without_a_status_a_lot_that_has_started_is_running():
    instance = read(lots({"Furnace": "F1|||", "Actual Start": "2026-03-02 05:00|||"}), "--machines F1,F2")
    assert (len(instance.jobs), instance.machines[0].available) == (3, 180)


def test_a_running_lot_began_at_the_last_such_time_of_day():
    file = lots(RUNNING | {"Time In": "23:30|23:30||", "Process Time (min)": "600"})
    assert settled(file, "--dates clock", "--machines F1,F2").machines[0].available == 210


def test_a_waiting_lot_with_a_furnace_where_running_lots_have_theirs():
    found = queue(lots(RUNNING | {"Oven": "F1|F1|F2|"}), "--machines F1,F2 --column running_on=Oven")
    assert "may go to any furnace" in found.warnings[0]

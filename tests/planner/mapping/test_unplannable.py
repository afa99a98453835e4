"""What a plan cannot keep is said by name, with a way round, and never passes in silence."""

import pytest

from tests.planner.exports import each, lots, queue, read, refusal, settled, table, written

pytestmark = pytest.mark.usefixtures("cli")
STEPS = {"Lot": "a|a|b|b", "Oper": "0010|0020|0010|0020", "Recipe": "Ox|Poly|Ox|Poly", "Process Time (min)": "60"}


@pytest.mark.parametrize("typed", ["", "--column job=Lot+Oper", "--column job=Lot+Recipe", "--ignore Oper"])
def test_the_steps_of_a_route_are_never_planned_side_by_side(typed):
    message = refusal(lots(STEPS), typed)
    assert "route" in message and "--column job=" not in message.partition("batchsched init")[0]


def test_one_step_of_a_route():
    assert each(settled(lots(STEPS), "--only Oper=0010").jobs, "family") == ["Ox", "Ox"]


def test_a_unique_number_does_not_hide_a_route():
    assert "route" in refusal(lots(STEPS | {"Ticket No": "T1001|T1002|T1003|T1004"}))


def test_the_lines_of_an_order_are_lots():
    assert each(read(lots({"Lot": "a|a|a|b", "Line": "1|2|3|1"})).jobs, "id") == ["a 1", "a 2", "a 3", "b 1"]


@pytest.mark.parametrize(
    "changes",
    [
        {"Oper": None, "Line": "10|20|10|20"},
        {"Lot": "a-10|a-20|b-10|c-10", "Oper": "10|20|10|10"},
        {"Oper": None, "Lot": "a|a|b|c", "Ticket No": "T1001|T1002|T1003|T1004"},
    ],
)
def test_steps_that_are_not_called_so(changes):
    assert "route" in refusal(lots(STEPS | changes))


@pytest.mark.parametrize(
    ("title", "cells", "words"),
    [
        ("Vac Ports", "6|6|2|4", "second limit"),
        ("Power (kW)", "3.5|3.5|1.5|2", "second limit"),
        ("Mold ID", "M-14|M-14|M-22|M-03", "shared tooling"),
        ("Predecessor", "|a||", "route"),
        ("Can Run With", "Poly|||Ox", "share a batch"),
        ("Fixed Start", "|2026-03-02 09:00||", "fix a lot's start"),
    ],
)
def test_a_rule_of_lots(title, cells, words):
    assert words in refusal(lots({title: cells}))
    assert read(lots({title: cells}), f'--ignore "{title}"') == read(lots())


def test_numbers_that_nothing_explains():
    """Under the standard headers they get a warning, since such a file has always been read."""
    assert "'Zork'" not in "".join(queue(lots({"Zork": "4711|4712|4990|4001"})).warnings)
    assert "(Zork) is not used" in queue(lots({"Zork": "6|7|2|4"})).warnings[0]
    assert "--ignore Zork" in refusal(lots({"Zork": "6|7|2|4", "Due Date": None, "Ship Date": "2026-03-04"}))


def test_rules_of_furnaces():
    furnaces = written(
        "Furnace,Max Load (kg),Max Baskets,Clean Every (runs),Clean Time (min),Crane\nF1,9,4,5,240,C\nF2,9,4,5,240,C",
        "f.csv",
    )
    message = refusal(lots({"Batch Size": None, "Weight (kg)": "3"}), f"--machines {furnaces}")
    assert all(words in message for words in ("second limit", "cleaning after so many runs", "crane"))
    assert "minimum_load" not in message


def test_maintenance_that_may_move():
    stops = written("Furnace,From,To,Duration (h)\n1,2026-03-02 07:00,2026-03-04 18:00,4", "d.csv")
    assert "may move" in refusal(lots(), f"--downtime {stops}")
    assert settled(lots(), "--ignore To", f"--downtime {stops}").machines[0].downtime == ((60, 300),)


def test_a_time_for_each_furnace():
    recipes = table({"Recipe": "Ox|Ox|Poly", "Furnace": "F1|F2|F1", "Process Time (min)": "60|90|30"}, "r.csv")
    typed = f"--recipes {recipes} --machines F1,F2"
    assert "for each furnace cannot be planned for" in refusal(lots({"Process Time (min)": None}), typed)

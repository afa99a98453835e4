"""With a shop file, no column is guessed."""

import pytest

from tests.planner.exports import each, lots, queue, read, refusal, table, written

pytestmark = pytest.mark.usefixtures("cli")
ROLES = "  Lot: job\n  Recipe: family\n  Due Date: due\n  Process Time (min): processing_time\n  Batch Size: capacity\n"


def shop(more="", roles=ROLES):
    return "--shop " + written(f"format: 1\ncolumns:\n{roles}{more}\n", "shop.yaml")


def test_the_files_word_outweighs_every_header():
    file = table({"Recipe": "a|b", "Lot": "x|x", "Weight": "5|5", "Arrival": "2026-03-03", "Due": "soon", "Hold": "Y"})
    roles = "  Recipe: job\n  Lot: family\n  Weight: processing_time\n  Arrival: due\n  Due: carry\n  Hold: carry\n"
    instance = read(file, shop("capacity: 2\ntime_unit: h", roles))
    assert [(job.id, job.family, job.due, job.weight) for job in instance.jobs] == [
        ("a", "x", 18, 1),
        ("b", "x", 18, 1),
    ]


@pytest.mark.parametrize(
    ("changes", "more", "words"),
    [
        ({"Colour": "red"}, "", "is not in the shop file; under `columns:` in shop.yaml, write `Colour: carry`"),
        ({"Arrival": "2026-03-02 09:00"}, "", "write `Arrival: release`"),
        ({"Ports: in #": "3|4|1|2"}, "", '`"Ports: in #": size`'),
        ({"Vac Ports": "3|4|1|2"}, '  Vac Ports: "?"', "is still undecided"),
        ({"PPID": "x|y|x|z"}, "  PPID:", "`PPID: family`"),
        ({}, "  Colour: carry", "has no column 'Colour', which the shop file lists"),
        ({}, 'setup: "?"', "setup is still undecided"),
        (
            {"Colour": "red"},
            "  Colour: cary",
            "columns: Colour: 'cary' is not a role among the lots; did you mean 'carry'",
        ),
        ({"Colour": "red"}, "  Colour: family", "'Recipe' and 'Colour' are each given as the family"),
        ({"Hour": "7"}, "  Hour: time of Dew", "names no other column"),
    ],
)
def test_what_stops_the_run(changes, more, words):
    assert words in refusal(lots(changes), shop(more))


def test_everything_that_is_open_comes_at_once():
    message = refusal(lots({"A": "x", "B": "y"}), shop('  C: carry\nsetup: "?"'))
    assert message.startswith("4 problems")


def test_an_option_settles_what_the_file_leaves_open():
    file = lots({"Ports": "3|1|1|2", "Colour": "red", "Promised": "2026-03-03"})
    typed = shop('  Ports: "?"\n  Promised: carry\nsetup: "?"') + " --setup 5min --ignore Colour --column size=Ports"
    instance = read(file, f"{typed} --column due=Promised")
    assert (each(instance.jobs, "size"), instance.setup, instance.jobs[0].due) == ([3, 1, 1, 2], 5, 1080)


def test_the_case_and_order_of_columns_may_change():
    file = table({"batch size": "6", "PROCESS_TIME (min)": "5", "Due  Date": "2026-03-03", "RECIPE": "x", "lot": "a"})
    assert len(read(file, shop()).jobs) == 1


def test_joined_columns():
    more = "  Temp: part of family\n  Cool (h): part of processing_time\n  Hour: time of Due Date\n"
    more += "  Qty: size\n  Each: factor of size"
    changes = {"Temp": "9|8|9|7", "Cool (h)": "1", "Due Date": "2026-03-03", "Hour": "07:00", "Qty": "2", "Each": "3"}
    instance = read(lots(changes), shop(more))
    assert each(instance.jobs, "family") == ["Ox 9", "Ox 8", "Ox 9", "Poly 7"]
    assert (instance.families[0].processing_time, instance.jobs[0].due, instance.jobs[0].size) == (300, 1500, 6)


def test_filters():
    more = '  State: filter\n  Code: filter\nfilters:\n  State: {W: keep, H: skip}\n  Code: {"": keep, "*": skip}'
    found = queue(lots({"State": "W|H|w|W", "Code": "||X7|"}), shop(more))
    assert each(found.instance.jobs, "id") == ["a", "d"] and len(found.warnings) == 2
    message = refusal(lots({"State": "W|Z|W|W", "Code": ""}), shop(more))
    assert "under `filters: State:` in shop.yaml, write `Z: keep`, or `Z: skip`" in message


def test_the_columns_of_another_table():
    written("Who,Holds,Max Load\nF1,2,9", "f.csv")
    more = "machines: f.csv\ntables:\n  furnaces: {Who: machine, Holds: capacity"
    assert read(lots(), shop(more + ", Max Load: carry}")).machines[0].capacity == 2
    assert "under `tables: furnaces:`" in refusal(lots(), shop(more + "}"))


def test_a_filter_whose_column_is_only_carried():
    found = queue(lots({"State": "W|H|W|W"}), shop("  State: carry\nfilters: {State: {W: keep, H: skip}}"))
    assert len(found.instance.jobs) == 4 and "Rows with 'H' count" in found.warnings[0]


@pytest.mark.parametrize(
    ("more", "words"),
    [
        ("  Colour: recipe", "write `family`"),
        ("  Colour: carry\nfurnaces: 2", "did you mean 'machines'"),
        ("  Colour: carry\nmachines: F1 F2", "shop.yaml: machines: 'F1 F2' is not a number, file or sheet; put commas"),
        ("  Colour: carry\nsetup: soon", "shop.yaml: setup: 'soon'"),
    ],
)
def test_slips_in_the_file(more, words):
    assert words in refusal(lots({"Colour": "red"}), shop(more))

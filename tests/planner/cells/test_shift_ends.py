"""Shifts that are written to end at 23:59, and dates past the end of the shifts."""

import pytest

from tests.planner.exports import lots, queue, read, refusal, table

pytestmark = pytest.mark.usefixtures("cli")


def shifts(days, begins, ends):
    return "--shifts " + table({"Days": days, "From": begins, "To": ends}, "shifts.csv")


@pytest.mark.parametrize(
    ("days", "begins", "ends"),
    [
        ("Mon-Fri|Tue-Sat", "22:00|00:00", "23:59|04:00"),
        ("Mon-Fri|Tue-Sat", "22:00|00:00", "23:59:59|04:00"),
        ("Mon-Fri", "22:00|23:00", "22:59|04:00"),
        (None, "2026-03-02 22:00|2026-03-03 00:00", "2026-03-02 23:59|2026-03-03 04:00"),
    ],
)
def test_shifts_that_are_a_minute_apart_are_joined(days, begins, ends):
    found = queue(lots(), shifts(days, begins, ends))
    first, second = found.instance.machines[0].downtime[:2]
    assert (first, second[0]) == ((0, 16 * 60), 22 * 60)
    assert any("runs on into it" in note for note in found.notes)


def test_every_day_until_2359_is_around_the_clock():
    assert read(lots(), shifts("daily", "00:00", "23:59")).machines[0].downtime == ()


def test_a_longer_gap_stays():
    assert read(lots(), shifts("daily", "00:00", "23:58")).machines[0].downtime[0] == (1078, 1080)


@pytest.mark.parametrize("arrival", ["2062-03-03 08:00", "9999-12-31 00:00"])
def test_an_arrival_past_the_weekly_pattern_is_named(arrival):
    message = refusal(lots({"Arrival": f"|{arrival}||"}), shifts("Mon-Fri", "06:00", "22:00"))
    assert f"row 3: it arrives on {arrival}, but the weekly pattern can be written out only until 2036-" in message


def test_an_arrival_past_the_last_shift_is_named():
    message = refusal(lots({"Arrival": "|2026-04-03 08:00||"}), shifts(None, "2026-03-02 06:00", "2026-03-03 22:00"))
    assert "arrives on 2026-04-03 08:00, but no furnace works after 2026-03-03 22:00" in message


def test_a_furnace_that_is_free_only_past_the_weekly_pattern_is_named():
    furnaces = table({"Furnace": "F1", "Free At": "2062-03-03 08:00", "Shifts": "Mon-Fri 06:00-22:00"}, "f.csv")
    assert "no furnace is free before 2062-03-03 08:00" in refusal(lots(), f"--machines {furnaces}")

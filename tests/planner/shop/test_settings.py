"""A shop file gives the reading options, and an option that is typed wins over it."""

import json
from datetime import timedelta
from pathlib import Path

import pytest

from batchsched import read_queue
from tests.planner.exports import START, each, lots, queue, read, refusal, written

pytestmark = pytest.mark.usefixtures("cli")


def shop(text, name="shop.yaml"):
    return written(f"format: 1\n{text}\n", name)


def test_a_key_stands_for_its_option():
    file = shop("machines: 2\nsetup: 45min\ncost: {late_job: 5}")
    assert read(lots(), f"--shop {file}") == read(lots(), "--machines 2 --setup 45min --cost late_job=5")


def test_an_option_wins_over_the_file():
    file = shop("machines: 2\nsetup: 45min\ncost: {late_job: 5, setup: 2}")
    expected = read(lots(), "--machines 3 --setup 45min --cost late_job=7 --cost setup=2")
    assert read(lots(), f"--shop {file} --machines 3 --cost late_job=7") == expected


def test_no_file_is_picked_up_unless_it_is_named():
    shop("machines: 2")
    assert len(read(lots()).machines) == 1


def test_paths_count_from_the_files_folder():
    Path("plant").mkdir()
    written("Furnace\nNorth", "plant/f.csv")
    written("Furnace\nSouth", "f.csv")
    assert each(read(lots(), f"--shop {shop('machines: f.csv', 'plant/shop.yaml')}").machines, "name") == ["North"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("format: 1\ncapcity: 4", "line 2, capcity: is not a key; did you mean 'capacity'"),
        ("format: 1\ncapacity: 0", "line 2, capacity: 0 is not positive"),
        ("format: 1\nstart: now", "give --start"),
        ("format: 2", "upgrade batchsched"),
        ("capacity: 4", "add the line `format: 1`"),
        ("- 4", "not a shop file"),
        ("format: 1\ncolumns: Lot", "line 2, columns: 'Lot' is not a list of lines"),
    ],
)
def test_a_file_at_fault(text, words):
    message = refusal(lots(), f"--shop {written(text, 'shop.yaml')}")
    assert message.startswith("shop.yaml: ") and words in message


def test_a_queues_settings_read_it_again():
    furnaces = written("Furnace\nF1\nF2", "f.csv")
    options = {"setup": timedelta(hours=1), "machines": Path(furnaces), "only": ["Recipe=Ox"], "capacity": 4.0}
    found = read_queue(lots(), start=START, **options)
    settings = json.loads(json.dumps(found.settings))
    assert Path(settings["machines"]).is_absolute()
    assert read_queue(lots(), start=settings.pop("start"), shop=settings).instance == found.instance


def test_warnings_are_among_the_notes():
    found = queue(lots({"Process Time (min)": "240|245|240|120"}))
    assert [("varies" in text, text in found.notes) for text in found.warnings] == [(True, True)]

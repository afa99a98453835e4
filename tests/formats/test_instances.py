import csv
from pathlib import Path

import pytest

from batchsched import InputError, read_instance, solve, write_instance
from batchsched.formats.instances import read_instances
from tests.reference import mixed_instance

EXAMPLE = (Path(__file__).parents[1] / "worked-example.json").read_text()


def test_every_feature_survives_a_round_trip(tmp_path):
    for seed in range(50):
        write_instance(mixed_instance(seed), tmp_path / "i.json")
        assert read_instance(tmp_path / "i.json") == mixed_instance(seed)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp949"])
def test_encodings(tmp_path, encoding):
    (tmp_path / "i.json").write_text(EXAMPLE.replace("F1", "산화"), encoding=encoding)
    assert read_instance(tmp_path / "i.json").families[0].name == "산화"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"due": 2}', '"due": 2, "due": 3}', r"jobs\[0\]\.due: duplicate key"),
        ('"due": 2}', '"due": 2, "wieght": 3}', "did you mean 'weight'"),
        ('"due": 2}', '"due": NaN}', r"jobs\[0\]\.due: nan"),
        ('"due": 2}', '"due": 1e99999999999999999999}', "past the limit"),
        ('"due": 2}', '"due": 2,}', "line 1, column"),
        ('"format": 1', '"format": 2', "upgrade"),
        ('"setup": 5', '"setup": [5]', "setup: "),
        ('"setup": 5', '"machines": [{"nam": "a"}]', r"machines\[0\]\.nam"),
        (EXAMPLE, "[" * 10**5, "nested too deeply"),
        (EXAMPLE, "[]", "keys and values"),
    ],
    ids=range(10),
)
def test_faults_name_the_file_and_place(tmp_path, old, new, words):
    (tmp_path / "i.json").write_text(EXAMPLE.replace(old, new, 1))
    with pytest.raises(InputError, match=rf"(?s)i\.json: .*{words}"):
        read_instance(tmp_path / "i.json")


@pytest.mark.parametrize(
    ("format", "text", "optimum"),
    [
        ("orlib", "3 5\n1 10\n2 5\n", 6),
        ("chiang", "1 2 2\r\n1 4\r\n\r\n0 4 0.25\r\n3 7 1.50\r\n", 0.75),
        (
            "wtsds",
            "Process Times:\n3\n5\nWeights:\n1\n2\nDuedates:\n0\n0\n"
            "Setup Times:\n-1 0 9\n-1 1 1\n0 1 2\n1 0 4\nEnd Problem Specification\n",
            25,
        ),
    ],
)
def test_public_formats(tmp_path, format, text, optimum):
    (tmp_path / "wt2.txt").write_bytes(text.encode())
    assert solve(read_instance(tmp_path / "wt2.txt", format)).objective == optimum
    (tmp_path / "wt2.txt").write_text(text[:-9])
    with pytest.raises(InputError, match=r"wt2\.txt"):
        read_instance(tmp_path / "wt2.txt", format)


def test_bounds_stay_below_published_values(data):
    values = map(int, (data / "orlib/wtopt40.txt").read_text().split())
    cases = list(zip(read_instances(data / "orlib/wt40.txt", "orlib"), values, strict=True))[::6]
    for format in ("wtsds", "chiang"):
        rows = list(csv.DictReader((data / format / "values.csv").open()))[::6]
        cases += [(read_instance(data / format / row["instance"], format), float(row["best_known"])) for row in rows]
    for instance, value in cases:
        assert solve(instance, time_limit=0.2).lower_bound <= value
        assert solve(instance, "search", iterations=1).lower_bound <= value

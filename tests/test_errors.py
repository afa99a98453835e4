"""An `InputError` carries its parts, and its message follows from them."""

import json
import pickle
from dataclasses import replace

import pytest

from batchsched import Family, InputError, Instance, Job, NotApplicable, read_instance, read_queue
from batchsched.errors import combined, located


def raised(call, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        call(*arguments, **keywords)
    return caught.value


def test_plain_text_is_the_whole_message():
    error = InputError("a: b; c")
    assert (str(error), error.args, repr(error)) == ("a: b; c", ("a: b; c",), "InputError('a: b; c')")
    assert error in {error} and error != InputError("a: b; c")


def test_the_message_follows_the_parts():
    error = InputError("is odd", place="row 2", value="7", remedy="add 1", aside="or take 1").at("q.csv")
    assert str(error) == "q.csv: row 2: 7 is odd; add 1 (or take 1)"
    assert str(replace(error, remedy="double it", aside="")) == "q.csv: row 2: 7 is odd; double it"


def test_a_place_keeps_the_kind_and_the_parts():
    with pytest.raises(NotApplicable) as caught, located("a.json"):
        raise NotApplicable("too large", remedy="use search")
    assert (caught.value.place, caught.value.remedy) == ("a.json", "use search")


def test_errors_pickle_with_their_parts():
    error = combined([raised(Job, "a", "x", due=lambda: 1), "plain"]).at("a.json")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.place) == (str(error), "a.json")
    assert [vars(fault) for fault in copy.faults] == [vars(fault) for fault in error.faults]


def test_a_fault_names_its_field(tmp_path):
    assert raised(Instance, Family("x", 1), [], 1, {"x": {"x": -1}}).field == ("setup", "x", "x")
    jobs = [{"id": "a", "family": "x", "due": 1}, {"id": "b", "family": "x", "due": 1, "weight": -2}]
    (tmp_path / "a.json").write_text(json.dumps({"families": [{"name": "x"}], "jobs": jobs}))
    error = raised(read_instance, tmp_path / "a.json")
    assert (error.field, error.value, error.problem) == (("jobs", 1, "weight"), "-2", "is negative")
    assert str(error).endswith("a.json: jobs[1].weight: -2 is negative; give 0 or more (in 'b')")


def test_a_lot_may_be_named_like_a_remedy(tmp_path):
    (tmp_path / "q.csv").write_text("lot,recipe,due,duration,size\nok,x,1,1,1\nmend the capacity,x,1,1,90\n")
    error = raised(read_queue, tmp_path / "q.csv", capacity=50)
    assert error.place.endswith("q.csv: row 3")
    assert error.problem.startswith("no machine can ever take 'mend the capacity': its size of 90")
    assert str(error).endswith(", or mend the capacity (if the capacity counts lots, give --ignore size)")


@pytest.mark.parametrize("arguments", [(), ("too large", 3), (KeyError("a"),)])
def test_an_error_takes_the_arguments_of_any_exception(arguments):
    error = InputError(*arguments)
    assert (error.args, str(error)) == (arguments, str(ValueError(*arguments)))

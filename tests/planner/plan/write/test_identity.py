from dataclasses import replace
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from batchsched import Family, Instance, Job
from batchsched.planner.columns.timeline import Timeline
from batchsched.planner.plan.write.identity import identity_of
from tests.planner.plan.plans import plan_of

BERLIN = Timeline("min", datetime(2026, 3, 2, 6, tzinfo=ZoneInfo("Europe/Berlin")))


def identity(order, name="", hour=4):
    instance = Instance([Family("f", 60)], [Job(lot, "f", 99) for lot in "ab"], 2, name=name)
    return identity_of(replace(plan_of(instance, order, BERLIN), made=datetime(2026, 3, 2, hour, 45, tzinfo=UTC)))


def test_the_line_has_the_code_the_name_and_the_time_on_the_shops_clocks():
    code = identity([["a", "b"]]).code
    assert str(identity([["a", "b"]], "monday")) == f"Plan {code} for monday, made Mon 02 Mar 2026 05:45 CET"
    assert str(identity([["a", "b"]])) == f"Plan {code}, made Mon 02 Mar 2026 05:45 CET"


def test_the_code_follows_from_the_batches_alone():
    assert identity([["a", "b"]], "monday").code == identity([["b", "a"]], "copy", hour=9).code
    assert len({identity(order).code for order in ([["a", "b"]], [["a"], ["b"]], [["b"], ["a"]])}) == 3

import math

import pytest

from batchsched import InputError, generate


def test_an_instance_depends_on_its_arguments_alone():
    assert generate(3, 30, w=1) == generate(3, 30, w=1.0)
    assert len({generate(**change).jobs for change in ({}, {"seed": 1}, {"replicate": 2}, {"R": 0.4})}) == 4


def test_due_dates_follow_table_3():
    instance = generate(5, 2000, w=1.5, tau=0.7, R=0.4)
    mean_time = sum(family.processing_time for family in instance.families) / 5
    assert instance.setup == math.floor(1.5 * mean_time + 0.5)
    makespan = 2500 * mean_time + instance.setup * 1250
    dues, middle = [job.due for job in instance.jobs], 0.3 * makespan
    assert sum(due < middle for due in dues) / len(dues) == pytest.approx(0.7, abs=0.015)
    assert (min(dues), max(dues)) == pytest.approx((0.6 * middle, middle + 0.4 * (makespan - middle)), rel=0.002)
    assert {family.processing_time for family in generate(300, 1).families} == set(range(5, 16))


def test_an_impossible_level_is_refused():
    with pytest.raises(InputError, match=r"tau: 1\.5 is too large"):
        generate(tau=1.5)


def test_a_seed_gives_the_same_instance_in_every_release():
    instance = generate(2, 3)
    assert [family.processing_time for family in instance.families] == [9, 7]
    assert [job.due for job in instance.jobs] == [11, 9, 9, 11, 8, 8]

import math

import pytest

from shopwright_server.faults import Faults
from shopwright_server.periods import MOST_PERIODS, Periods


def read(count, given, **options):
    faults = Faults()
    values = Periods("p.periods", count, faults).values("p.demand", given, "item 'A'", **options)
    return values, [(fault.field, fault.message) for fault in faults.errors]


@pytest.mark.parametrize(("given", "values"), [([], [0, 0, 0]), ([2.5], [2.5] * 3), ([1, 0, 3], [1, 0, 3])])
def test_a_list_is_empty_or_has_one_value_for_all_or_one_for_each(given, values):
    assert read(3, given) == (values, [])


@pytest.mark.parametrize(("given", "has"), [([], "no"), ([1, 2], "2"), ([1, 2, 3, 4], "4")])
def test_another_length_is_refused_with_the_way_out(given, has):
    values, faults = read(3, given, required=True)
    way_out = "give one value for all periods, or one for each of the 3"
    assert faults == [("p.demand", f"item 'A': demand has {has} values; {way_out}")]
    assert len(values) == 3


def test_each_bad_value_is_named_by_its_place():
    assert [field for field, _ in read(3, [-1, 2, math.nan])[1]] == ["p.demand[0]", "p.demand[2]"]


@pytest.mark.parametrize("count", [0, -4, MOST_PERIODS + 1, 2**31 - 1])
def test_a_bad_horizon_is_not_blamed_on_the_lists(count):
    assert [field for field, _ in read(count, [1, 2, 3])[1]] == ["p.periods"]

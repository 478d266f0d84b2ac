"""The solver and the checker each work out the default step of a lot, and must agree."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from shopwright import v1
from shopwright_server.problems.lot_sizing.check.step import lot_step
from shopwright_server.problems.lot_sizing.step import quantity_step

FRACTIONS = st.builds(lambda a, b: a / b, st.integers(0, 10**6), st.sampled_from([1, 3, 7, 10, 450, 1000, 9973, 10**6]))
AMOUNTS = FRACTIONS | st.floats(0, 1e9)


def plant(*demands, periods=2, stock=0):
    return v1.LotSizing(periods=periods, items=[{"demand": each, "initial_stock": stock} for each in demands])


@pytest.mark.parametrize(("demand", "step"), [([4, 6], 1), ([0.6, 2], 0.1), ([0.25], 0.01), ([1 / 3, 0.5], 1 / 6)])
def test_the_step_divides_the_demand(demand, step):
    assert lot_step(plant(demand)) == quantity_step(plant(demand)) == step


@given(st.lists(st.lists(AMOUNTS, max_size=2), min_size=1, max_size=2), st.just(0) | AMOUNTS)
def test_both_find_the_same_step(demands, stock):
    problem = plant(*demands, stock=stock)
    assert lot_step(problem) == quantity_step(problem)

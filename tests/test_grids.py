"""The number grids hold what a caller meant exactly where they say so, and round to the promised side elsewhere."""

import math
from fractions import Fraction

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from shopwright_server.engine.grid import PRECISION, Grid, as_fraction, choose_grid, common_step
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.read.shop import read_shop
from tests.problems.shop.build import job, op, shop

NOISE = 2e-14
MOST_STEPS = 2**42
decimals = st.builds(Fraction, st.integers(1, 10**8), st.sampled_from([1, 10, 1000, 10**6]))
quotients = st.builds(Fraction, st.integers(1, 5000), st.sampled_from([3, 7, 60, 450, 3600]))
floats = st.floats(0.01, 1000)
numbers = st.one_of(floats, quotients.map(float))
shares = st.one_of(st.floats(0.5, 10), st.integers(2, 30).map(lambda thirds: thirds / 3))


@given(st.one_of(decimals, quotients))
def test_a_typed_decimal_or_a_quotient_is_recovered(meant):
    assert as_fraction(float(meant)) == meant


@given(st.integers(1, 10**5), st.integers(1, 5000))
def test_a_quantity_times_a_rate_is_recovered(quantity, per_hour):
    assert as_fraction(quantity * (1 / per_hour)) == Fraction(quantity, per_hour)


@given(st.floats(-1e12, 1e12))
def test_no_number_is_taken_for_another(number):
    assert math.isclose(as_fraction(number), number, rel_tol=NOISE)


@given(st.lists(quotients, min_size=1, max_size=8))
def test_quotients_get_an_exact_grid(meant):
    grid = choose_grid("time", map(float, meant), span=1e4, smallest=float(min(meant)), most_steps=MOST_STEPS)
    assert grid.exact
    for number in meant:
        assert grid.up(float(number)) == grid.down(float(number)) == number / grid.step


@given(st.lists(numbers, min_size=1, max_size=8))
def test_a_grid_keeps_its_precision_and_its_span(chosen):
    grid = choose_grid("time", chosen, span=sum(chosen), smallest=min(chosen), most_steps=MOST_STEPS)
    assert sum(chosen) / grid.step <= MOST_STEPS
    ups, downs = (grid.count(np.array(chosen), up=up).tolist() for up in (True, False))
    for number, up, down in zip(chosen, ups, downs, strict=True):
        assert number * (1 - PRECISION - NOISE) <= grid.value(down) <= number * (1 + NOISE)
        assert number * (1 - NOISE) <= grid.value(up) <= number * (1 + PRECISION + NOISE)
        assert up - down <= (0 if grid.exact else 1)


@given(quotients, st.integers(-(10**9), 10**9))
def test_whole_steps_come_back_as_they_were(step, steps):
    grid = Grid("time", step)
    assert grid.up(grid.value(steps)) == grid.down(grid.value(steps)) == steps


@given(st.lists(quotients, min_size=1, max_size=6))
def test_the_common_step_is_the_largest_that_divides_all(meant):
    multiples = [number / common_step(meant) for number in meant]
    assert {each.denominator for each in multiples} == {1}
    assert math.gcd(*map(int, multiples)) == 1


@settings(max_examples=60)
@given(st.lists(st.tuples(numbers, shares, shares), min_size=1, max_size=3))
def test_a_shop_is_rounded_against_its_plans_and_its_relaxation_for_them(rows):
    jobs = [
        job(f"J{place}", op("M", duration, needs=[{"resource": "R", "amount": amount}]), weight=weight)
        for place, (duration, weight, amount) in enumerate(rows)
    ]
    capacity = sum(amount for _, _, amount in rows)
    request = shop(*jobs, resources=[{"id": "R", "capacity": capacity}])
    in_use = frozenset({Metric.TOTAL_COMPLETION_TIME})
    data = read_shop(request, Faults())
    safe = Instance(data, in_use, Faults())
    loose = Instance(data, in_use, Faults(), loosening=safe)

    def counted(instance):
        """Each of these is harder on a plan the larger it is."""
        grids, arrays = instance.grids, instance.arrays
        durations = arrays.modes["duration"] * float(grids.time.step)
        weights = arrays.jobs["weight"] * float(grids.weight.step)
        return np.array([*durations, *weights, -arrays.capacity[0] * float(grids.resource.step)])

    true = np.array([*(row[0] for row in rows), *(row[1] for row in rows), -capacity])
    assert (counted(loose) <= true + NOISE * abs(true)).all()
    assert (counted(safe) >= true - NOISE * abs(true)).all()
    assert (loose.arrays.needs["amount"] * float(loose.grids.resource.step) <= capacity * (1 + NOISE)).all()
    assert (safe.arrays.needs["amount"] <= safe.arrays.capacity[0]).all()
    if safe.is_exact:
        assert np.allclose(counted(safe), true, rtol=NOISE, atol=0)

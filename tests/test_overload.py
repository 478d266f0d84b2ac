"""Work against working time, held to a trial of every window."""

import random

import pytest

from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.overload import Demand, find_overload, pooled


@pytest.mark.parametrize("seed", range(5))
def test_the_overload_found_is_the_largest_of_any_window(seed):
    rng = random.Random(seed)
    for _ in range(100):
        hours_off = [set(rng.sample(range(20), 6)) for _ in range(rng.randint(1, 2))]
        releases = [rng.randrange(12) for _ in range(rng.randint(1, 7))]
        demands = [Demand(release, release + rng.randint(1, 8), rng.randint(1, 3)) for release in releases]
        largest = max(
            sum(each.work for each in demands if start <= each.release and each.deadline <= end)
            - sum(hour not in off for off in hours_off for hour in range(start, end))
            for start in range(20)
            for end in range(start, 21)
        )

        found = find_overload(demands, pooled(Breaks((hour, hour + 1) for hour in off) for off in hours_off))

        assert (found.excess if found else 0) == largest
        if found:
            assert sum(demands[index].work for index in found.demands) == found.work


def test_work_that_fills_a_shift_exactly_is_no_overload():
    shift = pooled([Breaks([(8, 24)])])
    assert find_overload([Demand(0, 24, 1 / 450)] * 3600, shift) is None
    assert find_overload([Demand(0, 24, 1 / 450)] * 3601, shift).excess == pytest.approx(1 / 450)

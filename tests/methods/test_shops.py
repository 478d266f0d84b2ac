"""The methods on real shops, against every schedule of a tiny one."""

import random
from itertools import permutations, product

import pytest

from shopwright import v1
from tests.methods.toys import non_dominated
from tests.support import request, solve_here

METRICS = ("makespan", "total_completion_time", "total_tardiness")


def job_shop(seed):
    """Four jobs on two machines, with (machine, duration) steps."""
    rng = random.Random(seed)
    routes = [[(machine, rng.randint(1, 9)) for machine in rng.sample(range(2), 2)] for _ in range(4)]
    return routes, [rng.randint(4, 20) for _ in routes], [rng.randint(1, 4) for _ in routes]


def as_shop(routes, dues, weights):
    jobs = [
        {
            "id": f"J{job}",
            "due": dues[job],
            "weight": weights[job],
            "operations": [{"id": f"on {at}", "machine": f"M{at}", "duration": time} for at, time in route],
        }
        for job, route in enumerate(routes)
    ]
    return {"machines": [{"id": "M0"}, {"id": "M1"}], "jobs": jobs}


def every_schedule(routes, dues, weights):
    for orders in product(permutations(range(4)), repeat=2):
        queues, free, ends, steps = [list(order) for order in orders], [0, 0], [0] * 4, [0] * 4
        for machine in (0, 1) * 8:
            if queues[machine] and routes[job := queues[machine][0]][steps[job]][0] == machine:
                free[machine] = ends[job] = max(free[machine], ends[job]) + routes[job][steps[job]][1]
                steps[queues[machine].pop(0)] += 1
        if not any(queues):
            yield (
                max(ends),
                sum(weight * end for weight, end in zip(weights, ends, strict=True)),
                sum(weight * max(end - due, 0) for weight, end, due in zip(weights, ends, dues, strict=True)),
            )


def points(response, metrics):
    return [tuple(getattr(solution.metrics, name) for name in metrics) for solution in response.solutions]


RICH = [3, 8, 35, 36]  # seeds whose fronts have five to eight points


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("seed", RICH)
def test_a_front_equals_brute_force(seed, count):
    shop, metrics = job_shop(seed), METRICS[:count]
    response = solve_here(request(shop=as_shop(*shop), objectives=metrics, method="METHOD_PARETO"))
    assert points(response, metrics) == non_dominated(point[:count] for point in every_schedule(*shop))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize(("method", "combine"), [("METHOD_WEIGHTED", sum), ("METHOD_COMPROMISE", max)])
@pytest.mark.parametrize("seed", RICH[:2])
def test_range_scaling_equals_brute_force(seed, method, combine):
    shop = job_shop(seed)
    every = non_dominated(every_schedule(*shop))
    rows = [min(every, key=lambda point: (point[first], point)) for first in range(3)]
    ranges = [(min(column), max(column)) for column in zip(*rows, strict=True)]

    def loss(point):
        return combine((value - best) / (worst - best) for value, (best, worst) in zip(point, ranges, strict=True))

    response = solve_here(request(shop=as_shop(*shop), objectives=METRICS, method=method, scaling="SCALING_RANGE"))
    assert [(each.best, each.worst) for each in response.objectives] == ranges
    assert loss(points(response, METRICS)[0]) == pytest.approx(min(map(loss, every)))
    assert points(response, METRICS)[0] in every
    assert response.status == v1.SOLVE_STATUS_OPTIMAL

"""Which search leads a shop that has no specialist, as `Statistics.searches` shows it."""

import random

import pytest

from tests.problems.shop.build import job, op
from tests.support import request, solve_here

FOR_EVERY_SHOP = {"first plans", "dispatching rules", "priority annealing", "list annealing"}


def job_shop(**rules):
    rng = random.Random(1)
    names = [f"M{number}" for number in range(8)]
    jobs = [
        job(f"J{number}", *(op(name, rng.randint(1, 50), **rules) for name in rng.sample(names, 8)), due=300)
        for number in range(15)
    ]
    return {"machines": [{"id": name} for name in names], "jobs": jobs}


def with_crew(**rules):
    return job_shop(needs=[{"resource": "crew"}], **rules) | {"resources": [{"id": "crew", "capacity": 6}]}


@pytest.mark.parametrize(
    ("shop", "objective", "expected"),
    [
        (job_shop(), "total_tardiness", {"sequence annealing"}),
        (job_shop(minWait=5), "makespan", {"sequence annealing"}),
        (job_shop(blocking=True), "makespan", {"job reinsertion"}),
        (with_crew(), "makespan", {"evolution", "tabu search"}),
        (with_crew(minWait=5), "makespan", {"evolution"}),
        (with_crew(blocking=True), "total_tardiness", set()),
        (job_shop(), "total_flow_time", set()),
    ],
)
def test_a_shop_gets_the_searches_that_support_it(shop, objective, expected):
    response = solve_here(request(shop=shop, objectives=[objective], options={"workLimit": 0.3, "workers": 2}))
    ran = {search.name for search in response.statistics.searches if not search.name.startswith("CP-SAT")}
    assert ran - FOR_EVERY_SHOP == expected
    assert {"dispatching rules", "list annealing"} <= ran

"""Kuchta's (2007) example. The values come from a linear program for each sequence, as the paper's table has slips."""

import pytest

from shopwright import v1
from tests.support import case

FRONTS = {
    "flow": [
        (0, 0),
        (52031.25, 25781.25),
        (57286.69, 28412.97),
        (63750, 31985.29),
        (83486.84, 42434.21),
        (209423.08, 112500),
        (219130.43, 121304.35),
        (270000, 240000),
    ],
    "open": [(0, 0), (59240.51, 23924.05), (205714.29, 90000), (219130.43, 97826.09), (270000, 225000)],
}


@pytest.mark.parametrize("routing", FRONTS)
def test_the_front_has_every_corner(client, routing):
    response = client.solve(case(f"product-mix-{routing}"))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    corners = [(each.metrics.income, each.metrics.makespan) for each in response.solutions]
    assert corners == [pytest.approx(corner, abs=0.01) for corner in FRONTS[routing]]
    assert all(each.connected for each in response.solutions[1:])


@pytest.mark.parametrize(("limit", "income"), [(32000, 63777.78), (60000, 115059.59), (150000, 231428.57)])
def test_the_most_income_within_a_makespan(client, limit, income):
    given = case("product-mix-flow")
    given.method, given.objectives[1].limit = v1.METHOD_LEXICOGRAPHIC, limit
    response = client.solve(given)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.income == pytest.approx(income, abs=0.01)
    assert response.solutions[0].metrics.makespan <= limit


def test_round_answers_stay_round(client):
    given = case("product-mix-open")
    given.method, given.objectives[1].limit = v1.METHOD_LEXICOGRAPHIC, 150000
    plan = client.solve(given).solutions[0].product_mix
    assert [each.quantity for each in plan.quantities] == [30000, 0, 0, 10000]
    assert [(each.resource, each.used, each.left) for each in plan.resources] == [("R1", 90000, 0), ("R2", 1e5, 2e4)]
    assert {each.product for each in plan.operations} == {"P1", "P4"}

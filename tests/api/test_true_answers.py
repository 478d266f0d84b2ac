"""Proofs, warnings and causes reach a caller through a real server. Each problem's own tests cover their kinds."""

from pathlib import Path

import pytest

import shopwright_server
from shopwright import read_request, v1
from tests.problems.shop.build import shop
from tests.problems.shop.test_impossible import hard_job_shop
from tests.support import CASES

EXAMPLES = Path(shopwright_server.__file__).parent / "examples"


def fault(name):
    return read_request(next((CASES / "faults").glob(f"*/{name}.*")))


def test_an_overbooked_week_is_explained_by_solve_and_by_validate(client):
    response = client.solve(fault("overbooked-week"))
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    assert "which is 2 hours too little" in response.conflict.items[0].message
    assert "which is 2 hours too little" in client.validate(fault("overbooked-week")).warnings[0].message


@pytest.mark.parametrize(
    ("name", "metric", "value"),
    [
        ("nine-hours-fit-only-dst-night", "makespan", 727),
        ("master-full-shift", "tardy_jobs", 0),
        ("pack-full-shift", "tardy_jobs", 0),
        ("lots-tonnes-cost", "total_cost", 1170),
    ],
)
def test_a_plan_that_fits_exactly_is_proven_and_accepted(client, name, metric, value):
    response = client.solve(fault(name))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert getattr(response.solutions[0].metrics, metric) == pytest.approx(value)
    assert client.evaluate(fault(name), response.solutions[0]).feasible


@pytest.mark.parametrize(
    ("name", "words"),
    [("material-late-after-plan", "it is planned again"), ("no-family-washes", "skips the changeover of 3")],
)
def test_a_warning_comes_with_the_plan_and_with_its_evaluation(client, name, words):
    response = client.solve(fault(name))
    assert words in response.warnings[0].message
    assert words in client.evaluate(fault(name), response.solutions[0]).warnings[0].message


def test_with_neither_plan_nor_proof_the_best_attempt_is_described(client):
    response = client.solve(shop(*hard_job_shop(deadline=1150), options={"workLimit": 0.01, "workers": 1}))
    assert response.status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND
    assert response.warnings[0].message.startswith("best_attempt: ")


def test_a_late_master_order_has_its_causes(client):
    plan = client.solve(read_request(EXAMPLES / "master-schedule.json")).solutions[0].master_schedule
    assert {delay.order for delay in plan.delays} == {"SO-111"}

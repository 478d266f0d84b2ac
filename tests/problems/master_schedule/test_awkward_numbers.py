"""Rates and quantities that fit no grid: no plan is lost to rounding, and no claim is false."""

import itertools
import math
import random

import pytest

from shopwright import read_request, v1
from shopwright_server.problems.master_schedule.check import check_plan
from tests.claims import assert_claims_hold
from tests.problems.master_schedule.plants import METRICS, one_stage
from tests.support import CASES, request, solve_here

RATES = [450, 437, 613, 811, 590, 1130, 3, 7, math.pi]


def awkward_request(seed):
    """Each period's time, and the buffer, is what some orders take together, give or take a hair."""
    chance = random.Random(seed)

    def hair():
        return chance.choice([1, 1, 1, 1 - 1e-13, 1 - 1e-11, 1 - 2e-10, 1 - 1e-7, 1 + 1e-7])

    scale = chance.choice([1, 60, 3600])
    products = [
        {
            "id": f"P{place}",
            "lot_size": chance.choice([None, None, 1000 / 3]),
            "unit_times": {stage: scale / chance.choice(RATES) for stage in ("S0", "S1")},
        }
        for place in range(4)
    ]
    orders = [
        {
            "id": f"O{place}",
            "product": f"P{place}",
            "quantity": chance.choice([1000, 2600, 100 / 3, 70.7, 100 * math.e]),
            "arrival": chance.choice([1, 1, 1, 2]),
            "due": chance.randint(1, 3),
            "weight": chance.choice([1, 1 / 3, 2 / 7, math.sqrt(2)] if seed % 3 == 0 else [1, 2]),
        }
        for place in range(4)
    ]
    stages = []
    for stage in ("S0", "S1"):
        loads = [
            product["unit_times"][stage] * order["quantity"] for product, order in zip(products, orders, strict=True)
        ]
        count = chance.randint(1, 2)
        times = [sum(chance.sample(loads, chance.randint(2, 3))) / count * hair() for _ in range(3)]
        stages.append({"id": stage, "machine_count": count, "time_per_period": times})
    buffer = chance.choice([None, sum(order["quantity"] for order in chance.sample(orders, 2)) * hair()])
    plant = {"periods": 3, "buffer_capacity": buffer, "stages": stages, "products": products, "orders": orders}

    objectives = [{"metric": metric} for metric in chance.sample(METRICS, 2)]
    objectives[0][chance.choice(["limit", "target", "weight"])] = chance.choice([1 / 3, 1, 1.5, math.sqrt(2)])
    method = chance.choice(["LEXICOGRAPHIC", "LEXICOGRAPHIC", "WEIGHTED", "PARETO"])
    if method == "PARETO":
        objectives[0].pop("target", None)
        objectives[0].pop("weight", None)
    return request(master_schedule=plant, objectives=objectives, method=f"METHOD_{method}", options={"work_limit": 2})


def distinct_plans(plant):
    """One plan for each set of metrics that any plan has which the checker accepts."""
    found = {}
    for periods in itertools.product(range(1, plant.periods + 2), repeat=len(plant.orders)):
        plan = v1.MasterSchedulePlan()
        for order, period in zip(plant.orders, periods, strict=True):
            if period > plant.periods:
                plan.unscheduled.append(order.id)
            else:
                plan.assignments.add(order=order.id, period=period)
        verdict = check_plan(plant, plan)
        if not verdict.violations:
            found[len(plan.unscheduled), verdict.metrics.SerializeToString()] = v1.Solution(master_schedule=plan)
    return list(found.values())


@pytest.mark.parametrize("seed", range(24))
def test_the_answer_is_proven_and_no_accepted_plan_refutes_it(seed):
    asked = awkward_request(seed)
    response = assert_claims_hold(asked, distinct_plans(asked.master_schedule))
    assert response.status in (v1.SOLVE_STATUS_OPTIMAL, v1.SOLVE_STATUS_INFEASIBLE)


@pytest.mark.parametrize("name", ["master-full-shift", "master-full-shift-limit"])
def test_orders_at_450_an_hour_fill_a_shift_exactly(name):
    response = solve_here(read_request(CASES / "faults" / "planning" / f"{name}.json"))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert (response.solutions[0].metrics.tardy_jobs, response.objectives[0].bound) == (0, 0)
    assert not response.warnings


def test_a_large_plant_in_which_every_period_is_exactly_full_has_no_tardy_order():
    rates = range(401, 601)
    plant = one_stage([], periods=len(rates), time=[8])
    plant["products"] = [{"id": f"P{rate}", "unit_times": {"press": 1 / rate}} for rate in rates]
    plant["orders"] = [
        {"id": f"{rate}-{hours}", "product": f"P{rate}", "quantity": rate * hours + extra, "due": due}
        for due, rate in enumerate(rates, 1)
        for hours, extra in ((1, 7), (2, -3), (5, -4))
    ]
    response = solve_here(request(master_schedule=plant, options={"work_limit": 1}))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics == v1.Metrics(
        tardy_jobs=0, early_jobs=0, total_tardiness=0, total_earliness=0, max_tardiness=0, peak_machines=1
    )


@pytest.mark.parametrize(("over", "tardy"), [(0, 0), (5e-10, 0), (1e-8, 1)])
def test_an_excess_counts_exactly_where_evaluate_refuses_it(over, tardy):
    quantity = 1000 * math.pi
    plant = one_stage([(quantity, 1)] * 2, periods=2, time=[2 * quantity - over])
    response = solve_here(request(master_schedule=plant))
    assert (response.status, response.solutions[0].metrics.tardy_jobs) == (v1.SOLVE_STATUS_OPTIMAL, tardy)


@pytest.mark.parametrize(("over", "machines"), [(0, 1), (1e-8, 2)])
def test_a_hair_more_work_takes_another_machine(over, machines):
    plant = one_stage([(1000 * math.pi, 1)] * 2, periods=1, machines=2, time=[2000 * math.pi - over])
    response = solve_here(request(master_schedule=plant))
    assert (response.status, response.solutions[0].metrics.peak_machines) == (v1.SOLVE_STATUS_OPTIMAL, machines)


@pytest.mark.parametrize(("over", "tardy"), [(0, 0), (1e-8, 1)])
def test_the_buffer_holds_exactly_what_evaluate_lets_it(over, tardy):
    quantity = 1000 * math.pi
    orders = [(quantity, 2), (quantity, 2), (1, 3)]
    plant = one_stage(orders, time=[1e4, 0, 1e4], buffer_capacity=2 * quantity - over)
    response = solve_here(request(master_schedule=plant))
    assert (response.status, response.solutions[0].metrics.tardy_jobs) == (v1.SOLVE_STATUS_OPTIMAL, tardy)

"""Decimal quantities, and rates and costs that fit no grid: no plan is lost to rounding, and no claim is false."""

import itertools
import math
import random

import pytest

from shopwright import read_request, v1
from shopwright_server.problems.lot_sizing.check import check_plan
from shopwright_server.solving.evaluation import evaluate
from tests.claims import assert_claims_hold
from tests.problems.lot_sizing.test_optima import one_item
from tests.support import CASES, request, solve_here

COSTS = [0, 1 / 3, 2 / 7, 1 / 450, 0.07, 900, math.pi, 100 / 613]


def awkward_request(seed):
    """Returns a request whose periods hold up to three of a `unit`, give or take a hair, and that unit."""
    chance = random.Random(seed)
    unit = chance.choice([1, 0.1, 0.1, 0.001, 1 / 3])
    rate = chance.choice([450, 3, 7, 0.1, math.pi])

    def hair():
        return chance.choice([0, 0, 0, 3e-10, 1e-7])

    def costs():
        return [chance.choice(COSTS) for _ in range(chance.choice([1, 3]))]

    items = [{"id": name, "demand": [0, 0, 0], "holdingCost": costs()} for name in "AB"]
    items[0]["demand"] = [chance.choice([0, 1]) * unit, unit, chance.choice([0, 1, 2]) * unit]
    items[0]["initialStock"] = chance.choice([0, unit])
    items[1]["demand"][chance.randint(1, 2)] = chance.choice([1, 2]) * unit + chance.choice([0, 3e-10])
    if chance.random() < 0.4:
        items[1]["backlogCost"] = costs()
    step_time = unit / rate
    machine = {
        "id": "M",
        "capacity": [chance.choice([2, 3, 3]) * step_time - hair() for _ in range(3)],
        "initialItem": chance.choice(["", "A", "B"]),
        "makes": [{"item": name, "unitTime": 1 / rate, "unitCost": costs(), "setupCost": costs()} for name in "AB"],
        "changeovers": [
            {"fromItem": old, "toItem": new, "time": [chance.choice([0, 0.5, 1]) * step_time], "cost": costs()}
            for old, new in ("AB", "BA")
        ],
    }
    problem = {"periods": 3, "items": items, "machines": [machine], "idleClearsSetup": chance.random() < 0.3}
    if chance.random() < 0.3:
        problem["quantityStep"] = unit

    objectives = [{"metric": "total_cost"}, {"metric": "total_setup_time"}]
    method = chance.choice(["LEXICOGRAPHIC", "LEXICOGRAPHIC", "WEIGHTED", "PARETO"])
    if method == "WEIGHTED":
        objectives[1]["weight"] = chance.choice([1 / 60, 1000 / 7])
    elif method == "LEXICOGRAPHIC":
        objectives[chance.randint(0, 1)]["target"] = chance.choice([0, step_time / 3, 1.234567])
    chance.shuffle(objectives)
    options = {"work_limit": 0.1}
    return request(lotSizing=problem, objectives=objectives, method=f"METHOD_{method}", options=options), unit


def efficient_plans(problem, unit):
    """Tries every plan in whole and half units, and keeps those that the checker accepts and no other beats."""
    choices = [None, *itertools.product("AB", (unit * halves / 2 for halves in (1, 2, 3, 4, 6)))]
    found = []
    for pattern in itertools.product(choices, repeat=problem.periods):
        plan = v1.LotSizingPlan()
        for period, lot in enumerate(pattern, 1):
            if lot:
                plan.lots.add(machine="M", period=period, item=lot[0], quantity=lot[1])
        verdict = check_plan(problem, plan)
        if not verdict.violations:
            found.append(v1.Solution(lot_sizing=plan, metrics=verdict.metrics))
    front = []
    for plan in sorted(found, key=lambda plan: (plan.metrics.total_setup_time, plan.metrics.total_cost)):
        if not front or plan.metrics.total_cost < front[-1].metrics.total_cost:
            front.append(plan)
    return front


@pytest.mark.parametrize("seed", range(16))
def test_no_accepted_plan_refutes_a_claim_or_is_lost(seed):
    asked, unit = awkward_request(seed)
    plans = efficient_plans(asked.lot_sizing, unit)
    response = assert_claims_hold(asked, plans)
    assert bool(response.solutions) == bool(plans)
    if plans:
        # A limit that a plan meets exactly must not lose that plan.
        cost = next(each for each in asked.objectives if each.metric == v1.METRIC_TOTAL_COST)
        cost.limit = plans[-1].metrics.total_cost
        cost.ClearField("target")
        assert assert_claims_hold(asked, plans).solutions


def fault_case(name):
    return read_request(CASES / "faults" / "planning" / f"{name}.json")


@pytest.mark.parametrize("name", ["lots-tonnes-infeasible", "lots-tonnes-cost"])
def test_demand_in_tonnes_is_made_as_it_is_due(name):
    response = solve_here(fault_case(name))
    assert (response.status, response.solutions[0].metrics.total_cost) == (v1.SOLVE_STATUS_OPTIMAL, 1170)
    assert [lot.quantity for lot in response.solutions[0].lot_sizing.lots] == [0.6, 0.7]


def test_a_weighted_sum_with_awkward_weights_is_proven():
    asked = fault_case("lots-weighted-unproven")
    asked.options.work_limit = 1
    response = solve_here(asked)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.total_cost == pytest.approx(60_100_000)


@pytest.mark.parametrize(
    ("item", "step"),
    [
        ({"demand": [20, 40]}, 1),
        ({"demand": [3.0000000000000004, 1]}, 1),
        ({"demand": [0.6, 0.1 + 0.2]}, 0.1),
        ({"demand": [2, 3], "initialStock": 0.25}, 0.01),
        ({"demand": [1 / 3, 0.5]}, 1 / 6),
        ({"demand": [math.pi, 50]}, 1e-5),
        ({"demand": [0.5, 1e10]}, 1),
    ],
)
def test_the_default_step_follows_demand_and_stock(item, step):
    response = solve_here(request(lotSizing=one_item(item | {"holdingCost": [1]}, {"unitCost": [2]}, 1)))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.statistics.grids[0].step == step
    is_rounded = any("its demand is rounded up" in warning.message for warning in response.warnings)
    assert is_rounded == any(each.quantity > 1e-9 for each in response.solutions[0].lot_sizing.stock)


def test_evaluate_keeps_to_the_default_step_and_names_the_way_out():
    asked = fault_case("lots-tonnes-cost")
    plan = v1.Solution()
    for period in (1, 2):
        plan.lot_sizing.lots.add(machine="mixer", period=period, item="paste", quantity=0.65)
    message = evaluate(asked, plan).violations[0].message
    assert "0.65 is no multiple of quantity_step 0.1, the default for this demand and stock; give a finer" in message
    asked.lot_sizing.quantity_step = 0.05
    assert evaluate(asked, plan).feasible


def test_noise_in_a_quantity_saves_no_cost():
    asked = request(lotSizing=one_item({"demand": [1]}, {"unitCost": [1e9]}, 1))
    plan = v1.Solution()
    plan.lot_sizing.lots.add(machine="M", period=1, item="A", quantity=1 - 9e-10)
    verdict = evaluate(asked, plan)
    assert (verdict.feasible, verdict.metrics.total_cost) == (True, 1e9)


@pytest.mark.parametrize(("unit_time", "fits"), [(0.3333333334, True), (0.333333334, False)])
def test_a_lot_fits_exactly_where_evaluate_accepts_it(unit_time, fits):
    asked = request(lotSizing=one_item({"demand": [3]}, {"unitTime": unit_time}, 1))
    plan = v1.Solution()
    plan.lot_sizing.lots.add(machine="M", period=1, item="A", quantity=3)
    assert evaluate(asked, plan).feasible == fits
    assert solve_here(asked).status == (v1.SOLVE_STATUS_OPTIMAL if fits else v1.SOLVE_STATUS_INFEASIBLE)


def test_a_fine_default_step_gets_no_request_refused_for_the_range_of_its_costs():
    item = {"demand": [400_000.001, 500_000], "holdingCost": [1e-4 / math.pi]}
    asked = request(lotSizing=one_item(item, {"unitCost": [2000]}, 1), options={"work_limit": 0.1})
    response = assert_claims_hold(asked, [])
    assert [lot.quantity for lot in response.solutions[0].lot_sizing.lots] == item["demand"]

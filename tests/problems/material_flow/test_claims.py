"""Proofs on awkward numbers, held against plans that are filled by hand."""

import math
import random
from itertools import pairwise, product

import pytest

from shopwright import v1
from tests.claims import accepted, assert_claims_hold
from tests.support import case, request, solve_here

CAPACITIES = [0.7, 100, 100 / 3, 70.7, 1000 / 3, 40, 250, 1 / 450]
COSTS = [0.003, 2.7, 1, 0.1, 450, 450, 1 / 7]
COLLAPSES = "faults/planning/flow-compromise-collapses"


def awkward_plant(rng):
    stages = []
    for place in range(rng.randint(1, 4)):
        facilities = [
            {"id": f"F{place}-{n}", "capacity": rng.choice(CAPACITIES), "unit_cost": rng.choice(COSTS)}
            for n in range(rng.randint(1, 3))
        ]
        recipe = {"water": rng.choice([2 / 3, 1.3, 1 / 450])} if place else {}
        stages.append({"id": f"S{place}", "recipe": recipe, "facilities": facilities})
    # A dear stage with no choice makes the range of the cost narrow beside its values.
    stages.append({"id": "fill", "facilities": [{"id": "filler", "capacity": 1e4, "unit_cost": rng.choice([0, 1e5])}]})
    return {"stages": stages, "full_capacity": True}


def filled(plant, price):
    """The best loads if a point of utilization is worth `price`: each stage fills its best facilities first."""
    stages = plant["stages"]
    growth = [1 + sum(stage.get("recipe", {}).values()) for stage in stages]
    scales = [math.prod(growth[: place + 1]) for place in range(len(stages))]
    feed = min(
        sum(f["capacity"] for f in each["facilities"]) / scale for each, scale in zip(stages, scales, strict=True)
    )
    loads = {}
    for stage, scale in zip(stages, scales, strict=True):
        left = feed * scale
        for each in sorted(stage["facilities"], key=lambda each: each["unit_cost"] - price / each["capacity"]):
            loads[each["id"]] = min(left, each["capacity"])
            left -= loads[each["id"]]
    return loads


def front_plans(plant):
    """The corners of the front from the cheapest to the fullest, with plans on the lines between them."""
    corners = [filled(plant, 3.0**power) for power in range(-18, 18)]
    plans = []
    for (one, other), share in product(pairwise([corners[0], *corners]), (0.3, 0.5, 0.7, 1)):
        if one != other or not plans:
            loads = [{"id": name, "load": one[name] + share * (other[name] - one[name])} for name in one]
            plans.append(v1.Solution(material_flow={"facilities": loads}))
    return plans


@pytest.mark.parametrize("seed", [*range(24), 159])
def test_no_plan_beats_a_claim(seed):
    rng = random.Random(seed)
    plant = awkward_plant(rng)
    plans = front_plans(plant)
    rivals = accepted(request(materialFlow=plant), plans)
    assert len(rivals) == len(plans)

    method = ["LEXICOGRAPHIC", "WEIGHTED", "COMPROMISE", "PARETO"][seed % 4]
    objectives = [{"metric": "total_cost"}, {"metric": "utilization"}]
    rng.shuffle(objectives)
    scaling = "SCALING_RANGE" if method in ("WEIGHTED", "COMPROMISE") else "SCALING_NONE"
    if method == "LEXICOGRAPHIC":
        for each in objectives:
            each[rng.choice(["limit", "target"])] = getattr(rivals[len(rivals) // 2].metrics, each["metric"])
    asked = request(materialFlow=plant, objectives=objectives, method=f"METHOD_{method}", scaling=scaling)
    response = assert_claims_hold(asked, rivals)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL

    ends = sorted([rivals[0].metrics.total_cost, rivals[-1].metrics.total_cost])
    close = pytest.approx(ends, rel=2e-9, abs=0.011 * (ends[1] - ends[0]))
    if scaling == "SCALING_RANGE":
        cost = next(each for each in response.objectives if each.metric == v1.METRIC_TOTAL_COST)
        assert [cost.best, cost.worst] == close
    if method == "PARETO":
        costs = [each.metrics.total_cost for each in response.solutions]
        assert [min(costs), max(costs)] == close


def test_a_compromise_weighs_a_range_that_is_narrow_beside_its_values():
    """The front is one line, from an empty to a full 'f01', so the weighted distances meet at 0.7 x 0.75 / 1.45."""
    response = solve_here(case(COLLAPSES))
    assert (response.status, list(response.warnings)) == (v1.SOLVE_STATUS_OPTIMAL, [])
    utilization, cost = response.objectives
    assert (utilization.worst, utilization.best) == pytest.approx((6.4193, 7.4123), abs=1e-4)
    assert cost.worst - cost.best == pytest.approx(0.7 * (2.7 - 0.003), rel=1e-4)

    metrics = response.solutions[0].metrics
    distances = [
        0.7 * (utilization.best - metrics.utilization) / (utilization.best - utilization.worst),
        0.75 * (metrics.total_cost - cost.best) / (cost.worst - cost.best),
    ]
    assert distances == pytest.approx([0.7 * 0.75 / 1.45] * 2, rel=1e-3)


def test_a_narrow_front_keeps_both_ends():
    asked = request(objectives=["utilization", "total_cost"], method="METHOD_PARETO")
    asked.material_flow.CopyFrom(case(COLLAPSES).material_flow)
    solutions = solve_here(asked).solutions
    assert [each.metrics.utilization for each in solutions] == pytest.approx([6.4193, 7.4123], abs=1e-4)
    assert solutions[1].connected

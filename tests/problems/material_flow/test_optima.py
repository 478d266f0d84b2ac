import random

import pytest

from benchmarks.continuous import generated_plant
from shopwright import v1
from tests.linear_reference import random_objectives, weighted_sum
from tests.problems.material_flow.reference import best_score, random_plant
from tests.support import case, request, solve_here

# Adeyeye and Charles-Owaba's plant: percent of PP1, PP3, ST1 and ST2 in use, then cost and utilisation.
CHEAPEST = (20.324, 100, 100, 0.18, 244798.35, 8.20504)
BETWEEN = (20.324, 100, 43.851, 100, 251536.21, 8.64175)
BUSIEST = (100, 50.202, 43.851, 100, 263487.63, 8.94054)
WEIGHTED = {0.75: CHEAPEST, 0.5: BETWEEN, 0.25: BUSIEST}
COMPROMISE = {
    0.75: (20.324, 100, 65.456, 61.591, 248943.60, 8.47371),
    0.5: (25.212, 96.945, 43.851, 100, 252269.40, 8.66008),
    0.25: (58.439, 76.178, 43.851, 100, 257253.55, 8.78468),
}


def toothpaste(method, cost_weight):
    given = case("toothpaste")
    given.method, given.objectives[0].weight, given.objectives[1].weight = method, cost_weight, 1 - cost_weight
    return given


def assert_row(response, row):
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    [solution] = response.solutions
    percent = {each.id: 100 * each.utilization for each in solution.material_flow.facilities}
    expected = dict.fromkeys(percent, 100) | dict(zip(("PP1", "PP3", "ST1", "ST2"), row, strict=False))
    assert percent == pytest.approx(expected, abs=0.002)
    assert (solution.metrics.total_cost, solution.metrics.utilization) == pytest.approx(row[4:], rel=1e-6)


@pytest.mark.parametrize("weight", WEIGHTED)
def test_toothpaste_by_weights(client, weight):
    assert_row(client.solve(toothpaste(v1.METHOD_WEIGHTED, weight)), WEIGHTED[weight])


@pytest.mark.parametrize("weight", COMPROMISE)
def test_toothpaste_by_compromise(client, weight):
    assert_row(client.solve(toothpaste(v1.METHOD_COMPROMISE, weight)), COMPROMISE[weight])


@pytest.mark.parametrize("weight", WEIGHTED)
def test_toothpaste_with_targets_at_the_ideal_matches_the_weights(client, weight):
    given = toothpaste(v1.METHOD_WEIGHTED, weight)
    given.objectives[0].target, given.objectives[1].target = CHEAPEST[4], BUSIEST[5]
    assert_row(client.solve(given), WEIGHTED[weight])


@pytest.mark.parametrize(
    ("first", "row"), [(["total_cost", "utilization"], CHEAPEST), (["utilization", "total_cost"], BUSIEST)]
)
def test_toothpaste_level_by_level(client, first, row):
    given = request(objectives=first)
    given.material_flow.CopyFrom(case("toothpaste").material_flow)
    assert_row(client.solve(given), row)


def test_the_toothpaste_front_has_the_weighted_rows_as_corners(client):
    response = client.solve(v1.SolveRequest(material_flow=case("toothpaste").material_flow, method=v1.METHOD_PARETO))
    corners = [(each.metrics.total_cost, each.metrics.utilization) for each in response.solutions]
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert corners == [pytest.approx(row[4:], rel=1e-6) for row in WEIGHTED.values()]


def test_materials_follow_the_recipes(client):
    plan = client.solve(case("toothpaste")).solutions[0].material_flow
    fed = {each.id: each for each in plan.facilities}
    assert dict(fed["PM1"].materials) == pytest.approx({"glycerin": 4000, "cmc": 400, "water": 5200})
    assert fed["PP2"].inflow == pytest.approx(25000 / 2.08502)
    assert fed["PP2"].materials["abrasives"] == pytest.approx(0.96 * fed["PP2"].inflow)
    assert (fed["ST3"].inflow, dict(fed["ST3"].materials)) == (20000, {})
    assert plan.output == pytest.approx(48000 * 2.08502)


def test_random_plants_agree_with_an_independent_model():
    for seed in range(60):
        rng = random.Random(seed)
        plant = random_plant(rng, rng.randint(1, 5), 5)
        objectives = random_objectives(rng, {"total_cost": 1500, "utilization": 4})
        response = solve_here(request(material_flow=plant, objectives=objectives, method="METHOD_WEIGHTED"))
        truth = best_score(plant, objectives)
        assert response.status == (v1.SOLVE_STATUS_INFEASIBLE if truth is None else v1.SOLVE_STATUS_OPTIMAL), seed
        if truth is not None:
            assert weighted_sum(response.solutions[0], objectives) == pytest.approx(truth, rel=1e-7, abs=1e-8), seed


@pytest.mark.parametrize("scale", [1e-7, 1e5])
def test_toothpaste_at_tiny_and_huge_quantities(scale):
    given = case("toothpaste")
    for stage in given.material_flow.stages:
        for facility in stage.facilities:
            facility.capacity, facility.unit_cost = facility.capacity * scale, facility.unit_cost / scale
    assert_row(solve_here(given), COMPROMISE[0.5])


@pytest.mark.parametrize(
    ("demand", "loads"),
    [({"min_output": 0.0015}, [0.0005, 0.001, 0]), ({"full_capacity": True}, [1e9, 0.001, 0])],
)
def test_a_thimble_beside_a_tanker(demand, loads):
    vessels = [
        {"id": "tanker", "capacity": 1e9, "unit_cost": 2},
        {"id": "thimble", "capacity": 0.001, "unit_cost": 1},
        {"id": "shut", "capacity": 0},
    ]
    response = solve_here(request(material_flow={"stages": [{"id": "S", "facilities": vessels}], **demand}))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert [each.load for each in response.solutions[0].material_flow.facilities] == pytest.approx(loads, rel=1e-5)


def test_a_shortfall_of_noise_from_a_target_leaves_a_plan_for_the_next_level():
    for seed in range(20):
        plant = random_plant(random.Random(seed), 3, 4)
        plant = {"stages": plant["stages"], "full_capacity": True}
        for facility in (each for stage in plant["stages"] for each in stage["facilities"]):
            facility["capacity"] *= 1e7
        least = solve_here(request(material_flow=plant)).solutions[0].metrics.total_cost
        objectives = [{"metric": "total_cost", "target": least * 1.0000001}, "utilization"]
        assert solve_here(request(material_flow=plant, objectives=objectives)).status == v1.SOLVE_STATUS_OPTIMAL, seed


def test_ten_stages_of_fifty_facilities_are_proven():
    assert solve_here(generated_plant(10, 50, seed=0)).status == v1.SOLVE_STATUS_OPTIMAL

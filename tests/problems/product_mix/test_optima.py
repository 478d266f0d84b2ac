import random

import pytest

from benchmarks.continuous import generated_mix
from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.solving.parsing import read_request
from tests.linear_reference import random_objectives, weighted_sum
from tests.problems.product_mix.reference import best_score, random_mix, whole_front
from tests.support import case, request, solve_here

TYPICAL = {"income": 500, "makespan": 300}


def weighted(mix, objectives):
    return solve_here(request(product_mix=mix, objectives=objectives, method="METHOD_WEIGHTED"))


@pytest.mark.parametrize(
    ("routing", "products", "machines", "whole", "count"),
    [
        ("flow", 3, 1, 0.3, 5),
        ("flow", 4, 2, 0, 20),
        ("flow", 3, 2, 0.5, 20),
        ("flow", 4, 4, 0, 12),
        ("flow", 3, 3, 1, 6),
        ("open", 3, 2, 0, 10),
        ("open", 3, 3, 0, 5),
        ("open", 3, 3, 0.7, 3),
    ],
)
def test_random_mixes_agree_with_an_independent_model(routing, products, machines, whole, count):
    for seed in range(count):
        rng = random.Random(seed)
        mix, objectives = random_mix(rng, routing, products, machines, whole), random_objectives(rng, TYPICAL)
        response, truth = weighted(mix, objectives), best_score(mix, objectives)
        assert response.status == (v1.SOLVE_STATUS_INFEASIBLE if truth is None else v1.SOLVE_STATUS_OPTIMAL), seed
        if truth is not None:
            assert weighted_sum(response.solutions[0], objectives) == pytest.approx(truth, rel=1e-4, abs=1e-7), seed


@pytest.mark.parametrize(
    ("routing", "products", "machines"), [("flow", 3, 2), ("flow", 3, 3), ("open", 3, 2), ("open", 2, 3)]
)
def test_fronts_in_whole_units_equal_brute_force(routing, products, machines):
    for seed in range(2):
        mix = random_mix(random.Random(seed), routing, products, machines, whole=1, most=3)
        response = solve_here(request(product_mix=mix, method="METHOD_PARETO"))
        assert response.status == v1.SOLVE_STATUS_OPTIMAL
        assert [(each.metrics.income, each.metrics.makespan) for each in response.solutions] == whole_front(mix)
        assert not any(each.connected for each in response.solutions)


def fixed_lots(routing, times):
    machines = [f"M{place}" for place in range(len(times[0]))]
    products = [
        {"id": f"P{place}", "min_quantity": 1, "max_quantity": 1, "unit_times": dict(zip(machines, row, strict=True))}
        for place, row in enumerate(times)
    ]
    return {"routing": routing, "machines": machines, "products": products}


def test_an_open_shop_of_three_machines_can_take_longer_than_any_machine_or_lot():
    mix = fixed_lots("ROUTING_OPEN_SHOP", [(3, 3, 3), (2, 2, 2), (4, 0, 0), (0, 4, 0), (0, 0, 4)])
    for product in mix["products"]:
        product |= {"income": 0, "usage": {}, "whole_units": False}
    objectives = [{"metric": "makespan", "weight": 1}]
    response, truth = weighted(mix, objectives), best_score(mix | {"resources": []}, objectives)
    assert truth > 9.5
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.makespan == pytest.approx(truth)


def test_fixed_lots_in_a_flow_shop_get_the_best_of_all_sequences():
    rng = random.Random(5)
    mix = fixed_lots("ROUTING_FLOW_SHOP", [[rng.randint(1, 99) for _ in range(5)] for _ in range(7)])
    for product in mix["products"]:
        product["income"] = 0
    response = solve_here(request(product_mix=mix, objectives=["makespan"]))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert [(0, response.solutions[0].metrics.makespan)] == whole_front(mix | {"resources": []})


def test_a_lot_does_not_wait_for_a_machine_that_it_skips():
    mix = fixed_lots("ROUTING_FLOW_SHOP", [(0, 10, 0), (1, 0, 9)])
    assert solve_here(request(product_mix=mix, objectives=["makespan"])).solutions[0].metrics.makespan == 10


@pytest.mark.parametrize("seed", range(10))
def test_the_units_of_quantities_do_not_matter(seed):
    rng = random.Random(seed)
    mix = random_mix(rng, rng.choice(["flow", "open"]), 3, 2)
    objectives = [{"metric": "income", "weight": 1}, {"metric": "makespan", "weight": rng.uniform(0.5, 2)}]
    truth = best_score(mix, objectives)
    for product, unit in zip(mix["products"], (1e-4, 1e8, 1), strict=True):
        product["min_quantity"] *= unit
        product["max_quantity"] *= unit
        product["income"] /= unit
        for name in ("unit_times", "usage"):
            product[name] = {key: value / unit for key, value in product[name].items()}
    response = weighted(mix, objectives)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert weighted_sum(response.solutions[0], objectives) == pytest.approx(truth, rel=1e-7, abs=1e-8)


@pytest.mark.parametrize("scale", [1e-7, 1e5])
def test_the_published_optimum_at_tiny_and_huge_quantities(scale):
    given = case("product-mix-flow")
    given.method, given.objectives[1].limit = v1.METHOD_LEXICOGRAPHIC, 32000 * scale
    for resource in given.product_mix.resources:
        resource.capacity *= scale
    response = solve_here(given)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.income == pytest.approx(63777.7778 * scale, rel=1e-6)


@pytest.mark.parametrize("target", [0.001, 1e9])
def test_a_target_is_met_in_full_however_far_the_capacity_is(target):
    given = case("product-mix-flow")
    given.method, given.objectives[0].target = v1.METHOD_LEXICOGRAPHIC, target
    for resource in given.product_mix.resources:
        resource.capacity *= 1e6
    response = solve_here(given)
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.income >= target * (1 - 1e-15)
    assert response.solutions[0].metrics.makespan == pytest.approx(target * 25781.25 / 52031.25, rel=1e-5)


def test_a_limit_on_the_makespan_is_enough_to_bound_a_product():
    mix = {"routing": "ROUTING_OPEN_SHOP", "machines": ["A", "B"]}
    mix["products"] = [{"id": "P", "income": 3, "unit_times": {"A": 1, "B": 3}}]
    response = solve_here(request(product_mix=mix, objectives=["income", {"metric": "makespan", "limit": 100}]))
    assert response.solutions[0].product_mix.quantities[0].quantity == 25


def test_whole_units_fill_a_capacity_that_floats_make_a_little_short():
    mix = {"routing": "ROUTING_FLOW_SHOP", "machines": ["A"], "resources": [{"id": "R", "capacity": 0.3}]}
    mix["products"] = [{"id": "P", "income": 1, "usage": {"R": 0.1}, "whole_units": True}]
    assert solve_here(request(product_mix=mix)).solutions[0].metrics.income == 3


@pytest.mark.parametrize("demand", ["open", "capped", "contracted"])
def test_thirty_products_on_two_machines_are_proven(demand):
    given = generated_mix(v1.ROUTING_FLOW_SHOP, 30, 2, demand, seed=0)
    given.options.work_limit = 1
    assert solve_here(given).status == v1.SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize("routing", [v1.ROUTING_FLOW_SHOP, v1.ROUTING_OPEN_SHOP])
def test_a_search_that_is_cut_short_repeats_and_claims_no_proof(routing):
    given = generated_mix(routing, 10, 5, "open", seed=1)
    given.options.work_limit = 0.15
    first, second = solve_here(given), solve_here(given)
    assert (first.status, first.stop_reason) == (v1.SOLVE_STATUS_FEASIBLE, v1.STOP_REASON_WORK_LIMIT)
    assert first.solutions[0].metrics.income > 0
    assert first.solutions == second.solutions


def test_a_large_mix_has_a_useful_plan_after_little_work():
    given = generated_mix(v1.ROUTING_FLOW_SHOP, 100, 8, "capped", seed=0)
    given.objectives[1].limit, given.options.work_limit = 200_000, 0.03
    assert solve_here(given).solutions[0].metrics.makespan > 150_000


@pytest.mark.parametrize("routing", ["flow", "open"])
def test_a_stored_plan_is_taken_up_unchanged(routing):
    for seed in range(3):
        given = request(product_mix=random_mix(random.Random(seed), routing, 4, 4))
        solution = solve_here(given).solutions[0]
        problem = read_request(given, Faults()).problem
        verdict = problem.check(problem.write(problem.adopt(solution).plan))
        assert (verdict.violations, verdict.metrics) == ([], solution.metrics)

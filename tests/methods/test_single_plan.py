import random

import pytest

from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.metrics import Metric
from tests.methods.toys import AXES, Points, Segments, begin, non_dominated, points_of, run

PLANS = [(10, 900), (10, 950), (11, 700), (14, 400), (14, 450), (20, 100), (25, 100)]


def preferences(*fields):
    return [{"metric": metric, **each} for metric, each in zip(AXES, fields, strict=False)]


def chosen(points, objectives, *arguments):
    method_result, reason = run(Points(points), objectives, *arguments)
    assert (method_result.optimal, reason) == (True, "completed")
    return points_of(method_result)[0]


@pytest.mark.parametrize(
    ("fields", "method", "plan"),
    [
        (({}, {}), "lexicographic", (10, 900)),
        (({"priority": 2}, {"priority": 1}), "lexicographic", (20, 100)),
        (({"priority": 1, "weight": 80}, {"priority": 1}), "lexicographic", (14, 400)),
        (({"tolerance": 0.1}, {}), "lexicographic", (11, 700)),
        (({"tolerance": 0.1, "absolute_tolerance": 4}, {}), "lexicographic", (14, 400)),
        (({"tolerance": 9}, {}), "lexicographic", (20, 100)),
        (({"target": 15}, {}), "lexicographic", (14, 400)),
        (({"target": 12, "absolute_tolerance": 2}, {}), "lexicographic", (14, 400)),
        (({"target": 1}, {"target": 1}), "lexicographic", (10, 900)),
        (({}, {"limit": 700}), "lexicographic", (11, 700)),
        (({"weight": 0}, {}), "lexicographic", (20, 100)),
        (({"weight": 80}, {}), "weighted", (14, 400)),
        (({"weight": 8e-13}, {"weight": 1e-14}), "weighted", (14, 400)),
        (({}, {"weight": 0}), "weighted", (10, 900)),
        (({"target": 14}, {"target": 450}), "weighted", (14, 400)),
        (({"weight": 100}, {}), "compromise", (14, 400)),
        (({"weight": 100, "best": 0}, {"best": 100}), "compromise", (10, 900)),
        (({}, {"weight": 0}), "compromise", (10, 900)),
    ],
)
def test_picks_the_plan_that_the_fields_ask_for(fields, method, plan):
    assert chosen(PLANS, preferences(*fields), method) == plan


def test_a_bound_holds_given_the_levels_before():
    method_result, _ = run(Points(PLANS), preferences({"absolute_tolerance": 1}, {"weight": 3}))
    assert [(each.bound, each.proven) for each in method_result.objectives] == [(10, True), (700, True)]
    assert not any(each.HasField("best") for each in method_result.objectives)
    assert method_result.selected_plans[0].satisfaction is None


def test_range_scaling_reports_its_table_and_the_satisfaction():
    method_result, _ = run(Points(PLANS), preferences({}, {}), "weighted", "range")
    assert points_of(method_result) == [(14, 400)]
    assert method_result.selected_plans[0].satisfaction == pytest.approx((6 / 10 + 500 / 800) / 2)
    assert [(each.best, each.worst, each.bound) for each in method_result.objectives] == [(10, 20, 10), (100, 900, 100)]
    assert (method_result.optimal, method_result.warnings) == (True, [])


def test_given_ranges_cost_no_solve_and_satisfaction_is_not_clipped():
    problem = Points(PLANS)
    method_result, _ = run(
        problem, preferences({"best": 12, "worst": 13}, {"best": 0, "worst": 800}), "weighted", "range"
    )
    assert method_result.selected_plans[0].satisfaction == pytest.approx((3 - 1 / 8) / 2)
    assert len(problem.goals) == 1


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("method", ["weighted", "compromise"])
def test_range_scaling_equals_brute_force(seed, method):
    rng = random.Random(seed)
    points = [(a := rng.randint(0, 6), b := rng.randint(0, 6), 14 - a - b + rng.randint(0, 3)) for _ in range(30)]
    weights = rng.sample(range(1, 9), 3)
    by_weight = sorted(range(3), key=lambda axis: -weights[axis])
    rows = [min(points, key=lambda point: [point[axis] for axis in (first, *by_weight)]) for first in range(3)]
    ranges = [(min(column), max(column)) for column in zip(*rows, strict=True)]

    def rank(point):
        distances = [
            w * (v - best) / (worst - best) for w, v, (best, worst) in zip(weights, point, ranges, strict=True)
        ]
        return round(max(distances), 9) if method == "compromise" else 0, round(sum(distances), 9)

    method_result, _ = run(Points(points), preferences(*({"weight": weight} for weight in weights)), method, "range")
    assert [(each.best, each.worst) for each in method_result.objectives] == ranges
    assert rank(points_of(method_result)[0]) == min(map(rank, points))
    assert points_of(method_result)[0] in non_dominated(points)
    assert method_result.optimal


@pytest.mark.parametrize("method", ["lexicographic", "weighted", "compromise", "pareto"])
def test_objectives_that_agree_are_fully_satisfied(method):
    method_result, _ = run(Points([(3, 4), (3, 5), (6, 4)]), preferences({}, {}), method, "range")
    assert (points_of(method_result), method_result.selected_plans[0].satisfaction, method_result.optimal) == (
        [(3, 4)],
        1,
        True,
    )
    assert [warning.field for warning in method_result.warnings] == ["objectives[0]", "objectives[1]"]


def test_an_objective_whose_best_is_its_worst_is_held_there():
    points = [(0, 10, 5), (10, 0, 5), (4, 4, 5), (1, 1, 6)]
    method_result, _ = run(
        Points(points), preferences({"weight": 1}, {"weight": 1}, {"weight": 2}), "weighted", "range"
    )
    assert points_of(method_result) == [(4, 4, 5)]
    assert method_result.selected_plans[0].satisfaction == pytest.approx((0.6 + 0.6 + 2) / 4)


def test_a_given_worst_that_no_plan_reaches_does_not_turn_the_objective_round():
    method_result, _ = run(Points(PLANS), preferences({"worst": 5}, {}), "weighted", "range")
    assert (points_of(method_result), method_result.selected_plans[0].satisfaction) == ([(10, 900)], 0)


def test_ranges_come_from_the_variant_and_the_plan_from_the_problem():
    problem = Points([*PLANS, (5, 300)], variant=Points(PLANS))
    method_result, _ = run(problem, preferences({}, {}), "weighted", "range")
    assert [(each.best, each.worst) for each in method_result.objectives] == [(10, 20), (100, 900)]
    assert (points_of(method_result), method_result.optimal) == ([(5, 300)], True)
    assert method_result.objectives[0].bound <= 5


def test_an_infeasible_variant_gives_way_to_the_problem():
    method_result, _ = run(
        Points(PLANS, variant=Points([(30, 0)])), preferences({"limit": 14}, {}), "weighted", "range"
    )
    assert [(each.best, each.worst) for each in method_result.objectives] == [(10, 14), (400, 900)]
    assert method_result.optimal


@pytest.mark.parametrize("method", ["lexicographic", "weighted", "compromise", "pareto"])
@pytest.mark.parametrize("scaling", ["none", "range"])
def test_a_limit_that_no_plan_keeps_is_infeasible(method, scaling):
    method_result, reason = run(Points(PLANS), preferences({"limit": 9}, {}), method, scaling)
    assert (method_result.selected_plans, method_result.infeasible, reason) == ([], True, "completed")


def test_unproven_ranges_are_said_to_be_so():
    method_result, reason = run(Points(PLANS, proves=False), preferences({}, {}), "compromise", "range", work=1)
    assert (points_of(method_result), method_result.optimal, reason) == ([(14, 400)], False, "work_limit")
    assert "not proven" in method_result.warnings[0].message


def test_there_is_an_answer_while_the_table_is_still_filled():
    seen = []
    problem = Points(PLANS, variant=Points(PLANS[:4]))
    method = begin(
        problem,
        preferences({}, {}),
        "weighted",
        "range",
        lambda: seen.append((len(problem.goals), method.current_result())),
    )
    problem.variant.portfolio = ticking(problem.variant)
    method.run(Budget(Meter(), work=1e6))
    early = [method_result for goals, method_result in seen if not goals and method_result.selected_plans]
    assert early
    assert all(
        method_result.selected_plans[0].satisfaction is not None and not method_result.optimal
        for method_result in early
    )


def ticking(problem):
    plain = problem.portfolio
    return lambda goal: type(plain(goal))(lambda: problem.plans[1:2], exact=plain(goal).exact)


@pytest.mark.parametrize("method", ["lexicographic", "weighted", "compromise"])
def test_prior_metrics_stay_above_the_objectives_and_their_ranges(method):
    class Orders(Points):
        prior_metrics = (Metric.UNSCHEDULED_ORDERS,)

    problem = Orders([(1, 0, 0), *((0, *plan) for plan in PLANS)], (*Orders.prior_metrics, *AXES))
    method_result, _ = run(problem, preferences({}, {}), method, "range")
    assert points_of(method_result)[0][0] == 0
    assert [each.best for each in method_result.objectives] == [10, 100]


def test_a_compromise_on_a_line_has_equal_weighted_distances():
    problem = Segments([[(10, 50), (20, 10)]], norms=(2, 4))
    method_result, _ = run(problem, preferences({"weight": 3}, {"weight": 1}), "compromise", "coefficient_norm")
    assert points_of(method_result)[0] == pytest.approx((14, 34))  # 3 * 4 / 2 = 1 * 24 / 4
    assert method_result.optimal

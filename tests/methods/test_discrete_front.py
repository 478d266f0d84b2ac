import random
from itertools import pairwise

import pytest

from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.metrics import Metric
from tests.methods.toys import AXES, Points, begin, non_dominated, points_of, run

BENT = [(0, 10), (4, 9), (9, 4), (10, 0)]  # no weighted sum prefers either of the two in the middle
LONG = [(step, (1000 - step) ** 2) for step in range(0, 1001, 4)]


def cloud(seed, axes, count=40, size=12):
    rng = random.Random(seed)
    points = [[rng.randint(0, size) for _ in range(axes - 1)] for _ in range(count)]
    return [(*point, size * axes - sum(point) + rng.randint(0, 5)) for point in points]


def test_finds_points_that_no_weighted_sum_would():
    method_result, reason = run(Points([*BENT, (10, 10), (4, 12)]), AXES[:2], "pareto")
    assert (points_of(method_result), method_result.optimal, reason) == (BENT, True, "completed")
    assert [selected_plan.trade_off for selected_plan in method_result.selected_plans] == [None, -4, -1, -0.25]
    assert not any(selected_plan.connected for selected_plan in method_result.selected_plans)
    assert [(each.bound, each.proven) for each in method_result.objectives] == [(0, True), (0, True)]


@pytest.mark.parametrize("axes", [2, 3, 4])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("most", [{}, {"max_solutions": 100}], ids=["swept", "split"])
def test_equals_brute_force(axes, seed, most):
    points = [tuple(value / 10 for value in point) for point in cloud(seed, axes, count=20, size=6)]
    method_result, _ = run(Points(points), AXES[:axes], "pareto", **most)
    assert points_of(method_result) == non_dominated(points)
    assert method_result.optimal


def test_takes_about_one_solve_for_each_point():
    problem = Points(LONG[::10])
    method_result, _ = run(problem, AXES[:2], "pareto")
    assert len(method_result.selected_plans) == 26
    assert len(problem.goals) <= 28


def test_many_ties_do_not_each_cost_a_solve():
    problem = Points([(1000 * level, 50 * (5 - level) + tie) for level in range(5) for tie in range(40)])
    method_result, _ = run(problem, AXES[:2], "pareto")
    assert len(method_result.selected_plans) == 5
    assert len(problem.goals) <= 12


def test_a_maximised_objective_also_rises():
    axes = (Metric.INCOME, Metric.MAKESPAN)
    method_result, _ = run(Points([(9, 6), (1, 1), (5, 2), (4, 3)], axes), axes, "pareto")
    assert points_of(method_result) == [(1, 1), (5, 2), (9, 6)]
    assert [selected_plan.trade_off for selected_plan in method_result.selected_plans] == [None, 4, 1]
    assert [each.bound for each in method_result.objectives] == [9, 1]


def test_limits_cut_the_front():
    method_result, _ = run(
        Points(BENT), [{"metric": "makespan", "limit": 9}, {"metric": "total_cost", "limit": 9}], "pareto"
    )
    assert (points_of(method_result), method_result.optimal) == ([(4, 9), (9, 4)], True)


def test_limits_that_no_plan_keeps_are_infeasible():
    method_result, _ = run(
        Points(BENT), [{"metric": "makespan", "limit": 3}, {"metric": "total_cost", "limit": 3}], "pareto"
    )
    assert (method_result.selected_plans, method_result.infeasible) == ([], True)


def widest_gap(points):
    return max((b[0] - a[0]) / 1000 + (a[1] - b[1]) / 1000**2 for a, b in pairwise(points)) / 2


@pytest.mark.parametrize("most", [2, 5, 9])
def test_max_solutions_ends_early_with_a_spread_part(most):
    problem = Points([*LONG, *((x + 1, y) for x, y in LONG)])
    method_result, reason = run(problem, AXES[:2], "pareto", max_solutions=most)
    points = points_of(method_result)
    assert (len(points), reason, method_result.optimal) == (most, "solution_limit", False)
    assert {LONG[0], LONG[-1]} <= set(points) <= set(LONG)
    assert widest_gap(points) <= 1.6 / (most - 1)
    assert len(problem.goals) < 5 * most


def test_one_solution_is_the_best_in_the_first_objective():
    method_result, _ = run(Points([*BENT, (0, 11)]), AXES[:2], "pareto", max_solutions=1)
    assert points_of(method_result) == [(0, 10)]
    assert [each.proven for each in method_result.objectives] == [True, False]


def test_a_front_of_just_max_solutions_is_whole():
    method_result, reason = run(Points(BENT), AXES[:2], "pareto", max_solutions=4)
    assert (points_of(method_result), method_result.optimal, reason) == (BENT, True, "completed")


def test_a_short_budget_gives_a_spread_part():
    method_result, reason = run(Points(LONG), AXES[:2], "pareto", work=0.03)
    assert (reason, method_result.optimal) == ("work_limit", False)
    assert widest_gap(points_of(method_result)) < 0.15


def test_without_proofs_it_is_not_optimal():
    method_result, reason = run(Points(BENT, proves=False), AXES[:2], "pareto", work=1)
    assert (points_of(method_result), method_result.optimal, reason) == (BENT, False, "work_limit")


def test_prior_metrics_stay_above_the_front():
    class Orders(Points):
        prior_metrics = (Metric.UNSCHEDULED_ORDERS,)

    points = [(2, 0, 0), *((1, *point) for point in BENT)]
    method_result, _ = run(Orders(points, (*Orders.prior_metrics, *AXES)), AXES[:2], "pareto")
    assert (points_of(method_result), method_result.optimal) == (points[1:], True)


def test_range_scaling_gives_each_point_its_satisfaction():
    method_result, _ = run(Points(BENT), AXES[:2], "pareto", "range")
    assert [selected_plan.satisfaction for selected_plan in method_result.selected_plans] == pytest.approx(
        [0.5, 0.35, 0.35, 0.5]
    )
    assert [(each.best, each.worst) for each in method_result.objectives] == [(0, 10), (0, 10)]


def test_the_standing_is_a_front_at_every_moment_and_optimal_only_when_whole():
    points, seen = cloud(1, 3, count=20), []
    method = begin(Points(points), AXES[:3], "pareto", report_progress=lambda: seen.append(method.current_result()))
    assert method.current_result().selected_plans == []
    method.run(Budget(Meter(), work=1e6))
    assert len({len(method_result.selected_plans) for method_result in seen}) > 5
    for method_result in seen:
        assert points_of(method_result) == non_dominated(points if method_result.optimal else points_of(method_result))


def test_an_answer_with_too_little_room_says_so():
    method = begin(Points(BENT), AXES[:2], "pareto")
    method.run(Budget(Meter(), work=1e6))
    method.max_plans = 2
    method_result = method.current_result()
    assert (points_of(method_result), method_result.optimal) == ([(0, 10), (10, 0)], False)
    assert "4 plans were found" in method_result.warnings[0].message

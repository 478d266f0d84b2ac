"""Plans and proofs against brute force and against values proven elsewhere."""

import math
import re
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.lot_sizing_instances import FRONTS, plant
from shopwright import v1
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.goal import Goal, Score
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.engine.session import Session
from shopwright_server.faults import Faults
from shopwright_server.problems.lot_sizing.problem import LotSizingProblem
from tests.problems.lot_sizing.tiny import tiny_problem, true_front
from tests.support import case, request, solve_here

BOTH = ["total_setup_time", "total_cost"]


def points(response):
    return [(each.metrics.total_setup_time, each.metrics.total_cost) for each in response.solutions]


@cache
def tiny(seed):
    return tiny_problem(seed), true_front(tiny_problem(seed))


def read(solve_request):
    return LotSizingProblem.read(solve_request, LotSizingProblem.metrics, Faults())


@pytest.mark.parametrize("seed", range(60))
def test_a_tiny_problem_has_the_front_or_the_conflict_that_brute_force_finds(seed):
    problem, front = tiny(seed)
    response = solve_here(request(lotSizing=problem, objectives=BOTH, method="METHOD_PARETO"))
    assert points(response) == front
    assert response.status == (v1.SOLVE_STATUS_OPTIMAL if front else v1.SOLVE_STATUS_INFEASIBLE)
    if front:
        assert read(request(lotSizing=problem)).bounds()[Metric.TOTAL_COST] <= front[-1][1]
        return
    found = [re.search(r"items\[(\d+)\]\.demand\[(\d+)\]", item.field) for item in response.conflict.items]
    clashing = {(int(each[1]), int(each[2])) for each in found}
    assert response.conflict.minimal
    assert not true_front(problem, on_time=clashing)
    assert all(true_front(problem, on_time=clashing - {one}) for one in clashing)


@pytest.mark.parametrize("kept", ["exact", "strategies"])
def test_the_model_and_the_annealing_each_reach_the_least_cost_alone(kept, monkeypatch):
    whole = LotSizingProblem.portfolio
    dropped = {"exact": {"strategies": ()}, "strategies": {"exact": None}}[kept]
    monkeypatch.setattr(
        LotSizingProblem, "portfolio", lambda self, goal: replace(whole(self, goal), first_plans=tuple, **dropped)
    )
    solved = 0
    for seed in range(60):
        problem, front = tiny(seed)
        if front:
            session = Session(read(request(lotSizing=problem)), [Metric.TOTAL_COST], SearchSettings())
            budget = Budget(Meter(), work=10 if kept == "exact" else 0.02)
            best = session.optimise(Goal(Score.of(Metric.TOTAL_COST)), budget, "").best
            assert best.values[Metric.TOTAL_COST] == front[-1][1], seed
            solved += 1
    assert solved > 15


@pytest.mark.parametrize("name", FRONTS)
def test_the_fronts_of_the_published_model_are_exact(client, name):
    response = client.solve(case(name, seconds=300))
    assert points(response) == FRONTS[name]
    assert response.status == v1.SOLVE_STATUS_OPTIMAL


def test_the_pigment_problem_has_its_published_optimum(client):
    response = client.solve(case("pigment15a", seconds=300))
    assert (response.status, response.solutions[0].metrics.total_cost) == (v1.SOLVE_STATUS_OPTIMAL, 1195)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({}, (45, 6991)),
        ({"objectives": BOTH}, (3, 7827)),
        ({"objectives": ["total_cost", {"metric": "total_setup_time", "limit": 30}]}, (25, 7120)),
        ({"objectives": [{"metric": "total_setup_time", "target": 12}, "total_cost"]}, (10, 7184)),
        (
            {"objectives": [{"metric": "total_setup_time", "weight": 10}, "total_cost"], "method": "METHOD_WEIGHTED"},
            (10, 7184),
        ),
        ({"objectives": BOTH, "method": "METHOD_COMPROMISE", "scaling": "SCALING_RANGE"}, (10, 7184)),
    ],
)
def test_each_method_picks_its_point_of_the_front(client, fields, expected):
    asked = request(**fields)
    asked.lot_sizing.CopyFrom(case("lots-3x4").lot_sizing)
    response = client.solve(asked)
    assert (response.status, points(response)) == (v1.SOLVE_STATUS_OPTIMAL, [expected])


@pytest.mark.parametrize("late", [False, True])
def test_a_large_plant_gets_the_same_checked_plan_for_the_same_work(late):
    asked = plant(30, 26, 10, late=late)
    asked.options.work_limit = 0.2
    one, other = solve_here(asked), solve_here(asked)
    assert one.stop_reason == v1.STOP_REASON_WORK_LIMIT
    assert one.solutions[0] == other.solutions[0]
    assert 0 < one.objectives[0].bound < one.solutions[0].metrics.total_cost < 2 * one.objectives[0].bound


def test_the_values_that_the_search_goes_by_are_those_of_the_checker():
    asked = plant(12, 20, 3, late=True)
    asked.lot_sizing.quantity_step = 7
    del asked.lot_sizing.items[0].backlog_cost[:]
    asked.options.work_limit = 0.05
    solution = solve_here(asked).solutions[0]
    adopted = read(asked).adopt(solution)
    assert adopted.values == {metric: getattr(solution.metrics, metric) for metric in adopted.values}
    assert read(asked).write(adopted.plan).lot_sizing == solution.lot_sizing


def one_item(item, make, capacity, **fields):
    machine = {"id": "M", "capacity": [capacity], "makes": [{"item": "A", **make}]}
    return {"periods": len(item["demand"]), "items": [{"id": "A", **item}], "machines": [machine], **fields}


@pytest.mark.parametrize(("unit_time", "capacity"), [(0.1, 0.3), (1 / 3, 1), (math.pi, 3 * math.pi), (0, 1e-9)])
def test_a_lot_that_just_fits_is_made(unit_time, capacity):
    response = solve_here(request(lotSizing=one_item({"demand": [3]}, {"unitTime": unit_time}, capacity)))
    assert [lot.quantity for lot in response.solutions[0].lot_sizing.lots] == [3]


def test_decimal_quantities_leave_no_dust_in_stock():
    problem = one_item({"demand": [0.1, 0.2], "holdingCost": [1]}, {"setupCost": [5]}, 1, quantityStep=0.1)
    plan = solve_here(request(lotSizing=problem)).solutions[0].lot_sizing
    assert [lot.quantity for lot in plan.lots] == [0.3]
    assert [(each.quantity, each.backlog) for each in plan.stock] == [(0.2, 0), (0, 0)]


def test_rounded_costs_keep_a_limit_and_prove_nothing_false():
    problem = one_item({"demand": [1000]}, {"unitCost": [math.pi]}, 1)

    def within(limit):
        return solve_here(request(lotSizing=problem, objectives=[{"metric": "total_cost", "limit": limit}]))

    assert within(3142).solutions[0].metrics.total_cost == pytest.approx(1000 * math.pi)
    assert "rounds costs" in within(3142).warnings[0].message
    assert within(3141.593).status == v1.SOLVE_STATUS_OPTIMAL
    assert within(3141).status == v1.SOLVE_STATUS_INFEASIBLE

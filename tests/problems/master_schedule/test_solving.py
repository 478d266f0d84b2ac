import math

import pytest

from benchmarks.master_schedule import OPTIMA, large_plant
from shopwright import v1
from shopwright_server.solving.solve import Control, solve
from tests.problems.master_schedule.plants import one_stage
from tests.support import case, request, solve_here


def plan_for(client, plant, **fields):
    response = client.solve(request(master_schedule=plant, **fields))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    return response.solutions[0].master_schedule, response.solutions[0].metrics, response


def periods(plan):
    return {assignment.order: assignment.period for assignment in plan.assignments}


@pytest.mark.parametrize("name", ["increasing", "unimodal", "bimodal"])
def test_the_papers_plant_reaches_and_proves_the_optimum_of_highs(client, name):
    response = client.solve(case(f"master-{name}", seconds=300))
    metrics = response.solutions[0].metrics
    assert (metrics.tardy_jobs, metrics.early_jobs, metrics.peak_machines) == OPTIMA[name]
    assert response.status == v1.SOLVE_STATUS_OPTIMAL


def test_orders_that_pass_the_cumulative_test_can_still_be_tardy(client):
    plan, metrics, _ = plan_for(client, one_stage([(6, 2)] * 3))
    assert (metrics.tardy_jobs, metrics.early_jobs) == (1, 1)
    assert [(each.due, each.local, each.cumulative) for each in plan.capacity_ratios] == [(2, 1.8, 0.9)]


def test_the_papers_weights_trade_early_orders_against_machines(client):
    plant = one_stage([(35, 2), (35, 2)], periods=2, machines=14, time=[5])
    weights = {"tardy_jobs": 100, "early_jobs": 5, "peak_machines": 1}
    objectives = [{"metric": metric, "weight": weight} for metric, weight in weights.items()]
    ranked = plan_for(client, plant)[1]
    weighted = plan_for(client, plant, objectives=objectives, method="METHOD_WEIGHTED")[1]
    assert (ranked.early_jobs, ranked.peak_machines) == (0, 14)
    assert (weighted.early_jobs, weighted.peak_machines) == (1, 7)


def test_a_holiday_moves_work_into_the_buffer_for_as_much_as_it_holds(client):
    plant = one_stage([(4, 2, {"weight": 2}), (4, 2)], time=[10, 0, 10], buffer_capacity=5)
    plan, metrics, _ = plan_for(client, plant)
    assert periods(plan) == {"A": 1, "B": 3}
    assert [(each.machines, each.buffer_level) for each in plan.periods] == [(1, 4), (0, 0), (1, 0)]
    assert (metrics.tardy_jobs, metrics.early_jobs) == (1, 2)
    assert plan.capacity_ratios[0].local == math.inf


def test_one_lot_cannot_use_two_machines_unless_another_order_joins_it(client):
    alone, _, response = plan_for(client, one_stage([(15, 1)], machines=2, lot_size=100))
    assert alone.unscheduled == ["A"]
    assert "lot sizes let no more than 1 of the machines work" in response.warnings[0].message
    together = plan_for(client, one_stage([(15, 1), (1, 2)], machines=2, lot_size=100))[0]
    assert periods(together) == {"A": 1, "B": 1}


def test_orders_that_fit_nowhere_are_explained_and_count_as_made_after_the_horizon(client):
    plan, metrics, response = plan_for(client, one_stage([(11, 1), (1, 3, {"arrival": 9}), (10, 2)]))
    assert (plan.unscheduled, periods(plan)) == (["A", "B"], {"C": 2})
    assert (metrics.tardy_jobs, metrics.total_tardiness, metrics.max_tardiness) == (2, 4, 3)
    assert [warning.field for warning in response.warnings] == [f"master_schedule.orders[{place}]" for place in (0, 1)]
    assert "takes 11 at stage 'press', where no period open to it has more than 10" in response.warnings[0].message


def test_ratios_name_the_binding_stage_and_the_span_that_arrivals_leave(client):
    plant = one_stage([(2, 1), (9, 3, {"arrival": 2}), (9, 3, {"arrival": 2}), (1, 7)])
    plant["stages"].append({"id": "oven", "machine_count": 2, "time_per_period": [50, 4, 11]})
    plant["products"][0]["unit_times"]["oven"] = 2
    ratios = plan_for(client, plant)[0].capacity_ratios
    assert [
        (each.due, each.local, each.local_stage, each.cumulative, each.cumulative_stage, each.cumulative_from)
        for each in ratios
    ] == [(1, 0.2, "press", 0.2, "press", 1), (3, 1.8, "press", 1.2, "oven", 2)]


@pytest.mark.parametrize(("quantity", "time"), [(0.1, 0.3), (1 / 3, 1), (1e9, 3e9), (1, 1e15)])
def test_decimals_and_large_numbers_fill_a_period_exactly(client, quantity, time):
    plan, _, response = plan_for(client, one_stage([(quantity, 1)] * 3, periods=1, time=[time]))
    assert (len(plan.assignments), plan.periods[0].machines, list(response.warnings)) == (3, 1, [])


@pytest.mark.parametrize(
    ("plant", "fields"),
    [
        (one_stage([(6, 2), (1, 2), (6, 2), (6, 2)]), ["stages[0]", "orders[0].due", "orders[2].due", "orders[3].due"]),
        (one_stage([(1, 1), (1, 2, {"arrival": 3})]), ["orders[1].due", "orders[1].arrival"]),
        (one_stage([(6, 2)], time=[10, 0, 10], buffer_capacity=5), ["stages[0]", "buffer_capacity", "orders[0].due"]),
        (one_stage([(15, 1)], machines=2, lot_size=20), ["stages[0]", "products[0].lot_size", "orders[0].due"]),
    ],
)
def test_a_limit_that_cannot_hold_is_explained_by_the_rules_in_its_way(client, plant, fields):
    response = client.solve(request(master_schedule=plant, objectives=[{"metric": "tardy_jobs", "limit": 0}]))
    assert response.status == v1.SOLVE_STATUS_INFEASIBLE
    expected = ["objectives[0].limit", *(f"master_schedule.{field}" for field in fields)]
    assert ([item.field for item in response.conflict.items], response.conflict.minimal) == (expected, True)


def test_a_work_limit_gives_the_same_plan_twice():
    limited = case("master-decreasing", seconds=300)
    limited.options.work_limit = 0.2
    assert solve_here(limited).solutions == solve_here(limited).solutions


def test_a_solve_goes_on_from_a_stored_plan():
    limited = case("master-increasing", seconds=300)
    stored = solve_here(limited).solutions[0]
    limited.options.work_limit = 1e-6
    assert solve(limited, Control(start_from=(stored,))).solutions[0].metrics == stored.metrics


def test_a_large_plant_gets_a_checked_plan(client):
    large = large_plant(seed=1)
    large.options.work_limit = 1e-6
    solution = client.solve(large).solutions[0]
    assert len(solution.master_schedule.assignments) + len(solution.master_schedule.unscheduled) == 6500
    assert client.evaluate(large, solution).feasible


def test_orders_are_not_made_early_for_nothing_when_only_lateness_counts():
    lateness_only = case("master-bimodal", seconds=300)
    del lateness_only.objectives[1:]
    lateness_only.options.work_limit = 0.3
    assert solve_here(lateness_only).solutions[0].metrics.early_jobs < 60

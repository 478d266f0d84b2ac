import math

import pytest

from shopwright import v1
from tests.problems.master_schedule.plants import one_stage
from tests.support import request


def faults(client, plant):
    errors = client.validate(request(master_schedule=plant)).errors
    return {error.field.removeprefix("master_schedule."): error.message for error in errors}


def evaluate(client, plant, assignments, unscheduled=()):
    solution = v1.Solution(master_schedule=v1.MasterSchedulePlan(unscheduled=unscheduled))
    for order, period in assignments:
        solution.master_schedule.assignments.add(order=order, period=period)
    return client.evaluate(request(master_schedule=plant), solution)


def test_every_fault_is_named_at_once(client):
    orders = [(0, None), (1, 2, {"id": "A", "product": "p", "weight": -1, "arrival": 2**31 - 1})]
    plant = one_stage(orders, machines=0, time=[1, -1], lot_size=0, buffer_capacity=-1)
    plant["products"][0]["unit_times"] = {"pres": 1, "press": -2}
    found = faults(client, plant)
    assert set(found) == {
        "buffer_capacity",
        *(f"stages[0].{name}" for name in ("machine_count", "time_per_period", "time_per_period[1]")),
        *(f"products[0].{name}" for name in ("lot_size", "unit_times['pres']", "unit_times['press']")),
        *(f"orders[0].{name}" for name in ("quantity", "due")),
        *(f"orders[1].{name}" for name in ("id", "product", "weight", "arrival")),
    }
    assert found["products[0].unit_times['pres']"] == "product 'P': unknown stage 'pres'; did you mean 'press'?"


def test_an_empty_problem_names_what_it_needs(client):
    assert set(faults(client, {})) == {"periods", "stages", "products", "orders"}


def test_sizes_and_numbers_past_the_limits_are_refused(client):
    assert "at most 100" in faults(client, one_stage([(1, 1)], stages=[{}] * 101))["stages"]
    assert "too far apart" in faults(client, one_stage([(1e-9, 1), (1e15, 1)]))["orders"]


@pytest.mark.parametrize(
    ("assignments", "field", "words"),
    [
        ([("A", 3), ("B", 3)], "master_schedule.stages[0]", "in period 3, stage 'press' has 21 of work and 20 of"),
        ([("A", 3), ("B", 2)], "master_schedule.stages[0]", "needs 2 machines, and its orders make only 1 lot"),
        ([("B", 1)], "master_schedule.orders[1].arrival", "made in period 1, before it arrives in period 2"),
        ([("A", 2), ("B", 2)], "master_schedule.buffer_capacity", "15 units wait at the end of period 2"),
        ([("B", 2)], "master_schedule.orders[0]", "order 'A' is neither assigned nor unscheduled"),
        ([("Z", 2)], "solution.master_schedule.assignments[0].order", "no order 'Z'"),
        ([("B", 2), ("B", 3)], "solution.master_schedule.assignments[1].order", "twice"),
        ([("B", 0)], "solution.master_schedule.assignments[0].period", "give 1 to 3"),
        ([("B", 2**31 - 1)], "solution.master_schedule.assignments[0].period", "give 1 to 3"),
    ],
)
def test_evaluate_names_each_broken_rule(client, assignments, field, words):
    plant = one_stage([(15, 3), (6, 2, {"arrival": 2})], machines=2, lot_size=20, buffer_capacity=10)
    response = evaluate(client, plant, assignments)
    assert not response.feasible
    assert any(each.field == field and words in each.message for each in response.violations), response.violations
    assert all(math.isfinite(value) for _, value in response.metrics.ListFields())


def test_evaluate_measures_a_plan_that_a_planner_has_edited(client):
    solve_request = request(master_schedule=one_stage([(8, 1), (8, 3, {"weight": 2.5})], machines=2))
    solution = client.solve(solve_request).solutions[0]
    solution.master_schedule.assignments[1].period = 1
    response = client.evaluate(solve_request, solution)
    assert response.feasible
    assert (response.metrics.total_earliness, response.metrics.peak_machines) == (5, 2)


def test_an_order_is_not_both_assigned_and_unscheduled(client):
    response = evaluate(client, one_stage([(1, 1)]), [("A", 1)], unscheduled=["A"])
    assert [each.field for each in response.violations] == ["solution.master_schedule.unscheduled[0]"]

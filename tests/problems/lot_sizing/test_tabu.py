"""The published tabu search."""

import numpy as np
import pytest

from benchmarks.lot_sizing_instances import FRONTS, plant
from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.problems.lot_sizing.problem import LotSizingProblem
from shopwright_server.solving.registry import PROBLEMS
from tests.support import case, request


def with_tabu(name, variant):
    asked = case(name, seconds=600)
    asked.options.tabu = variant
    return asked


def point(response):
    (solution,) = response.solutions
    return solution.metrics.total_setup_time, solution.metrics.total_cost


def test_each_variant_returns_one_plan_by_its_own_criterion(client):
    responses = [client.solve(with_tabu("lots-4x4", variant)) for variant in (1, 2, 3, 4)]
    assert {(each.status, each.stop_reason) for each in responses} == {
        (v1.SOLVE_STATUS_FEASIBLE, v1.STOP_REASON_COMPLETED)
    }
    assert all("in spite of method" in each.warnings[0].message for each in responses)
    h1, h2, h3, h4 = found = [point(each) for each in responses]
    assert all(any(time <= each[0] and cost <= each[1] for time, cost in FRONTS["lots-4x4"]) for each in found)
    assert h2 == h3 == FRONTS["lots-4x4"][-1]
    assert h1[0] < h2[0]
    assert h1[0] <= h4[0] <= h2[0]


def test_weights_set_the_multiple_of_cost_in_h4(client):
    asked = with_tabu("lots-4x4", v1.TABU_H4)
    asked.ClearField("method")
    asked.objectives[1].weight = 1000
    response = client.solve(asked)
    assert point(response) == FRONTS["lots-4x4"][-1]
    assert not response.warnings


def test_limits_hold_and_one_that_no_plan_keeps_is_proven_so(client):
    asked = with_tabu("lots-3x4", v1.TABU_H2)
    asked.objectives[0].limit = 30
    assert point(client.solve(asked)) == (25, 7120)
    asked.objectives[0].limit = 2
    assert client.solve(asked).status == v1.SOLVE_STATUS_INFEASIBLE


def test_a_move_takes_an_item_of_the_longest_changeover_to_any_other_machine_that_makes_it():
    makes = {"M0": "ABC", "M1": "A", "M2": "AC", "M3": "B"}
    machines = [
        {"id": name, "capacity": [1], "makes": [{"item": each} for each in items]} for name, items in makes.items()
    ]
    machines[0]["changeovers"] = [
        {"fromItem": "C", "toItem": "A", "time": [9]},
        {"fromItem": "A", "toItem": "B", "time": [1]},
    ]
    problem = {"periods": 1, "items": [{"id": name} for name in "ABC"], "machines": machines}
    search = LotSizingProblem.read(request(lotSizing=problem, options={"tabu": 1}), frozenset(), Faults()).heuristic()
    all_on_the_first = np.arange(12).reshape(4, 3) < 3
    assert [move for move, _ in search._neighbours(all_on_the_first)] == [(2, 0, 2), (0, 0, 1), (0, 0, 2)]


def test_on_a_large_plant_it_stops_with_the_budget_and_repeats(client):
    asked = plant(30, 26, 10)
    asked.options.MergeFrom(v1.SolveOptions(tabu=v1.TABU_H1, work_limit=0.1))
    one, other = client.solve(asked), client.solve(asked)
    assert one.stop_reason == v1.STOP_REASON_WORK_LIMIT
    assert one.solutions[0] == other.solutions[0]


@pytest.mark.parametrize("kind", sorted(set(PROBLEMS) - {"lot_sizing"}))
def test_other_problems_refuse_it(client, kind):
    errors = client.validate(request(**{kind: {}}, options={"tabu": "TABU_H1"})).errors
    assert "options.tabu" in [error.field for error in errors]

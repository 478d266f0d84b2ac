"""Why orders are late, why a limit cannot be met, and what is surely not meant."""

import random
from collections import Counter

import numpy as np
import pytest

from benchmarks.master_schedule import large_plant
from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.problems.master_schedule.problem import MasterScheduleProblem
from shopwright_server.solving.evaluation import validate
from tests.problems.master_schedule.plants import METRICS, one_stage
from tests.problems.master_schedule.test_brute_force import truth
from tests.support import request, solve_here


def read(asked):
    return MasterScheduleProblem.read(asked, MasterScheduleProblem.metrics, Faults())


def cause(delay):
    return v1.MasterScheduleDelayCause.Name(delay.cause).removeprefix("MASTER_SCHEDULE_DELAY_CAUSE_")


def limited(plant, **limits):
    return request(master_schedule=plant, objectives=[{"metric": name, "limit": most} for name, most in limits.items()])


def by_field(findings):
    return {finding.field.removeprefix("master_schedule."): finding.message for finding in findings}


@pytest.mark.parametrize(
    ("plant", "objectives", "expected"),
    [
        (one_stage([(5, 1), (5, 2)]), [], []),
        (one_stage([(6, 1, {"weight": 2}), (6, 1)]), [], [("B", "STAGE_FULL", "press", 1)]),
        (
            one_stage([(1, 1, {"arrival": 3}), (1, -2)]),
            [],
            [("A", "LATE_ARRIVAL", "", 2), ("B", "LATE_ARRIVAL", "", 3)],
        ),
        (one_stage([(1, 9, {"arrival": 5})]), [], [("A", "LATE_ARRIVAL", "", 2)]),
        (one_stage([(11, 1)]), [], [("A", "TOO_LARGE", "press", 3)]),
        (one_stage([(15, 1)], machines=2, lot_size=20), [], [("A", "TOO_LARGE", "press", 3)]),
        (
            one_stage([(6, 3)], periods=4, time=[10, 10, 0, 10], buffer_capacity=5),
            [],
            [("A", "BUFFER_FULL", "", 2), ("A", "TOO_LARGE", "press", 1)],
        ),
        (
            one_stage([(6, 1, {"weight": 2}), (6, 1)], machines=2),
            ["peak_machines", "total_tardiness"],
            [("B", "HELD_BACK", "", 1)],
        ),
    ],
)
def test_a_late_order_names_its_causes(plant, objectives, expected):
    plan = solve_here(request(master_schedule=plant, objectives=objectives)).solutions[0].master_schedule
    assert [(each.order, cause(each), each.subject, each.periods) for each in plan.delays] == expected


@pytest.mark.parametrize("seed", range(10))
def test_the_causes_of_any_plan_agree_with_brute_force(seed):
    plant, plans = truth(seed, 4, 3)
    problem = read(request(master_schedule=plant))
    for periods in plans:
        lost = Counter()
        for delay in problem.write(np.array(periods) - 1).master_schedule.delays:
            lost[delay.order, cause(delay) == "LATE_ARRIVAL", cause(delay) == "HELD_BACK"] += delay.periods
        for place, (order, made) in enumerate(zip(plant["orders"], periods, strict=True)):
            is_late = made > min(order["due"], plant["periods"])
            passed_over = range(max(order["arrival"], 1), made if is_late else 0)
            with_room = sum((*periods[:place], period, *periods[place + 1 :]) in plans for period in passed_over)
            held_back = lost[order["id"], False, True]
            assert lost[order["id"], False, False] + held_back == len(passed_over)
            # Where lots are limited, other orders may need this one's lots, so that it cannot go where there is room.
            has_lots = any(product["lot_size"] for product in plant["products"]) and made <= plant["periods"]
            assert held_back >= with_room if has_lots else held_back == with_room
            assert is_late == any(name == order["id"] for name, _, _ in +lost)


def test_an_overload_says_by_how_much_and_validate_warns_of_it():
    asked = limited(one_stage([(9, 2), (0.2, 1), (8.1, 2), (4, 2)]), tardy_jobs=0)
    conflict = solve_here(asked).conflict
    assert by_field(conflict.items) == {
        "objectives[0].limit": "tardy jobs must be at most 0",
        "stages[0]": "stage 'press' can work 20 in periods 1 to 2, but the orders that must be made then take 21.3, "
        "which is 1.3 too much",
        "orders[0].due": "order 'A' (9 of 'P') is due in period 2, and takes 9 there",
        "orders[2].due": "order 'C' (8.1 of 'P') is due in period 2, and takes 8.1 there",
        "orders[3].due": "order 'D' (4 of 'P') is due in period 2, and takes 4 there",
    }
    assert conflict.minimal
    assert any("1.3 too much" in warning.message for warning in validate(asked).warnings)


@pytest.mark.parametrize(
    ("plant", "limits", "field", "words"),
    [
        (one_stage([(1, 1, {"arrival": 3})]), {"max_tardiness": 1}, "objectives[0].limit", "it is at least 2"),
        (one_stage([(1, 1, {"arrival": 3})]), {"tardy_jobs": 0}, "orders[0].arrival", "arrives in period 3"),
        (one_stage([(1, 0)]), {"tardy_jobs": 0.5}, "orders[0].due", "the plan begins with period 1"),
        (one_stage([(1, 9)]), {"early_jobs": 0}, "orders[0].due", "counts as made in period 4"),
        (one_stage([(12.5, 2)]), {"tardy_jobs": 0}, "stages[0]", "takes 12.5 there, which is 2.5 too much"),
        (one_stage([(6, 3, {"arrival": 3})] * 2), {"tardy_jobs": 0}, "stages[0]", "10 in period 3"),
        (one_stage([(6, 3)] * 2), {"tardy_jobs": 0, "early_jobs": 0}, "stages[0]", "2 too much"),
        (one_stage([(6, 1)] * 4), {"max_tardiness": 1}, "stages[0]", "4 too much"),
        (one_stage([(6, 2)] * 3), {"tardy_jobs": 0}, "stages[0]", "for 2 orders with more than 5 of work, but 3 must"),
        (one_stage([(5, 1)] * 7), {"tardy_jobs": 4}, "objectives[0].limit", "it is at least 5"),
        (one_stage([(7, 2)] * 3, machines=3), {"tardy_jobs": 0, "peak_machines": 1}, "orders", "needs 2 machines"),
    ],
)
def test_validate_warns_of_a_limit_that_counting_rules_out(plant, limits, field, words):
    asked = limited(plant, **limits)
    assert solve_here(asked).status == v1.SOLVE_STATUS_INFEASIBLE
    certain = [warning for warning in validate(asked).warnings if "no plan can exist" in warning.message]
    assert words in by_field(certain)[field]


@pytest.mark.parametrize("most", [0, 3])
def test_a_large_overloaded_plant_needs_no_search_and_gets_a_short_conflict(most):
    asked = large_plant(seed=1)
    for stage in asked.master_schedule.stages:
        stage.machine_count //= 2
    del asked.objectives[:]
    asked.objectives.add(metric=v1.METRIC_TARDY_JOBS, limit=most)
    response = solve_here(asked)
    assert (response.status, response.statistics.work) == (v1.SOLVE_STATUS_INFEASIBLE, 0)
    assert len(response.conflict.items) < 20
    assert "too much" in response.conflict.items[1].message


def test_counting_rules_out_no_limits_that_a_plan_meets():
    found = 0
    for seed in range(20):
        plant, plans = truth(seed, 4, 3)
        chance = random.Random(seed)
        for _ in range(10):
            limits = {metric: chance.choice([0, 0, 0.5, 1, 2, 3]) for metric in chance.sample(METRICS, 2)}
            if read(limited(plant, **limits)).obvious_conflict():
                found += 1
                assert not any(all(plan[name] <= most for name, most in limits.items()) for plan in plans.values())
    assert found > 40


def with_oven(plant):
    return plant | {"stages": [*plant["stages"], {"id": "oven", "machine_count": 1, "time_per_period": [8]}]}


@pytest.mark.parametrize(
    ("plant", "objectives", "field", "words"),
    [
        (one_stage([(1, 1)]), ["peak_machines", "early_jobs"], "objectives", "does not try to meet the due dates"),
        (one_stage([(1, 1), (1, 1, {"weight": 5})]), ["max_tardiness"], "objectives", "differ in weight"),
        (one_stage([(1, 1, {"arrival": 2})]), [], "orders[0].arrival", "arrives in period 2, after its due period 1"),
        (one_stage([(1, 45), (1, 46)]), [], "orders", "no order is due in the 3 periods"),
        (with_oven(one_stage([(1, 1)])), [], "stages[1]", "stage 'oven': no product names it"),
    ],
)
def test_a_slip_gets_a_warning(plant, objectives, field, words):
    warnings = by_field(validate(request(master_schedule=plant, objectives=objectives)).warnings)
    assert list(warnings) == [field]
    assert words in warnings[field]

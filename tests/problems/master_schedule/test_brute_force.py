import itertools
import random
from dataclasses import replace
from functools import cache
from operator import le

import numpy as np
import pytest

from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.problems.master_schedule import exact, model
from shopwright_server.problems.master_schedule.check import check_plan
from shopwright_server.problems.master_schedule.grids import choose_grids, count_in_steps
from shopwright_server.problems.master_schedule.problem import MasterScheduleProblem
from shopwright_server.problems.master_schedule.read import read_master_schedule
from shopwright_server.problems.master_schedule.search.construct import tidied
from tests.problems.master_schedule.plants import METRICS, all_plans, measured, random_plant
from tests.support import request, solve_here


@cache
def truth(seed, orders=5, periods=3):
    plant = random_plant(seed, orders, periods)
    return plant, all_plans(plant)


def only(monkeypatch, **parts):
    whole = MasterScheduleProblem.portfolio
    monkeypatch.setattr(MasterScheduleProblem, "portfolio", lambda self, goal: replace(whole(self, goal), **parts))


def ranks(values, metrics):
    return [values[metric] for metric in ("unscheduled", *metrics)]


def solve_lexicographic(seed, plant, plans, **options):
    metrics = random.Random(seed).sample(METRICS, 3)
    response = solve_here(request(master_schedule=plant, objectives=metrics, options=options), workers=1)
    assert ranks(measured(response.solutions[0]), metrics) == min(ranks(each, metrics) for each in plans.values())
    return response


@pytest.mark.parametrize("seed", range(30))
def test_lexicographic_optimum(seed):
    assert solve_lexicographic(seed, *truth(seed)).status == v1.SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize("seed", range(30))
def test_relaxations_alone_prove_the_true_optimum(seed, monkeypatch):
    only(monkeypatch, strategies=())
    monkeypatch.setattr(exact, "_FEW_CHOICES", 0)
    monkeypatch.setattr(exact, "_TRACKED_SHARES", (0.4,))
    if seed % 2:
        monkeypatch.setattr(model, "_MOST_BUFFER_TERMS", 0)
    assert solve_lexicographic(seed, *truth(seed, 4, 6)).status == v1.SOLVE_STATUS_OPTIMAL


@pytest.mark.parametrize("seed", range(15))
def test_annealing_alone_finds_the_optimum(seed, monkeypatch):
    only(monkeypatch, exact=None)
    solve_lexicographic(seed, *truth(seed), work_limit=0.08)


@pytest.mark.parametrize("seed", range(30))
def test_weighted_optimum_with_a_target_and_a_limit(seed):
    plant, plans = truth(seed)
    chance = random.Random(seed)
    aimed, free, limited = chance.sample(METRICS, 3)
    limit = chance.choice([0, 1, 3])
    objectives = [
        {"metric": aimed, "weight": 100, "target": 1},
        {"metric": free, "weight": 2.5},
        {"metric": limited, "limit": limit},
    ]
    response = solve_here(request(master_schedule=plant, objectives=objectives, method="METHOD_WEIGHTED"))

    def rank(values):
        return values["unscheduled"], 100 * max(values[aimed] - 1, 0) + 2.5 * values[free] + values[limited]

    best = min((rank(each) for each in plans.values() if each[limited] <= limit), default=None)
    assert response.status == (v1.SOLVE_STATUS_OPTIMAL if best else v1.SOLVE_STATUS_INFEASIBLE)
    assert [rank(measured(each)) for each in response.solutions] == ([best] if best else [])


@pytest.mark.parametrize("seed", range(20))
def test_the_checker_judges_every_assignment_as_brute_force_does(seed):
    plant, plans = truth(seed, 4, 3)
    problem = request(master_schedule=plant).master_schedule
    for periods in itertools.product(range(1, 5), repeat=4):
        solution = v1.Solution()
        for order, period in zip(problem.orders, periods, strict=True):
            if period > problem.periods:
                solution.master_schedule.unscheduled.append(order.id)
            else:
                solution.master_schedule.assignments.add(order=order.id, period=period)
        verdict = check_plan(problem, solution.master_schedule)
        solution.metrics.CopyFrom(verdict.metrics)
        assert (None if verdict.violations else measured(solution)) == plans.get(periods)


@pytest.mark.parametrize("seed", range(12))
def test_whole_pareto_front(seed):
    plant, plans = truth(seed)
    metrics = [random.Random(seed).choice(["tardy_jobs", "total_tardiness"]), "total_earliness", "peak_machines"]
    response = solve_here(request(master_schedule=plant, objectives=metrics, method="METHOD_PARETO"))
    fewest = min(each["unscheduled"] for each in plans.values())
    points = {tuple(ranks(each, metrics)) for each in plans.values() if each["unscheduled"] == fewest}
    front = [one for one in points if not any(other != one and all(map(le, other, one)) for other in points)]
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert sorted(tuple(ranks(measured(each), metrics)) for each in response.solutions) == sorted(front)


@pytest.mark.parametrize("seed", range(10))
def test_compromise_is_nearest_to_the_ideal_point(seed):
    plant, plans = truth(seed)
    metrics = ["total_tardiness", "early_jobs", "peak_machines"]
    response = solve_here(request(master_schedule=plant, objectives=metrics, method="METHOD_COMPROMISE"))
    fewest = min(each["unscheduled"] for each in plans.values())
    plans = [each for each in plans.values() if each["unscheduled"] == fewest]
    ideal = {metric: min(each[metric] for each in plans) for metric in metrics}

    def distance(values):
        return max(values[metric] - ideal[metric] for metric in metrics)

    assert distance(measured(response.solutions[0])) == min(map(distance, plans))


@pytest.mark.parametrize("seed", range(20))
def test_tidying_any_plan_keeps_the_rules_and_worsens_nothing(seed):
    plant, plans = truth(seed, 4, 3)
    data = read_master_schedule(request(master_schedule=plant).master_schedule, Faults())
    arrays = count_in_steps(data, choose_grids(data, Faults()))
    for periods, before in plans.items():
        after = plans[tuple(tidied(arrays, np.array(periods) - 1, np.arange(4)) + 1)]
        assert all(after[metric] <= before[metric] for metric in before)

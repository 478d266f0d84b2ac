import math
from dataclasses import replace
from functools import cache

import pytest

from shopwright import v1
from shopwright_server.engine.portfolio import Portfolio
from shopwright_server.problems.make_and_pack.problem import MakeAndPackProblem
from tests.problems.make_and_pack.brute_force import GOALS, HORIZON, best_score, tiny_plant
from tests.support import request, solve_here

SEEDS = range(3 * len(GOALS))


@cache
def truth(seed):
    return best_score(tiny_plant(seed), GOALS[seed % len(GOALS)])


def solved(seed, **options):
    """The response, and its plan's score."""
    weights = GOALS[seed % len(GOALS)]
    objectives = [{"metric": name, "weight": weight} for name, weight in weights.items()]
    asked = request(makeAndPack=tiny_plant(seed), objectives=objectives, method="METHOD_WEIGHTED", options=options)
    response = solve_here(asked, workers=1)
    scores = [sum(w * getattr(each.metrics, name) for name, w in weights.items()) for each in response.solutions]
    return response, min(scores, default=math.inf)


def assert_equals_truth(seed, response, score):
    if response.solutions and response.solutions[0].metrics.makespan > HORIZON:
        assert score <= truth(seed)
    else:
        assert score == truth(seed)


def keeping(monkeypatch, change):
    whole = MakeAndPackProblem.portfolio
    monkeypatch.setattr(MakeAndPackProblem, "portfolio", lambda problem, goal: change(whole(problem, goal)))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_solve_proves_the_best_plan(seed):
    response, score = solved(seed)
    assert response.status in (v1.SOLVE_STATUS_OPTIMAL, v1.SOLVE_STATUS_INFEASIBLE)
    assert_equals_truth(seed, response, score)


@pytest.mark.parametrize("seed", SEEDS)
def test_cp_sat_alone_finds_it(seed, monkeypatch):
    keeping(monkeypatch, lambda portfolio: Portfolio(exact=portfolio.exact))
    assert_equals_truth(seed, *solved(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_annealing_alone_finds_it(seed, monkeypatch):
    keeping(monkeypatch, lambda portfolio: replace(portfolio, exact=None))
    assert_equals_truth(seed, *solved(seed, workLimit=0.015))

"""The compiled timing of fixed sequences, against a linear program."""

import random
from fractions import Fraction
from itertools import pairwise

import pytest
from ortools.linear_solver import pywraplp

from shopwright_server.engine.goal import Goal, Score, Term
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.problems.make_and_pack.instance import build_instance
from shopwright_server.problems.make_and_pack.plan import write_plan
from shopwright_server.problems.make_and_pack.read import read_make_and_pack
from shopwright_server.problems.make_and_pack.search.construct import Dispatcher, DispatchRule
from shopwright_server.problems.make_and_pack.search.objective import new_objective
from shopwright_server.problems.make_and_pack.search.state import retimed_candidate
from tests.problems.make_and_pack.plants import asking, mixed_plant

METRICS = [Metric.TOTAL_EARLINESS, Metric.TOTAL_TARDINESS, Metric.TOTAL_FLOW_TIME, Metric.TOTAL_COMPLETION_TIME]


def least_by_lp(given, plan, prices):
    lp, orders = pywraplp.Solver.CreateSolver("GLOP"), {order.id: order for order in given.orders}
    terms, queues = [], {}
    for batch in plan.batches:
        order = orders[batch.order]
        starts = [lp.NumVar(order.release, lp.infinity(), "") for _ in batch.steps]
        ends = [start + (step.end - step.start) for start, step in zip(starts, batch.steps, strict=True)]
        for end, start in zip(ends, starts[1:], strict=False):
            lp.Add(end <= start)
        for step, start, end in zip(batch.steps, starts, ends, strict=True):
            lp.Add(start >= step.setup.duration)
            queues.setdefault(step.machine, []).append((step.start, start - step.setup.duration, end))
        early, late = lp.NumVar(0, lp.infinity(), ""), lp.NumVar(0, lp.infinity(), "")
        lp.Add(late - early == ends[-1] - order.due)
        values = early, late, ends[-1] - starts[0], ends[-1]
        terms += [order.weight * price * value for price, value in zip(prices, values, strict=True)]
    for queue in queues.values():
        for (_, _, end), (_, taken, _) in pairwise(sorted(queue, key=lambda each: each[0])):
            lp.Add(end <= taken)
    lp.Minimize(sum(terms))
    assert lp.Solve() == lp.OPTIMAL
    return lp.Objective().Value()


@pytest.mark.parametrize("seed", range(30))
def test_sequences_get_their_best_times(seed):
    rng, plant = random.Random(seed), mixed_plant(seed, real_time=False)
    for order in plant["orders"]:
        order["due"] = rng.randint(10, 60)
    given, prices = asking(plant).make_and_pack, [rng.randint(1, 9), *(rng.randint(0, 5) for _ in range(2)), seed % 2]
    instance = build_instance(read_make_and_pack(given, Faults()), frozenset(METRICS), Faults())
    goal = Goal(Score(tuple(Term(metric, Fraction(price)) for metric, price in zip(METRICS, prices, strict=True))))
    objective = new_objective(instance, goal)
    draft = Dispatcher(instance, objective.typical_prices).by_rule(DispatchRule(foresight=1000))
    timed = retimed_candidate(instance, objective, draft)
    assert goal.score(timed.values) == pytest.approx(least_by_lp(given, write_plan(instance, draft), prices), rel=1e-7)

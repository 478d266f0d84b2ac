import random
from fractions import Fraction

import pytest

from shopwright_server.engine.archive import Archive
from shopwright_server.engine.goal import Candidate, Goal, Limit, Score, Term
from shopwright_server.engine.metrics import Metric
from tests.methods.toys import non_dominated

METRICS = (Metric.MAKESPAN, Metric.INCOME, Metric.TOTAL_COST)


def plan(*point):
    return Candidate({metric: metric.sign * value for metric, value in zip(METRICS, point, strict=True)}, point)


def filled(points):
    archive = Archive(METRICS)
    for point in points:
        archive.add(plan(*point))
    return archive


@pytest.mark.parametrize("seed", range(5))
def test_keeps_the_non_dominated_plans_and_finds_the_best_for_any_goal(seed):
    rng = random.Random(seed)
    points = [(a := rng.randint(0, 9), b := rng.randint(0, 9), rng.randint(20, 24) - a - b) for _ in range(150)]
    archive = filled(points)
    assert sorted(each.plan for each in archive.candidates) == non_dominated(points)

    def score():
        terms = (
            Term(metric, Fraction(metric.sign * rng.randint(1, 3)), Fraction(metric.sign * 5), rng.random() < 0.5)
            for metric in rng.sample(METRICS, rng.randint(0, 3))
        )
        return Score(tuple(terms), largest=rng.random() < 0.5)

    for _ in range(30):
        goal = Goal(score(), (Limit(score(), rng.randint(-3, 6)),))
        admitted = [each for each in archive.candidates if goal.admits(each.values)]
        assert archive.admitted(goal) == admitted
        assert archive.best(goal) is min(admitted, key=lambda each: goal.score(each.values), default=None)


def test_float_noise_is_no_improvement():
    archive = filled([(0.1 + 0.2, 1, 1)])
    assert not archive.add(plan(0.3, 1, 1))
    assert archive.add(plan(0.1 + 0.2 + 1e-16, 1, 0))
    assert len(archive.candidates) == 1


def test_the_nearest_plan_misses_the_limits_by_least():
    goal = Goal(Score.of(Metric.TOTAL_COST), (Limit.no_worse(Metric.MAKESPAN, 2),))
    assert filled([]).nearest(goal) is None
    assert filled([(9, 0, 1), (4, 0, 7), (6, 0, 3)]).nearest(goal).plan == (4, 0, 7)

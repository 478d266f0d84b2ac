"""A later level's search may come upon a plan that is better on an earlier level than that level's own search found."""

import pytest

from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from tests.methods.toys import AXES, Points, begin, points_of, run


class LuckyFind(Points):
    """The first level finds only the first point. The search of the `lucky` metric then comes upon the second.

    After that, each search finds the best point for its goal. An `endless` one goes on until it is stopped.
    """

    def __init__(self, points, lucky, *, endless):
        super().__init__(points, proves=False, work=0.01)
        self.lucky, self.endless = lucky, endless
        self.found = False

    def portfolio(self, goal):
        self.goals.append(goal)
        if self.endless:
            return Portfolio(strategies=[Strategy(lambda seed: self)])
        return Portfolio(exact=ExactStrategy(lambda seed: self))

    def options(self, goal):
        return self.plans if self.found else self.plans[:1]

    def step(self, time_slice):
        if not self.found and time_slice.goal.score.terms[0].metric == self.lucky:
            self.found = True
            time_slice.offer(self.plans[1])
            return self.work
        return super().step(time_slice)


def levels(*fields):
    return [{"metric": metric, **each} for metric, each in zip(AXES, fields, strict=False)]


@pytest.mark.parametrize("endless", [False, True])
@pytest.mark.parametrize(
    ("objectives", "points"),
    [
        (levels({}, {}), [(10, 900), (8, 800), (10, 100), (8, 300)]),
        (levels({"absolute_tolerance": 1}, {}), [(10, 900), (8, 800), (11, 100), (9, 300)]),
        (levels({}, {}, {}), [(10, 5, 9), (8, 5, 8), (10, 5, 1), (8, 5, 2), (8, 3, 7), (8, 3, 6)]),
    ],
    ids=["two levels", "a tolerance", "the level in between"],
)
def test_the_levels_after_a_gain_are_searched_under_its_limit(objectives, points, endless):
    problem = LuckyFind(points, AXES[len(objectives) - 1], endless=endless)
    method = begin(problem, objectives)
    # Under a work limit, an exact solver that ends without a proof would be charged the whole budget.
    method.run(Budget(Meter(), work=1.0) if endless else Budget(Meter(), seconds=1e6))
    assert points_of(method.current_result()) == [points[-1]]


def test_a_search_that_tightens_its_own_limits_is_not_started_again():
    problem = LuckyFind([(10, 900), (8, 800)], AXES[1], endless=True)
    problem.tightens_limits = True
    run(problem, levels({}, {}), work=1.0)
    assert [[limit.at_most for limit in goal.limits] for goal in problem.goals] == [[], [10]]

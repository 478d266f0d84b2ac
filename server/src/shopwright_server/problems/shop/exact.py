"""Decides whether a shop is small enough for CP-SAT, and how far its model must look."""

import math

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import WholeModelSearch
from shopwright_server.engine.goal import Goal, noise
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.turn import Turn
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.model import ShopModel
from shopwright_server.problems.shop.shape import Shape

_WORTH_IMPROVING = 6_000
_WORTH_TRYING = 400_000  # when the searches have found no plan at all


def model_size(shape: Shape) -> int:
    """Roughly the number of choices in the model."""
    shop = shape.shop
    users = np.bincount(shop.modes["machine"], minlength=len(shop.machines))
    pairs = users**2 * ((shop.machines["table"] != NO_TABLE) + shop.same_sequence / 2)
    return int(len(shop.modes) + pairs.sum())


class ExactSearch:
    def __init__(self, instance: Instance, shape: Shape, seed: int) -> None:
        self._instance, self._shape, self._seed = instance, shape, seed
        self._search: WholeModelSearch[Schedule] | None = None

    def step(self, turn: Turn[Schedule]) -> float:
        if model_size(self._shape) > (_WORTH_IMPROVING if turn.best else _WORTH_TRYING):
            return 0.0
        if self._search is None:
            horizon, whole = self._horizon(turn)
            self._search = WholeModelSearch(
                lambda turn: ShopModel(self._instance, horizon, turn), self._seed, tune=_tune, whole=whole
            )
        return self._search.step(turn)

    def _horizon(self, turn: Turn[Schedule]) -> tuple[int, bool]:
        """And whether it is sure to hold a best plan."""
        shop, grid = self._shape.shop, self._instance.grids.time
        latest = _latest_end(turn.goal, turn.known_score)
        if latest <= grid.value(shop.horizon):
            return max(grid.down(latest + noise(latest)), 0), True
        if self._instance.horizon.enough or not turn.best:
            return shop.horizon, self._instance.horizon.enough
        return min(2 * grid.up(turn.best.values[Metric.MAKESPAN]) + 1, shop.horizon), False


def _latest_end(goal: Goal, known_score: float) -> float:
    """The longest makespan that the goal's limits and the best plan so far leave open."""
    caps = [(limit.score, limit.at_most) for limit in goal.limits] + [(goal.score, known_score)]
    return min(
        (
            at_most / float(term.weight) + float(term.offset)
            for score, at_most in caps
            for term in score.terms
            if term.metric == Metric.MAKESPAN and (score.largest or len(score.terms) == 1)
        ),
        default=math.inf,
    )


def _tune(parameters: cp_model.SatParameters) -> None:
    parameters.linearization_level = 0 if parameters.num_workers == 1 else 1

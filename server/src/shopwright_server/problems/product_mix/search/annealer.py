"""Anneals the order of operations, and judges each order by the best quantities that the linear program finds."""

import math
import random
from typing import Any

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.local_search.acceptance import threshold_for_draw
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.search.goal_program import GoalLinearProgram
from shopwright_server.problems.product_mix.sequencing.base import Sequencing

_TEMPERATURES = (1e-5, 1e-4, 5e-4, 2e-3)
"""Each epoch draws one of these, as a share of the size of the numbers in the score.

They span a wide range because no one temperature suits every mix: a low one polishes, and a high one escapes.
"""
_MOVES_PER_EPOCH = 150
"""An epoch makes this many moves. Each solves linear programs, so longer epochs would try few temperatures."""
_RESTART_PROBABILITY = 0.5
"""An epoch starts from the incumbent with this probability, which splits the work between polishing and exploring."""
_MOVE_WORK = 3e-4
"""This is the estimated work of one move, beside that of its linear programs."""
_LEAST_IMPROVEMENT = 1e-9
"""An order is made into a plan only if it beats the last such order by this share, which is more than noise."""


class Annealer:
    """An Annealer searches in epochs, each at one temperature. About half of the epochs start from the incumbent."""

    def __init__(self, goal_program: GoalLinearProgram, shop: Sequencing[Any], rng: random.Random) -> None:
        self._goal_program = goal_program
        self._shop = shop
        self._rng = rng
        self._current: MixPlan | None = None
        self._score = math.inf
        """This is the current order's relaxed score. It is infinite until some order meets the goal's limits."""
        self._score_to_beat = math.inf
        self._temperature = 0.0
        self._moves = 0

    def move(self, ideal: Floats) -> None:
        """Tries one neighbour of the current order. `ideal` is the best point when the order is left open."""
        goal_program = self._goal_program
        if self._current is None or self._moves % _MOVES_PER_EPOCH == 0:
            self._current = self._begin_epoch(ideal)
        self._moves += 1
        goal_program.work += _MOVE_WORK

        order = self._shop.neighbour(self._current, self._rng)
        threshold = self._score + threshold_for_draw(self._temperature, self._rng.random())
        relaxed = goal_program.best_for(order, self._current.quantity, threshold)
        if relaxed:
            self._current = MixPlan(relaxed.quantity, order)
            self._score = relaxed.bound
            if relaxed.bound < min(goal_program.cutoff, self._score_to_beat):
                self._score_to_beat = relaxed.bound - _LEAST_IMPROVEMENT * abs(relaxed.bound)
                goal_program.make_plan(order, relaxed)
        elif self._score == math.inf:
            # No order has met the limits yet, and a shorter one is the way there.
            reordered = MixPlan(self._current.quantity, order)
            self._current = min(reordered, self._current, key=goal_program.model.makespan)

    def _begin_epoch(self, ideal: Floats) -> MixPlan:
        """Draws the epoch's temperature, and returns the plan from which it starts."""
        goal_program = self._goal_program
        best = goal_program.time_slice.best
        self._temperature = self._rng.choice(_TEMPERATURES) * goal_program.program.score_size(ideal)

        if best and (self._score == math.inf or self._rng.random() < _RESTART_PROBABILITY):
            self._score = goal_program.time_slice.goal.score(best.values)
            return best.plan
        if self._current:
            return self._current
        quantity = ideal[:-1]
        return MixPlan(quantity, self._shop.order(self._shop.undecided, quantity))

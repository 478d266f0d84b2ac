"""Local search over orders of operations, each judged by the best quantities that the linear program finds for it."""

import math
import random
from typing import Any

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.search.goal_program import GoalProgram
from shopwright_server.problems.product_mix.sequencing.base import Sequencing

_TEMPERATURES = (1e-5, 1e-4, 5e-4, 2e-3)  # as shares of the size of the numbers in the score
_MOVES_PER_PHASE = 150


class Annealer:
    """Annealing in phases, each at one temperature. Every other phase starts from the best plan."""

    def __init__(self, goal_program: GoalProgram, shop: Sequencing[Any], rng: random.Random) -> None:
        self._goal_program = goal_program
        self._shop = shop
        self._rng = rng
        self._current: MixPlan | None = None
        self._score = self._record = math.inf
        self._temperature = 0.0
        self._moves = 0

    def move(self, ideal: Floats) -> None:
        """`ideal` is the best point when the order is left open."""
        goal_program = self._goal_program
        rng = self._rng
        if self._current is None or self._moves % _MOVES_PER_PHASE == 0:
            self._current = self._begin_phase(ideal)
        self._moves += 1
        goal_program.work += 3e-4
        order = self._shop.neighbour(self._current, rng)
        threshold = self._score + self._temperature * rng.expovariate(1.0)
        if relaxed := goal_program.best_for(order, self._current.quantity, threshold):
            self._current = MixPlan(relaxed.quantity, order)
            self._score = relaxed.bound
            if relaxed.bound < min(goal_program.cutoff, self._record):
                self._record = relaxed.bound - 1e-9 * abs(relaxed.bound)
                goal_program.make_plan(order, relaxed)
        elif self._score == math.inf:  # no order has met the limits yet, so a shorter one is the way there
            plans = [MixPlan(self._current.quantity, order), self._current]
            self._current = min(plans, key=lambda plan: goal_program.model.candidate(plan).values[Metric.MAKESPAN])

    def _begin_phase(self, ideal: Floats) -> MixPlan:
        goal_program = self._goal_program
        best = self._goal_program.time_slice.best
        self._temperature = self._rng.choice(_TEMPERATURES) * goal_program.program.score_size(ideal)
        if best and (self._score == math.inf or self._rng.random() < 0.5):
            self._score = goal_program.time_slice.goal.score(best.values)
            return best.plan
        return self._current or MixPlan(ideal[:-1], self._shop.order(self._shop.undecided, ideal[:-1]))

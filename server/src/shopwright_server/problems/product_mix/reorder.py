"""Local search over orders of operations, each judged by the best quantities that the linear program finds for it."""

import math
import random
from typing import Any

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.product_mix.data import MixPlan
from shopwright_server.problems.product_mix.model import Pursuit
from shopwright_server.problems.product_mix.sequencing import Sequencing

_TEMPERATURES = (1e-5, 1e-4, 5e-4, 2e-3)  # as shares of the size of the numbers in the score
_MOVES_A_SPELL = 150


class Reordering:
    """Annealing in spells, each at one temperature. Every other spell starts from the best plan."""

    def __init__(self, pursuit: Pursuit, shop: Sequencing[Any], rng: random.Random) -> None:
        self._pursuit, self._shop, self._rng = pursuit, shop, rng
        self._current: MixPlan | None = None
        self._score = self._record = math.inf
        self._temperature = 0.0
        self._moves = 0

    def move(self, ideal: Floats) -> None:
        """`ideal` is the best point when the order is left open."""
        pursuit, rng = self._pursuit, self._rng
        if self._current is None or self._moves % _MOVES_A_SPELL == 0:
            self._current = self._begin_spell(ideal)
        self._moves += 1
        pursuit.work += 3e-4
        order = self._shop.neighbour(self._current, rng)
        threshold = self._score + self._temperature * rng.expovariate(1.0)
        if relaxed := pursuit.best_for(order, self._current.quantity, threshold):
            self._current, self._score = MixPlan(relaxed.quantity, order), relaxed.bound
            if relaxed.bound < min(pursuit.cutoff, self._record):
                self._record = relaxed.bound - 1e-9 * abs(relaxed.bound)
                pursuit.make_plan(order, relaxed)
        elif self._score == math.inf:  # no order has met the limits yet, so a shorter one is the way there
            plans = [MixPlan(self._current.quantity, order), self._current]
            self._current = min(plans, key=lambda plan: pursuit.model.candidate(plan).values[Metric.MAKESPAN])

    def _begin_spell(self, ideal: Floats) -> MixPlan:
        pursuit, best = self._pursuit, self._pursuit.time_slice.best
        self._temperature = self._rng.choice(_TEMPERATURES) * pursuit.program.score_size(ideal)
        if best and (self._score == math.inf or self._rng.random() < 0.5):
            self._score = pursuit.time_slice.goal.score(best.values)
            return best.plan
        return self._current or MixPlan(ideal[:-1], self._shop.order(self._shop.undecided, ideal[:-1]))

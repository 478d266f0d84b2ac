"""CP-SAT on the whole plant, which can prove, and on a few orders at a time."""

import math
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import GoalModel, Tuning, bound_from
from shopwright_server.engine.goal import epsilon
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.loads import LoadModel
from shopwright_server.problems.make_and_pack.model.schedule import ScheduleModel
from shopwright_server.problems.make_and_pack.model.scope import Scope, choose_scope

_BOUND_WORK = 0.3
_WORK_PER_ORDER = 0.01
_MOST_MODES = 20_000


class ExactSearch:
    """The schedule model holds the plans within a scope, and the load model bounds all others.

    A plan is proven best when neither has a better one. Until then the scope grows.
    """

    def __init__(self, instance: Instance, seed: int) -> None:
        self._instance = instance
        self._seed = seed
        self._growth = 1
        self._work = 0.0
        self._bounded = False
        self._scope: Scope | None = None
        self._model: GoalModel[Batches] | None = None

    def step(self, time_slice: TimeSlice[Batches]) -> float:
        self._work = 0.0
        try:
            if not self._bounded:
                time_slice.raise_bound(bound := self._bound(time_slice, lambda loads: None))
                self._bounded = not time_slice.stop_signal.is_set
                if bound >= _score(time_slice):
                    return self._work
            while self._work < time_slice.work and self._finishes_scope(time_slice):
                self._growth = 2 * self._growth
                self._model = None
        except OverflowError:  # the numbers are too large for CP-SAT, and the local search goes on alone
            pass
        return self._work

    def _finishes_scope(self, time_slice: TimeSlice[Batches]) -> bool:
        """True when the scope was searched to the end, and a wider one could hold a better plan."""
        if self._model is None:
            scope = choose_scope(
                self._instance, time_slice.goal, time_slice.best.plan if time_slice.best else None, self._growth
            )
            if scope is None or scope == self._scope:
                return False
            schedule = ScheduleModel(self._instance, scope.counts, scope.horizon)
            self._scope = scope
            self._model = GoalModel(schedule, time_slice.goal, whole=not (scope.capped or scope.cut_short))
        self._seed += 1
        hinted = time_slice.cores > 1 or time_slice.best is None
        attempt = self._model.solve(
            time_slice, self._seed, work=time_slice.work - self._work, hinted=hinted, tune=tuning_for(time_slice)
        )
        self._work += attempt.work
        if not (attempt.finished and (scope := self._scope) and (scope.capped or scope.cut_short)):
            return False
        outside = self._bound(
            time_slice, lambda loads: loads.beyond(scope.counts, scope.horizon if scope.cut_short else None)
        )
        time_slice.raise_bound(min(outside, score := _score(time_slice)))
        return outside < score - epsilon(score)

    def _bound(self, time_slice: TimeSlice[Batches], restrict: Callable[[LoadModel], None]) -> float:
        instance = self._instance
        if not instance.splits:
            return math.inf
        if np.count_nonzero(instance.arrays.modes["largest"]) > _MOST_MODES:
            return -math.inf
        try:
            restrict(loads := LoadModel(instance))
            allowed = min(_BOUND_WORK + _WORK_PER_ORDER * len(instance.splits), time_slice.work)
            bound, work = bound_from(loads.cp, loads.measure, time_slice, self._seed, allowed)
        except OverflowError:
            return -math.inf
        self._work += work
        return bound


def tuning_for(time_slice: TimeSlice[Batches]) -> Tuning:
    """The LP bounds cost and flow time well. For other metrics it only makes a proof several times slower."""

    def tune(parameters: cp_model.SatParameters) -> None:
        parameters.linearization_level = int(
            bool(time_slice.goal.metrics & {Metric.TOTAL_COST, Metric.TOTAL_FLOW_TIME})
        )

    return tune


def _score(time_slice: TimeSlice[Batches]) -> float:
    return time_slice.goal.score(best.values) if (best := time_slice.best) else math.inf

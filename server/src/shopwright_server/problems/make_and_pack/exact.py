"""Runs CP-SAT on the whole plant, which can prove that a plan is best or that there is none."""

import math
from contextlib import suppress

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import GoalModel, Tuning, bound_from
from shopwright_server.engine.goal import epsilon
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.search_log import CP_SAT
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.loads import LoadModel
from shopwright_server.problems.make_and_pack.model.schedule import ScheduleModel
from shopwright_server.problems.make_and_pack.model.scope import Scope, choose_scope
from shopwright_server.problems.make_and_pack.search.objective import REWARDS_IDLE_TIME

# A bound from the load model may take this much work. More could tighten it, but is taken from the search for plans.
_BOUND_WORK = 0.3
# It may take this much more for each order, since the model grows with them.
_BOUND_WORK_PER_ORDER = 0.01
# The load model has two variables for each usable mode. With more modes than this it is not worth building.
_MOST_MODES = 20_000
# A time grid is fine when a typical step takes more than so many of its steps.
_FINE_STEPS = 1e6
# On a fine grid CP-SAT halves the range of the score, and gives each half up after so many conflicts.
_CONFLICTS_PER_HALVING = 100


class ExactSearch:
    """An ExactSearch solves the schedule model for the plans within a scope, and bounds all others by the load model.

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
        # When the numbers are too large for CP-SAT, the local search goes on alone.
        with suppress(OverflowError):
            self._search(time_slice)
        return self._work

    def _search(self, time_slice: TimeSlice[Batches]) -> None:
        if not self._bounded:
            bound = self._bound(time_slice)
            time_slice.raise_bound(bound)
            self._bounded = not time_slice.stop_signal.stopped
            if bound >= _incumbent_score(time_slice):
                return

        while self._work < time_slice.work:
            needs_wider_scope = self._search_scope(time_slice)
            if not needs_wider_scope:
                return
            self._growth *= 2
            self._model = None

    def _search_scope(self, time_slice: TimeSlice[Batches]) -> bool:
        """Returns True when the scope was searched to the end, and a wider one could hold a better plan."""
        time_slice.record(CP_SAT)
        if self._model is None:
            best = time_slice.best
            scope = choose_scope(self._instance, time_slice.goal, best.plan if best else None, self._growth)
            if scope is None or scope == self._scope:
                return False
            schedule = ScheduleModel(self._instance, scope.counts, scope.horizon)
            self._scope = scope
            self._model = GoalModel(schedule, time_slice.goal, whole=scope.is_whole)

        self._seed += 1
        # On one core CP-SAT runs no neighbourhood search, so a cutoff serves it better than a plan.
        hinted = time_slice.cores > 1 or time_slice.best is None
        work_left = time_slice.work - self._work
        attempt = self._model.solve(
            time_slice, self._seed, work=work_left, hinted=hinted, tune=tuning_for(self._instance, time_slice)
        )
        self._work += attempt.work
        if not attempt.finished or self._scope is None or self._scope.is_whole:
            return False

        bound_outside = self._bound(time_slice, outside=self._scope)
        score = _incumbent_score(time_slice)
        time_slice.raise_bound(min(bound_outside, score))
        return bound_outside < score - epsilon(score)

    def _bound(self, time_slice: TimeSlice[Batches], outside: Scope | None = None) -> float:
        """Returns the load model's bound on the score of all plans, or of those `outside` a scope."""
        instance = self._instance
        if not instance.splits:
            return math.inf
        if np.count_nonzero(instance.arrays.modes["largest"]) > _MOST_MODES:
            return -math.inf

        time_slice.record("CP-SAT on a relaxation")
        allowed_work = min(_BOUND_WORK + _BOUND_WORK_PER_ORDER * len(instance.splits), time_slice.work)
        try:
            loads = LoadModel(instance)
            if outside is not None:
                loads.beyond(outside.counts, outside.horizon if outside.cut_short else None)
            bound, work = bound_from(loads.cp, loads.measure, time_slice, self._seed, allowed_work)
        except OverflowError:
            return -math.inf
        self._work += work
        return bound


def tuning_for(instance: Instance, time_slice: TimeSlice[Batches]) -> Tuning:
    """The LP bounds cost and flow time well. For other metrics it only makes a proof several times slower."""

    def tune(parameters: cp_model.SatParameters) -> None:
        lp_helps = time_slice.goal.metrics & {Metric.TOTAL_COST, Metric.TOTAL_FLOW_TIME}
        parameters.linearization_level = 1 if lp_helps else 0
        if instance.arrays.typical_duration > _FINE_STEPS and time_slice.goal.metrics & REWARDS_IDLE_TIME:
            # Idle time would otherwise be moved one step at a time.
            parameters.linearization_level = 2
            parameters.binary_search_num_conflicts = _CONFLICTS_PER_HALVING

    return tune


def _incumbent_score(time_slice: TimeSlice[Batches]) -> float:
    best = time_slice.best
    return time_slice.goal.score(best.values) if best else math.inf

"""Proofs, by a hierarchy of relaxations that ends in the whole model.

Most orders are small and stay in their due period in any good plan, yet they make up most of the whole model. The
coarsest one only counts the orders that must leave each period; finer ones track where the large orders go. Each
is worked on until it proves the best plan optimal, or until one of its solutions shows that it cannot.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import GoalModel
from shopwright_server.engine.cpsat_goal import encode_score
from shopwright_server.engine.goal import Goal, Score, epsilon
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.master_schedule.arrays import Windows, home_periods
from shopwright_server.problems.master_schedule.bounds import counting_bounds
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.model import MasterModel
from shopwright_server.problems.master_schedule.usage import WEIGHTED
from shopwright_server.problems.master_schedule.windows import ceilings, windows_under

MOST_CHOICES = 60_000  # a larger model proves nothing in the time that anyone waits
_FEW_CHOICES = 1_000  # the whole model is then as quick as any
_TRACKED_SHARES = (0.8, 0.93)  # of all the work
_FIRST_WORK = 12.0  # an attempt that has run so long starts again with the latest best plan
_BOUND_WORK = 1.0


@dataclass
class _Relaxation:
    tracked: Windows
    surrogate: Score | None
    """When set, the relaxation looks for any better plan, and minimises this on the way."""
    to_the_end: bool
    """False stops at the first solution, which either is a better plan or shows that the relaxation is too weak."""
    work: float = _FIRST_WORK
    models: tuple[MasterModel, GoalModel[Ints]] | None = None
    relaxed_score: float = math.inf
    """Of a solution that is no true plan, if there was one. The relaxation cannot prove a higher score."""

    def may_prove(self, score: float) -> bool:
        return self.relaxed_score >= score - epsilon(score)


class ExactSearch:
    def __init__(self, instance: Instance, goal: Goal, seed: int) -> None:
        self._instance = instance
        self._seed = seed
        most = ceilings(goal.limits, instance.lower_bounds, instance.units)
        self._windows = windows_under(instance.arrays, most)
        self._counted = counting_bounds(instance, most)
        hierarchy = list(self._hierarchy())
        surrogate = _surrogate(goal)
        self._relaxations = [
            _Relaxation(each, surrogate, each is hierarchy[-1] and not surrogate) for each in hierarchy
        ]
        self._for_bound = _Relaxation(hierarchy[0], None, to_the_end=True, work=_BOUND_WORK) if hierarchy else None
        """A short first solve, whose bound tells the caller how good an unproven plan is."""

    def step(self, time_slice: TimeSlice[Ints]) -> float:
        bound = time_slice.goal.score(self._counted) if time_slice.goal.admits(self._counted) else math.inf
        time_slice.raise_bound(bound)
        work = 0.0
        settled = bound >= time_slice.known_score
        while not settled and work < time_slice.work and not time_slice.expired:
            relaxation = self._for_bound or next(
                (relaxation for relaxation in self._relaxations if relaxation.may_prove(time_slice.known_score)), None
            )
            if relaxation is None:
                break
            spent, settled = self._try(relaxation, time_slice, min(relaxation.work, time_slice.work - work))
            work += max(spent, 1e-3)
            if not time_slice.expired:
                self._for_bound = None
        return work

    def _hierarchy(self) -> Iterator[Windows]:
        """The periods that each relaxation tracks, by order. Late orders are few, so where they go comes second."""
        instance = self._instance
        windows = self._windows
        choices = _choices(windows)
        if choices > _FEW_CHOICES:
            home = home_periods(instance.arrays, windows)
            if len(home) <= MOST_CHOICES / 2:
                yield Windows(home, home)
            for large in map(instance.largest, _TRACKED_SHARES):
                first = np.where(large, windows.first, home)
                last = np.where(large, windows.last, home)
                ends = (home, last) if (last > home).any() else (home,)
                yield from (Windows(first, end) for end in ends if _choices(Windows(first, end)) <= MOST_CHOICES)
        if choices <= MOST_CHOICES:
            yield windows

    def _try(self, relaxation: _Relaxation, time_slice: TimeSlice[Ints], work: float) -> tuple[float, bool]:
        """The work spent, and whether the goal is settled."""
        model, goal_model = relaxation.models = relaxation.models or self._build(relaxation, time_slice)
        model.relaxed_values, solutions, known_score = None, model.solutions, time_slice.known_score
        self._seed += 1
        tune = partial(_tune, to_the_end=relaxation.to_the_end)
        attempt = goal_model.solve(time_slice, self._seed, work=work, hinted=False, tune=tune)
        if model.relaxed_values is not None:
            relaxation.relaxed_score = time_slice.goal.score(model.relaxed_values)
        if attempt.work >= 0.9 * relaxation.work:
            relaxation.work *= 3
        if relaxation.surrogate is None:
            return attempt.work, attempt.finished and model.relaxed_values is None
        settled = attempt.finished and model.solutions == solutions
        if settled:
            time_slice.raise_bound(known_score)
        return attempt.work, settled

    def _build(self, relaxation: _Relaxation, time_slice: TimeSlice[Ints]) -> tuple[MasterModel, GoalModel[Ints]]:
        model = MasterModel(self._instance, time_slice.goal, self._windows, relaxation.tracked, time_slice.checkpoint)
        goal_model = GoalModel(model, time_slice.goal, whole=relaxation.surrogate is None)
        if relaxation.surrogate:
            model.cp.minimize(encode_score(model.cp, relaxation.surrogate, model.measure).expression)
        return model, goal_model


def _choices(windows: Windows) -> int:
    return int((windows.last - windows.first + 1).clip(0).sum())


def _surrogate(goal: Goal) -> Score | None:
    """A limit's score, where that guides CP-SAT better than the goal's own.

    The LP says little about peak machines. With the peak held below the best known, it says a lot about the fewest
    early orders, and the proof is that these exceed their limit.
    """
    if Goal(goal.score).sole_metric is not Metric.PEAK_MACHINES:
        return None
    scores = [limit.score for limit in goal.limits if limit.score.terms]
    return next((score for score in reversed(scores) if Goal(score).metrics <= set(WEIGHTED)), None)


def _tune(parameters: cp_model.SatParameters, *, to_the_end: bool) -> None:
    """The proofs come from the LP and its cuts; presolve and probing cost seconds here and find little."""
    parameters.linearization_level = 2
    parameters.max_cut_rounds_at_level_zero = 10
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = 100_000
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    parameters.stop_after_first_solution = not to_the_end
    if parameters.num_workers > 1:
        parameters.extra_subsolvers.append("max_lp")

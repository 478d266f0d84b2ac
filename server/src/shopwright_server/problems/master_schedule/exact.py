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
from shopwright_server.engine.search_log import CP_SAT
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.master_schedule.arrays import Windows, home_periods
from shopwright_server.problems.master_schedule.bounds import counting_bounds
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.model import MasterModel
from shopwright_server.problems.master_schedule.usage import WEIGHTED
from shopwright_server.problems.master_schedule.windows import ceilings, windows_under

MOST_CHOICES = 60_000
"""A model with more choices of an order's period proves nothing in the time that anyone waits, so it is not built."""
_FEW_CHOICES = 1_000
"""With at most this many choices the whole model is as quick as any relaxation, so it is the only one."""
_TRACKED_SHARES = (0.8, 0.93)
"""The finer relaxations track the largest orders that make up these shares of the work: more is tighter, but slower."""
_BOUND_WORK = 1.0
"""The first solve, which is only for a bound, gets this much work, so that it delays a proof little."""
_FIRST_WORK = 12.0
"""An attempt that has run for this much work starts again with the latest best plan, at the cost of what it learnt."""
_USED_UP_SHARE = 0.9
"""An attempt that took this share of its work is taken to have run out of it, since work is not counted exactly."""
_WORK_GROWTH = 3
"""The next attempt then gets this many times the work, so that restarts waste only a part of the total."""
_LEAST_WORK = 1e-3
"""An attempt counts for at least this much work, so that a time slice ends even if attempts report none."""
_ROOT_CUT_ROUNDS = 10
"""CP-SAT adds up to this many rounds of cuts before it branches. More tighten the bound, and delay the branching."""
_ROOT_LP_ITERATIONS = 100_000
"""This limit is high so that the first linear relaxation, which gives the bound, is solved to its end."""


@dataclass
class _Relaxation:
    """A _Relaxation is one model of the hierarchy, with what its attempts have shown so far."""

    tracked: Windows
    """The periods for which each order has a choice of its own."""
    surrogate: Score | None
    """When set, the relaxation looks for any better plan, and minimises this on the way."""
    to_the_end: bool
    """False stops at the first solution, which either is a better plan or shows that the relaxation is too weak."""
    work: float = _FIRST_WORK
    """The work that its next attempt may take."""
    models: tuple[MasterModel, GoalModel[Ints]] | None = None
    """They are built for the first attempt."""
    relaxed_score: float = math.inf
    """The score of a solution that is no true plan, if there was one. The relaxation cannot prove a higher score."""

    def may_prove(self, score: float) -> bool:
        return self.relaxed_score >= score - epsilon(score)


class ExactSearch:
    """An ExactSearch works towards a proof for one goal, always on the coarsest relaxation that may still give it."""

    def __init__(self, instance: Instance, goal: Goal, seed: int) -> None:
        self._instance = instance
        self._seed = seed
        most = ceilings(goal.limits, instance.lower_bounds, instance.units)
        self._windows = windows_under(instance.arrays, most)
        self._counting_bounds = counting_bounds(instance, most)

        hierarchy = list(self._hierarchy())
        surrogate = _surrogate(goal)
        self._relaxations = [
            _Relaxation(tracked, surrogate, to_the_end=tracked is hierarchy[-1] and not surrogate)
            for tracked in hierarchy
        ]
        self._for_bound = _Relaxation(hierarchy[0], None, to_the_end=True, work=_BOUND_WORK) if hierarchy else None
        """A short first solve, whose bound tells the caller how good an unproven plan is."""

    def step(self, time_slice: TimeSlice[Ints]) -> float:
        goal = time_slice.goal
        bound = goal.score(self._counting_bounds) if goal.admits(self._counting_bounds) else math.inf
        time_slice.raise_bound(bound)

        work = 0.0
        settled = bound >= time_slice.known_score
        while not settled and work < time_slice.work and not time_slice.expired:
            relaxation = self._for_bound or self._coarsest_that_may_prove(time_slice.known_score)
            if relaxation is None:
                break
            spent, settled = self._attempt(relaxation, time_slice, min(relaxation.work, time_slice.work - work))
            work += max(spent, _LEAST_WORK)
            if not time_slice.expired:
                self._for_bound = None
        return work

    def _coarsest_that_may_prove(self, score: float) -> _Relaxation | None:
        return next((relaxation for relaxation in self._relaxations if relaxation.may_prove(score)), None)

    def _hierarchy(self) -> Iterator[Windows]:
        """Yields the periods that each relaxation tracks, by order, from the coarsest to the whole model."""
        choices = _choices(self._windows)
        if choices > _FEW_CHOICES:
            yield from self._partly_tracked()
        if choices <= MOST_CHOICES:
            yield self._windows

    def _partly_tracked(self) -> Iterator[Windows]:
        """Late orders are few, so a relaxation that tracks where they go follows one that tracks only early ones."""
        home = home_periods(self._instance.arrays, self._windows)
        if len(home) <= MOST_CHOICES / 2:  # An order has a choice or two besides its home.
            yield Windows(home, home)

        for share in _TRACKED_SHARES:
            is_large = self._instance.largest(share)
            first = np.where(is_large, self._windows.first, home)
            last = np.where(is_large, self._windows.last, home)
            early_only = Windows(first, home)
            if _choices(early_only) <= MOST_CHOICES:
                yield early_only
            early_and_late = Windows(first, last)
            if (last > home).any() and _choices(early_and_late) <= MOST_CHOICES:
                yield early_and_late

    def _attempt(self, relaxation: _Relaxation, time_slice: TimeSlice[Ints], work: float) -> tuple[float, bool]:
        """Returns the work spent, and whether the goal is settled."""
        time_slice.record(CP_SAT if relaxation.tracked is self._windows else "CP-SAT on a relaxation")
        if relaxation.models is None:
            relaxation.models = self._build(relaxation, time_slice)
        model, goal_model = relaxation.models
        model.relaxed_values = None
        solutions_before = model.solutions
        score_before = time_slice.known_score

        self._seed += 1
        tune = partial(_tune, to_the_end=relaxation.to_the_end)
        attempt = goal_model.solve(time_slice, self._seed, work=work, hinted=False, tune=tune)
        if model.relaxed_values is not None:
            relaxation.relaxed_score = time_slice.goal.score(model.relaxed_values)
        if attempt.work >= _USED_UP_SHARE * relaxation.work:
            relaxation.work *= _WORK_GROWTH

        if model.cut_off_misjudged():
            return attempt.work, False
        if relaxation.surrogate is None:
            return attempt.work, attempt.finished and model.relaxed_values is None
        # With a surrogate, the proof is that a finished solve found no better plan.
        settled = attempt.finished and model.solutions == solutions_before
        if settled:
            time_slice.raise_bound(score_before)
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
    """Returns a limit's score, where that guides CP-SAT better than the goal's own.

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
    parameters.max_cut_rounds_at_level_zero = _ROOT_CUT_ROUNDS
    parameters.add_lp_constraints_lazily = False
    parameters.root_lp_iterations = _ROOT_LP_ITERATIONS
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.max_presolve_iterations = 1
    parameters.stop_after_first_solution = not to_the_end
    if parameters.num_workers > 1:
        parameters.extra_subsolvers.append("max_lp")

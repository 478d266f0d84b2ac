"""Decides whether a shop is small enough for CP-SAT, and how far its model must look."""

import math
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import WholeModelSearch
from shopwright_server.engine.goal import Goal, Score, Term, epsilon
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.calendars import week
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.model import ShopModel
from shopwright_server.problems.shop.model.restrictions import Restrictions
from shopwright_server.problems.shop.model.variables import Scope

_WORTH_IMPROVING = 6_000
"""CP-SAT tries to better a plan up to this model size. On larger models its time is better left to the searches."""

_WORTH_TRYING = 100_000
"""When the searches have found no plan at all, CP-SAT is tried up to this size, since there is little to lose."""

_NEAR_WORK_FACTOR = 3
"""With no plan in hand, the near horizon allows for so many times all the work, since calendars stretch it.

A smaller factor would more often hold no plan, and a larger one makes the model heavier.
"""

_SEEDS_PER_MODEL = 100
"""Each solve of a model takes the next seed, so models start this far apart to seldom share one."""

_ROUNDING_MARGIN = 10
"""A limit is widened by so many score tolerances, so that float noise cannot cut off a plan that just meets it."""


def model_size(features: Features) -> int:
    """Roughly the number of choices in the model."""
    shop = features.shop
    modes_per_machine = np.bincount(shop.modes["machine"], minlength=len(shop.machines))

    # Changeovers take a literal for each ordered pair on a machine, and a common sequence one for each unordered pair.
    literals_per_pair = np.where(shop.machines["table"] != NO_TABLE, 1.0, 0.0)
    if shop.same_sequence:
        literals_per_pair += 0.5
    pair_literals = modes_per_machine**2 * literals_per_pair
    return int(len(shop.modes) + pair_literals.sum())


def has_independent_machines(features: Features) -> bool:
    """True when no job, resource or link between jobs ties one machine's times to another's."""
    shop = features.shop
    return not (len(shop.needs) or len(shop.after) or features.has_routes)


def machine_loads_decide(features: Features, goal: Goal) -> bool:
    """True when the makespan follows mostly from the choice of machines, which a linear relaxation bounds well."""
    return Metric.MAKESPAN in goal.metrics and features.flexible and has_independent_machines(features)


class ExactSearch:
    """An ExactSearch runs CP-SAT on the whole shop, if its model is small enough.

    A far horizon makes calendars heavy, so a shop with calendars is first tried over a near one. That is not sure to
    hold a best plan, so it proves nothing, and the far horizon follows.
    """

    def __init__(self, instance: Instance, features: Features, seed: int) -> None:
        self._instance = instance
        self._features = features
        self._seed = seed
        self._search: WholeModelSearch[Schedule] | None = None
        self._near_is_done = not instance.data.calendars

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._features.shop
        largest_size = _WORTH_IMPROVING if time_slice.best else _WORTH_TRYING
        if model_size(self._features) > largest_size:
            return 0.0

        latest_end = _latest_end(self._features, time_slice.goal, time_slice.known_score)
        horizon = int(min(latest_end, shop.horizon))
        near_horizon = self._near_horizon(time_slice)
        if not self._near_is_done and 2 * near_horizon < horizon:  # a smaller saving is not worth a second model
            work = self._new_search(time_slice.goal, near_horizon, whole=False).step(time_slice)
            if time_slice.expired or work >= time_slice.work:
                return work
            self._near_is_done = True
            return work + self.step(time_slice)

        if self._search is None:
            ceiling = math.inf if latest_end <= shop.horizon else self._best_beyond_horizon(time_slice.goal)
            self._search = self._new_search(time_slice.goal, horizon, whole=ceiling > -math.inf, ceiling=ceiling)
        return self._search.step(time_slice)

    def _best_beyond_horizon(self, goal: Goal) -> float:
        """The least score that a plan past the horizon could have and no plan within it, or -inf if none is known."""
        if not self._instance.searched_horizon.enough:
            return -math.inf
        if Metric.TOTAL_FLOW_TIME not in goal.metrics:
            return math.inf
        # A job that waits through a night is under way for less time if the clocks go forward in that night.
        values = dict.fromkeys(Metric, 0.0) | {Metric.TOTAL_FLOW_TIME: self._instance.clock_changes.least_flow_time()}
        if values[Metric.TOTAL_FLOW_TIME] == math.inf or not goal.admits(values):
            return math.inf
        is_limited = Metric.TOTAL_FLOW_TIME in Goal(limits=goal.limits).metrics
        return -math.inf if is_limited else goal.score(values)

    def _near_horizon(self, time_slice: TimeSlice[Schedule]) -> int:
        """A horizon that is likely to hold a good plan: twice the incumbent's makespan, or a guess from the work."""
        grid = self._instance.grids.time
        if time_slice.best:
            return 2 * grid.up(time_slice.best.values[Metric.MAKESPAN]) + 1
        last_release = self._features.shop.jobs["release"].max()
        one_week = grid.up(week(self._instance.data.clock))
        return int(last_release + _NEAR_WORK_FACTOR * self._features.job_work.sum() + one_week)

    def _new_search(
        self, goal: Goal, horizon: int, *, whole: bool, ceiling: float = math.inf
    ) -> WholeModelSearch[Schedule]:
        self._seed += _SEEDS_PER_MODEL
        instance = self._instance
        horizon = max(horizon, 0)
        restrictions = Restrictions.up_to(horizon, len(instance.arrays.ops))
        scope = Scope(instance.arrays, instance.breaks, instance.data.job_order, horizon, restrictions)

        def build(time_slice: TimeSlice[Schedule]) -> ShopModel:
            return ShopModel(scope, instance.grids, time_slice.checkpoint)

        # Without a linear relaxation, CP-SAT would follow a trade between objectives one fine step at a time.
        trades_on_fine_steps = instance.is_loose and not instance.is_exact and len(goal.metrics) > 1
        tune = partial(_tune, linear=trades_on_fine_steps or machine_loads_decide(self._features, goal))
        return WholeModelSearch(build, self._seed, tune=tune, whole=whole, ceiling=ceiling)


def _latest_end(features: Features, goal: Goal, known_score: float) -> float:
    """The longest makespan, in steps, that deadlines, the goal's limits and the incumbent's score leave open."""
    jobs = features.shop.jobs
    if (jobs["ended"] < 0).any():
        return math.inf

    limits = [(limit.score, limit.at_most) for limit in goal.limits]
    limits.append((goal.score, known_score))
    ends = jobs["deadline"].astype(float)
    for score, at_most in limits:
        if at_most < math.inf:
            for term in score.terms:
                most = _most_of_metric(score, term, at_most)
                ends = np.minimum(ends, _latest_job_ends(features, term.metric, most))
    return float(ends.max())


def _most_of_metric(score: Score, term: Term, at_most: float) -> float:
    """The largest value of the term's metric with which the score can still be `at_most`."""
    room = at_most
    if not score.largest:
        # No metric is below 0, which limits how much the other terms of a sum can take away.
        zeros = dict.fromkeys(Metric, 0.0)
        room -= sum(other(zeros) for other in score.terms if other is not term)
    most = room / float(term.weight) + float(term.offset)
    return most + _ROUNDING_MARGIN * epsilon(most)


def _latest_job_ends(features: Features, metric: Metric, most: float) -> Floats | float:
    """The step by which each job must end, if the metric may be `most` at most."""
    jobs = features.shop.jobs
    units = features.shop.units
    steps = most / units.time
    due = np.where(jobs["has_due"], jobs["due"], math.inf)
    if metric == Metric.MAKESPAN:
        return steps
    if metric == Metric.MAX_TARDINESS:
        return steps + due
    if metric not in (Metric.TOTAL_TARDINESS, Metric.TOTAL_COMPLETION_TIME):
        return math.inf

    # At worst one job makes up the whole sum. A job of no weight is not limited by it.
    steps_by_job = np.full(len(jobs), math.inf)
    np.divide(steps, jobs["weight"] * units.weight, out=steps_by_job, where=jobs["weight"] > 0)
    return steps_by_job + due if metric == Metric.TOTAL_TARDINESS else steps_by_job


def _tune(parameters: cp_model.SatParameters, *, linear: bool) -> None:
    """With one worker the linear relaxation is off unless it is wanted, so that all of its time goes to the search."""
    parameters.linearization_level = int(linear or parameters.num_workers > 1)

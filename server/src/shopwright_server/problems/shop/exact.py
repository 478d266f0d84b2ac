"""Decides whether a shop is small enough for CP-SAT, and how far its model must look."""

import math
from functools import partial

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import WholeModelSearch
from shopwright_server.engine.goal import Goal, epsilon
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.calendars import week
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.model import ShopModel

_WORTH_IMPROVING = 6_000
_WORTH_TRYING = 100_000  # when the searches have found no plan at all


def model_size(features: Features) -> int:
    """Roughly the number of choices in the model."""
    shop = features.shop
    users = np.bincount(shop.modes["machine"], minlength=len(shop.machines))
    pairs = users**2 * ((shop.machines["table"] != NO_TABLE) + shop.same_sequence / 2)
    return int(len(shop.modes) + pairs.sum())


class ExactSearch:
    """A far horizon makes calendars heavy. So unless a near one is sure to hold a best plan, it is only tried first."""

    def __init__(self, instance: Instance, features: Features, seed: int) -> None:
        self._instance = instance
        self._features = features
        self._seed = seed
        self._search: WholeModelSearch[Schedule] | None = None
        self._near_is_done = not instance.data.calendars

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        shop = self._features.shop
        grid = self._instance.grids.time
        if model_size(self._features) > (_WORTH_IMPROVING if time_slice.best else _WORTH_TRYING):
            return 0.0
        latest = _latest_end(self._features, time_slice.goal, time_slice.known_score)
        horizon = int(min(latest, shop.horizon))
        whole = latest <= shop.horizon or self._instance.horizon.enough
        near = shop.jobs["release"].max() + 3 * self._features.job_work.sum() + grid.up(week(self._instance.data.clock))
        if time_slice.best:
            near = 2 * grid.up(time_slice.best.values[Metric.MAKESPAN]) + 1
        if not self._near_is_done and 2 * near < horizon:
            work = self._new_search(int(near), whole=False).step(time_slice)
            if time_slice.expired or work >= time_slice.work:
                return work
            self._near_is_done = True
            return work + self.step(time_slice)
        self._search = self._search or self._new_search(horizon, whole=whole)
        return self._search.step(time_slice)

    def _new_search(self, horizon: int, *, whole: bool) -> WholeModelSearch[Schedule]:
        self._seed += 100
        build = partial(ShopModel, self._instance, max(horizon, 0))
        return WholeModelSearch(build, self._seed, tune=_tune, whole=whole)


def _latest_end(features: Features, goal: Goal, known_score: float) -> float:
    """In steps: the longest makespan that deadlines, the goal's limits and the best plan so far leave open."""
    jobs = features.shop.jobs
    units = features.shop.units
    ends = jobs["deadline"].astype(float)
    due = np.where(jobs["has_due"], jobs["due"], math.inf)
    for score, at_most in [*((limit.score, limit.at_most) for limit in goal.limits), (goal.score, known_score)]:
        for term in score.terms if at_most < math.inf else ():
            # No metric is below 0, which limits how much the other terms of a sum can take away.
            others = sum(each(dict.fromkeys(Metric, 0.0)) for each in score.terms if each is not term)
            most = (at_most - (0 if score.largest else others)) / float(term.weight) + float(term.offset)
            steps = (most + 10 * epsilon(most)) / units.time
            if term.metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS):
                ends = np.minimum(ends, steps + (due if term.metric == Metric.MAX_TARDINESS else 0))
            elif term.metric in (Metric.TOTAL_TARDINESS, Metric.TOTAL_COMPLETION_TIME):
                shares = np.divide(
                    steps, jobs["weight"] * units.weight, np.full(len(jobs), math.inf), where=jobs["weight"] > 0
                )
                ends = np.minimum(ends, shares + (due if term.metric == Metric.TOTAL_TARDINESS else 0))
    return float(ends.max()) if (jobs["ended"] >= 0).all() else math.inf


def _tune(parameters: cp_model.SatParameters) -> None:
    parameters.linearization_level = 0 if parameters.num_workers == 1 else 1

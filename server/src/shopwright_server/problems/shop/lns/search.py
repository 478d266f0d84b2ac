"""Improves a plan by solving one neighbourhood of it after another with CP-SAT."""

import random
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import GoalModel
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.lns import KindSelector, NeighbourhoodSize
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.engine.time_slice import SEED_BITS, TimeSlice
from shopwright_server.problems.shop.exact import machine_loads_decide
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.lns.border import Neighbourhood
from shopwright_server.problems.shop.lns.cutting import Part
from shopwright_server.problems.shop.lns.kinds import Chooser
from shopwright_server.problems.shop.lns.layout import Layout
from shopwright_server.problems.shop.lns.links import Links
from shopwright_server.problems.shop.lns.model import PartModel
from shopwright_server.problems.shop.measure import Schedule

Retime = Callable[[Records], Candidate[Schedule] | None]
"""This times a plan as tightly as it can, with the same machines and the same order of starts."""

_LEAST_SOLVER_WORK = 0.05
_MOST_SOLVER_WORK = 0.3
_STALL_TO_DOUBLE = 30
"""Many quick solves gain most at first. The solver's work then rises by its least value for so many vain steps."""

_LOADING_FACTOR = 1.5
"""The solver gets at least this many times the work of building a model, or it would only have time to load it."""

_FIRST_SIZE = 16
_LEAST_SIZE = 3
"""So many operations are free. CP-SAT finishes the first size in most shops, and fewer than the least gain nothing."""

_NARROW_SPAN = 100
_WIDE_SPAN = 500
"""So many operations are movable. A narrow span is quick to model; a wide one follows a change's effects further."""

_HINTED_SHARE = 0.6
"""A hinted solve keeps the plan unless it finds a better one. The others move on to plans that are as good."""

# These turn counts into work.
_WORK_PER_CONSTRAINT = 1.5e-5
_WORK_PER_OPERATION = 5e-7
_WORK_PER_STEP = 3e-3
_WORK_PER_DETERMINISTIC_SECOND = 15  # On these models, CP-SAT's own count falls so far short of the seconds taken.

_BY_JOB_ENDS = frozenset({Metric.MAKESPAN, Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS})
"""Only the ends of some jobs count for these, and sooner is never worse."""


class NeighbourhoodSearch:
    """A NeighbourhoodSearch walks from the best plan through others that are no worse, one neighbourhood a step."""

    def __init__(self, instance: Instance, features: Features, goal: Goal, seed: int, retime: Retime) -> None:
        self._instance = instance
        self._shop = features.shop
        self._goal = goal
        self._retime = retime
        self._rng = random.Random(seed)
        self._links = Links(self._shop)
        self._chooser = Chooser(features, self._links, goal, seed)
        self._tune = partial(_tune, linear=machine_loads_decide(features, goal))

        count = len(self._shop.ops)
        spans = [_WIDE_SPAN] if count <= _WIDE_SPAN else [_NARROW_SPAN, _WIDE_SPAN]
        self._sizes = {
            (kind, span): NeighbourhoodSize(_FIRST_SIZE, _LEAST_SIZE, most=min(span, count))
            for kind, span in product(self._chooser.kinds, spans)
        }
        self._selector = KindSelector(self._sizes, self._rng)
        self._current: Candidate[Schedule] | None = None
        """The incumbent takes no plan that is only as good as its own, so the search holds its own plan."""
        self._stall = 0

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        time_slice.record("CP-SAT neighbourhoods")
        shared = time_slice.starting_point
        if shared is None or not len(self._shop.ops):
            return time_slice.work
        start = min(self._current or shared, shared, key=self._rank)
        self._current = start

        kind, span = self._selector.choose()
        size = self._sizes[kind, span]
        layout = Layout(self._shop, start.plan.slots)
        neighbourhood = self._chooser.choose(layout, kind, size.value, span)
        work = _WORK_PER_STEP + _WORK_PER_OPERATION * len(self._shop.ops)
        finished = True
        if len(neighbourhood.free):
            solving_work, finished = self._solve(start, layout, neighbourhood, time_slice)
            work += solving_work

        size.adapt(finished=finished)
        gain = self._goal.score(start.values) - self._goal.score(self._current.values)
        self._selector.record((kind, span), gain, work)
        self._stall = 0 if gain > 0 else self._stall + 1
        return work

    def _solve(
        self, start: Candidate[Schedule], layout: Layout, neighbourhood: Neighbourhood, time_slice: TimeSlice[Schedule]
    ) -> tuple[float, bool]:
        """Returns the work done, and whether the neighbourhood was searched to the end."""
        goal = self._goal_from(start)
        part = Part(self._shop, self._links, layout, neighbourhood)
        model = PartModel(self._instance, part, start, goal, time_slice.checkpoint)
        goal_model = GoalModel(model, goal, whole=False)
        building_work = _WORK_PER_CONSTRAINT * len(model.cp.proto.constraints)

        allowed_work = max(_LEAST_SOLVER_WORK * (1 + self._stall / _STALL_TO_DOUBLE), _LOADING_FACTOR * building_work)
        rate = _WORK_PER_DETERMINISTIC_SECOND if time_slice.repeatable else 1
        attempt, found = goal_model.solve_near(
            start,
            time_slice,
            self._rng.getrandbits(SEED_BITS),
            work=min(allowed_work, _MOST_SOLVER_WORK) / rate,
            hinted=self._rng.random() < _HINTED_SHARE,
            instead=self._compaction(layout, neighbourhood, part, model),
            tune=self._tune,
        )
        if found:
            self._accept(found, time_slice)
            if retimed := self._retime(found.plan.slots):
                self._accept(retimed, time_slice)
        return building_work + attempt.work * rate, attempt.finished

    def _accept(self, found: Candidate[Schedule], time_slice: TimeSlice[Schedule]) -> None:
        if self._current is None or self._rank(found) <= self._rank(self._current):
            self._current = found
            time_slice.offer(found)

    def _rank(self, plan: Candidate[Schedule]) -> tuple[float, float]:
        """Plans compare by how far they miss the goal's limits, and then by their scores."""
        missed = [limit for limit in self._goal.limits if not limit.holds(plan.values)]
        excess = sum(limit.score(plan.values) - limit.at_most for limit in missed)
        return excess, self._goal.score(plan.values)

    def _goal_from(self, start: Candidate[Schedule]) -> Goal:
        """One neighbourhood can seldom mend a missed limit at once, so the first aim is then to miss it by less."""
        missed = [limit for limit in self._goal.limits if not limit.holds(start.values)]
        if not missed:
            return self._goal
        return Goal(self._rng.choice(missed).score, tuple(limit for limit in self._goal.limits if limit not in missed))

    def _compaction(
        self, layout: Layout, neighbourhood: Neighbourhood, part: Part, model: PartModel
    ) -> cp_model.LinearExprT | None:
        """What to minimise where no job that costs ends in the neighbourhood, so that the score has no slope.

        Work that ends sooner leaves room at the neighbourhood's end, into which retiming pulls the rest of the plan.
        """
        if neighbourhood.closes >= layout.last_end or not self._goal.metrics <= _BY_JOB_ENDS:
            return None
        movable = neighbourhood.movable[layout.present[neighbourhood.movable]]
        jobs = self._shop.ops["job"][movable]
        ending_jobs = jobs[movable == self._shop.jobs["end_op"][jobs] - 1]
        if self._chooser.job_costs(layout)[ending_jobs].any():
            return None
        return model.inner.weighted_ends(dict.fromkeys(np.searchsorted(part.ops, movable).tolist(), 1))


def _tune(parameters: cp_model.SatParameters, *, linear: bool) -> None:
    """Turns off the analyses that take longer than the whole search on long chains of kept operations."""
    parameters.linearization_level = int(linear)
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.transitive_precedences_work_limit = 0
    parameters.auto_detect_greater_than_at_least_one_of = False
    parameters.use_sat_inprocessing = False

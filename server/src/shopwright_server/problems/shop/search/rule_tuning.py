"""Tunes a dispatching rule to the shop at hand, and then anneals its keys job by job.

In a large shop, one step of either does more than many small moves.
"""

import math

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.objective import T, small_change
from shopwright_server.problems.shop.search.rules import KNOBS, Dispatcher, first_rules

_PATIENCE = int(T("RP", 300))
"""Tuning ends after so many rules in a row that are no better. By then, gains come from luck and not from the rule."""

_CHANGED_SHARE = 0.2
_STEP_SIZES = (0.3, 1.0, 2.5)
"""A try changes about this share of the knobs, by one of these sizes. Small ones refine and large ones explore."""

_WIDEST_KNOB = 16.0
"""No knob goes further from 0 than this, where its term already outweighs all others."""

_WORK_PER_RULE = 1e-4
"""Setting up a rule in Python takes about this long."""


class RuleTuning:
    """RuleTuning is a (1+1) evolution strategy on the knobs of a dispatching rule, followed by annealing of its keys.

    The annealing has cooled when the budget's progress reaches `until`.
    """

    def __init__(self, features: Features, goal: Goal, seed: int, until: float = 1.0) -> None:
        self._dispatcher = Dispatcher(features, goal, seed)
        self._random = np.random.default_rng(seed)
        self._untried = first_rules(goal)
        self._knobs = self._untried[0]
        self._rank = (math.inf, math.inf, math.inf)
        self._failures = 0
        self._until = until
        self._annealing_from: float | None = None
        self._unit = small_change(features, goal)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if self._failures < _PATIENCE and time_slice.progress < T("RU", 0.5) * self._until:
            return self._tune(time_slice)
        return self._anneal(time_slice)

    def _tune(self, time_slice: TimeSlice[Schedule]) -> float:
        dispatcher = self._dispatcher
        run = dispatcher.runs[0]
        work = 0.0
        while work < time_slice.work:
            time_slice.record("dispatching rules")
            knobs = self._untried.pop() if self._untried else self._mutated()
            work += dispatcher.try_rule(knobs) + _WORK_PER_RULE
            rank = (run["violation"], run["excess"], run["energy"])
            self._failures += 1
            if rank < self._rank:
                self._failures = 0
                if found := dispatcher.last_candidate():
                    time_slice.offer(found)
            if rank <= self._rank:
                self._knobs = knobs
                self._rank = rank
        return work

    def _mutated(self) -> Floats:
        is_changed = self._random.random(KNOBS) < _CHANGED_SHARE
        is_changed[self._random.integers(KNOBS)] = True
        changes = self._random.normal(0, self._random.choice(_STEP_SIZES), KNOBS)
        return np.asarray(np.clip(self._knobs + is_changed * changes, -_WIDEST_KNOB, _WIDEST_KNOB))

    def _anneal(self, time_slice: TimeSlice[Schedule]) -> float:
        dispatcher = self._dispatcher
        run = dispatcher.runs[0]
        if self._annealing_from is None:
            self._annealing_from = time_slice.progress
            dispatcher.try_rule(self._knobs)
            dispatcher.priorities = dispatcher.priorities._replace(
                shortest_shift=T("PS", 0.02) * dispatcher.length, step_share=T("PP", 0.3)
            )
            if T("V", 0):
                print(time_slice.progress, self._rank, self._knobs.round(1), dispatcher.length, dispatcher.duration)

        progress = (time_slice.progress - self._annealing_from) / max(self._until - self._annealing_from, 1e-9)
        run["temperature"] = self._unit * cooled(T("PT0", 2), T("PT1", 0.2), min(progress, 1.0))
        tries = run["tries"]
        best = run["best"]
        work = dispatcher.anneal(time_slice.work)
        time_slice.record("priority annealing", int(run["tries"] - tries))
        if run["best"] < min(best, time_slice.known_score):
            dispatcher.builder.offer(dispatcher.priorities.best, time_slice)
        return work

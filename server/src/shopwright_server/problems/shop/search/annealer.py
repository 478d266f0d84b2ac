"""Leads the annealing of encodings: where it starts, how it cools, and when it takes over a better plan."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.goal_table import SLOTS, goal_table
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import BY_OPERATION, Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.annealing import SearchObjective, SearchState, anneal
from shopwright_server.problems.shop.search.annealing_state import acceptance_at, new_annealing_state, tie_breaks
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.construct import first_encodings, in_job_order, whole_jobs_suit
from shopwright_server.problems.shop.search.encoding import AS_BEFORE, REJECT, STAY_EARLY, WAIT_FOR_DUE, Encoding
from shopwright_server.problems.shop.search.moves import Moves
from shopwright_server.problems.shop.search.workspace import new_decoded

_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE = 0.04, 0.004
_WHOLE_JOBS_UNTIL = 0.85
_CHECKS_FOR_BETTER = (0.5, 0.7, _WHOLE_JOBS_UNTIL, 0.95)


class GeneralSearch:
    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        self._features, self._goal, self._shop = features, goal, features.shop
        self._builder = builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._objective = SearchObjective(
            goal_table(goal),
            tie_breaks(features, goal),
            bool(goal.metrics & BY_OPERATION),
            builder.shifts,
            builder.to_due,
        )
        useful = {
            REJECT: self._shop.jobs["rejectable"].any(),
            WAIT_FOR_DUE: builder.to_due,
            STAY_EARLY: builder.shifts and len(goal.metrics) > 1,
            AS_BEFORE: Metric.START_DEVIATION in goal.metrics,
        }
        self._flags = np.array([flag for flag, wanted in useful.items() if wanted], dtype=np.int64)
        self._search_state: SearchState | None = None
        self._checks = list(_CHECKS_FOR_BETTER)
        self._whole_jobs = False
        options = len(self._shop.modes) / len(self._shop.ops)
        self._seconds_per_placing = (
            1e-8 * (6 + 1.5 * options) * (2 if len(self._shop.needs) or features.has_blocking_or_max_wait else 1)
        )

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state = self._search_state or self._first_state(time_slice.starting_point)
        while self._checks and time_slice.progress >= self._checks[0]:
            self._checks.pop(0)
            if time_slice.best and time_slice.known_score < search_state.annealing_state[0]["best"]:
                self._restart(search_state, self._encoding_of(time_slice.best))
        if self._whole_jobs and time_slice.progress >= _WHOLE_JOBS_UNTIL and not self._shop.same_sequence:
            self._whole_jobs = False
            if time_slice.best:
                self._restart(
                    search_state,
                    encodings.from_slots(self._shop, time_slice.best.plan.slots)._replace(
                        flags=self._encoding_of(time_slice.best).flags
                    ),
                )
        choose_machines = not self._whole_jobs or len(self._shop.ops) < 100 or Metric.TOTAL_COST in self._goal.metrics
        moves = Moves(self._whole_jobs, float(len(self._shop.jobs)), self._flags, choose_machines)
        tries = max(int(time_slice.work / (self._seconds_per_placing * (len(self._shop.ops) + 10) * 0.6)), 2)
        acceptance = acceptance_at(time_slice.progress, _FIRST_ACCEPTANCE, _LAST_ACCEPTANCE)
        before = search_state.annealing_state[0]["best"]
        placed = anneal(
            self._shop, self._builder.workspace, self._objective, moves, search_state, self._rng, tries, acceptance
        )
        improved = search_state.annealing_state[0]["best"] < before
        if improved or self._goal.limits:
            self._builder.offer(search_state.best if improved else search_state.current, time_slice)
        return (placed + 10 * tries) * self._seconds_per_placing

    def _first_state(self, start: Candidate[Schedule] | None) -> SearchState:
        encoding = (
            self._encoding_of(start) if start else min(first_encodings(self._features, self._goal), key=self._violation)
        )
        shop, annealing_state = self._shop, new_annealing_state()
        decoded = new_decoded(shop)
        search_state = SearchState(
            encoding.copy(),
            encoding.copy(),
            encoding.copy(),
            decoded,
            new_decoded(shop),
            decoded.slots.copy(),
            np.zeros(SLOTS),
            annealing_state,
        )
        self._restart(search_state, encoding)
        return search_state

    def _restart(self, search_state: SearchState, encoding: Encoding) -> None:
        for source, target in zip(encoding, search_state.current, strict=True):
            target[:] = source
        search_state.annealing_state["violation"] = math.inf
        runs = 1 + np.count_nonzero(np.diff(encoding.order))
        self._whole_jobs = bool(
            whole_jobs_suit(self._features) and runs == np.count_nonzero(self._features.operation_counts)
        )

    def _encoding_of(self, found: Candidate[Schedule]) -> Encoding:
        if isinstance(found.plan.encoding, Encoding):
            return found.plan.encoding
        encoding = encodings.from_slots(self._shop, found.plan.slots)
        if self._shop.same_sequence and len(self._shop.after):
            ranks = np.zeros(len(self._shop.jobs))
            ranks[encoding.order] = np.arange(len(encoding.order))
            return encodings.from_jobs(self._shop, in_job_order(self._features, ranks))._replace(flags=encoding.flags)
        return encoding

    def _violation(self, encoding: Encoding) -> float:
        self._builder.build(encoding)
        return self._builder.violation

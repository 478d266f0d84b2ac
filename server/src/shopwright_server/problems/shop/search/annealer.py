"""What the two annealings of the general search share: they cool in rounds, and follow the best plan of all workers."""

import math
from abc import ABC, abstractmethod

from shopwright_server.engine.goal import Candidate, Goal, epsilon
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.builder import Builder, new_generator
from shopwright_server.problems.shop.search.energy import new_run
from shopwright_server.problems.shop.search.objective import job_targets

_CATCH_UP_EVERY = 0.15
"""After each such share of the budget, a first round that another search has overtaken goes on from that one's plan.
In a large shop the first round takes the whole budget, and would otherwise be spent on a plan that is out of date."""

_SLICES_PER_ROUND = 10
_LEAST_SLICE = 0.004
_WORK_PER_TRY = 1e-6
"""A short round is cut into several slices, since it cools only between them. Below the least work, Python's own
time would outweigh the kernel's."""


class Annealer(ABC):
    """An annealer cools in rounds. A round has at least `round_tries` tries and `round_share` of the budget."""

    name: str

    def __init__(self, features: Features, goal: Goal, seed: int, round_tries: int, round_share: float) -> None:
        self._features = features
        self._goal = goal
        self._shop = features.shop
        self._builder = Builder(features, goal)
        self._generator = new_generator(features, goal)
        self._objective = self._builder.objective
        self._rng = new_rng(seed)
        self._runs = new_run()
        self._round_tries = round_tries
        self._round_share = round_share
        self._rounds = 0
        self._began_at = 0.0
        self._tries_before = 0
        self._caught_up_at = 0.0
        self._target_score = math.inf

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        run = self._runs[0]
        if not self._rounds or self._cooled_share(time_slice.progress) >= 1:
            if not self._begin_round(time_slice):
                return time_slice.work
            self._rounds += 1
            self._began_at = time_slice.progress
            self._caught_up_at = time_slice.progress
            self._tries_before = run["tries"]
        self._catch_up(time_slice)
        self._follow_targets(time_slice)

        tries = run["tries"]
        best = run["best"]
        work = min(time_slice.work, max(self._round_tries * _WORK_PER_TRY / _SLICES_PER_ROUND, _LEAST_SLICE))
        self._anneal(work, self._cooled_share(time_slice.progress))
        time_slice.record(self.name, int(run["tries"] - tries))

        found = None
        if run["best"] < min(best, time_slice.known_score):
            found = self._best_plan()
        elif self._goal.limits and run["violation"] == 0:
            found = self._current_plan()  # it may serve another goal of the same solve
        if found:
            time_slice.offer(found)
        return work

    def _cooled_share(self, progress: float) -> float:
        """The last round is cut short, so that it is cold at the end of the budget."""
        spent = progress - self._began_at
        by_tries = (self._runs[0]["tries"] - self._tries_before) / self._round_tries
        by_budget = spent / (1 - self._began_at) if self._began_at < 1 else 1.0
        return float(max(by_budget, min(by_tries, spent / self._round_share)))

    def _catch_up(self, time_slice: TimeSlice[Schedule]) -> None:
        if self._rounds > 1 or time_slice.progress < self._caught_up_at + _CATCH_UP_EVERY:
            return
        self._caught_up_at = time_slice.progress
        best = time_slice.best
        if best and time_slice.known_score + epsilon(time_slice.known_score) < self._runs[0]["best"]:
            self._start_from(best)

    def _follow_targets(self, time_slice: TimeSlice[Schedule]) -> None:
        if time_slice.best and time_slice.known_score < self._target_score and self._objective.has_maxima:
            self._target_score = time_slice.known_score
            self._generator.state.targets[:] = job_targets(self._features, self._goal, time_slice.best.values)
            self._measure_again()

    @abstractmethod
    def _begin_round(self, time_slice: TimeSlice[Schedule]) -> bool:
        """Returns False if there is nothing to start from."""

    @abstractmethod
    def _start_from(self, found: Candidate[Schedule]) -> None: ...

    @abstractmethod
    def _measure_again(self) -> None:
        """The targets have changed, and with them the energy of the current plan."""

    @abstractmethod
    def _anneal(self, work: float, cooled_share: float) -> None: ...

    @abstractmethod
    def _best_plan(self) -> Candidate[Schedule] | None: ...

    @abstractmethod
    def _current_plan(self) -> Candidate[Schedule] | None: ...

"""Drives the tabu search: it keeps a few elite plans, and starts each new run midway between two of them."""

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.rng import new_rng
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.elites import Elite, Elites
from shopwright_server.problems.shop.search.special.graph import load, new_graph
from shopwright_server.problems.shop.search.special.tabu import new_tabu_state, search

SUPPORTED = Feature.RELEASES | Feature.ALTERNATIVES

_RUNS = 40
"""About this many runs should fit into the budget. More runs relink more often, but each searches less deeply."""

_LEAST_PATIENCE_PER_OPERATION = 10
"""A run lasts at least this many iterations per operation past its last gain, or it would end before it settles."""

_LEAST_PROGRESS = 1e-3
"""The pace of the search is measured over at least this share of the budget, which avoids dividing by zero."""

_SECONDS_PER_OPERATION = 1e-8
_FLEXIBLE_WORK_FACTOR = 2
_OVERHEAD_OPERATIONS = 50
"""These estimate the work of an iteration, which retimes the graph. A flexible shop costs more, since other machines
are tried too. The overhead matters in a small shop."""

_FEWEST_ITERATIONS = 5
"""A time slice makes at least this many iterations, so that the search advances in a very large shop too."""

_BASE_TENURE = 7
"""Undoing a move is tabu for at least this many iterations, and for more where machines have many jobs each. A much
shorter tenure lets the search cycle, and a much longer one forbids good moves."""

_WORK_PENALTY = 0.5
"""A move to a slower machine is charged this share of the work that it adds, which its longest path may not show."""


def suits_tabu(features: Features) -> bool:
    """True for a job shop or a flexible job shop."""
    return features.within(SUPPORTED)


class TabuSearch:
    """A TabuSearch shortens the makespan of a job shop by runs of the tabu kernel, and chooses where each starts."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        self._shop = shop
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._graph = new_graph(shop)
        self._tabu_state = new_tabu_state(len(shop.ops))
        self._tenure = _BASE_TENURE + len(shop.jobs) // len(shop.machines) // 2
        self._elites = Elites(features, seed)
        self._began_at: float | None = None
        """This is the budget's progress when the first run began."""

        size = len(shop.ops)
        if features.flexible:
            size *= _FLEXIBLE_WORK_FACTOR
        self._work_per_iteration = (size + _OVERHEAD_OPERATIONS) * _SECONDS_PER_OPERATION

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        if self._began_at is None:
            if not time_slice.starting_point:
                return time_slice.work
            self._began_at = time_slice.progress
            slots = time_slice.starting_point.plan.slots
            self._start_run(slots["start"].astype(float), slots["mode"].copy())

        tabu_state = self._tabu_state
        state = tabu_state.state[0]
        patience = self._patience(self._began_at, time_slice.progress)
        iterations = max(int(time_slice.work / self._work_per_iteration), _FEWEST_ITERATIONS)
        iterations_left = iterations
        while iterations_left > 0:
            until_stalled = max(state["improved_at"] + patience - state["iteration"], 1)
            batch = min(iterations_left, until_stalled)
            self._search(batch, time_slice)
            iterations_left -= batch

            if state["iteration"] >= state["improved_at"] + patience:
                self._restart(time_slice)
        time_slice.record("tabu search", iterations)
        return iterations * self._work_per_iteration

    def _patience(self, began_at: float, progress: float) -> int:
        """How many iterations without a gain end a run: half of a run's share of those that the budget allows."""
        iterations_done = self._tabu_state.state[0]["iteration"]
        expected_iterations = iterations_done * (1 - began_at) / max(progress - began_at, _LEAST_PROGRESS)
        return max(int(expected_iterations / _RUNS / 2), _LEAST_PATIENCE_PER_OPERATION * len(self._shop.ops))

    def _search(self, iterations: int, time_slice: TimeSlice[Schedule]) -> None:
        """Goes on with the run, and offers its best plan if that is new and beats the incumbent."""
        shop = self._shop
        tabu_state = self._tabu_state
        previous_best = tabu_state.state[0]["best_makespan"]
        search(self._graph, shop.ops, shop.modes, tabu_state, self._rng, iterations, self._tenure, _WORK_PENALTY)
        best = tabu_state.state[0]["best_makespan"]
        if best < previous_best and best < _incumbent_makespan(time_slice):
            self._builder.offer(
                encodings.from_operations(shop, tabu_state.best_order, tabu_state.best_modes), time_slice
            )

    def _restart(self, time_slice: TimeSlice[Schedule]) -> None:
        tabu_state = self._tabu_state
        makespan = tabu_state.state[0]["best_makespan"]
        best_of_run = Elite(makespan, tabu_state.best_heads.copy(), tabu_state.best_modes.copy())
        self._elites.admit(best_of_run, time_slice.progress)
        self._elites.adopt(time_slice, _incumbent_makespan(time_slice))
        self._start_run(*self._elites.next_start(time_slice.progress))

    def _start_run(self, times: Floats, modes: Ints) -> None:
        """Queues the operations in the order of `times`, and clears the last run's best and its tabu list."""
        load(self._graph, self._shop.modes, np.argsort(times, kind="stable"), modes)
        self._tabu_state.state["best_makespan"] = NEVER
        self._tabu_state.tabu_until[:] = 0


def _incumbent_makespan(time_slice: TimeSlice[Schedule]) -> int:
    return int(time_slice.best.plan.slots["end"].max()) if time_slice.best else NEVER

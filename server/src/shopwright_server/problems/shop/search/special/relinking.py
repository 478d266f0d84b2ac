"""Drives the tabu search: it keeps a few elite plans, and starts each new run midway between two of them.

Ordering operations by a blend of two plans' start times keeps every arc that the two have in common, so this is
path relinking (as in Peng, Lü and Cheng 2015) in one step.
"""

from typing import NamedTuple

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
from shopwright_server.problems.shop.search.special.graph import load, new_graph
from shopwright_server.problems.shop.search.special.tabu import new_tabu_state, search

SUPPORTED = Feature.RELEASES | Feature.ALTERNATIVES

_MOST_ELITES = 6
"""At most this many elite plans are kept. More would be more diverse, but each would be improved less often."""

_FEWEST_ELITES = 2
"""The elite set shrinks over the second half of the budget, but not below the two plans that relinking needs."""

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

_LEAST_DISTANCE = 0.6
"""At first two plans count as the same if their starts differ on average by at most this share of the mean duration.
A larger share keeps the elites more diverse, but drops more good plans."""

_FILL_UNTIL = 0.3
"""Until this share of the budget, runs start from perturbed plans while there are too few elites. The rest of the
budget is kept for relinking."""

_FILL_PERTURBATION = 4
"""While the elite set fills, jobs are shifted by about this many mean durations, so that runs end far apart. In a flow
shop, and later on, they are shifted by about one."""

_ADOPT_AFTER = 0.5
"""After this share of the budget a better incumbent joins the elites. Sooner, all workers would search alike."""

_LEAST_BLEND = 0.35
_MOST_BLEND = 0.65
"""One plan's share in a blend lies between these. A run that starts close to either plan tends to return to it."""


class _Elite(NamedTuple):
    """An _Elite is a good plan that is kept for relinking, as each operation's start and mode."""

    makespan: int
    starts: Ints
    modes: Ints


def suits_tabu(features: Features) -> bool:
    """True for a job shop or a flexible job shop."""
    return features.within(SUPPORTED)


class TabuSearch:
    """A TabuSearch shortens the makespan of a job shop by runs of the tabu kernel, and chooses where each starts."""

    def __init__(self, features: Features, goal: Goal, seed: int) -> None:
        shop = features.shop
        self._features = features
        self._shop = shop
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._restart_rng = np.random.default_rng(seed)
        self._graph = new_graph(shop)
        self._tabu_state = new_tabu_state(len(shop.ops))
        self._tenure = _BASE_TENURE + len(shop.jobs) // len(shop.machines) // 2
        self._elites: list[_Elite] = []
        """The best comes first."""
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
                best_of_run = _Elite(state["best_makespan"], tabu_state.best_heads.copy(), tabu_state.best_modes.copy())
                self._admit(best_of_run, time_slice.progress)
                self._adopt_incumbent(time_slice)
                self._restart(time_slice.progress)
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

    def _admit(self, newcomer: _Elite, progress: float) -> None:
        """Adds a plan to the elites. Of two that are nearly the same, only the better stays.

        As time runs out, plans may be more alike, and fewer are kept.
        """
        least_distance = self._features.least_durations.mean() * _LEAST_DISTANCE * (1 - progress)
        distinct: list[_Elite] = []
        for elite in sorted([newcomer, *self._elites], key=lambda elite: elite.makespan):
            if all(np.abs(elite.starts - better.starts).mean() > least_distance for better in distinct):
                distinct.append(elite)

        share_kept = min(2 * (1 - progress), 1)
        self._elites = distinct[: max(round(_MOST_ELITES * share_kept), _FEWEST_ELITES)]

    def _adopt_incumbent(self, time_slice: TimeSlice[Schedule]) -> None:
        """Late in the budget, admits the incumbent if it is better than all elites."""
        if time_slice.best and time_slice.progress > _ADOPT_AFTER:
            slots = time_slice.best.plan.slots
            makespan = int(slots["end"].max())
            if makespan < self._elites[0].makespan:
                self._admit(_Elite(makespan, slots["start"].copy(), slots["mode"].copy()), time_slice.progress)

    def _restart(self, progress: float) -> None:
        """Starts a run between two random elites or, while there are too few, from one whose jobs are shifted."""
        rng = self._restart_rng
        features = self._features
        shuffled = rng.permutation(len(self._elites))
        first = self._elites[shuffled[0]]
        second = self._elites[shuffled[-1]]
        blend = rng.uniform(_LEAST_BLEND, _MOST_BLEND)

        is_filling = len(self._elites) < _MOST_ELITES and progress < _FILL_UNTIL
        if is_filling or first is second:
            spread = features.least_durations.mean()
            if is_filling and not features.is_flow_shop:
                spread *= _FILL_PERTURBATION
            job_shifts = rng.normal(0, spread, len(features.operation_counts))
            times = first.starts + job_shifts[self._shop.ops["job"]]
        else:
            times = blend * first.starts + (1 - blend) * second.starts

        takes_first_mode = rng.random(len(times)) < blend
        self._start_run(times, np.where(takes_first_mode, first.modes, second.modes))

    def _start_run(self, times: Floats, modes: Ints) -> None:
        """Queues the operations in the order of `times`, and clears the last run's best and its tabu list."""
        load(self._graph, self._shop.modes, np.argsort(times, kind="stable"), modes)
        self._tabu_state.state["best_makespan"] = NEVER
        self._tabu_state.tabu_until[:] = 0


def _incumbent_makespan(time_slice: TimeSlice[Schedule]) -> int:
    return int(time_slice.best.plan.slots["end"].max()) if time_slice.best else NEVER

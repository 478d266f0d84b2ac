"""Annealing of a line's job order, for any goal that earlier ends never harm.

A move is timed from its first changed job, and dropped once it is plain that it cannot make up its loss.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS, GoalTable, goal_table, score_and_excess
from shopwright_server.engine.kernels import Floats, Ints, inner, shared_kernel
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import Records, Units
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule, count_job, in_units
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.annealing_state import (
    acceptance_at,
    acceptance_threshold,
    adapt_temperature,
    new_annealing_state,
    update_penalty,
)
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.encoding import copy_numbers
from shopwright_server.problems.shop.search.special.lines import Line, advance, move_job, order_of
from shopwright_server.problems.shop.search.special.pareto_archive import (
    ParetoArchive,
    add_to_archive,
    new_pareto_archive,
    take_fresh,
)

LINE_METRICS = frozenset(
    {Metric.MAKESPAN, Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS}
)
_ARCHIVE_CELLS = 2_000  # operations of passing orders that a time slice may spend on building plans
_SECONDS_PER_CELL = 2e-9
_FIRST_ACCEPTANCE = 0.08
_LAST_ACCEPTANCE = 0.008


class _SearchState(NamedTuple):
    order: Ints
    trial: Ints
    best: Ints
    rows: Ints
    """Row i: when each machine is free after the first i jobs."""
    trial_rows: Ints
    values: Floats
    annealing_state: Records
    rates: Floats
    """Where the goal is a plain sum, its weights on completion time and tardiness; else empty."""


class LineAnnealing:
    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._line = line
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._goal = goal
        self._table = goal_table(goal)
        order = np.arange(len(line.times))
        rows = np.zeros((len(order) + 1, line.times.shape[1]), dtype=np.int64)
        sums = (Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS)
        plain = goal.metrics <= set(sums) and not (goal.limits or goal.score.largest or any(self._table.clipped))
        unit = features.shop.units.time * features.shop.units.weight
        rates = [sum(float(term.weight) * unit for term in goal.score.terms if term.metric == each) for each in sums]
        rates_if_plain = np.array(rates if plain else [], dtype=float)
        self._search_state = _SearchState(
            order, order.copy(), order.copy(), rows, rows.copy(), np.zeros(SLOTS), new_annealing_state(), rates_if_plain
        )
        self._archive = new_pareto_archive(goal, len(order))
        self._checks = [0.0, 0.6, 0.8, 0.9]

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        line = self._line
        shop = self._builder.shop
        before = search_state.annealing_state[0]["best"]
        if self._checks and time_slice.progress >= self._checks[0]:
            self._checks.pop(0)
            if (start := time_slice.starting_point) and (time_slice.known_score < before or before == math.inf):
                search_state.order[:] = search_state.trial[:] = order_of(line, start.plan.slots)
                search_state.annealing_state["violation"] = math.inf
        cells = int(time_slice.work / _SECONDS_PER_CELL)
        acceptance = acceptance_at(time_slice.progress, _FIRST_ACCEPTANCE, _LAST_ACCEPTANCE)
        _anneal(line, shop.jobs, shop.units, self._table, search_state, self._archive, self._rng, cells, acceptance)
        improved = search_state.annealing_state[0]["best"] < before
        if improved or self._goal.limits:
            self._builder.offer(
                encodings.from_jobs(shop, search_state.best if improved else search_state.order), time_slice
            )
        for order in take_fresh(self._archive, 1 + _ARCHIVE_CELLS // line.times.size):
            self._builder.offer(encodings.from_jobs(shop, order), time_slice)
        return time_slice.work


@shared_kernel
def _anneal(
    line: Line,
    jobs: Records,
    units: Units,
    goal: GoalTable,
    search_state: _SearchState,
    archive: ParetoArchive,
    rng: Rng,
    cells: int,
    acceptance: float,
) -> None:
    state = search_state.annealing_state[0]
    order = search_state.order
    trial = search_state.trial
    count = len(search_state.order)
    machines = line.times.shape[1]
    while cells > 0:
        first = 0
        last = count - 1
        new = state.violation == math.inf
        if not new:
            first, last = _change(rng, trial)
        threshold = math.inf if new else acceptance_threshold(search_state.annealing_state, rng)
        timed = _time_trial(line, jobs, search_state, first, last, threshold)
        cells -= (timed - first) * (machines + 3) + 40
        loss = math.inf
        if timed == count:
            cells -= 2 * count
            for slot in range(len(search_state.values)):
                search_state.values[slot] = 0.0
            for place in range(count):
                end = (search_state.rows if place < first else search_state.trial_rows)[place + 1, machines - 1]
                count_job(jobs, trial[place], end, end, search_state.values)
            in_units(units, search_state.values)
            if len(archive.slots):
                add_to_archive(archive, search_state.values, trial)
            score, excess = score_and_excess(goal, search_state.values)
            loss = 0.0 if new else score - state.energy + state.penalty * (excess - state.excess)
            if excess == 0 and score < state.best:
                state.best = score
                copy_numbers(trial, search_state.best)
            if loss <= threshold:
                state.violation = 0.0
                state.energy = score
                state.excess = excess
                for place in range(first, count):
                    order[place] = trial[place]
                    for machine in range(machines):
                        search_state.rows[place + 1, machine] = search_state.trial_rows[place + 1, machine]
        for place in range(first, last + 1):
            trial[place] = order[place]
        adapt_temperature(search_state.annealing_state, loss, threshold, acceptance)
        update_penalty(search_state.annealing_state)


@inner
def _change(rng: Rng, order: Ints) -> tuple[int, int]:
    """Moves a job or swaps two, more often near than far. Returns the first and last place changed."""
    distance = min(int(math.exp(uniform(rng) * math.log(len(order) + 0.0))) + randrange(rng, 3), len(order) - 1)
    first = randrange(rng, len(order) - distance)
    last = first + distance
    kind = uniform(rng)
    if kind < 0.4:
        order[first], order[last] = order[last], order[first]
    else:
        move_job(order, first if kind < 0.7 else last, last if kind < 0.7 else first)
    return first, last


@inner
def _time_trial(line: Line, jobs: Records, search_state: _SearchState, first: int, last: int, threshold: float) -> int:
    """Returns up to which place it got: short of the end when the trial loses more than the threshold."""
    trial = search_state.trial
    rows = search_state.rows
    new = search_state.trial_rows
    end = line.times.shape[1] - 1
    for machine in range(end + 1):
        new[first, machine] = rows[first, machine]
    loss = 0.0
    for place in range(first, len(trial)):
        job = trial[place]
        advance(line, new, place, new, place + 1, trial[place - 1] if place else -1, job, jobs[job].release)
        if len(search_state.rates) == 0:
            continue
        loss += _cost(jobs, search_state.rates, job, new[place + 1, end]) - _cost(
            jobs, search_state.rates, search_state.order[place], rows[place + 1, end]
        )
        if last < place < len(trial) - 1 and (place - last) & 3 == 1:
            # Every later job is delayed by at least the least delay of any machine.
            delay = new[place + 1, 0] - rows[place + 1, 0]
            for machine in range(end, 0, -1):
                delay = min(delay, new[place + 1, machine] - rows[place + 1, machine])
            if delay >= 0 and loss > threshold:
                return place + 1
    return len(trial)


@inner
def _cost(jobs: Records, rates: Floats, job: int, end: int) -> float:
    lateness = max(end - jobs[job].due, 0) if jobs[job].has_due else 0
    return jobs[job].weight * (rates[0] * end + rates[1] * lateness)  # type: ignore[no-any-return]

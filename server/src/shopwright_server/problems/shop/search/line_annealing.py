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
from shopwright_server.problems.shop.measure import Schedule, count_job, in_units
from shopwright_server.problems.shop.search import recipe as recipes
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.climate import acceptance_at, allowance, new_climate, press, steer
from shopwright_server.problems.shop.search.lines import Line, advance, move_job, order_of
from shopwright_server.problems.shop.search.recipe import copy_numbers
from shopwright_server.problems.shop.search.sightings import Sightings, new_sightings, sight, take_fresh
from shopwright_server.problems.shop.shape import Shape

LINE_METRICS = frozenset(
    {Metric.MAKESPAN, Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS}
)
_SIGHTED_CELLS = 2_000  # operations of passing orders that a turn may spend on building plans
_SECONDS_PER_CELL = 2e-9
_FIRST_ACCEPTANCE, _LAST_ACCEPTANCE = 0.08, 0.008


class _Walk(NamedTuple):
    order: Ints
    trial: Ints
    best: Ints
    rows: Ints
    """Row i: when each machine is free after the first i jobs."""
    trial_rows: Ints
    values: Floats
    climate: Records
    rates: Floats
    """Where the goal is a plain sum, its weights on completion time and tardiness; else empty."""


class LineAnnealing:
    def __init__(self, shape: Shape, line: Line, goal: Goal, seed: int) -> None:
        self._line, self._builder, self._rng, self._goal = line, Builder(shape, goal), new_rng(seed), goal
        self._table, order = goal_table(goal), np.arange(len(line.times))
        rows = np.zeros((len(order) + 1, line.times.shape[1]), dtype=np.int64)
        sums = (Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS)
        plain = goal.metrics <= set(sums) and not (goal.limits or goal.score.largest or any(self._table.clipped))
        unit = shape.shop.units.time * shape.shop.units.weight
        rates = [sum(float(term.weight) * unit for term in goal.score.terms if term.metric == each) for each in sums]
        rates_if_plain = np.array(rates if plain else [], dtype=float)
        self._walk = _Walk(
            order, order.copy(), order.copy(), rows, rows.copy(), np.zeros(SLOTS), new_climate(), rates_if_plain
        )
        self._seen = new_sightings(goal, len(order))
        self._checks = [0.0, 0.6, 0.8, 0.9]

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        walk, line, shop = self._walk, self._line, self._builder.shop
        before = walk.climate[0]["best"]
        if self._checks and time_slice.progress >= self._checks[0]:
            self._checks.pop(0)
            if (start := time_slice.starting_point) and (time_slice.known_score < before or before == math.inf):
                walk.order[:] = walk.trial[:] = order_of(line, start.plan.slots)
                walk.climate["fault"] = math.inf
        cells = int(time_slice.work / _SECONDS_PER_CELL)
        acceptance = acceptance_at(time_slice.progress, _FIRST_ACCEPTANCE, _LAST_ACCEPTANCE)
        _anneal(line, shop.jobs, shop.units, self._table, walk, self._seen, self._rng, cells, acceptance)
        improved = walk.climate[0]["best"] < before
        if improved or self._goal.limits:
            self._builder.offer(recipes.from_jobs(shop, walk.best if improved else walk.order), time_slice)
        for order in take_fresh(self._seen, 1 + _SIGHTED_CELLS // line.times.size):
            self._builder.offer(recipes.from_jobs(shop, order), time_slice)
        return time_slice.work


@shared_kernel
def _anneal(
    line: Line,
    jobs: Records,
    units: Units,
    goal: GoalTable,
    walk: _Walk,
    seen: Sightings,
    rng: Rng,
    cells: int,
    acceptance: float,
) -> None:
    state, order, trial, count = walk.climate[0], walk.order, walk.trial, len(walk.order)
    machines = line.times.shape[1]
    while cells > 0:
        first, last, new = 0, count - 1, state.fault == math.inf
        if not new:
            first, last = _change(rng, trial)
        bearable = math.inf if new else allowance(walk.climate, rng)
        timed = _time_trial(line, jobs, walk, first, last, bearable)
        cells -= (timed - first) * (machines + 3) + 40
        loss = math.inf
        if timed == count:
            cells -= 2 * count
            for slot in range(len(walk.values)):
                walk.values[slot] = 0.0
            for place in range(count):
                end = (walk.rows if place < first else walk.trial_rows)[place + 1, machines - 1]
                count_job(jobs, trial[place], end, end, walk.values)
            in_units(units, walk.values)
            if len(seen.slots):
                sight(seen, walk.values, trial)
            score, excess = score_and_excess(goal, walk.values)
            loss = 0.0 if new else score - state.energy + state.penalty * (excess - state.excess)
            if excess == 0 and score < state.best:
                state.best = score
                copy_numbers(trial, walk.best)
            if loss <= bearable:
                state.fault, state.energy, state.excess = 0.0, score, excess
                for place in range(first, count):
                    order[place] = trial[place]
                    for machine in range(machines):
                        walk.rows[place + 1, machine] = walk.trial_rows[place + 1, machine]
        for place in range(first, last + 1):
            trial[place] = order[place]
        steer(walk.climate, loss, bearable, acceptance)
        press(walk.climate)


@inner
def _change(rng: Rng, order: Ints) -> tuple[int, int]:
    """Moves a job or swaps two, more often near than far. Returns the first and last place changed."""
    distance = min(int(math.exp(uniform(rng) * math.log(len(order) + 0.0))) + randrange(rng, 3), len(order) - 1)
    first = randrange(rng, len(order) - distance)
    last, kind = first + distance, uniform(rng)
    if kind < 0.4:
        order[first], order[last] = order[last], order[first]
    else:
        move_job(order, first if kind < 0.7 else last, last if kind < 0.7 else first)
    return first, last


@inner
def _time_trial(line: Line, jobs: Records, walk: _Walk, first: int, last: int, bearable: float) -> int:
    """Returns up to which place it got: short of the end when the trial loses more than is bearable."""
    trial, rows, new, end = walk.trial, walk.rows, walk.trial_rows, line.times.shape[1] - 1
    for machine in range(end + 1):
        new[first, machine] = rows[first, machine]
    loss = 0.0
    for place in range(first, len(trial)):
        job = trial[place]
        advance(line, new, place, new, place + 1, trial[place - 1] if place else -1, job, jobs[job].release)
        if len(walk.rates) == 0:
            continue
        loss += _cost(jobs, walk.rates, job, new[place + 1, end]) - _cost(
            jobs, walk.rates, walk.order[place], rows[place + 1, end]
        )
        if last < place < len(trial) - 1 and (place - last) & 3 == 1:
            # Every later job is delayed by at least the least delay of any machine.
            delay = new[place + 1, 0] - rows[place + 1, 0]
            for machine in range(end, 0, -1):
                delay = min(delay, new[place + 1, machine] - rows[place + 1, machine])
            if delay >= 0 and loss > bearable:
                return place + 1
    return len(trial)


@inner
def _cost(jobs: Records, rates: Floats, job: int, end: int) -> float:
    lateness = max(end - jobs[job].due, 0) if jobs[job].has_due else 0
    return jobs[job].weight * (rates[0] * end + rates[1] * lateness)  # type: ignore[no-any-return]

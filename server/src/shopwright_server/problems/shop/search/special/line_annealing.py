"""Annealing of a line's job order, for any goal that earlier ends never harm.

A move is timed from its first changed job, and dropped once it is unlikely to make up its loss.
Work is counted in cells, each one job timed on one machine.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.goal_table import SLOTS, GoalTable, goal_table, score_and_excess
from shopwright_server.engine.kernels import Floats, Ints, inner, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature, cooled
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.local_search.penalties import adapted_penalty
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import Units
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule, count_job, in_units
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.lines import NO_JOB, Line, advance, move_job, order_of
from shopwright_server.problems.shop.search.special.pareto_archive import (
    ParetoArchive,
    add_to_archive,
    new_pareto_archive,
    take_fresh,
)

SUPPORTED = Feature.RELEASES | Feature.SAME_SEQUENCE | Feature.CHANGEOVERS | Feature.MAX_WAITS | Feature.BLOCKING

LINE_METRICS = frozenset(
    {Metric.MAKESPAN, Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS}
)
"""An earlier end never makes one of these metrics worse, so a job order need only be timed as early as it can be."""

_ANNEALING_STATE = record_type("", "temperature penalty energy excess best", "is_measured has_releases")
"""`energy` and `excess` are those of the current order, once it `is_measured`. `best` is the best admitted score.
A line `has_releases` if its jobs cannot all start together."""

_ARCHIVE_OPERATIONS = 2_000
"""A time slice builds plans from one archived order, and from as many more as have this many operations in all.
Building a plan is much slower than timing an order, so a higher cap would take time from the search."""

_SECONDS_PER_CELL = 2e-9
_OVERHEAD_CELLS_PER_JOB = 3
_OVERHEAD_CELLS_PER_MOVE = 40
_SCORING_CELLS_PER_JOB = 2
"""These estimate the work of a move: the time of a cell, and the cells that it is worth to price a timed job, to draw
and judge the move, and to add a job to the metrics. They turn counted steps into work without reading a clock."""

_ACCEPTANCES = (0.08, 0.008)
_ACCEPTANCES_FOR_SUMS = (0.07, 0.002)
"""The share of worse moves that are accepted falls from the first to the last. Much higher shares would lose a good
starting order, and much lower ones would stay in its local optimum. A plain sum has more small losses to settle."""

_CAUTION = 0.3
"""The delay that a move passes on to later jobs is estimated from the machines' mean delay, and with this weight from
their least. The least alone is a bound, but lets many more hopeless moves be timed to the end."""

_ADOPTION_POINTS = (0.0, 0.6, 0.8, 0.9)
"""At these shares of the budget the search goes on from the incumbent, if that is better than its own best. After the
start they come late, so that the workers first explore apart and then refine the best order."""

_SWAP_BELOW = 0.4
_MOVE_LATER_BELOW = 0.7
"""A random number below the first picks a swap, one below the second moves a job later, and any other moves a job
earlier. The three kinds of move thus have about equal shares."""

_EXTRA_DISTANCES = 3
"""A move's distance grows by a random whole number below this, or else moves between neighbours would dominate."""

_CUTOFF_INTERVAL = 4
"""A trial is tested for being hopeless at one job in this many, since a test costs about as much as timing a job. It
must be a power of two."""


class _SearchState(NamedTuple):
    """A _SearchState holds all that the kernel keeps from one time slice to the next."""

    order: Ints
    trial_order: Ints
    """This is `order` with the move that is being tried. Between moves the two are equal."""
    best_order: Ints
    heads: Ints
    """Row i says when each machine is free after the first i jobs."""
    trial_heads: Ints
    values: Floats
    """These are the trial's metrics, by slot."""
    annealing_state: Records
    sum_weights: Floats
    """Where the goal is a plain sum, these are its weights on completion time and tardiness. Otherwise it is empty."""
    slopes: Floats
    """For such a sum, entry i says what it costs if the jobs from position i on all end one step later."""


class LineAnnealing:
    """A LineAnnealing searches the job orders of a line, for a goal made of `LINE_METRICS`."""

    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._line = line
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._goal = goal
        self._table = goal_table(goal)

        order = np.arange(len(line.times))
        heads = np.zeros((len(order) + 1, line.times.shape[1]), dtype=np.int64)
        annealing_state = np.zeros(1, dtype=_ANNEALING_STATE)
        annealing_state["penalty"] = 1.0
        annealing_state["best"] = math.inf
        annealing_state["has_releases"] = not features.starts_together
        self._search_state = _SearchState(
            order=order,
            trial_order=order.copy(),
            best_order=order.copy(),
            heads=heads,
            trial_heads=heads.copy(),
            values=np.zeros(SLOTS),
            annealing_state=annealing_state,
            sum_weights=_sum_weights(goal, self._table, features.shop.units),
            slopes=np.zeros(len(order) + 1),
        )
        self._archive = new_pareto_archive(goal, len(order))
        self._adoption_points = list(_ADOPTION_POINTS)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        line = self._line
        shop = self._builder.shop
        previous_best = search_state.annealing_state[0]["best"]
        if self._adoption_points and time_slice.progress >= self._adoption_points[0]:
            self._adoption_points.pop(0)
            if time_slice.known_score < previous_best or previous_best == math.inf:
                self._adopt_starting_point(time_slice)

        cells = int(time_slice.work / _SECONDS_PER_CELL)
        acceptances = _ACCEPTANCES_FOR_SUMS if len(search_state.sum_weights) else _ACCEPTANCES
        acceptance = cooled(*acceptances, time_slice.progress)
        _anneal(line, shop.jobs, shop.units, self._table, search_state, self._archive, self._rng, cells, acceptance)

        if search_state.annealing_state[0]["best"] < previous_best:
            self._offer(search_state.best_order, time_slice)
        elif self._goal.limits:
            # An order that misses the limits may still be the nearest to them, or serve another goal.
            self._offer(search_state.order, time_slice)
        for order in take_fresh(self._archive, 1 + _ARCHIVE_OPERATIONS // line.times.size):
            self._offer(order, time_slice)
        time_slice.record("job order annealing")
        return time_slice.work

    def _adopt_starting_point(self, time_slice: TimeSlice[Schedule]) -> None:
        start = time_slice.starting_point
        if start:
            order = order_of(self._line, start.plan.slots)
            self._search_state.order[:] = order
            self._search_state.trial_order[:] = order
            self._search_state.annealing_state["is_measured"] = False

    def _offer(self, order: Ints, time_slice: TimeSlice[Schedule]) -> None:
        self._builder.offer(encodings.from_jobs(self._builder.shop, order), time_slice)


def _sum_weights(goal: Goal, table: GoalTable, units: Units) -> Floats:
    """The goal's weights on a step of completion time and of tardiness; empty unless it is a plain sum of the two."""
    metrics = (Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_TARDINESS)
    if not goal.metrics <= set(metrics) or goal.limits or goal.score.largest or any(table.clipped):
        return np.zeros(0)

    unit = units.time * units.weight
    weights = []
    for metric in metrics:
        weights.append(sum(float(term.weight) * unit for term in goal.score.terms if term.metric == metric))
    return np.array(weights, dtype=float)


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
    """Tries moves until they have cost as much as `cells` cells."""
    state = search_state.annealing_state[0]
    order = search_state.order
    trial_order = search_state.trial_order
    job_count = len(search_state.order)
    machine_count = line.times.shape[1]
    while cells > 0:
        # An order that is yet to be measured goes through as a trial that is sure to be accepted.
        is_unmeasured = not state.is_measured
        if is_unmeasured:
            first = 0
            last = job_count - 1
            threshold = math.inf
        else:
            first, last = _random_move(rng, trial_order)
            threshold = acceptance_threshold(state.temperature, rng)
        timed = _time_trial(line, jobs, search_state, first, last, threshold)
        cells -= (timed - first) * (machine_count + _OVERHEAD_CELLS_PER_JOB) + _OVERHEAD_CELLS_PER_MOVE

        loss = math.inf
        if timed == job_count:
            cells -= _SCORING_CELLS_PER_JOB * job_count
            for slot in range(len(search_state.values)):
                search_state.values[slot] = 0.0
            for position in range(job_count):
                heads = search_state.heads if position < first else search_state.trial_heads
                end = heads[position + 1, machine_count - 1]
                count_job(jobs, trial_order[position], end, end, search_state.values)
            in_units(units, search_state.values)
            if len(archive.slots):
                add_to_archive(archive, search_state.values, trial_order)

            score, excess = score_and_excess(goal, search_state.values)
            loss = 0.0 if is_unmeasured else score - state.energy + state.penalty * (excess - state.excess)
            if excess == 0 and score < state.best:
                state.best = score
                copy_array(trial_order, search_state.best_order)
            if loss <= threshold:
                state.is_measured = True
                state.energy = score
                state.excess = excess
                for position in range(first, job_count):
                    order[position] = trial_order[position]
                    for machine in range(machine_count):
                        search_state.heads[position + 1, machine] = search_state.trial_heads[position + 1, machine]
                _sum_slopes(jobs, search_state)

        # This undoes the move, unless it was accepted.
        for position in range(first, last + 1):
            trial_order[position] = order[position]
        state.temperature = adapted_temperature(state.temperature, loss, threshold, acceptance)
        state.penalty = adapted_penalty(state.penalty, state.excess > 0)


@inner
def _random_move(rng: Rng, order: Ints) -> tuple[int, int]:
    """Moves a job or swaps two, more often near than far. Returns the first and last position changed."""
    log_uniform_distance = int(math.exp(uniform(rng) * math.log(float(len(order)))))
    distance = min(log_uniform_distance + randrange(rng, _EXTRA_DISTANCES), len(order) - 1)
    first = randrange(rng, len(order) - distance)
    last = first + distance

    draw = uniform(rng)
    if draw < _SWAP_BELOW:
        order[first], order[last] = order[last], order[first]
    elif draw < _MOVE_LATER_BELOW:
        move_job(order, first, last)
    else:
        move_job(order, last, first)
    return first, last


@inner
def _time_trial(line: Line, jobs: Records, search_state: _SearchState, first: int, last: int, threshold: float) -> int:
    """Times the trial order, which differs from the current one between positions `first` and `last`.

    Returns the position that it reached, which is short of the end when the loss is likely to pass the threshold.
    """
    trial_order = search_state.trial_order
    heads = search_state.heads
    trial_heads = search_state.trial_heads
    weights = search_state.sum_weights
    last_machine = line.times.shape[1] - 1
    for machine in range(last_machine + 1):
        trial_heads[first, machine] = heads[first, machine]

    loss = 0.0
    for position in range(first, len(trial_order)):
        job = trial_order[position]
        previous_job = trial_order[position - 1] if position else NO_JOB
        row = position + 1
        advance(line, trial_heads, position, trial_heads, row, previous_job, job, jobs[job].release)
        if len(weights) == 0:
            continue  # Only a plain sum can be judged job by job.

        new_cost = _job_cost(jobs, weights, job, trial_heads[row, last_machine])
        old_cost = _job_cost(jobs, weights, search_state.order[position], heads[row, last_machine])
        loss += new_cost - old_cost
        if last < position < len(trial_order) - 1 and (position - last) & (_CUTOFF_INTERVAL - 1) == 1:
            likely_loss = loss + _likely_delay(search_state, row) * search_state.slopes[row]
            if likely_loss > threshold:
                return position + 1
    return len(trial_order)


@inner
def _likely_delay(search_state: _SearchState, row: int) -> float:
    """By how much later the jobs from this position on are likely to end in the trial."""
    machine_count = search_state.heads.shape[1]
    least_delay = search_state.trial_heads[row, 0] - search_state.heads[row, 0]
    total_delay = 0
    for machine in range(machine_count):
        delay = search_state.trial_heads[row, machine] - search_state.heads[row, machine]
        least_delay = min(least_delay, delay)
        total_delay += delay
    if search_state.annealing_state[0].has_releases:
        return float(min(least_delay, 0))  # a wait for a release may take up any delay
    return float(_CAUTION * least_delay + (1 - _CAUTION) * total_delay / machine_count)


@inner
def _sum_slopes(jobs: Records, search_state: _SearchState) -> None:
    weights = search_state.sum_weights
    if len(weights) == 0:
        return
    for position in range(len(search_state.order) - 1, -1, -1):
        job = jobs[search_state.order[position]]
        is_late = job.has_due and search_state.heads[position + 1, -1] > job.due
        slope = job.weight * (weights[0] + weights[1] * is_late)
        search_state.slopes[position] = search_state.slopes[position + 1] + slope


@inner
def _job_cost(jobs: Records, sum_weights: Floats, job: int, end: int) -> float:
    """What the job adds to a goal that is a plain sum, if it ends at `end`."""
    tardiness = max(end - jobs[job].due, 0) if jobs[job].has_due else 0
    return jobs[job].weight * (sum_weights[0] * end + sum_weights[1] * tardiness)  # type: ignore[no-any-return]

"""Iterated greedy for the makespan of a line (Ruiz and Stützle 2007).

A few jobs are taken out and put back where they fit best, then each job in turn. With heads and tails,
all positions for a job cost as much as one pass over the plan (Taillard 1990). The first round, with every job
taken out, is the construction of Nawaz, Enscore and Ham (1983).
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, new_rng, randrange, shuffle
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.lines import NO_JOB, Line, advance, move_job, retreat

SUPPORTED = Feature.RELEASES | Feature.SAME_SEQUENCE | Feature.CHANGEOVERS | Feature.MAX_WAITS | Feature.BLOCKING
"""Releases are supported only where all jobs start together."""

_STATE = record_type("placed valid_heads valid_tails next_job failed_tries makespan accepted_makespan best_makespan")
"""The first `placed` jobs of the order are in the plan. The rows of heads up to `valid_heads`, and of tails up to
`valid_tails`, are up to date. The local search has come to index `next_job` of the insertion order, and its last
`failed_tries` insertions have gained nothing."""

_JOBS_TAKEN_OUT = 4
"""A round starts by taking out this many jobs. Fewer seldom leave the local optimum, and more keep little of it."""

_TEMPERATURE = 0.04
"""This share of the mean processing time is the temperature halfway through the budget. It is low, so that a round's
result is accepted only if it is at most a little worse."""

_FIRST_TEMPERATURE_FACTOR = 1.5
"""The temperature is multiplied by this less the budget's progress, so the search roams early and settles late."""

_SECONDS_PER_CELL = 3e-9
_OVERHEAD_CELLS_PER_JOB = 4
_OVERHEAD_CELLS = 20
"""These estimate the work of an insertion in cells, each one job on one machine. The overheads are for shifting the
order and for the bookkeeping, which matter on a line with few machines or jobs."""

_FEWEST_INSERTIONS = 10
"""A time slice makes at least this many insertions, so that the search advances on a very large line too."""


class _SearchState(NamedTuple):
    """A _SearchState holds all that the kernel keeps from one time slice to the next."""

    order: Ints
    """The placed jobs come first, and then those that are taken out."""
    accepted_order: Ints
    """The search returns to this order when it rejects a round's result."""
    best_order: Ints
    insertion_order: Ints
    """The local search reinserts the jobs in this order."""
    heads: Ints
    """Row i says when each machine is free after the first i jobs."""
    tails: Ints
    """Row i is the time from the start of the last i jobs on each machine to the end."""
    trial_heads: Ints
    """Its one row says when each machine is free after the job that is being inserted."""
    state: Records


class IteratedGreedy:
    """An IteratedGreedy searches for the job order that gives a line its least makespan."""

    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._line = line
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)

        longest_first = np.argsort(-line.times.sum(axis=1), kind="stable")
        heads = np.zeros((len(longest_first) + 1, line.times.shape[1]), dtype=np.int64)
        state = np.zeros(1, dtype=_STATE)
        state["accepted_makespan"] = NEVER
        state["best_makespan"] = NEVER
        self._search_state = _SearchState(
            order=longest_first,
            accepted_order=longest_first.copy(),
            best_order=longest_first.copy(),
            insertion_order=longest_first.copy(),
            heads=heads,
            tails=heads.copy(),
            trial_heads=heads[:1].copy(),
            state=state,
        )

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        times = self._line.times
        cells = times.size + _OVERHEAD_CELLS_PER_JOB * len(times) + _OVERHEAD_CELLS
        work_per_insertion = cells * _SECONDS_PER_CELL
        insertions = max(int(time_slice.work / work_per_insertion), _FEWEST_INSERTIONS)
        temperature = _TEMPERATURE * times.mean() * (_FIRST_TEMPERATURE_FACTOR - time_slice.progress)

        previous_best = search_state.state[0]["best_makespan"]
        _iterate(self._line, search_state, self._rng, insertions, temperature)
        if search_state.state[0]["best_makespan"] < previous_best:
            self._builder.offer(encodings.from_jobs(self._builder.shop, search_state.best_order), time_slice)
        time_slice.record("iterated greedy", insertions)
        return insertions * work_per_insertion


@shared_kernel
def _iterate(line: Line, search_state: _SearchState, rng: Rng, insertions: int, temperature: float) -> None:
    """Goes on from where the last call stopped, one insertion at a time, so a round may span many time slices."""
    state = search_state.state[0]
    order = search_state.order
    job_count = len(search_state.order)
    for _ in range(insertions):
        if state.placed < job_count:
            # The construction puts back the jobs that were taken out.
            state.makespan = _insert(line, search_state, rng)
            state.failed_tries = 0
        elif state.failed_tries < job_count:
            # The local search reinserts each job in turn, until none gains.
            job = search_state.insertion_order[state.next_job]
            state.next_job = (state.next_job + 1) % job_count
            position = 0
            while order[position] != job:
                position += 1
            _take_out(search_state, position)
            makespan = _insert(line, search_state, rng)
            state.failed_tries = 0 if makespan < state.makespan else state.failed_tries + 1
            state.makespan = makespan
        else:
            # The round's result is accepted or rejected, and the next round takes out its jobs.
            if state.makespan - state.accepted_makespan <= acceptance_threshold(temperature, rng):
                state.accepted_makespan = state.makespan
                copy_array(order, search_state.accepted_order)
            else:
                copy_array(search_state.accepted_order, order)
                state.valid_heads = state.valid_tails = 0
            shuffle(rng, search_state.insertion_order, job_count)
            for _ in range(min(_JOBS_TAKEN_OUT, job_count - 1)):
                _take_out(search_state, randrange(rng, state.placed))

        if state.placed == job_count and state.makespan < state.best_makespan:
            state.best_makespan = state.makespan
            copy_array(order, search_state.best_order)


@inlined
def _take_out(search_state: _SearchState, position: int) -> None:
    """Makes the job at this position the first of those that are not placed."""
    state = search_state.state[0]
    state.placed -= 1
    move_job(search_state.order, position, state.placed)
    state.valid_heads = min(state.valid_heads, position)
    state.valid_tails = min(state.valid_tails, state.placed - position)


@inner
def _insert(line: Line, search_state: _SearchState, rng: Rng) -> int:
    """Puts the first job that is not placed where the makespan is least, and returns that makespan."""
    state = search_state.state[0]
    order = search_state.order
    heads = search_state.heads
    tails = search_state.tails
    trial_heads = search_state.trial_heads
    placed = state.placed
    job = order[placed]
    machine_count = line.times.shape[1]

    for position in range(state.valid_heads, placed):
        previous_job = order[position - 1] if position else NO_JOB
        advance(line, heads, position, heads, position + 1, previous_job, order[position], 0)
    for row in range(state.valid_tails, placed):
        next_job = order[placed - row] if row else NO_JOB
        retreat(line, tails, row, tails, row + 1, order[placed - 1 - row], next_job)

    best_makespan = NEVER
    best_position = 0
    ties = 0
    for position in range(placed + 1):
        makespan = 0
        if line.blocking or len(line.setups) > 0:
            previous_job = order[position - 1] if position else NO_JOB
            advance(line, heads, position, trial_heads, 0, previous_job, job, 0)
            setup_follows = len(line.setups) > 0 and position < placed
            for machine in range(machine_count):
                setup = line.setups[line.family[job], line.family[order[position]], machine] if setup_follows else 0
                makespan = max(makespan, trial_heads[0, machine] + setup + tails[placed - position, machine])
        else:
            time = 0
            for machine in range(machine_count):
                time = max(time, heads[position, machine]) + line.times[job, machine]
                makespan = max(makespan, time + tails[placed - position, machine])
        if makespan <= best_makespan:
            # Each of several equally good positions has the same chance.
            ties = ties + 1 if makespan == best_makespan else 1
            if ties == 1 or randrange(rng, ties) == 0:
                best_makespan = makespan
                best_position = position

    move_job(order, placed, best_position)
    state.placed = placed + 1
    state.valid_heads = best_position
    state.valid_tails = placed - best_position
    return best_makespan

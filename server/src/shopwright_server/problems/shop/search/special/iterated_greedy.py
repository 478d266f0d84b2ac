"""Iterated greedy for the makespan of a line (Ruiz and Stützle 2007).

A few jobs are taken out and put back where they fit best, then each job in turn. With heads and tails,
all places for a job cost as much as one pass over the plan (Taillard 1990). The first round, with every job
taken out, is the construction of Nawaz, Enscore and Ham (1983).
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange, shuffle, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import Records, record
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.encoding import copy_numbers
from shopwright_server.problems.shop.search.special.lines import Line, advance, move_job, retreat

_STATE = record("size good_heads good_tails next_job idle_tries length kept_length best_length")
"""`size` jobs of the order are placed. So many heads from the front, and tails from the back, are up to date."""

_TAKEN_OUT = 4
_TEMPERATURE = 0.04  # of the mean processing time
_SECONDS_PER_CELL = 3e-9


class _SearchState(NamedTuple):
    order: Ints
    kept: Ints
    best: Ints
    insertion_order: Ints
    heads: Ints
    """Row i: when each machine is free after the first i jobs."""
    tails: Ints
    """Row i: the time from the start of the last i jobs on each machine to the end."""
    scratch: Ints
    state: Records


class IteratedGreedy:
    def __init__(self, features: Features, line: Line, goal: Goal, seed: int) -> None:
        self._line = line
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        order = np.argsort(-line.times.sum(axis=1), kind="stable")
        rows = np.zeros((len(order) + 1, line.times.shape[1]), dtype=np.int64)
        state = np.zeros(1, dtype=_STATE)
        state["kept_length"] = state["best_length"] = NEVER
        self._search_state = _SearchState(
            order, order.copy(), order.copy(), order.copy(), rows, rows.copy(), rows[:1].copy(), state
        )

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        line = self._line
        cost = (line.times.size + 4 * len(line.times) + 20) * _SECONDS_PER_CELL
        insertions = max(int(time_slice.work / cost), 10)
        before = search_state.state[0]["best_length"]
        _iterate(
            line, search_state, self._rng, insertions, _TEMPERATURE * line.times.mean() * (1.5 - time_slice.progress)
        )
        if search_state.state[0]["best_length"] < before:
            self._builder.offer(encodings.from_jobs(self._builder.shop, search_state.best), time_slice)
        return insertions * cost


@shared_kernel
def _iterate(line: Line, search_state: _SearchState, rng: Rng, insertions: int, temperature: float) -> None:
    state = search_state.state[0]
    order = search_state.order
    count = len(search_state.order)
    for _ in range(insertions):
        if state.size < count:
            state.length = _insert(line, search_state, rng)
            state.idle_tries = 0
        elif state.idle_tries < count:
            job = search_state.insertion_order[state.next_job]
            place = 0
            state.next_job = (state.next_job + 1) % count
            while order[place] != job:
                place += 1
            _take_out(search_state, place)
            length = _insert(line, search_state, rng)
            state.length, state.idle_tries = length, 0 if length < state.length else state.idle_tries + 1
        else:
            if state.length - state.kept_length <= -temperature * math.log(1.0 - uniform(rng)):
                state.kept_length = state.length
                copy_numbers(order, search_state.kept)
            else:
                copy_numbers(search_state.kept, order)
                state.good_heads = state.good_tails = 0
            shuffle(rng, search_state.insertion_order, count)
            for _ in range(min(_TAKEN_OUT, count - 1)):
                _take_out(search_state, randrange(rng, state.size))
        if state.size == count and state.length < state.best_length:
            state.best_length = state.length
            copy_numbers(order, search_state.best)


@inlined
def _take_out(search_state: _SearchState, place: int) -> None:
    state = search_state.state[0]
    state.size -= 1
    move_job(search_state.order, place, state.size)
    state.good_heads, state.good_tails = min(state.good_heads, place), min(state.good_tails, state.size - place)


@inner
def _insert(line: Line, search_state: _SearchState, rng: Rng) -> int:
    """Puts the first job that is not placed where the makespan is least, and returns that makespan."""
    state = search_state.state[0]
    order = search_state.order
    heads = search_state.heads
    tails = search_state.tails
    size = state.size
    job = search_state.order[state.size]
    machines = line.times.shape[1]
    for place in range(state.good_heads, size):
        advance(line, heads, place, heads, place + 1, order[place - 1] if place else -1, order[place], 0)
    for done in range(state.good_tails, size):
        retreat(line, tails, done, tails, done + 1, order[size - 1 - done], order[size - done] if done else -1)
    best = NEVER
    best_place = 0
    ties = 0
    for place in range(size + 1):
        length = time = 0
        if line.blocking or len(line.setups) > 0:
            advance(line, heads, place, search_state.scratch, 0, order[place - 1] if place else -1, job, 0)
            changes = len(line.setups) > 0 and place < size
            for machine in range(machines):
                setup = line.setups[line.kind[job], line.kind[order[place]], machine] if changes else 0
                length = max(length, search_state.scratch[0, machine] + setup + tails[size - place, machine])
        else:
            for machine in range(machines):
                time = max(time, heads[place, machine]) + line.times[job, machine]
                length = max(length, time + tails[size - place, machine])
        if length <= best:
            ties = ties + 1 if length == best else 1
            if ties == 1 or randrange(rng, ties) == 0:
                best = length
                best_place = place
    move_job(order, size, best_place)
    state.size = size + 1
    state.good_heads = best_place
    state.good_tails = size - best_place
    return best

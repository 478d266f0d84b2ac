"""Annealing for the makespan of a flexible flow shop whose stages have identical machines.

A plan is a time for each operation. A pass starts every stage's jobs in the order of those times, each on the
machine that is free first. A move shifts one job or swaps two; one pass then makes that a plan, and a pass in the
opposite direction closes its gaps, as in the justification of project schedules (Valls and others 2005).
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints, inner, shared_kernel
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import Records, record
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.encoding import copy_numbers

_STATE = record("way best best_way", "energy")
"""`way` is 1 when the current times count from the start of the plan, and -1 when from its end."""

_SECONDS_PER_OPERATION = 2e-8
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 0.06, 0.012  # of the mean duration
_CURRENT, _TRIAL, _BEST = range(3)


class _SearchState(NamedTuple):
    work: Ints
    """By stage and job."""
    widths: Ints
    times: Ints
    """Three plans, by stage and job."""
    orders: Ints
    """For each plan and stage, the jobs nearly in order of their times."""
    ready: Ints
    free: Ints
    state: Records


def has_like_stages(features: Features) -> bool:
    shop = features.shop
    if (
        not (
            features.has_only_basic_rules
            and features.flexible
            and features.line is not None
            and features.shortest.all()
        )
        or len(shop.jobs) < 3
    ):
        return False
    options = shop.ops["end_mode"] - shop.ops["first_mode"]
    alike = (options == np.bincount(features.groups)[features.stage_of]).all()
    plain = not (features.has_blocking_or_max_wait or features.has_setups or shop.jobs["release"].any())
    return bool(plain and alike and (shop.modes["duration"] == np.repeat(features.shortest, options)).all())


class StageAnnealing:
    def __init__(self, features: Features, goal: Goal, seed: int, until: float) -> None:
        """It has cooled when the budget's progress reaches `until`."""
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._until = until
        work = features.shortest.reshape(len(features.shop.jobs), -1).T.copy()
        widths = np.bincount(features.groups)[features.line]
        # First come the jobs that reach the most loaded stage soonest, and last those that leave it soonest.
        stage = int((work.sum(axis=1) / widths).argmax())
        heads = work[:stage].sum(axis=0)
        tails = work[stage + 1 :].sum(axis=0)
        order = np.argsort(heads / (heads.mean() + 1) - tails / (tails.mean() + 1), kind="stable")
        entries = np.argsort(order) * int(work[stage].mean()) // widths[stage]
        times = np.tile(entries + np.cumsum(work, axis=0) - work, (3, 1, 1))
        orders = np.tile(order, (3, len(work), 1))
        free = np.zeros(widths.max(), dtype=np.int64)
        state = np.array([(1, NEVER, 1, math.inf)], dtype=_STATE)
        self._search_state = _SearchState(work, widths, times, orders, order.copy(), free, state)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        state = self._search_state.state[0]
        unit = self._search_state.work.mean()
        temperature = (
            unit
            * _FIRST_TEMPERATURE
            * (_LAST_TEMPERATURE / _FIRST_TEMPERATURE) ** min(time_slice.progress / self._until, 1.0)
        )
        cost = search_state.work.size * _SECONDS_PER_OPERATION
        before = state["best"]
        tries = max(int(time_slice.work / cost), 2)
        _anneal(search_state, self._rng, tries, temperature, unit)
        if state["best"] < before:
            starts = (
                search_state.times[_BEST] if state["best_way"] > 0 else -search_state.times[_BEST] - search_state.work
            )
            self._builder.offer(
                encodings.from_operations(self._builder.shop, np.argsort(starts.T.ravel(), kind="stable")), time_slice
            )
        return tries * cost


@shared_kernel
def _anneal(search_state: _SearchState, rng: Rng, tries: int, temperature: float, unit: float) -> None:
    state = search_state.state[0]
    for _ in range(tries):
        _copy(search_state, _CURRENT, _TRIAL)
        _change(search_state, rng, unit)
        threshold = state.energy - temperature * math.log(1.0 - uniform(rng))
        if _pass(search_state, _TRIAL, state.way)[0] > threshold + unit:
            continue
        _reverse(search_state, _TRIAL)
        makespan, energy = _pass(search_state, _TRIAL, -state.way)
        if makespan < state.best:
            state.best, state.best_way = makespan, -state.way
            _copy(search_state, _TRIAL, _BEST)
        if energy <= threshold:
            state.energy, state.way = energy, -state.way
            _copy(search_state, _TRIAL, _CURRENT)
            if uniform(rng) < 0.5:  # so that the next move is tried from either end
                _reverse(search_state, _CURRENT)
                state.way = -state.way


@inner
def _copy(search_state: _SearchState, source: int, target: int) -> None:
    for stage in range(len(search_state.widths)):
        copy_numbers(search_state.times[source, stage], search_state.times[target, stage])
        copy_numbers(search_state.orders[source, stage], search_state.orders[target, stage])


@inner
def _reverse(search_state: _SearchState, plan: int) -> None:
    """Counts its times from the other end."""
    count = len(search_state.ready)
    for stage in range(len(search_state.widths)):
        times = search_state.times[plan, stage]
        order = search_state.orders[plan, stage]
        for job in range(count):
            times[job] = -times[job] - search_state.work[stage, job]
        for place in range(count // 2):
            order[place], order[count - 1 - place] = order[count - 1 - place], order[place]


@inner
def _change(search_state: _SearchState, rng: Rng, unit: float) -> None:
    times = search_state.times[_TRIAL]
    count = len(search_state.ready)
    first = 0
    end = len(search_state.widths)
    order = search_state.orders[_TRIAL, randrange(rng, end)]
    place = randrange(rng, count)
    part = uniform(rng)
    if part < 0.3:
        first, end = (randrange(rng, end), end) if part < 0.15 else (0, 1 + randrange(rng, end))
    job = order[place]
    if uniform(rng) < 0.5:
        other = order[
            randrange(rng, count) if uniform(rng) < 0.5 else min(max(place + randrange(rng, 17) - 8, 0), count - 1)
        ]
        for stage in range(first, end):
            times[stage, job], times[stage, other] = times[stage, other], times[stage, job]
    else:
        shift = int(0.4 * unit * (2.5 * count / len(search_state.free)) ** uniform(rng) + 1) * (
            2 * randrange(rng, 2) - 1
        )
        for stage in range(first, end):
            times[stage, job] += shift


@inner
def _pass(search_state: _SearchState, plan: int, way: int) -> tuple[int, float]:
    """Replaces the times with starts. Returns the makespan, and its blend with the mean end of the last machines."""
    ready = search_state.ready
    free = search_state.free
    stages = len(search_state.widths)
    width = 1
    for job in range(len(ready)):
        ready[job] = 0
    for step in range(stages):
        stage = step if way > 0 else stages - 1 - step
        times = search_state.times[plan, stage]
        order = search_state.orders[plan, stage]
        work = search_state.work[stage]
        width = search_state.widths[stage]
        for place in range(1, len(order)):
            job = order[place]
            while place > 0 and times[np.uint64(order[np.uint64(place - 1)])] > times[np.uint64(job)]:
                order[np.uint64(place)] = order[np.uint64(place - 1)]
                place -= 1
            order[np.uint64(place)] = job
        for machine in range(width):
            free[machine] = 0
        for place in range(len(order)):
            each = np.uint64(order[place])
            times[each] = max(ready[each], free[0])
            end = ready[each] = times[each] + work[each]
            for machine in range(width - 1):  # `free` stays sorted
                free[machine] = min(free[machine + 1], max(free[machine], end))
            free[width - 1] = max(free[width - 1], end)
    total = 0
    for machine in range(width):
        total += free[machine]
    return free[width - 1], (free[width - 1] + total / width) / 2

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
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.local_search.copying import copy_numbers
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder

_STATE = record_type("direction best_makespan best_direction", "energy")
"""`direction` is 1 when the current times count from the start of the plan, and -1 when they count from its end.
`best_direction` says the same of the best plan. `energy` is what `_pass` gave for the current plan."""

_CURRENT, _TRIAL, _BEST = range(3)
"""These index the three plans of a search state."""

_FEWEST_JOBS = 3
"""Fewer jobs have at most two orders at a stage, which need no search of their own."""

_SECONDS_PER_OPERATION = 2e-8
"""This estimates what a move costs for each operation. It turns counted moves into work without reading a clock."""

_FEWEST_TRIES = 2
"""A time slice tries at least this many moves, so that the search advances in a very large shop too."""

_FIRST_TEMPERATURE = 0.06
_LAST_TEMPERATURE = 0.012
"""The temperature falls between these shares of the mean duration. Much higher ones would lose a good plan, and much
lower ones would stay in the first local optimum."""

_REVERSAL_CHANCE = 0.5
"""An accepted plan is reversed with this chance, so that moves are tried from either end equally often."""

_LAST_STAGES_BELOW = 0.15
_FIRST_STAGES_BELOW = 0.3
"""A random number below the first confines a move to the last stages, and one below the second to the first stages.
Such moves let a job overtake between stages. Most moves cover all stages, which keeps a job's operations together."""

_SWAP_CHANCE = 0.5
"""A move is a swap with this chance, and otherwise a shift, so neither kind is favoured."""

_FAR_SWAP_CHANCE = 0.5
_NEAR_SWAP_REACH = 8
"""With this chance a swap takes any other job, and otherwise one at most so many positions away. Near swaps are more
often accepted, and far ones change the plan more."""

_SHORTEST_SHIFT = 0.4
_SHIFT_RANGE = 2.5
"""A shift is log-uniform, from the first number of mean durations up to that times the second and the jobs per machine.
Their product is 1, so the longest shift is about the length of the widest stage's plan."""


class _SearchState(NamedTuple):
    """A _SearchState holds the shop's stages and three plans: the current one, the trial and the best."""

    durations: Ints
    """These are indexed by stage and job."""
    machine_counts: Ints
    """Each stage has this many machines."""
    times: Ints
    """These are the operations' times, by plan, stage and job."""
    orders: Ints
    """For each plan and stage, this lists the jobs nearly in order of their times."""
    ready: Ints
    """During a pass, this says when each job leaves the stage before."""
    free: Ints
    """During a pass, this says when the stage's machines are free, from the soonest."""
    state: Records


def has_identical_machines(features: Features) -> bool:
    """True for a plain flexible flow shop in which an operation takes equally long on every machine of its stage."""
    shop = features.shop
    is_flexible_line = features.has_only_basic_rules and features.flexible and features.common_route is not None
    if not is_flexible_line or not features.least_durations.all() or len(shop.jobs) < _FEWEST_JOBS:
        return False
    if features.has_blocking_or_max_wait or features.has_setups or shop.jobs["release"].any():
        return False

    mode_counts = shop.ops["end_mode"] - shop.ops["first_mode"]
    may_use_whole_stage = (mode_counts == np.bincount(features.stage_of_machine)[features.stage_of]).all()
    takes_equally_long = (shop.modes["duration"] == np.repeat(features.least_durations, mode_counts)).all()
    return bool(may_use_whole_stage and takes_equally_long)


class StageAnnealing:
    """A StageAnnealing shortens the makespan of a flexible flow shop whose stages have identical machines.

    It has cooled when the budget's progress reaches `until`.
    """

    def __init__(self, features: Features, goal: Goal, seed: int, until: float) -> None:
        self._builder = Builder(features, goal)
        self._rng = new_rng(seed)
        self._until = until

        durations = features.least_durations.reshape(len(features.shop.jobs), -1).T.copy()
        machine_counts = np.bincount(features.stage_of_machine)[features.common_route]
        order, times = _first_plan(durations, machine_counts)
        state = np.zeros(1, dtype=_STATE)
        state["direction"] = state["best_direction"] = 1
        state["best_makespan"] = NEVER
        state["energy"] = math.inf
        self._search_state = _SearchState(
            durations=durations,
            machine_counts=machine_counts,
            times=np.tile(times, (3, 1, 1)),
            orders=np.tile(order, (3, len(durations), 1)),
            ready=order.copy(),
            free=np.zeros(machine_counts.max(), dtype=np.int64),
            state=state,
        )

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        state = search_state.state[0]
        mean_duration = search_state.durations.mean()
        progress = min(time_slice.progress / self._until, 1.0)
        temperature = mean_duration * cooled(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        work_per_try = search_state.durations.size * _SECONDS_PER_OPERATION
        tries = max(int(time_slice.work / work_per_try), _FEWEST_TRIES)

        previous_best = state["best_makespan"]
        _anneal(search_state, self._rng, tries, temperature, mean_duration)
        if state["best_makespan"] < previous_best:
            starts = search_state.times[_BEST]
            if state["best_direction"] < 0:
                starts = -starts - search_state.durations
            order = np.argsort(starts.T.ravel(), kind="stable")
            self._builder.offer(encodings.from_operations(self._builder.shop, order), time_slice)
        time_slice.record("stage annealing", tries)
        return tries * work_per_try


def _first_plan(durations: Ints, machine_counts: Ints) -> tuple[Ints, Ints]:
    """A job order, and times by stage and job that let the jobs enter in that order at the bottleneck's pace.

    First come the jobs that reach the most loaded stage soonest, and last those that leave it soonest.
    """
    bottleneck = int((durations.sum(axis=1) / machine_counts).argmax())
    heads = durations[:bottleneck].sum(axis=0)
    tails = durations[bottleneck + 1 :].sum(axis=0)
    order = np.argsort(heads / (heads.mean() + 1) - tails / (tails.mean() + 1), kind="stable")

    positions = np.argsort(order)
    entry_times = positions * int(durations[bottleneck].mean()) // machine_counts[bottleneck]
    return order, entry_times + np.cumsum(durations, axis=0) - durations


@shared_kernel
def _anneal(search_state: _SearchState, rng: Rng, tries: int, temperature: float, mean_duration: float) -> None:
    state = search_state.state[0]
    for _ in range(tries):
        _copy_plan(search_state, _CURRENT, _TRIAL)
        _random_move(search_state, rng, mean_duration)
        threshold = state.energy + acceptance_threshold(temperature, rng)
        makespan, energy = _pass(search_state, _TRIAL, state.direction)
        if makespan > threshold + mean_duration:
            continue  # The second pass is unlikely to make up so much.

        _reverse(search_state, _TRIAL)
        trial_direction = -state.direction
        makespan, energy = _pass(search_state, _TRIAL, trial_direction)
        if makespan < state.best_makespan:
            state.best_makespan = makespan
            state.best_direction = trial_direction
            _copy_plan(search_state, _TRIAL, _BEST)
        if energy <= threshold:
            state.energy = energy
            state.direction = trial_direction
            _copy_plan(search_state, _TRIAL, _CURRENT)
            if uniform(rng) < _REVERSAL_CHANCE:
                _reverse(search_state, _CURRENT)
                state.direction = -state.direction


@inner
def _copy_plan(search_state: _SearchState, source: int, target: int) -> None:
    for stage in range(len(search_state.machine_counts)):
        copy_numbers(search_state.times[source, stage], search_state.times[target, stage])
        copy_numbers(search_state.orders[source, stage], search_state.orders[target, stage])


@inner
def _reverse(search_state: _SearchState, plan: int) -> None:
    """Counts the plan's times from its other end."""
    job_count = len(search_state.ready)
    for stage in range(len(search_state.machine_counts)):
        times = search_state.times[plan, stage]
        order = search_state.orders[plan, stage]
        for job in range(job_count):
            times[job] = -times[job] - search_state.durations[stage, job]
        for position in range(job_count // 2):
            mirrored = job_count - 1 - position
            order[position], order[mirrored] = order[mirrored], order[position]


@inner
def _random_move(search_state: _SearchState, rng: Rng, mean_duration: float) -> None:
    """Swaps the trial's times of two jobs, or shifts those of one, at all stages or only at the first or last ones."""
    times = search_state.times[_TRIAL]
    job_count = len(search_state.ready)
    stage_count = len(search_state.machine_counts)
    order = search_state.orders[_TRIAL, randrange(rng, stage_count)]
    position = randrange(rng, job_count)
    job = order[position]

    first_stage = 0
    end_stage = stage_count
    draw = uniform(rng)
    if draw < _LAST_STAGES_BELOW:
        first_stage = randrange(rng, stage_count)
    elif draw < _FIRST_STAGES_BELOW:
        end_stage = 1 + randrange(rng, stage_count)

    if uniform(rng) < _SWAP_CHANCE:
        if uniform(rng) < _FAR_SWAP_CHANCE:
            other_position = randrange(rng, job_count)
        else:
            offset = randrange(rng, 2 * _NEAR_SWAP_REACH + 1) - _NEAR_SWAP_REACH
            other_position = min(max(position + offset, 0), job_count - 1)
        other_job = order[other_position]
        for stage in range(first_stage, end_stage):
            times[stage, job], times[stage, other_job] = times[stage, other_job], times[stage, job]
    else:
        longest_over_shortest = _SHIFT_RANGE * job_count / len(search_state.free)
        distance = int(_SHORTEST_SHIFT * mean_duration * longest_over_shortest ** uniform(rng) + 1)
        shift = distance if randrange(rng, 2) else -distance
        for stage in range(first_stage, end_stage):
            times[stage, job] += shift


@inner
def _pass(search_state: _SearchState, plan: int, direction: int) -> tuple[int, float]:
    """Replaces the plan's times with starts, and returns its makespan and its energy.

    The energy is midway between the makespan and the mean end of the last stage's machines, so that it also rewards
    a move that frees a machine other than the latest.
    """
    ready = search_state.ready
    free = search_state.free
    stage_count = len(search_state.machine_counts)
    machine_count = 1
    for job in range(len(ready)):
        ready[job] = 0

    for step in range(stage_count):
        stage = step if direction > 0 else stage_count - 1 - step
        times = search_state.times[plan, stage]
        order = search_state.orders[plan, stage]
        durations = search_state.durations[stage]
        machine_count = search_state.machine_counts[stage]

        # The order is nearly sorted, so an insertion sort is quick. An unsigned index needs no test for being negative.
        for unsorted in range(1, len(order)):
            job = order[unsorted]
            gap = unsorted
            while gap > 0 and times[np.uint64(order[np.uint64(gap - 1)])] > times[np.uint64(job)]:
                order[np.uint64(gap)] = order[np.uint64(gap - 1)]
                gap -= 1
            order[np.uint64(gap)] = job

        for machine in range(machine_count):
            free[machine] = 0
        for position in range(len(order)):
            next_job = np.uint64(order[position])
            times[next_job] = max(ready[next_job], free[0])
            end = times[next_job] + durations[next_job]
            ready[next_job] = end
            # The end replaces the soonest free time, and `free` stays sorted.
            for machine in range(machine_count - 1):
                free[machine] = min(free[machine + 1], max(free[machine], end))
            free[machine_count - 1] = max(free[machine_count - 1], end)

    makespan = free[machine_count - 1]
    total_of_ends = 0
    for machine in range(machine_count):
        total_of_ends += free[machine]
    return makespan, (makespan + total_of_ends / machine_count) / 2

"""Annealing for the makespan of a flexible flow shop whose stages have identical machines.

A plan is a queue of jobs for each stage. A pass starts each queue's jobs in turn, each on the machine that is free
first. A move shifts one job or swaps two; one pass then makes that a plan, and a pass in the opposite direction closes
its gaps, as in the justification of project schedules (Valls and others 2005).
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints, inlined, inner, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import cooled
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, new_rng, randrange, uniform
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.special.stage_queues import (
    fitted_durations,
    shift_job,
    sort_queue,
    swap_jobs,
    time_stage,
)

SUPPORTED = Feature.RELEASES | Feature.ALTERNATIVES
"""Releases are supported only where all jobs start together."""

_STATE = record_type("direction tries_left makespan best_makespan best_direction", "energy")
"""`direction` is 1 when the current queues run from the start of the plan, and -1 when they run from its end. It turns
once no `tries_left` remain. `makespan` and `energy` are those of the current plan."""

_CURRENT, _TRIAL, _OPPOSITE, _BEST = range(4)
"""These index the plans of a search state. `_OPPOSITE` holds what a pass has made of one of the others."""

_FEWEST_JOBS = 3
"""Fewer jobs have at most two orders at a stage, which need no search of their own."""

_SECONDS_PER_OPERATION = 1.1e-8
"""This estimates what a move costs for each operation. It turns counted moves into work without reading a clock."""

_FEWEST_TRIES = 2
"""A time slice tries at least this many moves, so that the search advances in a very large shop too."""

_FIRST_TEMPERATURE = 0.03
_LAST_TEMPERATURE = 0.005
"""The temperature falls between these shares of the mean duration. Much higher ones would lose a good plan, and much
lower ones would stay in the first local optimum."""

_SOFTNESS = 0.4
"""A machine that ends this many mean durations before the makespan counts 1/e as much in the energy as the last one.
With much more, the energy would no longer follow the makespan."""

_SECOND_PASS_GAIN = 0.2
"""A trial gets no second pass if that would have to gain more than this many mean durations, which it seldom does."""

_TRIES_PER_JOB = 4
"""The direction turns after this many tries for each job, so that both ends of the plan are worked on by turns."""

_LAST_STAGES_BELOW = 0.15
_FIRST_STAGES_BELOW = 0.3
_FEW_STAGES_BELOW = 0.5
_FEW_STAGES = 3
"""A random number below the first confines a move to the last stages, one below the second to the first stages, and
one below the third to at most `_FEW_STAGES` in a row. Such moves let a job overtake between stages. The other moves
cover all stages, which keeps a job's operations together."""

_SWAP_CHANCE = 0.3
"""A move is a swap with this chance, and otherwise a shift, which is more often accepted."""

_FAR_SWAP_CHANCE = 0.5
_FAR_SWAP_DRAWS = 6
_NEAR_SWAP_REACH = 8
"""With this chance a swap takes the most similar of so many jobs from anywhere, and otherwise one at most so many
positions away. Far swaps change the plan more, but one with an unlike job is hardly ever accepted."""

_SHORTEST_SHIFT = 0.4
_SHIFT_RANGE = 2.5
"""A shift is log-uniform, from the first number of mean durations up to that times the second and the jobs per machine.
Their product is 1, so the longest shift is about the length of the widest stage's plan."""


class _SearchState(NamedTuple):
    """A _SearchState holds the shop's stages and the plans. All its times are multiples of `time_unit`."""

    durations: Ints
    """These are indexed by stage and job."""
    machine_counts: Ints
    """Each stage has this many machines."""
    time_unit: int
    """This power of two stands for one step of time. The bits below it hold an entry's job."""
    mean_duration: float
    queues: Ints
    """These are indexed by plan, stage and position. An entry's time is the operation's latest start, less the
    makespan. Past its jobs, a queue has room for one entry for each machine."""
    ready: Ints
    """During a pass, this has an entry for each job, which says when it leaves the stage before."""
    free: Ints
    """During a pass, this has for each stage the entries of its machines' last ends, from the soonest."""
    state: Records


def has_identical_machines(features: Features) -> bool:
    """True for a plain flexible flow shop in which an operation takes equally long on every machine of its stage."""
    shop = features.shop
    if not features.within(SUPPORTED) or not features.starts_together or len(shop.jobs) < _FEWEST_JOBS:
        return False
    if not features.flexible or features.common_route is None:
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
        self._search_state = _new_search_state(durations, machine_counts)

    def step(self, time_slice: TimeSlice[Schedule]) -> float:
        search_state = self._search_state
        state = search_state.state[0]
        progress = min(time_slice.progress / self._until, 1.0)
        temperature = search_state.mean_duration * cooled(_FIRST_TEMPERATURE, _LAST_TEMPERATURE, progress)
        work_per_try = search_state.durations.size * _SECONDS_PER_OPERATION
        tries = max(int(time_slice.work / work_per_try), _FEWEST_TRIES)

        previous_best = state["best_makespan"]
        _anneal(search_state, self._rng, tries, temperature)
        if state["best_makespan"] < previous_best:
            starts = _best_starts(search_state)
            order = np.argsort(starts.T.ravel(), kind="stable")
            self._builder.offer(encodings.from_operations(self._builder.shop, order), time_slice)
        time_slice.record("stage annealing", tries)
        return tries * work_per_try


def _new_search_state(durations: Ints, machine_counts: Ints) -> _SearchState:
    stage_count, job_count = durations.shape
    time_unit = 1 << job_count.bit_length()
    durations = fitted_durations(durations, time_unit)
    entries = _first_starts(durations, machine_counts) * time_unit + np.arange(job_count)
    queues = np.zeros((_BEST + 1, stage_count, job_count + machine_counts.max()), dtype=np.int64)
    queues[_CURRENT, :, :job_count] = np.sort(entries)

    # With no tries left, the kernel begins with a turn, which times the first plan.
    state = np.zeros(1, dtype=_STATE)
    state["direction"] = 1
    state["best_makespan"] = np.iinfo(np.int64).max
    return _SearchState(
        durations=durations * time_unit,
        machine_counts=machine_counts,
        time_unit=time_unit,
        mean_duration=float(durations.mean() * time_unit),
        queues=queues,
        ready=np.zeros(job_count, dtype=np.int64),
        free=np.zeros((stage_count, machine_counts.max()), dtype=np.int64),
        state=state,
    )


def _first_starts(durations: Ints, machine_counts: Ints) -> Ints:
    """Times by stage and job that let the jobs enter at the bottleneck's pace.

    First come the jobs that reach the most loaded stage soonest, and last those that leave it soonest.
    """
    bottleneck = int((durations.sum(axis=1) / machine_counts).argmax())
    heads = durations[:bottleneck].sum(axis=0)
    tails = durations[bottleneck + 1 :].sum(axis=0)
    order = np.argsort(heads / (heads.mean() + 1) - tails / (tails.mean() + 1), kind="stable")

    positions = np.argsort(order)
    entry_times = positions * int(durations[bottleneck].mean()) // machine_counts[bottleneck]
    starts: Ints = entry_times + np.cumsum(durations, axis=0) - durations
    return starts


def _best_starts(search_state: _SearchState) -> Ints:
    """The best plan's starts by stage and job, up to a common offset and factor."""
    entries = search_state.queues[_BEST, :, : len(search_state.ready)]
    jobs = entries % search_state.time_unit
    times = np.take_along_axis(entries - jobs, np.argsort(jobs), axis=1)
    return times if search_state.state[0]["best_direction"] > 0 else -times - search_state.durations


@shared_kernel
def _anneal(search_state: _SearchState, rng: Rng, tries: int, temperature: float) -> None:
    state = search_state.state[0]
    for _ in range(tries):
        if state.tries_left == 0:
            makespan = _pass(search_state, _CURRENT, _OPPOSITE, state.direction, False)
            state.direction = -state.direction
            state.tries_left = _TRIES_PER_JOB * len(search_state.ready)
            _accept(search_state, _OPPOSITE, makespan, _energy(search_state, makespan))
            _keep_if_best(search_state, _OPPOSITE, makespan)
        state.tries_left -= 1

        _copy_plan(search_state, _CURRENT, _TRIAL)
        _random_move(search_state, rng)
        threshold = acceptance_threshold(temperature, rng)
        makespan = _pass(search_state, _TRIAL, _OPPOSITE, state.direction, True)
        if makespan - state.makespan > threshold + _SECOND_PASS_GAIN * search_state.mean_duration:
            continue

        makespan = _pass(search_state, _OPPOSITE, _TRIAL, -state.direction, False)
        _keep_if_best(search_state, _TRIAL, makespan)
        energy = _energy(search_state, makespan)
        if energy - state.energy <= threshold:
            _accept(search_state, _TRIAL, makespan, energy)


@inlined
def _accept(search_state: _SearchState, plan: int, makespan: int, energy: float) -> None:
    state = search_state.state[0]
    state.makespan = makespan
    state.energy = energy
    _copy_plan(search_state, plan, _CURRENT)


@inlined
def _keep_if_best(search_state: _SearchState, plan: int, makespan: int) -> None:
    state = search_state.state[0]
    if makespan < state.best_makespan:
        state.best_makespan = makespan
        state.best_direction = state.direction
        _copy_plan(search_state, plan, _BEST)


@inlined
def _copy_plan(search_state: _SearchState, source: int, target: int) -> None:
    for stage in range(len(search_state.machine_counts)):
        copy_array(search_state.queues[source, stage], search_state.queues[target, stage])


@inlined
def _energy(search_state: _SearchState, makespan: int) -> float:
    """A soft maximum of the machines' ends in the last pass, so that freeing any late machine is rewarded."""
    softness = _SOFTNESS * search_state.mean_duration
    total = 0.0
    for stage in range(len(search_state.machine_counts)):
        for machine in range(search_state.machine_counts[stage]):
            end = search_state.free[stage, machine] & -search_state.time_unit
            total += math.exp((end - makespan) / softness)
    return makespan + softness * math.log(total)


@inner
def _random_move(search_state: _SearchState, rng: Rng) -> None:
    """Swaps two jobs in the trial's queues, or shifts one, at all stages or only at some."""
    queues = search_state.queues[_TRIAL]
    time_unit = search_state.time_unit
    job_count = len(search_state.ready)
    stage_count = len(search_state.machine_counts)
    drawn_stage = randrange(rng, stage_count)
    position = randrange(rng, job_count)
    job = queues[drawn_stage, position] & (time_unit - 1)

    first_stage = 0
    end_stage = stage_count
    draw = uniform(rng)
    if draw < _LAST_STAGES_BELOW:
        first_stage = drawn_stage
    elif draw < _FIRST_STAGES_BELOW:
        end_stage = drawn_stage + 1
    elif draw < _FEW_STAGES_BELOW:
        first_stage = drawn_stage
        end_stage = min(drawn_stage + 1 + randrange(rng, _FEW_STAGES), stage_count)

    if uniform(rng) < _SWAP_CHANCE:
        if uniform(rng) < _FAR_SWAP_CHANCE:
            other_job = _similar_job(search_state.durations, rng, job)
        else:
            offset = randrange(rng, 2 * _NEAR_SWAP_REACH + 1) - _NEAR_SWAP_REACH
            other_job = queues[drawn_stage, min(max(position + offset, 0), job_count - 1)] & (time_unit - 1)
        for stage in range(first_stage, end_stage):
            swap_jobs(queues[stage, :job_count], time_unit, job, other_job)
    else:
        longest_over_shortest = _SHIFT_RANGE * job_count / search_state.free.shape[1]
        distance = _SHORTEST_SHIFT * search_state.mean_duration * longest_over_shortest ** uniform(rng)
        shift = int(distance / time_unit + 1) * time_unit
        if randrange(rng, 2):
            shift = -shift
        for stage in range(first_stage, end_stage):
            shift_job(queues[stage, :job_count], time_unit, job, shift)


@inlined
def _similar_job(durations: Ints, rng: Rng, job: int) -> int:
    """Of a few other jobs drawn at random, the one whose durations are nearest to this job's."""
    stage_count, job_count = durations.shape
    nearest = job
    least_distance = math.inf
    for _ in range(_FAR_SWAP_DRAWS):
        other_job = randrange(rng, job_count)
        distance = 0.0
        for stage in range(stage_count):
            distance += float(durations[stage, job] - durations[stage, other_job]) ** 2
        if other_job != job and distance < least_distance:
            nearest = other_job
            least_distance = distance
    return nearest


@inlined
def _pass(search_state: _SearchState, plan: int, opposite_plan: int, direction: int, is_changed: bool) -> int:
    """Times the plan, writes the queues for the opposite direction, and returns the makespan.

    The queues of a plan that a move has changed are sorted on the way.
    """
    ready = search_state.ready
    time_unit = search_state.time_unit
    stage_count = len(search_state.machine_counts)
    for job in range(len(ready)):
        ready[job] = job

    makespan = 0
    for step in range(stage_count):
        stage = step if direction > 0 else stage_count - 1 - step
        queue = search_state.queues[plan, stage, : len(ready)]
        if is_changed:
            sort_queue(queue, ready, time_unit, search_state.state[0].makespan)
        free = search_state.free[stage, : search_state.machine_counts[stage]]
        time_stage(
            queue, search_state.queues[opposite_plan, stage], search_state.durations[stage], ready, free, time_unit
        )
        makespan = free[-1] & -time_unit
    return makespan

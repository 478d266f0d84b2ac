"""Anneals a network by taking a few jobs out and inserting each again where it costs least."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined, inner, kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.search.special.job_insertion import Insertion, insert_job
from shopwright_server.problems.shop.search.special.network import (
    Network,
    find_heads,
    find_tails,
    has_forbidden_changeover,
    link,
    sort_chains,
    unlink,
)

ANNEALING = record_type(
    ints="built moves improved_at patience",
    floats="value best_value temperature acceptance noise ceiling usual_delay most_delay",
)
"""`built` counts the jobs of the first plan that are in place. Values are the goal's metric in steps, and are infinite
while there is no plan. After `patience` moves with no new best, the search goes back to its best plan.

The first plan's value stays below `ceiling`. Where the metric is a sum, a move makes no job more than `most_delay`
later than it was, or than it is due. That is drawn for each move, with the mean `usual_delay`.
"""

_MOST_REMOVED = 4
"""A move takes out up to so many jobs. More seldom all fit in again."""

_WORK_PER_MOVE = 50
"""This counts what a move costs in any shop, which matters only in a tiny one."""

_BUILDING_WINDOW = 12
"""In the first plan, a job tries no gaps earlier than the job that went in so many before it, which saves time."""

_LONGEST_DELAY = float(NEVER // 2)
"""No latest end lies further off than this, so that sums of times cannot overflow."""


class Snapshot(NamedTuple):
    """A snapshot is a copy of a network's sequences and times."""

    nodes: Records
    order: Records


class Annealing(NamedTuple):
    """An annealing holds the plans and numbers that last from one move to the next."""

    jobs: Records
    job_order: Ints
    """The first plan takes the jobs in this order. Each move then shuffles those that it removes to the front."""
    current: Snapshot
    best: Snapshot
    state: Records


@inlined
def _save(network: Network, snapshot: Snapshot) -> None:
    copy_array(network.nodes, snapshot.nodes)
    copy_array(network.order, snapshot.order)


@inlined
def _restore(network: Network, snapshot: Snapshot) -> None:
    copy_array(snapshot.nodes, network.nodes)
    copy_array(snapshot.order, network.order)


@inlined
def _clear(network: Network, insertion: Insertion) -> None:
    for op in range(network.state[0].op_count):
        if network.nodes[op].is_placed:
            unlink(network.nodes, insertion.changeovers, op)


@inner
def _value(nodes: Records, jobs: Records, adds_losses: bool) -> float:
    """The metric over the placed jobs. It is infinite if one of them misses its deadline."""
    value = 0.0
    for job in range(len(jobs)):
        last = nodes[jobs[job].end_op - 1]
        if last.is_placed:
            end = last.head + last.duration
            if end > jobs[job].deadline:
                return np.inf
            tardiness = max(end - last.due, 0)
            value = value + last.weight * tardiness if adds_losses else max(value, tardiness)
    return value


@inner
def _set_latest_ends(nodes: Records, annealing: Annealing, adds_losses: bool, value: float, most_value: float) -> None:
    """Gives each job the latest end with which the metric, which is now `value`, can stay within `most_value`."""
    jobs = annealing.jobs
    for job in range(len(jobs)):
        last = nodes[jobs[job].end_op - 1]
        free_until = last.due
        delay = most_value
        if adds_losses:
            delay = (most_value - value) / last.weight if last.weight else _LONGEST_DELAY
            if last.is_placed:
                free_until = max(last.due, last.head + last.duration)
                old = annealing.current.nodes[jobs[job].end_op - 1]
                delay = min(delay, max(old.head + old.duration - free_until, 0) + annealing.state[0].most_delay)
        last.latest = min(free_until + int(min(delay, _LONGEST_DELAY)), jobs[job].deadline)


@inner
def _insert(
    network: Network, insertion: Insertion, annealing: Annealing, job: int, most_value: float, rng: Rng
) -> bool:
    jobs = annealing.jobs
    request = insertion.request[0]
    value = _value(network.nodes, jobs, request.adds_losses)
    if value > most_value:
        return False
    _set_latest_ends(network.nodes, annealing, request.adds_losses, value, most_value)
    sort_chains(network)
    find_tails(network)
    request.first_op = jobs[job].first_op
    request.end_op = jobs[job].end_op
    request.most_cost = most_value - value if request.adds_losses else 0.0
    return insert_job(network, insertion, rng)


@inner
def _plan_value(network: Network, insertion: Insertion, jobs: Records) -> float:
    """The metric of a network that holds all jobs. It is infinite if the plan breaks a rule."""
    if has_forbidden_changeover(network, insertion.changeovers):
        return np.inf
    return _value(network.nodes, jobs, insertion.request[0].adds_losses)


@inner
def _accept(network: Network, annealing: Annealing, value: float) -> None:
    state = annealing.state[0]
    sort_chains(network)
    _save(network, annealing.current)
    state.value = value
    if value < state.best_value:
        _save(network, annealing.best)
        state.best_value = value
        state.improved_at = state.moves


@inlined
def _reorder_after_failure(job_order: Ints, failed: int, rng: Rng) -> None:
    """The job at this place goes earlier next time. If it was first, it needs others before it, for a changeover."""
    if not failed:
        other = randrange(rng, len(job_order))
        job_order[0], job_order[other] = job_order[other], job_order[0]
    for place in range(failed, randrange(rng, failed), -1):
        job_order[place], job_order[place - 1] = job_order[place - 1], job_order[place]


@inlined
def _build_next(network: Network, insertion: Insertion, annealing: Annealing, rng: Rng) -> None:
    """Adds a job to the first plan. If it fits nowhere, building ends with no plan."""
    state = annealing.state[0]
    request = insertion.request[0]
    jobs = annealing.jobs
    if not state.built:
        _clear(network, insertion)
    request.barred_op = NONE
    request.noise = 0.0
    state.most_delay = _LONGEST_DELAY
    request.earliest_gap = 0
    if state.built >= _BUILDING_WINDOW:
        request.earliest_gap = network.nodes[jobs[annealing.job_order[state.built - _BUILDING_WINDOW]].first_op].head

    job = annealing.job_order[state.built]
    if not _insert(network, insertion, annealing, job, state.ceiling, rng):
        # The search may have run out of work, and the ends of the machines are quick to try.
        request.earliest_gap = NEVER
        if not _insert(network, insertion, annealing, job, state.ceiling, rng):
            _reorder_after_failure(annealing.job_order, state.built, rng)
            state.built = len(jobs)
            return
    state.built += 1
    if state.built == len(jobs):
        _accept(network, annealing, _plan_value(network, insertion, jobs))


@inlined
def _reinsert(network: Network, insertion: Insertion, annealing: Annealing, most_value: float, rng: Rng) -> float:
    """Makes one move, and returns the new value. That is infinite if the move was given up."""
    nodes = network.nodes
    state = annealing.state[0]
    request = insertion.request[0]
    jobs = annealing.jobs
    removed = annealing.job_order
    count = 1 + randrange(rng, min(_MOST_REMOVED, len(jobs)))
    for place in range(count):
        other = place + randrange(rng, len(jobs) - place)
        removed[place], removed[other] = removed[other], removed[place]
    # The first job leaves last, so that its links still name its old gaps among the jobs that stay.
    for place in range(count - 1, -1, -1):
        for op in range(jobs[removed[place]].first_op, jobs[removed[place]].end_op):
            unlink(nodes, insertion.changeovers, op)
    if not find_heads(network):
        return np.inf
    gain = max(state.value - _value(nodes, jobs, request.adds_losses), 0.0)

    # One operation must change its gap, since most jobs would otherwise go straight back.
    first = jobs[removed[0]]
    request.barred_op = first.first_op + randrange(rng, first.end_op - first.first_op)
    request.barred_gap = nodes[request.barred_op].before
    request.noise = state.noise
    request.earliest_gap = 0
    state.most_delay = acceptance_threshold(state.usual_delay, rng)
    for place in range(count):
        # Each job that is still out keeps its share of the gain, so a hopeless move ends at its first insertion.
        reserved = gain * (count - 1 - place) / count
        if not _insert(network, insertion, annealing, removed[place], most_value - reserved, rng):
            return np.inf
    return _plan_value(network, insertion, jobs)


@inlined
def _move(network: Network, insertion: Insertion, annealing: Annealing, rng: Rng) -> None:
    state = annealing.state[0]
    state.moves += 1
    network.state[0].work += _WORK_PER_MOVE
    if state.moves > state.improved_at + state.patience:
        state.improved_at = state.moves
        _restore(network, annealing.best)
        _accept(network, annealing, state.best_value)

    threshold = acceptance_threshold(state.temperature, rng)
    value = _reinsert(network, insertion, annealing, state.value + threshold, rng)
    loss = value - state.value
    state.temperature = adapted_temperature(state.temperature, loss, threshold, state.acceptance)
    if loss <= threshold:
        _accept(network, annealing, value)
    else:
        _restore(network, annealing.current)


@kernel
def anneal(network: Network, insertion: Insertion, annealing: Annealing, rng: Rng, work: int) -> None:
    """Does about so much work: on the first plan while that is incomplete, and otherwise on moves."""
    state = annealing.state[0]
    network.state[0].work = 0
    if state.built < len(annealing.jobs):
        while network.state[0].work < work and state.built < len(annealing.jobs):
            _build_next(network, insertion, annealing, rng)
    else:
        while network.state[0].work < work:
            _move(network, insertion, annealing, rng)


@kernel
def load(network: Network, insertion: Insertion, annealing: Annealing, slots: Records, by_start: Ints) -> None:
    """Goes on from another plan. `by_start` lists its operations in the order of their starts."""
    nodes = network.nodes
    _clear(network, insertion)
    rank = network.state[0].spare_ranks
    for op in by_start:
        if nodes[op].first == op:
            network.order[rank].first = op
            rank += 1
        option = insertion.options[slots[op].mode]
        nodes[op].mode = slots[op].mode
        nodes[op].duration = option.duration
        nodes[op].head = slots[op].start
        link(nodes, insertion.changeovers, op, nodes[option.sentinel].before)
    _accept(network, annealing, _plan_value(network, insertion, annealing.jobs))

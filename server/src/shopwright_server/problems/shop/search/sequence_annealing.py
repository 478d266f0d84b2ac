"""The kernel that anneals the machines' sequences. A move costs only the operations whose times it changes."""

import math

from shopwright_server.engine.goal_table import COST_SLOT
from shopwright_server.engine.kernels import inlined, inner, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature
from shopwright_server.engine.local_search.copying import copy_array
from shopwright_server.engine.records import Records
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.shop.arrays import ShopArrays
from shopwright_server.problems.shop.schedule.generation import count_past
from shopwright_server.problems.shop.schedule.layout import Layout
from shopwright_server.problems.shop.schedule.retiming import (
    Agenda,
    begin_move,
    queue,
    queue_changed,
    retime_next,
)
from shopwright_server.problems.shop.schedule.state import VIOLATION, ScheduleState, job_head, rollback
from shopwright_server.problems.shop.schedule.totals import count, refresh_maxima
from shopwright_server.problems.shop.search.energy import Objective, accept, adapt_penalties, judge, loss_of
from shopwright_server.problems.shop.search.partners import Moves
from shopwright_server.problems.shop.search.sequence_moves import random_move, trace_critical_path

_TRIES_PER_PATH = 16
"""A critical path serves so many tries. It is seldom out of date by then, since few moves are accepted."""

_VISITS_PER_TRY = 6
"""Choosing and undoing a move costs about as much as timing so many operations."""

_MOST_VISITS = 6
"""A move that visits one operation more often than this is taken to have closed a cycle."""

_VISITS_PER_CHECK = 8
"""The loss so far is looked at after so many visits. More often would cost more than it saves."""

_PATIENCE = 200
"""A move that has lost too much after so many visits is dropped, even if it might yet gain. That keeps the cost of a
move to a window of time."""

_JOBS_PER_VISIT = 16
"""Finding the maxima costs as much as one visit for so many jobs."""


@shared_kernel
def anneal_sequences(
    shop: ShopArrays,
    state: ScheduleState,
    layout: Layout,
    agenda: Agenda,
    moves: Moves,
    objective: Objective,
    runs: Records,
    best_nodes: Records,
    rng: Rng,
    is_new: bool,
    visits: int,
) -> None:
    """Tries moves until it has timed so many operations. The nodes of a plan that `is_new` are yet to be timed."""
    run = runs[0]
    if is_new:
        _count_and_queue_all(shop, state, agenda)
    else:
        refresh_maxima(shop, state)  # the targets may have changed
        accept(objective, run, state.totals)

    is_unsaved_best = False
    while visits > 0:
        threshold = math.inf
        if not is_new:
            visits -= _VISITS_PER_TRY
            adapt_penalties(run)
            if run.tries % _TRIES_PER_PATH == 0:
                trace_critical_path(shop, state, moves, rng)
            begin_move(state, agenda)
            random_move(shop, state, agenda, moves, rng)
            if state.header[0].trail_length == 0:
                continue
            queue_changed(state, agenda)
            threshold = acceptance_threshold(run.temperature, rng)

        loss, visited = _settle(shop, state, layout, agenda, objective, run, threshold)
        visits -= visited
        if loss < math.inf and not is_new:
            run.temperature = adapted_temperature(run.temperature, loss, threshold, run.acceptance)

        # The best plan is copied only when a move is about to leave it.
        if loss > threshold or (is_unsaved_best and not _is_as_good(objective, run, state)):
            rollback(shop, state, 0)
            if loss <= threshold:
                copy_array(state.nodes[: len(best_nodes)], best_nodes)
                is_unsaved_best = False
            continue
        is_unsaved_best |= accept(objective, run, state.totals)
        is_new = False

    if is_unsaved_best:
        copy_array(state.nodes[: len(best_nodes)], best_nodes)


@inlined
def _settle(
    shop: ShopArrays,
    state: ScheduleState,
    layout: Layout,
    agenda: Agenda,
    objective: Objective,
    run: Records,
    threshold: float,
) -> tuple[float, int]:
    """Works off the agenda. Returns the move's loss, which is infinite for a cycle, and the number of visits.

    It stops at a loss above the threshold once no operation can gain any more, or after many visits.
    """
    header = agenda.header[0]
    visited = 0
    while header.size > 0:
        if retime_next(shop, state, layout, agenda) > _MOST_VISITS and threshold < math.inf:
            return math.inf, visited
        visited += 1
        if visited % _VISITS_PER_CHECK == 0 and (header.may_gain == 0 or visited > _PATIENCE):
            loss = loss_of(objective, run, state.totals)
            if loss > threshold:
                return loss, visited
    if state.header[0].maxima_are_stale and (objective.has_maxima or threshold == math.inf):
        refresh_maxima(shop, state)
        visited += len(shop.jobs) // _JOBS_PER_VISIT
    return loss_of(objective, run, state.totals), visited


@inlined
def _is_as_good(objective: Objective, run: Records, state: ScheduleState) -> bool:
    score, _, excess = judge(objective, state.totals)
    return bool(score <= run.best and excess == 0 and state.totals[VIOLATION] == 0)


@inner
def _count_and_queue_all(shop: ShopArrays, state: ScheduleState, agenda: Agenda) -> None:
    begin_move(state, agenda)
    count_past(shop, state)
    for number in range(len(shop.jobs)):
        if state.nodes[job_head(shop, number)].is_rejected:
            state.totals[COST_SLOT] += shop.jobs[number].rejection_cost
    for op in range(len(shop.ops)):
        node = state.nodes[op]
        if node.is_placed:
            count(shop, state, node, 1)
            queue(state, agenda, node.index, True)

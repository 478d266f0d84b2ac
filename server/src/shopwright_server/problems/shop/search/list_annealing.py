"""The kernel that anneals an encoding. It serves every rule and every goal.

It sweeps through the order. All before the current rank stays placed, a move is tried on the rest, and the trail undoes
it. After each block of ranks, the trial is compared with the current plan at the same point, and a trial that has lost
too much and has left the machines no better off is dropped. So most moves cost a window of time, not the whole plan.
"""

import math
from typing import NamedTuple

from shopwright_server.engine.kernels import inlined, shared_kernel
from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import begin, place_chains
from shopwright_server.problems.shop.schedule.state import ENDS, VIOLATION, checkpoint, rollback
from shopwright_server.problems.shop.search.energy import Objective, accept, adapt_penalties, judge, loss_of, penalised
from shopwright_server.problems.shop.search.generator import Generator, copy_encoding, finish
from shopwright_server.problems.shop.search.list_moves import ListMoves, random_move

SNAPSHOT = record_type(ints="", floats="energy excess violation ends")
"""A snapshot holds a plan's totals at the end of a block of ranks."""

UNMEASURED = -1
"""This stands in the settings' `rank` while the current encoding is yet to be measured."""

_PLACEMENTS_PER_TRY = 3
"""Choosing and undoing a move costs about as much as so many placements."""


class Lists(NamedTuple):
    """Lists hold the encodings of one annealing, and the snapshots of the current plan and the trial."""

    current: Encoding
    trial: Encoding
    best: Encoding
    snapshots: Records
    trial_snapshots: Records


@shared_kernel
def anneal_list(
    generator: Generator, lists: Lists, moves: ListMoves, objective: Objective, runs: Records, rng: Rng, effort: int
) -> None:
    """Goes on with the sweeps for about so many placements."""
    shop, state, layout, demands = generator
    run = runs[0]
    settings = moves.settings[0]
    while effort > 0:
        is_new = settings.rank == UNMEASURED
        if is_new or settings.rank == len(lists.current.order):
            begin(shop, state, layout)
            settings.rank = 0
            effort -= len(layout.pins) + len(state.nodes) // 16
        rank = settings.rank
        effort -= _PLACEMENTS_PER_TRY

        last = len(lists.current.order) - 1
        changes_choices = True
        threshold = math.inf
        if not is_new:
            adapt_penalties(run)
            last, changes_choices = random_move(shop, lists.trial, moves, rng, rank)
            threshold = acceptance_threshold(run.temperature, rng)

        if last != NONE:
            state.header[0].trail_length = 0
            state.header[0].keeps_trail = True
            checkpoint(state, 0)
            loss, placements = _try(generator, lists, settings, objective, run, last, changes_choices, threshold)
            effort -= placements
            if loss < math.inf and not is_new:
                run.temperature = adapted_temperature(run.temperature, loss, threshold, run.acceptance)
            if loss <= threshold:
                _keep(shop, lists, settings, last)
                if accept(objective, run, state.totals):
                    copy_encoding(lists.current, lists.best)
            else:
                _copy_change(shop, lists.current, lists.trial, lists.current.order[rank], rank, last)
            rollback(shop, state, 0)
            state.header[0].keeps_trail = False

        effort -= place_chains(shop, state, lists.current, demands, rank, rank + 1)
        settings.rank += 1


@inlined
def _try(
    generator: Generator,
    lists: Lists,
    settings: Records,
    objective: Objective,
    run: Records,
    last: int,
    changes_choices: bool,
    threshold: float,
) -> tuple[float, int]:
    """Places the trial from the current rank on. Returns its loss, and the number of placements.

    The loss is infinite for a new order that gives the same times.
    """
    shop, state, _, demands = generator
    totals = state.totals
    rank = settings.rank
    placements = 0
    ends_behind = math.inf
    while rank < len(lists.trial.order):
        block = rank // settings.block_size
        end = min((block + 1) * settings.block_size, len(lists.trial.order))
        placements += place_chains(shop, state, lists.trial, demands, rank, end)
        rank = end

        snapshot = lists.trial_snapshots[block]
        _, snapshot.energy, snapshot.excess = judge(objective, totals)
        snapshot.violation = totals[VIOLATION]
        snapshot.ends = totals[ENDS]
        if end <= last or threshold == math.inf or end == len(lists.trial.order):
            continue

        known = lists.snapshots[block]
        loss = penalised(
            run, snapshot.energy - known.energy, snapshot.excess - known.excess, snapshot.violation - known.violation
        )
        behind = snapshot.ends - known.ends
        if behind == 0 and loss == 0 and not changes_choices and not objective.shifts:
            return math.inf, placements
        is_catching_up = behind < ends_behind
        ends_behind = behind
        # Shifting changes the totals of all that is placed, so a goal that shifts is judged only at the end.
        if not objective.shifts and not is_catching_up and loss > threshold:
            return loss, placements

    finish(generator, lists.trial, objective)
    return loss_of(objective, run, totals), placements + objective.shifts * len(shop.ops) // 3


@inlined
def _keep(shop: ShopArrays, lists: Lists, settings: Records, last: int) -> None:
    rank = settings.rank
    _copy_change(shop, lists.trial, lists.current, lists.current.order[rank], rank, last)
    for block in range(rank // settings.block_size, len(lists.snapshots)):
        lists.snapshots[block] = lists.trial_snapshots[block]


@inlined
def _copy_change(shop: ShopArrays, source: Encoding, target: Encoding, step: int, first: int, last: int) -> None:
    """Copies the order between two ranks, and the choices of the step's job."""
    for rank in range(first, last + 1):
        target.order[rank] = source.order[rank]
    number = shop.ops[step].job
    target.jobs[number] = source.jobs[number]
    for op in range(shop.jobs[number].first_op, shop.jobs[number].end_op):
        target.route[op] = source.route[op]
        target.choices[op] = source.choices[op]

"""Random changes to an encoding at one rank of its order. None changes what is placed before that rank.

A chain that moves takes along the chains that it must follow, or those that must follow it, so the order is feasible.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import Ints, inlined, inner
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import chain_end

SETTINGS = record_type(
    ints="stamp rank block_size",
    floats="choice_share family_share log_reach",
    flags="waits_for_due stays_early keeps_previous",
)
"""The shares say how often a move changes a choice, and seeks a rival of its own family. A chain moves at most
exp(`log_reach`) ranks. The flags say which choices can matter.
`stamp` numbers the marks of carried jobs, and the other fields belong to the annealing."""

_SWAP_SHARE = 0.5
_JOB_SHARE = 0.2
_RIVAL_SHARE = 0.8
"""These shares of the moves swap two chains, take the rest of the job along, and seek a rival for the same machines.
A swap disturbs the work between the two least."""

_MODE, _ROUTE, _REJECTION, _DUE, _EARLY, _PREVIOUS = range(6)
_CHOICE_KINDS = 6
_CHOICE_DRAWS = 12
"""A kind of choice is drawn up to so many times, until it is one that the chain has."""

_RIVAL_REACH = 48
"""A rival is sought among so many chains. If none of them shares a stage or a resource, the move takes any."""


class ListMoves(NamedTuple):
    """ListMoves hold what choosing and making a move needs."""

    settings: Records
    stage_of: Ints
    marks: Ints
    """A job whose mark is the current stamp is carried along."""
    carried: Ints


def new_list_moves(shop: ShopArrays, stage_of: Ints) -> ListMoves:
    marks = np.zeros(len(shop.jobs), dtype=np.int64)
    return ListMoves(np.zeros(1, dtype=SETTINGS), stage_of, marks, np.zeros(len(shop.ops), dtype=np.int64))


@inner
def random_move(shop: ShopArrays, encoding: Encoding, moves: ListMoves, rng: Rng, rank: int) -> tuple[int, bool]:
    """Returns the last rank that it changed or NONE, and whether it changed the choices of the job at `rank`."""
    settings = moves.settings[0]
    order = encoding.order
    if rank + 1 == len(order) or uniform(rng) < settings.choice_share:
        is_changed = _change_choice(shop, encoding, settings, rng, order[rank])
        return (rank if is_changed else NONE), True

    other = _other_rank(shop, encoding, moves, rng, rank)
    draw = uniform(rng)
    swaps = draw < _SWAP_SHARE
    pulls = swaps or uniform(rng) < 0.5
    takes_job = uniform(rng) < _JOB_SHARE
    distance = other - rank
    step = order[rank]
    last = other

    if pulls:
        job = shop.ops[order[other]].job
        carry(shop, order, moves, other, rank)
        if takes_job:
            for later in range(other + 1, len(order)):
                if shop.ops[order[later]].job == job:
                    carry(shop, order, moves, later, later - distance)
                    last = later
    if swaps or not pulls:
        source = rank
        while order[source] != step:
            source += 1
        if takes_job:
            for later in range(len(order) - 1, source, -1):
                if shop.ops[order[later]].job == shop.ops[step].job:
                    target = min(later + distance, len(order) - 1)
                    carry(shop, order, moves, later, target)
                    last = max(last, target)
        carry(shop, order, moves, source, max(other, source))
    return last, False


@inlined
def _other_rank(shop: ShopArrays, encoding: Encoding, moves: ListMoves, rng: Rng, rank: int) -> int:
    """A later rank, mostly a near one, and mostly that of a chain that competes with this one."""
    settings = moves.settings[0]
    order = encoding.order
    reach = min(settings.log_reach, math.log(len(order) - rank))
    other = min(rank + int(math.exp(uniform(rng) * reach)), len(order) - 1)
    if uniform(rng) < _RIVAL_SHARE:
        own = shop.ops[order[rank]]
        seeks_family = uniform(rng) < settings.family_share
        for later in range(other, min(other + _RIVAL_REACH, len(order))):
            rival = shop.ops[order[later]]
            competes = moves.stage_of[order[later]] == moves.stage_of[order[rank]]
            if competes and (not seeks_family or shop.jobs[rival.job].family == shop.jobs[own.job].family):
                return later
    return other


@inner
def carry(shop: ShopArrays, order: Ints, moves: ListMoves, source: int, target: int) -> None:
    """Moves the chain at `source` to `target`, or as near as the chains that it takes along allow."""
    settings = moves.settings[0]
    settings.stamp += 1
    marks = moves.marks
    direction = 1 if target > source else -1
    mover = shop.ops[order[source]].job
    carried = 0
    gap = source
    for rank in range(source, target + direction, direction):
        step = order[rank]
        number = unsigned(shop.ops[unsigned(step)].job)
        job = shop.jobs[number]
        is_carried = rank == source or (marks[number] == settings.stamp and not (number == mover and job.any_order))
        if direction > 0 and number != mover:
            for link in range(job.first_after, job.end_after):
                is_carried |= marks[unsigned(shop.after[link])] == settings.stamp
        if not is_carried:
            order[gap] = step
            gap += direction
            continue

        moves.carried[carried] = step
        carried += 1
        marks[number] = settings.stamp
        if direction < 0:
            for link in range(job.first_after, job.end_after):
                marks[unsigned(shop.after[link])] = settings.stamp

    for place in range(carried):
        order[target - direction * place] = moves.carried[carried - 1 - place]


@inlined
def _change_choice(shop: ShopArrays, encoding: Encoding, settings: Records, rng: Rng, first: int) -> bool:
    """Changes one choice of the chain that begins at this step. Returns whether it has any."""
    end = chain_end(encoding, first)
    step = first + randrange(rng, end - first)
    operation = shop.ops[encoding.route[step]]
    choice = encoding.choices[encoding.route[step]]
    job = shop.jobs[operation.job]
    job_choice = encoding.jobs[operation.job]
    options = operation.end_mode - operation.first_mode

    for _ in range(_CHOICE_DRAWS):
        kind = randrange(rng, _CHOICE_KINDS)
        if kind == _MODE and options > 1:
            mode = operation.first_mode + randrange(rng, options)
            choice.mode = NONE if mode == choice.mode else mode
        elif kind == _ROUTE and job.any_order and end - first > 1:
            other = first + (step - first + 1 + randrange(rng, end - first - 1)) % (end - first)
            encoding.route[step], encoding.route[other] = encoding.route[other], encoding.route[step]
        elif kind == _REJECTION and job.rejectable and _is_first_chain(shop, encoding, settings, first):
            job_choice.is_rejected = not job_choice.is_rejected
        elif kind == _DUE and settings.waits_for_due and job.has_due and (end == job.end_op or job.any_order):
            last = encoding.choices[encoding.route[end - 1]]
            last.least_end = 0 if last.least_end > 0 else min(job.early_before, job.deadline, shop.horizon)
        elif kind == _EARLY and settings.stays_early:
            job_choice.stays_early = not job_choice.stays_early
        elif kind == _PREVIOUS and settings.keeps_previous and operation.has_previous:
            is_held = choice.not_before > 0
            choice.not_before = 0 if is_held else min(operation.previous_start, shop.horizon)
            choice.setup_not_before = 0 if is_held else min(operation.previous_setup, shop.horizon)
        else:
            continue
        return True
    return False


@inlined
def _is_first_chain(shop: ShopArrays, encoding: Encoding, settings: Records, first: int) -> bool:
    number = shop.ops[first].job
    if not shop.jobs[number].any_order:
        return bool(first == shop.jobs[number].first_op)
    earlier_chains = 0
    for rank in range(settings.rank):
        earlier_chains += shop.ops[encoding.order[rank]].job == number
    return earlier_chains == 0

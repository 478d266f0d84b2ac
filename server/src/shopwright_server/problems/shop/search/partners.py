"""Chooses what a move on the machines' sequences takes along, and the partner beside which it goes.

A thrifty move looks at each place that it passes, and takes the one that adds the least changeover and work. Few moves
that are drawn blindly can pay where changeovers are long.
"""

import math
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.indices import signed, unsigned
from shopwright_server.engine.kernels import Floats, Ints, inlined
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.plant.changeovers import entry
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.state import ScheduleState, job_head, machine_head

SETTINGS = record_type(
    ints="path_length",
    floats="swap_share block_share job_share thrift_share rejection_share log_reach",
    flags="counts_lateness",
)
"""The shares say how often a move swaps, takes a block along, takes its job along, is thrifty, and rejects or takes
back a job. A partner is at most exp(`log_reach`) places away."""

LONGEST_BLOCK = 16
"""A move takes at most so many operations. Longer blocks seldom fit elsewhere, and take longer to move."""

MOVE = record_type(ints="op edge machine", flags="goes_later is_thrifty takes_job swaps")
"""This is the move that is being drawn. Its block runs from `op` to `edge`, in the direction in which it goes."""


class Moves(NamedTuple):
    """Moves hold what choosing a move needs."""

    settings: Records
    move: Records
    path: Ints
    """These operations hold up one costly job, from its end backwards."""
    block: Ints
    stage_of: Ints
    modes_by_duration: Ints
    """An operation's range of modes lists them here with the shortest first."""
    prices: Floats
    """This says what each entry of the changeovers costs, in steps of time."""


@inlined
def take_block(shop: ShopArrays, state: ScheduleState, moves: Moves, rng: Rng) -> int:
    """Lists the operation, and perhaps its neighbours in the direction of the move. Returns how many it listed."""
    nodes = state.nodes
    settings = moves.settings[0]
    move = moves.move[0]
    node = nodes[unsigned(move.op)]
    moves.block[0] = move.op
    size = 1
    if settings.block_share > 0 and uniform(rng) < settings.block_share:
        member = node
        least_price = np.inf
        for place in range(1, 2 + randrange(rng, LONGEST_BLOCK - 1)):
            member = nodes[member.after if move.goes_later else member.before]
            if member.index >= len(shop.ops):
                break
            moves.block[place] = member.index
            price = 0.0
            if move.is_thrifty:
                price = _price_of_leaving(shop, state, moves, node, member, move.goes_later)
            if price <= least_price:
                least_price = price
                size = place + 1
    move.edge = moves.block[size - 1]
    return size


@inlined
def find_partner(shop: ShopArrays, state: ScheduleState, moves: Moves, rng: Rng) -> int:
    """A node of the move's machine, mostly near in time. Only on another machine may it be the machine's head."""
    nodes = state.nodes
    move = moves.move[0]
    edge = nodes[unsigned(move.edge)]
    distance = int(math.exp(uniform(rng) * moves.settings[0].log_reach))
    partner = edge
    least_price = np.inf
    if move.machine != edge.machine:
        partner = nodes[unsigned(at_time(shop, state, move.machine, edge.start))]
        distance -= 1
        if move.is_thrifty and partner.index < len(shop.ops):
            least_price = _price_beside(shop, state, moves, partner)

    limit = _limit(shop, state, move)
    found = partner.index
    for _ in range(distance):
        partner = nodes[partner.after if move.goes_later else partner.before]
        if partner.index >= len(shop.ops) or (partner.start >= limit if move.goes_later else partner.end <= limit):
            break
        price = _price_beside(shop, state, moves, partner) if move.is_thrifty else 0.0
        if price <= least_price:
            least_price = price
            found = partner.index
    return found  # type: ignore[no-any-return]


@inlined
def _limit(shop: ShopArrays, state: ScheduleState, move: Records) -> int:
    """To pass an operation beyond this time could close a cycle through the rest of the job."""
    nodes = state.nodes
    node = nodes[unsigned(move.op)]
    if move.goes_later:
        return NEVER if node.is_last or move.takes_job else nodes[node.job_after].end
    if move.takes_job:
        return -NEVER
    if node.job_before < len(shop.ops):
        return nodes[node.job_before].start  # type: ignore[no-any-return]
    job = shop.jobs[unsigned(shop.ops[node.index].job)]
    limit = -NEVER
    for link in range(job.first_after, job.end_after):
        limit = max(limit, nodes[nodes[job_head(shop, shop.after[unsigned(link)])].job_before].start)
    return limit


@inlined
def _price(shop: ShopArrays, moves: Moves, table: int, earlier: Records, later: Records) -> float:
    """The price of the changeover between two nodes. There is none after a machine's last operation."""
    if later.index >= len(shop.ops):
        return 0.0
    setup = entry(shop.changeovers.listed, table, signed(earlier.family), signed(later.family))
    return moves.prices[unsigned(setup)]  # type: ignore[no-any-return]


@inlined
def _price_between(
    shop: ShopArrays, moves: Moves, before: Records, first: Records, last: Records, after: Records
) -> float:
    """What the changeovers into and out of a block cost between two nodes of one machine."""
    table = shop.machines[before.machine].table
    return _price(shop, moves, table, before, first) + _price(shop, moves, table, last, after)


@inlined
def _price_of_leaving(
    shop: ShopArrays, state: ScheduleState, moves: Moves, node: Records, edge: Records, goes_later: bool
) -> float:
    first = node if goes_later else edge
    last = edge if goes_later else node
    before = state.nodes[first.before]
    after = state.nodes[last.after]
    closing = _price(shop, moves, shop.machines[node.machine].table, before, after)
    return closing - _price_between(shop, moves, before, first, last, after)


@inlined
def _price_beside(shop: ShopArrays, state: ScheduleState, moves: Moves, partner: Records) -> float:
    """The part of the move's added changeovers and work that depends on the partner."""
    nodes = state.nodes
    move = moves.move[0]
    node = nodes[unsigned(move.op)]
    if move.swaps:
        mode = mode_on(shop, partner, node.machine)
        if mode == NONE:
            return np.inf
        price: float = shop.modes[unsigned(mode)].duration - shop.modes[partner.mode].duration
        price += _price_between(shop, moves, nodes[node.before], partner, partner, nodes[node.after])
        price += _price_between(shop, moves, nodes[partner.before], node, node, nodes[partner.after])
        return price - _price_between(shop, moves, nodes[partner.before], partner, partner, nodes[partner.after])

    edge = nodes[unsigned(move.edge)]
    before = partner if move.goes_later else nodes[partner.before]
    after = nodes[before.after]
    first = node if move.goes_later else edge
    last = edge if move.goes_later else node
    opened = _price(shop, moves, shop.machines[partner.machine].table, before, after)
    return _price_between(shop, moves, before, first, last, after) - opened


@inlined
def at_time(shop: ShopArrays, state: ScheduleState, machine: int, time: int) -> int:
    """The machine's last operation that starts by this time, or else its first, or else its head."""
    nodes = state.nodes
    head = machine_head(shop, machine)
    first = nodes[head].after
    op = nodes[head].before
    if 2 * time < nodes[first].start + nodes[op].start:
        op = first
        while nodes[op].after != head and nodes[nodes[op].after].start <= time:
            op = nodes[op].after
    else:
        while op != first and nodes[op].start > time:
            op = nodes[op].before
    return op  # type: ignore[no-any-return]


@inlined
def mode_on(shop: ShopArrays, node: Records, machine: int) -> int:
    """The operation's mode on this machine, or NONE if it has none there that takes time."""
    if machine == node.machine:
        return signed(node.mode)
    operation = shop.ops[node.index]
    # Where an operation lists a run of machines in their order, the mode's place can be worked out.
    guess = operation.first_mode + machine - shop.modes[unsigned(operation.first_mode)].machine
    is_right = operation.first_mode <= guess < operation.end_mode and shop.modes[unsigned(guess)].machine == machine
    first = guess if is_right else operation.first_mode
    for mode in range(first, operation.end_mode):
        if shop.modes[unsigned(mode)].machine == machine:
            return mode if shop.modes[unsigned(mode)].duration > 0 else NONE
    return NONE

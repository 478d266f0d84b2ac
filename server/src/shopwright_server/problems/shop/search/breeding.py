"""The kernel of a genetic algorithm on orders of operations, for the makespan.

A child takes a window of its order from one parent and the rest from the other (Hartmann 1998). Its plan is then
justified: packed against its end, and against its start again (Valls, Ballestin and Quintanilla 2005). It replaces the
worse parent if it is no worse, which keeps the population diverse.
"""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import MAKESPAN_SLOT
from shopwright_server.engine.indices import unsigned
from shopwright_server.engine.kernels import Flags, Ints, inlined, inner, shared_kernel
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import begin, place_chains
from shopwright_server.problems.shop.schedule.state import ENDS, VIOLATION
from shopwright_server.problems.shop.search.generator import Generator
from shopwright_server.problems.shop.search.list_moves import ListMoves, carry

CENSUS = record_type(ints="size wanted children founder_moves child_moves", floats="log_reach")
"""The population has `size` members, and takes in new ones while it has fewer than are `wanted`. The first members
differ from the starting plan by up to `founder_moves` moves, and a child from its parents by up to `child_moves`."""

MEMBER = record_type(ints="", floats="violation makespan ends")
"""Members compare by these totals. Two with the same sum of `ends` are taken to be the same plan."""


class Population(NamedTuple):
    """A population has a row of `orders` and of `modes` for each member, and the scratch space for a child."""

    census: Records
    members: Records
    orders: Ints
    modes: Ints
    child: Encoding
    mirrored_child: Encoding
    is_taken: Flags
    keys: Ints
    spare: Ints


@shared_kernel
def breed(
    forward: Generator, backward: Generator, population: Population, moves: ListMoves, rng: Rng, effort: int
) -> int:
    """Makes children for about so many placements, and returns how many it took. Row 0 holds the starting plan."""
    census = population.census[0]
    members = population.members
    child = population.child
    totals = forward.state.totals
    spent = 0
    while spent < effort:
        mother = randrange(rng, max(census.size, 1))
        father = mother
        row = census.size
        move_count = min(census.size, 1) * randrange(rng, census.founder_moves + 1)
        if census.size >= census.wanted:
            father = (mother + 1 + randrange(rng, max(census.size - 1, 1))) % census.size
            row = mother if members[mother].makespan >= members[father].makespan else father
            move_count = randrange(rng, census.child_moves + 1)

        _cross(population, mother, father, rng)
        _mutate(forward.shop, child, moves, rng, move_count, census.log_reach)
        spent += _pack(forward, child, backward.shop, population.mirrored_child, population)
        spent += _pack(backward, population.mirrored_child, forward.shop, child, population)
        spent += _pack(forward, child, backward.shop, population.mirrored_child, population)
        census.children += 1

        member = members[row]
        is_no_worse = (totals[VIOLATION], totals[MAKESPAN_SLOT]) <= (member.violation, member.makespan)
        if row == census.size or (is_no_worse and not _is_known(population, totals[MAKESPAN_SLOT], totals[ENDS])):
            census.size = max(census.size, row + 1)
            member.violation = totals[VIOLATION]
            member.makespan = totals[MAKESPAN_SLOT]
            member.ends = totals[ENDS]
            _store(forward, population, row)
    return spent


@inlined
def _is_known(population: Population, makespan: float, ends: float) -> bool:
    is_known = False
    for row in range(population.census[0].size):
        is_known |= population.members[row].ends == ends and population.members[row].makespan == makespan
    return is_known


@inlined
def _cross(population: Population, mother: int, father: int, rng: Rng) -> None:
    """Each part of the child takes the operations that are still missing, in one parent's order."""
    child = population.child
    count = len(child.order)
    one_cut = randrange(rng, count + 1)
    other_cut = randrange(rng, count + 1)
    for op in range(count):
        population.is_taken[op] = False

    rank = 0
    for parent, end in ((mother, min(one_cut, other_cut)), (father, max(one_cut, other_cut)), (mother, count)):
        place = 0
        while rank < end:
            op = population.orders[parent, place]
            place += 1
            if not population.is_taken[op]:
                population.is_taken[op] = True
                child.order[rank] = op
                child.choices[op].mode = population.modes[parent, op]
                rank += 1


@inlined
def _mutate(shop: ShopArrays, child: Encoding, moves: ListMoves, rng: Rng, move_count: int, log_reach: float) -> None:
    """An operation that moves chooses its machine anew."""
    count = len(child.order)
    for _ in range(move_count):
        source = randrange(rng, count)
        distance = int(math.exp(uniform(rng) * log_reach))
        target = min(source + distance, count - 1) if uniform(rng) < 0.5 else max(source - distance, 0)
        child.choices[child.order[source]].mode = NONE
        carry(shop, child.order, moves, source, target)


@inner
def _pack(
    generator: Generator, encoding: Encoding, mirror: ShopArrays, opposite: Encoding, population: Population
) -> int:
    """Generates a plan, and writes it into the `opposite` encoding with the latest end first. Returns the effort."""
    shop, state, layout, demands = generator
    count = len(mirror.ops)
    begin(shop, state, layout)
    effort = place_chains(shop, state, encoding, demands, 0, count)
    for rank in range(count):
        op = encoding.order[count - 1 - rank]
        opposite.order[rank] = count - 1 - op
        opposite.choices[count - 1 - op].mode = state.nodes[op].mode
        population.keys[count - 1 - op] = -state.nodes[op].end
    _sort(opposite.order, population.keys, population.spare)
    return effort


@inlined
def _store(forward: Generator, population: Population, row: int) -> None:
    """A member's order is that of its starts, so that a window of the order is a window of time."""
    order = population.child.order
    for op in range(len(order)):
        population.keys[op] = forward.state.nodes[op].start
        population.modes[row, op] = forward.state.nodes[op].mode
    _sort(order, population.keys, population.spare)
    for rank in range(len(order)):
        population.orders[row, rank] = order[rank]


@inner
def _sort(order: Ints, keys: Ints, spare: Ints) -> None:
    """This merge sort is stable, so operations of no duration stay behind those that they must follow."""
    width = 1
    while width < len(order):
        for first in range(0, len(order) - width, 2 * width):
            middle = first + width
            if keys[order[middle - 1]] > keys[order[middle]]:
                _merge(order, keys, spare, first, middle, min(middle + width, len(order)))
        width *= 2


@inlined
def _merge(order: Ints, keys: Ints, spare: Ints, first: int, middle: int, end: int) -> None:
    for place in range(first, middle):
        spare[unsigned(place)] = order[unsigned(place)]
    left = first
    right = middle
    while left < middle:
        place = unsigned(left + right - middle)
        if right < end and keys[unsigned(order[unsigned(right)])] < keys[unsigned(spare[unsigned(left)])]:
            order[place] = order[unsigned(right)]
            right += 1
        else:
            order[place] = spare[unsigned(left)]
            left += 1

"""The kernel of a genetic algorithm on orders of operations, for the makespan.

A child takes a window of its order from one parent and the rest from the other (Hartmann 1998). The window is one in
which that parent makes the better use of the resources. The child is then packed against the end of the plan, and
against its start again (Valls, Ballestin and Quintanilla 2005). It replaces the worse parent if it is no worse, which
keeps the population diverse.
"""

import math
from typing import NamedTuple

from shopwright_server.engine.goal_table import MAKESPAN_SLOT
from shopwright_server.engine.kernels import Flags, Floats, Ints, inlined, inner, shared_kernel
from shopwright_server.engine.local_search.sorting import sort_by_keys
from shopwright_server.engine.records import Records, record_type
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.schedule.encoding import Encoding
from shopwright_server.problems.shop.schedule.generation import begin, place_chains
from shopwright_server.problems.shop.schedule.state import ENDS, VIOLATION
from shopwright_server.problems.shop.search.generator import Generator
from shopwright_server.problems.shop.search.list_moves import ListMoves, carry

CENSUS = record_type(ints="size wanted children founder_moves child_moves window_draws", floats="log_reach")
"""The population has `size` members, and takes in new ones while it has fewer than are `wanted`. The first members
differ from the starting plan by up to `founder_moves` moves, and a child from its parents by up to `child_moves`.
A child's window is the best of `window_draws` random ones."""

MEMBER = record_type(ints="", floats="violation makespan ends")
"""Members compare by these totals. Two with the same sum of `ends` are taken to be the same plan."""


class Population(NamedTuple):
    """A population has a row in each table for each member, and the scratch space for a child."""

    census: Records
    members: Records
    orders: Ints
    """A member's order is that of its ends, so that a window of the order is a window of time."""
    modes: Ints
    starts: Ints
    leads: Floats
    """At each rank, this is how far the share of all resource use so far is ahead of the share of the makespan."""
    uses: Floats
    """This is each operation's share of all resource use."""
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
        spent += _justify(forward, backward, population)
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
    leads = population.leads
    census = population.census[0]
    first = 0
    last = 0
    most_gain = -math.inf
    for _ in range(census.window_draws):
        one_cut = randrange(rng, count)
        other_cut = randrange(rng, count)
        low = min(one_cut, other_cut)
        high = max(one_cut, other_cut)
        gain = leads[father, high] - leads[father, low] - leads[mother, high] + leads[mother, low]
        if gain > most_gain:
            most_gain = gain
            first = low
            last = high

    for op in range(count):
        population.is_taken[op] = False

    rank = 0
    for parent, end in ((mother, first), (father, last + 1), (mother, count)):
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


@inlined
def _justify(forward: Generator, backward: Generator, population: Population) -> int:
    """Leaves the child's plan in the forward state. Returns the effort."""
    child = population.child
    mirrored_child = population.mirrored_child
    _reflect(child, mirrored_child)
    effort = _pack(backward, mirrored_child, population)
    _reflect(mirrored_child, child)
    return effort + _pack(forward, child, population)


@inlined
def _reflect(source: Encoding, target: Encoding) -> None:
    last = len(source.order) - 1
    for rank in range(last + 1):
        target.order[rank] = last - source.order[last - rank]
        target.choices[rank].mode = source.choices[last - rank].mode


@inner
def _pack(generator: Generator, encoding: Encoding, population: Population) -> int:
    """Generates a plan, and writes its modes and the order of its ends into the encoding. Returns the effort."""
    shop, state, layout, demands = generator
    begin(shop, state, layout)
    effort = place_chains(shop, state, encoding, demands, 0, len(shop.ops))
    for op in range(len(shop.ops)):
        encoding.choices[op].mode = state.nodes[op].mode
        population.keys[op] = state.nodes[op].end
    # The sort is stable, so operations of no duration stay behind those that they must follow.
    sort_by_keys(encoding.order, population.keys, population.spare)
    return effort


@inlined
def _store(forward: Generator, population: Population, row: int) -> None:
    makespan = max(forward.state.totals[MAKESPAN_SLOT], 1.0)
    used = 0.0
    for rank in range(len(population.child.order)):
        op = population.child.order[rank]
        node = forward.state.nodes[op]
        used += population.uses[op]
        population.orders[row, rank] = op
        population.leads[row, rank] = used - node.end / makespan
        population.modes[row, op] = node.mode
        population.starts[row, op] = node.start

"""Random edits of an encoding. A run is a stretch of periods in which a machine does the same thing."""

import math

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.search.encoding import Encoding, write

# These are the kinds of move. Each starts from a random machine and period.
CHANGE = 0  # The period gets another item.
ADD = 1  # A lot is pushed in between the others.
DROP = 2  # The lot is taken out.
OVERWRITE = 3  # The lot moves to another period or machine, in place of what is there.
SWAP = 4  # The lot trades places with another.
RELOCATE = 5  # Its run is pushed in between two others.
JOIN = 6  # Its run is pushed into another run of the same item.
REORDER = 7  # Two blocks of runs on the machine trade places.
TRADE = 8  # Two machines trade all their lots over some periods.
KINDS = TRADE + 1

_REACH = 30
"""A random distance is at most this many periods: the further a lot moves, the less likely the move is to be good."""
_LONGEST_SCAN = 2 * _REACH
"""A push, or a look for a run to join, ends after this many periods, which bounds a move's work on a long horizon."""
_TRIES = 20
"""A draw of a suitable item or machine is given up after this many tries, since there may be none."""
_BLOCK_REACH = 12
"""A block of runs is cut within this many periods of its start. Longer blocks upset more stock, and cost more work."""

# Each chance favours the likelier kind of edit, and stays well below 1 so that the other kind is still tried.
_NEARBY_ITEM_CHANCE = 0.4
"""A new lot copies a nearby lot's item with this chance. That tends to save changeovers, but brings in no new item."""
_ANY_MACHINE_CHANCE = 0.75
"""With this chance a lot's machine is drawn anew from those that make its item. Otherwise it stays on its own."""
_WHOLE_RUN_CHANCE = 0.7
"""On each side, a relocation takes the rest of the run along with this chance, since a split run adds changeovers."""
_PUSH_BACK_CHANCE = 0.75
"""With this chance the lots in a relocation's way are pushed back towards where it came from, which may be free."""
_BLOCK_STARTS_WITH_RUN_CHANCE = 0.8
"""A reordering starts where a run does with this chance, and otherwise may split the run."""
_BLOCK_ENDS_WITH_RUN_CHANCE = 0.85
"""A block ends where a run does with this chance, and otherwise may split the run."""
_GAP_CHANCE = 0.5
"""With this chance the two blocks of a reordering have a third between them. Otherwise they are neighbours."""


@inlined
def edit(largest_lot: Ints, encoding: Encoding, rng: Rng, kind: int) -> tuple[int, int]:
    """Makes a random move of this kind, and returns the two machines that it may have changed, which may be one."""
    setup_pattern = encoding.setup_pattern
    machine = randrange(rng, setup_pattern.shape[0])
    period = randrange(rng, setup_pattern.shape[1])
    item = setup_pattern[machine, period]
    other = machine
    if kind == CHANGE:
        new_item = _random_item(largest_lot, setup_pattern, rng, machine, period)
        write(encoding, machine, period, new_item)
    elif kind == ADD:
        new_item = _random_item(largest_lot, setup_pattern, rng, machine, period)
        _push_in(encoding, machine, period, new_item, _random_side(rng))
    elif kind == REORDER:
        _reorder(encoding, rng, machine, period)
    elif item != IDLE and kind == DROP:
        _drop(encoding, rng, machine, period)
    elif item != IDLE:
        other = _random_machine(largest_lot, rng, machine, item)
        target = _period_near(rng, period, setup_pattern.shape[1], other != machine)
        if kind == TRADE:
            _trade(encoding, machine, other, min(period, target), max(period, target))
        elif kind in (SWAP, OVERWRITE):
            left_behind = setup_pattern[other, target] if kind == SWAP else IDLE
            write(encoding, machine, period, left_behind)
            write(encoding, other, target, item)
        else:
            _relocate(encoding, rng, machine, period, other, target, kind == JOIN)
    return machine, other


@inlined
def _random_side(rng: Rng) -> int:
    """Returns -1 for earlier or 1 for later."""
    return 2 * randrange(rng, 2) - 1


@inlined
def _random_distance(rng: Rng, periods: int) -> int:
    """Returns at least 1, evenly on a logarithmic scale: as often from 1 to 3 as from 3 to 9."""
    return int(math.exp(uniform(rng) * math.log(min(periods, _REACH) + 0.5)))


@inlined
def _period_near(rng: Rng, period: int, periods: int, may_be_same: bool) -> int:
    side = _random_side(rng)
    distance = _random_distance(rng, periods)
    if may_be_same:
        distance -= 1
    return min(max(period + side * distance, 0), periods - 1)


@inlined
def _random_item(largest_lot: Ints, setup_pattern: Ints, rng: Rng, machine: int, period: int) -> int:
    """Returns an item that the machine makes, often one that it runs at about that time, or `IDLE` if none is found."""
    nearby_period = _period_near(rng, period, setup_pattern.shape[1], False)
    item = int(setup_pattern[machine, nearby_period])
    if item != IDLE and uniform(rng) < _NEARBY_ITEM_CHANCE:
        return item
    for _ in range(_TRIES):
        item = randrange(rng, largest_lot.shape[1])
        if largest_lot[machine, item]:
            return item
    return IDLE


@inlined
def _random_machine(largest_lot: Ints, rng: Rng, machine: int, item: int) -> int:
    """Returns a machine that makes the item, which may be `machine` itself."""
    if len(largest_lot) > 1 and uniform(rng) < _ANY_MACHINE_CHANCE:
        for _ in range(_TRIES):
            other = randrange(rng, len(largest_lot))
            if largest_lot[other, item]:
                return other
    return machine


@inlined
def _run_end(setup_pattern: Ints, machine: int, period: int, side: int) -> int:
    """Returns the last period, on that side, of the run that `period` is in."""
    periods = setup_pattern.shape[1]
    while 0 <= period + side < periods and setup_pattern[machine, period + side] == setup_pattern[machine, period]:
        period += side
    return period


@inlined
def _push_in(encoding: Encoding, machine: int, period: int, item: int, side: int) -> None:
    """Puts in a lot. Those in its way shift one period to that side, up to an idle one. The last may fall off."""
    for _ in range(_LONGEST_SCAN):
        if item == IDLE or not 0 <= period < encoding.setup_pattern.shape[1]:
            break
        pushed = encoding.setup_pattern[machine, period]
        write(encoding, machine, period, item)
        item = pushed
        period += side


@inlined
def _drop(encoding: Encoding, rng: Rng, machine: int, period: int) -> None:
    """Takes out a lot. Some of the lots on one side of it may shift by a period to close the gap."""
    side = _random_side(rng)
    periods = encoding.setup_pattern.shape[1]
    for _ in range(_random_distance(rng, periods) - 1):
        if 0 <= period + side < periods:
            write(encoding, machine, period, encoding.setup_pattern[machine, period + side])
            period += side
    write(encoding, machine, period, IDLE)


@inlined
def _trade(encoding: Encoding, machine: int, other: int, first: int, last: int) -> None:
    for period in range(first, last + 1):
        item = encoding.setup_pattern[machine, period]
        write(encoding, machine, period, encoding.setup_pattern[other, period])
        write(encoding, other, period, item)


@inlined
def _relocate(encoding: Encoding, rng: Rng, machine: int, period: int, other: int, target: int, join: bool) -> None:
    """Lifts a run or a part of it, and pushes it in between two runs or, to `join` them, into a run of its item."""
    setup_pattern = encoding.setup_pattern
    item = setup_pattern[machine, period]
    side = 1 if target > period else -1
    first = _run_end(setup_pattern, machine, period, -1) if uniform(rng) < _WHOLE_RUN_CHANCE else period
    last = _run_end(setup_pattern, machine, period, 1) if uniform(rng) < _WHOLE_RUN_CHANCE else period

    if join:  # Aim just short of the next run of the item on that side.
        target = _run_end(setup_pattern, machine, period, side) if other == machine else period
        for _ in range(_LONGEST_SCAN):
            if not 0 <= target + side < setup_pattern.shape[1] or setup_pattern[other, target + side] == item:
                break
            target += side

    push = -side if uniform(rng) < _PUSH_BACK_CHANCE else side
    if setup_pattern[other, target] != IDLE and not (join and push == -side):
        target = _run_end(setup_pattern, other, target, -push)

    for lifted in range(first, last + 1):
        write(encoding, machine, lifted, IDLE)
    for _ in range(first, last + 1):
        _push_in(encoding, other, target, item, push)


@inlined
def _reorder(encoding: Encoding, rng: Rng, machine: int, period: int) -> None:
    """Two blocks of runs trade places, and whatever lies between them shifts to fit."""
    setup_pattern = encoding.setup_pattern
    periods = encoding.setup_pattern.shape[1]
    first = _run_end(setup_pattern, machine, period, -1) if uniform(rng) < _BLOCK_STARTS_WITH_RUN_CHANCE else period
    gap = _block_end(setup_pattern, rng, machine, first)
    second = _block_end(setup_pattern, rng, machine, gap) if uniform(rng) < _GAP_CHANCE else gap
    if second >= periods:
        return

    # The lots still have the items from before this edit, so they serve as the copy to read from.
    end = _block_end(setup_pattern, rng, machine, second)
    target = first
    for begin, until in ((second, end), (gap, second), (first, gap)):
        for source in range(begin, until):
            write(encoding, machine, target, encoding.lots[source * len(setup_pattern) + machine]["item"])
            target += 1


@inlined
def _block_end(setup_pattern: Ints, rng: Rng, machine: int, period: int) -> int:
    """Returns the period after a block that starts in `period`: mostly one in which a run begins, or the horizon."""
    reach = int(_BLOCK_REACH * uniform(rng) ** 3)  # The cube makes most blocks short.
    last = min(period + reach, setup_pattern.shape[1] - 1)
    if uniform(rng) < _BLOCK_ENDS_WITH_RUN_CHANCE:
        last = _run_end(setup_pattern, machine, last, 1)
    return last + 1

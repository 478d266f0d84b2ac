"""Random edits of an encoding. A run is a stretch of periods in which a machine does the same thing."""

import math

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.search.encoding import Encoding, write

CHANGE, ADD, DROP, OVERWRITE, SWAP, RELOCATE, JOIN, REORDER, TRADE = range(9)
KINDS = TRADE + 1
_REACH = 30  # periods
_TRIES = 20


@inlined
def edit(largest_lot: Ints, encoding: Encoding, rng: Rng, kind: int) -> tuple[int, int]:
    """Returns the machines that it may have changed."""
    setup_pattern = encoding.setup_pattern
    machine = randrange(rng, setup_pattern.shape[0])
    period = randrange(rng, setup_pattern.shape[1])
    item = setup_pattern[machine, period]
    other = machine
    if kind == CHANGE:
        write(encoding, machine, period, _any_item(largest_lot, setup_pattern, rng, machine, period))
    elif kind == ADD:
        _push_in(encoding, machine, period, _any_item(largest_lot, setup_pattern, rng, machine, period), _side(rng))
    elif kind == REORDER:
        _reorder(encoding, rng, machine, period)
    elif item != IDLE and kind == DROP:
        _drop(encoding, rng, machine, period)
    elif item != IDLE:
        other = _any_machine(largest_lot, rng, machine, item)
        target = _near(rng, period, setup_pattern.shape[1], other != machine)
        if kind == TRADE:
            _trade(encoding, machine, other, min(period, target), max(period, target))
        elif kind in (SWAP, OVERWRITE):
            write(encoding, machine, period, setup_pattern[other, target] if kind == SWAP else IDLE)
            write(encoding, other, target, item)
        else:
            _relocate(encoding, rng, machine, period, other, target, kind == JOIN)
    return machine, other


@inlined
def _side(rng: Rng) -> int:
    return 2 * randrange(rng, 2) - 1


@inlined
def _distance(rng: Rng, periods: int) -> int:
    """At least 1, and as often from 1 to 3 as from 3 to 9."""
    return int(math.exp(uniform(rng) * math.log(min(periods, _REACH) + 0.5)))


@inlined
def _near(rng: Rng, period: int, periods: int, or_same: bool) -> int:
    return min(max(period + _side(rng) * (_distance(rng, periods) - or_same), 0), periods - 1)


@inlined
def _any_item(largest_lot: Ints, setup_pattern: Ints, rng: Rng, machine: int, period: int) -> int:
    """Often one that the machine runs at about that time."""
    item = int(setup_pattern[machine, _near(rng, period, setup_pattern.shape[1], False)])
    if item != IDLE and uniform(rng) < 0.4:
        return item
    for _ in range(_TRIES):
        item = randrange(rng, largest_lot.shape[1])
        if largest_lot[machine, item]:
            return item
    return IDLE


@inlined
def _any_machine(largest_lot: Ints, rng: Rng, machine: int, item: int) -> int:
    for _ in range(_TRIES if len(largest_lot) > 1 and uniform(rng) < 0.75 else 0):
        other = randrange(rng, len(largest_lot))
        if largest_lot[other, item]:
            return other
    return machine


@inlined
def _run_end(setup_pattern: Ints, machine: int, period: int, side: int) -> int:
    while (
        0 <= period + side < setup_pattern.shape[1]
        and setup_pattern[machine, period + side] == setup_pattern[machine, period]
    ):
        period += side
    return period


@inlined
def _push_in(encoding: Encoding, machine: int, period: int, item: int, side: int) -> None:
    """The lots in the way move one period to that side, as far as the next idle one. The last may fall off."""
    for _ in range(2 * _REACH):
        if item == IDLE or not 0 <= period < encoding.setup_pattern.shape[1]:
            break
        pushed = encoding.setup_pattern[machine, period]
        write(encoding, machine, period, item)
        item = pushed
        period = period + side


@inlined
def _drop(encoding: Encoding, rng: Rng, machine: int, period: int) -> None:
    """Some of the lots beside it may close up."""
    side = _side(rng)
    periods = encoding.setup_pattern.shape[1]
    for _ in range(_distance(rng, periods) - 1):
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
    first = _run_end(setup_pattern, machine, period, -1) if uniform(rng) < 0.7 else period
    last = _run_end(setup_pattern, machine, period, 1) if uniform(rng) < 0.7 else period
    if join:
        target = _run_end(setup_pattern, machine, period, side) if other == machine else period
        for _ in range(2 * _REACH):
            if not 0 <= target + side < setup_pattern.shape[1] or setup_pattern[other, target + side] == item:
                break
            target += side
    push = -side if uniform(rng) < 0.75 else side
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
    first = _run_end(setup_pattern, machine, period, -1) if uniform(rng) < 0.8 else period
    gap = _cut(setup_pattern, rng, machine, first)
    second = _cut(setup_pattern, rng, machine, gap) if uniform(rng) < 0.5 else gap
    if second < periods:
        end = _cut(setup_pattern, rng, machine, second)
        period = first
        for begin, until in ((second, end), (gap, second), (first, gap)):
            for source in range(begin, until):
                write(encoding, machine, period, encoding.lots[source * len(setup_pattern) + machine]["item"])
                period += 1


@inlined
def _cut(setup_pattern: Ints, rng: Rng, machine: int, period: int) -> int:
    """A later period, mostly one in which a run begins, or the end of the horizon."""
    periods = setup_pattern.shape[1]
    last = min(period + int(12 * uniform(rng) ** 3), periods - 1)
    return (_run_end(setup_pattern, machine, last, 1) if uniform(rng) < 0.85 else last) + 1

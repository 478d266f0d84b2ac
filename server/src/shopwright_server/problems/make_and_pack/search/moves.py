"""Makes random changes to an encoding.

A move sets machines and positions in queues without regard to sizes, and `_balance` then makes the sizes fit.
"""

import math

from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.search.encoding import (
    NONE,
    Choices,
    Encoding,
    first_after,
    insert,
    move_batch,
    resize,
    save_for_undo,
    unlink,
)

# One draw picks the kind of move: the first whose number here is above it, or else a change of accelerator. Most moves
# change machines and sequences. Few add or drop a batch, which `_balance` also does whenever another move needs it.
_RELOCATE_BELOW = 0.33
_SWAP_BELOW = 0.73  # This gives swaps 40% of the moves.
_TRADE_BELOW = 0.85  # This gives trades of quantity 12%.
_ADD_BELOW = 0.88  # This gives new batches 3%.
_DROP_BELOW = 0.91  # This gives dropped batches 3%, and leaves 9% for accelerators.

# With this probability a relocation or swap begins at a random stage. Otherwise it takes the whole batch, which keeps
# its steps in line with each other but disturbs more queues.
_PART_OF_BATCH_PROBABILITY = 0.55
# It then takes only that stage with this probability, as the smallest change, and otherwise all later stages too.
_ONE_STAGE_PROBABILITY = 0.7
# A relocated step draws a machine with this probability. Keeping its own is less likely to change the batch's size.
_NEW_MACHINE_PROBABILITY = 0.7
# At the other stages of a swap, two steps keep their machines with this probability, and exchange only their times.
_KEEP_MACHINES_PROBABILITY = 0.25
# A trade takes all that fits with this probability, since a random amount would seldom reach a machine's limit.
_FULL_TRADE_PROBABILITY = 0.3
# A shift goes up to this many times its reach either way, so that even the shortest reach can pass a neighbour.
_SHIFT_PER_REACH = 1.5
# The reach can grow to this many typical durations more than the plan's span, so that it varies even with no span.
_LEAST_TOP_REACH = 2
# A machine is drawn, or an order's batch count changed, at most this often. More tries would save some moves from
# failing, but make the hopeless ones dearer.
_MOST_TRIES = 6


@inlined
def any_batch(encoding: Encoding, rng: Rng) -> int:
    while True:
        batch = randrange(rng, encoding.first_queue // encoding.stages) * encoding.stages
        if encoding.steps[batch].order != NONE:
            return batch


@inner
def change(choices: Choices, encoding: Encoding, rng: Rng, batch: int, span: int) -> bool:
    """Makes one move around a batch, in a plan that is `span` long. Returns False when the result is no plan."""
    order = encoding.steps[batch].order
    draw = uniform(rng)
    first = 0
    stop = encoding.stages
    if uniform(rng) < _PART_OF_BATCH_PROBABILITY:
        first = randrange(rng, encoding.stages)
        if uniform(rng) < _ONE_STAGE_PROBABILITY:
            stop = first + 1

    if draw < _RELOCATE_BELOW:
        _relocate(choices, encoding, rng, batch, first, stop, shift(choices, rng, span))
    elif draw < _SWAP_BELOW:
        other = _swap(choices, encoding, rng, batch, first, stop, shift(choices, rng, span))
        if other == NONE or not _balance(choices, encoding, rng, other):
            return False
    elif draw < _TRADE_BELOW:
        if not _trade(choices, encoding, rng, batch):
            return False
    elif draw < _ADD_BELOW:
        batch = _add(choices, encoding, rng, batch, shift(choices, rng, span))
    elif draw < _DROP_BELOW:
        _drop(encoding, batch)
        batch = encoding.steps[encoding.first_order + order].sibling
    else:
        step = batch + randrange(rng, encoding.stages)
        if not _accelerate(choices, encoding, rng, step):
            return False
    return batch != NONE and _balance(choices, encoding, rng, batch)


@inlined
def shift(choices: Choices, rng: Rng, span: int) -> int:
    """Draws a time to move forwards or back by: mostly that of a few steps, and now and then the whole plan's."""
    top_reach = _LEAST_TOP_REACH + span / choices.typical_duration
    # The reach lies on a logarithmic scale, and squaring the draw favours the short ones.
    reach = choices.typical_duration * math.exp(uniform(rng) ** 2 * math.log(top_reach))
    return round(reach * (2 * _SHIFT_PER_REACH * uniform(rng) - _SHIFT_PER_REACH))


@inlined
def _level_on(choices: Choices, order: int, machine: int, level: int) -> int:
    """Returns the accelerator level to use there, `level` if it can be; NONE when the order cannot use the machine."""
    if choices.modes[order, machine, level].largest:
        return level
    for other in range(choices.modes.shape[2]):
        if choices.modes[order, machine, other].largest:
            return other
    return NONE


@inner
def _draw_machine(choices: Choices, encoding: Encoding, rng: Rng, step: int) -> int:
    """Draws a machine that the step could use. Failing that, it returns the step's own."""
    record = encoding.steps[step]
    stage = step % encoding.stages
    first = choices.first_machine[stage]
    count = choices.first_machine[stage + 1] - choices.first_machine[stage]
    for _ in range(_MOST_TRIES):
        machine = first + randrange(rng, count)
        reachable = stage == 0 or choices.open_paths[encoding.steps[step - 1].machine, machine]
        if reachable and _level_on(choices, record.order, machine, record.level) != NONE:
            return int(machine)
    return int(record.machine)


@inner
def _put(choices: Choices, encoding: Encoding, step: int, machine: int, middle: int) -> None:
    """Inserts an unlinked step on the machine if it may go there, or else on its own, and frees it from any hold."""
    record = encoding.steps[step]
    level = _level_on(choices, record.order, machine, record.level)
    if level == NONE:
        machine = record.machine
        level = record.level
    record.hold = 0
    insert(choices, encoding, step, machine, level, middle)


@inner
def _relocate(choices: Choices, encoding: Encoding, rng: Rng, batch: int, first: int, stop: int, delay: int) -> None:
    """Moves the batch's steps at the stages in `range(first, stop)` in time, and some of them to other machines."""
    for step in range(batch + first, batch + stop):
        machine = encoding.steps[step].machine
        if uniform(rng) < _NEW_MACHINE_PROBABILITY:
            machine = _draw_machine(choices, encoding, rng, step)
        unlink(encoding, step)
        _put(choices, encoding, step, machine, encoding.steps[step].middle + delay)


@inner
def _swap(choices: Choices, encoding: Encoding, rng: Rng, batch: int, first: int, stop: int, delay: int) -> int:
    """Exchanges the batch's steps at the stages in `range(first, stop)` with those of a batch about `delay` later.

    Returns that batch, or NONE if it finds none.
    """
    steps = encoding.steps
    step = batch + first + randrange(rng, stop - first)
    machine = _draw_machine(choices, encoding, rng, step)
    # The partner is the step just after the time aimed at or, as often, the one just before it.
    partner = first_after(encoding, machine, steps[step].middle + delay)
    if partner >= encoding.first_queue or uniform(rng) < 0.5:
        partner = steps[partner].previous
    if partner == step:
        partner = steps[step].next if delay > 0 else steps[step].previous
    if partner >= encoding.first_queue:
        return NONE

    other_batch = partner - partner % encoding.stages
    for stage in range(first, stop):
        own_step = batch + stage
        other_step = other_batch + stage
        own_target = steps[other_step].machine
        other_target = steps[own_step].machine
        if other_step != partner and uniform(rng) < _KEEP_MACHINES_PROBABILITY:
            own_target, other_target = other_target, own_target
        own_middle = steps[own_step].middle
        other_middle = steps[other_step].middle
        unlink(encoding, own_step)
        unlink(encoding, other_step)
        _put(choices, encoding, own_step, own_target, other_middle)
        _put(choices, encoding, other_step, other_target, own_middle)
    return int(other_batch)


@inner
def _accelerate(choices: Choices, encoding: Encoding, rng: Rng, step: int) -> bool:
    """Draws another accelerator level for the step. Returns False when the step cannot have it."""
    record = encoding.steps[step]
    levels = choices.modes.shape[2]
    level = (record.level + 1 + randrange(rng, levels - 1)) % levels
    if level == record.level or not choices.modes[record.order, record.machine, level].largest:
        return False
    unlink(encoding, step)
    insert(choices, encoding, step, record.machine, level, record.middle)
    return True


@inlined
def _size_range(choices: Choices, encoding: Encoding, batch: int) -> tuple[int, int]:
    """Returns the range of sizes that all the batch's machines take. It is empty on a forbidden path."""
    smallest = 1
    largest = NEVER
    for step in range(batch, batch + encoding.stages):
        record = encoding.steps[step]
        mode = choices.modes[record.order, record.machine, record.level]
        smallest = max(smallest, mode.smallest)
        largest = min(largest, mode.largest)
        if step > batch and not choices.open_paths[encoding.steps[step - 1].machine, record.machine]:
            largest = 0
    return smallest, largest


@inner
def _any_sibling(encoding: Encoding, rng: Rng, batch: int) -> int:
    """Draws another batch of the same order by reservoir sampling. Returns NONE when there is no other."""
    chosen = NONE
    seen = 0
    other = encoding.steps[encoding.first_order + encoding.steps[batch].order].sibling
    while other != NONE:
        if other != batch:
            seen += 1
            if randrange(rng, seen) == 0:
                chosen = other
        other = encoding.steps[other].sibling
    return chosen


@inner
def _trade(choices: Choices, encoding: Encoding, rng: Rng, batch: int) -> bool:
    """Takes some quantity from another batch of the order: as much as fits, or an amount of any magnitude."""
    giver = _any_sibling(encoding, rng, batch)
    if giver == NONE:
        return False
    size = encoding.steps[batch].size
    giver_size = encoding.steps[giver].size
    _, largest = _size_range(choices, encoding, batch)
    giver_smallest, _ = _size_range(choices, encoding, giver)
    most = min(largest - size, giver_size - giver_smallest)
    if most <= 0:
        return False

    amount = most if uniform(rng) < _FULL_TRADE_PROBABILITY else int((most + 1.0) ** uniform(rng))
    resize(choices, encoding, batch, size + amount)
    resize(choices, encoding, giver, giver_size - amount)
    return True


@inner
def _add(choices: Choices, encoding: Encoding, rng: Rng, original: int, delay: int) -> int:
    """Adds a batch to the order of `original`, `delay` later and on a random route.

    Returns the new batch, or NONE when the encoding is full.
    """
    steps = encoding.steps
    unused_head = len(steps) - 1
    batch = steps[unused_head].sibling
    if batch == NONE:
        return NONE
    move_batch(encoding, batch, unused_head, encoding.first_order + steps[original].order)

    size = 1 + randrange(rng, steps[original].size)
    for stage in range(encoding.stages):
        step = batch + stage
        save_for_undo(encoding, step)
        new = steps[step]
        old = steps[original + stage]
        new.order = old.order
        new.size = size
        new.machine = old.machine
        new.level = old.level
        machine = _draw_machine(choices, encoding, rng, step)
        _put(choices, encoding, step, machine, old.middle + delay)
    return int(batch)


@inner
def _drop(encoding: Encoding, batch: int) -> None:
    unused_head = len(encoding.steps) - 1
    move_batch(encoding, batch, encoding.first_order + encoding.steps[batch].order, unused_head)
    for step in range(batch, batch + encoding.stages):
        unlink(encoding, step)
        encoding.steps[step].order = NONE


@inner
def _balance(choices: Choices, encoding: Encoding, rng: Rng, batch: int) -> bool:
    """Makes the sizes of the batch's order fit their machines and add up, with more or fewer batches if need be.

    Returns False when it fails.
    """
    steps = encoding.steps
    order = encoding.steps[batch].order
    quantity = choices.orders[order].quantity
    for _ in range(_MOST_TRIES):
        least = most = total = 0
        other = steps[encoding.first_order + order].sibling
        while other != NONE:
            smallest, largest = _size_range(choices, encoding, other)
            if smallest > largest:
                return False
            if not smallest <= steps[other].size <= largest:
                resize(choices, encoding, other, min(max(steps[other].size, smallest), largest))
            least += smallest
            most += largest
            total += steps[other].size
            other = steps[other].sibling
        if least <= quantity <= most:
            _spread(choices, encoding, rng, batch, quantity - total)
            return True

        other = _any_sibling(encoding, rng, batch)
        if most < quantity:
            original = batch if other == NONE else other
            added = _add(choices, encoding, rng, original, shift(choices, rng, 0))
            if added == NONE:
                return False
        elif other == NONE:
            return False
        else:
            _drop(encoding, other)
    return False


@inner
def _spread(choices: Choices, encoding: Encoding, rng: Rng, batch: int, missing: int) -> None:
    """Adds `missing`, which may be negative and is known to fit, to the order's batches, from a random one on."""
    if not missing:
        return
    steps = encoding.steps
    head = encoding.first_order + steps[batch].order
    other = _any_sibling(encoding, rng, batch)
    while missing:
        if other == NONE:
            other = steps[head].sibling
        smallest, largest = _size_range(choices, encoding, other)
        size = min(max(steps[other].size + missing, smallest), largest)
        missing -= size - steps[other].size
        resize(choices, encoding, other, size)
        other = steps[other].sibling

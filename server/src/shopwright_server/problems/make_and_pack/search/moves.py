"""Random changes to an encoding. A move sets machines and places without regard to sizes; `_balance` then fits them."""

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

_DRAWS = 6


@inlined
def any_batch(encoding: Encoding, rng: Rng) -> int:
    while True:
        batch = randrange(rng, encoding.first_queue // encoding.stages) * encoding.stages
        if encoding.steps[batch].order != NONE:
            return batch


@inner
def change(choices: Choices, encoding: Encoding, rng: Rng, batch: int, span: int) -> bool:
    """Makes one move around a batch, in a plan that is `span` long. False when the result is no plan."""
    order = encoding.steps[batch].order
    draw = uniform(rng)
    first = 0
    last = encoding.stages
    if uniform(rng) < 0.55:
        first = randrange(rng, encoding.stages)
        last = first + 1 if uniform(rng) < 0.7 else last
    if draw < 0.33:
        _relocate(choices, encoding, rng, batch, first, last, shift(choices, rng, span))
    elif draw < 0.73:
        other = _swap(choices, encoding, rng, batch, first, last, shift(choices, rng, span))
        if other == NONE or not _balance(choices, encoding, rng, other):
            return False
    elif draw < 0.85:
        if not _trade(choices, encoding, rng, batch):
            return False
    elif draw < 0.88:
        batch = _add(choices, encoding, rng, batch, shift(choices, rng, span))
    elif draw < 0.91:
        _drop(encoding, batch)
        batch = encoding.steps[encoding.first_order + order].sibling
    elif not _accelerate(choices, encoding, rng, batch + randrange(rng, encoding.stages)):
        return False
    return batch != NONE and _balance(choices, encoding, rng, batch)


@inlined
def shift(choices: Choices, rng: Rng, span: int) -> int:
    """Forwards or back: mostly by a few steps' time, and now and then across the whole plan."""
    reach = choices.usual_duration * math.exp(uniform(rng) ** 2 * math.log(2 + span / choices.usual_duration))
    return round(reach * (3 * uniform(rng) - 1.5))


@inlined
def _level_on(choices: Choices, order: int, machine: int, level: int) -> int:
    """The accelerator to use there, `level` if it can be; NONE when the order cannot use the machine."""
    if choices.modes[order, machine, level].largest:
        return level
    for other in range(choices.modes.shape[2]):
        if choices.modes[order, machine, other].largest:
            return other
    return NONE


@inner
def _draw_machine(choices: Choices, encoding: Encoding, rng: Rng, step: int) -> int:
    """One that the step could use; failing that, its own."""
    this = encoding.steps[step]
    stage = step % encoding.stages
    first = choices.first_machine[stage]
    count = choices.first_machine[stage + 1] - choices.first_machine[stage]
    for _ in range(_DRAWS):
        machine = first + randrange(rng, count)
        reachable = stage == 0 or choices.open_paths[encoding.steps[step - 1].machine, machine]
        if reachable and _level_on(choices, this.order, machine, this.level) != NONE:
            return int(machine)
    return int(this.machine)


@inner
def _put(choices: Choices, encoding: Encoding, step: int, machine: int, middle: int) -> None:
    """Lays a lifted step on the machine if it may go there, or else on its own."""
    this = encoding.steps[step]
    level = _level_on(choices, this.order, machine, this.level)
    if level == NONE:
        machine = this.machine
        level = this.level
    this.hold = 0
    insert(choices, encoding, step, machine, level, middle)


@inner
def _relocate(choices: Choices, encoding: Encoding, rng: Rng, batch: int, first: int, last: int, by: int) -> None:
    """Moves the batch's steps from stage `first` up to `last` in time, and some of them to other machines."""
    for step in range(batch + first, batch + last):
        machine = _draw_machine(choices, encoding, rng, step) if uniform(rng) < 0.7 else encoding.steps[step].machine
        unlink(encoding, step)
        _put(choices, encoding, step, machine, encoding.steps[step].middle + by)


@inner
def _swap(choices: Choices, encoding: Encoding, rng: Rng, batch: int, first: int, last: int, by: int) -> int:
    """Exchanges places, from stage `first` up to `last`, with a batch about `by` away. Returns that batch."""
    steps = encoding.steps
    step = batch + first + randrange(rng, last - first)
    found = first_after(encoding, _draw_machine(choices, encoding, rng, step), steps[step].middle + by)
    if found >= encoding.first_queue or uniform(rng) < 0.5:
        found = steps[found].previous
    if found == step:
        found = steps[step].next if by > 0 else steps[step].previous
    if found >= encoding.first_queue:
        return NONE
    other = found - found % encoding.stages
    for stage in range(first, last):
        one = batch + stage
        two = other + stage
        machine_one = steps[one].machine
        machine_two = steps[two].machine
        if two != found and uniform(rng) < 0.25:
            machine_one, machine_two = machine_two, machine_one
        middle_one = steps[one].middle
        middle_two = steps[two].middle
        unlink(encoding, one)
        unlink(encoding, two)
        _put(choices, encoding, one, machine_two, middle_two)
        _put(choices, encoding, two, machine_one, middle_one)
    return int(other)


@inner
def _accelerate(choices: Choices, encoding: Encoding, rng: Rng, step: int) -> bool:
    this = encoding.steps[step]
    level = (this.level + 1 + randrange(rng, choices.modes.shape[2] - 1)) % choices.modes.shape[2]
    if level == this.level or not choices.modes[this.order, this.machine, level].largest:
        return False
    unlink(encoding, step)
    insert(choices, encoding, step, this.machine, level, this.middle)
    return True


@inlined
def _size_range(choices: Choices, encoding: Encoding, batch: int) -> tuple[int, int]:
    """The sizes that all its machines take; none when it uses a forbidden path."""
    smallest = 1
    largest = NEVER
    for step in range(batch, batch + encoding.stages):
        this = encoding.steps[step]
        mode = choices.modes[this.order, this.machine, this.level]
        smallest = max(smallest, mode.smallest)
        largest = min(largest, mode.largest)
        if step > batch and not choices.open_paths[encoding.steps[step - 1].machine, this.machine]:
            largest = 0
    return smallest, largest


@inner
def _any_sibling(encoding: Encoding, rng: Rng, batch: int) -> int:
    chosen = NONE
    seen = 0
    other = encoding.steps[encoding.first_order + encoding.steps[batch].order].sibling
    while other != NONE:
        if other != batch:
            seen += 1
            chosen = other if randrange(rng, seen) == 0 else chosen
        other = encoding.steps[other].sibling
    return chosen


@inner
def _trade(choices: Choices, encoding: Encoding, rng: Rng, batch: int) -> bool:
    """Takes some quantity from another batch of the order: as much as fits, or an amount of any magnitude."""
    giver = _any_sibling(encoding, rng, batch)
    if giver == NONE:
        return False
    size = encoding.steps[batch].size
    theirs = encoding.steps[giver].size
    most = min(_size_range(choices, encoding, batch)[1] - size, theirs - _size_range(choices, encoding, giver)[0])
    if most <= 0:
        return False
    amount = most if uniform(rng) < 0.3 else int((most + 1.0) ** uniform(rng))
    resize(choices, encoding, batch, size + amount)
    resize(choices, encoding, giver, theirs - amount)
    return True


@inner
def _add(choices: Choices, encoding: Encoding, rng: Rng, model: int, by: int) -> int:
    """A new batch of the same order as `model`, `by` later and on a random route; NONE when there is no room."""
    steps = encoding.steps
    batch = steps[len(steps) - 1].sibling
    if batch == NONE:
        return NONE
    move_batch(encoding, batch, len(steps) - 1, encoding.first_order + steps[model].order)
    size = 1 + randrange(rng, steps[model].size)
    for stage in range(encoding.stages):
        save_for_undo(encoding, batch + stage)
        new = steps[batch + stage]
        old = steps[model + stage]
        new.order, new.size, new.machine, new.level = old.order, size, old.machine, old.level
        _put(choices, encoding, batch + stage, _draw_machine(choices, encoding, rng, batch + stage), old.middle + by)
    return int(batch)


@inner
def _drop(encoding: Encoding, batch: int) -> None:
    move_batch(encoding, batch, encoding.first_order + encoding.steps[batch].order, len(encoding.steps) - 1)
    for step in range(batch, batch + encoding.stages):
        unlink(encoding, step)
        encoding.steps[step].order = NONE


@inner
def _balance(choices: Choices, encoding: Encoding, rng: Rng, batch: int) -> bool:
    """Makes the sizes of the batch's order fit their machines and add up, with more or fewer batches if need be."""
    steps = encoding.steps
    order = encoding.steps[batch].order
    quantity = choices.orders[order].quantity
    for _ in range(_DRAWS):
        least = most = total = 0
        other = steps[encoding.first_order + order].sibling
        while other != NONE:
            smallest, largest = _size_range(choices, encoding, other)
            if smallest > largest:
                return False
            if not smallest <= steps[other].size <= largest:
                resize(choices, encoding, other, min(max(steps[other].size, smallest), largest))
            least = least + smallest
            most = most + largest
            total = total + steps[other].size
            other = steps[other].sibling
        if least <= quantity <= most:
            _spread(choices, encoding, rng, batch, quantity - total)
            return True
        other = _any_sibling(encoding, rng, batch)
        if most < quantity:
            if _add(choices, encoding, rng, batch if other == NONE else other, shift(choices, rng, 0)) == NONE:
                return False
        elif other == NONE:
            return False
        else:
            _drop(encoding, other)
    return False


@inner
def _spread(choices: Choices, encoding: Encoding, rng: Rng, batch: int, missing: int) -> None:
    """Adds `missing`, which may be negative and is known to fit, to the order's batches, from a random one on."""
    steps = encoding.steps
    head = encoding.first_order + steps[batch].order
    other = _any_sibling(encoding, rng, batch) if missing else NONE
    while missing:
        other = steps[head].sibling if other == NONE else other
        smallest, largest = _size_range(choices, encoding, other)
        size = min(max(steps[other].size + missing, smallest), largest)
        missing -= size - steps[other].size
        resize(choices, encoding, other, size)
        other = steps[other].sibling

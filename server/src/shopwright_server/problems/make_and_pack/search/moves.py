"""Random changes to a layout. A move sets machines and places without regard to sizes; `_balance` then fits them."""

import math

from shopwright_server.engine.kernels import inlined, inner
from shopwright_server.engine.rng import Rng, randrange, uniform
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.search.layout import (
    NONE,
    Choices,
    Layout,
    first_after,
    hand_over,
    lay,
    lift,
    resize,
    touch,
)

_DRAWS = 6


@inlined
def any_batch(layout: Layout, rng: Rng) -> int:
    while True:
        batch = randrange(rng, layout.first_lane // layout.stages) * layout.stages
        if layout.steps[batch].order != NONE:
            return batch


@inner
def change(choices: Choices, layout: Layout, rng: Rng, batch: int, span: int) -> bool:
    """Makes one move around a batch, in a plan that is `span` long. False when the result is no plan."""
    order, draw = layout.steps[batch].order, uniform(rng)
    first, last = 0, layout.stages
    if uniform(rng) < 0.55:
        first = randrange(rng, layout.stages)
        last = first + 1 if uniform(rng) < 0.7 else last
    if draw < 0.33:
        _relocate(choices, layout, rng, batch, first, last, shift(choices, rng, span))
    elif draw < 0.73:
        other = _swap(choices, layout, rng, batch, first, last, shift(choices, rng, span))
        if other == NONE or not _balance(choices, layout, rng, other):
            return False
    elif draw < 0.85:
        if not _trade(choices, layout, rng, batch):
            return False
    elif draw < 0.88:
        batch = _add(choices, layout, rng, batch, shift(choices, rng, span))
    elif draw < 0.91:
        _drop(layout, batch)
        batch = layout.steps[layout.first_order + order].sibling
    elif not _accelerate(choices, layout, rng, batch + randrange(rng, layout.stages)):
        return False
    return batch != NONE and _balance(choices, layout, rng, batch)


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
def _draw_machine(choices: Choices, layout: Layout, rng: Rng, step: int) -> int:
    """One that the step could use; failing that, its own."""
    this, stage = layout.steps[step], step % layout.stages
    first, count = choices.first_machine[stage], choices.first_machine[stage + 1] - choices.first_machine[stage]
    for _ in range(_DRAWS):
        machine = first + randrange(rng, count)
        reachable = stage == 0 or choices.open_paths[layout.steps[step - 1].machine, machine]
        if reachable and _level_on(choices, this.order, machine, this.level) != NONE:
            return int(machine)
    return int(this.machine)


@inner
def _put(choices: Choices, layout: Layout, step: int, machine: int, middle: int) -> None:
    """Lays a lifted step on the machine if it may go there, or else on its own."""
    this = layout.steps[step]
    level = _level_on(choices, this.order, machine, this.level)
    if level == NONE:
        machine, level = this.machine, this.level
    this.hold = 0
    lay(choices, layout, step, machine, level, middle)


@inner
def _relocate(choices: Choices, layout: Layout, rng: Rng, batch: int, first: int, last: int, by: int) -> None:
    """Moves the batch's steps from stage `first` up to `last` in time, and some of them to other machines."""
    for step in range(batch + first, batch + last):
        machine = _draw_machine(choices, layout, rng, step) if uniform(rng) < 0.7 else layout.steps[step].machine
        lift(layout, step)
        _put(choices, layout, step, machine, layout.steps[step].middle + by)


@inner
def _swap(choices: Choices, layout: Layout, rng: Rng, batch: int, first: int, last: int, by: int) -> int:
    """Exchanges places, from stage `first` up to `last`, with a batch about `by` away. Returns that batch."""
    steps = layout.steps
    step = batch + first + randrange(rng, last - first)
    found = first_after(layout, _draw_machine(choices, layout, rng, step), steps[step].middle + by)
    if found >= layout.first_lane or uniform(rng) < 0.5:
        found = steps[found].previous
    if found == step:
        found = steps[step].next if by > 0 else steps[step].previous
    if found >= layout.first_lane:
        return NONE
    other = found - found % layout.stages
    for stage in range(first, last):
        one, two = batch + stage, other + stage
        machine_one, machine_two = steps[one].machine, steps[two].machine
        if two != found and uniform(rng) < 0.25:
            machine_one, machine_two = machine_two, machine_one
        middle_one, middle_two = steps[one].middle, steps[two].middle
        lift(layout, one)
        lift(layout, two)
        _put(choices, layout, one, machine_two, middle_two)
        _put(choices, layout, two, machine_one, middle_one)
    return int(other)


@inner
def _accelerate(choices: Choices, layout: Layout, rng: Rng, step: int) -> bool:
    this = layout.steps[step]
    level = (this.level + 1 + randrange(rng, choices.modes.shape[2] - 1)) % choices.modes.shape[2]
    if level == this.level or not choices.modes[this.order, this.machine, level].largest:
        return False
    lift(layout, step)
    lay(choices, layout, step, this.machine, level, this.middle)
    return True


@inlined
def _size_range(choices: Choices, layout: Layout, batch: int) -> tuple[int, int]:
    """The sizes that all its machines take; none when it uses a forbidden path."""
    smallest, largest = 1, NEVER
    for step in range(batch, batch + layout.stages):
        this = layout.steps[step]
        mode = choices.modes[this.order, this.machine, this.level]
        smallest, largest = max(smallest, mode.smallest), min(largest, mode.largest)
        if step > batch and not choices.open_paths[layout.steps[step - 1].machine, this.machine]:
            largest = 0
    return smallest, largest


@inner
def _any_sibling(layout: Layout, rng: Rng, batch: int) -> int:
    chosen, seen = NONE, 0
    other = layout.steps[layout.first_order + layout.steps[batch].order].sibling
    while other != NONE:
        if other != batch:
            seen += 1
            chosen = other if randrange(rng, seen) == 0 else chosen
        other = layout.steps[other].sibling
    return chosen


@inner
def _trade(choices: Choices, layout: Layout, rng: Rng, batch: int) -> bool:
    """Takes some quantity from another batch of the order: as much as fits, or an amount of any magnitude."""
    giver = _any_sibling(layout, rng, batch)
    if giver == NONE:
        return False
    size, theirs = layout.steps[batch].size, layout.steps[giver].size
    most = min(_size_range(choices, layout, batch)[1] - size, theirs - _size_range(choices, layout, giver)[0])
    if most <= 0:
        return False
    amount = most if uniform(rng) < 0.3 else int((most + 1.0) ** uniform(rng))
    resize(choices, layout, batch, size + amount)
    resize(choices, layout, giver, theirs - amount)
    return True


@inner
def _add(choices: Choices, layout: Layout, rng: Rng, model: int, by: int) -> int:
    """A new batch of the same order as `model`, `by` later and on a random route; NONE when there is no room."""
    steps = layout.steps
    batch = steps[len(steps) - 1].sibling
    if batch == NONE:
        return NONE
    hand_over(layout, batch, len(steps) - 1, layout.first_order + steps[model].order)
    size = 1 + randrange(rng, steps[model].size)
    for stage in range(layout.stages):
        touch(layout, batch + stage)
        new, old = steps[batch + stage], steps[model + stage]
        new.order, new.size, new.machine, new.level = old.order, size, old.machine, old.level
        _put(choices, layout, batch + stage, _draw_machine(choices, layout, rng, batch + stage), old.middle + by)
    return int(batch)


@inner
def _drop(layout: Layout, batch: int) -> None:
    hand_over(layout, batch, layout.first_order + layout.steps[batch].order, len(layout.steps) - 1)
    for step in range(batch, batch + layout.stages):
        lift(layout, step)
        layout.steps[step].order = NONE


@inner
def _balance(choices: Choices, layout: Layout, rng: Rng, batch: int) -> bool:
    """Makes the sizes of the batch's order fit their machines and add up, with more or fewer batches if need be."""
    steps, order = layout.steps, layout.steps[batch].order
    quantity = choices.orders[order].quantity
    for _ in range(_DRAWS):
        least = most = total = 0
        other = steps[layout.first_order + order].sibling
        while other != NONE:
            smallest, largest = _size_range(choices, layout, other)
            if smallest > largest:
                return False
            if not smallest <= steps[other].size <= largest:
                resize(choices, layout, other, min(max(steps[other].size, smallest), largest))
            least, most, total = least + smallest, most + largest, total + steps[other].size
            other = steps[other].sibling
        if least <= quantity <= most:
            _spread(choices, layout, rng, batch, quantity - total)
            return True
        other = _any_sibling(layout, rng, batch)
        if most < quantity:
            if _add(choices, layout, rng, batch if other == NONE else other, shift(choices, rng, 0)) == NONE:
                return False
        elif other == NONE:
            return False
        else:
            _drop(layout, other)
    return False


@inner
def _spread(choices: Choices, layout: Layout, rng: Rng, batch: int, missing: int) -> None:
    """Adds `missing`, which may be negative and is known to fit, to the order's batches, from a random one on."""
    steps = layout.steps
    head = layout.first_order + steps[batch].order
    other = _any_sibling(layout, rng, batch) if missing else NONE
    while missing:
        other = steps[head].sibling if other == NONE else other
        smallest, largest = _size_range(choices, layout, other)
        size = min(max(steps[other].size + missing, smallest), largest)
        missing -= size - steps[other].size
        resize(choices, layout, other, size)
        other = steps[other].sibling

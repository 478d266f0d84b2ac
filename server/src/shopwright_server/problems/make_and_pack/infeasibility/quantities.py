"""Describes the orders that no batches can make up."""

import math
from collections.abc import Iterator

from shopwright import v1
from shopwright_server.engine.grid import as_fraction
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.shifts import longest_steps
from shopwright_server.problems.make_and_pack.sizes import UNLIMITED, OrderSizes, Ranges, Sizes, merged

# A message names at most this many machines or ranges of sizes, so that it stays readable.
_MOST_LISTED = 8


def unmakeable_orders(plant: PackData, sizes: Sizes) -> Iterator[v1.Finding]:
    """Yields the orders that no batches can make up. Each is a conflict by itself."""
    for number, order_sizes in enumerate(sizes.orders):
        if not order_sizes.ranges:
            yield _no_path(plant, sizes, number)
        elif order_sizes.split() is None:
            yield _no_total(plant, order_sizes, number)


def _no_path(plant: PackData, sizes: Sizes, number: int) -> v1.Finding:
    """Describes an order of which no batch gets through all stages."""
    order = plant.orders[number]
    stage = next(stage for stage, ranges in enumerate(sizes.orders[number].by_stage) if not ranges)
    machines = plant.stage_machines[stage]
    reasons = "; ".join(_why_not(plant, sizes, number, machine) for machine in machines[:_MOST_LISTED])
    message = f"order {quoted(order.id)} has no permitted path through stage {quoted(plant.stages[stage])}: {reasons}"

    field = f"{FIELD}.orders[{number}]"
    if all(machine in order.forbidden_machines for machine in machines):
        field += ".forbidden_machines"
    return v1.Finding(field=field, message=message)


def _no_total(plant: PackData, sizes: OrderSizes, number: int) -> v1.Finding:
    """Describes an order whose possible batches do not add up to its quantity."""
    order = plant.orders[number]
    steps = f" in steps of {shown(float(sizes.step))}" if sizes.quantity.denominator > 1 else ""
    fault = f"no batches of {_shown_sizes(sizes, sizes.ranges)}{steps} add up to {shown(order.quantity)}"

    below = sizes.totals.at_most(int(sizes.quantity))
    above = sizes.totals.at_least(math.ceil(sizes.quantity))
    nearest = [shown(float(total * sizes.step)) for total in (below, above) if total]
    subject = "quantities that work are" if len(nearest) > 1 else "quantity that works is"
    message = f"order {quoted(order.id)}: {fault}; the nearest {subject} {' and '.join(nearest)}"
    return v1.Finding(field=f"{FIELD}.orders[{number}].quantity", message=message)


def _shown_sizes(sizes: OrderSizes, ranges: Ranges) -> str:
    def stretch(low: int, high: int) -> str:
        first = shown(float(low * sizes.step))
        if low == high:
            return first
        if high >= UNLIMITED:
            return f"{first} or more"
        return f"{first} to {shown(float(high * sizes.step))}"

    return " or ".join(stretch(low, high) for low, high in ranges[:_MOST_LISTED])


def _why_not(plant: PackData, sizes: Sizes, order: int, number: int) -> str:
    """Says why the machine with this number takes no batch of the order."""
    machine = plant.machines[number]
    order_sizes = sizes.orders[order]
    name = quoted(machine.id)
    if number in plant.orders[order].forbidden_machines:
        return f"{name} is forbidden to it"

    low = int(sizes.smallest[order, number, 0])
    high = int(as_fraction(machine.max_batch) / order_sizes.step) if machine.max_batch else UNLIMITED
    if low > high:
        return f"{name} takes no multiple of {shown(float(order_sizes.step))}"

    arriving = order_sizes.by_stage[machine.stage - 1] if machine.stage else ((1, UNLIMITED),)
    fitting = merged((max(low, first), min(high, last)) for first, last in arriving)
    if not fitting:
        taken = _shown_sizes(order_sizes, ((low, high),))
        return f"{name} takes {taken}, and only batches of {_shown_sizes(order_sizes, arriving)} get that far"
    if fitting[0][0] > sizes.fitting[order, number]:
        return f"{name} may not pause, and {_too_long(plant, order, number, float(fitting[0][0] * order_sizes.step))}"
    return f"{name} is reached with a size that it takes only by forbidden paths"


def _too_long(plant: PackData, order: int, machine: int, size: float) -> str:
    modes = plant.modes
    durations = modes.fixed_time[order, machine] + modes.unit_time[order, machine] * size
    duration = float(durations[modes.offered[order, machine]].min())
    longest = float(longest_steps(plant, plant.clock)[machine])
    span = plant.clock.words.span
    excess = span(duration - longest)
    return f"even the smallest batch takes {span(duration)}, which is {excess} longer than any of its shifts"

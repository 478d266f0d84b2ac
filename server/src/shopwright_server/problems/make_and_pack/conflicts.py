"""Lists the conflict candidates of a request, and finds the conflicts that take no search."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from shopwright import v1
from shopwright_server.checking import exceeds
from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.sizes import UNLIMITED, OrderSizes, Ranges, Sizes, find_sizes, merged

RuleRemover = Callable[[v1.MakeAndPack], object]
"""A RuleRemover takes one rule out of a request."""

_Path = tuple[str | int, ...]
"""A Path leads to a field of the request, by names of fields and indices in lists."""
_Rule = tuple[_Path, str]
"""A Rule is the field that states it, and a sentence that describes it."""

# A message names at most this many machines or ranges of sizes, so that it stays readable.
_MOST_LISTED = 8


def rule_removers(given: v1.MakeAndPack, plant: PackData) -> dict[ConflictCandidate, RuleRemover]:
    """Applied last to first, the removers leave the indices in each list valid.

    Batch limits are part of the plant, so they are no candidates.
    """
    rules = chain(_order_rules(given, plant), _path_rules(given), _machine_rules(given, plant), _setup_rules(given))
    return {ConflictCandidate(_field(path), message): partial(_remove, path) for path, message in rules}


def _order_rules(given: v1.MakeAndPack, plant: PackData) -> Iterator[_Rule]:
    for index, order in enumerate(plant.orders):
        if order.deadline is not None:
            path = ("orders", index, _time_field(given.orders[index], "deadline"))
            yield path, f"order {quoted(order.id)} must end by its deadline {shown(order.deadline)}"

    for index, order in enumerate(plant.orders):
        name = f"order {quoted(order.id)}"
        if order.release:
            path = ("orders", index, _time_field(given.orders[index], "release"))
            yield path, f"{name} is not released before {shown(order.release)}"
        for number, machine in enumerate(given.orders[index].forbidden_machines):
            yield ("orders", index, "forbidden_machines", number), f"{name} may not use {quoted(machine)}"


def _path_rules(given: v1.MakeAndPack) -> Iterator[_Rule]:
    for index, path in enumerate(given.forbidden_paths):
        message = f"no batch may go from {quoted(path.from_machine)} to {quoted(path.to_machine)}"
        yield ("forbidden_paths", index), message


def _machine_rules(given: v1.MakeAndPack, plant: PackData) -> Iterator[_Rule]:
    for machine in sorted(plant.machines, key=lambda machine: machine.position):
        index = machine.position
        name = f"machine {quoted(machine.id)}"
        calendar = given.machines[index].calendar
        setup_table = given.machines[index].setup_table
        if calendar:
            yield ("machines", index, "calendar"), f"{name} works only in the shifts of calendar {quoted(calendar)}"
        for number, (start, end) in enumerate(machine.availability.downtimes):
            yield ("machines", index, "downtimes", number), f"{name} is down from {shown(start)} to {shown(end)}"
        if setup_table:
            yield ("machines", index, "setup_table"), f"{name} has the changeovers of table {quoted(setup_table)}"


def _setup_rules(given: v1.MakeAndPack) -> Iterator[_Rule]:
    for index, table in enumerate(given.setup_tables):
        for number, setup in enumerate(table.setups):
            if setup.forbidden:
                pair = f"family {quoted(setup.to_family)} may not directly follow {quoted(setup.from_family)}"
                yield ("setup_tables", index, "setups", number, "forbidden"), f"in table {quoted(table.id)}, {pair}"


def _field(path: _Path) -> str:
    return FIELD + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)


def _remove(path: _Path, request: v1.MakeAndPack) -> None:
    holder: Any = request
    for part in path[:-1]:
        holder = holder[part] if isinstance(part, int) else getattr(holder, part)

    if isinstance(path[-1], int):
        del holder[path[-1]]
    else:
        holder.ClearField(path[-1])
    if path[-1] == "setup_table":
        holder.ClearField("initial_family")


def obvious_conflict(given: v1.MakeAndPack, plant: PackData, sizes: Sizes) -> v1.Conflict | None:
    if not sizes.grid.exact:
        # Only sizes that lose no plan to rounding can prove that there is none.
        sizes = find_sizes(plant, Faults(), loose=True)
    items = list(_unmakeable_orders(plant, sizes))
    if not items:
        items = list(_hopeless_deadlines(given, plant, sizes))
    return v1.Conflict(items=items, minimal=len(items) == 1) if items else None


def _unmakeable_orders(plant: PackData, sizes: Sizes) -> Iterator[v1.Finding]:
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
        return f"{name} may not pause, and even the smallest batch takes longer than any of its shifts"
    return f"{name} is reached with a size that it takes only by forbidden paths"


def _hopeless_deadlines(given: v1.MakeAndPack, plant: PackData, sizes: Sizes) -> Iterator[v1.Finding]:
    """Yields the deadlines that not even the order's smallest batch could meet, with the plant to itself."""
    for number, (order, least) in enumerate(zip(plant.orders, _least_flow_times(plant, sizes), strict=True)):
        if order.deadline is None or not exceeds(order.release + least, order.deadline):
            continue
        path = f"{FIELD}.orders[{number}]"
        given_order = given.orders[number]
        fault = f"order {quoted(order.id)} must end by its deadline {shown(order.deadline)}"
        message = f"{fault}, but even its smallest batch takes {shown(least)}"
        yield v1.Finding(field=f"{path}.{_time_field(given_order, 'deadline')}", message=message)

        # The release is part of the conflict only if the deadline could be met without it.
        if not exceeds(least, order.deadline):
            message = f"order {quoted(order.id)} is not released before {shown(order.release)}"
            yield v1.Finding(field=f"{path}.{_time_field(given_order, 'release')}", message=message)


def _least_flow_times(plant: PackData, sizes: Sizes) -> list[float]:
    """Returns the time that each order's smallest batch takes, by the quickest mode of each stage."""
    smallest_of_order = np.array([order.ranges[0][0] for order in sizes.orders])[:, None, None]
    smallest = np.maximum(sizes.smallest, smallest_of_order)
    durations = plant.modes.fixed_time + plant.modes.unit_time * smallest * sizes.steps
    durations[sizes.largest == 0] = np.inf
    by_stage = [durations[:, machines].min(axis=(1, 2)) for machines in plant.stage_machines]
    flow_times: list[float] = np.sum(by_stage, axis=0).tolist()
    return flow_times


def _time_field(order: v1.MakeAndPackOrder, name: str) -> str:
    """Returns the field in which the caller gave this time: as a date, or as a number."""
    return f"{name}_at" if order.HasField(f"{name}_at") else name

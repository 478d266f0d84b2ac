"""The rules that a conflict can be made of, and the conflicts that take no search."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from shopwright import v1
from shopwright_server.checking import exceeds
from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.make_and_pack.data import FIELD, PackData
from shopwright_server.problems.make_and_pack.sizes import UNLIMITED, OrderSizes, Ranges, Sizes, merged

RuleRemover = Callable[[v1.MakeAndPack], object]
"""Takes one rule out of a request."""


def rule_removers(given: v1.MakeAndPack, plant: PackData) -> dict[ConflictCandidate, RuleRemover]:
    """Applied last to first, they leave the places in each list valid. Batch limits are the plant, and no rules."""
    found: dict[ConflictCandidate, RuleRemover] = {}

    def add(path: tuple[str | int, ...], message: str) -> None:
        field = FIELD + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)
        found[ConflictCandidate(field, message)] = partial(_remove, path)

    def point(place: int, name: str) -> tuple[str | int, ...]:
        return "orders", place, _spelling(given.orders[place], name)

    for place, order in enumerate(plant.orders):
        if order.deadline is not None:
            add(point(place, "deadline"), f"order {quoted(order.id)} must end by its deadline {shown(order.deadline)}")
    for place, order in enumerate(plant.orders):
        if order.release:
            add(point(place, "release"), f"order {quoted(order.id)} is not released before {shown(order.release)}")
        for number, name in enumerate(given.orders[place].forbidden_machines):
            add(("orders", place, "forbidden_machines", number), f"order {quoted(order.id)} may not use {quoted(name)}")
    for place, path in enumerate(given.forbidden_paths):
        add(
            ("forbidden_paths", place), f"no batch may go from {quoted(path.from_machine)} to {quoted(path.to_machine)}"
        )
    for machine in sorted(plant.machines, key=lambda machine: machine.place):
        at = ("machines", machine.place)
        name = f"machine {quoted(machine.id)}"
        asked = given.machines[machine.place]
        if asked.calendar:
            add((*at, "calendar"), f"{name} works only in the shifts of calendar {quoted(asked.calendar)}")
        for number, (start, end) in enumerate(machine.availability.downtimes):
            add((*at, "downtimes", number), f"{name} is down from {shown(start)} to {shown(end)}")
        if asked.setup_table:
            add((*at, "setup_table"), f"{name} has the changeovers of table {quoted(asked.setup_table)}")
    for place, table in enumerate(given.setup_tables):
        for number, setup in enumerate(table.setups):
            if setup.forbidden:
                pair = f"family {quoted(setup.to_family)} may not directly follow {quoted(setup.from_family)}"
                add(("setup_tables", place, "setups", number, "forbidden"), f"in table {quoted(table.id)}, {pair}")
    return found


def _remove(path: tuple[str | int, ...], request: v1.MakeAndPack) -> None:
    holder: Any = request
    for part in path[:-1]:
        holder = holder[part] if isinstance(part, int) else getattr(holder, part)
    if isinstance(path[-1], int):
        del holder[path[-1]]
    else:
        holder.ClearField(path[-1])
    if path[-1] == "setup_table":
        holder.ClearField("initial_family")


def unmakeable_orders(plant: PackData, sizes: Sizes) -> Iterator[v1.Finding]:
    """Each is a conflict by itself."""
    for number, (order, own) in enumerate(zip(plant.orders, sizes.orders, strict=True)):
        path = f"{FIELD}.orders[{number}]"
        name = f"order {quoted(order.id)}"
        if not own.ranges:
            stage = next(stage for stage, ranges in enumerate(own.by_stage) if not ranges)
            reasons = "; ".join(_why_not(plant, sizes, number, each) for each in plant.stage_machines[stage][:8])
            barred = all(machine in order.forbidden_machines for machine in plant.stage_machines[stage])
            message = f"{name} has no permitted path through stage {quoted(plant.stages[stage])}: {reasons}"
            yield v1.Finding(field=f"{path}.forbidden_machines" if barred else path, message=message)
        elif own.split() is None:
            totals = own.totals.at_most(int(own.quantity)), own.totals.at_least(math.ceil(own.quantity))
            nearest = [shown(float(total * own.step)) for total in totals if total]
            steps = f" in steps of {shown(float(own.step))}" if own.quantity.denominator > 1 else ""
            fault = f"no batches of {_spelt(own, own.ranges)}{steps} add up to {shown(order.quantity)}"
            way_out = (
                f"{'quantities that work are' if nearest[1:] else 'quantity that works is'} {' and '.join(nearest)}"
            )
            yield v1.Finding(field=f"{path}.quantity", message=f"{name}: {fault}; the nearest {way_out}")


def _spelt(sizes: OrderSizes, ranges: Ranges) -> str:
    def stretch(low: int, high: int) -> str:
        first, last = (shown(float(size * sizes.step)) for size in (low, high))
        return first if low == high else f"{first} or more" if high >= UNLIMITED else f"{first} to {last}"

    return " or ".join(stretch(*each) for each in ranges[:8])


def _why_not(plant: PackData, sizes: Sizes, order: int, number: int) -> str:
    machine = plant.machines[number]
    own = sizes.orders[order]
    name = quoted(machine.id)
    low = int(sizes.smallest[order, number, 0])
    high = int(as_fraction(machine.max_batch) / own.step) if machine.max_batch else UNLIMITED
    if number in plant.orders[order].forbidden_machines:
        return f"{name} is forbidden to it"
    if low > high:
        return f"{name} takes no multiple of {shown(float(own.step))}"
    arriving = own.by_stage[machine.stage - 1] if machine.stage else ((1, UNLIMITED),)
    fitting = merged((max(low, first), min(high, last)) for first, last in arriving)
    if not fitting:
        return f"{name} takes {_spelt(own, ((low, high),))}, and only batches of {_spelt(own, arriving)} get that far"
    if fitting[0][0] > sizes.fitting[order, number]:
        return f"{name} may not pause, and even the smallest batch takes longer than any of its shifts"
    return f"{name} is reached with a size that it takes only by forbidden paths"


def hopeless_deadlines(given: v1.MakeAndPack, plant: PackData, sizes: Sizes) -> Iterator[v1.Finding]:
    """Deadlines that not even the order's smallest batch could meet, with the plant to itself."""
    smallest = np.array([order.ranges[0][0] for order in sizes.orders])[:, None, None]
    durations = plant.modes.fixed_time + plant.modes.unit_time * np.maximum(sizes.smallest, smallest) * sizes.steps
    durations[sizes.largest == 0] = np.inf
    shortest = np.sum([durations[:, stage].min(axis=(1, 2)) for stage in plant.stage_machines], axis=0).tolist()
    for number, (order, least) in enumerate(zip(plant.orders, shortest, strict=True)):
        if order.deadline is not None and exceeds(order.release + least, order.deadline):
            path = f"{FIELD}.orders[{number}]"
            asked = given.orders[number]
            fault = f"order {quoted(order.id)} must end by its deadline {shown(order.deadline)}"
            message = f"{fault}, but even its smallest batch takes {shown(least)}"
            yield v1.Finding(field=f"{path}.{_spelling(asked, 'deadline')}", message=message)
            if not exceeds(least, order.deadline):
                message = f"order {quoted(order.id)} is not released before {shown(order.release)}"
                yield v1.Finding(field=f"{path}.{_spelling(asked, 'release')}", message=message)


def _spelling(order: v1.MakeAndPackOrder, name: str) -> str:
    return f"{name}_at" if order.HasField(f"{name}_at") else name

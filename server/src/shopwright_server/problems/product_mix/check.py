"""Checks a product mix plan against the caller's own data, and measures it."""

import math
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import NamedTuple

from shopwright import v1
from shopwright_server.checking import Verdict, differs, exceeds, is_amount
from shopwright_server.faults import quoted, shown

_PLAN = "solution.product_mix"


class _Entry(NamedTuple):
    """An entry is an operation of the plan, with the path of its field for messages."""

    field: str
    operation: v1.ProductMixOperation


def check_plan(mix: v1.ProductMix, plan: v1.ProductMixPlan) -> Verdict:
    verdict = Verdict()
    made = _quantities(mix, plan, verdict)
    _check_quantities(mix, made, verdict)
    _check_resources(mix, made, verdict)

    operations = _operations(mix, plan, verdict)
    _check_durations(mix, made, operations, verdict)
    _check_sequences(mix, operations, verdict)

    verdict.metrics.income = math.fsum(product.income * made.get(product.id, 0.0) for product in mix.products)
    verdict.metrics.makespan = max((operation.end for _, operation in operations.values()), default=0.0)
    return verdict


def _quantities(mix: v1.ProductMix, plan: v1.ProductMixPlan, verdict: Verdict) -> dict[str, float]:
    """Returns the plan's usable quantities by product, and reports the others."""
    known = {product.id for product in mix.products}
    made: dict[str, float] = {}
    for index, lot in enumerate(plan.quantities):
        field = f"{_PLAN}.quantities[{index}]"
        name = f"product {quoted(lot.product)}"
        if lot.product not in known:
            verdict.add_violation(f"{field}.product", f"there is no {name}")
        elif lot.product in made:
            verdict.add_violation(f"{field}.product", f"{name} has a quantity already, and is made as one lot")
        elif not is_amount(lot.quantity):
            verdict.add_violation(
                f"{field}.quantity", f"{name} has the quantity {shown(lot.quantity)}, which is no amount"
            )
        else:
            made[lot.product] = lot.quantity
    return made


def _check_quantities(mix: v1.ProductMix, made: dict[str, float], verdict: Verdict) -> None:
    for index, product in enumerate(mix.products):
        field = f"product_mix.products[{index}]"
        quantity = made.get(product.id, 0.0)
        fact = f"{shown(quantity)} of product {quoted(product.id)} is made"
        if exceeds(product.min_quantity, quantity):
            verdict.add_violation(f"{field}.min_quantity", f"{fact}, below min_quantity {shown(product.min_quantity)}")
        if product.HasField("max_quantity") and exceeds(quantity, product.max_quantity):
            verdict.add_violation(f"{field}.max_quantity", f"{fact}, above max_quantity {shown(product.max_quantity)}")
        if product.whole_units and differs(quantity, round(quantity)):
            verdict.add_violation(f"{field}.whole_units", f"{fact}, which is no whole number")


def _check_resources(mix: v1.ProductMix, made: dict[str, float], verdict: Verdict) -> None:
    draws: dict[str, list[float]] = defaultdict(list)
    for product in mix.products:
        if quantity := made.get(product.id):
            for name, per_unit in product.usage.items():
                draws[name].append(per_unit * quantity)

    for index, resource in enumerate(mix.resources):
        used = math.fsum(draws[resource.id])
        if exceeds(used, resource.capacity):
            verdict.add_violation(
                f"product_mix.resources[{index}].capacity",
                f"{shown(used)} of resource {quoted(resource.id)} is used, of only {shown(resource.capacity)}",
            )


def _named(product: str, machine: str) -> str:
    return f"product {quoted(product)} on machine {quoted(machine)}"


def _has_times(operation: v1.ProductMixOperation) -> bool:
    given = operation.HasField("start") and operation.HasField("end")
    return given and is_amount(operation.start) and is_amount(operation.end)


def _operations(mix: v1.ProductMix, plan: v1.ProductMixPlan, verdict: Verdict) -> dict[tuple[str, str], _Entry]:
    """Returns the plan's usable operations by product and machine, and reports the others."""
    products = {product.id for product in mix.products}
    machines = set(mix.machines)
    found: dict[tuple[str, str], _Entry] = {}
    for index, operation in enumerate(plan.operations):
        field = f"{_PLAN}.operations[{index}]"
        key = (operation.product, operation.machine)
        if operation.product not in products:
            verdict.add_violation(f"{field}.product", f"there is no product {quoted(operation.product)}")
        elif operation.machine not in machines:
            verdict.add_violation(f"{field}.machine", f"there is no machine {quoted(operation.machine)}")
        elif key in found:
            verdict.add_violation(field, f"{_named(*key)} is already {found[key].field}, and a lot is not split")
        elif not _has_times(operation):
            verdict.add_violation(field, f"{_named(*key)} needs a start and an end, both at 0 or later")
        else:
            found[key] = _Entry(field, operation)
    return found


def _check_durations(
    mix: v1.ProductMix, made: dict[str, float], operations: dict[tuple[str, str], _Entry], verdict: Verdict
) -> None:
    for product in mix.products:
        quantity = made.get(product.id, 0.0)
        for machine in mix.machines:
            key = (product.id, machine)
            needed = quantity * product.unit_times.get(machine, 0.0)
            if key in operations:
                field, operation = operations[key]
                if differs(operation.start + needed, operation.end):
                    fact = f"{_named(*key)} runs from {shown(operation.start)} to {shown(operation.end)}"
                    verdict.add_violation(
                        f"{field}.end", f"{fact}, but a lot of {shown(quantity)} takes {shown(needed)}"
                    )
            elif exceeds(needed, 0):
                verdict.add_violation(
                    f"{_PLAN}.operations", f"{_named(*key)} takes {shown(needed)}, but is not in the plan"
                )


def _check_sequences(mix: v1.ProductMix, operations: dict[tuple[str, str], _Entry], verdict: Verdict) -> None:
    on_machine: dict[str, list[_Entry]] = defaultdict(list)
    of_lot: dict[str, list[_Entry]] = defaultdict(list)
    for entry in sorted(operations.values(), key=lambda entry: entry.operation.start):
        operation = entry.operation
        if exceeds(operation.end, operation.start):  # An operation that takes no time occupies nothing.
            on_machine[operation.machine].append(entry)
            of_lot[operation.product].append(entry)

    for machine, queue in on_machine.items():
        _check_one_at_a_time(queue, f"machine {quoted(machine)} takes one lot at a time", verdict)
    for route in of_lot.values():
        _check_one_at_a_time(route, "a lot is on one machine at a time", verdict)
    if mix.routing == v1.ROUTING_FLOW_SHOP:
        _check_routes(mix, of_lot, verdict)
        _check_common_sequence(on_machine, verdict)


def _check_one_at_a_time(by_start: list[_Entry], rule: str, verdict: Verdict) -> None:
    latest = by_start[0].operation
    for field, operation in by_start[1:]:
        if exceeds(latest.end, operation.start):
            verdict.add_violation(
                f"{field}.start",
                f"{_named(operation.product, operation.machine)} starts at {shown(operation.start)}, before "
                f"{_named(latest.product, latest.machine)} ends at {shown(latest.end)}; {rule}",
            )
        if operation.end > latest.end:
            latest = operation


def _check_routes(mix: v1.ProductMix, of_lot: dict[str, list[_Entry]], verdict: Verdict) -> None:
    position = {machine: index for index, machine in enumerate(mix.machines)}
    for route in of_lot.values():
        for (field, early), (_, late) in pairwise(route):
            if position[early.machine] > position[late.machine]:
                verdict.add_violation(
                    f"{field}.start",
                    f"{_named(early.product, early.machine)} starts before the lot has been on machine "
                    f"{quoted(late.machine)}; in a flow shop it visits the machines in the order listed",
                )


def _check_common_sequence(on_machine: dict[str, list[_Entry]], verdict: Verdict) -> None:
    """One sequence fits all machines exactly when their orders of lots, taken together, hold no cycle."""
    precedence: TopologicalSorter[str] = TopologicalSorter()
    seen_on: dict[tuple[str, str], str] = {}
    for machine, queue in on_machine.items():
        for (_, early), (_, late) in pairwise(queue):
            precedence.add(late.product, early.product)
            seen_on[early.product, late.product] = machine

    try:
        precedence.prepare()
    except CycleError as error:
        cycle = error.args[1]
        steps = (
            f"{quoted(before)} before {quoted(after)} on {quoted(seen_on[before, after])}"
            for before, after in pairwise(cycle)
        )
        verdict.add_violation(
            "product_mix.routing", f"the machines take the lots in no common sequence: {', '.join(steps)}"
        )

"""Writes a plan in the caller's ids, and reads it back."""

import math
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from shopwright import v1
from shopwright_server.checking import differs
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import earliest_starts

_NO_START = -1.0
"""This stands for the start of an operation that takes no time, and sorts before every real start."""


def write_plan(given: v1.ProductMix, mix: MixData, plan: MixPlan) -> v1.ProductMixPlan:
    written = v1.ProductMixPlan()
    names = [product.id for product in given.products]
    for name, quantity in zip(names, plan.quantity.tolist(), strict=True):
        written.quantities.add(product=name, quantity=quantity + 0.0)  # Adding 0.0 turns -0.0 into 0.0.

    machines = mix.times.shape[1]
    durations = mix.durations(plan.quantity)
    starts = earliest_starts(plan.order, durations, machines)
    made = plan.order[durations[plan.order] > 0]
    by_machine = made[np.argsort(made % machines, kind="stable")]
    for operation in by_machine.tolist():
        lot, machine = divmod(operation, machines)
        start = starts[operation]
        written.operations.add(
            product=names[lot], machine=mix.machines[machine], start=start, end=start + durations[operation]
        )

    for resource, usage in zip(given.resources, mix.usage, strict=True):
        used = math.fsum(usage * plan.quantity)
        left = resource.capacity - used if differs(resource.capacity, used) else 0.0
        written.resources.add(resource=resource.id, used=used, left=left)
    return written


def read_plan(given: v1.ProductMix, mix: MixData, written: v1.ProductMixPlan) -> MixPlan:
    """Reads a plan that has passed the checker. Only its order is kept, so idle time in it is closed up."""
    lots = {product.id: lot for lot, product in enumerate(given.products)}
    quantity = np.zeros(len(lots))
    for entry in written.quantities:
        quantity[lots[entry.product]] = entry.quantity
    quantity = np.where(mix.whole, quantity.round(), quantity).clip(mix.least, mix.most)

    starts = np.full(mix.times.shape, _NO_START)
    for operation in written.operations:
        if differs(operation.start, operation.end):
            starts[lots[operation.product], mix.machines.index(operation.machine)] = operation.start

    if mix.open_shop:
        return MixPlan(quantity, mix.real(np.argsort(starts.ravel(), kind="stable")))
    return MixPlan(quantity, mix.in_sequence(_common_sequence(starts)))


def _common_sequence(starts: Floats) -> Ints:
    """Returns a sequence of all lots that agrees with their starts on every machine."""
    precedence = TopologicalSorter(dict.fromkeys(range(len(starts)), ()))
    for on_machine in starts.T:
        queue = [lot for lot in np.argsort(on_machine).tolist() if on_machine[lot] > _NO_START]
        for early, late in pairwise(queue):
            precedence.add(late, early)
    return np.array(list(precedence.static_order()), dtype=np.int64)

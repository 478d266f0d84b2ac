"""Writes a plan in the caller's ids, and reads it back."""

import math
from graphlib import TopologicalSorter
from itertools import pairwise

import numpy as np

from shopwright import v1
from shopwright_server.checking import differs
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import earliest_starts


def write_plan(given: v1.ProductMix, mix: MixData, plan: MixPlan) -> v1.ProductMixPlan:
    written = v1.ProductMixPlan()
    names = [product.id for product in given.products]
    for name, quantity in zip(names, plan.quantity.tolist(), strict=True):
        written.quantities.add(product=name, quantity=quantity + 0.0)
    width = mix.times.shape[1]
    durations = mix.durations(plan.quantity)
    starts = earliest_starts(plan.order, durations, width)
    made = plan.order[durations[plan.order] > 0]
    for operation in made[np.argsort(made % width, kind="stable")].tolist():
        lot, machine = divmod(operation, width)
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
    """The plan has passed the checker. Idle time in it is closed up."""
    lots = {product.id: lot for lot, product in enumerate(given.products)}
    quantity = np.zeros(len(lots))
    for each in written.quantities:
        quantity[lots[each.product]] = each.quantity
    quantity = np.where(mix.whole, quantity.round(), quantity).clip(mix.least, mix.most)
    starts = np.full(mix.times.shape, -1.0)
    for operation in written.operations:
        if differs(operation.start, operation.end):
            starts[lots[operation.product], mix.machines.index(operation.machine)] = operation.start
    if mix.open_shop:
        return MixPlan(quantity, mix.real(np.argsort(starts.ravel(), kind="stable")))
    precedence = TopologicalSorter(dict.fromkeys(range(len(lots)), ()))
    for on_machine in starts.T:
        for early, late in pairwise(lot for lot in np.argsort(on_machine).tolist() if on_machine[lot] > -1):
            precedence.add(late, early)
    return MixPlan(quantity, mix.in_sequence(np.array(list(precedence.static_order()), dtype=np.int64)))

"""Picks a few orders whose deadlines compete, so that CP-SAT can prove on them alone that a large plant has no plan."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.data import FIELD
from shopwright_server.problems.make_and_pack.instance import Instance

# A core grows around each of so many orders: those that the best attempt made the latest.
_MOST_SEEDS = 4
# It has so many orders in turn.
_ORDER_COUNTS = (1, 2, 4, 8)
# It has at most so many steps. With more, CP-SAT seldom finishes.
_MOST_OPERATIONS = 60

_ORDER_FIELD = re.compile(rf"^{FIELD}\.orders\[(\d+)\]")


class Excerpt(NamedTuple):
    """An Excerpt is a plant with only some of its orders. It has a plan if the whole plant has one."""

    given: v1.MakeAndPack
    orders: list[int]
    """The index of each of its orders in the whole plant."""

    def original_field(self, field: str) -> str:
        return _ORDER_FIELD.sub(lambda match: f"{FIELD}.orders[{self.orders[int(match[1])]}]", field)


def excerpts(given: v1.MakeAndPack, instance: Instance, attempt: Batches | None) -> Iterator[Excerpt]:
    """Yields the smallest first. A size grid that rounds gives none, since fewer orders may get a coarser one."""
    orders = instance.plant.orders
    dated = [number for number, order in enumerate(orders) if order.deadline is not None]
    if not dated or not instance.sizes.grid.exact:
        return
    releases = np.array([orders[number].release for number in dated])
    deadlines = np.array([orders[number].deadline for number in dated])
    ends = releases if attempt is None else _ends(instance, attempt)[dated]
    seeds = np.argsort(deadlines - ends, kind="stable")[:_MOST_SEEDS].tolist()

    tried = set()
    for count in _ORDER_COUNTS:
        for seed in seeds:
            distances = abs(releases - releases[seed]) + abs(deadlines - deadlines[seed])
            distances[seed] = -1.0
            members = sorted(dated[place] for place in np.argsort(distances, kind="stable")[:count].tolist())
            operations = len(instance.plant.stages) * sum(instance.sizes.orders[number].fewest for number in members)
            if operations <= _MOST_OPERATIONS and tuple(members) not in tried:
                tried.add(tuple(members))
                yield Excerpt(_with_orders(given, members, float(instance.sizes.grid.step)), members)


def _ends(instance: Instance, attempt: Batches) -> Floats:
    ends = np.zeros(len(instance.plant.orders))
    np.maximum.at(ends, attempt.order, attempt.end[:, -1] * float(instance.time.step))
    return ends


def _with_orders(given: v1.MakeAndPack, orders: list[int], batch_step: float) -> v1.MakeAndPack:
    """Changeovers are left out, since an order that is missing may shorten one by running in between."""
    plant = v1.MakeAndPack()
    plant.CopyFrom(given)
    plant.batch_step = batch_step
    plant.ClearField("orders")
    plant.orders.extend(given.orders[number] for number in orders)
    plant.ClearField("setup_tables")
    for machine in plant.machines:
        machine.ClearField("setup_table")
        machine.ClearField("initial_family")
    return plant

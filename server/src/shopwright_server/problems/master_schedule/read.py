"""Validates a master schedule request and gathers its numbers."""

import math

import numpy as np

from shopwright import v1
from shopwright_server.faults import Faults, quoted
from shopwright_server.periods import Periods
from shopwright_server.problems.master_schedule.data import MasterData

FIELD = "master_schedule"
_MOST = {"stages": 100, "products": 100_000, "orders": 100_000}
"""A request may have this many of each, which bounds the memory and the time that reading it takes."""
_MOST_LOADS = 1_000_000
"""Orders times stages, and products times stages, may be this many, since arrays of those sizes are built."""
_MOST_MACHINES = 100_000
"""A stage may have this many machines. That is more than any plant has, and keeps capacities countable."""
_FARTHEST_PERIOD = 100_000
"""An arrival or due period may be this far from 0, which bounds the sums of earliness and tardiness."""
_LOT_NOISE = 1 - 1e-12
"""A count of lots shrinks by this factor before it is rounded up, to be rid of float noise.

Thus 0.9 units in lots of 0.3 are three lots, whatever the division says.
"""


def read_master_schedule(given: v1.MasterSchedule, faults: Faults) -> MasterData:
    periods = Periods(f"{FIELD}.periods", given.periods, faults)
    _check_counts(given, faults)
    buffer = math.inf
    if given.HasField("buffer_capacity"):
        buffer = faults.number(f"{FIELD}.buffer_capacity", given.buffer_capacity)

    stages = faults.index(f"{FIELD}.stages", "stage", given.stages)
    times = [_read_stage(index, stage, periods, faults) for index, stage in enumerate(given.stages)]

    products = faults.index(f"{FIELD}.products", "product", given.products)
    unit_times = np.zeros((len(given.products), len(given.stages)))
    for index, product in enumerate(given.products):
        for stage, unit_time in _read_product(index, product, stages, faults).items():
            unit_times[index, stage] = unit_time

    faults.index(f"{FIELD}.orders", "order", given.orders)
    product_of = [_read_order(index, order, products, faults) for index, order in enumerate(given.orders)]
    faults.raise_errors()

    machines = np.array([stage.machine_count for stage in given.stages], dtype=np.int64)
    quantity = np.array([order.quantity for order in given.orders])
    load = unit_times[product_of] * quantity[:, None]
    lot_size = np.array([product.lot_size for product in given.products])[product_of]
    with np.errstate(divide="ignore", over="ignore"):
        lots = np.maximum(np.ceil(quantity / lot_size * _LOT_NOISE), 1)
    lots_by_stage = np.minimum(lots[:, None], machines).astype(np.int64)
    return MasterData(
        load=load,
        lots=np.where(load > 0, lots_by_stage, 0),
        quantity=quantity,
        weight=np.array([order.weight if order.HasField("weight") else 1.0 for order in given.orders]),
        arrival=np.array([order.arrival - 1 for order in given.orders], dtype=np.int64).clip(0, periods.count),
        due=np.array([order.due - 1 for order in given.orders], dtype=np.int64),
        time=np.array(times, dtype=np.float64).T.copy(),
        machines=machines,
        buffer=buffer,
    )


def _check_counts(given: v1.MasterSchedule, faults: Faults) -> None:
    stages = min(max(len(given.stages), 1), _MOST["stages"])
    too_many = False
    for name, most in _MOST.items():
        if name != "stages":
            most = min(most, _MOST_LOADS // stages)
        count = len(getattr(given, name))
        if count > most:
            too_many = True
            faults.error(f"{FIELD}.{name}", f"there are {count:,} {name}; give at most {most:,}")
        elif not count:
            faults.error(f"{FIELD}.{name}", f"there are no {name}; give at least one")
    if too_many:
        faults.raise_errors()


def _read_stage(index: int, stage: v1.MasterScheduleStage, periods: Periods, faults: Faults) -> list[float]:
    field = f"{FIELD}.stages[{index}]"
    of = f"stage {quoted(stage.id)}"
    faults.number(f"{field}.machine_count", stage.machine_count, of, at_least=1, at_most=_MOST_MACHINES)
    times = periods.values(f"{field}.time_per_period", stage.time_per_period, of)
    if not any(stage.time_per_period):
        faults.warn(f"{field}.time_per_period", "it has no working time, so no order that needs it can be made", of)
    return times


def _read_product(
    index: int, product: v1.MasterScheduleProduct, stages: dict[str, int], faults: Faults
) -> dict[int, float]:
    field = f"{FIELD}.products[{index}]"
    of = f"product {quoted(product.id)}"
    if product.HasField("lot_size"):
        faults.number(f"{field}.lot_size", product.lot_size, of, positive=True)
    if not any(product.unit_times.values()):
        faults.warn(f"{field}.unit_times", "it takes no time at any stage, so its orders use no capacity", of)
    unit_times = {}
    for name, unit_time in sorted(product.unit_times.items()):
        entry = f"{field}.unit_times[{quoted(name)}]"
        stage = faults.lookup(entry, "stage", name, stages, of)
        faults.number(entry, unit_time, of)
        if stage is not None:
            unit_times[stage] = unit_time
    return unit_times


def _read_order(index: int, order: v1.MasterScheduleOrder, products: dict[str, int], faults: Faults) -> int:
    """Returns the index of the order's product. An unknown one is reported, and gives 0."""
    field = f"{FIELD}.orders[{index}]"
    of = f"order {quoted(order.id)}"
    product = faults.lookup(f"{field}.product", "product", order.product, products, of)
    faults.number(f"{field}.quantity", order.quantity, of, positive=True)
    faults.number(f"{field}.weight", order.weight, of)
    if not order.HasField("due"):
        faults.error(f"{field}.due", "due is missing; give the period in which it ships, counting from 1", of)
    for name in ("arrival", "due"):
        period = getattr(order, name)
        faults.number(f"{field}.{name}", period, of, at_least=-_FARTHEST_PERIOD, at_most=_FARTHEST_PERIOD)
    return product or 0

"""Validates a `LotSizing` message and gathers its numbers into arrays, still in the caller's units."""

import numpy as np
from numpy.typing import NDArray

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted
from shopwright_server.periods import Periods
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData

MOST_CHOICES = 5_000_000
"""Items times machines times periods."""
MOST_PAIRS = 25_000_000
"""Items times items times machines."""


def read_lot_sizing(given: v1.LotSizing, faults: Faults) -> LotSizingData:
    periods = Periods("lot_sizing.periods", given.periods, faults)
    _check_size(given, periods.count, faults)
    step = given.quantity_step if given.HasField("quantity_step") else 1.0
    step = faults.number("lot_sizing.quantity_step", step, positive=True)
    items = faults.index("lot_sizing.items", "item", given.items)
    faults.index("lot_sizing.machines", "machine", given.machines)

    demand, holding, backlog = np.zeros((3, len(given.items), periods.count))
    stock = np.zeros(len(given.items))
    for place, item in enumerate(given.items):
        field = f"lot_sizing.items[{place}]"
        of = f"item {quoted(item.id)}"
        demand[place] = periods.values(f"{field}.demand", item.demand, of)
        holding[place] = periods.values(f"{field}.holding_cost", item.holding_cost, of)
        stock[place] = faults.number(f"{field}.initial_stock", item.initial_stock, of)
        backlog[place] = periods.values(f"{field}.backlog_cost", item.backlog_cost, of)

    machines = _Machines(given, items, periods, faults)
    for place, machine in enumerate(given.machines):
        machines.read(place, machine)
    faults.raise_errors()
    changeover_at, first_varying, times, costs = machines.changeover_pool()
    return LotSizingData(
        step=step,
        keeps_setup=not given.idle_clears_setup,
        demand=demand,
        initial_stock=stock,
        holding_cost=holding,
        backlog_cost=backlog,
        may_be_late=np.array([bool(item.backlog_cost) for item in given.items]),
        capacity=machines.capacity,
        initial_item=machines.initial_item,
        makes=machines.makes,
        unit_time=machines.unit_time,
        unit_cost=machines.unit_cost,
        setup_cost=machines.setup_cost,
        changeover_at=changeover_at,
        first_varying=first_varying,
        changeover_time=times,
        changeover_cost=costs,
    )


def _check_size(given: v1.LotSizing, periods: int, faults: Faults) -> None:
    items = len(given.items)
    machines = len(given.machines)
    for name, count in (("item", items), ("machine", machines)):
        if not count:
            faults.error(f"lot_sizing.{name}s", f"there are no {name}s; give at least one")
    items = max(items, 1)
    machines = max(machines, 1)
    for what, size, most in (
        ("items x machines x periods", items * machines * periods, MOST_CHOICES),
        ("items x items x machines", items * items * machines, MOST_PAIRS),
    ):
        if size > most:
            way_out = "plan groups of machines that share no items in separate requests"
            faults.error("lot_sizing.items", f"{what} is {size:,}, above the limit of {most:,}; {way_out}")
            faults.raise_errors()


class _Pool:
    """Changeovers with the same number of entries each, as flat lists."""

    def __init__(self) -> None:
        self.places: list[int] = []
        self.times: list[float] = []
        self.costs: list[float] = []

    def add(self, place: tuple[int, int, int], time: list[float], cost: list[float]) -> None:
        self.places += place
        self.times += time
        self.costs += cost


class _Machines:
    def __init__(self, given: v1.LotSizing, items: dict[str, int], periods: Periods, faults: Faults) -> None:
        self._items = items
        self._periods = periods
        self._faults = faults
        shape = len(given.machines), len(given.items)
        self.capacity = np.zeros((shape[0], periods.count))
        self.initial_item = np.full(shape[0], IDLE, dtype=np.int64)
        self.makes = np.zeros(shape, dtype=np.bool_)
        self.unit_time = np.zeros(shape)
        self.unit_cost, self.setup_cost = np.zeros((2, *shape, periods.count))
        self._constant = _Pool()
        self._varying = _Pool()

    def read(self, place: int, machine: v1.LotSizingMachine) -> None:
        field = f"lot_sizing.machines[{place}]"
        of = f"machine {quoted(machine.id)}"
        self.capacity[place] = self._periods.values(f"{field}.capacity", machine.capacity, of, required=True)
        if machine.initial_item:
            initial = self._faults.lookup(f"{field}.initial_item", "item", machine.initial_item, self._items, of)
            self.initial_item[place] = IDLE if initial is None else initial
        for index, make in enumerate(machine.makes):
            self._read_make(place, make, f"{field}.makes[{index}]", of)
        self._read_changeovers(place, machine, f"{field}.changeovers", of)

    def changeover_pool(self) -> tuple[NDArray[np.int32], int, Floats, Floats]:
        machines, items = self.makes.shape
        places = np.zeros((machines, items + 1, items), dtype=np.int32)
        times = [0.0]
        costs = [0.0]
        for pool, width in ((self._constant, 1), (self._varying, self._periods.count)):
            where = np.array(pool.places, dtype=np.int64).reshape(-1, 3).T
            places[tuple(where)] = range(len(times), len(times) + len(pool.times), width)
            times += pool.times
            costs += pool.costs
        return places, 1 + len(self._constant.times), np.array(times), np.array(costs)

    def _read_make(self, machine: int, make: v1.LotSizingMake, field: str, of: str) -> None:
        item = self._faults.lookup(f"{field}.item", "item", make.item, self._items, of)
        unit_time = self._faults.number(f"{field}.unit_time", make.unit_time, of)
        unit_cost = self._periods.values(f"{field}.unit_cost", make.unit_cost, of)
        setup_cost = self._periods.values(f"{field}.setup_cost", make.setup_cost, of)
        if item is None:
            return
        if self.makes[machine, item]:
            self._faults.error(f"{field}.item", f"item {quoted(make.item)} is listed twice; keep one entry", of)
        self.makes[machine, item] = True
        self.unit_time[machine, item] = unit_time
        self.unit_cost[machine, item] = unit_cost
        self.setup_cost[machine, item] = setup_cost

    def _read_changeovers(self, place: int, machine: v1.LotSizingMachine, field: str, of: str) -> None:
        faults = self._faults
        makes = self.makes[place].tolist()
        seen: dict[tuple[int, int], int] = {}
        unused = []
        for index, given in enumerate(machine.changeovers):
            if self._take_plain(place, given, makes, seen, index):
                continue
            entry = f"{field}[{index}]"
            source = faults.lookup(f"{entry}.from_item", "item", given.from_item, self._items, of)
            target = faults.lookup(f"{entry}.to_item", "item", given.to_item, self._items, of)
            time = self._periods.values(f"{entry}.time", given.time, of)
            cost = self._periods.values(f"{entry}.cost", given.cost, of)
            if source is None or target is None:
                continue
            if seen.setdefault((source, target), index) != index:
                pair = f"from {quoted(given.from_item)} to {quoted(given.to_item)}"
                faults.error(
                    entry, f"the changeover {pair} is already changeovers[{seen[source, target]}]; keep one", of
                )
            elif source == target:
                if any(time) or any(cost):
                    fault = f"item {quoted(given.to_item)} needs no changeover to itself"
                    faults.error(f"{entry}.to_item", f"{fault}; leave it out, or use setup_cost in `makes`", of)
            elif not makes[target] or not (makes[source] or given.from_item == machine.initial_item):
                unused.append((entry, given.from_item if makes[target] else given.to_item))
            elif len(set(time)) == len(set(cost)) == 1:
                self._constant.add((place, source, target), time[:1], cost[:1])
            else:
                self._varying.add((place, source, target), time, cost)
        for entry, item in unused[:1]:
            others = f" (nor can {len(unused) - 1} more)" if len(unused) > 1 else ""
            faults.warn(entry, f"this changeover cannot happen{others}: item {quoted(item)} is not in `makes`", of)

    def _take_plain(
        self, place: int, given: v1.LotSizingChangeover, makes: list[bool], seen: dict[tuple[int, int], int], index: int
    ) -> bool:
        """A fast path, as changeovers are most of a request. True when it is sound and the same in all periods."""
        source = self._items.get(given.from_item)
        target = self._items.get(given.to_item)
        if source is None or target is None or source == target or not (makes[source] and makes[target]):
            return False
        time = given.time[:] or [0.0]
        cost = given.cost[:] or [0.0]
        if len(time) + len(cost) > 2 or not (0 <= time[0] <= LARGEST_NUMBER and 0 <= cost[0] <= LARGEST_NUMBER):
            return False
        if seen.setdefault((source, target), index) != index:
            return False
        self._constant.add((place, source, target), time, cost)
        return True

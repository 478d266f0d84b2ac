"""Validates a `LotSizing` message and gathers its numbers into arrays, still in the caller's units."""

import numpy as np
from numpy.typing import NDArray

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted
from shopwright_server.periods import Periods
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.step import quantity_step

MOST_CHOICES = 5_000_000
"""Items times machines times periods may be this many. It bounds the memory, since several arrays have that size."""
MOST_PAIRS = 25_000_000
"""Items times items times machines may be this many. It bounds the memory of the table of changeovers."""

_SeenPairs = dict[tuple[int, int], int]
"""For each old and new item, the index of the first of a machine's changeovers that is between them."""


def read_lot_sizing(given: v1.LotSizing, faults: Faults) -> LotSizingData:
    periods = Periods("lot_sizing.periods", given.periods, faults)
    _check_size(given, periods.count, faults)
    if given.HasField("quantity_step"):
        faults.number("lot_sizing.quantity_step", given.quantity_step, positive=True)
    items = faults.index("lot_sizing.items", "item", given.items)
    faults.index("lot_sizing.machines", "machine", given.machines)

    demand, holding, backlog = np.zeros((3, len(given.items), periods.count))
    stock = np.zeros(len(given.items))
    for index, item in enumerate(given.items):
        field = f"lot_sizing.items[{index}]"
        of = f"item {quoted(item.id)}"
        demand[index] = periods.values(f"{field}.demand", item.demand, of)
        holding[index] = periods.values(f"{field}.holding_cost", item.holding_cost, of)
        stock[index] = faults.number(f"{field}.initial_stock", item.initial_stock, of)
        backlog[index] = periods.values(f"{field}.backlog_cost", item.backlog_cost, of)

    machines = _MachineReader(given, items, periods, faults)
    for index, machine in enumerate(given.machines):
        machines.read(index, machine)
    faults.raise_errors()

    changeover_at, first_varying, times, costs = machines.changeover_table()
    return LotSizingData(
        step=quantity_step(given),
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


class _Changeovers:
    """_Changeovers gathers, in flat lists, changeovers that all have the same number of entries."""

    def __init__(self) -> None:
        self.keys: list[int] = []
        """Three numbers for each changeover: its machine, its old item and its new item."""
        self.times: list[float] = []
        self.costs: list[float] = []

    def add(self, key: tuple[int, int, int], time: list[float], cost: list[float]) -> None:
        self.keys += key
        self.times += time
        self.costs += cost


class _MachineReader:
    """A _MachineReader validates the machines one by one, and fills the arrays that describe them."""

    def __init__(self, given: v1.LotSizing, items: dict[str, int], periods: Periods, faults: Faults) -> None:
        self._items = items
        self._periods = periods
        self._faults = faults

        machines = len(given.machines)
        shape = machines, len(given.items)
        self.capacity = np.zeros((machines, periods.count))
        self.initial_item = np.full(machines, IDLE, dtype=np.int64)
        self.makes = np.zeros(shape, dtype=np.bool_)
        self.unit_time = np.zeros(shape)
        self.unit_cost, self.setup_cost = np.zeros((2, *shape, periods.count))
        self._constant = _Changeovers()
        self._varying = _Changeovers()

    def read(self, machine: int, given: v1.LotSizingMachine) -> None:
        field = f"lot_sizing.machines[{machine}]"
        of = f"machine {quoted(given.id)}"
        self.capacity[machine] = self._periods.values(f"{field}.capacity", given.capacity, of, required=True)
        if given.initial_item:
            initial = self._faults.lookup(f"{field}.initial_item", "item", given.initial_item, self._items, of)
            self.initial_item[machine] = IDLE if initial is None else initial
        for index, make in enumerate(given.makes):
            self._read_make(machine, make, f"{field}.makes[{index}]", of)
        self._read_changeovers(machine, given, f"{field}.changeovers", of)

    def changeover_table(self) -> tuple[NDArray[np.int32], int, Floats, Floats]:
        """Returns `changeover_at`, `first_varying`, the times and the costs, as `PlantArrays` describes them."""
        machines, items = self.makes.shape
        changeover_at = np.zeros((machines, items + 1, items), dtype=np.int32)
        # Entry 0 is free, and stands for every changeover that is not given.
        times = [0.0]
        costs = [0.0]
        for changeovers, entries_each in ((self._constant, 1), (self._varying, self._periods.count)):
            keys = np.array(changeovers.keys, dtype=np.int64).reshape(-1, 3)
            changeover_at[tuple(keys.T)] = range(len(times), len(times) + len(changeovers.times), entries_each)
            times += changeovers.times
            costs += changeovers.costs
        first_varying = 1 + len(self._constant.times)
        return changeover_at, first_varying, np.array(times), np.array(costs)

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

    def _read_changeovers(self, machine: int, given: v1.LotSizingMachine, field: str, of: str) -> None:
        faults = self._faults
        makes = self.makes[machine].tolist()
        seen: _SeenPairs = {}
        unused = []
        for index, changeover in enumerate(given.changeovers):
            if self._take_plain(machine, changeover, makes, seen, index):
                continue
            entry = f"{field}[{index}]"
            source = faults.lookup(f"{entry}.from_item", "item", changeover.from_item, self._items, of)
            target = faults.lookup(f"{entry}.to_item", "item", changeover.to_item, self._items, of)
            time = self._periods.values(f"{entry}.time", changeover.time, of)
            cost = self._periods.values(f"{entry}.cost", changeover.cost, of)
            if source is None or target is None:
                continue

            first_index = seen.setdefault((source, target), index)
            if first_index != index:
                pair = f"from {quoted(changeover.from_item)} to {quoted(changeover.to_item)}"
                faults.error(entry, f"the changeover {pair} is already changeovers[{first_index}]; keep one", of)
            elif source == target:
                if any(time) or any(cost):
                    fault = f"item {quoted(changeover.to_item)} needs no changeover to itself"
                    faults.error(f"{entry}.to_item", f"{fault}; leave it out, or use setup_cost in `makes`", of)
            elif not makes[target]:
                unused.append((entry, changeover.to_item))
            elif not makes[source] and changeover.from_item != given.initial_item:
                unused.append((entry, changeover.from_item))
            elif len(set(time)) == len(set(cost)) == 1:
                self._constant.add((machine, source, target), time[:1], cost[:1])
            else:
                self._varying.add((machine, source, target), time, cost)

        if unused:
            entry, item = unused[0]
            others = f" (nor can {len(unused) - 1} more)" if len(unused) > 1 else ""
            faults.warn(entry, f"this changeover cannot happen{others}: item {quoted(item)} is not in `makes`", of)

    def _take_plain(
        self, machine: int, changeover: v1.LotSizingChangeover, makes: list[bool], seen: _SeenPairs, index: int
    ) -> bool:
        """Takes a changeover that is sound and the same in all periods, and returns whether it did.

        This is a fast path, since changeovers are most of a request.
        """
        source = self._items.get(changeover.from_item)
        target = self._items.get(changeover.to_item)
        if source is None or target is None or source == target or not (makes[source] and makes[target]):
            return False

        time = changeover.time[:] or [0.0]
        cost = changeover.cost[:] or [0.0]
        if len(time) > 1 or len(cost) > 1:
            return False
        if not (0 <= time[0] <= LARGEST_NUMBER and 0 <= cost[0] <= LARGEST_NUMBER):
            return False

        first_index = seen.setdefault((source, target), index)
        if first_index != index:
            return False
        self._constant.add((machine, source, target), time, cost)
        return True

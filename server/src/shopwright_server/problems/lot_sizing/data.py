"""Counts a problem's numbers in whole steps."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import accumulate
from typing import Self

import numpy as np

from shopwright_server.engine.grid import Grid, as_fraction, choose_grid, common_step
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.faults import Faults, shown
from shopwright_server.problems.lot_sizing.read import Numbers
from shopwright_server.problems.lot_sizing.tables import Demand, Plant, fill_rooms

MOST_STEPS = 10**12
"""Of one item's whole demand."""
_MOST_TOTAL = 2**52  # of a metric, on its grid
_HEADROOM = 256  # CP-SAT wants all of a sum's terms, each at its largest, to fit 63 bits
_FLOAT_NOISE = 1e-14  # three lots of 0.1 fit a capacity of 0.3


@dataclass(frozen=True)
class Data:
    plant: Plant
    demand: Demand
    step: Fraction
    money: Grid
    time: Grid
    most_cost: int
    most_time: int

    @property
    def shape(self) -> tuple[int, int, int]:
        """Machines, items and periods."""
        machines, items, periods = self.plant.step_cost.shape
        return machines, items, periods

    @cached_property
    def rooms(self) -> Ints:
        """The largest useful lot when there is no changeover, by machine, item and period."""
        rooms = np.zeros(self.shape, dtype=np.int64)
        fill_rooms(self.plant, rooms)
        return rooms

    def values(self, cost: int, setup_time: int) -> Values:
        return {Metric.TOTAL_COST: self.money.value(cost), Metric.TOTAL_SETUP_TIME: self.time.value(setup_time)}

    def restricted(self, allowed: Flags) -> Self:
        """With only these machines making these items."""
        return replace(self, plant=self.plant._replace(largest_lot=self.plant.largest_lot * allowed))

    def owing(self, due: Ints) -> Self:
        """With only so much due. Lateness that was not allowed costs nothing."""
        due = np.maximum.accumulate(due, axis=1)
        return replace(self, demand=self.demand._replace(due=due, punctual=(due == self.demand.need).all(axis=1)))


class Scale:
    """Chooses the grids, and refuses numbers that no grid holds."""

    def __init__(self, numbers: Numbers, faults: Faults) -> None:
        self._numbers, self._step = numbers, as_fraction(numbers.step)
        self._need, spare, missing = _needs(numbers, self._step, faults)
        self._step_cost = numbers.unit_cost * numbers.step
        self._holding, self._backlog = numbers.holding_cost * numbers.step, numbers.backlog_cost * numbers.step
        self._spare_cost, self._missing_cost = numbers.holding_cost * spare, numbers.backlog_cost * missing
        self._largest_lot = np.where(numbers.makes, np.maximum(self._need[:, -1], 1), 0)
        rates = [self._step_cost, numbers.setup_cost, numbers.changeover_cost, self._holding, self._backlog]
        remainders = [self._spare_cost, self._missing_cost]
        self._cost_span, self._time_span = self._most_cost(), self._most_in_changeovers(numbers.changeover_time)
        self._money = _grid("money", "costs", rates, remainders, self._cost_span, faults)
        self._time = _grid("time", "changeover times", [numbers.changeover_time], [], self._time_span, faults)
        faults.raise_errors()

    @property
    def exact(self) -> bool:
        return self._money.exact and self._time.exact

    def data(self, *, up: bool = True) -> Data:
        """Rounded `up`, a plan that keeps a limit on a metric keeps it on the true numbers too."""
        numbers, need = self._numbers, self._need

        def money(amounts: Floats) -> Ints:
            return _on_grid(self._money, amounts, up)

        plant = Plant(
            keeps_setup=numbers.keeps_setup,
            initial_item=numbers.initial_item,
            capacity=numbers.capacity * (1 + _FLOAT_NOISE),
            largest_lot=self._largest_lot,
            step_time=numbers.unit_time * numbers.step,
            step_cost=money(self._step_cost),
            setup_cost=money(numbers.setup_cost),
            changeover_at=numbers.changeover_at,
            first_varying=numbers.first_varying,
            changeover_time=numbers.changeover_time,
            changeover_steps=_on_grid(self._time, numbers.changeover_time, up),
            changeover_cost=money(numbers.changeover_cost),
        )
        due = need.copy()
        due[numbers.may_be_late, :-1] = 0
        holding, spare_cost = money(self._holding), money(self._spare_cost)
        demand = Demand(
            need=need,
            due=due,
            punctual=(due == need).all(axis=1),
            holding=holding,
            holding_to_end=np.ascontiguousarray(holding[:, ::-1].cumsum(axis=1)[:, ::-1]),
            first_short=(money(self._missing_cost) - spare_cost) * (need > 0),
            backlog=money(self._backlog),
            fixed_cost=int(spare_cost.sum()),
        )
        # Rounding moves no number by more than a thousandth; the remainders, by a step each.
        most_cost = self._money.up(self._cost_span * 1.001) + need.size
        most_time = self._time.up(self._time_span * 1.001)
        return Data(plant, demand, self._step, self._money, self._time, most_cost, most_time)

    def _most_cost(self) -> float:
        numbers = self._numbers
        most_made = self._need[:, -1] + float(numbers.capacity.size)  # a lot of one step may be made for no demand
        making = most_made @ self._step_cost.max(axis=(0, 2)) + numbers.setup_cost.max(axis=1).sum()
        every_lot = (self._step_cost.sum(axis=2) * self._largest_lot).sum() + numbers.setup_cost.sum()
        stock = most_made @ (self._holding + self._backlog).sum(axis=1) + self._spare_cost.sum()
        return float(max(making, every_lot / _HEADROOM) + stock) + self._most_in_changeovers(numbers.changeover_cost)

    def _most_in_changeovers(self, entries: Floats) -> float:
        first_varying, capacity = self._numbers.first_varying, self._numbers.capacity
        every_one = entries[:first_varying].sum() * capacity.shape[1] + entries[first_varying:].sum()
        return float(max(entries.max() * capacity.size, every_one / _HEADROOM))


def exactly_owed(numbers: Numbers, step: Fraction, item: int) -> tuple[Fraction, int, list[int]]:
    """A unit, and in that unit: the step, and for each period the demand so far less the initial stock."""
    demand, stock = numbers.demand[item].tolist(), float(numbers.initial_stock[item])
    exact = {number: as_fraction(number) for number in {stock, *demand}}
    unit = common_step([step, *exact.values()])
    whole = {number: int(fraction / unit) for number, fraction in exact.items()}
    return unit, int(step / unit), [total - whole[stock] for total in accumulate(whole[each] for each in demand)]


def _needs(numbers: Numbers, step: Fraction, faults: Faults) -> tuple[Ints, Floats, Floats]:
    """By item and period: the need in steps; the stock if just that is made; the backlog if one step less is."""
    need = np.zeros_like(numbers.demand, dtype=np.int64)
    spare, missing = np.zeros_like(numbers.demand), np.zeros_like(numbers.demand)
    for item in range(len(need)):
        unit, per_step, owed = exactly_owed(numbers, step, item)
        steps = [max(-(-each // per_step), 0) for each in owed]
        if steps[-1] > MOST_STEPS:
            fault = f"the demand is more than {MOST_STEPS:.0e} steps of {shown(numbers.step)}"
            faults.error(f"lot_sizing.items[{item}].demand", f"{fault}; give a larger quantity_step")
            continue
        left = [count * per_step - each for count, each in zip(steps, owed, strict=True)]
        need[item] = steps
        spare[item] = [each * unit.numerator / unit.denominator for each in left]
        missing[item] = [max(per_step - each, 0) * unit.numerator / unit.denominator for each in left]
    return need, spare, missing * (need > 0)


def _grid(name: str, what: str, rates: list[Floats], remainders: list[Floats], span: float, faults: Faults) -> Grid:
    """`remainders` count once in a plan and may be tiny, so they do not set the precision."""
    main = np.unique(np.concatenate([each.ravel() for each in rates]))
    rest = np.unique(np.concatenate([main[:1], *(each.ravel() for each in remainders)]))
    smallest = float(main[main > 0].min()) if main[-1] > 0 else 1.0
    grid = choose_grid(name, [*main.tolist(), *rest.tolist()], span=span, smallest=smallest, most_steps=_MOST_TOTAL)
    if grid is None:
        fault = f"{what} as small as {shown(smallest)} cannot be counted in totals of up to {span:.3g}"
        way_out = ", or give a larger quantity_step" if remainders else ""
        faults.error("lot_sizing", f"{fault}; round the smallest {what} or lower the largest{way_out}")
    elif not grid.exact:
        faults.warn("lot_sizing", f"the search rounds {what} up to multiples of {shown(float(grid.step))}")
    return grid or Grid(name, Fraction(1))


def _on_grid(grid: Grid, numbers: Floats, up: bool) -> Ints:
    distinct, places = np.unique(numbers, return_inverse=True)
    count = grid.nearest if grid.exact else grid.up if up else grid.down
    return np.array([count(each) for each in distinct.tolist()], dtype=np.int64)[places].reshape(numbers.shape)

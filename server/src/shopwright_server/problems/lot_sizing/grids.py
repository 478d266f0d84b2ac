"""Chooses the grids, and counts a problem's numbers in their whole steps."""

import math
from fractions import Fraction
from itertools import accumulate

import numpy as np

from shopwright_server.engine.fine_grid import fine_grid
from shopwright_server.engine.goal import ABSOLUTE_EPSILON, RELATIVE_EPSILON
from shopwright_server.engine.grid import Grid, as_fraction, choose_grid, common_step
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.faults import Faults, shown
from shopwright_server.problems.lot_sizing.arrays import DemandArrays, PlantArrays
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.instance import Instance

MOST_STEPS = 10**12
"""One item's whole demand may have this many steps, which leaves room in 64 bits for sums over the periods."""
_MOST_TOTAL = 2**52
"""A metric may reach this many steps of its grid, all of which a float still holds exactly."""
_HEADROOM = 256
"""All the terms of a sum, each at its largest, may come to this many times `_MOST_TOTAL`.

No plan has them all, but CP-SAT wants that total to fit 63 bits.
"""
_MOST_FINE_TOTAL = _MOST_TOTAL // 4
"""A fine grid leaves this room, since rounding up may double a rate of one step."""
_RELATIVE_NOISE = 0.99 * RELATIVE_EPSILON
"""The share by which a rule may be missed stops just short of the checker's, whose sums round differently."""
_MARGIN = 1.001
"""The highest total of a metric gets this margin, for the error in adding it up."""


class Grids:
    """Grids chooses the steps in which money and time are counted, and refuses numbers that no grid holds."""

    def __init__(self, data: LotSizingData, faults: Faults, *, step_is_given: bool) -> None:
        self._data = data
        self._step = as_fraction(data.step)
        self._need, spare, missing = _needs(data, self._step, faults)
        self._step_cost = data.unit_cost * data.step
        self._holding = data.holding_cost * data.step
        self._backlog = data.backlog_cost * data.step
        self._spare_cost = data.holding_cost * spare
        self._missing_cost = data.backlog_cost * missing
        self._largest_lot = np.where(data.makes, np.maximum(self._need[:, -1], 1), 0)

        rates = [self._step_cost, data.setup_cost, data.changeover_cost, self._holding, self._backlog]
        remainders = [self._spare_cost, self._missing_cost]
        time_span = self._most_in_changeovers(data.changeover_time)
        self._money = _Scale("money", rates, remainders, self._most_cost())
        self._time = _Scale("time", [data.changeover_time], [], time_span)
        # A step that the caller did not choose must not get a request refused, so costs are then judged by the unit.
        steps_per_unit = 1.0 if step_is_given else 1 / data.step
        self._money.report("costs", faults, ", or give a larger quantity_step", most_per_smallest=steps_per_unit)
        self._time.report("changeover times", faults)
        faults.raise_errors()

    @property
    def exact(self) -> bool:
        return self._money.for_search.exact and self._time.for_search.exact

    def instance(self, *, loose: bool = False) -> Instance:
        """Numbers are rounded up, so that a plan that keeps a limit keeps it on the true ones too.

        If `loose`, they are rounded down on finer grids, for proofs.
        """
        up = not loose
        money = self._money.for_proofs if loose else self._money.for_search
        time = self._time.for_proofs if loose else self._time.for_search
        plant = self._plant_arrays(money, time, up)
        demand = self._demand_arrays(money, up)
        # A plan pays a rate for each step made, each step and period in stock or backlog, each lot and each changeover.
        cells = self._data.capacity.size
        payments = (float(self._need[:, -1].sum()) + cells) * (self._need.shape[1] + 1) + 2 * cells
        # Besides that, each item's remainder in each period may move by one step.
        most_cost = self._money.most_steps(money, payments) + self._need.size
        return Instance(plant, demand, self._step, money, time, most_cost, self._time.most_steps(time, cells))

    def _plant_arrays(self, money: Grid, time: Grid, up: bool) -> PlantArrays:
        data = self._data
        return PlantArrays(
            keeps_setup=data.keeps_setup,
            initial_item=data.initial_item,
            capacity=np.where(data.capacity > 0, data.capacity + _noise(data.capacity), 0.0),
            largest_lot=self._largest_lot,
            step_time=data.unit_time * data.step,
            step_cost=money.count(self._step_cost, up=up),
            setup_cost=money.count(data.setup_cost, up=up),
            changeover_at=data.changeover_at,
            first_varying=data.first_varying,
            changeover_time=data.changeover_time,
            changeover_steps=time.count(data.changeover_time, up=up),
            changeover_cost=money.count(data.changeover_cost, up=up),
        )

    def _demand_arrays(self, money: Grid, up: bool) -> DemandArrays:
        need = self._need
        due = need.copy()
        due[self._data.may_be_late, :-1] = 0
        holding = money.count(self._holding, up=up)
        spare_cost = money.count(self._spare_cost, up=up)
        missing_cost = money.count(self._missing_cost, up=up)
        return DemandArrays(
            need=need,
            due=due,
            punctual=(due == need).all(axis=1),
            holding=holding,
            holding_to_end=np.ascontiguousarray(holding[:, ::-1].cumsum(axis=1)[:, ::-1]),
            first_short=np.where(need > 0, missing_cost - spare_cost, 0),
            backlog=money.count(self._backlog, up=up),
            fixed_cost=int(spare_cost.sum()),
        )

    def _most_cost(self) -> float:
        """Returns the span that the money grid must hold: any plan's cost, and the model's sums within the headroom."""
        data = self._data
        most_made = self._need[:, -1] + float(data.capacity.size)  # A lot of one step may be made for no demand.
        making = most_made @ self._step_cost.max(axis=(0, 2)) + data.setup_cost.max(axis=1).sum()
        every_lot = (self._step_cost.sum(axis=2) * self._largest_lot).sum() + data.setup_cost.sum()
        stock = most_made @ (self._holding + self._backlog).sum(axis=1) + self._spare_cost.sum()
        lots = max(float(making), float(every_lot) / _HEADROOM)
        return lots + float(stock) + self._most_in_changeovers(data.changeover_cost)

    def _most_in_changeovers(self, entries: Floats) -> float:
        """Returns the span that a grid must hold for these times or costs of the changeovers."""
        first_varying = self._data.first_varying
        capacity = self._data.capacity
        every_changeover = entries[:first_varying].sum() * capacity.shape[1] + entries[first_varying:].sum()
        return float(max(entries.max() * capacity.size, every_changeover / _HEADROOM))


def net_demand(data: LotSizingData, step: Fraction, item: int) -> tuple[Fraction, int, list[int]]:
    """Returns an exact unit and, in that unit, the step and each period's demand so far less the initial stock.

    An amount that the checker cannot tell from a multiple of the step is that multiple.
    """
    demand = data.demand[item].tolist()
    stock = float(data.initial_stock[item])
    exact = {number: as_fraction(number) for number in {stock, *demand}}
    unit = common_step([step, *exact.values()])
    in_units = {number: int(fraction / unit) for number, fraction in exact.items()}
    per_step = int(step / unit)
    noises = _noise(data.demand[item].cumsum()).tolist()
    owed = []
    for total, noise in zip(accumulate(in_units[quantity] for quantity in demand), noises, strict=True):
        amount = total - in_units[stock]
        nearest = (2 * amount + per_step) // (2 * per_step) * per_step
        distance = abs(amount - nearest) * unit.numerator / unit.denominator
        owed.append(nearest if distance <= noise else amount)
    return unit, per_step, owed


def _noise(amounts: Floats) -> Floats:
    """Returns by how much the checker lets a plan miss each amount."""
    return ABSOLUTE_EPSILON + _RELATIVE_NOISE * amounts


def _needs(data: LotSizingData, step: Fraction, faults: Faults) -> tuple[Ints, Floats, Floats]:
    """Returns, by item and period, the need in steps, the stock if that is made and the backlog at one step less."""
    need = np.zeros_like(data.demand, dtype=np.int64)
    spare = np.zeros_like(data.demand)
    missing = np.zeros_like(data.demand)
    for item in range(len(need)):
        unit, per_step, owed = net_demand(data, step, item)
        steps = [max(-(-amount // per_step), 0) for amount in owed]
        if steps[-1] > MOST_STEPS:
            fault = f"the demand is more than {MOST_STEPS:.0e} steps of {shown(data.step)}"
            faults.error(f"lot_sizing.items[{item}].demand", f"{fault}; give a larger quantity_step")
            continue
        surpluses = [count * per_step - amount for count, amount in zip(steps, owed, strict=True)]
        need[item] = steps
        spare[item] = [surplus * unit.numerator / unit.denominator for surplus in surpluses]
        missing[item] = [max(per_step - surplus, 0) * unit.numerator / unit.denominator for surplus in surpluses]
    return need, spare, np.where(need > 0, missing, 0.0)


class _Scale:
    """A _Scale holds the grids for one metric: one for the search, and a finer one for proofs if that one rounds."""

    def __init__(self, name: str, rates: list[Floats], remainders: list[Floats], span: float) -> None:
        """`remainders` count once in a plan and may be tiny, so they do not set the precision."""
        distinct_rates = np.unique(np.concatenate([array.ravel() for array in rates]))
        # One rate joins the remainders, since there may be none, and NumPy cannot concatenate nothing.
        distinct_remainders = np.unique(np.concatenate([distinct_rates[:1], *(array.ravel() for array in remainders)]))
        numbers = distinct_rates.tolist() + distinct_remainders.tolist()
        smallest = float(distinct_rates[distinct_rates > 0].min()) if distinct_rates[-1] > 0 else 1.0

        fine = fine_grid(name, smallest=smallest, span=span, most_steps=_MOST_FINE_TOTAL)
        grid = choose_grid(name, numbers, span=span, smallest=smallest, most_steps=_MOST_TOTAL) or fine
        self.for_search = grid
        self.for_proofs = grid if grid.exact or grid.step < fine.step else fine
        self._smallest = smallest
        self._span = span

    def most_steps(self, grid: Grid, payments: float) -> int:
        """Returns a value that no plan passes on one of the grids, if it pays at most so many rates."""
        rounding = 0.0 if grid.exact else min(payments, self._span / self._smallest)
        return grid.up(self._span * _MARGIN) + math.ceil(rounding)

    def report(self, what: str, faults: Faults, way_out: str = "", most_per_smallest: float = 1.0) -> None:
        """Warns of rounding, and refuses it where a step is more than so many times the smallest rate."""
        grid = self.for_search
        if grid.exact:
            return
        if grid.step > self._smallest * most_per_smallest:
            fault = f"{what} as small as {shown(self._smallest)} cannot be counted in totals of up to {self._span:.3g}"
            faults.error("lot_sizing", f"{fault}; round the smallest {what} or lower the largest{way_out}")
        else:
            faults.warn("lot_sizing", f"the search rounds {what} up to multiples of {shown(float(grid.step))}")

"""Chooses the grids, and counts a problem's numbers in their whole steps."""

from fractions import Fraction
from itertools import accumulate

import numpy as np

from shopwright_server.engine.grid import Grid, as_fraction, choose_grid, common_step
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.faults import Faults, shown
from shopwright_server.problems.lot_sizing.arrays import DemandArrays, PlantArrays
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.instance import Instance

MOST_STEPS = 10**12
"""Of one item's whole demand."""
_MOST_TOTAL = 2**52  # of a metric, on its grid
_HEADROOM = 256  # CP-SAT wants all of a sum's terms, each at its largest, to fit 63 bits
_FLOAT_NOISE = 1e-14  # three lots of 0.1 fit a capacity of 0.3


class Grids:
    """Chooses the grids, and refuses numbers that no grid holds."""

    def __init__(self, data: LotSizingData, faults: Faults) -> None:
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
        self._cost_span, self._time_span = self._most_cost(), self._most_in_changeovers(data.changeover_time)
        self._money = _grid("money", "costs", rates, remainders, self._cost_span, faults)
        self._time = _grid("time", "changeover times", [data.changeover_time], [], self._time_span, faults)
        faults.raise_errors()

    @property
    def exact(self) -> bool:
        return self._money.exact and self._time.exact

    def instance(self, *, up: bool = True) -> Instance:
        """Rounded `up`, a plan that keeps a limit on a metric keeps it on the true numbers too."""
        data = self._data
        need = self._need

        def money(amounts: Floats) -> Ints:
            return _on_grid(self._money, amounts, up)

        plant = PlantArrays(
            keeps_setup=data.keeps_setup,
            initial_item=data.initial_item,
            capacity=data.capacity * (1 + _FLOAT_NOISE),
            largest_lot=self._largest_lot,
            step_time=data.unit_time * data.step,
            step_cost=money(self._step_cost),
            setup_cost=money(data.setup_cost),
            changeover_at=data.changeover_at,
            first_varying=data.first_varying,
            changeover_time=data.changeover_time,
            changeover_steps=_on_grid(self._time, data.changeover_time, up),
            changeover_cost=money(data.changeover_cost),
        )
        due = need.copy()
        due[data.may_be_late, :-1] = 0
        holding = money(self._holding)
        spare_cost = money(self._spare_cost)
        demand = DemandArrays(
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
        return Instance(plant, demand, self._step, self._money, self._time, most_cost, most_time)

    def _most_cost(self) -> float:
        data = self._data
        most_made = self._need[:, -1] + float(data.capacity.size)  # a lot of one step may be made for no demand
        making = most_made @ self._step_cost.max(axis=(0, 2)) + data.setup_cost.max(axis=1).sum()
        every_lot = (self._step_cost.sum(axis=2) * self._largest_lot).sum() + data.setup_cost.sum()
        stock = most_made @ (self._holding + self._backlog).sum(axis=1) + self._spare_cost.sum()
        return float(max(making, every_lot / _HEADROOM) + stock) + self._most_in_changeovers(data.changeover_cost)

    def _most_in_changeovers(self, entries: Floats) -> float:
        first_varying = self._data.first_varying
        capacity = self._data.capacity
        every_one = entries[:first_varying].sum() * capacity.shape[1] + entries[first_varying:].sum()
        return float(max(entries.max() * capacity.size, every_one / _HEADROOM))


def exactly_owed(data: LotSizingData, step: Fraction, item: int) -> tuple[Fraction, int, list[int]]:
    """A unit, and in that unit: the step, and for each period the demand so far less the initial stock."""
    demand = data.demand[item].tolist()
    stock = float(data.initial_stock[item])
    exact = {number: as_fraction(number) for number in {stock, *demand}}
    unit = common_step([step, *exact.values()])
    whole = {number: int(fraction / unit) for number, fraction in exact.items()}
    return unit, int(step / unit), [total - whole[stock] for total in accumulate(whole[each] for each in demand)]


def _needs(data: LotSizingData, step: Fraction, faults: Faults) -> tuple[Ints, Floats, Floats]:
    """By item and period: the need in steps; the stock if just that is made; the backlog if one step less is."""
    need = np.zeros_like(data.demand, dtype=np.int64)
    spare = np.zeros_like(data.demand)
    missing = np.zeros_like(data.demand)
    for item in range(len(need)):
        unit, per_step, owed = exactly_owed(data, step, item)
        steps = [max(-(-each // per_step), 0) for each in owed]
        if steps[-1] > MOST_STEPS:
            fault = f"the demand is more than {MOST_STEPS:.0e} steps of {shown(data.step)}"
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

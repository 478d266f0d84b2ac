"""Plans by the caller's own numbers, where the grids round times or quantities.

Such grids round in favour of a plan, so they lose none and their bounds hold. In return, a plan that fits them may
be over by a hair, and is repaired here.
"""

import numpy as np

from shopwright_server.engine.goal import ABSOLUTE_EPSILON, RELATIVE_EPSILON, Candidate
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.instance import Instance

_GROWTH = 1 + 0.99 * RELATIVE_EPSILON
"""A capacity may be passed by this factor. It stops just short of the checker's, whose sums round differently."""


def machines_for(load: Floats, time: Floats) -> Floats:
    """Returns the fewest machines with this working time that carry the load. It is infinite on a holiday."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        count = np.where(time > 0, np.ceil((load - ABSOLUTE_EPSILON) / (time * _GROWTH)), np.inf)
    return np.where(load > 0, np.maximum(count, 1), 0.0)


class ActualUsage:
    """An ActualUsage is a plan with what it takes of each period, with nothing rounded."""

    def __init__(self, data: MasterData, periods: Ints) -> None:
        self._data = data
        self._horizon = len(data.time)
        self.period = periods.copy()
        self._load = np.column_stack([self._by_period(periods, loads) for loads in data.load.T])
        self._lots = np.column_stack([self._by_period(periods, lots) for lots in data.lots.T])
        self._leaves = data.due.clip(0, self._horizon)
        waiting = np.where(periods < self._leaves, data.quantity, 0.0)
        changes = self._by_period(periods, waiting) - self._by_period(self._leaves, waiting)
        self._stock = changes.cumsum()[:-1]
        self._buffer = data.buffer * _GROWTH + ABSOLUTE_EPSILON

    def machines(self) -> Floats:
        """Returns the machines that the load needs, by period and stage."""
        return machines_for(self._load[:-1], self._data.time)

    def overfull_periods(self) -> list[int]:
        """Returns the periods at whose end more waits than the buffer holds."""
        return np.flatnonzero(self._stock > self._buffer).tolist()

    def waiting(self, period: int) -> Ints:
        """Returns the orders that are in the buffer at the period's end."""
        return np.flatnonzero((self.period <= period) & (period < self._leaves))

    def lacks_time(self, orders: Ints | int, periods: Ints | int) -> Flags:
        """Marks each stage that cannot take an order as well. There is a row for each of several orders or periods."""
        data = self._data
        return self._is_over(self._load[periods] + data.load[orders], self._lots[periods] + data.lots[orders], periods)

    def lacks_time_alone(self, orders: Ints, period: int) -> Flags:
        """Marks, by order, each stage that could not take it even if the period were empty."""
        return self._is_over(self._data.load[orders], self._data.lots[orders], period)

    def lacks_buffer(self, orders: Ints, period: int) -> Flags:
        """Marks each order that the buffer cannot hold as well, from this period until it is due."""
        highest = np.maximum.accumulate(self._stock[period:])
        waits = self._leaves[orders] - period
        lacking: Flags = (waits > 0) & (highest[(waits - 1).clip(0)] + self._data.quantity[orders] > self._buffer)
        return lacking

    def repair(self) -> None:
        """Takes the smallest orders out wherever a rule is broken, and gives each the nearest room."""
        data = self._data
        horizon = self._horizon
        removed = []
        for period in self.overfull_periods():
            while self._stock[period] > self._buffer and len(orders := self.waiting(period)):
                removed.append(int(orders[data.quantity[orders].argmin()]))
                self._move(removed[-1], horizon)

        overloads = self._is_over(self._load[:-1], self._lots[:-1], np.arange(horizon))
        for period in np.flatnonzero(overloads.any(axis=1)).tolist():
            while (overloaded := self._is_over(self._load[period], self._lots[period], period)).any():
                loads = np.where(self.period == period, data.load[:, overloaded.argmax()], 0.0)
                removed.append(int(np.where(loads > 0, loads, np.inf).argmin()))
                self._move(removed[-1], horizon)

        for order in removed:
            self._move(order, self._nearest_room(order))

    def _nearest_room(self, order: int) -> int:
        """Returns the latest period with room up to the due date, or else the first after it, or the horizon."""
        data = self._data
        periods = np.arange(data.arrival[order], self._horizon)
        periods = periods[~self.lacks_time(order, periods).any(axis=1)]
        on_time = periods[periods <= data.due[order]]
        if len(on_time) and not self.lacks_buffer(np.array([order]), on_time[-1])[0]:
            return int(on_time[-1])
        return int(periods[periods > data.due[order]].min(initial=self._horizon))

    def _move(self, order: int, target: int) -> None:
        data = self._data
        for period, sign in ((self.period[order], -1), (target, 1)):
            self._lots[period] += sign * data.lots[order]
            # A stage with no lots left has no load, whatever float error the subtraction leaves.
            self._load[period] = np.where(self._lots[period] > 0, self._load[period] + sign * data.load[order], 0.0)
            self._stock[period : self._leaves[order]] += sign * data.quantity[order]
        self.period[order] = target

    def _is_over(self, load: Floats, lots: Floats | Ints, periods: Ints | int) -> Flags:
        over: Flags = machines_for(load, self._data.time[periods]) > np.minimum(lots, self._data.machines)
        return over

    def _by_period(self, periods: Ints, amounts: Floats | Ints) -> Floats:
        return np.bincount(periods, amounts, self._horizon + 1).astype(np.float64)


class RoundedInstance(Instance):
    """A RoundedInstance has rounded times or quantities, and so holds each plan to the true ones."""

    def candidate(self, periods: Ints) -> Candidate[Ints]:
        usage = ActualUsage(self.data, periods)
        usage.repair()
        peak = float(usage.machines().sum(axis=1).max())
        return Candidate({**super().candidate(usage.period).values, Metric.PEAK_MACHINES: peak}, usage.period)

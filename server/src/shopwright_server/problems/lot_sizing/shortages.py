"""Finds, without search and at any size, demand that the machines cannot meet.

Each test leaves some rules out, so a shortage proves that there is no plan.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from ortools.linear_solver import pywraplp

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.instance import Instance

_MOST_PAIRS = 10_000
"""With more pairs of a machine and an item that it makes, no linear program is solved, since that would be slow."""
_BUSIEST_PERIODS = 3
"""A linear program is solved for the last period, and for this many of those by which the machines look busiest."""
_NOISE = 1e-9
"""Work that exceeds the working time by less than this share may be float error, and proves nothing."""


class ItemShortage(NamedTuple):
    """An ItemShortage shows that by one period, more of an item is due than its machines can make of it alone."""

    period: int
    item: int
    most: int
    """The most steps that can be made."""
    changeover_counts: bool
    """Whether a changeover takes away from that."""


class SharedShortage(NamedTuple):
    """A SharedShortage shows that by one period, some items need more of their machines than these have."""

    period: int
    in_lots: bool
    """True when the amounts count lots, of which a machine makes one in a period. Otherwise they are working time."""
    machines: list[int]
    available: float
    needed: float
    needs: list[tuple[int, float]]
    """Each item that takes part, with the least that it needs. The largest need comes first."""
    culprits: int
    """So many of the first items need too much by themselves."""


class Shortages:
    """Shortages sets what is due by each period against what can have been made by then."""

    def __init__(self, data: LotSizingData, instance: Instance) -> None:
        self._data = data
        self._instance = instance
        self._plant = instance.plant
        self._due = instance.demand.due
        self._makes: Flags = instance.plant.largest_lot > 0
        self._supply = data.capacity.cumsum(axis=1)

    def first(self) -> ItemShortage | SharedShortage | None:
        """Returns one for the earliest period that has any."""
        alone = self._item_shortage()
        until = alone.period if alone else self._due.shape[1]
        shared = [*self._time_shortages(until), *self._lot_shortages(until)]
        return min(shared, key=lambda shortage: (shortage.period, shortage.culprits), default=alone)

    def _item_shortage(self) -> ItemShortage | None:
        full = self._instance.rooms.cumsum(axis=2)
        # On each machine, a first lot in some period is followed by full ones.
        first_rooms = self._first_rooms
        lost = np.minimum.accumulate(np.where(first_rooms > 0, full - first_rooms, full[:, :, -1:]), axis=2)
        most = (full - lost).clip(0).sum(axis=0)
        periods, items = np.nonzero((self._due > most).T)
        if not len(periods):
            return None
        period = int(periods[0])
        item = int(items[0])
        changeover_counts = bool(most[item, period] < full[:, item, period].sum())
        return ItemShortage(period, item, int(most[item, period]), changeover_counts)

    def _lot_shortages(self, until: int) -> Iterator[SharedShortage]:
        """Yields the first before period `until` for each item's machines, and for all that make anything."""
        rooms = self._instance.rooms[:, :, :until]
        is_new = (self._plant.initial_item == IDLE) & self._plant.keeps_setup
        # A machine that starts with no setup spares one item its changeover, and thereby at most one lot.
        paid_rooms = np.where(is_new[:, None, None], self._rooms_after_changeover, self._first_rooms)
        lots = self._fewest_lots(paid_rooms)[:, :until]
        spared = lots - self._fewest_lots(self._first_rooms)[:, :until]
        machines_of_item = np.transpose(rooms.any(axis=2))
        working_periods = rooms.any(axis=1).cumsum(axis=1)

        for group in np.unique([*machines_of_item, machines_of_item.any(axis=0)], axis=0):
            confined = np.flatnonzero(~machines_of_item[:, ~group].any(axis=1))
            free_starts = np.count_nonzero(is_new & group)
            available = working_periods[group].sum(axis=0)
            needed = lots[confined].sum(axis=0) - np.minimum(spared[confined].sum(axis=0), free_starts)
            crowded_periods = np.flatnonzero(needed > available)
            if not len(crowded_periods):
                continue

            period = int(crowded_periods[0])
            items = _largest_first(confined, lots[:, period])
            totals = lots[items, period].cumsum() - np.minimum(spared[items, period].cumsum(), free_starts)
            culprits = int(totals.searchsorted(available[period], side="right")) + 1
            needs = list(zip(items.tolist(), np.diff(totals, prepend=0).tolist(), strict=True))
            machines = np.flatnonzero(group).tolist()
            yield SharedShortage(period, True, machines, available[period], needed[period], needs, culprits)

    def _fewest_lots(self, first_rooms: Ints) -> Ints:
        """Returns, by item and period, the fewest lots that make what is due, of which one has a first lot's room."""
        largest = np.maximum.accumulate(self._instance.rooms.max(axis=0), axis=1)
        rest = self._due - np.maximum.accumulate(first_rooms.max(axis=0), axis=1)
        return np.where(self._due > 0, 1 - (-rest.clip(0) // np.maximum(largest, 1)), 0)

    def _time_shortages(self, until: int) -> Iterator[SharedShortage]:
        """Whatever each machine's time is taken to be worth, a plan cannot use more worth than there is."""
        for worth in self._worths(until):
            step_worth = np.where(self._makes, worth[:, None] * self._plant.step_time, np.inf).min(axis=0)
            work = np.where(step_worth < np.inf, step_worth, 0.0)[:, None] * self._due[:, :until]
            accepted = worth @ self._plant.capacity[:, :until].cumsum(axis=1) * (1 + _NOISE)
            overloaded_periods = np.flatnonzero(work.sum(axis=0) > accepted)
            if not len(overloaded_periods):
                continue

            period = int(overloaded_periods[0])
            items = _largest_first(np.arange(len(work)), work[:, period])
            totals = work[items, period].cumsum()
            culprits = int(totals.searchsorted(accepted[period], side="right")) + 1
            # No worth is above 1, so the excess in worth is at most the working time that is missing.
            machines = np.flatnonzero(worth)
            available = self._supply[machines, period].sum()
            needed = available + totals[-1] - worth @ self._supply[:, period]
            quickest = np.where(self._makes, self._plant.step_time, np.inf).min(axis=0)
            needs = [(item, quickest[item] * self._due[item, period]) for item in items.tolist()]
            yield SharedShortage(period, False, machines.tolist(), available, needed, needs, culprits)

    def _worths(self, until: int) -> Iterator[Floats]:
        """Yields worths of the machines' time from 0 to 1: first equal ones, then those for the busiest periods."""
        yield np.where(self._makes.any(axis=1), 1.0, 0.0)
        if len(self._supply) == 1 or not until or np.count_nonzero(self._makes) > _MOST_PAIRS:
            return

        # Where each item can be shared out in proportion to what its machines could make of it, all work fits.
        takes_time = self._makes & (self._plant.step_time > 0).all(axis=0, where=self._makes)
        speed = np.divide(1, self._plant.step_time, out=np.zeros(takes_time.shape), where=takes_time)
        output = speed.T @ self._supply[:, :until]
        share = np.divide(self._due[:, :until], output, out=np.zeros_like(output), where=output > 0)
        utilization = (takes_time @ share).max(axis=0)
        for period in sorted({*np.argsort(-utilization)[:_BUSIEST_PERIODS].tolist(), until - 1}):
            if utilization[period] > 1:
                work = np.where(takes_time, self._plant.step_time * self._due[:, period], 0.0)
                yield _prices_of_time(work, self._supply[:, period])

    @cached_property
    def _first_rooms(self) -> Ints:
        """By machine, item and period: the most room that the machine's first lot of the item can have."""
        plant = self._plant
        must_change = (plant.initial_item != IDLE) & plant.keeps_setup
        rooms = np.where(must_change[:, None, None], self._rooms_after_changeover, self._instance.rooms)
        from_initial = plant.changeover_at[np.arange(len(rooms)), plant.initial_item]
        rooms[:, :, :1] = self._rooms_after(plant.changeover_time[from_initial], periods=1)
        return rooms

    @cached_property
    def _rooms_after_changeover(self) -> Ints:
        """By machine, item and period: the room after the quickest changeover, unless the machine starts with it."""
        plant = self._plant
        periods = self._due.shape[1]
        least_time = self._data.changeover_times(np.min)

        quickest = np.zeros(self._makes.shape)
        for machine, initial in enumerate(plant.initial_item.tolist()):
            items = np.setdiff1d(np.append(np.flatnonzero(self._makes[machine]), initial), [IDLE])
            if len(items) > 1:
                times = least_time[plant.changeover_at[machine][np.ix_(items, items)]]
                np.fill_diagonal(times, np.where(items == initial, 0.0, np.inf))
                quickest[machine, items] = times.min(axis=0)
        return self._rooms_after(quickest, periods)

    def _rooms_after(self, changeover_time: Floats, periods: int) -> Ints:
        """Does as `room_for` in the first so many periods, given a changeover time by machine and item."""
        left = self._plant.capacity[:, None, :periods] - changeover_time[:, :, None]
        step_time = self._plant.step_time[:, :, None]
        with np.errstate(over="ignore"):
            fitting = np.divide(left, step_time, out=np.where(left < 0, 0.0, np.inf), where=step_time > 0)
        rooms: Ints = fitting.clip(0, self._instance.rooms[:, :, :periods]).astype(np.int64)
        return rooms


def _largest_first(items: Ints, needs: Floats | Ints) -> Ints:
    """Returns those of the items that need anything, in falling order of their need."""
    items = items[needs[items] > 0]
    return items[np.argsort(-needs[items], kind="stable")]


def _prices_of_time(work: Floats, supply: Floats) -> Floats:
    """Returns each machine's dual value in the linear program that shares the work out with the least overtime.

    `work` has, by machine and item, the time that all of the item would take there, and 0 where it cannot go.
    """
    unit = work.max()
    solver = pywraplp.Solver.CreateSolver("GLOP")
    rows = [solver.Constraint(-solver.infinity(), time / unit) for time in supply.tolist()]
    for row in rows:
        overtime = solver.NumVar(0, solver.infinity(), "")
        row.SetCoefficient(overtime, -1)
        solver.Objective().SetCoefficient(overtime, 1)
    for times in work.T[work.any(axis=0)]:
        whole = solver.Constraint(1, 1)
        for machine in np.flatnonzero(times).tolist():
            share = solver.NumVar(0, solver.infinity(), "")
            whole.SetCoefficient(share, 1)
            rows[machine].SetCoefficient(share, times[machine] / unit)
    if solver.Solve() != solver.OPTIMAL:
        return np.zeros(len(supply))
    prices = np.array([-row.dual_value() for row in rows])
    return np.where(prices > _NOISE, prices.clip(max=1), 0.0)

"""The whole problem in CP-SAT.

Each machine's setup flows through the periods, along an arc for each changeover (Karmarkar and Schrage 1985), which is
much tighter than the paper's products of two setups. Stock covers demand until the next setup or start-up: the
Wagner-Whitin inequalities (Pochet and Wolsey 1994).
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.lot_sizing.arrays import IDLE, fill_changeovers
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import Plan, new_candidate

_COVER_PERIODS = 40
"""An inequality on an item's stock spans at most this many periods. Longer ones add little to the bound."""
_COVER_DEMANDS = 8
"""For the same reason, it spans at most this many periods that have demand."""

_Sum = cp_model.LinearExpr.sum
_Expressions = list[cp_model.LinearExprT]
_Setups = dict[int, cp_model.LinearExprT]
"""For each item that a machine may be set up for, and for `IDLE`: 1 if it is so set up, else 0."""
_Arrivals = list[tuple[cp_model.IntVar, int]]
"""The changeover arcs into one item, each with the room that it leaves for the lot."""


def model_size(instance: Instance) -> int:
    """Returns about how many variables the model has."""
    _, items, periods = instance.shape
    makes = np.count_nonzero(instance.plant.largest_lot, axis=1)
    # In a period, a machine has an arc for each pair of its items and three variables for each lot. An item has stock.
    return int((makes * (makes + 3)).sum() + items) * periods


class LotSizingModel:
    """A LotSizingModel holds the variables and constraints of an instance, and reads plans from their values."""

    def __init__(self, instance: Instance, checkpoint: Callable[[], None]) -> None:
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._costs: _Expressions = [instance.demand.fixed_cost]
        self._setup_times: _Expressions = []
        self._lots: dict[tuple[int, int, int], tuple[cp_model.IntVar, cp_model.IntVar]] = {}
        """By machine, period and item: whether the lot runs, and its quantity."""

        # These go by item and period, and have one entry for each machine. A start-up is a changeover to the item.
        self._made: dict[tuple[int, int], _Expressions] = defaultdict(list)
        self._runs: dict[tuple[int, int], _Expressions] = defaultdict(list)
        self._set_up: dict[tuple[int, int], _Expressions] = defaultdict(list)
        self._start_ups: dict[tuple[int, int], _Expressions] = defaultdict(list)

        machines, items, periods = instance.shape
        for machine in range(machines):
            setups: _Setups = {int(instance.plant.initial_item[machine]): 1}
            for period in range(periods):
                checkpoint()
                setups = self._add_period(machine, period, setups)
        for item in range(items):
            checkpoint()
            self._add_item(item)

    def measure(self, metric: Metric) -> Measure:
        if metric == Metric.TOTAL_COST:
            return Measure(_Sum(self._costs), self._instance.money.step, self._instance.most_cost)
        return Measure(_Sum(self._setup_times), self._instance.time.step, self._instance.most_time)

    def hint(self, plan: Plan) -> None:
        for (machine, period, item), (runs, quantity) in self._lots.items():
            chosen = bool(plan.item[machine, period] == item)
            self.cp.add_hint(runs, chosen)
            self.cp.add_hint(quantity, int(plan.quantity[machine, period]) if chosen else 0)

    def read(self, value: ValueOf) -> Candidate[Plan]:
        setup_pattern = np.full(self._instance.plant.capacity.shape, IDLE, np.int64)
        for (machine, period, item), (runs, _) in self._lots.items():
            if value(runs):
                setup_pattern[machine, period] = item
        candidate = new_candidate(self._instance, setup_pattern)
        if candidate is None:
            raise RuntimeError("the model's lots do not meet the demand")
        return candidate

    def _add_period(self, machine: int, period: int, before: _Setups) -> _Setups:
        """Takes what the machine may be set up for before the period, and returns the same for after it."""
        plant = self._instance.plant
        demand = self._instance.demand
        still_needed = demand.need[:, -1] - (demand.due[:, period - 1] if period else 0)
        largest = np.minimum(self._instance.rooms[machine, :, period], np.maximum(still_needed, 1))

        entries, rooms = np.zeros((2, len(largest)), np.int64)
        stays: dict[int, cp_model.IntVar] = {}
        arrivals: dict[int, _Arrivals] = defaultdict(list)
        for old, was_set_up in before.items():
            fill_changeovers(plant, machine, period, old, entries, rooms)
            arcs_out = []
            for new in np.flatnonzero(rooms).tolist():
                if new != old:
                    arc = self.cp.new_bool_var("")
                    arcs_out.append(arc)
                    arrivals[new].append((arc, int(min(rooms[new], largest[new]))))
                    self._costs.append(int(plant.changeover_cost[entries[new]]) * arc)
                    self._setup_times.append(int(plant.changeover_steps[entries[new]]) * arc)
            if plant.keeps_setup or (old != IDLE and largest[old]):
                stays[old] = self.cp.new_bool_var("")
                arcs_out.append(stays[old])
            if plant.keeps_setup:
                self.cp.add(_Sum(arcs_out) == was_set_up)
            else:  # The machine may also idle, and so lose its setup.
                self.cp.add(_Sum(arcs_out) <= was_set_up)

        after: _Setups = dict(stays)
        for item in sorted({*arrivals, *stays} - {IDLE}):
            after[item] = self._add_lot(machine, period, item, int(largest[item]), stays.get(item), arrivals[item])
        if not plant.keeps_setup:
            after[IDLE] = self.cp.new_bool_var("")
            self.cp.add(_Sum(list(after.values())) == 1)
        return after

    def _add_lot(
        self,
        machine: int,
        period: int,
        item: int,
        largest: int,
        stays: cp_model.IntVar | None,
        arrivals: _Arrivals,
    ) -> cp_model.IntVar:
        """Returns whether the machine is set up for the item at the period's end."""
        cp = self.cp
        plant = self._instance.plant
        set_up = cp.new_bool_var("")
        start_up = set_up - (0 if stays is None else stays)
        cp.add(start_up == _Sum([arc for arc, _ in arrivals]))
        self._set_up[item, period].append(set_up)
        if not largest:
            return set_up

        if plant.keeps_setup:
            runs = cp.new_bool_var("")
            cp.add(runs <= set_up)
            cp.add(runs >= start_up)
        else:
            runs = set_up
        quantity = cp.new_int_var(0, largest, "")
        cp.add(quantity >= runs)
        lost_to_changeover = _Sum([(largest - room) * arc for arc, room in arrivals if room < largest])
        cp.add(quantity <= largest * runs - lost_to_changeover)

        self._costs.append(int(plant.setup_cost[machine, item, period]) * runs)
        self._costs.append(int(plant.step_cost[machine, item, period]) * quantity)
        self._lots[machine, period, item] = runs, quantity
        self._made[item, period].append(quantity)
        self._runs[item, period].append(runs)
        self._start_ups[item, period].append(start_up)
        return set_up

    def _add_item(self, item: int) -> None:
        """Balances the item's stock. `stock[p]` and `backlog[p]` are the levels at the start of period p."""
        cp = self.cp
        demand = self._instance.demand
        need = demand.need[item].tolist()
        due = demand.due[item].tolist()
        wanted = np.diff(need, prepend=0).tolist()
        stock: _Expressions = [0]
        backlog: _Expressions = [0]
        lots = 0
        for period in range(len(need)):
            made = self._made[item, period]
            lots += len(made)
            most_stock = need[-1] - need[period] + lots  # Each lot may make one step that nobody needs.
            stock.append(cp.new_int_var(0, most_stock, ""))
            backlog.append(self._add_backlog(item, period, need[period] - due[period]))
            cp.add(_Sum([stock[-1], backlog[-2], wanted[period]]) == _Sum([stock[-2], backlog[-1], *made]))
            self._costs.append(int(demand.holding[item, period]) * stock[-1])

        self._add_covers(item, wanted, stock, backlog, self._set_up, self._start_ups)
        self._add_lot_counts(item, wanted, stock, backlog)
        if self._instance.plant.setup_cost[:, item].any():
            self._add_covers(item, wanted, stock, backlog, self._runs, self._runs)

    def _add_backlog(self, item: int, period: int, most: int) -> cp_model.LinearExprT:
        if not most:
            return 0
        demand = self._instance.demand
        rate = int(demand.backlog[item, period])
        first_rate = int(demand.first_short[item, period])
        backlog = self.cp.new_int_var(0, most, "")
        self._costs.append(rate * backlog)
        if first_rate != rate:
            is_short = self.cp.new_bool_var("")
            self.cp.add(is_short <= backlog)
            self._costs.append((first_rate - rate) * is_short)
        return backlog

    def _add_covers(
        self,
        item: int,
        wanted: list[int],
        stock: _Expressions,
        backlog: _Expressions,
        at_first: dict[tuple[int, int], _Expressions],
        later: dict[tuple[int, int], _Expressions],
    ) -> None:
        """Demand from a period on comes out of stock, or is late, until one of the given events lets a lot be made."""
        for first in range(len(wanted)):
            events = list(at_first[item, first])
            covers = [stock[first]]
            total = 0
            for last in _cover_ends(wanted, first):
                if last > first:
                    events += later[item, last]
                covers.append(backlog[last + 1])
                if wanted[last]:
                    covers.append(wanted[last] * _Sum(events))
                    total += wanted[last]
                    self.cp.add(_Sum(covers) >= total)

    def _add_lot_counts(self, item: int, wanted: list[int], stock: _Expressions, backlog: _Expressions) -> None:
        """Demand that takes several lots needs the last, part-filled one too, or stock in its place."""
        rooms = self._instance.rooms[:, item].max(axis=0).tolist()
        for first in range(len(wanted)):
            runs: _Expressions = []
            total = 0
            room = 1
            last_periods = _cover_ends(wanted, first) if first else range(len(wanted))
            for last in last_periods:
                runs += self._runs[item, last]
                total += wanted[last]
                room = max(room, rooms[last])
                full_lots, rest = divmod(total, room)
                if wanted[last] and full_lots and rest:
                    supply = _Sum([stock[first], backlog[last + 1], rest * _Sum(runs)])
                    self.cp.add(supply >= rest * (full_lots + 1))


def _cover_ends(wanted: list[int], first: int) -> range:
    """Returns the periods in which an inequality that starts in period `first` may end."""
    until = min(first + _COVER_PERIODS, len(wanted))
    with_demand = [period for period in range(first, until) if wanted[period]]
    return range(first, max(with_demand[:_COVER_DEMANDS], default=-1) + 1)

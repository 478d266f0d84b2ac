"""Plans: from a setup pattern to a priced candidate, and to and from the caller's ids and units."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright import v1
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.grids import net_demand
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.search.encoding import load, new_encoding
from shopwright_server.problems.lot_sizing.search.quantities import new_sizing


@dataclass(frozen=True)
class Plan:
    """A Plan gives each machine's item and quantity in each period.

    Every lot makes one step at least, since an empty setup is never better than idling.
    """

    item: Ints
    quantity: Ints


def new_candidate(instance: Instance, setup_pattern: Ints) -> Candidate[Plan] | None:
    """Returns the setup pattern with its cheapest quantities, or None when it falls short or a lot has no room."""
    plan, totals = with_quantities(instance, setup_pattern)
    if totals["short_items"] or (plan.quantity[setup_pattern != IDLE] == 0).any():
        return None
    return Candidate(instance.values(int(totals["cost"]), int(totals["setup_time"])), plan)


def with_quantities(instance: Instance, setup_pattern: Ints) -> tuple[Plan, Records]:
    """The setup pattern with its cheapest quantities, which may fall short, and its totals."""
    machines, _, periods = instance.shape
    encoding = new_encoding(instance.demand, machines)
    quantity = np.zeros(setup_pattern.size, np.int64)
    encoding.setup_pattern[:] = setup_pattern
    load(instance.plant, instance.demand, encoding, new_sizing(machines, periods), quantity)

    totals = encoding.totals[0]
    plan = Plan(encoding.setup_pattern, quantity.reshape(periods, machines).T)
    return plan, totals


def read_plan(given: v1.LotSizing, instance: Instance, plan: v1.LotSizingPlan) -> Candidate[Plan] | None:
    machines = {machine.id: index for index, machine in enumerate(given.machines)}
    items = {item.id: index for index, item in enumerate(given.items)}
    setup_pattern = np.full((len(machines), given.periods), IDLE, np.int64)
    for lot in plan.lots:
        if lot.quantity > instance.step / 2:
            setup_pattern[machines[lot.machine], lot.period - 1] = items[lot.item]
    return new_candidate(instance, setup_pattern)


def write_plan(given: v1.LotSizing, data: LotSizingData, step: Fraction, plan: Plan) -> v1.LotSizingPlan:
    written = v1.LotSizingPlan()
    _write_lots(given, data, step, plan, written)
    _write_stock(given, data, step, plan, written)
    return written


def _write_lots(
    given: v1.LotSizing, data: LotSizingData, step: Fraction, plan: Plan, written: v1.LotSizingPlan
) -> None:
    item_ids = [item.id for item in given.items]
    for machine, (items, quantities) in enumerate(zip(plan.item.tolist(), plan.quantity.tolist(), strict=True)):
        set_up_for = int(data.initial_item[machine])
        machine_id = given.machines[machine].id
        for period, (item, steps) in enumerate(zip(items, quantities, strict=True)):
            if item == IDLE:
                if not data.keeps_setup:
                    set_up_for = IDLE
                continue

            quantity = steps * step.numerator / step.denominator
            lot = written.lots.add(machine=machine_id, period=period + 1, item=item_ids[item], quantity=quantity)
            if set_up_for not in (IDLE, item):
                entry = data.changeover_at[machine, set_up_for, item]
                if entry >= data.first_varying:
                    entry += period
                lot.changeover_from = item_ids[set_up_for]
                lot.changeover_time = data.changeover_time[entry]
                lot.changeover_cost = data.changeover_cost[entry]
            set_up_for = item


def _write_stock(
    given: v1.LotSizing, data: LotSizingData, step: Fraction, plan: Plan, written: v1.LotSizingPlan
) -> None:
    made = [[0] * given.periods for _ in given.items]
    for items, quantities in zip(plan.item.tolist(), plan.quantity.tolist(), strict=True):
        for period, (item, steps) in enumerate(zip(items, quantities, strict=True)):
            if item != IDLE:
                made[item][period] += steps

    for item, item_id in enumerate(given_item.id for given_item in given.items):
        unit, per_step, owed = net_demand(data, step, item)
        total = 0
        for period, (steps, amount) in enumerate(zip(made[item], owed, strict=True), 1):
            total += steps * per_step
            level = (total - amount) * unit.numerator / unit.denominator
            written.stock.add(item=item_id, period=period, quantity=max(0.0, level), backlog=max(0.0, -level))

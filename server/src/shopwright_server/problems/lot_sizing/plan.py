"""Plans: from a setup pattern to a priced candidate, and to and from the caller's ids and units."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright import v1
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.kernels import Ints
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.grids import exactly_owed
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.search.encoding import load, new_encoding
from shopwright_server.problems.lot_sizing.search.quantities import new_sizing


@dataclass(frozen=True)
class Plan:
    """By machine and period. Every lot makes one step at least: an empty setup is never better than idling."""

    item: Ints
    quantity: Ints


def priced(instance: Instance, setup_pattern: Ints) -> Candidate[Plan] | None:
    """The setup pattern with its cheapest quantities; None when it falls short or a lot has no room."""
    machines, _, periods = instance.shape
    encoding = new_encoding(instance.demand, machines)
    quantity = np.zeros(setup_pattern.size, np.int64)
    encoding.setup_pattern[:] = setup_pattern
    load(instance.plant, instance.demand, encoding, new_sizing(machines, periods), quantity)
    totals = encoding.totals[0]
    plan = Plan(encoding.setup_pattern, quantity.reshape(periods, machines).T)
    if totals["short"] or (plan.quantity[setup_pattern != IDLE] == 0).any():
        return None
    return Candidate(instance.values(int(totals["cost"]), int(totals["setup_time"])), plan)


def read_plan(given: v1.LotSizing, instance: Instance, plan: v1.LotSizingPlan) -> Candidate[Plan] | None:
    machines = {machine.id: place for place, machine in enumerate(given.machines)}
    items = {item.id: place for place, item in enumerate(given.items)}
    setup_pattern = np.full((len(machines), given.periods), IDLE, np.int64)
    for lot in plan.lots:
        if lot.quantity > instance.step / 2:
            setup_pattern[machines[lot.machine], lot.period - 1] = items[lot.item]
    return priced(instance, setup_pattern)


def write_plan(given: v1.LotSizing, data: LotSizingData, step: Fraction, plan: Plan) -> v1.LotSizingPlan:
    written = v1.LotSizingPlan()
    names = [item.id for item in given.items]
    made = [[0] * given.periods for _ in names]
    for machine, (items, quantities) in enumerate(zip(plan.item.tolist(), plan.quantity.tolist(), strict=True)):
        old = int(data.initial_item[machine])
        name = given.machines[machine].id
        for period, (item, quantity) in enumerate(zip(items, quantities, strict=True)):
            if item != IDLE:
                made[item][period] += quantity
                size = quantity * step.numerator / step.denominator
                lot = written.lots.add(machine=name, period=period + 1, item=names[item], quantity=size)
                if old not in (IDLE, item):
                    entry = data.changeover_at[machine, old, item]
                    entry += period if entry >= data.first_varying else 0
                    lot.changeover_from = names[old]
                    lot.changeover_time = data.changeover_time[entry]
                    lot.changeover_cost = data.changeover_cost[entry]
            if item != IDLE or not data.keeps_setup:
                old = item
    for item, name in enumerate(names):
        unit, per_step, owed = exactly_owed(data, step, item)
        total = 0
        for period, (steps, amount) in enumerate(zip(made[item], owed, strict=True), 1):
            total += steps * per_step
            level = (total - amount) * unit.numerator / unit.denominator
            written.stock.add(item=name, period=period, quantity=max(0.0, level), backlog=max(0.0, -level))
    return written

"""Plans: from a layout to a priced candidate, and to and from the caller's ids and units."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from shopwright import v1
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.kernels import Ints
from shopwright_server.problems.lot_sizing.data import Data, exactly_owed
from shopwright_server.problems.lot_sizing.layout import load, new_layout
from shopwright_server.problems.lot_sizing.quantities import new_sizing
from shopwright_server.problems.lot_sizing.read import Numbers
from shopwright_server.problems.lot_sizing.tables import IDLE


@dataclass(frozen=True)
class Plan:
    """By machine and period. Every lot makes one step at least: an empty setup is never better than idling."""

    item: Ints
    quantity: Ints


def priced(data: Data, draft: Ints) -> Candidate[Plan] | None:
    """The draft with its cheapest quantities; None when it falls short or a lot has no room."""
    machines, _, periods = data.shape
    layout, quantity = new_layout(data.demand, machines), np.zeros(draft.size, np.int64)
    layout.draft[:] = draft
    load(data.plant, data.demand, layout, new_sizing(machines, periods), quantity)
    tally, plan = layout.tally[0], Plan(layout.draft, quantity.reshape(periods, machines).T)
    if tally["short"] or (plan.quantity[draft != IDLE] == 0).any():
        return None
    return Candidate(data.values(int(tally["cost"]), int(tally["setup_time"])), plan)


def adopt(given: v1.LotSizing, data: Data, plan: v1.LotSizingPlan) -> Candidate[Plan] | None:
    machines = {machine.id: place for place, machine in enumerate(given.machines)}
    items = {item.id: place for place, item in enumerate(given.items)}
    draft = np.full((len(machines), given.periods), IDLE, np.int64)
    for lot in plan.lots:
        if lot.quantity > data.step / 2:
            draft[machines[lot.machine], lot.period - 1] = items[lot.item]
    return priced(data, draft)


def write(given: v1.LotSizing, numbers: Numbers, step: Fraction, plan: Plan) -> v1.LotSizingPlan:
    written, names = v1.LotSizingPlan(), [item.id for item in given.items]
    made = [[0] * given.periods for _ in names]
    for machine, (items, quantities) in enumerate(zip(plan.item.tolist(), plan.quantity.tolist(), strict=True)):
        old, name = int(numbers.initial_item[machine]), given.machines[machine].id
        for period, (item, quantity) in enumerate(zip(items, quantities, strict=True)):
            if item != IDLE:
                made[item][period] += quantity
                size = quantity * step.numerator / step.denominator
                lot = written.lots.add(machine=name, period=period + 1, item=names[item], quantity=size)
                if old not in (IDLE, item):
                    entry = numbers.changeover_at[machine, old, item]
                    entry += period if entry >= numbers.first_varying else 0
                    lot.changeover_from = names[old]
                    lot.changeover_time = numbers.changeover_time[entry]
                    lot.changeover_cost = numbers.changeover_cost[entry]
            if item != IDLE or not numbers.keeps_setup:
                old = item
    for item, name in enumerate(names):
        unit, per_step, owed = exactly_owed(numbers, step, item)
        total = 0
        for period, (steps, amount) in enumerate(zip(made[item], owed, strict=True), 1):
            total += steps * per_step
            level = (total - amount) * unit.numerator / unit.denominator
            written.stock.add(item=name, period=period, quantity=max(0.0, level), backlog=max(0.0, -level))
    return written

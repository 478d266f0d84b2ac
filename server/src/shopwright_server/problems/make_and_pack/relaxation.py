"""Says where a plant's grids may lose a plan of the true numbers, and by how much a relaxation's values may err.

A true plan goes onto a relaxation's grids by moving each step's end down to the time step before it.
"""

from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.make_and_pack.grids import DUE_DATED
from shopwright_server.problems.make_and_pack.horizon import EARLINESS
from shopwright_server.problems.make_and_pack.instance import Instance

_REWARDS_WAITING = frozenset({Metric.TOTAL_EARLINESS, Metric.TOTAL_FLOW_TIME})


def loses_plans(instance: Instance) -> bool:
    """True when numbers are rounded, sizes are left out, or ending a moment after a pause may be best."""
    machines = zip(instance.plant.machines, instance.grid_breaks, strict=True)
    pauses = any(machine.pausable and breaks for machine, breaks in machines)
    rounds = not all(grid.exact for grid in instance.grids)
    return rounds or instance.sizes.loses_plans or (pauses and bool(instance.in_use & EARLINESS))


def allowances(relaxation: Instance, *, between_steps: bool) -> Values:
    """A batch gains less than one time step of earliness and flow time, and of tardiness if its due date moves."""
    time = relaxation.time
    orders = relaxation.plant.orders
    dues = [order.due for order in orders if order.due is not None and relaxation.in_use & DUE_DATED]
    horizon = time.value(relaxation.arrays.horizon)
    moves_due_dates = any(time.up(due) != time.down(due) for due in dues if due <= horizon)
    if not (between_steps or moves_due_dates):
        return {}

    step = float(time.step)
    in_all = step * sum(order.weight * sizes.most for order, sizes in zip(orders, relaxation.sizes.orders, strict=True))
    values = dict.fromkeys(_REWARDS_WAITING, in_all)
    if moves_due_dates:
        values[Metric.TOTAL_TARDINESS] = in_all
        values[Metric.MAX_TARDINESS] = step
    return values

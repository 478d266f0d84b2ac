"""A plan in the caller's ids, and back."""

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Ints
from shopwright_server.problems.master_schedule.check import Usage
from shopwright_server.problems.master_schedule.delays import add_delays
from shopwright_server.problems.master_schedule.instance import Instance


def write_plan(given: v1.MasterSchedule, instance: Instance, periods: Ints) -> v1.MasterSchedulePlan:
    plan = v1.MasterSchedulePlan()
    made_in = {}
    for order in np.argsort(periods, kind="stable").tolist():
        name = given.orders[order].id
        period = int(periods[order]) + 1
        if period > given.periods:
            plan.unscheduled.append(name)
        else:
            made_in[name] = period
            plan.assignments.add(order=name, period=period)

    # These are the checker's own sums, so that the caller reads true loads and never rounded ones.
    plan.periods.extend(Usage(given, made_in).periods())
    add_delays(given, instance.data, periods, plan)

    ratios = instance.ratios
    for due in sorted({order.due for order in given.orders if 1 <= order.due <= given.periods}):
        plan.capacity_ratios.add(
            due=due,
            local=ratios.local[due - 1],
            local_stage=given.stages[int(ratios.local_stage[due - 1])].id,
            cumulative=ratios.cumulative[due - 1],
            cumulative_stage=given.stages[int(ratios.cumulative_stage[due - 1])].id,
            cumulative_from=int(ratios.cumulative_from[due - 1]) + 1,
        )
    return plan


def read_plan(given: v1.MasterSchedule, plan: v1.MasterSchedulePlan) -> Ints:
    made_in = {assignment.order: assignment.period - 1 for assignment in plan.assignments}
    return np.array([made_in.get(order.id, given.periods) for order in given.orders], dtype=np.int64)

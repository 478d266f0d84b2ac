"""Says what kept each tardy or unscheduled order out of the periods before the one that it got."""

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Ints
from shopwright_server.problems.master_schedule.actual import ActualUsage
from shopwright_server.problems.master_schedule.data import MasterData

_Cause = tuple[v1.MasterScheduleDelayCause, str]
"""A cause, with the id of the stage that it names."""


def add_delays(given: v1.MasterSchedule, data: MasterData, periods: Ints, plan: v1.MasterSchedulePlan) -> None:
    late = np.flatnonzero((periods > data.due) | (periods == given.periods))
    if not len(late):
        return
    causes: list[_Cause] = [
        (v1.MASTER_SCHEDULE_DELAY_CAUSE_LATE_ARRIVAL, ""),
        *((v1.MASTER_SCHEDULE_DELAY_CAUSE_TOO_LARGE, stage.id) for stage in given.stages),
        *((v1.MASTER_SCHEDULE_DELAY_CAUSE_STAGE_FULL, stage.id) for stage in given.stages),
        (v1.MASTER_SCHEDULE_DELAY_CAUSE_BUFFER_FULL, ""),
        (v1.MASTER_SCHEDULE_DELAY_CAUSE_HELD_BACK, ""),
    ]
    late_arrivals = [_late_arrival(given.orders[order], given.periods) for order in late.tolist()]
    lost = np.column_stack((late_arrivals, _periods_lost(data, periods, late)))

    rows, columns = np.nonzero(lost)
    counts = lost[rows, columns]
    most_first = np.lexsort((-counts, rows))
    for order, column, count in np.column_stack((late[rows], columns, counts))[most_first].tolist():
        cause, subject = causes[column]
        plan.delays.add(order=given.orders[order].id, cause=cause, subject=subject, periods=count)


def _late_arrival(order: v1.MasterScheduleOrder, horizon: int) -> int:
    """Returns by how much the order arrives after its due period, or after the last period if that comes first."""
    return max(max(order.arrival, 1) - min(order.due, horizon), 0)


def _periods_lost(data: MasterData, periods: Ints, late: Ints) -> Ints:
    """Counts, for each late order, the periods from its arrival on that each cause but a late arrival took from it."""
    usage = ActualUsage(data, periods)
    horizon, stages = data.time.shape
    lost = np.zeros((len(late), 2 * stages + 2), dtype=np.int64)
    arrival = data.arrival[late]
    made_in = periods[late]
    for period in range(horizon):
        rows = np.flatnonzero((arrival <= period) & (period < made_in))
        orders = late[rows]
        lacking = usage.lacks_time(orders, period)
        too_large = lacking & usage.lacks_time_alone(orders, period)
        # The first cause that applies gets the period, and being held back always applies.
        applies = np.column_stack((too_large, lacking, usage.lacks_buffer(orders, period), np.ones(len(rows), bool)))
        lost[rows, applies.argmax(axis=1)] += 1
    return lost

"""What a goal's limits leave of each metric, and so of each order's choice of periods."""

import math
from collections.abc import Iterable

import numpy as np

from shopwright_server.engine.goal import Limit, epsilon
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.arrays import MasterArrays, Windows
from shopwright_server.problems.master_schedule.ratios import Ratios
from shopwright_server.problems.master_schedule.usage import Units

NO_CEILING = 2**60


def ceilings(limits: Iterable[Limit], lower_bounds: Values, units: Units) -> dict[Metric, int]:
    """The most steps that each metric can have within the limits, were all the others at their `lower_bounds`."""
    most = dict.fromkeys(units, NO_CEILING)
    for limit in limits:
        terms = limit.score.terms
        for term in (term for term in terms if term.weight):
            others = 0.0 if limit.score.largest else sum(other(lower_bounds) for other in terms if other is not term)
            room = limit.at_most + epsilon(limit.at_most) - others
            steps = (room / float(term.weight) + float(term.offset)) / float(units[term.metric])
            most[term.metric] = math.floor(max(min(steps + 1e-14 * abs(steps), most[term.metric]), -1))
    return most


def windows_under(arrays: MasterArrays, most: dict[Metric, int]) -> Windows:
    """They lose no plan that stays under these ceilings. A window is empty where no such plan exists."""

    def reach(count: Metric, total: Metric) -> Ints:
        periods = np.where(arrays.weight > 0, most[total] // np.maximum(arrays.weight, 1), NO_CEILING)
        return np.where(arrays.weight > most[count], 0, periods)

    late = np.minimum(reach(Metric.TARDY_JOBS, Metric.TOTAL_TARDINESS), most[Metric.MAX_TARDINESS])
    early = reach(Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS)
    end = arrays.horizon if most[Metric.UNSCHEDULED_ORDERS] > 0 else arrays.horizon - 1
    return Windows(np.maximum(arrays.earliest, arrays.due - early), np.minimum(arrays.due + late, end))


def restricted(arrays: MasterArrays, windows: Windows, ratios: Ratios) -> Windows:
    """Narrowed by Sawik's cuts (22) to (24). They can cut off every best plan, so they only steer a first search.

    An order whose due date passes the capacity tests is never late, and it is on time if no crowded date is near.
    """
    inside = (arrays.due >= windows.first) & (arrays.due < arrays.horizon)
    due = arrays.due.clip(0, arrays.horizon - 1)
    crowded = inside & (ratios.local[due] > 1)
    overloaded = inside & (ratios.cumulative[due] > 1)
    easy = inside & ~crowded & ~overloaded
    never_late = easy if overloaded.any() else inside
    first_pressed = arrays.earliest[crowded].min(initial=arrays.horizon)
    on_time = easy & ((due < first_pressed) | (due > due[crowded].max(initial=-1)))
    last = np.where(never_late, np.minimum(due, windows.last), windows.last)
    return Windows(np.where(on_time, last, windows.first), last)


def usable(arrays: MasterArrays, windows: Windows) -> Windows:
    """An empty window gets one period, with which the plan will miss a limit."""
    first = np.minimum(windows.first, arrays.horizon)
    return Windows(first, np.maximum(windows.last, first))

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
"""This stands for no limit. It is above every metric's steps, and a period can be added to it in 64 bits."""
_FLOAT_NOISE = 1e-14
"""A ceiling grows by this share before it is rounded down, so that a float's error does not take a step from it."""


def ceilings(limits: Iterable[Limit], lower_bounds: Values, units: Units) -> dict[Metric, int]:
    """Returns the most steps of each metric within the limits, were all the others at their `lower_bounds`."""
    most = dict.fromkeys(units, NO_CEILING)
    for limit in limits:
        terms = limit.score.terms
        for term in terms:
            if not term.weight:
                continue
            others = 0.0 if limit.score.largest else sum(other(lower_bounds) for other in terms if other is not term)
            room = limit.at_most + epsilon(limit.at_most) - others
            steps = (room / float(term.weight) + float(term.offset)) / float(units[term.metric])
            ceiling = min(steps + _FLOAT_NOISE * abs(steps), most[term.metric])
            most[term.metric] = math.floor(max(ceiling, -1))  # Any negative ceiling rules out every plan.
    return most


def windows_under(arrays: MasterArrays, most: dict[Metric, int]) -> Windows:
    """Returns windows that lose no plan under these ceilings. A window is empty where no such plan exists."""

    def reach(count: Metric, total: Metric) -> Ints:
        """Returns how many periods each order may be from its due date, on the side that these metrics measure."""
        periods = np.where(arrays.weight > 0, most[total] // np.maximum(arrays.weight, 1), NO_CEILING)
        return np.where(arrays.weight > most[count], 0, periods)

    late = np.minimum(reach(Metric.TARDY_JOBS, Metric.TOTAL_TARDINESS), most[Metric.MAX_TARDINESS])
    early = reach(Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS)
    end = arrays.horizon if most[Metric.UNSCHEDULED_ORDERS] > 0 else arrays.horizon - 1
    return Windows(np.maximum(arrays.earliest, arrays.due - early), np.minimum(arrays.due + late, end))


def restrict_windows(arrays: MasterArrays, windows: Windows, ratios: Ratios) -> Windows:
    """Narrows by Sawik's cuts (22) to (24). They can cut off every best plan, so they only guide a first search.

    An order whose due date passes the capacity tests is never late, and it is on time if no crowded date is near.
    """
    inside = (arrays.due >= windows.first) & (arrays.due < arrays.horizon)
    due = arrays.due.clip(0, arrays.horizon - 1)
    crowded = inside & (ratios.local[due] > 1)
    overloaded = inside & (ratios.cumulative[due] > 1)
    easy = inside & ~crowded & ~overloaded
    never_late = easy if overloaded.any() else inside

    # The orders of crowded dates may need any period from the first of their arrivals to the last of their due dates.
    first_needed = arrays.earliest[crowded].min(initial=arrays.horizon)
    last_needed = due[crowded].max(initial=-1)
    on_time = easy & ((due < first_needed) | (due > last_needed))

    last = np.where(never_late, np.minimum(due, windows.last), windows.last)
    return Windows(np.where(on_time, last, windows.first), last)


def fill_empty_windows(arrays: MasterArrays, windows: Windows) -> Windows:
    """Gives each empty window one period, with which the plan will miss a limit."""
    first = np.minimum(windows.first, arrays.horizon)
    return Windows(first, np.maximum(windows.last, first))

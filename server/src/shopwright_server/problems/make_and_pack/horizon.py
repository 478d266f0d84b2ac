"""Finds how far ahead a plant must be laid out to leave room for any sensible plan."""

import numpy as np

from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.calendars import BreakFinder, last_holiday, week, weekly_work
from shopwright_server.problems.make_and_pack.data import PackData
from shopwright_server.problems.make_and_pack.sizes import Sizes

EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})

# Times are stretched by this factor to leave room for their rounding, which is at most a tenth as large a share.
_ROUNDING_MARGIN = 1.001
# These weeks are added for the broken weeks at the start and at the end of the work.
_SPARE_WEEKS = 2


def find_horizon(plant: PackData, sizes: Sizes, in_use: frozenset[Metric], capacity: int) -> float:
    """After the last fixed moment, the horizon has time for all steps of `capacity` batches, one after another.

    With calendars each step may also wait for up to a week, or for a year if it needs the night in which the clocks
    go back. The horizon ends where calendars are laid out to.
    """
    moments = [order.release for order in plant.orders]
    if in_use & EARLINESS:
        moments += [order.due for order in plant.orders if order.due]
    moments += [end for machine in plant.machines for _, end in machine.availability.downtimes]

    setups = [changeover.duration for table in plant.setup_tables for changeover in table.changeovers]
    work = worst_total(plant, sizes, plant.modes.fixed_time, plant.modes.unit_time, max(setups, default=0.0), capacity)
    work *= _ROUNDING_MARGIN

    calendars = {machine.availability.calendar for machine in plant.machines if machine.availability.calendar}
    if not calendars:
        return (max(moments) + work) * _ROUNDING_MARGIN or 1.0

    if sizes.needs_long_night:
        return BreakFinder.reach(plant.clock)

    least_weekly_work = min(weekly_work(plant.clock, [calendar]) for calendar in calendars)
    weeks = work / least_weekly_work + capacity * len(plant.stages) + _SPARE_WEEKS
    last_moment = max(*moments, last_holiday(plant.clock, calendars))
    return min(last_moment + weeks * week(plant.clock), BreakFinder.reach(plant.clock))


def worst_total(
    plant: PackData, sizes: Sizes, fixed: Floats, per_unit: Floats, changeover: float, batch_count: int
) -> float:
    """Returns the time or money that so many batches take in all, if each step has its worst mode and a changeover."""
    usable = sizes.largest > 0
    quantities = np.array([order.quantity for order in plant.orders])

    def at_stage(machines: range) -> float:
        worst_fixed = float((fixed * usable)[:, machines].max())
        worst_per_unit = (per_unit * usable)[:, machines].max(axis=(1, 2))
        return batch_count * (worst_fixed + changeover) + float(quantities @ worst_per_unit)

    return sum(at_stage(machines) for machines in plant.stage_machines)

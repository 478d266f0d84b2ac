"""Finds how long a step can be on a machine that may not pause."""

import math
from functools import cache

import numpy as np

from shopwright_server.engine.kernels import Floats
from shopwright_server.plant.calendars import Availability, BreakFinder, Calendar, week
from shopwright_server.plant.clock import Clock
from shopwright_server.problems.make_and_pack.data import PackData

# So many weeks hold a whole year, and so both changes of the clocks.
_WEEKS_FOR_A_YEAR = 54


def longest_steps(plant: PackData, clock: Clock) -> Floats:
    """Returns the longest step that each machine's shifts allow in the clock's zone, or infinity if it may pause."""

    @cache
    def longest_shift(calendar: Calendar) -> float:
        year = _WEEKS_FOR_A_YEAR * week(clock)
        without_holidays = Availability(Calendar(calendar.id, calendar.shifts, frozenset()))
        longest = BreakFinder(clock, 0.0, year).breaks(without_holidays).longest_stretch(0.0, year)
        never_stops = longest >= year / 2
        return math.inf if never_stops else longest

    steps = np.full(len(plant.machines), math.inf)
    for number, machine in enumerate(plant.machines):
        if machine.availability.calendar and not machine.pausable:
            steps[number] = longest_shift(machine.availability.calendar)
    return steps

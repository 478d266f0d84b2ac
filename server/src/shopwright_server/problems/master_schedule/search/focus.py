"""Confines a cycle of the annealing to the periods where something is to be gained.

A cycle over a long horizon succeeds only if every part of it cools well at once. A confined one keeps the rest.
"""

import random
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.arrays import MasterArrays, Windows, home_periods
from shopwright_server.problems.master_schedule.usage import SUMMED, contributions, machines_in_use

_REACH = (2, 8)
"""On each side, the focus reaches a number of periods drawn from this range: more gives room, but cools less surely."""


def focus_windows(
    arrays: MasterArrays, goal: Goal, plan: Ints, windows: Windows, caps: Mapping[Metric, int], rng: random.Random
) -> Windows:
    """Returns `windows` with every order that is far from the chosen periods held where it is.

    The chosen periods are those in which the plan breaks a window or the cap on machines. If there are none, the home
    of one order that costs more than it would there is drawn.
    """
    home = home_periods(arrays, windows)
    outside = (plan < windows.first) | (plan > windows.last)
    over_cap = np.flatnonzero(machines_in_use(arrays, plan) > caps[Metric.PEAK_MACHINES])
    centres = np.union1d(home[outside], over_cap)
    if not len(centres):
        costly = _costs_more_than_at_home(arrays, goal, plan, home)
        if not costly.any():
            return windows
        centres = np.array([rng.choice(home[costly].tolist())])

    near = np.zeros(arrays.horizon + 1, dtype=np.bool_)
    before = rng.randint(*_REACH)
    after = rng.randint(*_REACH)
    for centre in centres.tolist():
        near[max(centre - before, 0) : centre + after + 1] = True
    free = near[home] | near[plan]
    return Windows(np.where(free, windows.first, plan), np.where(free, windows.last, plan))


def _costs_more_than_at_home(arrays: MasterArrays, goal: Goal, plan: Ints, home: Ints) -> Flags:
    orders = np.arange(len(plan))
    costly = np.zeros(len(plan), dtype=np.bool_)
    for term in goal.score.terms:
        if term.metric in SUMMED:
            in_plan = contributions(arrays, term.metric, orders, plan)
            at_home = contributions(arrays, term.metric, orders, home)
            costly |= in_plan > at_home
    return costly

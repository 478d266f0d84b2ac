"""Confines a cycle of the annealing to the weeks where something is to be gained.

A cycle over a long horizon succeeds only if every part of it cools well at once. A confined one keeps the rest.
"""

import random
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.arrays import MasterArrays, Windows, home_periods
from shopwright_server.problems.master_schedule.usage import SUMMED, machines_in_use, parts

_REACH = (2, 8)  # periods on either side


def focused(
    arrays: MasterArrays, goal: Goal, plan: Ints, windows: Windows, caps: Mapping[Metric, int], rng: random.Random
) -> Windows:
    """`windows`, with every order that is far from the chosen periods held where it is."""
    home = home_periods(arrays, windows)
    outside = (plan < windows.first) | (plan > windows.last)
    centres = np.union1d(home[outside], np.flatnonzero(machines_in_use(arrays, plan) > caps[Metric.PEAK_MACHINES]))
    if not len(centres):
        orders = np.arange(len(plan))
        costly = np.zeros(len(plan), dtype=np.bool_)
        for metric in (term.metric for term in goal.score.terms if term.metric in SUMMED):
            costly |= parts(arrays, metric, orders, plan) > parts(arrays, metric, orders, home)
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

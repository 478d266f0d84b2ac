"""Confines a cycle of the annealing to the weeks where something is to be gained.

A cycle over a long horizon succeeds only if every part of it cools well at once. A confined one keeps the rest.
"""

import random
from collections.abc import Mapping

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.master_schedule.data import Book, Windows, home_periods
from shopwright_server.problems.master_schedule.ledger import SUMMED, machines_in_use, parts

_REACH = (2, 8)  # periods on either side


def focused(
    book: Book, goal: Goal, plan: Ints, windows: Windows, caps: Mapping[Metric, int], chance: random.Random
) -> Windows:
    """`windows`, with every order that is far from the chosen periods held where it is."""
    home = home_periods(book, windows)
    outside = (plan < windows.first) | (plan > windows.last)
    centres = np.union1d(home[outside], np.flatnonzero(machines_in_use(book, plan) > caps[Metric.PEAK_MACHINES]))
    if not len(centres):
        orders, costly = np.arange(len(plan)), np.zeros(len(plan), dtype=np.bool_)
        for metric in (term.metric for term in goal.score.terms if term.metric in SUMMED):
            costly |= parts(book, metric, orders, plan) > parts(book, metric, orders, home)
        if not costly.any():
            return windows
        centres = np.array([chance.choice(home[costly].tolist())])
    near = np.zeros(book.horizon + 1, dtype=np.bool_)
    before, after = chance.randint(*_REACH), chance.randint(*_REACH)
    for centre in centres.tolist():
        near[max(centre - before, 0) : centre + after + 1] = True
    free = near[home] | near[plan]
    return Windows(np.where(free, windows.first, plan), np.where(free, windows.last, plan))

"""An encoding is what the general search changes, and what the decoder turns into a timed plan."""

import copy
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints, inner
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import NONE, ShopArrays

# A job's flags.
REJECT = 1
WAIT_FOR_DUE = 2
AS_BEFORE = 4
"""Start no operation before its time in the previous plan."""
STAY_EARLY = 8
"""Do not shift the job towards its due date afterwards."""

# What a machine's end time is charged with, for each step, when the decoder chooses a machine.
SETUP, IDLE, WORK, MONEY = range(4)
USUAL_CHARGES = (1.0, 0.05, 0.0, 0.0)


class Encoding(NamedTuple):
    order: Ints
    """Each job once for each of its operations. Its k-th occurrence places its k-th operation."""
    route: Ints
    """The operations of each job in the order that they are done."""
    choice: Ints
    """Each operation's mode, or NONE to take the one that looks best at its turn."""
    flags: Ints
    charges: Floats

    def copy(self) -> "Encoding":
        return copy.deepcopy(self)


def from_operations(shop: ShopArrays, operations: Ints, choice: Ints | None = None) -> Encoding:
    """Places the operations in this order."""
    jobs = shop.ops["job"]
    order = jobs[operations]
    route = np.where(shop.jobs["any_order"][jobs], operations[np.argsort(order, kind="stable")], np.arange(len(jobs)))
    choice = np.full(len(jobs), NONE) if choice is None else choice.copy()
    return Encoding(order, route, choice, np.zeros(len(shop.jobs), dtype=np.int64), np.array(USUAL_CHARGES))


def from_jobs(shop: ShopArrays, jobs: Ints) -> Encoding:
    """Places one whole job after another."""
    return from_operations(shop, np.argsort(np.argsort(jobs)[shop.ops["job"]], kind="stable"))


def from_slots(shop: ShopArrays, slots: Records) -> Encoding:
    """Keeps the plan's machines and sequences."""
    jobs, rejected = shop.ops["job"], slots["mode"] == NONE
    start = np.where(rejected, shop.horizon + 1, slots["start"])
    if shop.same_sequence:
        sums = np.bincount(jobs, weights=start, minlength=len(shop.jobs))
        encoding = from_jobs(shop, np.argsort(sums, kind="stable"))
    else:
        encoding = from_operations(shop, np.lexsort((slots["end"], start)), slots["mode"])
    encoding.flags[jobs[rejected & shop.jobs["rejectable"][jobs]]] = REJECT
    return encoding


@inner
def copy_numbers(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inner
def copy_encoding(source: Encoding, target: Encoding) -> None:
    copy_numbers(source.order, target.order)
    copy_numbers(source.route, target.route)
    copy_numbers(source.choice, target.choice)
    copy_numbers(source.flags, target.flags)
    for place in range(len(source.charges)):
        target.charges[place] = source.charges[place]

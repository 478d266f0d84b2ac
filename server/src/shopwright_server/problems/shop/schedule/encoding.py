"""An encoding holds the decisions from which a plan is generated: an order of the work, and choices for each part.

The order lists chains. A chain is a run of one job's operations that are placed in one go, because a maximum wait or
blocking ties them together, or because whole jobs are to be moved. Most chains are single operations.
"""

import copy
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, follower_of_link

CHOICE = record_type(ints="mode not_before setup_not_before least_end")
"""These are the choices for one operation. A `mode` of NONE takes the one that looks best at the operation's turn.
The other fields hold the operation and its changeover back: for its due date, or for its time in a previous plan."""

JOB_CHOICE = record_type(ints="", flags="is_rejected stays_early")
"""These are the choices for one job. One that `stays_early` is not shifted towards its due date afterwards."""

POLICY = record_type(ints="", floats="setup_charge idle_charge work_charge money_charge", flags="fills_gaps")
"""These are the choices for the whole plan. A free choice of mode goes to the earliest end, plus a charge for each
step of changeover, idle time, work and money. Without `fills_gaps`, machines take their work in the listed order."""

_USUAL_POLICY = (1.0, 0.05, 0.0, 0.0, False)
"""A changeover counts twice, since it also takes the machine from later work. Idle time only breaks ties."""


class Encoding(NamedTuple):
    """An encoding is what the searches change, and what `generate` turns into a timed plan."""

    order: Ints
    """It lists each chain by its first step, after the chains that it must follow."""
    route: Ints
    """It gives the operation for each step. That is the step's own number, but in a chain of any order."""
    joins: Flags
    """It is true for each step that is in one chain with the step before it."""
    choices: Records
    jobs: Records
    policy: Records

    def copy(self) -> "Encoding":
        return copy.deepcopy(self)


def whole_jobs(shop: ShopArrays) -> Flags:
    """Makes each job one chain."""
    return np.asarray(np.arange(len(shop.ops)) > shop.jobs["first_op"][shop.ops["job"]])


def tied_steps(shop: ShopArrays) -> Flags:
    """Makes the shortest chains with which every rule can be kept."""
    ops = shop.ops
    if shop.same_sequence:
        return whole_jobs(shop)
    is_tied = (ops["max_wait"] != NEVER) | np.roll(ops["blocking"], 1)
    # In a job of any order, each operation may come to follow each other one.
    has_ties = np.bincount(ops["job"], ops["blocking"] | (ops["max_wait"] != NEVER), len(shop.jobs)) > 0
    return np.asarray(whole_jobs(shop) & np.where(shop.jobs["any_order"][ops["job"]], has_ties[ops["job"]], is_tied))


def from_operations(
    shop: ShopArrays, operations: Ints, modes: Ints | None = None, joins: Flags | None = None
) -> Encoding:
    """Places the operations in this order, and each chain where its first operation stands."""
    if joins is None:
        joins = tied_steps(shop)
    job_of = shop.ops["job"]
    steps = np.arange(len(job_of))
    is_chained = np.bincount(job_of, joins, len(shop.jobs)) > 0
    is_reordered = (shop.jobs["any_order"] & is_chained)[job_of]
    route = steps
    if is_reordered.any():
        route = np.where(is_reordered, operations[np.argsort(job_of[operations], kind="stable")], steps)
    step_of = np.empty_like(steps)
    step_of[route] = steps
    order = step_of[operations]

    choices = np.zeros(len(steps), dtype=CHOICE)
    choices["mode"] = NONE if modes is None else modes
    job_choices = np.zeros(len(shop.jobs), dtype=JOB_CHOICE)
    return Encoding(order[~joins[order]], route, joins, choices, job_choices, np.array([_USUAL_POLICY], dtype=POLICY))


def from_jobs(shop: ShopArrays, jobs: Ints, joins: Flags | None = None) -> Encoding:
    """Places one whole job after another."""
    return from_operations(shop, np.argsort(np.argsort(jobs)[shop.ops["job"]], kind="stable"), joins=joins)


def from_times(shop: ShopArrays, times: Floats, modes: Ints | None = None, joins: Flags | None = None) -> Encoding:
    """Places the operations in the order of their times, but none before those that it must follow."""
    job_of = shop.ops["job"]
    if shop.same_sequence:
        counts = np.maximum(shop.jobs["end_op"] - shop.jobs["first_op"], 1)
        times = (np.bincount(job_of, times, len(shop.jobs)) / counts)[job_of]
    ranks = np.argsort(np.argsort(times, kind="stable"), kind="stable")
    return from_operations(shop, _in_feasible_order(shop, ranks), modes, joins)


def from_slots(shop: ShopArrays, slots: Records, joins: Flags | None = None) -> Encoding:
    """Keeps the plan's machines and sequences, and its rejected jobs."""
    job_of = shop.ops["job"]
    is_rejected = slots["mode"] == NONE
    # Of two operations that start together, one of no duration goes first.
    times = np.where(is_rejected, shop.horizon + 1, slots["start"] + 0.5 * (slots["end"] > slots["start"]))
    encoding = from_times(shop, times, slots["mode"], joins)
    encoding.jobs["is_rejected"][job_of[is_rejected]] = True
    encoding.jobs["is_rejected"] &= shop.jobs["rejectable"]
    return encoding


def _in_feasible_order(shop: ShopArrays, ranks: Ints) -> Ints:
    """Sorts the operations by rank, after raising each rank above those of the operations that must come first."""
    ops = shop.ops
    jobs = shop.jobs
    job_of = ops["job"]
    is_fixed = ~jobs["any_order"][job_of]
    has_work = jobs["end_op"] > jobs["first_op"]
    follower = follower_of_link(shop)
    # With an offset for each job, one running maximum over all operations serves every job.
    offsets = job_of * (2 * len(ops) + 2)

    while True:
        ranks = np.where(is_fixed, np.maximum.accumulate(ranks + offsets) - offsets, ranks)
        last_ranks = np.full(len(jobs), -1)
        last_ranks[has_work] = np.maximum.reduceat(ranks, jobs["first_op"][has_work]) if len(ops) else -1
        least_ranks = np.zeros(len(jobs), dtype=np.int64)
        np.maximum.at(least_ranks, follower, last_ranks[shop.after] + 1)
        if (ranks >= least_ranks[job_of]).all():
            return np.argsort(ranks, kind="stable")
        ranks = np.maximum(ranks, least_ranks[job_of])

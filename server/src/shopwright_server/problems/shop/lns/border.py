"""Finds the operations that must stand, fixed, in a neighbourhood's model, since a rule ties them to what moves."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.plant.timetables import ALWAYS
from shopwright_server.problems.shop.arrays import NONE, ShopArrays
from shopwright_server.problems.shop.lns.layout import Layout
from shopwright_server.problems.shop.lns.links import Links


@dataclass(frozen=True)
class Neighbourhood:
    """A neighbourhood is the set of plans that differ from a known one only in its `movable` operations.

    Those stay between the times `opens` and `closes`. Unless they are `free`, they keep their machines and order.
    """

    opens: int
    closes: int
    movable: Ints
    free: Ints
    follows_until: Ints
    precedes_from: Ints
    """Each free operation may pass only the others that were planned to start between these two times."""
    modes: Ints
    """The free operations choose among these."""


class Extent(NamedTuple):
    """An extent is all that a neighbourhood's model must hold."""

    ops: Ints
    """These are sorted, and include the movable ones."""
    unsettled: Ints
    """The changeovers before these are planned anew."""
    changeovers_until: int


def find_extent(shop: ShopArrays, links: Links, layout: Layout, neighbourhood: Neighbourhood) -> Extent:
    movable = neighbourhood.movable
    job_neighbours = links.neighbours(movable)
    job_neighbours = job_neighbours[layout.present[job_neighbours]]
    machines = _affected_machines(shop, layout, neighbourhood, job_neighbours)
    before, during, after = _machine_neighbours(layout, neighbourhood, machines)

    # The changeover before the first operation after the neighbourhood must be able to stay where it is.
    records = shop.machines[layout.machine[after]]
    is_timed = (records["setup_timetable"] != ALWAYS) | (records["end_need"] > records["first_need"])
    until = neighbourhood.closes
    for ops in (after[is_timed], during):
        until = int(layout.slots["setup_end"][ops[layout.has_changeover[ops]]].max(initial=until))

    on_machines = np.concatenate([before, during, after])
    releasing = links.successors(on_machines[shop.ops["blocking"][on_machines]])
    competing = _resource_users(shop, layout, neighbourhood.opens, until)
    needed = links.always_needed[layout.present[links.always_needed]]
    ops = links.completed(np.concatenate([movable, job_neighbours, on_machines, releasing, competing, needed]))
    return Extent(ops, np.concatenate([movable, during, after]), until)


def _affected_machines(shop: ShopArrays, layout: Layout, neighbourhood: Neighbourhood, job_neighbours: Ints) -> Ints:
    """The machines that the movable operations may use, and those that stay blocked until they start."""
    movable = neighbourhood.movable
    blocking = job_neighbours[shop.ops["blocking"][job_neighbours]]
    held = shop.jobs["held_machine"][shop.ops["job"][movable]]
    used = layout.machine[movable[layout.present[movable]]]
    usable = shop.modes["machine"][neighbourhood.modes]
    return np.unique(np.concatenate([used, usable, layout.machine[blocking], held[held != NONE]]))


def _machine_neighbours(layout: Layout, neighbourhood: Neighbourhood, machines: Ints) -> tuple[Ints, Ints, Ints]:
    """On each machine: the last operation to begin before the neighbourhood, those within it, and the next one."""
    is_affected = np.isin(layout.machine, machines) & layout.occupies
    ops = layout.by_start[is_affected[layout.by_start]]
    is_before = layout.begin[ops] < neighbourhood.opens
    is_after = layout.begin[ops] >= neighbourhood.closes
    before = _last_on_each_machine(layout, ops[is_before])
    after = _last_on_each_machine(layout, ops[is_after][::-1])
    return before, ops[~is_before & ~is_after], after


def _last_on_each_machine(layout: Layout, ops: Ints) -> Ints:
    machines = layout.machine[ops]
    last_places = np.full(machines.max(initial=0) + 1, NONE)
    np.maximum.at(last_places, machines, np.arange(len(ops)))
    last: Ints = ops[last_places[last_places != NONE]]
    return last


def _resource_users(shop: ShopArrays, layout: Layout, opens: int, closes: int) -> Ints:
    """The operations that hold a resource between these times, themselves or through their changeovers."""
    ops = np.flatnonzero(layout.occupies & (layout.begin < closes) & (layout.end > opens))
    has_needs = shop.ops["end_need"][ops] > shop.ops["first_need"][ops]
    has_crew = (shop.machines["end_need"] > shop.machines["first_need"])[layout.machine[ops]]
    users: Ints = ops[has_needs | (has_crew & layout.has_changeover[ops])]
    return users

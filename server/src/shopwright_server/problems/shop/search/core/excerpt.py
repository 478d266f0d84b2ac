"""Cuts some jobs and operations out of a shop, as a shop of their own."""

from collections.abc import Sequence

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import NO_TABLE, build_changeovers
from shopwright_server.plant.timetables import ALWAYS, build_timetables
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, follower_of_link, op_of_mode
from shopwright_server.problems.shop.features import Feature

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.ANY_ORDER
    | Feature.SAME_SEQUENCE
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.RESOURCES
    | Feature.RELEASED_NEEDS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.WAITS_AFTER_JOBS
    | Feature.MAX_WAITS
    | Feature.BLOCKING
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)
"""A new feature belongs here once an excerpt renumbers what it refers to, and `parts` knows what it connects."""


class Excerpt:
    """An excerpt is a shop made of some of another's jobs and operations, with only the machines that those use."""

    def __init__(self, shop: ShopArrays, job_order: Sequence[int], keeps_job: Flags, keeps_op: Flags) -> None:
        self.ops: Ints = np.flatnonzero(keeps_op)
        """For each operation of the excerpt, this is its index in the other shop."""
        self._modes = np.flatnonzero(keeps_op[op_of_mode(shop)])
        held = shop.jobs["held_machine"][keeps_job]
        self._machines = np.union1d(shop.modes["machine"][self._modes], held[held != NONE])
        job_numbers = np.cumsum(keeps_job) - 1

        ops = shop.ops[self.ops]
        ops["job"] = job_numbers[ops["job"]]
        for name in ("first_mode", "end_mode", "previous_mode"):
            ops[name] = _renumbered(ops[name], self._modes)
        modes = shop.modes[self._modes]
        modes["machine"] = _renumbered(modes["machine"], self._machines)

        links = np.flatnonzero(keeps_job[follower_of_link(shop)] & keeps_job[shop.after])
        jobs = shop.jobs[keeps_job]
        for name, kept in (("op", self.ops), ("after", links)):
            jobs[f"first_{name}"] = _renumbered(jobs[f"first_{name}"], kept)
            jobs[f"end_{name}"] = _renumbered(jobs[f"end_{name}"], kept)
        jobs["held_machine"] = _renumbered(held, self._machines)

        after = job_numbers[shop.after[links]]
        machines = shop.machines[self._machines]
        self.arrays = _without_unused_tables(
            shop._replace(ops=ops, modes=modes, jobs=jobs, machines=machines, after=after)
        )
        order = np.array(job_order, dtype=np.int64)
        self.job_order: list[int] = job_numbers[order[keeps_job[order]]].tolist()
        self.trial_placements: Ints = np.zeros((0, 3), dtype=np.int64)

    def narrowed(self, slots: Records) -> Records:
        """The excerpt's slots in a plan of the other shop."""
        shop = self.arrays
        own = slots[self.ops]
        own["mode"] = _renumbered(own["mode"], self._modes)
        machines = shop.modes["machine"][own["mode"]]
        own["setup"][shop.machines["table"][machines] == NO_TABLE] = 0
        return own

    def write(self, own: Records, slots: Records) -> None:
        """Writes the excerpt's `own` slots into a plan of the other shop."""
        slots[self.ops] = own
        slots["mode"][self.ops] = np.where(own["mode"] == NONE, NONE, self._modes[own["mode"]])


def _renumbered(indices: Ints, kept: Ints) -> Ints:
    """Each index becomes the count of the kept ones below it. That also serves the ends of ranges."""
    return np.where(indices == NONE, NONE, np.searchsorted(kept, indices))


def _without_unused_tables(shop: ShopArrays) -> ShopArrays:
    """Empties the tables that nothing refers to, so that they do not count as features."""
    machines = shop.machines
    if (machines["table"] == NO_TABLE).all():
        shop = shop._replace(changeovers=build_changeovers([], {}, int))
    if (shop.modes["timetable"] == ALWAYS).all() and (machines["setup_timetable"] == ALWAYS).all():
        shop = shop._replace(timetables=build_timetables([[]]))
    if all((owners["first_need"] == owners["end_need"]).all() for owners in (shop.ops, machines)):
        shop = shop._replace(needs=shop.needs[:0], capacity=shop.capacity[:0], busy=shop.busy[:0])
    return shop

"""Where and when a plan has each operation, as arrays from which neighbourhoods are chosen and cut."""

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.ranges import spread
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import NONE, ShopArrays


class Layout:
    """A layout holds a plan's machines and times by operation. Those of a rejected job mean nothing."""

    def __init__(self, shop: ShopArrays, slots: Records) -> None:
        self.slots = slots
        self.present = slots["mode"] != NONE
        self.machine: Ints = shop.modes["machine"][slots["mode"]]
        self.start: Ints = slots["start"].copy()
        self.end: Ints = slots["end"].copy()
        self.occupies = self.present & (self.end > self.start)
        """An operation that takes no time has no place in its machine's sequence."""
        self.has_changeover = self.occupies & (shop.changeovers.duration[slots["setup"]] > 0)
        self.begin: Ints = np.where(self.has_changeover, slots["setup_start"], self.start)
        """An operation begins with its changeover, if it has one."""

        planned = np.flatnonzero(self.present)
        self.by_start: Ints = planned[np.argsort(self.start[planned], kind="stable")]
        self.last_end = int(self.end[planned].max(initial=shop.now))


def operations_of(shop: ShopArrays, jobs: Ints) -> Ints:
    return spread(shop.jobs["first_op"][jobs], shop.jobs["end_op"][jobs])


def modes_of(shop: ShopArrays, ops: Ints) -> Ints:
    return spread(shop.ops["first_mode"][ops], shop.ops["end_mode"][ops])

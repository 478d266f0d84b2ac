"""Which operations the rules of jobs tie to each other. It holds for every plan, so it is worked out once."""

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.ranges import spread
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, follower_of_link, waits_after_jobs
from shopwright_server.problems.shop.lns.layout import operations_of


class Links:
    """Links give the neighbours of operations within their jobs and across `after`."""

    def __init__(self, shop: ShopArrays) -> None:
        jobs = shop.jobs
        self._shop = shop
        self._job: Ints = shop.ops["job"].copy()
        self.earlier: Ints = shop.after[spread(jobs["first_after"], jobs["end_after"])]
        self.later: Ints = follower_of_link(shop)
        """Each job in `later` follows the one at the same place in `earlier`."""
        self.waits: Ints = waits_after_jobs(shop)[self.later]
        """It may have to wait so long after that one's end."""

        self.has_work = jobs["end_op"] > jobs["first_op"]
        self.may_toggle = jobs["rejectable"] & self.has_work
        """These jobs can be rejected or taken back with no effect on another job."""
        self.may_toggle[self.earlier] = False
        self.may_toggle[self.later] = False

        self.holding_ops: Ints = jobs["first_op"][(jobs["held_machine"] != NONE) & self.has_work]
        """A machine is held by started work until one of these starts."""
        self._is_indivisible = jobs["any_order"] | shop.same_sequence
        self.always_needed: Ints = self.holding_ops
        """Every part of the shop must have these operations."""
        if shop.same_sequence and not self._has_common_machine():
            # A new order of two jobs could close a cycle through any other job.
            self.always_needed = np.arange(len(shop.ops))

    def neighbours(self, ops: Ints) -> Ints:
        """The operations that come just before or after these, in their jobs or in the jobs linked to them."""
        jobs = self._shop.jobs
        own_jobs = self._job[ops]
        is_first = ops == jobs["first_op"][own_jobs]
        is_last = ops == jobs["end_op"][own_jobs] - 1
        any_order = jobs["any_order"][own_jobs]
        earlier = self.earlier[np.isin(self.later, own_jobs[is_first | any_order]) & self.has_work[self.earlier]]
        later = self.later[np.isin(self.earlier, own_jobs[is_last | any_order]) & self.has_work[self.later]]
        linked = [jobs["end_op"][earlier] - 1, jobs["first_op"][later]]
        return self.completed(np.concatenate([ops[~is_first] - 1, ops[~is_last] + 1, *linked]))

    def successors(self, ops: Ints) -> Ints:
        """The next operation in the job of each of these that has one."""
        following: Ints = ops[ops + 1 < self._shop.jobs["end_op"][self._job[ops]]] + 1
        return following

    def completed(self, ops: Ints) -> Ints:
        """These operations, sorted, and all others of those jobs whose rules cannot be stated for a part."""
        jobs = np.unique(self._job[ops])
        return np.union1d(ops, operations_of(self._shop, jobs[self._is_indivisible[jobs]]))

    def _has_common_machine(self) -> bool:
        shop = self._shop
        modes = shop.modes[shop.ops["first_mode"]]
        visits = np.unique((modes["machine"] * len(shop.jobs) + self._job)[modes["duration"] > 0])
        return bool(np.bincount(visits // len(shop.jobs)).max(initial=0) == self.has_work.sum())

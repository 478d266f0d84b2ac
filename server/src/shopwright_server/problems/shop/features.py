"""The structure of a shop, which decides the searches and bounds that apply to it."""

import copy
import graphlib
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, Records
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.search.workspace import place_pins


class Features:
    def __init__(self, instance: Instance) -> None:
        self.shop = shop = instance.arrays
        self.job_order = instance.data.job_order
        self.gaps = instance.gaps
        ops = shop.ops
        jobs = shop.jobs
        self.sizes: Ints = jobs["end_op"] - jobs["first_op"]
        self.flexible = len(shop.modes) > len(ops)
        self.any_order = bool(jobs["any_order"].any())
        self.has_setups = bool(shop.changeovers.duration.any() or shop.changeovers.cost.any())
        self.has_breaks = len(shop.timetables.first) > 2
        self.has_blocking_or_max_wait = bool(ops["blocking"].any() or (ops["max_wait"] != NEVER).any())
        self.has_deadlines = bool((jobs["deadline"] < shop.horizon).any())
        self.has_only_basic_rules = not (
            self.has_breaks
            or len(shop.needs)
            or len(shop.after)
            or ops["min_wait"].any()
            or (ops["pin"] != NEVER).any()
            or (jobs["rejectable"] | jobs["started"]).any()
            or (jobs["held_machine"] != NONE).any()
            or shop.machines["free"].any()
        )
        """No rules but routes, releases, deadlines, setups, blocking and maximum waits."""

    def relaxations(self) -> Iterator["Features"]:
        """The same shop as a search sees it that ignores calendars, resources, minimum waits and deadlines; then
        as one that ignores changeovers too."""
        jobs = self.shop.jobs
        if not (len(self.shop.after) or len(self.pins[0]) or (jobs["rejectable"] | jobs["started"]).any()):
            for has_setups in (self.has_setups, False):
                relaxation = copy.copy(self)
                relaxation.has_only_basic_rules = True
                relaxation.has_deadlines = False
                relaxation.has_setups = has_setups
                yield relaxation

    @cached_property
    def pins(self) -> tuple[Ints, Records]:
        return place_pins(self.shop)

    @cached_property
    def shortest(self) -> Ints:
        """Each operation's least duration."""
        first = self.shop.ops["first_mode"]
        return np.minimum.reduceat(self.shop.modes["duration"], first) if len(first) else first.copy()

    @cached_property
    def work_before(self) -> Ints:
        """For each operation, the least time that its job's earlier operations and waits take."""
        ops = self.shop.ops
        first = self.shop.jobs["first_op"][ops["job"]]
        waits = np.where(np.arange(len(ops)) == first, 0, ops["min_wait"])
        started = np.cumsum(self.shortest + waits) - self.shortest
        return np.asarray(started - started[first])

    @cached_property
    def job_work(self) -> Ints:
        """The least time that each job's remaining operations take."""
        jobs = self.shop.jobs
        some = self.sizes > 0
        last = jobs["end_op"][some] - 1
        total = np.zeros(len(jobs), dtype=np.int64)
        total[some] = self.work_before[last] + self.shortest[last]
        plain = np.bincount(self.shop.ops["job"], self.shortest, len(jobs)).astype(np.int64)
        return np.where(jobs["any_order"], plain, total)

    @cached_property
    def groups(self) -> Ints:
        """For each machine, a number shared by all machines that some operation can choose between."""
        machines = self.shop.modes["machine"]
        ops = self.shop.ops
        firsts = np.repeat(machines[ops["first_mode"]], ops["end_mode"] - ops["first_mode"])
        group = np.arange(len(self.shop.machines))
        for pair in np.unique(firsts * len(group) + machines).tolist():
            one, other = group[list(divmod(pair, len(group)))]
            if one != other:
                group[group == max(one, other)] = min(one, other)
        return group

    @cached_property
    def stage_of(self) -> Ints:
        """Each operation's group of machines."""
        return np.asarray(self.groups[self.shop.modes["machine"][self.shop.ops["first_mode"]]])

    @cached_property
    def stage_ranks(self) -> Ints:
        """Each group's place in an order that all jobs keep to; empty when there is none."""
        jobs = self.shop.ops["job"]
        count = len(self.groups)
        steps = (self.stage_of[1:] * count + self.stage_of[:-1])[jobs[:-1] == jobs[1:]]
        sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(count), ()))
        for step in np.unique(steps).tolist():
            sorter.add(*divmod(step, count))
        try:
            return np.argsort(list(sorter.static_order()))
        except graphlib.CycleError:
            return np.zeros(0, dtype=np.int64)

    @property
    def is_flow_shop(self) -> bool:
        """True when all jobs pass the groups of machines in one direction."""
        return len(self.stage_ranks) > 0 and not self.any_order

    @cached_property
    def line(self) -> Ints | None:
        """The groups in route order, where every job visits the same ones, once each."""
        if not self.is_flow_shop or not len(self.shop.ops) or (self.sizes != self.sizes[0]).any():
            return None
        routes = self.stage_of.reshape(len(self.sizes), -1)
        return routes[0] if (routes == routes[0]).all() else None

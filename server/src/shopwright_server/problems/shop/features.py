"""The structure of a shop, which decides the searches and bounds that apply to it."""

import graphlib
from collections.abc import Iterator, Sequence
from enum import Flag, auto
from functools import cached_property
from typing import Protocol

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE, ShopArrays, waits_after_jobs
from shopwright_server.problems.shop.schedule.layout import Layout, new_layout


class Feature(Flag):
    """A feature is one rule that a shop may use.

    Each search and each bound lists those that it supports, so a new feature turns off all that do not know it.
    """

    RELEASES = auto()
    DEADLINES = auto()
    ALTERNATIVES = auto()
    ANY_ORDER = auto()
    SAME_SEQUENCE = auto()
    CHANGEOVERS = auto()
    BREAKS = auto()
    RESOURCES = auto()
    RELEASED_NEEDS = auto()
    AFTER = auto()
    MIN_WAITS = auto()
    WAITS_AFTER_JOBS = auto()
    MAX_WAITS = auto()
    BLOCKING = auto()
    PINS = auto()
    REJECTION = auto()
    STARTED_WORK = auto()
    ZERO_DURATIONS = auto()


def used_features(shop: ShopArrays) -> Feature:
    ops = shop.ops
    jobs = shop.jobs
    has_breaks = len(shop.timetables.first) > 2  # the timetable with no breaks alone takes two entries
    is_used = {
        Feature.RELEASES: jobs["release"].any(),
        Feature.DEADLINES: (jobs["deadline"] < shop.horizon).any(),
        Feature.ALTERNATIVES: len(shop.modes) > len(ops),
        Feature.ANY_ORDER: jobs["any_order"].any(),
        Feature.SAME_SEQUENCE: shop.same_sequence,
        Feature.CHANGEOVERS: shop.changeovers.duration.any() or shop.changeovers.cost.any(),
        Feature.BREAKS: has_breaks,
        Feature.RESOURCES: len(shop.needs),
        Feature.RELEASED_NEEDS: (shop.needs["pause_offset"] != NONE).any() and has_breaks,
        Feature.AFTER: len(shop.after),
        Feature.MIN_WAITS: ops["min_wait"].any(),
        Feature.WAITS_AFTER_JOBS: len(shop.after) and waits_after_jobs(shop).any(),
        Feature.MAX_WAITS: (ops["max_wait"] != NEVER).any(),
        Feature.BLOCKING: ops["blocking"].any() or (jobs["held_machine"] != NONE).any(),
        Feature.PINS: (ops["pin"] != NEVER).any(),
        Feature.REJECTION: jobs["rejectable"].any(),
        Feature.STARTED_WORK: jobs["started"].any() or shop.machines["free"].any(),
        Feature.ZERO_DURATIONS: not shop.modes["duration"].all(),
    }
    used = Feature(0)
    for feature, is_there in is_used.items():
        if is_there:
            used |= feature
    return used


class ShopSource(Protocol):
    """A shop source is a whole instance, or an excerpt of one."""

    @property
    def arrays(self) -> ShopArrays: ...

    @property
    def job_order(self) -> Sequence[int]:
        """Each job comes after those that it must follow."""

    @property
    def trial_placements(self) -> Ints: ...


class Features:
    """Features say which rules a shop uses, and how its jobs flow through its machines."""

    def __init__(self, source: ShopSource) -> None:
        shop = source.arrays
        jobs = shop.jobs
        self.shop = shop
        self.job_order = source.job_order
        self.trial_placements = source.trial_placements
        self.operation_counts: Ints = jobs["end_op"] - jobs["first_op"]
        """Each job has so many operations left to plan."""

        self.used = used_features(shop)
        self.flexible = Feature.ALTERNATIVES in self.used
        """Some operation has a choice of machines."""
        self.any_order = Feature.ANY_ORDER in self.used
        self.has_setups = Feature.CHANGEOVERS in self.used

    def within(self, supported: Feature) -> bool:
        """True when the shop uses no other features than these."""
        return self.used in supported

    def uses_any(self, features: Feature) -> bool:
        return bool(self.used & features)

    @cached_property
    def starts_together(self) -> bool:
        """True when releases at most shift each plan as a whole. A first changeover does not wait for a release."""
        releases = self.shop.jobs["release"]
        return not (releases.any() if self.has_setups else (releases != releases[:1]).any())

    @cached_property
    def layout(self) -> Layout:
        return new_layout(self.shop)

    @cached_property
    def least_durations(self) -> Ints:
        """Each operation's least duration."""
        first_modes: Ints = self.shop.ops["first_mode"]
        if not len(first_modes):
            return first_modes.copy()
        return np.minimum.reduceat(self.shop.modes["duration"], first_modes)

    @cached_property
    def work_before(self) -> Ints:
        """For each operation, the least time that its job's earlier operations and waits take."""
        ops = self.shop.ops
        first_of_job = self.shop.jobs["first_op"][ops["job"]]
        waits = np.where(np.arange(len(ops)) == first_of_job, 0, ops["min_wait"])
        starts_in_one_row = np.cumsum(self.least_durations + waits) - self.least_durations
        return np.asarray(starts_in_one_row - starts_in_one_row[first_of_job])

    @cached_property
    def job_work(self) -> Ints:
        """The least time that each job's remaining operations take. Waits count only where the order is fixed."""
        jobs = self.shop.jobs
        has_work = self.operation_counts > 0
        last_ops = jobs["end_op"][has_work] - 1
        with_waits = np.zeros(len(jobs), dtype=np.int64)
        with_waits[has_work] = self.work_before[last_ops] + self.least_durations[last_ops]
        without_waits = np.bincount(self.shop.ops["job"], weights=self.least_durations, minlength=len(jobs)).astype(
            np.int64
        )
        return np.where(jobs["any_order"], without_waits, with_waits)

    @cached_property
    def resource_shares(self) -> Floats:
        """For each operation, the sum of the shares that it needs of each resource's capacity."""
        shop = self.shop
        shares = shop.needs["amount"] / np.maximum(shop.capacity[shop.needs["resource"]], 1)
        sums = np.concatenate([[0.0], np.cumsum(shares)])
        return np.asarray(sums[shop.ops["end_need"]] - sums[shop.ops["first_need"]])

    @property
    def has_routes(self) -> bool:
        """True when some job has several operations left to plan."""
        return bool((self.operation_counts > 1).any())

    def sum_to_job_end(self, amounts: Ints | Floats) -> Floats:
        """For each operation, the sum of the amounts from it to the end of its job."""
        sums = np.concatenate([[0.0], np.cumsum(amounts)])
        return np.asarray(sums[self.shop.jobs["end_op"][self.shop.ops["job"]]] - sums[:-1])

    @cached_property
    def work_left_in_job(self) -> Floats:
        """For each operation, the least time from its start to the end of its job."""
        return np.asarray(self.job_work[self.shop.ops["job"]] - self.work_before, dtype=float)

    @cached_property
    def work_left(self) -> Floats:
        """For each operation, the least time from its start to the end of the jobs that must follow its own."""
        followers_work = -self.latest_ends(np.zeros(len(self.shop.jobs)))
        return np.asarray(self.work_left_in_job + followers_work[self.shop.ops["job"]])

    def latest_ends(self, ends: Floats) -> Floats:
        """When each job must end, if it and the jobs that must follow it are to end by these times."""
        shop = self.shop
        if not len(shop.after):
            return ends
        latest = ends.tolist()
        work = self.job_work.tolist()
        after = shop.after.tolist()
        ranges = shop.jobs[["first_after", "end_after"]].tolist()
        for job in reversed(self.job_order):
            for earlier in after[slice(*ranges[job])]:
                latest[earlier] = min(latest[earlier], latest[job] - work[job])
        return np.array(latest)

    @cached_property
    def _usual_timetable(self) -> int:
        return int(np.bincount(self.shop.modes["timetable"], minlength=1).argmax())

    def working_time(self, times: Ints) -> Floats:
        """How much working time there is up to each time, on the timetable that most modes have."""
        tables = self.shop.timetables
        table = self._usual_timetable
        breaks = slice(tables.first[table], tables.first[table + 1] - 1)
        edges = np.column_stack([tables.start[breaks], tables.end[breaks]]).ravel()
        if not len(edges):
            return times.astype(float)
        lost = np.concatenate([[0], np.cumsum(tables.end[breaks] - tables.start[breaks])])
        return np.asarray(times - np.interp(times, edges, np.repeat(lost, 2)[1:-1]))

    @cached_property
    def stage_of_machine(self) -> Ints:
        """For each machine, a number shared by all machines that some operation can choose between."""
        ops = self.shop.ops
        count = len(self.shop.machines)
        machines = self.shop.modes["machine"]
        first_machines = np.repeat(machines[ops["first_mode"]], ops["end_mode"] - ops["first_mode"])

        group = np.arange(count)
        for first_machine, machine in distinct_pairs(first_machines, machines, count):
            lower, higher = sorted((group[first_machine], group[machine]))
            if lower != higher:
                group[group == higher] = lower
        return group

    @cached_property
    def stage_of(self) -> Ints:
        """Each operation's group of machines."""
        first_machines = self.shop.modes["machine"][self.shop.ops["first_mode"]]
        return np.asarray(self.stage_of_machine[first_machines])

    @cached_property
    def least_length(self) -> int:
        """A quick estimate from below of the time from the first release to the end of any plan."""
        ops = self.shop.ops
        if not len(ops):
            return 0
        releases = self.shop.jobs["release"]
        has_no_choice = ops["end_mode"] - ops["first_mode"] == 1
        machine_loads = np.bincount(self.shop.modes["machine"][ops["first_mode"]], self.least_durations * has_no_choice)
        stage_sizes = np.bincount(self.stage_of_machine)[self.stage_of]
        stage_loads = np.bincount(self.stage_of, self.least_durations / stage_sizes)
        return int(max((releases + self.job_work).max() - releases.min(), machine_loads.max(), stage_loads.max()))

    @cached_property
    def stage_ranks(self) -> Ints:
        """Each group's rank in an order that all jobs keep to. It is empty when there is no such order."""
        jobs = self.shop.ops["job"]
        count = len(self.stage_of_machine)
        same_job = jobs[:-1] == jobs[1:]
        earlier_stages = self.stage_of[:-1][same_job]
        later_stages = self.stage_of[1:][same_job]

        sorter = graphlib.TopologicalSorter[int](dict.fromkeys(range(count), ()))
        for later, earlier in distinct_pairs(later_stages, earlier_stages, count):
            sorter.add(later, earlier)
        try:
            return np.argsort(list(sorter.static_order()))
        except graphlib.CycleError:
            return np.zeros(0, dtype=np.int64)

    @property
    def is_flow_shop(self) -> bool:
        """True when all jobs pass the groups of machines in one direction."""
        return len(self.stage_ranks) > 0 and not self.any_order

    @cached_property
    def common_route(self) -> Ints | None:
        """The groups in route order, if every job visits the same ones, once each."""
        if not self.is_flow_shop or not len(self.shop.ops) or (self.operation_counts != self.operation_counts[0]).any():
            return None
        routes = self.stage_of.reshape(len(self.operation_counts), -1)
        return routes[0] if (routes == routes[0]).all() else None


def distinct_pairs(firsts: Ints, seconds: Ints, count: int) -> Iterator[tuple[int, int]]:
    """Yields each pair once, in sorted order. The seconds are below `count`, so a pair packs into one integer."""
    packed = firsts * count + seconds
    is_dense = packed.max(initial=0) < len(packed)  # counting is then much quicker than sorting
    for pair in (np.flatnonzero(np.bincount(packed)) if is_dense else np.unique(packed)).tolist():
        yield divmod(pair, count)

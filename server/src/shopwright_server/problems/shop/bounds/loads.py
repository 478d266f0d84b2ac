"""Finds the operations that compete for one machine, one stage or one resource.

Only required jobs count. An operation with a fixed start is not part of a load, and takes from the supply instead.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.ranges import spread
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.bounds.changeovers import least_changeovers
from shopwright_server.problems.shop.bounds.machine_weights import MOST_WEIGHT, machine_weights
from shopwright_server.problems.shop.bounds.paths import Paths
from shopwright_server.problems.shop.bounds.supply import Changes, Supply, taken, working_time
from shopwright_server.problems.shop.features import Feature, Features, distinct_pairs

MACHINES_SUPPORTED = (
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
"""Under these, a machine does one operation or changeover at a time."""

RESOURCES_SUPPORTED = (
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
"""Under these, an operation holds all of its own needs while it works, and no capacity is ever exceeded."""

_MOST_LOADS = 32
"""Only so many loads of machines and stages are examined, and as many of resources: those with most work for their
capacity. More would seldom hold the bottleneck, and each delays the first plan by up to a millisecond."""

_MOST_OPERATIONS = 100_000
"""For the same reason, no further load of either kind is taken once its loads hold so many operations."""

_MOST_SIDE_BY_SIDE = 4
"""Needs are also rounded to show that at most 1, 2, ... up to so many large ones fit at once. Beyond that, the rounded
needs differ little from the true ones."""


@dataclass(frozen=True)
class Load:
    """A load is a set of operations, sorted by head, that draw their work from one supply.

    Any subset of them gets no more than the supply from its least head on, plus `waived`. An operation gets its work
    before its end, and no faster than all of it in its `span`.
    """

    ops: Ints
    heads: Ints
    work: Ints
    spans: Ints
    changeovers: Ints
    """So much of each operation's work, and of its span, is a changeover."""
    waived: int
    """This covers the first changeover on each machine, which may be done before the head."""
    side_by_side: int
    """At most so many of the operations run at once."""
    supply: Supply

    def only(self, chosen: Flags) -> "Load":
        return replace(
            self,
            ops=self.ops[chosen],
            heads=self.heads[chosen],
            work=self.work[chosen],
            spans=self.spans[chosen],
            changeovers=self.changeovers[chosen],
        )

    def arrived(self, times: Ints) -> Ints:
        """The work of the operations whose heads are not after each time."""
        return np.asarray(self._work_before[np.searchsorted(self.heads, times, "right")])

    def most_done(self, times: Ints) -> Ints:
        """The most work that can be done by each time: that of a queue which is served whenever it is not empty."""
        times = np.minimum(times, self.all_done)  # the supply until a much later time might overflow
        served = self.supply.until(times) - self._unused[np.searchsorted(self.heads, times, "right")]
        return np.asarray(np.minimum(served, self.arrived(times)) + self.waived)

    @cached_property
    def all_done(self) -> int:
        """By this time that queue has done all the work. The load must not be empty."""
        return int(self.supply.time_for(self._work_before[-1:] + self._unused[-1])[0])

    @cached_property
    def _work_before(self) -> Ints:
        return np.append(0, np.cumsum(self.work))

    @cached_property
    def _unused(self) -> Ints:
        """For each number of heads that have passed, the supply that was lost while the queue was empty."""
        return np.maximum.accumulate(np.append(0, self.supply.until(self.heads) - self._work_before[:-1]))


def heaviest_loads(features: Features, paths: Paths) -> list[Load]:
    if not len(features.shop.ops):
        return []
    finder = _LoadFinder(features, paths)
    loads = []
    if features.within(MACHINES_SUPPORTED):
        loads += _first_few(finder.machine_loads())
    if features.within(RESOURCES_SUPPORTED):
        loads += _first_few(finder.resource_loads())
    return loads


def _first_few(loads: Iterator[Load]) -> list[Load]:
    chosen = []
    operations = 0
    for load in loads:
        chosen.append(load)
        operations += len(load.ops)
        if len(chosen) == _MOST_LOADS or operations >= _MOST_OPERATIONS:
            break
    return chosen


class _LoadFinder:
    """A load finder yields a shop's loads of each kind, those with most work for their capacity first."""

    def __init__(self, features: Features, paths: Paths) -> None:
        shop = features.shop
        ops = shop.ops
        self._features = features
        self._shop = shop
        self._durations = features.least_durations
        # No plan has a later head, and a product of it and a capacity might overflow.
        self._heads = np.minimum(paths.heads, shop.horizon)
        self._working_time = cache(partial(working_time, shop.timetables))
        self._has_breaks = Feature.BREAKS in features.used
        self._mode_counts = ops["end_mode"] - ops["first_mode"]

        takes_time = paths.required[ops["job"]] & (self._durations > 0)
        may_pause = ops["pausable"] & self._has_breaks
        self._fixed = takes_time & (ops["pin"] != NEVER) & ~may_pause
        """These are sure to work from their pins on for their least durations."""
        self._movable = takes_time & ~self._fixed

    def machine_loads(self) -> Iterator[Load]:
        """The loads of each stage, and of each machine that shares a stage, from the operations that need just it."""
        features = self._features
        stage_of_machine = features.stage_of_machine
        count = len(stage_of_machine)
        changeovers = least_changeovers(features, self._movable)
        work = np.where(self._movable, self._durations + changeovers, 0)
        stage_sizes = np.bincount(stage_of_machine, minlength=count)
        first_machines = self._shop.modes["machine"][self._shop.ops["first_mode"]]
        has_no_choice = self._mode_counts == 1

        stage_work = np.bincount(features.stage_of, work, count) / np.maximum(stage_sizes, 1)
        machine_work = np.bincount(first_machines, work * has_no_choice, count) * (stage_sizes[stage_of_machine] > 1)
        for place in _largest_first(np.concatenate([stage_work, machine_work])):
            if place < count:
                machines = np.flatnonzero(stage_of_machine == place)
                load = self._machine_load(machines, features.stage_of == place, changeovers)
                yield load
                yield from self._weighted_load(machines, load)
            else:
                machine = place - count
                yield self._machine_load(np.array([machine]), has_no_choice & (first_machines == machine), changeovers)

    def _machine_load(self, machines: Ints, users: Flags, all_changeovers: Ints) -> Load:
        ops = np.flatnonzero(users & self._movable)
        ops = ops[np.argsort(self._heads[ops], kind="stable")]
        changeovers = all_changeovers[ops]
        work = self._durations[ops] + changeovers
        waived = int(np.sort(changeovers)[-len(machines) :].sum())

        fixed = np.flatnonzero(users & self._fixed)
        supply = Supply([self._taken_by(fixed, np.ones_like(fixed)), *self._rates(machines, np.ones_like(machines))])
        return Load(ops, self._heads[ops], work, work, changeovers, waived, len(machines), supply)

    def _weighted_load(self, machines: Ints, load: Load) -> Iterator[Load]:
        """The same operations, without changeovers and fixed starts, where some machines are in more demand."""
        shop = self._shop
        if len(machines) == 1 or len(machines) * MOST_WEIGHT * int(shop.horizon) > NEVER:
            return
        counts = self._mode_counts[load.ops]
        modes = spread(shop.ops["first_mode"][load.ops], shop.ops["end_mode"][load.ops])
        places = np.searchsorted(machines, shop.modes["machine"][modes])
        durations = shop.modes["duration"][modes]
        weights = machine_weights(places, durations, counts, len(machines))
        if weights is not None:
            work = np.minimum.reduceat(weights[places] * durations, np.cumsum(counts) - counts)
            spans = self._durations[load.ops]
            supply = Supply(self._rates(machines, weights))
            yield replace(load, work=work, spans=spans, changeovers=np.zeros_like(work), waived=0, supply=supply)

    def _rates(self, machines: Ints, weights: Ints) -> Iterator[Changes]:
        """Each machine gives its weight in its working time, once it is free of started work."""
        free_times = self._shop.machines["free"][machines]
        kinds = Counter[tuple[frozenset[int], int]]()
        for machine, free, weight in zip(machines.tolist(), free_times.tolist(), weights.tolist(), strict=True):
            kinds[self._tables_of_machine[machine], free] += weight
        for (tables, free), weight in kinds.items():
            times, amounts = self._working_time(tables)
            yield Changes(np.maximum(times, free), amounts * weight)

    @cached_property
    def _tables_of_machine(self) -> list[frozenset[int]]:
        """The timetables of each machine's modes and changeovers."""
        shop = self._shop
        if not self._has_breaks:
            return [frozenset({int(table)}) for table in shop.machines["setup_timetable"]]
        tables = [set[int]() for _ in range(len(shop.machines))]
        for machine in np.flatnonzero(shop.machines["table"] != NO_TABLE):
            tables[machine].add(int(shop.machines["setup_timetable"][machine]))
        count = len(shop.timetables.first)
        for user, table in distinct_pairs(shop.modes["machine"], shop.modes["timetable"], count):
            tables[user].add(table)
        return [frozenset(each) for each in tables]

    def resource_loads(self) -> Iterator[Load]:
        """The loads of each resource: with its true needs, and with the rounding of them that gives the most work."""
        shop = self._shop
        ops = shop.ops
        counts = np.where(self._movable | self._fixed, ops["end_need"] - ops["first_need"], 0)
        users = np.repeat(np.arange(len(ops)), counts)
        needs = shop.needs[spread(ops["end_need"] - counts, ops["end_need"])]
        resources = needs["resource"]
        # A need above the capacity leaves no plan, which is for the conflict search to explain.
        amounts = np.minimum(needs["amount"], shop.capacity[resources])
        work = np.where(self._movable[users], amounts * self._durations[users], 0)

        # A fixed operation is taken to hold its needs without a pause, which is not true of those that it releases.
        amounts[self._fixed[users] & (needs["pause_offset"] != NONE) & ops["pausable"][users]] = 0

        for resource in _largest_first(np.bincount(resources, work, len(shop.capacity)) / np.maximum(shop.capacity, 1)):
            own = (resources == resource) & (amounts > 0)
            yield from self._loads_of_resource(resource, users[own], amounts[own])

    def _loads_of_resource(self, resource: int, users: Ints, amounts: Ints) -> Iterator[Load]:
        shop = self._shop
        capacity = int(shop.capacity[resource])
        running = shop.busy[shop.busy[:, 0] == resource]
        is_fixed = self._fixed[users]
        durations = self._durations[users]
        working = self._working_time(self._tables_of(users))

        def work_for_capacity(side_by_side: int) -> float:
            rounded = _rounded(np.append(amounts, capacity), capacity, side_by_side)
            return float((rounded[:-1] / rounded[-1]) @ np.where(is_fixed, 0, durations))

        # Rounding for 1 shows what cannot overlap, which may decide a short stretch of time even with little work.
        best = max(range(_MOST_SIDE_BY_SIDE + 1), key=work_for_capacity)
        for side_by_side in dict.fromkeys((0, best, 1)):
            rounded = partial(_rounded, capacity=capacity, side_by_side=side_by_side)
            rates = rounded(amounts)
            members = np.flatnonzero(~is_fixed & (rates > 0))
            if not len(members):
                continue
            members = members[np.argsort(self._heads[users[members]], kind="stable")]
            ops = users[members]
            whole = int(rounded(np.array(capacity)))
            parts = (
                Changes(working.times, working.amounts * whole),
                self._taken_by(users[is_fixed], rates[is_fixed]),
                taken(running[:, 1], running[:, 2], rounded(running[:, 3])),
            )
            at_once = int(np.searchsorted(np.cumsum(np.sort(rates[members])), whole, "right"))
            spans = durations[members]
            work = spans * rates[members]
            yield Load(ops, self._heads[ops], work, spans, np.zeros_like(ops), 0, at_once, Supply(parts))

    def _tables_of(self, ops: Ints) -> frozenset[int]:
        """The timetables of these operations' modes."""
        chosen = np.zeros(len(self._mode_counts), dtype=np.bool_)
        chosen[ops] = True
        uses = np.bincount(self._shop.modes["timetable"][np.repeat(chosen, self._mode_counts)])
        return frozenset(np.flatnonzero(uses).tolist())

    def _taken_by(self, fixed: Ints, amounts: Ints) -> Changes:
        starts = self._shop.ops["pin"][fixed]
        return taken(starts, starts + self._durations[fixed], amounts)


def _rounded(amounts: Ints, capacity: int, side_by_side: int) -> Ints:
    """Rounds needs so that whatever fits the capacity together also fits the rounded capacity.

    If at most `side_by_side` needs of some size fit at once, each counts as that share of the capacity. This is the
    dual feasible function of Fekete and Schepers. With 0, nothing is rounded.
    """
    if not side_by_side:
        return amounts
    parts, rest = np.divmod(amounts * (side_by_side + 1), capacity)
    return np.asarray(parts * np.where(rest, side_by_side + 1, side_by_side))


def _largest_first(values: Floats) -> list[int]:
    """The indices of the values above 0."""
    order = np.argsort(-values, kind="stable")
    return list(order[values[order] > 0].tolist())

"""Sets the work in the windows against what each machine, each set of machines and each resource can do."""

import heapq
import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import NamedTuple

from shopwright_server.checking import exceeds
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.overload import Demand, Overload, find_overload, pooled, unbroken_room
from shopwright_server.problems.shop.infeasibility.parts import connected
from shopwright_server.problems.shop.infeasibility.relaxed import RelaxedShop, Shortfall
from shopwright_server.problems.shop.infeasibility.windows import Window
from shopwright_server.repeats import listed

_MOST_POOLS = 50
"""Of the sets of several machines, so many with the most work are tried. A flexible shop can have one per operation."""

_LENGTHS_TRIED = 5
"""Operations that may not pause are counted against the room for them, for so many of their durations."""

_MOST_FAMILIES = 200
"""Changeovers are counted on machines with at most so many families, since every pair of them is looked at."""


class _Hold(NamedTuple):
    """A hold is an amount that fixed or running work takes for certain. Running work belongs to no job here."""

    start: float
    end: float
    amount: float
    job: int | None


class Load(ABC):
    """A load is the work that competes for some machines or for a resource."""

    machines: frozenset[int]

    @abstractmethod
    def claims(self, window: Window) -> bool: ...

    @abstractmethod
    def shortfall(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        """`windows` are those that it claims, of which there is at least one."""


def loads_of(windows: Sequence[Window]) -> Iterator[tuple[Load, list[Window]]]:
    """Yields each load with its windows. Single machines come first, since their conflicts are the shortest."""
    kinds: dict[tuple[tuple[int, ...], frozenset[int]], list[Window]] = defaultdict(list)
    by_resource: dict[int, list[Window]] = defaultdict(list)
    for window in windows:
        kinds[window.machines, window.resources].append(window)
        for need in window.operation.needs:
            if need.amount:
                by_resource[need.resource].append(window)

    work: dict[MachineLoad, float] = defaultdict(float)
    by_first_machine: dict[int, list[list[Window]]] = defaultdict(list)
    for (machines, resources), alike in kinds.items():
        by_first_machine[machines[0]].append(alike)
        for calendars in {frozenset[int](), resources}:
            work[MachineLoad(frozenset(machines), calendars)] += sum(window.work for window in alike)

    single = [load for load in work if len(load.machines) == 1]
    several = heapq.nlargest(_MOST_POOLS, (load for load in work if len(load.machines) > 1), key=work.__getitem__)
    joined = [MachineLoad(frozenset(part), frozenset()) for part in connected(machines for machines, _ in kinds)]
    pools = sorted(dict.fromkeys(single + several + joined), key=lambda load: (len(load.machines), len(load.resources)))

    def claimed_by(pool: MachineLoad) -> list[Window]:
        candidates = (alike for machine in sorted(pool.machines) for alike in by_first_machine[machine])
        return [window for alike in candidates if pool.claims(alike[0]) for window in alike]

    for pool in pools:
        yield pool, claimed_by(pool)
    for resource, claimed in sorted(by_resource.items()):
        yield ResourceLoad(resource), claimed
    for pool in pools:
        unbroken = [window for window in claimed_by(pool) if not window.operation.pausable]
        lengths = sorted({window.work for window in unbroken})
        for length in lengths[:: math.ceil(len(lengths) / _LENGTHS_TRIED) or 1]:
            load = UnbrokenLoad(pool.machines, pool.resources, length)
            yield load, [window for window in unbroken if window.work >= length]


@dataclass(frozen=True)
class MachineLoad(Load):
    """This load is the work that only these machines can do, and only while these resources work too."""

    machines: frozenset[int]
    resources: frozenset[int]

    def claims(self, window: Window) -> bool:
        return self.machines.issuperset(window.machines) and self.resources <= window.resources

    def shortfall(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        return (
            self._clash(shop, windows)
            or self._too_much_work(shop, windows, [])
            or self._too_many_changeovers(shop, windows)
        )

    def _name(self, shop: RelaxedShop) -> str:
        data = shop.plant.data
        ids = listed(data.machines[machine].id for machine in sorted(self.machines))
        if len(self.machines) == 1:
            return f"machine {ids}"
        stage = shop.plant.stages.get(self.machines)
        return f"stage {quoted(stage)}" if stage else f"the group of machines {ids}"

    def _breaks(self, shop: RelaxedShop) -> list[Breaks]:
        return [shop.breaks(machine, self.resources) for machine in self.machines]

    def _clash(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        holds = [
            _Hold(window.start, window.end, 1, window.operation.job) for window in windows if window.pin is not None
        ]
        holds += [_Hold(shop.now, shop.running_end(machine), 1, None) for machine in self.machines]
        return _clash(
            shop, holds, len(self.machines), lambda load: f"{self._name(shop)} would run {load} operations at once"
        )

    def _too_much_work(
        self, shop: RelaxedShop, windows: Sequence[Window], changeovers: list[tuple[Demand, Window]]
    ) -> Shortfall | None:
        owned = [(Demand(window.start, window.deadline, window.work), window) for window in windows] + changeovers
        demands = [demand for demand, _ in owned]
        for machine in self.machines:
            if end := shop.running_end(machine):
                demands.append(Demand(shop.now, end, shop.breaks(machine, self.resources).worked(shop.now, end)))
        overload = find_overload(demands, pooled(self._breaks(shop)), tolerance=shop.plant.tolerance)
        if overload is None:
            return None

        span = shop.plant.data.clock.words.span
        work = f"{span(overload.work)} of work and changeovers" if changeovers else f"{span(overload.work)} of work"
        available = f"only {span(overload.available)} of working time, which is {span(overload.excess)} too little"
        text = f"{self._name(shop)} has {work} {_between(shop, overload)}, and {available}"
        return _shortfall(overload, text, [window for _, window in owned])

    def _too_many_changeovers(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        """Each family takes its shortest changeover at least once, but for the first family on each machine."""
        entry_times = self._entry_times(shop)
        changeovers = []
        spared: list[float] = []  # This is a heap of the longest changeovers so far.
        for window in sorted(windows, key=lambda window: window.deadline):
            if entry_time := entry_times.pop(shop.plant.data.jobs[window.operation.job].family, 0.0):
                heapq.heappush(spared, entry_time)
                if len(spared) > len(self.machines):
                    changeovers.append((Demand(shop.now, window.deadline, heapq.heappop(spared)), window))
        return self._too_much_work(shop, windows, changeovers) if changeovers else None

    def _entry_times(self, shop: RelaxedShop) -> dict[str, float]:
        """The shortest changeover to each family. It is empty where changeovers may not take this working time."""
        plant = shop.plant
        tables = {plant.data.machines[machine].table for machine in self.machines}
        are_kept = all(shop.keeps(f"shop.machines[{machine}].setup_table") for machine in self.machines)
        may_be_under_way = any(placement.machine in self.machines for placement in plant.floor.frozen.values())
        if None in tables or self.resources or may_be_under_way or not are_kept:
            return {}
        families = set[str]().union(*(plant.families_on[machine] for machine in self.machines))
        if not 1 < len(families) <= _MOST_FAMILIES:
            return {}
        return {
            after: min(
                table.between(before, after).duration for table in tables if table for before in families - {after}
            )
            for after in families
        }


@dataclass(frozen=True)
class UnbrokenLoad(MachineLoad):
    """This load is the part of a machine load that may not pause, and takes at least this `length` of time.

    A shift of eight hours holds one such operation of five, and the rest of the shift is of no use to the others.
    """

    length: float

    def claims(self, window: Window) -> bool:
        return not window.operation.pausable and window.work >= self.length and super().claims(window)

    def shortfall(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        first = min(window.start for window in windows)
        last = max(window.deadline for window in windows)
        room = unbroken_room(self._breaks(shop), self.length - shop.plant.tolerance, first, last)
        overload = find_overload([Demand(window.start, window.deadline, 1) for window in windows], room)
        if overload is None:
            return None
        length = shop.plant.data.clock.words.span(self.length)
        work = f"{shown(overload.work)} operations of {length} or more that may not pause {_between(shop, overload)}"
        text = f"{self._name(shop)} has {work}, and room for only {shown(overload.available)}"
        return _shortfall(overload, text, windows)


@dataclass(frozen=True)
class ResourceLoad(Load):
    """This load is the work that needs some of one resource."""

    resource: int
    machines: frozenset[int] = frozenset()

    def claims(self, window: Window) -> bool:
        return any(need.resource == self.resource and need.amount for need in window.operation.needs)

    def shortfall(self, shop: RelaxedShop, windows: Sequence[Window]) -> Shortfall | None:
        capacity = shop.capacity(self.resource)
        if capacity == math.inf:
            return None
        name = f"resource {quoted(shop.plant.data.resources[self.resource].id)}"
        clash = _clash(
            shop, list(self._holds(shop, windows)), capacity, lambda load: f"{load} of {name} would be needed"
        )
        return clash or self._too_much_work(shop, windows, capacity, name)

    def _holds(self, shop: RelaxedShop, windows: Sequence[Window]) -> Iterator[_Hold]:
        """Work that gives the resource back in its pauses is left out."""
        for window in windows:
            for need in window.operation.needs:
                may_release = need.released_in_pauses and window.operation.pausable
                if need.resource == self.resource and window.pin is not None and not may_release:
                    yield _Hold(window.start, window.end, need.amount, window.operation.job)
        for operation in shop.plant.last_started_on.values():
            end = shop.end_of_started(operation)
            for need in operation.needs:
                if need.resource == self.resource and end > shop.plant.data.now and not need.released_in_pauses:
                    yield _Hold(shop.now, end, need.amount, None)

    def _too_much_work(
        self, shop: RelaxedShop, windows: Sequence[Window], capacity: float, name: str
    ) -> Shortfall | None:
        """The resource is of use only while it works and some machine that needs it does."""
        machines = {machine for allowed in {window.machines for window in windows} for machine in allowed}
        breaks = _common_breaks({shop.breaks(machine, frozenset([self.resource])) for machine in machines})
        demands = [
            Demand(window.start, window.deadline, window.work * need.amount)
            for window in windows
            for need in window.operation.needs
            if need.resource == self.resource
        ]
        tolerance = shop.plant.tolerance * max(capacity, 1.0)
        overload = find_overload(demands, lambda time: capacity * breaks.reading(time), tolerance=tolerance)
        if overload is None:
            return None
        span = shop.plant.data.clock.words.span
        available = f"can give only {span(overload.available)}, which is {span(overload.excess)} too little"
        text = f"{name} is needed for {span(overload.work)} in all {_between(shop, overload)}, and {available}"
        return _shortfall(overload, text, windows)


def _between(shop: RelaxedShop, overload: Overload) -> str:
    moment = shop.plant.data.clock.words.moment
    return f"between {moment(overload.start)} and {moment(overload.end)}"


def _shortfall(overload: Overload, text: str, owners: Sequence[Window]) -> Shortfall:
    """`owners` has the window of each demand, but for the last demands, which are running work."""
    jobs = frozenset(owners[index].operation.job for index in overload.demands if index < len(owners))
    return Shortfall(overload.excess, text, "", jobs, overload.start, overload.end)


def _clash(shop: RelaxedShop, holds: list[_Hold], capacity: float, what: Callable[[str], str]) -> Shortfall | None:
    """Finds the first time at which the holds pass the capacity. `what` puts their amount into words."""
    tolerance = shop.plant.tolerance
    active: list[_Hold] = []
    for hold in sorted(holds, key=lambda hold: (hold.start, hold.job is not None)):
        active = [other for other in (*active, hold) if other.end > hold.start + tolerance]
        load = math.fsum(other.amount for other in active)
        jobs = frozenset(other.job for other in active if other.job is not None)
        if jobs and exceeds(load, capacity):
            words = shop.plant.data.clock.words
            end = min(other.end for other in active)
            when = f"for {words.span(end - hold.start)} from {words.moment(hold.start)}"
            return Shortfall(end - hold.start, f"{what(shown(load))} {when}", "", jobs, hold.start, end)
    return None


def _common_breaks(machines: set[Breaks]) -> Breaks:
    """The times at which none of the machines works."""
    edges = sorted(edge for breaks in machines for start, end in breaks.spans for edge in ((start, 1), (end, -1)))
    resting = accumulate(change for _, change in edges)
    return Breaks(
        (edges[place][0], edges[place + 1][0]) for place, count in enumerate(resting) if count == len(machines)
    )

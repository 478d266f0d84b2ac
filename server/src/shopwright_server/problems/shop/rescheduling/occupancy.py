"""Keeps track of what is taken on machines and resources while frozen operations are tried."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from shopwright_server.plant.breaks import Span, slack
from shopwright_server.problems.shop.data import Needs, Operation, Placement, ShopData
from shopwright_server.problems.shop.horizon import WorkingTime


def later(one: float, other: float) -> bool:
    """True when the first is greater by more than float noise."""
    return one > other + slack(other)


class _Use(NamedTuple):
    """A use holds an amount of one resource for a stretch of time."""

    start: float
    end: float
    amount: float
    booked: bool = False
    """It belongs to an operation with actuals."""


class Shortage(NamedTuple):
    """A shortage is a moment at which too little of a resource is free."""

    resource: int
    time: float


class ResourceLoads:
    """Resource loads record how much of each resource is held, and when.

    In each method, `placed` is where the operation or changeover with these needs runs.
    """

    def __init__(self, shop: ShopData, working: WorkingTime) -> None:
        self._shop = shop
        self._working = working
        self._uses: dict[int, list[_Use]] = defaultdict(list)
        """Each resource's uses are sorted."""
        self._longest: dict[int, float] = defaultdict(float)
        self._booked_resources: set[int] = set()

    def add(self, needs: Needs, placed: Placement, *, booked: bool = False) -> None:
        for resource, use in self._wanted(needs, placed):
            insort(self._uses[resource], use._replace(booked=True) if booked else use)
            self._longest[resource] = max(self._longest[resource], use.end - use.start)
            if booked:
                self._booked_resources.add(resource)

    def remove(self, needs: Needs, placed: Placement) -> None:
        for resource, use in self._wanted(needs, placed):
            del self._uses[resource][bisect_left(self._uses[resource], use)]

    def shares_a_resource(self, needs: Needs, placed: Placement) -> bool:
        return any(self._overlapping(resource, use) for resource, use in self._wanted(needs, placed))

    def shortage(self, needs: Needs, placed: Placement) -> Shortage | None:
        """A capacity may have been larger before `now`, so there only a load that actuals add to is too much."""
        now = self._shop.now
        for resource, wanted in self._wanted(needs, placed):
            if wanted.end <= now and resource not in self._booked_resources:
                continue
            capacity = self._shop.resources[resource].capacity
            overlapping = self._overlapping(resource, wanted)
            if wanted.amount + sum(use.amount for use in overlapping) <= capacity:
                continue

            # The load rises only where a use starts, so no other moments need a look.
            moments = {wanted.start, *(max(use.start, wanted.start) for use in overlapping)}
            if wanted.start < now and later(wanted.end, now):
                moments.add(now)
            for moment in sorted(moments):
                active = [use for use in overlapping if not later(use.start, moment) and later(use.end, moment)]
                load = wanted.amount + sum(use.amount for use in active)
                counts = not later(now, moment) or any(use.booked for use in active)
                if counts and later(load, capacity):
                    return Shortage(resource, moment)
        return None

    def _wanted(self, needs: Needs, placed: Placement) -> Iterator[tuple[int, _Use]]:
        if not needs or placed.end <= placed.start:
            return
        breaks = self._working.breaks(placed.machine, needs)
        for need in needs:
            if need.amount:
                for start, end in need.held(placed.start, placed.end, breaks):
                    yield need.resource, _Use(start, end, need.amount)

    def _overlapping(self, resource: int, wanted: _Use) -> list[_Use]:
        uses = self._uses[resource]
        near = uses[bisect_left(uses, (wanted.start - self._longest[resource],)) : bisect_left(uses, (wanted.end,))]
        return [use for use in near if later(wanted.end, use.start) and later(use.end, wanted.start)]


class _Booking(NamedTuple):
    """A booking is a stretch in which a machine works on a job of some family."""

    start: float
    end: float
    family: str


class GapFinder:
    """A gap finder holds each machine's bookings, and finds room between them for an operation that has to move."""

    def __init__(self, shop: ShopData, working: WorkingTime, placements: dict[Operation, Placement]) -> None:
        self._shop = shop
        self._working = working
        self._bookings: dict[int, list[_Booking]] = defaultdict(list)
        self._loads = ResourceLoads(shop, working)
        self._blocked_machines = {placed.machine for operation, placed in placements.items() if operation.blocking}
        for operation, placed in placements.items():
            self.book(operation, placed)

    def book(self, operation: Operation, placed: Placement) -> None:
        if placed.end > placed.start:
            insort(self._bookings[placed.machine], self._booking(operation, placed))
            if placed.end > self._shop.now:
                self._loads.add(operation.needs, placed)

    def release_machine(self, operation: Operation, placed: Placement) -> None:
        """The operation's resources still count as taken."""
        if placed.end > placed.start:
            self._bookings[placed.machine].remove(self._booking(operation, placed))

    def first_gap(self, operation: Operation, ready: float) -> Placement | None:
        """The gap in which it ends soonest, on any of its machines."""
        gaps = []
        for machine in operation.allowed:
            if span := self._first_gap_on(operation, machine, ready):
                gaps.append(Placement(machine, *span))
        return min(gaps, key=lambda gap: (gap.end, gap.start, gap.machine), default=None)

    def _first_gap_on(self, operation: Operation, index: int, ready: float) -> Span | None:
        """To be safe, it keeps clear of blocking, of changeovers that need a crew, and of resources in any use."""
        work = operation.duration_on(index)
        if not work:
            return ready, ready
        if index in self._blocked_machines:
            return None

        machine = self._shop.machines[index]
        family = self._shop.jobs[operation.job].family
        bookings = self._bookings[index]
        breaks = self._working.breaks(index, operation.needs)
        setup_breaks = self._working.of_setups(index)
        for gap in range(bisect_left(bookings, (ready,)), len(bookings) + 1):
            before = bookings[gap - 1] if gap else _Booking(0.0, 0.0, machine.initial_family)
            after = bookings[gap] if gap < len(bookings) else _Booking(math.inf, math.inf, "")
            change_in = machine.changeover(before.family, family)
            change_out = machine.changeover(family, after.family)
            if any(change.forbidden or (change.duration and machine.crew) for change in (change_in, change_out)):
                continue

            prepared = setup_breaks.finish(max(before.end, self._shop.now), change_in.duration)
            start = breaks.earliest(max(ready, prepared), work, pausable=operation.pausable)
            end = breaks.finish(start, work)
            delays_next = later(setup_breaks.finish(end, change_out.duration), after.start)
            if not delays_next and not self._loads.shares_a_resource(operation.needs, Placement(index, start, end)):
                return start, end
        return None

    def _booking(self, operation: Operation, placed: Placement) -> _Booking:
        return _Booking(placed.start, placed.end, self._shop.jobs[operation.job].family)

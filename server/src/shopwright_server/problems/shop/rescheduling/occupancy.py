"""Keeps track of what is taken on machines and resources while frozen operations are tried."""

import math
from bisect import bisect_left, insort
from collections import defaultdict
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


class ResourceLoads:
    """Resource loads record how much of each resource is held from `now` on."""

    def __init__(self, shop: ShopData) -> None:
        self._shop = shop
        self._uses: dict[int, list[_Use]] = defaultdict(list)

    def add(self, needs: Needs, start: float, end: float) -> None:
        if end > self._shop.now:
            for resource, amount, _ in needs:
                self._uses[resource].append(_Use(start, end, amount))

    def has_room(self, needs: Needs, start: float, end: float) -> bool:
        if end <= start:
            return True
        for resource, amount, _ in needs:
            overlapping = [use for use in self._uses[resource] if later(end, use.start) and later(use.end, start)]
            # The load rises only where a use starts, so no other moments need a look.
            for moment in (start, *(max(use.start, start) for use in overlapping)):
                load = sum(use.amount for use in overlapping if not later(use.start, moment) and later(use.end, moment))
                if later(load + amount, self._shop.resources[resource].capacity):
                    return False
        return True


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
        self._resource_users = [
            (operation.needs, placed) for operation, placed in placements.items() if operation.needs
        ]
        self._blocked_machines = {placed.machine for operation, placed in placements.items() if operation.blocking}
        for operation, placed in placements.items():
            if placed.end > placed.start:
                insort(self._bookings[placed.machine], self._booking(operation, placed))

    def book(self, operation: Operation, placed: Placement) -> None:
        if placed.end > placed.start:
            insort(self._bookings[placed.machine], self._booking(operation, placed))
            self._resource_users.append((operation.needs, placed))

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
            if not delays_next and not self._shares_a_resource(operation.needs, start, end):
                return start, end
        return None

    def _shares_a_resource(self, needs: Needs, start: float, end: float) -> bool:
        if not needs:
            return False
        wanted = {resource for resource, *_ in needs}
        return any(
            other.start < end and start < other.end and any(resource in wanted for resource, *_ in other_needs)
            for other_needs, other in self._resource_users
        )

    def _booking(self, operation: Operation, placed: Placement) -> _Booking:
        return _Booking(placed.start, placed.end, self._shop.jobs[operation.job].family)

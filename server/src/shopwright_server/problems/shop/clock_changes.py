"""Allows for the weeks in which the clocks change, since the horizon rests on all weeks being alike."""

import math
from collections.abc import Iterator
from functools import cache

from shopwright_server.plant.calendars import BreakFinder, Calendar, week
from shopwright_server.plant.clock_changes import ChangingWeeks, clock_changes
from shopwright_server.problems.shop.data import Job, Needs, Operation, ShopData
from shopwright_server.problems.shop.horizon import Horizon

_WEEKS_BETWEEN_LIKE_CHANGES = 54
"""The clocks go back, or forward, again within so many weeks."""


class ClockChanges:
    """ClockChanges knows which of a shop's work could gain from a night that is longer or shorter than the others."""

    def __init__(self, shop: ShopData) -> None:
        self._shop = shop
        self._reach = BreakFinder.reach(shop.clock)
        self._changes = clock_changes(shop.clock, max(shop.now, 0.0), self._reach) if shop.calendars else []
        weeks = ChangingWeeks(shop.clock, self._changes)
        self._fits_only_then = cache(weeks.fits_only_then)
        self._shortest_rest = cache(weeks.shortest_rest)
        self._calendar_sets = cache(self._find_calendar_sets)

    def extended(self, horizon: Horizon) -> Horizon:
        """Work that may need a change can wait a year for it. Other work can lose a week to each change."""
        if not self._changes or not horizon.enough:
            return horizon
        one_week = week(self._shop.clock)
        jobs = [job for job in self._shop.jobs if job.deadline is None or job.deadline > horizon.end]
        end = horizon.end + sum(map(self._changes_needed, jobs)) * _WEEKS_BETWEEN_LIKE_CHANGES * one_week
        for change in self._changes:
            if change < end:
                end += one_week
        return Horizon(min(end, self._reach), enough=end <= self._reach, cause=horizon.cause)

    def least_flow_time(self) -> float:
        """The least total flow time of a plan in which a job is under way across a change, and so may gain by it."""
        if not self._changes:
            return math.inf
        least_total = 0.0
        least_extra = math.inf
        for job in self._shop.jobs:
            may_be_left_out = job.rejection_cost is not None or job.after
            has_started = any(operation.actual or operation.previous for operation in job.operations)
            work = 0.0 if may_be_left_out or has_started else sum(min(each.durations) for each in job.operations)
            least_total += job.weight * work
            rest = self._rest_of(job)
            if job.weight and rest is not None and (len(job.operations) > 1 or job.operations[0].pausable):
                least_extra = min(least_extra, job.weight * max(rest - work, 0.0))
        return least_total + least_extra

    def _changes_needed(self, job: Job) -> int:
        """How many of its operations may have to wait for a change of the clocks."""
        too_long = sum(map(self._needs_long_night, job.operations))
        waits = [operation.max_wait for operation in job.operations if operation.max_wait is not None]
        rest = self._rest_of(job) if waits else None
        if rest is None:
            return too_long
        # A change matters to a maximum wait only if waits, and work that goes on meanwhile, can bridge the rest.
        bridged = sum(waits) + sum(max(each.durations) for each in job.operations if self._works_nonstop(each))
        return too_long + (len(waits) if bridged >= rest else 0)

    def _needs_long_night(self, operation: Operation) -> bool:
        if operation.pausable or operation.actual:
            return False
        calendar_sets = self._calendar_sets(operation.machines, operation.needs)
        durations = operation.durations * len(calendar_sets) if len(operation.durations) == 1 else operation.durations
        return any(self._fits_only_then(*way) for way in set(zip(calendar_sets, durations, strict=True)))

    def _works_nonstop(self, operation: Operation) -> bool:
        return any(self._shortest_rest(each) is None for each in self._sets_of([operation]))

    def _rest_of(self, job: Job) -> float | None:
        return self._shortest_rest(frozenset[Calendar]().union(*self._sets_of(job.operations)))

    def _sets_of(self, operations: list[Operation]) -> Iterator[frozenset[Calendar]]:
        for operation in operations:
            yield from set(self._calendar_sets(operation.machines, operation.needs))

    def _find_calendar_sets(self, machines: tuple[int, ...], needs: Needs) -> list[frozenset[Calendar]]:
        """The calendars that work with these needs keeps to, on each of the machines."""
        of_needs = self._shop.calendars_of(needs)
        of_machines = (self._shop.machines[index].availability.calendar for index in machines)
        return [frozenset([*of_needs, calendar] if calendar else of_needs) for calendar in of_machines]

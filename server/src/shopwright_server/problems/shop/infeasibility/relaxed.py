"""A shop in the caller's own numbers, under all of its rules or under a few of them."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.plant.calendars import Availability, BreakFinder, Calendar, last_holiday, week
from shopwright_server.problems.shop.conflicts import optional_jobs
from shopwright_server.problems.shop.data import Job, Operation, Placement
from shopwright_server.problems.shop.infeasibility.parts import reachable
from shopwright_server.problems.shop.instance import Instance

_SLACKS = 16
_DATE_TOLERANCE_SECONDS = 8e-6
"""A rule counts as broken only by more than so many slacks and seconds: several times what the checker lets pass."""

_LONGEST_STRETCH = 1.001
"""The checker lets an operation take so many times its duration, which can help it to keep the next maximum wait."""

_SPARE_WEEKS = 10
"""Calendars are laid out for so long after the last fixed time, so that a job that is late can say how late."""

_WEEKS_OF_ALL_CLOCKS = 54
"""So many weeks hold each change of the clocks, and with it every way in which shifts can lie."""


class Shortfall(NamedTuple):
    """A shortfall is a proof that some rules cannot hold together, with by how much they miss."""

    amount: float
    text: str
    """It follows the words of the first rule and a "but"."""
    field: str
    """This names the rule that should come first, if one should."""
    jobs: frozenset[int]
    since: float
    until: float
    """The working time between these two moments is what falls short."""


class Plant:
    """A plant holds what all relaxations of one shop share: its tolerance, its calendars and who needs whom."""

    def __init__(self, instance: Instance, stages: Mapping[frozenset[int], str]) -> None:
        """`stages` gives each stage's id by its machines."""
        self.instance = instance
        self.data = instance.data
        self.floor = instance.floor
        self.stages = stages
        self._breaks: dict[tuple[Availability, frozenset[Calendar]], Breaks] = {}

    @cached_property
    def optional(self) -> set[int]:
        return optional_jobs(self.data)

    @cached_property
    def ranks(self) -> dict[int, int]:
        return {job: rank for rank, job in enumerate(self.data.job_order)}

    @cached_property
    def tied_jobs(self) -> set[int]:
        """The jobs that a deadline, a fixed start or a maximum wait ties down, with those that they must follow."""
        frozen = {operation.job for operation in self.floor.frozen}
        has_calendars = bool(self.data.calendars)

        def is_tied(job: Job) -> bool:
            return job.deadline is not None or any(
                operation.pin_start is not None or (has_calendars and operation.max_wait is not None)
                for operation in job.operations
            )

        return self.with_earlier(frozen.union(index for index, job in enumerate(self.data.jobs) if is_tied(job)))

    def earlier(self, job: int) -> list[int]:
        """The jobs that it still has to wait for. One that has started waits for none."""
        return [] if self.floor.last_started(self.data.jobs[job]) else self.data.jobs[job].after

    def with_earlier(self, jobs: Iterable[int]) -> set[int]:
        """These jobs and all that they have to wait for, at any depth."""
        return reachable(jobs, self.earlier)

    @cached_property
    def last_started_on(self) -> dict[int, Operation]:
        by_end = sorted(self.floor.started.items(), key=lambda item: item[1].end)
        return {placement.machine: operation for operation, placement in by_end if placement.end > placement.start}

    @cached_property
    def jobs_on(self) -> list[set[int]]:
        """For each machine, the jobs that could still bring it work."""
        by_choice: dict[tuple[int, ...], set[int]] = defaultdict(set)
        for operation in self.instance.operations:
            by_choice[operation.machines].add(operation.job)
        jobs: list[set[int]] = [set() for _ in self.data.machines]
        for machines, alike in by_choice.items():
            for machine in machines:
                jobs[machine] |= alike
        return jobs

    @cached_property
    def families_on(self) -> list[set[str]]:
        return [{self.data.jobs[job].family for job in jobs} for jobs in self.jobs_on]

    @cached_property
    def regular_from(self) -> float:
        """After this time no holiday or downtime breaks the pattern of the shifts."""
        data = self.data
        downtime_ends = [end for machine in data.machines for _, end in machine.availability.downtimes]
        return max(data.now, last_holiday(data.clock, data.calendars), *downtime_ends)

    @cached_property
    def period(self) -> float:
        """Once the shifts are regular, work that fits nowhere in so long a time fits nowhere at all."""
        clock = self.data.clock
        changes_clocks = clock.zone.utcoffset(None) is None
        return week(clock) * (_WEEKS_OF_ALL_CLOCKS if changes_clocks else 1)

    @cached_property
    def tolerance(self) -> float:
        clock = self.data.clock
        of_dates = 0.0 if clock.origin_nanos is None else _DATE_TOLERANCE_SECONDS / clock.unit_seconds
        return _SLACKS * slack(min(self._last_time, self.instance.horizon.end)) + of_dates

    def breaks(self, machine: Availability, others: frozenset[Calendar]) -> Breaks:
        """Past the calendars' layout all time counts as working time, which loses no plan."""
        if (machine, others) not in self._breaks:
            breaks = self._finder.breaks(machine, others)
            if machine.calendar or others:
                last = self._finder.end
                breaks = Breaks((start, min(end, last)) for start, end in breaks.spans if start < last)
            self._breaks[machine, others] = breaks
        return self._breaks[machine, others]

    @cached_property
    def _finder(self) -> BreakFinder:
        clock = self.data.clock
        return BreakFinder(clock, 0.0, self._last_time + _SPARE_WEEKS * week(clock) if self.data.calendars else 0.0)

    @cached_property
    def _last_time(self) -> float:
        """No proof turns on a later time than this."""
        jobs = [self.data.jobs[index] for index in self.tied_jobs]
        operations = [operation for job in jobs for operation in job.operations]
        times = [self.data.now, *(max(job.release, job.deadline or 0.0) for job in jobs)]
        times += [self.floor.pinned_start(operation) or 0.0 for operation in operations]
        if self.data.calendars and any(operation.max_wait is not None for operation in operations):
            return max(self.regular_from, *times) + self.period
        return max(times)


@dataclass
class RelaxedShop:
    """A relaxed shop answers what a rule asks, or what holds in its place if the rule is not among those `kept`."""

    plant: Plant
    kept: frozenset[str] | None = None
    """These are the rules' fields. None keeps every rule."""
    stretch: float = _LONGEST_STRETCH
    longer_wait: float = 0.0
    """This is added to each maximum wait."""
    steps: int = 0
    """It counts the operations that have been timed under these rules."""
    _breaks: dict[tuple[int, frozenset[int]], Breaks] = field(default_factory=dict)

    def keeps(self, rule: str) -> bool:
        return self.kept is None or rule in self.kept

    def _keeps_of(self, operation: Operation, name: str) -> bool:
        return self.kept is None or f"{operation.path}.{name}" in self.kept

    @cached_property
    def now(self) -> float:
        return self.plant.data.now if self.keeps("shop.now") else 0.0

    def must_plan(self, index: int) -> bool:
        job = self.plant.data.jobs[index]
        if index not in self.plant.optional or self.plant.floor.last_started(job):
            return True
        return any(each.pin_start is not None and self._keeps_of(each, "pin") for each in job.operations)

    def release(self, job: int) -> float:
        return self.plant.data.jobs[job].release if self.keeps(f"shop.jobs[{job}].release") else 0.0

    def deadline(self, job: int) -> float:
        deadline = self.plant.data.jobs[job].deadline
        return deadline if deadline is not None and self.keeps(f"shop.jobs[{job}].deadline") else math.inf

    def earlier(self, job: int) -> list[int]:
        return self.plant.earlier(job) if self.keeps(f"shop.jobs[{job}].after") else []

    def min_wait(self, operation: Operation) -> float:
        return operation.min_wait if operation.min_wait and self._keeps_of(operation, "min_wait") else 0.0

    def max_wait(self, operation: Operation) -> float:
        if operation.max_wait is None or not self._keeps_of(operation, "max_wait"):
            return math.inf
        return operation.max_wait + self.longer_wait

    def frozen(self, operation: Operation) -> Placement | None:
        placement = self.plant.floor.frozen.get(operation)
        return placement if placement and self.keeps("shop.frozen_until") else None

    def pin(self, operation: Operation) -> tuple[float | None, tuple[int, ...]]:
        """The start to which the operation is fixed, if any, and the machines that are left to it."""
        if placement := self.frozen(operation):
            return placement.start, (placement.machine,)
        is_pinned = operation.pin_start is not None or operation.pin_machine is not None
        if is_pinned and self._keeps_of(operation, "pin"):
            return operation.pin_start, operation.allowed
        return None, operation.machines

    def end_of_started(self, operation: Operation) -> float:
        end = self.plant.floor.started[operation].end
        return end if self._keeps_of(operation, "actual_start") else min(end, self.plant.data.now)

    def running_end(self, machine: int) -> float:
        """When the work that runs on the machine ends, or 0 if none does."""
        operation = self.plant.last_started_on.get(machine)
        end = self.end_of_started(operation) if operation else 0.0
        return end if end > self.plant.data.now else 0.0

    def capacity(self, resource: int) -> float:
        is_kept = self.keeps(f"shop.resources[{resource}].capacity")
        return self.plant.data.resources[resource].capacity if is_kept else math.inf

    def breaks(self, machine: int, resources: frozenset[int] = frozenset()) -> Breaks:
        """When the machine or one of the resources does not work."""
        if (machine, resources) not in self._breaks:
            data = self.plant.data
            path = f"shop.machines[{machine}]"
            given = data.machines[machine].availability
            downtimes = [span for place, span in enumerate(given.downtimes) if self.keeps(f"{path}.downtimes[{place}]")]
            availability = Availability(given.calendar if self.keeps(f"{path}.calendar") else None, tuple(downtimes))
            others = [
                data.resources[each].calendar for each in resources if self.keeps(f"shop.resources[{each}].calendar")
            ]
            self._breaks[machine, resources] = self.plant.breaks(availability, frozenset(filter(None, others)))
        return self._breaks[machine, resources]

"""Writes a few of a shop's jobs as a shop of their own, which has a plan whenever the whole has one."""

import math
import re
from collections import defaultdict
from itertools import chain, product

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.plant.setups import SetupTable
from shopwright_server.problems.shop.conflicts import clear_field
from shopwright_server.problems.shop.data import Operation
from shopwright_server.problems.shop.infeasibility.relaxed import Plant

_MOST_FAMILIES = 100
"""A setup table is examined on machines with at most so many families, since every triple of them is looked at."""

_COPIED_LISTS = ("machines", "stages", "resources", "calendars", "setup_tables")
_COPIED_MESSAGES = ("origin_at", "now_at", "frozen_until_at")
_COPIED_VALUES = ("time_unit", "time_zone", "same_sequence", "now", "frozen_until")
_JOB_FIELD = re.compile(r"shop\.jobs\[(\d+)\](.*)")
_RUNNING_FIELD = re.compile(r"\.operations\[(\d+)\]\.actual_start")


class Excerpt:
    """An excerpt has some jobs, and the started work that is in their way. All else keeps its place in the lists."""

    def __init__(self, shop: v1.Shop, plant: Plant, jobs: frozenset[int]) -> None:
        """`jobs` must include all the jobs that they wait for."""
        self._given = shop
        self._plant = plant
        self._jobs = sorted(jobs)
        remaining = [operation for job in jobs for operation in plant.floor.remaining(plant.data.jobs[job])]
        self._machines = {machine for operation in remaining for machine in operation.machines}
        self._others_work = self._started_in_the_way(remaining, jobs)

        # The cost is an objective so that jobs may keep their rejection costs.
        self.request = v1.SolveRequest(objectives=[v1.Objective(metric=v1.METRIC_TOTAL_COST)])
        self._copy_plant()
        for job in self._jobs:
            self._add_job(job)
        for operations in self._others_work:
            self._add_started(operations)
        self._add_frozen_plan(jobs)
        self._ease_machines(jobs)

    def original_field(self, field: str) -> str:
        match = _JOB_FIELD.fullmatch(field)
        if not match:
            return field
        place = int(match[1])
        if place < len(self._jobs):
            return f"shop.jobs[{self._jobs[place]}]{match[2]}"
        running = _RUNNING_FIELD.fullmatch(match[2])
        if not running:
            return ""
        operation = self._others_work[place - len(self._jobs)][int(running[1])]
        return f"{operation.path}.actual_start"

    def _started_in_the_way(self, remaining: list[Operation], jobs: frozenset[int]) -> list[list[Operation]]:
        """For each other job, its work that is last on one of the machines or still holds one of the resources."""
        plant = self._plant
        resources = {need.resource for operation in remaining for need in operation.needs}

        def holds_a_resource(operation: Operation) -> bool:
            is_running = plant.floor.started[operation].end > plant.data.now
            return is_running and any(need.resource in resources for need in operation.needs)

        by_job = defaultdict(list)
        for machine, operation in plant.last_started_on.items():
            if operation.job not in jobs and (machine in self._machines or holds_a_resource(operation)):
                by_job[operation.job].append(operation)
        return list(by_job.values())

    def _copy_plant(self) -> None:
        shop = self.request.shop
        for field, value in self._given.ListFields():
            if field.name in _COPIED_LISTS:
                getattr(shop, field.name).extend(value)
            elif field.name in _COPIED_MESSAGES:
                getattr(shop, field.name).CopyFrom(value)
            elif field.name in _COPIED_VALUES:
                setattr(shop, field.name, value)

    def _add_job(self, index: int) -> None:
        job = self.request.shop.jobs.add()
        job.CopyFrom(self._given.jobs[index])
        if not self._plant.earlier(index):
            job.ClearField("after")
        for operation, written in zip(self._plant.data.jobs[index].operations, job.operations, strict=True):
            if operation in self._plant.instance.lapsed:
                written.ClearField("max_wait")
            if operation in self._plant.floor.started:
                self._write_actuals(operation, written)

    def _add_started(self, operations: list[Operation]) -> None:
        given = self._given.jobs[operations[0].job]
        job = self.request.shop.jobs.add(id=given.id, family=given.family)
        if given.HasField("quantity"):
            job.quantity = given.quantity
        # The deadline cannot bind. It keeps the model's horizon near, which a job without one would not.
        ends = [self._plant.floor.started[operation].end for operation in operations]
        job.deadline = math.ceil(max(self._plant.data.now, *ends)) + 1
        for operation in operations:
            job.operations.append(given.operations[operation.position])
            job.operations[-1].ClearField("blocking")
            self._write_actuals(operation, job.operations[-1])

    def _write_actuals(self, operation: Operation, written: v1.ShopOperation) -> None:
        """Work that the previous plan had started becomes a fact, since only its frozen rest is carried over."""
        data = self._plant.data
        placement = self._plant.floor.started[operation]
        for name in ("actual_start", "actual_end", "remaining_duration"):
            clear_field(written, name)
        written.actual_machine = data.machines[placement.machine].id
        written.actual_start = placement.start
        if placement.end <= data.now:
            written.actual_end = placement.end
        else:
            breaks = self._plant.instance.working.breaks(placement.machine, operation.needs)
            written.remaining_duration = breaks.worked(data.now, placement.end)

    def _add_frozen_plan(self, jobs: frozenset[int]) -> None:
        data = self._plant.data
        shop = self.request.shop
        for operation, placement in self._plant.floor.frozen.items():
            if operation.job in jobs:
                planned = shop.previous.operations.add(job=data.jobs[operation.job].id, operation=operation.id)
                planned.machine = data.machines[placement.machine].id
                planned.start = placement.start
                planned.end = placement.end
        if not shop.HasField("previous"):
            clear_field(shop, "frozen_until")

    def _ease_machines(self, jobs: frozenset[int]) -> None:
        """A job that is left out may have made a changeover shorter, or possible at all, by coming in between."""
        plant = self._plant
        shop = self.request.shop
        started = chain(*(plant.data.jobs[job].operations for job in jobs), *self._others_work)
        busy = {plant.floor.started[operation].machine for operation in started if operation in plant.floor.started}
        frozen = {placement.machine for operation, placement in plant.floor.frozen.items() if operation.job not in jobs}

        for index, machine in enumerate(plant.data.machines):
            written = shop.machines[index]
            if index not in self._machines:
                clear_field(written, "setup_table")
                if index not in busy:
                    written.ClearField("calendar")
                    written.ClearField("downtimes")
            elif machine.table and not plant.jobs_on[index] <= jobs:
                if index in frozen or len(plant.families_on[index]) > _MOST_FAMILIES:
                    clear_field(written, "setup_table")
                else:
                    written.setup_table = self._add_shortest_changeovers(index, machine.table, jobs)

    def _add_shortest_changeovers(self, machine: int, table: SetupTable, jobs: frozenset[int]) -> str:
        """Adds a table in which no changeover takes longer than a detour through other jobs. Returns its id.

        It has no crew, which could do two short changeovers at times at which it has none for a long one. Its detours
        ignore bans, so that a conflict of the excerpt rests on no ban that it does not name.
        """
        plant = self._plant
        data = plant.data
        least_work: dict[str, float] = defaultdict(lambda: math.inf)
        for job in plant.jobs_on[machine] - jobs:
            works = [each.duration_on(machine) for each in data.jobs[job].operations if machine in each.machines]
            family = data.jobs[job].family
            least_work[family] = min(least_work[family], *works)

        last = plant.last_started_on.get(machine)
        first_family = data.jobs[last.job].family if last else data.machines[machine].initial_family
        families = sorted(plant.families_on[machine] | {first_family})
        direct = np.array([[table.between(before, after).duration for after in families] for before in families])
        detours = _shortest_detours(direct, [least_work[family] for family in families])

        tables = self.request.shop.setup_tables
        # An id that is longer than all others is sure to be new.
        written = tables.add(id=max((each.id for each in tables), key=len) + "+")
        kept = {data.jobs[job].family for job in plant.jobs_on[machine] & jobs} | {first_family}
        for (row, before), (column, after) in product(enumerate(families), repeat=2):
            if before and after and {before, after} <= kept:
                own = math.inf if table.between(before, after).forbidden else direct[row, column]
                written.setups.add(from_family=before, to_family=after, duration=min(own, detours[row, column]))
        return written.id


def _shortest_detours(direct: Floats, least_work: list[float]) -> Floats:
    """The least time from one family to another through at least one piece of other work (Floyd and Warshall)."""
    detours = np.full_like(direct, math.inf)
    for family, work in enumerate(least_work):
        shortest = np.minimum(direct, detours)
        detours = np.minimum(detours, shortest[:, [family]] + work + shortest[[family], :])
    return detours

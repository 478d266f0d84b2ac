"""Writes a schedule in the caller's ids and units, and reads one back."""

from functools import cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.engine.records import Records
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.plant.changeovers import plain_entry
from shopwright_server.problems.shop.arrays import NONE, SLOT
from shopwright_server.problems.shop.data import Job, Operation, Placement
from shopwright_server.problems.shop.delays import explain_delays
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.instance import Instance

_LATENESS_SLACKS = 2
"""A job is late only when it ends more than so many slacks after its due date, since both times carry float noise."""

_START = attrgetter("start")
_END = attrgetter("end")


class _Setup(NamedTuple):
    """A setup is the changeover before an operation, as the written plan reports it."""

    from_family: str
    duration: float


def write_plan(instance: Instance, slots: Records) -> v1.ShopPlan:
    return _PlanWriter(instance, slots).write()


class _PlanWriter:
    """A plan writer turns one schedule into the caller's message, and adds up each machine's use on the way."""

    def __init__(self, instance: Instance, slots: Records) -> None:
        self._instance = instance
        self._data = instance.data
        self._placements = _placements(instance, slots)
        self._setups = self._place_setups()
        self._late: dict[Job, v1.ShopPlannedJob] = {}
        self._first_with_breaks: dict[Breaks, v1.ShopPlannedMachine] = {}
        self._plan = v1.ShopPlan()
        self._busy_time = [0.0] * len(instance.data.machines)
        self._setup_time = [0.0] * len(instance.data.machines)

    def write(self) -> v1.ShopPlan:
        placements = self._placements
        for job in self._data.jobs:
            placed = [placements[operation] for operation in job.operations if operation in placements]
            summary = self._plan.jobs.add(job=job.id, rejected=not placed)
            if placed:
                self._write_operations(job, placed)
                self._write_summary(job, placed, summary)
        self._write_delays()

        makespan = max([0.0, *map(_END, placements.values())])
        for machine in range(len(self._data.machines)):
            self._write_machine(machine, makespan)
        return self._plan

    def _place_setups(self) -> dict[Operation, _Setup]:
        """Finds the changeovers, and puts their true times into the placements.

        One that needs no crew is done as late as it can be.
        """
        data = self._data
        placements = self._placements
        setups = {}
        families = [machine.initial_family for machine in data.machines]
        with_table = [item for item in placements.items() if data.machines[item[1].machine].table]
        for operation, placement in sorted(with_table, key=lambda item: item[1].end):
            index, start, end, setup_start, _ = placement
            duration = 0.0
            if end > start:
                family = data.jobs[operation.job].family
                if operation not in self._instance.floor.started:
                    duration = data.machines[index].changeover(families[index], family).duration
                if duration:
                    placements[operation] = self._with_setup(placement, duration)
                    setups[operation] = _Setup(families[index], duration)
                families[index] = family
            if not duration and setup_start is not None:
                placements[operation] = Placement(index, start, end)
        return setups

    def _with_setup(self, placement: Placement, duration: float) -> Placement:
        machine, start, end, setup_start, _ = placement
        breaks = self._instance.working.of_setups(machine)
        if self._data.machines[machine].crew:
            setup_start = setup_start or 0.0
        else:
            setup_start = self._tidy(breaks.begin(start, duration))
        setup_end = self._tidy(breaks.finish(setup_start, duration))
        return Placement(machine, start, end, setup_start, setup_end)

    def _write_operations(self, job: Job, placed: list[Placement]) -> None:
        data = self._data
        started = self._instance.floor.started
        add = self._plan.operations.add
        for operation, (machine, start, end, setup_start, setup_end) in zip(job.operations, placed, strict=True):
            planned = add()
            planned.job = job.id
            planned.operation = operation.id
            planned.machine = data.machines[machine].id
            data.clock.write(planned, start, end)
            if operation in started:
                breaks = self._instance.working.breaks(machine)
                self._busy_time[machine] += breaks.worked(max(start, 0.0), max(end, 0.0))
            else:
                self._busy_time[machine] += operation.duration_on(machine)

            if setup_start is not None and setup_end is not None and operation in self._setups:
                setup = self._setups[operation]
                written = planned.setup
                written.from_family = setup.from_family
                written.to_family = job.family
                written.duration = setup.duration
                data.clock.write(written, setup_start, setup_end)
                self._setup_time[machine] += setup.duration

    def _write_summary(self, job: Job, placed: list[Placement], summary: v1.ShopPlannedJob) -> None:
        start = min(map(_START, placed))
        end = max(map(_END, placed))
        self._data.clock.write(summary, start, end)
        if job.due is not None and end > job.due + _LATENESS_SLACKS * slack(end):
            summary.tardiness = self._tidy(end - job.due)
            self._late[job] = summary

    def _write_delays(self) -> None:
        tidy = cache(self._tidy)
        for job, delays in explain_delays(self._instance, self._placements, self._late).items():
            add = self._late[job].delays.add
            for cause, subject, duration in delays:
                delay = add()
                delay.cause = cause
                delay.subject = subject
                delay.duration = tidy(duration)

    def _write_machine(self, machine: int, makespan: float) -> None:
        breaks = self._instance.working.breaks(machine)
        busy_time = self._busy_time[machine]
        setup_time = self._setup_time[machine]
        idle_time = max(breaks.worked(0.0, makespan) - busy_time - setup_time, 0.0)
        use = self._plan.machines.add(
            machine=self._data.machines[machine].id,
            busy_time=self._tidy(busy_time),
            setup_time=self._tidy(setup_time),
            idle_time=self._tidy(idle_time),
        )

        first = self._first_with_breaks.setdefault(breaks, use)
        if first is not use:
            use.non_working.extend(first.non_working)
            return
        for start, end in zip(breaks.starts, breaks.ends, strict=True):
            if start >= makespan:
                break
            if end > 0:
                self._data.clock.write(use.non_working.add(), max(start, 0.0), min(end, makespan))

    def _tidy(self, time: float) -> float:
        """Takes the float noise out of a sum of times."""
        grid = self._instance.grids.time
        on_grid = grid.value(grid.nearest(time))
        return on_grid if abs(on_grid - time) <= slack(time) else time


def _placements(instance: Instance, slots: Records) -> dict[Operation, Placement]:
    """Places the started operations and those of the schedule, in the caller's units."""
    grid = instance.grids.time

    def in_units(field: str) -> list[float]:
        times: list[float] = (slots[field] * float(grid.step.numerator) / grid.step.denominator).tolist()
        return times

    rows = zip(
        instance.operations,
        slots["mode"].tolist(),
        instance.arrays.modes["machine"][slots["mode"]].tolist(),
        in_units("start"),
        in_units("end"),
        in_units("setup_start"),
        in_units("setup_end"),
        strict=True,
    )
    placements = dict(instance.floor.started)
    for operation, mode, machine, start, end, setup_start, setup_end in rows:
        if mode == NONE:
            continue
        if not grid.exact:
            pinned = instance.floor.pinned_start(operation)
            if pinned is not None:
                start = pinned
            # The slot is a little longer than the work. It is kept where an earlier end could break something.
            route = instance.data.jobs[operation.job].operations
            if not instance.in_use & EARLINESS and all(other.max_wait is None for other in route):
                end = instance.working.breaks(machine, operation.needs).finish(start, operation.duration_on(machine))
            end = max(end, start)
        if instance.data.machines[machine].table:
            placements[operation] = Placement(machine, start, end, setup_start, setup_end)
        else:
            placements[operation] = Placement(machine, start, end)
    return placements


def read_plan(instance: Instance, plan: v1.ShopPlan) -> Records:
    """Returns the slots of a plan that `write_plan` made for the same request."""
    shop = instance.arrays
    data = instance.data
    grid = instance.grids.time
    planned = {(given.job, given.operation): given for given in plan.operations}
    machine_indices = {machine.id: index for index, machine in enumerate(data.machines)}

    slots = np.zeros(len(shop.ops), dtype=SLOT)
    slots["mode"] = NONE
    visits = []
    for op, operation in enumerate(instance.operations):
        given = planned.get((data.jobs[operation.job].id, operation.id))
        if given is None:
            continue
        machine = machine_indices[given.machine]
        first_mode = shop.ops[op]["first_mode"]
        machines = shop.modes["machine"][first_mode : shop.ops[op]["end_mode"]].tolist()
        slots["mode"][op] = first_mode + machines.index(machine)
        slots["start"][op] = grid.down(given.start)
        slots["end"][op] = grid.up(given.end)
        slots["setup_start"][op] = grid.down(given.setup.start)
        slots["setup_end"][op] = grid.up(given.setup.end)
        if given.end > given.start:
            visits.append((given.start, machine, op, shop.jobs["family"][operation.job]))

    # Each changeover follows from the order of the families on its machine.
    families = shop.machines["family"].copy()
    tables = shop.machines["table"]
    for _, machine, op, family in sorted(visits):
        slots["setup"][op] = plain_entry(shop.changeovers.listed, tables[machine], families[machine], family)
        families[machine] = family
    return slots

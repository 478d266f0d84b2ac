"""Writes a schedule in the caller's ids and units, and reads one back."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from shopwright import v1
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.changeovers import plain_entry
from shopwright_server.problems.shop.arrays import NONE, SLOT, Records
from shopwright_server.problems.shop.data import Operation, Placement
from shopwright_server.problems.shop.delays import Delays
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.instance import Instance

_TIMES = ("start", "end", "setup_start", "setup_end")


def write_plan(instance: Instance, slots: Records) -> v1.ShopPlan:
    data = instance.data
    plan = v1.ShopPlan()
    placements = _placements(instance, slots)
    setups = _setups(instance, placements)
    delays = Delays(instance, placements)
    tidy = _tidier(instance)
    busy = defaultdict[int, float](float)
    changing = defaultdict[int, float](float)
    for job in data.jobs:
        placed = [placements[each] for each in job.operations if each in placements]
        summary = plan.jobs.add(job=job.id, rejected=not placed)
        if not placed:
            continue
        for operation, at in zip(job.operations, placed, strict=True):
            planned = plan.operations.add(job=job.id, operation=operation.id, machine=data.machines[at.machine].id)
            data.clock.write(planned, at.start, at.end)
            if operation in instance.floor.started:
                busy[at.machine] += instance.working.breaks(at.machine).worked(max(at.start, 0.0), max(at.end, 0.0))
            else:
                busy[at.machine] += operation.duration_on(at.machine)
            if at.setup_start is not None and at.setup_end is not None and operation in setups:
                planned.setup.from_family, planned.setup.duration = setups[operation]
                planned.setup.to_family = job.family
                data.clock.write(planned.setup, at.setup_start, at.setup_end)
                changing[at.machine] += planned.setup.duration
        end = max(at.end for at in placed)
        data.clock.write(summary, min(at.start for at in placed), end)
        if job.due is not None and end > job.due + 2 * slack(end):
            summary.tardiness = tidy(end - job.due)
            for cause, subject, duration in delays.of(job):
                summary.delays.add(cause=cause, subject=subject, duration=tidy(duration))
    makespan = max([0.0, *(at.end for at in placements.values())])
    for place, machine in enumerate(data.machines):
        breaks = instance.working.breaks(place)
        idle = max(breaks.worked(0.0, makespan) - busy[place] - changing[place], 0.0)
        use = plan.machines.add(
            machine=machine.id, busy_time=tidy(busy[place]), setup_time=tidy(changing[place]), idle_time=tidy(idle)
        )
        for start, end in zip(breaks.starts, breaks.ends, strict=True):
            if start >= makespan:
                break
            if end > 0:
                data.clock.write(use.non_working.add(), max(start, 0.0), min(end, makespan))
    return plan


def _tidier(instance: Instance) -> Callable[[float], float]:
    """Takes the float noise out of sums of times."""
    grid = instance.grids.time
    return lambda time: near if abs((near := grid.value(grid.nearest(time))) - time) <= slack(time) else time


def _placements(instance: Instance, slots: Records) -> dict[Operation, Placement]:
    grid = instance.grids.time
    placements = dict(instance.floor.started)
    machines = instance.arrays.modes["machine"][slots["mode"]].tolist()
    times = (slots[name] * float(grid.step.numerator) / grid.step.denominator for name in _TIMES)
    rows = zip(instance.operations, slots["mode"].tolist(), machines, *(each.tolist() for each in times), strict=True)
    for operation, mode, machine, start, end, setup_start, setup_end in rows:
        if mode == NONE:
            continue
        if not grid.exact:
            pinned = instance.pinned_start(operation)
            start = start if pinned is None else pinned
            # The slot is a little longer than the work. It is kept where an earlier end could break something.
            route = instance.data.jobs[operation.job].operations
            if not instance.in_use & EARLINESS and all(each.max_wait is None for each in route):
                end = instance.working.breaks(machine, operation.needs).finish(start, operation.duration_on(machine))
            end = max(end, start)
        placements[operation] = Placement(machine, start, end, setup_start, setup_end)
    return placements


def _setups(instance: Instance, placements: dict[Operation, Placement]) -> dict[Operation, tuple[str, float]]:
    """The family before and the duration. It puts the true times of changeovers into `placements`.

    One that needs no crew is done as late as it can be.
    """
    data = instance.data
    setups = {}
    tidy = _tidier(instance)
    families = [machine.initial_family for machine in data.machines]
    for operation, at in sorted(placements.items(), key=lambda item: item[1].end):
        machine = data.machines[at.machine]
        family = data.jobs[operation.job].family
        duration = 0.0
        if at.end > at.start and machine.table:
            if operation not in instance.floor.started:
                duration = machine.changeover(families[at.machine], family).duration
            if duration:
                breaks = instance.working.of_setups(at.machine)
                start = at.setup_start or 0.0 if machine.crew else tidy(breaks.begin(at.start, duration))
                placements[operation] = Placement(*at[:3], start, tidy(breaks.finish(start, duration)))
                setups[operation] = (families[at.machine], duration)
            families[at.machine] = family
        if not duration and at.setup_start is not None:
            placements[operation] = Placement(*at[:3])
    return setups


def read_plan(instance: Instance, plan: v1.ShopPlan) -> Records:
    """For a plan that `write_plan` made for the same request."""
    shop = instance.arrays
    data = instance.data
    grid = instance.grids.time
    planned = {(each.job, each.operation): each for each in plan.operations}
    machine_ids = {machine.id: place for place, machine in enumerate(data.machines)}
    slots = np.zeros(len(shop.ops), dtype=SLOT)
    order = []
    slots["mode"] = NONE
    for op, operation in enumerate(instance.operations):
        if given := planned.get((data.jobs[operation.job].id, operation.id)):
            first = shop.ops[op]["first_mode"]
            machine = machine_ids[given.machine]
            mode = first + shop.modes["machine"][first : shop.ops[op]["end_mode"]].tolist().index(machine)
            setup = grid.down(given.setup.start), grid.up(given.setup.end)
            slots[op] = (mode, grid.down(given.start), grid.up(given.end), 0, *setup)
            if given.end > given.start:
                order.append((given.start, machine, op, shop.jobs[operation.job]["family"]))
    families = shop.machines["family"].copy()
    for _, machine, op, family in sorted(order):
        slots[op]["setup"] = plain_entry(
            shop.changeovers.listed, shop.machines[machine]["table"], families[machine], family
        )
        families[machine] = family
    return slots

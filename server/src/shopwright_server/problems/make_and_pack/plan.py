"""Writes batches as the caller's plan, and reads such a plan back."""

from itertools import pairwise

import numpy as np

from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.data import FIELD, Machine
from shopwright_server.problems.make_and_pack.instance import Instance

_Work = tuple[v1.MakeAndPackStep, str, float]
"""A written step that occupies its machine, with its family and its working time."""


def write_plan(instance: Instance, batches: Batches) -> v1.MakeAndPackPlan:
    plant = instance.plant
    plan = v1.MakeAndPackPlan()
    modes = plant.modes
    sizes = instance.sizes.orders
    on_machine: list[list[_Work]] = [[] for _ in plant.machines]
    of_order: list[list[v1.MakeAndPackBatch]] = [[] for _ in plant.orders]
    sequence = np.lexsort((batches.start[:, 0], batches.order))
    for number, size, *steps in zip(*(column[sequence].tolist() for column in batches), strict=True):
        order = plant.orders[number]
        batch = plan.batches.add(order=order.id, quantity=float(size * sizes[number].step))
        of_order[number].append(batch)
        for stage, (machine, level, start, end) in enumerate(zip(*steps, strict=True)):
            step = batch.steps.add(stage=plant.stages[stage], machine=plant.machines[machine].id)
            step.accelerator = order.accelerators[stage][level - 1].id if level else ""
            mode = number, machine, level
            work = float(modes.fixed_time[mode] + modes.unit_time[mode] * batch.quantity)
            start = instance.time.value(start)
            end = instance.time.value(end)
            if work and not instance.time.exact:  # the grid gave it a little too long, and its end is what counts
                start = instance.breaks[machine].begin(end, work)
            plant.clock.write(step, start, end)
            if work:
                on_machine[machine].append((step, order.family, work))
    for order, own in zip(plant.orders, of_order, strict=True):
        start = min(batch.steps[0].start for batch in own)
        end = max(batch.steps[-1].end for batch in own)
        late = 0.0 if order.due is None else _tidy(max(end - order.due, 0.0))
        plant.clock.write(plan.orders.add(order=order.id, batch_count=len(own), tardiness=late), start, end)
    makespan = max(order.end for order in plan.orders)
    for number in sorted(range(len(plant.machines)), key=lambda number: plant.machines[number].place):
        works = sorted(on_machine[number], key=lambda work: work[0].start)
        plan.machines.append(_use_of(instance, plant.machines[number], instance.breaks[number], works, makespan))
    return plan


def _use_of(
    instance: Instance, machine: Machine, breaks: Breaks, works: list[_Work], makespan: float
) -> v1.MakeAndPackPlannedMachine:
    """Also writes each changeover into its step, as late as it can be done."""
    clock = instance.plant.clock
    setup_time = 0.0
    families = pairwise([machine.initial_family, *(family for _, family, _ in works)])
    for (step, _, _), (before, after) in zip(works, families, strict=True):
        if machine.setup_table and (duration := machine.setup_table.between(before, after).duration):
            start = max(_tidy(breaks.begin(step.start, duration)), 0.0)
            clock.write(step.setup, start, min(_tidy(breaks.finish(start, duration)), step.start))
            step.setup.duration = duration
            step.setup.from_family = before
            step.setup.to_family = after
            setup_time += duration
    busy = sum(work for _, _, work in works)
    use = v1.MakeAndPackPlannedMachine(machine=machine.id, busy_time=_tidy(busy), setup_time=_tidy(setup_time))
    use.idle_time = max(_tidy(breaks.worked(0.0, makespan) - busy - setup_time), 0.0)
    for start, end in breaks.spans:
        if end > 0 and start < makespan:
            clock.write(use.non_working.add(), max(start, 0.0), min(end, makespan))
    return use


def _tidy(number: float) -> float:
    """Without the last digits that sums of floats leave: 3.9 and not 3.8999999999999986."""
    short = round(number, 6)
    return short + 0.0 if abs(short - number) <= slack(number) else number


def read_plan(instance: Instance, plan: v1.MakeAndPackPlan) -> Batches:
    """The nearest batches on the grids to a plan that has passed the checker."""
    plant = instance.plant
    faults = Faults()
    orders = {order.id: number for number, order in enumerate(plant.orders)}
    machines = {machine.id: number for number, machine in enumerate(plant.machines)}
    order = np.array([orders[batch.order] for batch in plan.batches], dtype=np.int64)
    size = np.rint([batch.quantity for batch in plan.batches] / instance.sizes.steps[order, 0, 0]).astype(np.int64)
    batches = Batches(order, size, *np.zeros((4, len(order), len(plant.stages)), dtype=np.int64))
    for place, batch in enumerate(plan.batches):
        for stage, step in enumerate(batch.steps):
            names = ["", *(each.id for each in plant.orders[order[place]].accelerators.get(stage, ()))]
            batches.machine[place, stage] = machines[step.machine]
            batches.level[place, stage] = names.index(step.accelerator)
            for times, name in ((batches.start, "start"), (batches.end, "end")):
                steps = instance.time.nearest(plant.clock.planned(faults, FIELD, step, name) or 0.0)
                times[place, stage] = min(steps, instance.arrays.horizon + 1)
    return batches

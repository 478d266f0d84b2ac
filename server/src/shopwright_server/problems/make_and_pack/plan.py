"""Writes batches as the caller's plan, and reads such a plan back."""

from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.faults import Faults
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.problems.make_and_pack.arrays import Batches, blank_batches
from shopwright_server.problems.make_and_pack.data import FIELD, Machine, Order
from shopwright_server.problems.make_and_pack.delays import explain_delays
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.refitting import FittedBatches

# A time is written with this many decimals if only float noise is lost by that. Other times keep all their digits.
_TIDY_DECIMALS = 6


class _Visit(NamedTuple):
    """A Visit is a written step, with the index of its machine."""

    step: v1.MakeAndPackStep
    machine: int
    family: str
    work: float
    """Its working time, without pauses."""


def write_plan(instance: Instance, batches: Batches | FittedBatches) -> v1.MakeAndPackPlan:
    plant = instance.plant
    plan = v1.MakeAndPackPlan()
    all_visits = _write_batches(instance, batches, plan)
    visits_by_machine: list[list[_Visit]] = [[] for _ in plant.machines]
    for visit in all_visits:
        if visit.work:
            visits_by_machine[visit.machine].append(visit)

    batches_by_order: dict[str, list[v1.MakeAndPackBatch]] = {order.id: [] for order in plant.orders}
    for batch in plan.batches:
        batches_by_order[batch.order].append(batch)
    for order in plant.orders:
        _write_order(instance, order, batches_by_order[order.id], plan)

    makespan = max(order.end for order in plan.orders)
    in_request_order = sorted(range(len(plant.machines)), key=lambda number: plant.machines[number].position)
    for number in in_request_order:
        visits = sorted(visits_by_machine[number], key=lambda visit: visit.step.start)
        plan.machines.append(_planned_machine(instance, number, visits, makespan))
    _write_delays(instance, all_visits, plan)
    return plan


def _write_batches(instance: Instance, batches: Batches | FittedBatches, plan: v1.MakeAndPackPlan) -> list[_Visit]:
    """Writes the batches order by order, each order's by their start. Returns their steps in that order."""
    plant = instance.plant
    modes = plant.modes
    visits = []
    sequence = np.lexsort((batches.start[:, 0], batches.order))
    columns = [column[sequence].tolist() for column in batches]
    for number, size, machines, levels, starts, ends in zip(*columns, strict=True):
        order = plant.orders[number]
        batch = plan.batches.add(order=order.id, quantity=float(size * instance.sizes.orders[number].step))
        for stage, (machine, level) in enumerate(zip(machines, levels, strict=True)):
            step = batch.steps.add(stage=plant.stages[stage], machine=plant.machines[machine].id)
            step.accelerator = order.accelerators[stage][level - 1].id if level else ""

            mode = (number, machine, level)
            work = float(modes.fixed_time[mode] + modes.unit_time[mode] * batch.quantity)
            start = instance.time.value(starts[stage])
            end = instance.time.value(ends[stage])
            if work and not instance.time.exact:
                # The grid gave the step a little too long. Its end is what counts, so it starts later.
                start = instance.breaks[machine].begin(end, work)
            plant.clock.write(step, start, end)
            visits.append(_Visit(step, machine, order.family, work))
    return visits


def _write_order(
    instance: Instance, order: Order, batches: list[v1.MakeAndPackBatch], plan: v1.MakeAndPackPlan
) -> None:
    start = min(batch.steps[0].start for batch in batches)
    end = max(batch.steps[-1].end for batch in batches)
    tardiness = 0.0 if order.due is None else _tidy(max(end - order.due, 0.0))
    planned = plan.orders.add(order=order.id, batch_count=len(batches), tardiness=tardiness)
    instance.plant.clock.write(planned, start, end)


def _write_delays(instance: Instance, visits: list[_Visit], plan: v1.MakeAndPackPlan) -> None:
    machines = [visit.machine for visit in visits]
    orders = {planned.order: planned for planned in plan.orders}
    for order, delay in explain_delays(instance, plan, machines, [visit.work for visit in visits]):
        delay.duration = _tidy(delay.duration)
        orders[order].delays.append(delay)


def _planned_machine(
    instance: Instance, number: int, visits: list[_Visit], makespan: float
) -> v1.MakeAndPackPlannedMachine:
    """Sums up the use of a machine, and also writes each of its changeovers into the step that follows it."""
    machine = instance.plant.machines[number]
    breaks = instance.breaks[number]
    setup_time = _write_setups(instance, machine, breaks, visits)
    busy_time = sum(visit.work for visit in visits)

    planned = v1.MakeAndPackPlannedMachine(machine=machine.id, busy_time=_tidy(busy_time), setup_time=_tidy(setup_time))
    planned.idle_time = max(_tidy(breaks.worked(0.0, makespan) - busy_time - setup_time), 0.0)
    for start, end in breaks.spans:
        if end > 0 and start < makespan:
            instance.plant.clock.write(planned.non_working.add(), max(start, 0.0), min(end, makespan))
    return planned


def _write_setups(instance: Instance, machine: Machine, breaks: Breaks, visits: list[_Visit]) -> float:
    """Each changeover is done as late as it can be. Returns their total time."""
    if not machine.setup_table:
        return 0.0
    setup_time = 0.0
    family_before = machine.initial_family
    for step, _, family, _ in visits:
        duration = machine.setup_table.between(family_before, family).duration
        if duration:
            start = max(_tidy(breaks.begin(step.start, duration)), 0.0)
            end = min(_tidy(breaks.finish(start, duration)), step.start)
            instance.plant.clock.write(step.setup, start, end)
            step.setup.duration = duration
            step.setup.from_family = family_before
            step.setup.to_family = family
            setup_time += duration
        family_before = family
    return setup_time


def _tidy(number: float) -> float:
    """Drops the last digits that sums of floats leave, to give 3.9 and not 3.8999999999999986."""
    short = round(number, _TIDY_DECIMALS) + 0.0  # Adding zero turns -0.0 into 0.0.
    return short if abs(short - number) <= slack(number) else number


def read_plan(instance: Instance, plan: v1.MakeAndPackPlan) -> Batches:
    """Returns the batches on the grids that are nearest to a plan that has passed the checker."""
    plant = instance.plant
    order_numbers = {order.id: number for number, order in enumerate(plant.orders)}
    machine_numbers = {machine.id: number for number, machine in enumerate(plant.machines)}
    orders = np.array([order_numbers[batch.order] for batch in plan.batches], dtype=np.int64)
    quantities = [batch.quantity for batch in plan.batches]
    batches = blank_batches(len(orders), len(plant.stages))
    batches.order[:] = orders
    batches.size[:] = np.rint(quantities / instance.sizes.steps[orders, 0, 0]).astype(np.int64)

    faults = Faults()

    def grid_time(step: v1.MakeAndPackStep, name: str) -> int:
        """All times past the horizon are alike, and are cut off so that they cannot overflow."""
        time = plant.clock.read_planned_time(faults, FIELD, step, name) or 0.0
        return min(instance.time.nearest(time), instance.arrays.horizon + 1)

    for index, batch in enumerate(plan.batches):
        accelerators = plant.orders[orders[index]].accelerators
        for stage, step in enumerate(batch.steps):
            names_by_level = ["", *(accelerator.id for accelerator in accelerators.get(stage, ()))]
            batches.machine[index, stage] = machine_numbers[step.machine]
            batches.level[index, stage] = names_by_level.index(step.accelerator)
            batches.start[index, stage] = grid_time(step, "start")
            batches.end[index, stage] = grid_time(step, "end")
    return batches

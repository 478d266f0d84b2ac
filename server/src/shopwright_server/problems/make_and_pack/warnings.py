"""Warns of what a valid plant or its plan may do, but surely is not meant to."""

import math
from collections.abc import Iterator

from shopwright import v1
from shopwright_server.engine.grid import Grid
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.setups import SetupTable
from shopwright_server.plant.skipped_changeovers import Queue, Visit, may_skip_changeovers, skipped_changeovers
from shopwright_server.plant.warnings import Plant
from shopwright_server.problems.make_and_pack.data import FIELD, PackData

_STEP_TOLERANCE = 1e-3
"""A size within this share of a step from a multiple is on it, but for float noise in an order of very many steps."""


def as_plant(given: v1.MakeAndPack, data: PackData) -> Plant:
    """The problem as the warnings that it shares with a shop see it."""

    def tables_of(order: int) -> Iterator[SetupTable]:
        for machine, is_offered in zip(data.machines, data.modes.offered[order, :, 0], strict=True):
            if is_offered and machine.setup_table:
                yield machine.setup_table

    return Plant(given, data.clock, "order", data.orders, data.setup_tables, tables_of)


def warnings_of_plan(given: v1.MakeAndPack, data: PackData, plan: v1.MakeAndPackPlan) -> list[v1.Finding]:
    """The plan may be anything. What makes no sense in it is left to the checker."""
    plant = as_plant(given, data)
    if not may_skip_changeovers(plant):
        return []
    orders = {order.id: index for index, order in enumerate(data.orders)}
    queues = {
        machine.id: Queue(machine.id, machine.setup_table, machine.initial_family, [])
        for machine in data.machines
        if machine.setup_table
    }

    def time(step: v1.MakeAndPackStep, name: str) -> float:
        return data.clock.read_planned_time(Faults(), FIELD, step, name) or 0.0

    for batch in plan.batches:
        for step in batch.steps:
            if step.machine in queues and batch.order in orders and time(step, "end") > time(step, "start"):
                queues[step.machine].visits.append(Visit(time(step, "start"), orders[batch.order]))
    return skipped_changeovers(plant, queues.values())


def sizes_off_default_step(data: PackData, grid: Grid, plan: v1.MakeAndPackPlan) -> list[v1.Finding]:
    """Such a plan keeps the rules, but a solve would not find it, and it may beat that solve's bounds."""
    if data.batch_step is not None or not grid.exact:
        return []
    step = float(grid.step)
    for batch in plan.batches:
        if math.isfinite(batch.quantity) and abs(math.remainder(batch.quantity, step)) > _STEP_TOLERANCE * step:
            size = f"a batch of order {quoted(batch.order)} is {shown(batch.quantity)}"
            limit = f"a solve's plans, bounds and proofs keep to the default step of {shown(step)}"
            message = f"{size}, but {limit}; give a finer `batch_step` to let it use such sizes"
            return [v1.Finding(field=f"{FIELD}.batch_step", message=message)]
    return []

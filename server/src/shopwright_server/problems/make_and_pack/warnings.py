"""Warns of what a valid plant or its plan may do, but surely is not meant to."""

import math
from collections.abc import Iterator

from shopwright import v1
from shopwright_server.engine.grid import Grid
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.setups import SetupTable
from shopwright_server.plant.skipped_changeovers import skipped_changeovers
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

    def times_of(step: v1.MakeAndPackStep) -> tuple[float, float]:
        start, end = (data.clock.read_planned_time(Faults(), FIELD, step, name) for name in ("start", "end"))
        return start or 0.0, end or 0.0

    steps = ((batch.order, step) for batch in plan.batches for step in batch.steps)
    return skipped_changeovers(as_plant(given, data), steps, times_of)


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

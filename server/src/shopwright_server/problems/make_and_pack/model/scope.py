"""How much of the problem a schedule model takes in: batches per order, and time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import EARLINESS, Instance
from shopwright_server.problems.make_and_pack.model.machines import counts_working_time

_MOST_LITERALS = 20_000
_MOST_STEPS = 400
_FEW_BREAKS = 20


@dataclass(frozen=True)
class Scope:
    counts: tuple[int, ...]
    horizon: int
    capped: bool
    """True when some order could have more batches."""
    cut_short: bool
    """True when the best plan with these counts might end after the horizon."""


def choose_scope(instance: Instance, goal: Goal, best: Batches | None, growth: int) -> Scope | None:
    """A higher `growth`, from 1, gives a wider scope. None when the model would be too large to be of use."""
    sizes = instance.sizes.orders
    used = [len(split) for split in instance.splits] if instance.splits else [order.fewest for order in sizes]
    if best is not None:
        used = np.maximum(used, np.bincount(best.order)).tolist()
    counts = tuple(min(order.most, count + 2 * growth) for order, count in zip(sizes, used, strict=True))
    if sum(counts) * len(instance.plant.stages) > _MOST_STEPS:
        return None
    enough, certain = _enough_time(instance, goal, counts)
    horizon = min(enough, instance.arrays.horizon)
    if any(len(breaks) > _FEW_BREAKS for breaks in instance.grid_breaks):
        few = min(breaks[_FEW_BREAKS][0] for breaks in instance.grid_breaks if len(breaks) > _FEW_BREAKS)
        needed = int(instance.arrays.orders["release"].max() if best is None else best.end.max())
        horizon = min(horizon, max(few, 2 * needed) * growth)
    capped = any(count < order.most for order, count in zip(sizes, counts, strict=True))
    scope = Scope(counts, horizon, capped, horizon < enough or not certain)
    return scope if is_tractable(instance, counts, horizon) else None


def is_tractable(instance: Instance, counts: Sequence[int], horizon: int) -> bool:
    usable = instance.arrays.modes["largest"] > 0
    slots = np.array(counts)
    literals = int(slots @ usable.sum(axis=(1, 2)))
    for machine, visits in enumerate((slots @ usable.any(axis=2)).tolist()):
        if instance.plant.machines[machine].setup_table:
            literals += visits**2
        if counts_working_time(instance, machine):
            literals += 2 * visits * sum(start < horizon for start, _ in instance.grid_breaks[machine])
    return literals <= _MOST_LITERALS and horizon * max(literals, 1) < 2**56


def _enough_time(instance: Instance, goal: Goal, counts: Sequence[int]) -> tuple[int, bool]:
    """A time by which some best plan ends, and whether that is certain.

    Once all orders are released, and due if being early matters, closing a gap in which nothing runs harms no
    metric. The exception is flow time under calendars, where a later week may suit a batch better.
    """
    arrays = instance.arrays
    plant = instance.plant
    orders = arrays.orders
    modes = arrays.modes
    dues = orders["due"][orders["has_due"] > 0] if goal.metrics & EARLINESS else []
    time = int(max([*orders["release"], *dues]))
    longest = modes["fixed_time"] + modes["unit_time"] * modes["largest"]
    setup = max(int(arrays.changeovers.duration.max()), 0)
    certain = True
    if any(machine.availability.calendar for machine in plant.machines):
        certain = Metric.TOTAL_FLOW_TIME not in goal.metrics
        works = zip(plant.machines, instance.grid_breaks, longest.max(axis=(0, 2)).tolist(), strict=True)
        slowest = [(Breaks(breaks), work, machine.pausable) for machine, breaks, work in works if work]
        for _ in range(sum(counts) * len(plant.stages) if slowest else 0):
            ends = (
                breaks.finish(breaks.earliest(breaks.finish(time, setup), work, pausable=pausable), work)
                for breaks, work, pausable in slowest
            )
            time = round(max(ends))
    else:
        time = max([time, *(breaks[-1][1] for breaks in instance.grid_breaks if breaks)])
        for stage in plant.stage_machines:
            fixed, per_unit = (modes[name][:, stage].max(axis=(1, 2)) for name in ("fixed_time", "unit_time"))
            time += int((fixed + setup) @ counts + per_unit @ orders["quantity"])
    last_deadline = max(int(orders["deadline"].max()), 0)
    if last_deadline <= time or (not certain and last_deadline <= arrays.horizon):
        return last_deadline, True
    return time, certain

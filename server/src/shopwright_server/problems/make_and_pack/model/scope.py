"""Chooses how much of the problem a schedule model takes in: batches per order, and time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.horizon import EARLINESS
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.machines import counts_working_time

# A model has at most this many literals. A larger one takes long to build, and is unlikely to be solved.
_MOST_LITERALS = 20_000
# It has at most this many steps for the same reason, which can be told before its horizon is worked out.
_MOST_STEPS = 400
# The horizon times the literals stays below this, so that sums over the whole model keep well within 64 bits.
_MOST_DOMAIN_SUM = 2**56
# At first each order has this many more slots than it uses. More give room for better plans, but a harder proof.
_SPARE_SLOTS = 2
# At first the horizon takes in only this many breaks of a machine, since each can cost literals for every step.
_FEW_BREAKS = 20
# It is still this many times the end of the incumbent, or else the last release, so that there is room for plans.
_HORIZON_PER_NEEDED = 2


@dataclass(frozen=True)
class Scope:
    """A Scope is the set of plans in which no order has more batches than its count, and all end by the horizon."""

    counts: tuple[int, ...]
    horizon: int
    capped: bool
    """True when some order could have more batches."""
    cut_short: bool
    """True when the best plan with these counts might end after the horizon."""

    @property
    def is_whole(self) -> bool:
        """True when no plan outside the scope can be better than all within it."""
        return not (self.capped or self.cut_short)


def choose_scope(instance: Instance, goal: Goal, best: Batches | None, growth: int) -> Scope | None:
    """A higher `growth`, from 1, gives a wider scope. Returns None when the model would be too large to be of use."""
    sizes = instance.sizes.orders
    used = [len(split) for split in instance.splits] if instance.splits else [order.fewest for order in sizes]
    if best is not None:
        used = np.maximum(used, np.bincount(best.order)).tolist()
    counts = tuple(min(order.most, count + _SPARE_SLOTS * growth) for order, count in zip(sizes, used, strict=True))
    if sum(counts) * len(instance.plant.stages) > _MOST_STEPS:
        return None

    enough, certain = _enough_time(instance, goal, counts)
    horizon = min(enough, instance.arrays.horizon)
    first_surplus_breaks = [breaks[_FEW_BREAKS][0] for breaks in instance.grid_breaks if len(breaks) > _FEW_BREAKS]
    if first_surplus_breaks:
        needed = int(instance.arrays.orders["release"].max() if best is None else best.end.max())
        first_horizon = max(min(first_surplus_breaks), _HORIZON_PER_NEEDED * needed)
        horizon = min(horizon, first_horizon * growth)
    if not is_tractable(instance, counts, horizon):
        return None

    capped = any(count < order.most for order, count in zip(sizes, counts, strict=True))
    return Scope(counts, horizon, capped, cut_short=horizon < enough or not certain)


def is_tractable(instance: Instance, counts: Sequence[int], horizon: int) -> bool:
    """Estimates the model's literals: those for the slots' modes, for changeovers, and for times between breaks."""
    usable = instance.arrays.modes["largest"] > 0
    slots = np.array(counts)
    literals = int(slots @ usable.sum(axis=(1, 2)))
    visits_by_machine = (slots @ usable.any(axis=2)).tolist()
    for machine, visits in enumerate(visits_by_machine):
        if instance.plant.machines[machine].setup_table:
            literals += visits**2
        if counts_working_time(instance, machine):
            breaks = sum(start < horizon for start, _ in instance.grid_breaks[machine])
            literals += 2 * visits * breaks  # Each visit has a start and an end.
    return literals <= _MOST_LITERALS and horizon * max(literals, 1) < _MOST_DOMAIN_SUM


def _enough_time(instance: Instance, goal: Goal, counts: Sequence[int]) -> tuple[int, bool]:
    """Returns a time by which some best plan ends, and whether that is certain.

    Once all orders are released, and due if being early matters, closing a gap in which nothing runs harms no
    metric. The exception is flow time under calendars, where a later week may suit a batch better.
    """
    arrays = instance.arrays
    orders = arrays.orders
    last_moment = int(orders["release"].max())
    if goal.metrics & EARLINESS:
        last_moment = int(orders["due"][orders["has_due"] > 0].max(initial=last_moment))

    longest_setup = max(int(arrays.changeovers.duration.max()), 0)
    if any(machine.availability.calendar for machine in instance.plant.machines):
        time = _end_with_calendars(instance, counts, last_moment, longest_setup)
        certain = Metric.TOTAL_FLOW_TIME not in goal.metrics
    else:
        time = _end_without_calendars(instance, counts, last_moment, longest_setup)
        certain = True

    last_deadline = max(int(orders["deadline"].max()), 0)
    if last_deadline <= time or (not certain and last_deadline <= arrays.horizon):
        return last_deadline, True
    return time, certain


def _end_with_calendars(instance: Instance, counts: Sequence[int], time: int, setup: int) -> int:
    """Lays all steps one after another from `time` on, each with a `setup`, on the machine where it could end last."""
    modes = instance.arrays.modes
    durations = modes["fixed_time"] + modes["unit_time"] * modes["largest"]
    longest_by_machine = durations.max(axis=(0, 2)).tolist()
    worst_cases = [
        (Breaks(breaks), work, machine.pausable)
        for machine, breaks, work in zip(instance.plant.machines, instance.grid_breaks, longest_by_machine, strict=True)
        if work
    ]
    if not worst_cases:
        return time

    for _ in range(sum(counts) * len(instance.plant.stages)):
        ends = []
        for breaks, work, pausable in worst_cases:
            prepared = breaks.finish(time, setup)
            start = breaks.earliest(prepared, work, pausable=pausable)
            ends.append(breaks.finish(start, work))
        time = round(max(ends))
    return time


def _end_without_calendars(instance: Instance, counts: Sequence[int], time: int, setup: int) -> int:
    """Lays all steps one after another, each with a `setup` and in its slowest mode, after `time` and all downtimes."""
    modes = instance.arrays.modes
    time = max([time, *(breaks[-1][1] for breaks in instance.grid_breaks if breaks)])
    for machines in instance.plant.stage_machines:
        fixed = modes["fixed_time"][:, machines].max(axis=(1, 2))
        per_unit = modes["unit_time"][:, machines].max(axis=(1, 2))
        time += int((fixed + setup) @ counts + per_unit @ instance.arrays.orders["quantity"])
    return time

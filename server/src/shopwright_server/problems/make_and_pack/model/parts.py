"""Defines the pieces that the models are made of."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance

MOST_SUM = 2**50
"""No sum in a model may pass this. A float still holds it exactly, and CP-SAT has room to add and scale it."""


class Mode(NamedTuple):
    """A Mode is a machine and an accelerator level, with one order's sizes, times and costs there."""

    machine: int
    level: int
    smallest: int
    largest: int
    fixed_time: int
    unit_time: int
    fixed_cost: int
    unit_cost: int

    @property
    def takes_time(self) -> bool:
        return bool(self.fixed_time or self.unit_time)

    def duration(self, size: int) -> int:
        return self.fixed_time + self.unit_time * size


def modes_of(instance: Instance, order: int, stage: int) -> list[Mode]:
    """Lists the order's modes at a stage, narrowed to the sizes that can pass all stages."""
    ranges = instance.sizes.orders[order].ranges
    if not ranges:
        return []
    machines = instance.plant.stage_machines[stage]
    modes = []
    for machine, levels in zip(machines, instance.arrays.modes[order, machines].tolist(), strict=True):
        for level, (smallest, largest, *rates) in enumerate(levels):
            low = max(smallest, ranges[0][0])
            high = min(largest, ranges[-1][1])
            if low <= high:
                modes.append(Mode(machine, level, low, high, *rates))
    return modes


@dataclass(frozen=True)
class Option:
    """An Option holds the variables for how many batches use a mode (in a slot, 0 or 1) and for their quantity."""

    mode: Mode
    count: cp_model.IntVar
    amount: cp_model.IntVar

    @property
    def work(self) -> cp_model.LinearExprT:
        return self.mode.fixed_time * self.count + self.mode.unit_time * self.amount

    def is_used(self, plan: Batches, batch: int, stage: int) -> bool:
        return bool(plan.machine[batch, stage] == self.mode.machine and plan.level[batch, stage] == self.mode.level)


@dataclass(frozen=True)
class Step:
    """A Step holds the variables of one slot at one stage."""

    start: cp_model.IntVar
    end: cp_model.IntVar
    options: list[Option]


@dataclass(frozen=True)
class BatchSlot:
    """A Slot may hold one batch of an order. An empty one has the size 0, and all its times at 0."""

    order: int
    present: cp_model.IntVar
    size: cp_model.IntVar
    steps: list[Step]


class Total:
    """A Total is a weighted sum of terms that are at least 0, and knows the most that it can be."""

    def __init__(self) -> None:
        self._terms: list[cp_model.LinearExprT] = []
        self._weights: list[int] = []
        self._most = 0

    def add(self, weight: int, term: cp_model.LinearExprT, most: int) -> None:
        if weight:
            self._terms.append(term)
            self._weights.append(weight)
            self._most += weight * most

    def measure(self, unit: Fraction) -> Measure:
        if self._most > MOST_SUM:
            raise OverflowError
        return Measure(cp_model.LinearExpr.weighted_sum(self._terms, self._weights), unit, self._most)

"""The pieces that the models are made of."""

from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance


class Mode(NamedTuple):
    """A machine and an accelerator level, with one order's sizes, times and costs there."""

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
    """Narrowed to the sizes that can pass all stages."""
    machines = instance.plant.stage_machines[stage]
    ranges = instance.sizes.orders[order].ranges
    modes = []
    for machine, levels in zip(machines, instance.arrays.modes[order, machines].tolist(), strict=True):
        for level, (smallest, largest, *rates) in enumerate(levels):
            if ranges and (low := max(smallest, ranges[0][0])) <= (high := min(largest, ranges[-1][1])):
                modes.append(Mode(machine, level, low, high, *rates))
    return modes


@dataclass(frozen=True)
class Option:
    """How many batches use a mode (in a slot, 0 or 1), and their quantity."""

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
    start: cp_model.IntVar
    end: cp_model.IntVar
    options: list[Option]


@dataclass(frozen=True)
class Slot:
    order: int
    present: cp_model.IntVar
    size: cp_model.IntVar
    steps: list[Step]


class Total:
    """A weighted sum of terms that are at least 0, and the most that it can be."""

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
        if self._most > 2**50:
            raise OverflowError
        return Measure(cp_model.LinearExpr.weighted_sum(self._terms, self._weights), unit, self._most)

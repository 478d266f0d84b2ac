"""A valid make-and-pack request, in the caller's own numbers."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.kernels import Flags, Floats
from shopwright_server.plant.calendars import Availability
from shopwright_server.plant.clock import Clock
from shopwright_server.plant.setups import SetupTable

FIELD = "make_and_pack"


class Rate(NamedTuple):
    fixed_time: float
    time_per_unit: float
    fixed_cost_rate: float
    variable_cost_rate: float


class Accelerator(NamedTuple):
    id: str
    time_reduction: float
    cost_per_unit: float


@dataclass(frozen=True)
class Machine:
    id: str
    place: int
    """In the request's list."""
    stage: int
    """The number of stages, for a machine that is in none."""
    min_batch: float
    max_batch: float | None
    rate: Rate
    availability: Availability
    pausable: bool
    setup_table: SetupTable | None
    initial_family: str


@dataclass(frozen=True)
class Order:
    id: str
    quantity: float
    release: float
    due: float | None
    deadline: float | None
    weight: float
    family: str
    forbidden_machines: frozenset[int]
    rates: dict[int, Rate]
    accelerators: dict[int, list[Accelerator]]
    """By stage. A step's level is 0 with none, and otherwise the place in this list plus 1."""


class Modes(NamedTuple):
    """The ways to do a step, by order, machine and level. Times and costs are per batch, and per unit of its size."""

    offered: Flags
    fixed_time: Floats
    unit_time: Floats
    fixed_cost: Floats
    unit_cost: Floats


@dataclass(frozen=True)
class PackData:
    clock: Clock
    stages: list[str]
    machines: list[Machine]
    """Stage by stage. Everything else refers to a machine by its place here."""
    orders: list[Order]
    forbidden_paths: frozenset[tuple[int, int]]
    batch_step: float | None

    @cached_property
    def stage_machines(self) -> list[range]:
        edges = np.searchsorted([machine.stage for machine in self.machines], range(len(self.stages) + 1)).tolist()
        return [range(edges[stage], edges[stage + 1]) for stage in range(len(self.stages))]

    @cached_property
    def setup_tables(self) -> list[SetupTable]:
        return list(dict.fromkeys(machine.setup_table for machine in self.machines if machine.setup_table))

    @cached_property
    def levels(self) -> int:
        return 1 + max((len(each) for order in self.orders for each in order.accelerators.values()), default=0)

    @cached_property
    def modes(self) -> Modes:
        shape = len(self.orders), len(self.machines), self.levels
        rates = np.tile(np.array([machine.rate for machine in self.machines], dtype=float), (shape[0], 1, 1))
        offered = np.zeros(shape, dtype=np.bool_)
        time_left = np.ones(shape)
        surcharge = np.zeros(shape)
        offered[:, : self.stage_machines[-1].stop, 0] = True
        for number, order in enumerate(self.orders):
            for machine, rate in order.rates.items():
                rates[number, machine] = rate
            for stage, accelerators in order.accelerators.items():
                for level, accelerator in enumerate(accelerators, 1):
                    at = number, self.stage_machines[stage], level
                    offered[at], surcharge[at] = True, accelerator.cost_per_unit
                    time_left[at] = float(1 - as_fraction(accelerator.time_reduction))
            offered[number, list(order.forbidden_machines)] = False
        fixed, per_unit, fixed_rate, variable_rate = (rates[:, :, column, None] * offered for column in range(4))
        unit_time = per_unit * time_left
        return Modes(offered, fixed, unit_time, fixed * fixed_rate, unit_time * variable_rate + surcharge * offered)

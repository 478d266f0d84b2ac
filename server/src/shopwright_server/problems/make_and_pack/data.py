"""Holds a valid make-and-pack request, in the caller's own numbers."""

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
    """A Rate says how long a batch takes on a machine, and what a unit of its fixed and its variable time costs."""

    fixed_time: float
    time_per_unit: float
    fixed_cost_rate: float
    variable_cost_rate: float


class Accelerator(NamedTuple):
    """An Accelerator takes a share off a step's variable time, at a cost for each unit of the batch."""

    id: str
    time_reduction: float
    cost_per_unit: float


@dataclass(frozen=True)
class Machine:
    """A Machine does one stage's steps, for one batch at a time."""

    id: str
    position: int
    """Its index in the request's list."""
    stage: int
    """The index of its stage. For a machine that is in none, it is the number of stages."""
    min_batch: float
    max_batch: float | None
    rate: Rate
    availability: Availability
    pausable: bool
    setup_table: SetupTable | None
    initial_family: str


@dataclass(frozen=True)
class Order:
    """An Order is a quantity to be made in batches, each of which passes all stages."""

    id: str
    quantity: float
    release: float
    due: float | None
    deadline: float | None
    weight: float
    family: str
    forbidden_machines: frozenset[int]
    rates: dict[int, Rate]
    """The order's own rates, by machine. They replace those of the machine."""
    accelerators: dict[int, list[Accelerator]]
    """The accelerators by stage. A step's level is 0 if it uses none, and otherwise the index in this list plus 1."""


class Modes(NamedTuple):
    """Modes are the ways to do a step, as arrays by order, machine and accelerator level.

    Fixed times and costs are per batch, and the others are per unit of its size.
    """

    offered: Flags
    fixed_time: Floats
    unit_time: Floats
    fixed_cost: Floats
    unit_cost: Floats


@dataclass(frozen=True)
class PackData:
    """PackData is a whole plant with its orders, in the caller's units."""

    clock: Clock
    stages: list[str]
    machines: list[Machine]
    """The machines, stage by stage. Everything else refers to a machine by its index here."""
    orders: list[Order]
    forbidden_paths: frozenset[tuple[int, int]]
    """The pairs of machines such that no batch may go from the first to the second."""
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
        """The number of accelerator levels, including level 0."""
        counts = (len(accelerators) for order in self.orders for accelerators in order.accelerators.values())
        return 1 + max(counts, default=0)

    @cached_property
    def modes(self) -> Modes:
        shape = (len(self.orders), len(self.machines), self.levels)
        machine_rates = np.array([machine.rate for machine in self.machines], dtype=float)
        rates = np.tile(machine_rates, (len(self.orders), 1, 1))
        offered = np.zeros(shape, dtype=np.bool_)
        offered[:, : self.stage_machines[-1].stop, 0] = True
        time_share = np.ones(shape)
        surcharge = np.zeros(shape)

        for number, order in enumerate(self.orders):
            for machine, rate in order.rates.items():
                rates[number, machine] = rate
            for stage, accelerators in order.accelerators.items():
                machines = self.stage_machines[stage]
                for level, accelerator in enumerate(accelerators, 1):
                    offered[number, machines, level] = True
                    surcharge[number, machines, level] = accelerator.cost_per_unit
                    time_share[number, machines, level] = float(1 - as_fraction(accelerator.time_reduction))
            offered[number, list(order.forbidden_machines)] = False

        # Each field of the rates is repeated for all levels, and is 0 for a mode that is not offered.
        columns = [rates[:, :, column, None] * offered for column in range(len(Rate._fields))]
        fixed_time, time_per_unit, fixed_cost_rate, variable_cost_rate = columns
        unit_time = time_per_unit * time_share
        fixed_cost = fixed_time * fixed_cost_rate
        unit_cost = unit_time * variable_cost_rate + surcharge * offered
        return Modes(offered, fixed_time, unit_time, fixed_cost, unit_cost)

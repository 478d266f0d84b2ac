"""Holds a process plant as numbers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


@dataclass(frozen=True, eq=False)
class FlowData:
    """FlowData is a process plant in the caller's units, as arrays.

    Facilities are numbered through all stages, in the request's order. A plan is an array of their loads.
    """

    stage: Ints
    """This is the index of each facility's stage."""
    capacity: Floats
    unit_cost: Floats
    share: Floats
    """This is each stage's load per unit of output. It is less in early stages, as later ones add material."""
    full_capacity: bool
    min_output: float
    max_output: float
    """It is infinite when the caller gave none."""

    @cached_property
    def stage_outputs(self) -> Floats:
        """This is the most output that each stage allows."""
        totals = [math.fsum(self.capacity[self.stage == stage]) for stage in range(len(self.share))]
        return np.array(totals, dtype=np.float64) / self.share

    @cached_property
    def output_range(self) -> tuple[float, float]:
        """This is the least and the most output that a plan may have. Neither is above what the stages allow."""
        possible = float(self.stage_outputs.min())
        least = possible if self.full_capacity else min(self.min_output, possible)
        most = min(self.max_output, possible)
        return least, most

    @cached_property
    def unit_utilization(self) -> Floats:
        """This is the utilization that a unit of load adds at each facility, and 0 where there is no capacity."""
        return 1 / np.where(self.capacity > 0, self.capacity, math.inf)

"""A process plant as numbers."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


@dataclass(frozen=True, eq=False)
class FlowData:
    """Facilities are numbered through all stages, in the request's order. A plan is an array of their loads."""

    stage: Ints
    capacity: Floats
    unit_cost: Floats
    share: Floats
    """For each stage, its load per unit of the plant's output: less in early stages, as later ones add material."""
    full_capacity: bool
    min_output: float
    max_output: float
    """Infinity when not given."""

    @cached_property
    def stage_outputs(self) -> Floats:
        """The most output that each stage allows."""
        totals = [math.fsum(self.capacity[self.stage == stage]) for stage in range(len(self.share))]
        return np.array(totals, dtype=np.float64) / self.share

    @cached_property
    def output_range(self) -> tuple[float, float]:
        greatest = float(self.stage_outputs.min())
        return (greatest if self.full_capacity else min(self.min_output, greatest)), min(self.max_output, greatest)

    @cached_property
    def unit_utilization(self) -> Floats:
        return 1 / np.where(self.capacity > 0, self.capacity, math.inf)

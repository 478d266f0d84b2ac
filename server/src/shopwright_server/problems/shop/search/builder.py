"""The Python side of the decoder: recipes in, candidates out."""

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.reading.horizon import EARLINESS
from shopwright_server.problems.shop.search.decoder import decode
from shopwright_server.problems.shop.search.recipe import Recipe
from shopwright_server.problems.shop.search.shifting import shift_later
from shopwright_server.problems.shop.search.workspace import new_decoded, new_workspace
from shopwright_server.problems.shop.shape import Shape


class Builder:
    """For one thread."""

    def __init__(self, shape: Shape, goal: Goal) -> None:
        self.shop = shape.shop
        self.work = new_workspace(self.shop, *shape.pins)
        self.decoded = new_decoded(self.shop)
        self.to_due = bool(goal.metrics & EARLINESS)
        self.shifts = self.to_due or Metric.TOTAL_FLOW_TIME in goal.metrics
        self.fault = 0.0

    def build(self, recipe: Recipe) -> Candidate[Schedule] | None:
        """None when the plan breaks a rule; `fault` then says by how much."""
        self.fault = decode(self.shop, self.work, recipe, self.decoded, self.decoded, 0)
        if self.fault > 0:
            return None
        slots = np.copy(self.decoded.slots)
        if self.shifts:
            shift_later(self.shop, self.work, recipe, self.decoded, slots, self.to_due)
        return candidate(self.shop, slots, recipe.copy())

    def offer(self, recipe: Recipe, time_slice: TimeSlice[Schedule]) -> None:
        if found := self.build(recipe):
            time_slice.offer(found)

"""The Python side of the decoder: encodings in, candidates out."""

import numpy as np

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.search.decoder import decode
from shopwright_server.problems.shop.search.encoding import Encoding
from shopwright_server.problems.shop.search.shifting import shift_later
from shopwright_server.problems.shop.search.workspace import new_decoded, new_workspace


class Builder:
    """For one thread."""

    def __init__(self, features: Features, goal: Goal) -> None:
        self.shop = features.shop
        self.workspace = new_workspace(self.shop, *features.pins)
        self.decoded = new_decoded(self.shop)
        self.to_due = bool(goal.metrics & EARLINESS)
        self.shifts = self.to_due or Metric.TOTAL_FLOW_TIME in goal.metrics
        self.violation = 0.0

    def build(self, encoding: Encoding) -> Candidate[Schedule] | None:
        """None when the plan breaks a rule; `violation` then says by how much."""
        self.violation = decode(self.shop, self.workspace, encoding, self.decoded, self.decoded, 0)
        if self.violation > 0:
            return None
        slots = np.copy(self.decoded.slots)
        if self.shifts:
            shift_later(self.shop, self.workspace, encoding, self.decoded, slots, self.to_due)
        return candidate(self.shop, slots, encoding.copy())

    def offer(self, encoding: Encoding, time_slice: TimeSlice[Schedule]) -> None:
        if found := self.build(encoding):
            time_slice.offer(found)

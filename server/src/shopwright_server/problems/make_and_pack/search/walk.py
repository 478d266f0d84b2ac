"""One layout with its working arrays: the Python side of the annealing kernel."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.rng import Rng, new_rng
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.anneal import (
    EARLIEST,
    EXACT,
    KEPT_FIELDS,
    Pursuit,
    Stint,
    Workspace,
    anneal,
)
from shopwright_server.problems.make_and_pack.search.layout import NONE, new_layout
from shopwright_server.problems.make_and_pack.search.timing import PULL_FIELDS, TIME_FIELDS, measure_given
from shopwright_server.problems.make_and_pack.tables import Batches, records


class Walk:
    def __init__(self, instance: Instance, pursuit: Pursuit, batches: Batches, *, keep_starts: bool = False) -> None:
        """With `keep_starts` each batch is held back to its present start, until a move frees it."""
        self._instance, self.pursuit = instance, pursuit
        self._layout = layout = new_layout(instance.tables, batches, max(instance.capacity, len(batches.order)))
        if keep_starts:
            layout.steps["hold"][: batches.start.size : layout.stages] = batches.start[:, 0]
        self._space = Workspace(
            times=records(layout.first_lane, TIME_FIELDS),
            pulls=records(len(instance.tables.orders), PULL_FIELDS),
            queue=np.zeros(layout.first_lane, dtype=np.int64),
            values=np.zeros(SLOTS + 1),
            prices=pursuit.usual_prices.copy(),
            kept=records(layout.first_lane, KEPT_FIELDS),
            kept_values=np.zeros(SLOTS + 1),
        )

    def run(self, rng: Rng, effort: int, temperature: float, penalty: float, to_beat: float) -> Stint:
        tables, layout = self._instance.tables, self._layout
        return anneal(tables, layout, self.pursuit, self._space, rng, effort, temperature, penalty, to_beat)

    def kept(self) -> Candidate[Batches]:
        grid = self._space.kept.reshape(-1, self._layout.stages)
        grid = grid[grid["order"][:, 0] != NONE]
        columns = grid["order"][:, 0], grid["size"][:, 0], grid["machine"], grid["level"], grid["start"], grid["end"]
        return _candidate(self._instance, Batches(*(each.copy() for each in columns)), self._space.kept_values)


def well_timed(instance: Instance, pursuit: Pursuit, batches: Batches) -> Candidate[Batches] | None:
    """The same sequences with the best times for the goal, whatever its limits; None when that breaks a rule."""
    no_limits = pursuit.goal._replace(at_most=np.full_like(pursuit.goal.at_most, math.inf))
    walk = Walk(instance, pursuit._replace(goal=no_limits, timing=EXACT if pursuit.timing else EARLIEST), batches)
    return walk.kept() if walk.run(new_rng(0), 0, 0.0, 0.0, math.inf).kept_score < math.inf else None


def as_timed(instance: Instance, batches: Batches) -> Candidate[Batches]:
    """For a plan that is known to keep the rules."""
    layout = new_layout(instance.tables, batches, len(batches.order))
    given, values = records(layout.first_lane, TIME_FIELDS), np.zeros(SLOTS + 1)
    given["start"], given["end"] = batches.start.ravel(), batches.end.ravel()
    pulls = records(len(instance.tables.orders), PULL_FIELDS)
    measure_given(instance.tables, layout, given.copy(), given, pulls, values)
    return _candidate(instance, batches, values)


def _candidate(instance: Instance, batches: Batches, values: Floats) -> Candidate[Batches]:
    return Candidate({each: float(int(values[each.slot]) * instance.unit(each)) for each in instance.in_use}, batches)

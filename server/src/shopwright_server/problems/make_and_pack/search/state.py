"""One encoding with its working arrays: the Python side of the annealing kernel."""

import math

import numpy as np

from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.rng import Rng, new_rng
from shopwright_server.problems.make_and_pack.arrays import Batches, records
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.search.annealing import (
    EARLIEST,
    EXACT,
    KEPT_FIELDS,
    AnnealingResult,
    SearchObjective,
    Workspace,
    anneal,
)
from shopwright_server.problems.make_and_pack.search.encoding import NONE, new_encoding
from shopwright_server.problems.make_and_pack.search.timing import ORDER_PRICE_FIELDS, TIME_FIELDS, measure_given


class SearchState:
    def __init__(
        self, instance: Instance, objective: SearchObjective, batches: Batches, *, keep_starts: bool = False
    ) -> None:
        """With `keep_starts` each batch is held back to its present start, until a move frees it."""
        self._instance = instance
        self.objective = objective
        self._encoding = encoding = new_encoding(instance.arrays, batches, max(instance.capacity, len(batches.order)))
        if keep_starts:
            encoding.steps["hold"][: batches.start.size : encoding.stages] = batches.start[:, 0]
        self._workspace = Workspace(
            times=records(encoding.first_queue, TIME_FIELDS),
            order_prices=records(len(instance.arrays.orders), ORDER_PRICE_FIELDS),
            frontier=np.zeros(encoding.first_queue, dtype=np.int64),
            values=np.zeros(SLOTS + 1),
            prices=objective.usual_prices.copy(),
            kept=records(encoding.first_queue, KEPT_FIELDS),
            kept_values=np.zeros(SLOTS + 1),
        )

    def run(self, rng: Rng, effort: int, temperature: float, penalty: float, to_beat: float) -> AnnealingResult:
        arrays = self._instance.arrays
        encoding = self._encoding
        return anneal(arrays, encoding, self.objective, self._workspace, rng, effort, temperature, penalty, to_beat)

    def kept(self) -> Candidate[Batches]:
        grid = self._workspace.kept.reshape(-1, self._encoding.stages)
        grid = grid[grid["order"][:, 0] != NONE]
        columns = grid["order"][:, 0], grid["size"][:, 0], grid["machine"], grid["level"], grid["start"], grid["end"]
        return _candidate(self._instance, Batches(*(each.copy() for each in columns)), self._workspace.kept_values)


def well_timed(instance: Instance, objective: SearchObjective, batches: Batches) -> Candidate[Batches] | None:
    """The same sequences with the best times for the goal, whatever its limits; None when that breaks a rule."""
    no_limits = objective.goal._replace(at_most=np.full_like(objective.goal.at_most, math.inf))
    search_state = SearchState(
        instance, objective._replace(goal=no_limits, timing=EXACT if objective.timing else EARLIEST), batches
    )
    return search_state.kept() if search_state.run(new_rng(0), 0, 0.0, 0.0, math.inf).kept_score < math.inf else None


def as_timed(instance: Instance, batches: Batches) -> Candidate[Batches]:
    """For a plan that is known to keep the rules."""
    encoding = new_encoding(instance.arrays, batches, len(batches.order))
    given = records(encoding.first_queue, TIME_FIELDS)
    values = np.zeros(SLOTS + 1)
    given["start"], given["end"] = batches.start.ravel(), batches.end.ravel()
    order_prices = records(len(instance.arrays.orders), ORDER_PRICE_FIELDS)
    measure_given(instance.arrays, encoding, given.copy(), given, order_prices, values)
    return _candidate(instance, batches, values)


def _candidate(instance: Instance, batches: Batches, values: Floats) -> Candidate[Batches]:
    return Candidate({each: float(int(values[each.slot]) * instance.unit(each)) for each in instance.in_use}, batches)

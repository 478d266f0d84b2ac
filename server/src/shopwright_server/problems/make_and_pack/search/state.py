"""Calls the annealing kernel from Python: to search, or only to time and measure one plan."""

import math
import threading

import numpy as np

from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.records import Records, new_records
from shopwright_server.engine.rng import Rng, new_rng
from shopwright_server.problems.make_and_pack.arrays import Batches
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

# With this penalty a plan's violation outweighs any score.
_OVERRIDING_PENALTY = 1e9


class SearchState:
    """A SearchState is one encoding with the working arrays that the annealing kernel needs for it."""

    def __init__(
        self, instance: Instance, objective: SearchObjective, batches: Batches, *, keep_starts: bool = False
    ) -> None:
        """With `keep_starts` each batch is held back to its present start, until a move frees it."""
        self._instance = instance
        self.objective = objective
        encoding = new_encoding(instance.arrays, batches, max(instance.max_batches, len(batches.order)))
        if keep_starts:
            first_steps = encoding.steps[: batches.start.size : encoding.stages]
            first_steps["hold"] = batches.start[:, 0]
        self._encoding = encoding
        self._workspace = Workspace(
            times=new_records(encoding.first_queue, TIME_FIELDS),
            order_prices=new_records(len(instance.arrays.orders), ORDER_PRICE_FIELDS),
            frontier=np.zeros(encoding.first_queue, dtype=np.int64),
            values=np.zeros(SLOTS + 1),
            prices=objective.typical_prices.copy(),
            kept=new_records(encoding.first_queue, KEPT_FIELDS),
            kept_values=np.zeros(SLOTS + 1),
        )

    def run(self, rng: Rng, effort: int, temperature: float, penalty: float, to_beat: float) -> AnnealingResult:
        arrays = self._instance.arrays
        encoding = self._encoding
        return anneal(arrays, encoding, self.objective, self._workspace, rng, effort, temperature, penalty, to_beat)

    def evaluate(self, penalty: float, to_beat: float) -> AnnealingResult:
        """Times the encoding as it is, and makes no move."""
        return self.run(new_rng(0), effort=0, temperature=0.0, penalty=penalty, to_beat=to_beat)

    def present(self) -> tuple[float, Batches]:
        """Returns the encoding with its times, whatever rules they break, after a measure of how far they do."""
        energy = self.evaluate(_OVERRIDING_PENALTY, to_beat=-math.inf).energy
        stages = self._encoding.stages
        all_steps = self._encoding.steps[: self._encoding.first_queue].reshape(-1, stages)
        is_used = all_steps["order"][:, 0] != NONE
        return energy, _batches(all_steps[is_used], self._workspace.times.reshape(-1, stages)[is_used])

    def kept(self) -> Candidate[Batches]:
        """Returns the last plan that beat the score that it had to."""
        all_steps = self._workspace.kept.reshape(-1, self._encoding.stages)
        steps = all_steps[all_steps["order"][:, 0] != NONE]
        return _candidate(self._instance, _batches(steps, steps), self._workspace.kept_values)


class BestAttempt:
    """A BestAttempt keeps the plan that has come nearest to keeping the rules. Any worker may offer one."""

    def __init__(self) -> None:
        self.batches: Batches | None = None
        self._violation = math.inf
        self._lock = threading.Lock()

    def offer(self, search_state: SearchState) -> None:
        violation, batches = search_state.present()
        with self._lock:
            if violation < self._violation:
                self._violation = violation
                self.batches = batches


def _batches(steps: Records, times: Records) -> Batches:
    """Both arrays are by batch and stage."""
    return Batches(
        order=steps["order"][:, 0].copy(),
        size=steps["size"][:, 0].copy(),
        machine=steps["machine"].copy(),
        level=steps["level"].copy(),
        start=times["start"].copy(),
        end=times["end"].copy(),
    )


def retimed_candidate(
    instance: Instance, objective: SearchObjective, batches: Batches, *, keep_starts: bool = False
) -> Candidate[Batches] | None:
    """Gives the same sequences the best times for the goal, whatever its limits. Returns None if that breaks a rule."""
    no_limits = objective.goal._replace(at_most=np.full_like(objective.goal.at_most, math.inf))
    timing = EARLIEST if objective.timing == EARLIEST else EXACT
    search_state = SearchState(
        instance, objective._replace(goal=no_limits, timing=timing), batches, keep_starts=keep_starts
    )
    result = search_state.evaluate(penalty=0.0, to_beat=math.inf)
    return search_state.kept() if result.kept_score < math.inf else None


def new_candidate(instance: Instance, batches: Batches) -> Candidate[Batches]:
    """Measures a plan with the times that it has. It must be known to keep the rules."""
    encoding = new_encoding(instance.arrays, batches, len(batches.order))
    given = new_records(encoding.first_queue, TIME_FIELDS)
    given["start"] = batches.start.ravel()
    given["end"] = batches.end.ravel()

    values = np.zeros(SLOTS + 1)
    order_prices = new_records(len(instance.arrays.orders), ORDER_PRICE_FIELDS)
    measure_given(instance.arrays, encoding, given.copy(), given, order_prices, values)
    return _candidate(instance, batches, values)


def _candidate(instance: Instance, batches: Batches, values: Floats) -> Candidate[Batches]:
    in_callers_units = {metric: float(int(values[metric.slot]) * instance.unit(metric)) for metric in instance.in_use}
    return Candidate(in_callers_units, batches)

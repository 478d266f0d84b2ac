"""Finds the shortest schedule for given quantities on any number of machines, with CP-SAT's interval model."""

from dataclasses import dataclass
from itertools import combinations, pairwise

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.time_slice import StopSignal
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import earliest_starts, makespan

MOST_OPERATIONS = 300
"""The model is built for at most this many operations. A flow shop's grows with the square of its lots."""
_STEPS = 2**28
"""The given order's makespan is cut into this many steps: rounding loses little, and sums stay far from overflow."""


@dataclass(frozen=True)
class SequencingResult:
    """A Timetable is what CP-SAT found for given quantities: its best order, and a bound on the makespan."""

    order: Ints
    bound: float
    """No order is shorter, for these quantities or larger ones."""
    work: float
    """This is the deterministic time that CP-SAT took."""


def shortest_schedule(mix: MixData, plan: MixPlan, work: float, seed: int, stop_signal: StopSignal) -> SequencingResult:
    """Durations are rounded down, which keeps the bound true. Only the order is taken from the solution."""
    durations = mix.durations(plan.quantity)
    step = makespan(plan.order, durations, mix.times.shape[1]) / _STEPS or 1.0
    model = _IntervalModel(mix, plan.order, np.floor(durations / step))
    rounding_loss = len(model.sizes)  # Each operation has lost less than one step.

    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = 1
    parameters.catch_sigint_signal = False
    parameters.random_seed = seed
    parameters.max_deterministic_time = work
    parameters.absolute_gap_limit = rounding_loss
    parameters.linearization_level = 0
    with stop_signal.calling(solver.stop_search):
        status = solver.solve(model.cp)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return SequencingResult(plan.order, 0.0, solver.deterministic_time)
    return SequencingResult(model.read_order(solver), solver.best_objective_bound * step, solver.deterministic_time)


class _IntervalModel:
    """An interval model has one interval for each operation that takes time, and starts from a given order as hint."""

    def __init__(self, mix: MixData, order: Ints, steps: Floats) -> None:
        self._mix = mix
        self._given_order = order
        self._lots, self._machines = mix.times.shape
        self.cp = cp_model.CpModel()
        self.sizes: dict[int, int] = {
            operation: int(steps[operation]) for operation in order[steps[order] > 0].tolist()
        }
        """This holds the duration in steps of each operation that takes time, in the given order."""
        self._routes = [self._route(lot) for lot in range(self._lots)]

        self._makespan = self.cp.new_int_var(0, _STEPS + 1, "")
        self._starts = {
            operation: self.cp.new_int_var(0, _STEPS + 1 - size, "") for operation, size in self.sizes.items()
        }
        self._intervals = {
            operation: self.cp.new_fixed_size_interval_var(self._starts[operation], size, "")
            for operation, size in self.sizes.items()
        }
        self._ranks: dict[int, cp_model.IntVar] = {}
        """In a flow shop, this holds the position in the common sequence of each lot that is made."""

        hinted_starts = earliest_starts(order, steps, self._machines)
        for operation, start in self._starts.items():
            self.cp.add(self._makespan >= self._end(operation))
            self.cp.add_hint(start, int(hinted_starts[operation]))
        self._add_one_at_a_time()
        if not mix.open_shop:
            self._add_routes()
            self._add_common_sequence()
        self.cp.minimize(self._makespan)

    def read_order(self, solver: cp_model.CpSolver) -> Ints:
        """Returns the solution's order of all real operations. Those that the model left out come first."""
        if self._mix.open_shop:
            starts = {operation: solver.value(start) for operation, start in self._starts.items()}
            order = sorted(self._given_order.tolist(), key=lambda operation: starts.get(operation, -1))
            return np.array(order, dtype=np.int64)
        ranks = {lot: solver.value(rank) for lot, rank in self._ranks.items()}
        lots = sorted(range(self._lots), key=lambda lot: ranks.get(lot, -1))
        return self._mix.in_sequence(np.array(lots, dtype=np.int64))

    def _route(self, lot: int) -> list[int]:
        operations = range(lot * self._machines, (lot + 1) * self._machines)
        return [operation for operation in operations if operation in self.sizes]

    def _end(self, operation: int) -> cp_model.LinearExpr:
        return self._starts[operation] + self.sizes[operation]

    def _add_one_at_a_time(self) -> None:
        """No two operations of a machine or of a lot overlap, so the makespan is at least the work of each."""
        queues = [
            [operation for operation in self.sizes if operation % self._machines == machine]
            for machine in range(self._machines)
        ]
        for group in queues + self._routes:
            self.cp.add_no_overlap([self._intervals[operation] for operation in group])
            self.cp.add(self._makespan >= sum(self.sizes[operation] for operation in group))

    def _add_routes(self) -> None:
        """Each lot visits its machines in the order listed."""
        for route in self._routes:
            for early, late in pairwise(route):
                self.cp.add(self._starts[late] >= self._end(early))

    def _add_common_sequence(self) -> None:
        """All machines take the lots in one sequence. The ranks rule out a cycle among lots that skip machines."""
        self._ranks = {lot: self.cp.new_int_var(0, self._lots, "") for lot, route in enumerate(self._routes) if route}
        for first, second in combinations(self._ranks, 2):
            first_is_ahead = self.cp.new_bool_var("")
            self._add_precedence(first, second, first_is_ahead)
            self._add_precedence(second, first, ~first_is_ahead)

    def _add_precedence(self, early: int, late: int, condition: cp_model.LiteralT) -> None:
        """If the condition holds, lot `early` comes before lot `late` on every machine that both use."""
        self.cp.add(self._ranks[early] < self._ranks[late]).only_enforce_if(condition)
        for operation in self._routes[early]:
            follower = late * self._machines + operation % self._machines
            if follower in self.sizes:
                self.cp.add(self._starts[follower] >= self._end(operation)).only_enforce_if(condition)

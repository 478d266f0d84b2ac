"""States the material flow as a linear program (Adeyeye and Charles-Owaba), and solves it.

The variables are each facility's load and, last, the plant's output. Recipes fix each stage's total load as a share
of the output, so materials need no variables: they follow from the loads.
"""

import math

import numpy as np

from shopwright_server.engine.fixed_point import snap_to_grid
from shopwright_server.engine.glop import minimise
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.linear import LinearForm, LinearProgram, resolution
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.material_flow.data import FlowData

_STEP_WORK = 0.002
"""This is the estimated work of solving one goal and moving its point onto the grid, however small the plant."""
_VARIABLE_WORK = 1e-5
"""This is the estimated work that each variable adds to that."""


class FlowModel:
    """A FlowModel is a plant's linear program. It is also the only searcher, and settles each goal in one step."""

    def __init__(self, flow: FlowData) -> None:
        self._flow = flow
        least, most = flow.output_range
        count = len(flow.stage)

        # Each stage's loads add up to its share of the output.
        balance = np.zeros((len(flow.share), count + 1))
        balance[flow.stage, np.arange(count)] = 1.0
        balance[:, count] = -flow.share

        most_loads = np.minimum(flow.capacity, most * flow.share[flow.stage])
        lower = np.append(np.zeros(count), least)
        upper = np.append(most_loads, most)
        self._program = LinearProgram.over(lower, upper).with_balances(balance)
        self._forms = {
            Metric.TOTAL_COST: LinearForm(np.append(flow.unit_cost, 0.0)),
            Metric.UTILIZATION: LinearForm(np.append(flow.unit_utilization, 0.0)),
        }

    def candidate(self, loads: Floats) -> Candidate[Floats]:
        values = {metric: math.fsum(form.coefficients[:-1] * loads) for metric, form in self._forms.items()}
        return Candidate(values, loads)

    def bounds(self) -> Values:
        """Cost is least with the cheapest facilities at the least output.

        Utilization is greatest with the smallest facilities at the greatest output.
        """
        flow = self._flow
        least, most = flow.output_range
        cheapest = self.candidate(self._fill(flow.unit_cost, least))
        fullest = self.candidate(self._fill(flow.capacity, most))
        return {
            Metric.TOTAL_COST: cheapest.values[Metric.TOTAL_COST],
            Metric.UTILIZATION: fullest.values[Metric.UTILIZATION],
        }

    def step(self, time_slice: TimeSlice[Floats]) -> float:
        time_slice.record("linear programming")
        goal = time_slice.goal
        program = self._program.with_goal(goal, self._forms)
        optimum = minimise(program)
        bound = math.inf
        if optimum:
            bound = optimum.bound
            self._offer_snapped(time_slice, program, optimum.point)

        # A bound that differs from the incumbent's score only by the solver's rounding proves it optimal.
        if time_slice.best and bound >= time_slice.known_score - resolution(goal.score, time_slice.best.values):
            bound = time_slice.known_score
        time_slice.raise_bound(bound)
        return _STEP_WORK + _VARIABLE_WORK * len(program.lower)

    def _offer_snapped(self, time_slice: TimeSlice[Floats], program: LinearProgram, point: Floats) -> None:
        """Offers the first plan on the grid near `point` that the goal admits."""
        for snapped in snap_to_grid(program, point):
            candidate = self.candidate(snapped[:-1])
            if time_slice.goal.admits(candidate.values):
                time_slice.offer(candidate)
                return

    def _fill(self, rank: Floats, output: float) -> Floats:
        """Returns the loads when each stage's facilities are filled one after another, the lowest rank first."""
        flow = self._flow
        loads = np.zeros(len(rank))
        left = (flow.share * output).tolist()
        for facility in np.argsort(rank, kind="stable"):
            stage = flow.stage[facility]
            loads[facility] = min(flow.capacity[facility], left[stage])
            left[stage] -= loads[facility]
        return loads

"""The material flow as a linear program (Adeyeye and Charles-Owaba), and its solver.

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


class FlowModel:
    def __init__(self, flow: FlowData) -> None:
        self._flow = flow
        least, most = flow.output_range
        count = len(flow.stage)
        balance = np.zeros((len(flow.share), count + 1))
        balance[flow.stage, np.arange(count)] = 1.0
        balance[:, count] = -flow.share
        upper = np.append(np.minimum(flow.capacity, most * flow.share[flow.stage]), most)
        self._program = LinearProgram.over(np.append(np.zeros(count), least), upper).with_balances(balance)
        self._forms = {
            Metric.TOTAL_COST: LinearForm(np.append(flow.unit_cost, 0.0)),
            Metric.UTILIZATION: LinearForm(np.append(flow.unit_utilization, 0.0)),
        }

    def candidate(self, loads: Floats) -> Candidate[Floats]:
        values = {metric: math.fsum(form.coefficients[:-1] * loads) for metric, form in self._forms.items()}
        return Candidate(values, loads)

    def bounds(self) -> Values:
        """The cheapest facilities at the least output, and the smallest ones at the greatest."""
        flow = self._flow
        least, most = flow.output_range
        return {
            Metric.TOTAL_COST: self.candidate(self._fill(flow.unit_cost, least)).values[Metric.TOTAL_COST],
            Metric.UTILIZATION: self.candidate(self._fill(flow.capacity, most)).values[Metric.UTILIZATION],
        }

    def step(self, time_slice: TimeSlice[Floats]) -> float:
        goal = time_slice.goal
        program = self._program.with_goal(goal, self._forms)
        optimum = minimise(program)
        bound = optimum.bound if optimum else math.inf
        for point in snap_to_grid(program, optimum.point) if optimum else ():
            candidate = self.candidate(point[:-1])
            if goal.admits(candidate.values):
                time_slice.offer(candidate)
                break
        if time_slice.best and bound >= time_slice.known_score - resolution(goal.score, time_slice.best.values):
            bound = time_slice.known_score
        time_slice.raise_bound(bound)
        return 0.002 + 1e-5 * len(program.lower)

    def _fill(self, rank: Floats, output: float) -> Floats:
        """Each stage's facilities filled one after another, the lowest rank first."""
        flow = self._flow
        loads = np.zeros(len(rank))
        left = (flow.share * output).tolist()
        for facility in np.argsort(rank, kind="stable"):
            loads[facility] = min(flow.capacity[facility], left[flow.stage[facility]])
            left[flow.stage[facility]] -= loads[facility]
        return loads

"""States the product mix as a linear program (Kuchta 2007), whose rows for the makespan are added as needed.

The variables are each lot's quantity and, last, the makespan.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from shopwright_server.engine.glop import minimise
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.grid import as_fraction, common_step
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.linear import LinearForm, LinearProgram
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.product_mix.data import MixData, MixPlan
from shopwright_server.problems.product_mix.paths import makespan

_HORIZON_MARGIN = 1e-9
"""The makespan's upper bound is wider by this share, so that float noise in a sum cannot cut off a plan."""
_FINEST_STEP = 1e-15
"""A common step below this counts as none: it would help no proof, and its fraction would only keep growing."""


class MixModel:
    """A MixModel is the part of the linear program that all goals share: bounds, resource rows and metrics."""

    def __init__(self, mix: MixData) -> None:
        self.mix = mix
        horizon = float(mix.durations(mix.most).sum()) * (1 + _HORIZON_MARGIN)
        box = LinearProgram.over(np.append(mix.least, 0.0), np.append(mix.most, horizon))
        resource_rows = np.pad(mix.usage, ((0, 0), (0, 1)))  # The makespan's column is zero.
        self.program = box.with_rows(resource_rows, mix.capacity)
        self.forms = {
            Metric.INCOME: LinearForm(np.append(mix.income, 0.0), self._step(mix.income[:, None])),
            Metric.MAKESPAN: LinearForm(np.append(np.zeros(len(mix.income)), 1.0), self._step(mix.times)),
        }

    def makespan(self, plan: MixPlan) -> float:
        return makespan(plan.order, self.mix.durations(plan.quantity), self.mix.times.shape[1])

    def candidate(self, plan: MixPlan) -> Candidate[MixPlan]:
        income = math.fsum(self.mix.income * plan.quantity)
        return Candidate({Metric.INCOME: income, Metric.MAKESPAN: self.makespan(plan)}, plan)

    def bounds(self) -> Values:
        """Bounds the makespan by the work of the least quantities, and the income by the resources alone."""
        least_durations = self.mix.times * self.mix.least[:, None]
        busiest_machine = least_durations.sum(axis=0).max()
        longest_lot = least_durations.sum(axis=1).max()
        bounds = {Metric.MAKESPAN: float(max(busiest_machine, longest_lot))}

        richest = minimise(replace(self.program, costs=-self.forms[Metric.INCOME].coefficients[None]))
        if richest:
            bounds[Metric.INCOME] = 0.0 - richest.bound  # Plain negation would turn 0.0 into -0.0.
        return bounds

    def _step(self, per_unit: Floats) -> Fraction | None:
        """Returns a number of which every sum of these amounts per unit is a multiple, if whole units make one."""
        if per_unit[~self.mix.whole].any():
            return None
        step = Fraction(0)
        for number in np.unique(np.abs(per_unit[per_unit != 0])).tolist():
            step = common_step([step, as_fraction(number)])
            if step < _FINEST_STEP:
                return None
        return step or None

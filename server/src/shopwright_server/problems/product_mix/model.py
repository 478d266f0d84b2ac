"""The product mix as a linear program (Kuchta 2007), whose rows for the makespan are added as they are needed.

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


class MixModel:
    """What all goals share."""

    def __init__(self, mix: MixData) -> None:
        self.mix = mix
        longest = float(mix.durations(mix.most).sum()) * (1 + 1e-9)
        box = LinearProgram.over(np.append(mix.least, 0.0), np.append(mix.most, longest))
        self.program = box.with_rows(np.pad(mix.usage, ((0, 0), (0, 1))), mix.capacity)
        self.forms = {
            Metric.INCOME: LinearForm(np.append(mix.income, 0.0), self._step(mix.income[:, None])),
            Metric.MAKESPAN: LinearForm(np.append(np.zeros(len(mix.income)), 1.0), self._step(mix.times)),
        }

    def candidate(self, plan: MixPlan) -> Candidate[MixPlan]:
        mix = self.mix
        span = makespan(plan.order, mix.durations(plan.quantity), mix.times.shape[1])
        return Candidate({Metric.INCOME: math.fsum(mix.income * plan.quantity), Metric.MAKESPAN: span}, plan)

    def bounds(self) -> Values:
        least = self.mix.times * self.mix.least[:, None]
        bounds = {Metric.MAKESPAN: float(max(least.sum(axis=0).max(), least.sum(axis=1).max()))}
        if richest := minimise(replace(self.program, costs=-self.forms[Metric.INCOME].coefficients[None])):
            bounds[Metric.INCOME] = 0.0 - richest.bound
        return bounds

    def _step(self, per_unit: Floats) -> Fraction | None:
        if per_unit[~self.mix.whole].any():
            return None
        step = Fraction(0)
        for number in np.unique(np.abs(per_unit[per_unit != 0])).tolist():
            step = common_step([step, as_fraction(number)])
            if step < 1e-15:
                return None
        return step or None

"""All that the searches and models know of one master schedule."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from shopwright_server.engine.goal import Candidate, Term
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.arrays import MasterArrays, order_sizes
from shopwright_server.problems.master_schedule.data import MasterData
from shopwright_server.problems.master_schedule.ratios import Ratios, capacity_ratios
from shopwright_server.problems.master_schedule.usage import LARGEST, SUMMED, WEIGHTED, Units, contributions, steps_of


@dataclass(frozen=True)
class Instance:
    """An Instance is a master schedule in whole steps, with the figures that the searches derive from it."""

    data: MasterData
    arrays: MasterArrays
    weight_step: Fraction

    @cached_property
    def units(self) -> Units:
        return {metric: self.weight_step if metric in WEIGHTED else Fraction(1) for metric in (*SUMMED, *LARGEST)}

    @cached_property
    def ratios(self) -> Ratios:
        return capacity_ratios(self.data)

    @cached_property
    def sizes(self) -> Floats:
        return order_sizes(self.arrays)

    @cached_property
    def largest_first(self) -> Ints:
        return np.argsort(-self.sizes, kind="stable")

    @cached_property
    def smallest_first(self) -> Ints:
        return self.largest_first[::-1].copy()

    def largest(self, share: float) -> Flags:
        """Marks the largest orders, as many as make up this share of all the work."""
        work = self.sizes[self.largest_first].cumsum()
        rank = np.argsort(self.largest_first)
        large: Flags = rank <= np.searchsorted(work, share * work[-1])
        return large

    @cached_property
    def lower_bounds(self) -> Values:
        """What each metric would be if no order were in another's way."""
        arrays = self.arrays
        orders = np.arange(len(arrays.due))
        best_periods = arrays.due.clip(arrays.earliest, arrays.horizon)
        steps = {metric: contributions(arrays, metric, orders, best_periods).sum() for metric in WEIGHTED}
        steps[Metric.UNSCHEDULED_ORDERS] = (arrays.earliest == arrays.horizon).sum()
        steps[Metric.MAX_TARDINESS] = (best_periods - arrays.due).max(initial=0)
        return {metric: float(int(steps.get(metric, 0)) * unit) for metric, unit in self.units.items()}

    @cached_property
    def _typical_weight(self) -> int:
        weights = self.arrays.weight[self.arrays.weight > 0]
        return int(np.median(weights)) if len(weights) else 1

    def typical_change(self, term: Term) -> Fraction:
        """Returns what moving one order by one period does to a term that is a sum over orders, and 0 for others."""
        if term.metric in WEIGHTED:
            steps = self._typical_weight
        elif term.metric in SUMMED:
            steps = 1
        else:
            steps = 0
        return term.weight * self.units[term.metric] * steps

    def candidate(self, periods: Ints) -> Candidate[Ints]:
        values = {metric: float(steps * self.units[metric]) for metric, steps in steps_of(self.arrays, periods).items()}
        return Candidate(values, periods.copy())

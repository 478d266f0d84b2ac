"""Makes objectives in different units comparable."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from shopwright import v1
from shopwright_server.engine.goal import epsilon
from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.methods.objectives import Objective

LINEAR_NOISE = 1e-9
"""Values that differ by less than this share of their size are equal, but for the error of a linear solver."""
_NARROW = 100  # A range is narrow below so many gaps of a proof, since the gap could then distort it by 1% or more.


def is_narrow(width: float, size: float, gap: float) -> bool:
    """True when a range is lost in the relative `gap` of a proof, unless its values are counted from near by."""
    return width < _NARROW * gap * abs(size)


@dataclass(frozen=True)
class Scale:
    """A scale is an objective's unit and, where they are known, its best and worst values."""

    unit: Fraction = Fraction(1)
    """What the objective is divided by; 0 when its range is a single value."""
    best: float | None = None
    worst: float | None = None

    @classmethod
    def of_range(cls, best: float, worst: float, precision: float) -> "Scale":
        flat = abs(worst - best) <= epsilon(best) + precision * abs(best)
        return cls(Fraction(0) if flat else abs(as_fraction(worst) - as_fraction(best)), best, worst)

    def describe(self, result: v1.ObjectiveResult) -> v1.ObjectiveResult:
        result.MergeFrom(v1.ObjectiveResult(best=self.best, worst=self.worst))
        return result


Scales = Mapping[Metric, Scale]


def satisfaction(objectives: Sequence[Objective], scales: Scales, values: Values) -> float | None:
    """The weighted average of (worst - value) / (worst - best). Where best equals worst, it is met (1) or not (0)."""
    total = 0.0
    for each in objectives:
        scale = scales[each.metric]
        if scale.worst is None:
            return None
        margin = each.metric.sign * (scale.worst - values[each.metric])
        is_met = margin >= -epsilon(scale.worst)
        satisfied = margin / float(scale.unit) if scale.unit else float(is_met)
        total += each.weight * satisfied
    return total / sum(each.weight for each in objectives)

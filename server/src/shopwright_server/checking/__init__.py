"""Holds what all checkers have in common. Like them, it knows nothing of models, kernels or grids."""

from dataclasses import dataclass, field

from shopwright import v1

_ABSOLUTE_TOLERANCE = 1e-9
_RELATIVE_TOLERANCE = 1e-12
"""A value may pass a limit by this much. The relative part allows for the rounding of thousands of float operations,
and the absolute part for values near zero. Much more would hide real violations."""
_ABSURD = 1e100
"""A number of this size or more is no amount, because sums and products of such numbers could overflow."""


@dataclass
class Verdict:
    """A Verdict holds a plan's metrics, and the rules that the plan breaks."""

    metrics: v1.Metrics = field(default_factory=v1.Metrics)
    violations: list[v1.Finding] = field(default_factory=list)

    def add_violation(self, path: str, message: str) -> None:
        """Records that the plan breaks a rule, at the field that `path` names."""
        self.violations.append(v1.Finding(field=path, message=message))


def exceeds(value: float, limit: float) -> bool:
    """True when `value` is above `limit` by more than the noise of float arithmetic."""
    return value > limit and value - limit > _ABSOLUTE_TOLERANCE + _RELATIVE_TOLERANCE * min(abs(value), abs(limit))


def differs(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def is_amount(number: float) -> bool:
    """True when `number` is neither negative, nor absurdly large, nor NaN."""
    return abs(number) < _ABSURD and not exceeds(0, number)


def tidy(value: float) -> float:
    """The value without the noise that sums of floats gather: 1.425, not 1.4249999999999998."""
    return float(f"{value:.14g}") if value % 1 else value

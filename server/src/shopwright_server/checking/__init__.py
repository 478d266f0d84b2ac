"""What all checkers have in common. Like them, it knows nothing of models, kernels or grids."""

from dataclasses import dataclass, field

from shopwright import v1


@dataclass
class Verdict:
    """A plan's metrics, and the rules that it breaks."""

    metrics: v1.Metrics = field(default_factory=v1.Metrics)
    violations: list[v1.Finding] = field(default_factory=list)

    def broken(self, path: str, message: str) -> None:
        self.violations.append(v1.Finding(field=path, message=message))


def exceeds(value: float, limit: float) -> bool:
    """True when `value` is above `limit` by more than the noise of float arithmetic."""
    return value > limit and (value - limit > 1e-9 + 1e-12 * min(abs(value), abs(limit)))


def differs(one: float, other: float) -> bool:
    return exceeds(one, other) or exceeds(other, one)


def tidy(value: float) -> float:
    """Without the noise that sums of floats gather: 1.425, not 1.4249999999999998."""
    return float(f"{value:.14g}") if value % 1 else value

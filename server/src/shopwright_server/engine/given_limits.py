"""The limits of a request's objectives, for a problem that can tell without search that one cannot be met."""

from typing import NamedTuple

from shopwright import v1
from shopwright_server.engine.goal import Limit
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import shown


class GivenLimit(NamedTuple):
    """A given limit is the most that the caller allows of a metric that is minimised."""

    field: str
    metric: Metric
    value: float

    @property
    def limit(self) -> Limit:
        return Limit.no_worse(self.metric, self.value)

    def is_passed_by(self, value: float) -> bool:
        return not self.limit.holds({self.metric: value})

    def finding(self, objection: str = "") -> v1.Finding:
        rule = f"{self.metric.label} must be at most {shown(self.value)}"
        return v1.Finding(field=self.field, message=f"{rule}, but {objection}" if objection else rule)


def given_limits(request: v1.SolveRequest) -> tuple[GivenLimit, ...]:
    """The request's objectives must be valid."""
    return tuple(
        GivenLimit(f"objectives[{index}].limit", Metric.from_proto(objective.metric), objective.limit)
        for index, objective in enumerate(request.objectives)
        if objective.HasField("limit")
    )

"""Tells from a request's objectives whether its best plan may lie between the steps of an exact time grid."""

from shopwright import v1

_GAINS_BY_WAITING = frozenset({v1.METRIC_TOTAL_EARLINESS, v1.METRIC_TOTAL_FLOW_TIME, v1.METRIC_START_DEVIATION})
_FOLLOWS_TIMES = _GAINS_BY_WAITING | {
    v1.METRIC_MAKESPAN,
    v1.METRIC_TOTAL_TARDINESS,
    v1.METRIC_MAX_TARDINESS,
    v1.METRIC_TOTAL_COMPLETION_TIME,
}


def may_end_between_steps(request: v1.SolveRequest) -> bool:
    """True when moving work trades one objective for another by degrees, and the request may stop that part way.

    A weighted sum or a strict order follows such a trade to its end, which lies on the grid. A limit, a target, a
    tolerance or a compromise can stop it anywhere.
    """
    traded = [each for each in request.objectives if each.metric in _FOLLOWS_TIMES]
    if len(traded) < 2 or not any(each.metric in _GAINS_BY_WAITING for each in traded):
        return False
    if request.method == v1.METHOD_COMPROMISE:
        return True
    if any(each.tolerance or each.absolute_tolerance for each in request.objectives):
        return True
    return any(each.HasField("limit") or each.HasField("target") or _has_flat_range(each) for each in traded)


def _has_flat_range(objective: v1.Objective) -> bool:
    """A range of one value acts as a target. A given end of a range may turn out to be both."""
    if objective.HasField("best") and objective.HasField("worst"):
        return objective.best == objective.worst
    return objective.HasField("best") or objective.HasField("worst")

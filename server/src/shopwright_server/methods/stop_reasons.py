"""When a method goes on, and which reason it gives for stopping."""

from collections.abc import Iterable

from shopwright import v1
from shopwright_server.engine.budget import Budget

OUT_OF_BUDGET = (v1.STOP_REASON_TIME_LIMIT, v1.STOP_REASON_WORK_LIMIT)
_WORTH_RESUMING = 0.97  # Past this progress, what is left of a budget is too little to start a search with.
_REASONS_BY_WEIGHT = (
    v1.STOP_REASON_STOPPED,
    *OUT_OF_BUDGET,
    v1.STOP_REASON_SOLUTION_LIMIT,
    v1.STOP_REASON_STALL_LIMIT,
    v1.STOP_REASON_GAP_LIMIT,
    v1.STOP_REASON_COMPLETED,
)


def main_reason(reasons: Iterable[v1.StopReason]) -> v1.StopReason:
    """The one to report for a solve whose parts ended for these."""
    return min(reasons, key=_REASONS_BY_WEIGHT.index, default=v1.STOP_REASON_COMPLETED)


def worth_resuming(reason: v1.StopReason, budget: Budget) -> bool:
    """True when a part ran out of its share, and others left enough to give it more."""
    return reason in OUT_OF_BUDGET and budget.progress < _WORTH_RESUMING and not budget.ended()

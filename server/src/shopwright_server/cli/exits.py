"""Exit codes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopwright import v1

FAILURE = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_PLAN = 4


def exit_code(response: "v1.SolveResponse") -> int:
    from shopwright import v1

    if response.status == v1.SOLVE_STATUS_INFEASIBLE:
        return INFEASIBLE
    if response.solutions:
        return 0
    return FAILURE if response.stop_reason == v1.STOP_REASON_SOLVER_FAILED else NO_PLAN

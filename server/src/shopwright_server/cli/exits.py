"""Exit codes."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shopwright import v1

FAILURE = 1
"""Something went wrong that has no code of its own."""
BAD_INPUT = 2
"""A request, a file or a flag was refused."""
INFEASIBLE = 3
"""No plan can exist, or the plan that was evaluated breaks a rule."""
NO_PLAN = 4
"""The solve ended with no plan, and with no proof that there is none."""


def exit_code(response: "v1.SolveResponse") -> int:
    from shopwright import v1

    if response.status == v1.SOLVE_STATUS_INFEASIBLE:
        return INFEASIBLE
    if response.solutions:
        return 0
    return FAILURE if response.stop_reason == v1.STOP_REASON_SOLVER_FAILED else NO_PLAN

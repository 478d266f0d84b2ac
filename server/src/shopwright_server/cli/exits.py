"""Exit codes."""

FAILURE = 1
BAD_INPUT = 2
INFEASIBLE = 3
NO_PLAN = 4

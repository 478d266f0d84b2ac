"""What every problem is solved with: goals, budgets, the portfolio, CP-SAT, number grids and conflicts."""

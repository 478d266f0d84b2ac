"""First plans, simulated annealing over setup patterns, and the published tabu search."""

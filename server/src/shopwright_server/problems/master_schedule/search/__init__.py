"""First plans, and simulated annealing over the orders' periods."""

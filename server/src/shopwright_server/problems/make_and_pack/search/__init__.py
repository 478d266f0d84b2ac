"""The compiled search: first plans, and annealing over batches, machines and sequences."""

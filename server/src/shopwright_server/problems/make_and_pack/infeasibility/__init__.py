"""Proofs that a plant has no plan, which take no search. They work on the caller's own numbers, and not on grids."""

"""Holds the branch and bound over the order of operations, and the two searches that find good orders for it."""

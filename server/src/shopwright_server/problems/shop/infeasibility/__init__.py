"""Proves that a shop has no plan, on relaxations that are small whatever the size of the plant."""

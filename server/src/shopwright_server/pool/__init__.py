"""Warm solver processes, and the cores that they share."""

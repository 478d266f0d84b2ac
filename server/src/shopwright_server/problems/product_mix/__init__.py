"""Decides how much of each product to make, for income against makespan."""

"""Flow, open, job and flexible shops, with the rules of real plants."""

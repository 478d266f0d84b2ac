"""Lot sizing with sequence-dependent changeovers: what each machine makes in each period, and how much."""

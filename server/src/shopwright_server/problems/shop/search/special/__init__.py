"""Searches that keep a state of their own. Each needs a shop with few rules, and is then much the fastest."""

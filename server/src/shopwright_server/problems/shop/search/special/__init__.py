"""Searches for textbook shops. Each needs a shop with few rules, and is then much the fastest."""

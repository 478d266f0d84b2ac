"""Lets a specialist work on a shop that has more in it than the specialist supports."""

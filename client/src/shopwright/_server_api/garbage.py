"""Keeps the garbage collector out of work in bulk."""

from shopwright._garbage import collector_paused

__all__ = ["collector_paused"]

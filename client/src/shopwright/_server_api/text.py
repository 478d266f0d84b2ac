"""Plain text for a terminal."""

from shopwright._text import BEST_ATTEMPT, number, plain, suggestion, table

__all__ = ["BEST_ATTEMPT", "number", "plain", "suggestion", "table"]

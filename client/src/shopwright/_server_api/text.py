"""Plain text for a terminal."""

from shopwright._text import number, plain, suggestion, table

__all__ = ["number", "plain", "suggestion", "table"]

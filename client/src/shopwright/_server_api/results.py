"""Follows a solve, and describes its answer in a terminal."""

from shopwright._reports import render_text
from shopwright._result import Tracker
from shopwright._summary import metrics_table, other_warnings, summarise

__all__ = ["Tracker", "metrics_table", "other_warnings", "render_text", "summarise"]

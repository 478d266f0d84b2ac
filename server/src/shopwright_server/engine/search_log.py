"""Counts what each search of a solve has spent and found. Nothing here steers a search, so plans still repeat."""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

FIRST_PLANS = "first plans"
CP_SAT = "CP-SAT"


@dataclass(frozen=True)
class SearchTotals:
    """These are the seconds, steps and new best plans of one search."""

    seconds: float = 0.0
    steps: int = 0
    improvements: int = 0

    def __add__(self, other: "SearchTotals") -> "SearchTotals":
        return SearchTotals(
            self.seconds + other.seconds, self.steps + other.steps, self.improvements + other.improvements
        )


class SliceLog:
    """A slice log divides one time slice among the searches that are named in it.

    The first search has the slice from its start. Each keeps it until another is named.
    """

    def __init__(self) -> None:
        self._earlier: dict[str, SearchTotals] = {}
        self._name: str | None = None
        self._since = time.monotonic()
        self._steps = 0
        self._improvements = 0
        self._lock = threading.Lock()

    def record(self, name: str, steps: int) -> None:
        with self._lock:
            if self._name not in (None, name):
                self._earlier = self._totals()
                self._since = time.monotonic()
                self._steps = 0
                self._improvements = 0
            self._name = name
            self._steps += int(steps)

    def count_improvement(self) -> None:
        with self._lock:
            self._improvements += 1

    def totals(self) -> dict[str, SearchTotals]:
        """The totals up to now. They are empty if no search has been named, as in a slice with nothing to do."""
        with self._lock:
            return self._totals()

    def _totals(self) -> dict[str, SearchTotals]:
        totals = dict(self._earlier)
        if self._name is not None:
            current = SearchTotals(time.monotonic() - self._since, self._steps, self._improvements)
            _add(totals, {self._name: current})
        return totals


class SearchLog:
    """A search log sums the time slices of all workers and goals of a solve, by the name of the search."""

    def __init__(self) -> None:
        self._ended: dict[str, SearchTotals] = {}
        self._running: list[SliceLog] = []
        self._lock = threading.Lock()

    @contextmanager
    def running(self, slice_log: SliceLog) -> Iterator[None]:
        """The slice counts from now, since an answer may be written while a long one still runs."""
        with self._lock:
            self._running.append(slice_log)
        try:
            yield
        finally:
            with self._lock:
                self._running.remove(slice_log)
                _add(self._ended, slice_log.totals())

    def add(self, name: str, totals: SearchTotals) -> None:
        """Counts work that was done outside any time slice."""
        with self._lock:
            _add(self._ended, {name: totals})

    def totals(self) -> dict[str, SearchTotals]:
        with self._lock:
            totals = dict(self._ended)
            for slice_log in self._running:
                _add(totals, slice_log.totals())
        return totals


def _add(totals: dict[str, SearchTotals], more: dict[str, SearchTotals]) -> None:
    for name, addition in more.items():
        totals[name] = totals.get(name, SearchTotals()) + addition

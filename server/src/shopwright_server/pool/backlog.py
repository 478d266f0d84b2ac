"""The events of a solve that its caller has yet to take."""

import asyncio
from collections.abc import AsyncIterator, Iterable

from shopwright import v1


class Backlog:
    """A Backlog queues the events of one solve for its caller.

    It drops what has been overtaken, so a caller who reads slowly holds neither memory nor cores.
    """

    def __init__(self) -> None:
        self._solutions: list[v1.Solution] = []
        self._progress: v1.Progress | None = None
        self._outcome: v1.SolveResponse | Exception | None = None
        self._changed = asyncio.Event()

    def add_progress(self, progress: v1.Progress) -> None:
        self._progress = progress
        self._changed.set()

    def add_solutions(self, best: v1.SolveResponse, new_indices: Iterable[int]) -> None:
        """Queues the solutions of `best` at `new_indices`, and drops the queued ones that `best` no longer has."""
        if self._solutions:
            best_metrics = [solution.metrics for solution in best.solutions]
            self._solutions = [solution for solution in self._solutions if solution.metrics in best_metrics]
        self._solutions += [best.solutions[index] for index in new_indices]
        self._changed.set()

    def end(self, outcome: v1.SolveResponse | Exception) -> None:
        self._outcome = outcome
        self._changed.set()

    async def __aiter__(self) -> AsyncIterator[v1.StreamSolveResponse]:
        while True:
            self._changed.clear()
            if self._solutions:
                event = v1.StreamSolveResponse()
                event.solution.CopyFrom(self._solutions.pop(0))  # This copies a large plan faster than a keyword does.
                yield event
            elif self._progress is not None:
                progress = self._progress
                self._progress = None
                yield v1.StreamSolveResponse(progress=progress)
            elif isinstance(self._outcome, Exception):
                raise self._outcome
            elif self._outcome is not None:
                event = v1.StreamSolveResponse()
                event.response.CopyFrom(self._outcome)
                yield event
                return
            else:
                await self._changed.wait()

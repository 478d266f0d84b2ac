"""One worker's searchers, and the threads that workers run on."""

import random
import threading
from collections.abc import Callable, Sequence
from typing import Generic

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.time_slice import SEED_BITS, Searcher, SliceExpiredError, TimeSlice

_FIRST_SLICE = 0.0005  # The first slice is short, since a small problem is often proven before a full one would end.
_FULL_SLICE = 0.025  # A longer slice would delay a stop; a shorter one would spend more of its time in Python.
_SLICE_GROWTH = 1.5  # At this rate a slice has its full length after about ten of them.
_LEAST_WORK = _FIRST_SLICE / 10  # Each slice counts for at least this, so that a budget in work always runs out.
_NO_OVERLAP = 1e-9  # A smaller part of a strategy's share is only rounding.
THREAD_NAME = "search"


def run_slice(searcher: Searcher[PlanT], time_slice: TimeSlice[PlanT]) -> float:
    """Returns the work done."""
    try:
        with time_slice.logged():
            return max(searcher.step(time_slice), _LEAST_WORK)
    except SliceExpiredError:
        return _FIRST_SLICE


class Worker(Generic[PlanT]):
    """A worker is one core's part of a portfolio's strategies, among which it divides its time slices.

    The strategies' shares are laid end to end and cut into equal parts, so that each worker runs as few as it can.
    """

    def __init__(
        self, strategies: Sequence[Strategy[PlanT]], place: int, worker_count: int, seeds: random.Random
    ) -> None:
        self.slice_work = _FIRST_SLICE
        self._strategies = strategies
        self._seed = seeds.getrandbits(SEED_BITS)
        self._searchers: dict[int, Searcher[PlanT]] = {}
        self._shares: dict[int, float] = {}
        total = sum(strategy.share for strategy in strategies)
        edge = 0.0
        for index, strategy in enumerate(strategies):
            width = strategy.share / total * worker_count
            overlap = min(edge + width, place + 1) - max(edge, place)
            if overlap > _NO_OVERLAP:
                self._shares[index] = overlap
            edge += width
        self._spent = dict.fromkeys(self._shares, 0.0)

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        """Gives the slice to the strategy that is furthest behind its share."""
        index = min(self._shares, key=lambda index: self._spent[index] / self._shares[index])
        if index not in self._searchers:
            self._searchers[index] = self._strategies[index].start(self._seed + index)
        work = run_slice(self._searchers[index], time_slice)
        self._spent[index] += work
        self.slice_work = min(self.slice_work * _SLICE_GROWTH, _FULL_SLICE)
        return work


class ThreadGroup:
    """A thread group runs tasks side by side, and raises their failures in the thread that supervises them.

    Threads are enough, since kernels and CP-SAT release the GIL.
    """

    def __init__(self, wake: threading.Event) -> None:
        self._wake = wake
        self._running: list[threading.Event] = []
        self._failures: list[BaseException] = []

    def start(self, task: Callable[[], None]) -> None:
        done = threading.Event()

        def run() -> None:
            try:
                task()
            except BaseException as failure:
                self._failures.append(failure)
            done.set()
            self._wake.set()

        self._running.append(done)
        threading.Thread(target=run, name=THREAD_NAME, daemon=True).start()

    def busy(self) -> bool:
        self._running = [done for done in self._running if not done.is_set()]
        if self._failures:
            raise self._failures[0]
        return bool(self._running)


def wait_for_stragglers() -> None:
    """An answer does not wait for a solver that is slow to stop, but the next solve must."""
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME:
            thread.join()

"""One worker's searchers, and the threads that workers run on."""

import random
import threading
from collections.abc import Callable, Sequence
from typing import Generic

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.time_slice import Searcher, SliceExpiredError, TimeSlice

_FIRST_SLICE = 0.0005  # a small problem is often proven before a full time slice would end
_FULL_SLICE = 0.025
THREAD_NAME = "search"


def run_slice(searcher: Searcher[PlanT], time_slice: TimeSlice[PlanT]) -> float:
    """The work done, and never none: a budget in work must run out."""
    try:
        return max(searcher.step(time_slice), _FIRST_SLICE / 10)
    except SliceExpiredError:
        return _FIRST_SLICE


class Worker(Generic[PlanT]):
    """Workers lay the strategies' shares end to end and take equal parts, so each keeps to as few as it can."""

    def __init__(
        self, strategies: Sequence[Strategy[PlanT]], place: int, worker_count: int, seeds: random.Random
    ) -> None:
        self.slice_work = _FIRST_SLICE
        self._strategies = strategies
        self._seed = seeds.getrandbits(31)
        self._searchers: dict[int, Searcher[PlanT]] = {}
        self._shares: dict[int, float] = {}
        total = sum(strategy.share for strategy in strategies)
        edge = 0.0
        for index, strategy in enumerate(strategies):
            width = strategy.share / total * worker_count
            overlap = min(edge + width, place + 1) - max(edge, place)
            if overlap > 1e-9:
                self._shares[index] = overlap
            edge += width
        self._spent = dict.fromkeys(self._shares, 0.0)

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        index = min(self._shares, key=lambda index: self._spent[index] / self._shares[index])
        if index not in self._searchers:
            self._searchers[index] = self._strategies[index].start(self._seed + index)
        work = run_slice(self._searchers[index], time_slice)
        self._spent[index] += work
        self.slice_work = min(self.slice_work * 1.5, _FULL_SLICE)
        return work


class ThreadGroup:
    """Threads whose failures reach the thread that leads them. Kernels and CP-SAT release the GIL."""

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

"""One worker's searchers, and the threads that workers run on."""

import random
import threading
from collections.abc import Callable, Sequence
from typing import Generic

from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.turn import Searcher, Turn, TurnOverError

_FIRST_TURN = 0.0005  # a small problem is often proven before a full turn would end
_FULL_TURN = 0.025
THREAD_NAME = "search"


def take_turn(searcher: Searcher[PlanT], turn: Turn[PlanT]) -> float:
    """The work done, and never none: a budget in work must run out."""
    try:
        return max(searcher.step(turn), _FIRST_TURN / 10)
    except TurnOverError:
        return _FIRST_TURN


class Lane(Generic[PlanT]):
    """Lanes lay the strategies' shares end to end and take equal parts, so each keeps to as few as it can."""

    def __init__(self, strategies: Sequence[Strategy[PlanT]], place: int, lanes: int, seeds: random.Random) -> None:
        self.turn_work = _FIRST_TURN
        self._strategies = strategies
        self._seed = seeds.getrandbits(31)
        self._searchers: dict[int, Searcher[PlanT]] = {}
        self._shares: dict[int, float] = {}
        total, edge = sum(strategy.share for strategy in strategies), 0.0
        for index, strategy in enumerate(strategies):
            width = strategy.share / total * lanes
            overlap = min(edge + width, place + 1) - max(edge, place)
            if overlap > 1e-9:
                self._shares[index] = overlap
            edge += width
        self._spent = dict.fromkeys(self._shares, 0.0)

    def step(self, turn: Turn[PlanT]) -> float:
        index = min(self._shares, key=lambda index: self._spent[index] / self._shares[index])
        if index not in self._searchers:
            self._searchers[index] = self._strategies[index].start(self._seed + index)
        work = take_turn(self._searchers[index], turn)
        self._spent[index] += work
        self.turn_work = min(self.turn_work * 1.5, _FULL_TURN)
        return work


class Crew:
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

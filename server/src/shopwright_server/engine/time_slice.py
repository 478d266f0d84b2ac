"""What a searcher is given each time it is asked to work."""

import math
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Generic, Protocol

from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Candidate, PlanT, epsilon
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.search_log import SliceLog

SEED_BITS = 31  # Seeds are drawn with this many bits, since CP-SAT takes a signed 32-bit number.
SEED_RANGE = 2**SEED_BITS


class StopSignal:
    """A stop signal ends the time slices of a group of workers.

    Native solvers can miss a stop, so `set` may be called again.
    """

    def __init__(self) -> None:
        self.stopped = False
        self._interrupts: set[Callable[[], object]] = set()
        self._lock = threading.Lock()

    def set(self) -> None:
        self.stopped = True
        with self._lock:
            for interrupt in self._interrupts:
                interrupt()

    @contextmanager
    def calling(self, interrupt: Callable[[], object]) -> Iterator[None]:
        """Within the block, `set` also calls `interrupt`."""
        with self._lock:
            self._interrupts.add(interrupt)
        try:
            yield
        finally:
            with self._lock:
                self._interrupts.discard(interrupt)


class SliceExpiredError(Exception):
    """`TimeSlice.checkpoint` raises this to leave long work, such as building a model, once the slice has ended."""


class TimeSlice(Generic[PlanT]):
    """A time slice is one call of a searcher: it says how much work to do, and takes the plans and bounds found.

    In a repeatable solve it sees the incumbent as it was at its start, and reports once all workers' slices have ended.
    """

    def __init__(
        self, incumbent: Incumbent[PlanT], budget: Budget, stop_signal: StopSignal, work: float, cores: int = 1
    ) -> None:
        self.goal = incumbent.goal
        self.work = work
        """How much to do now; one unit is about a second of one core. Count steps, and never read a clock."""
        self.cores = cores
        self.progress = budget.progress
        """How far this goal's budget has run, from 0 to 1: the schedule for annealing."""
        self.repeatable = budget.repeatable
        self.stop_signal = stop_signal
        self._incumbent = incumbent
        self._budget = budget
        self.known_score = incumbent.score
        """The best score when the time slice began, or that it has found since."""
        self.found_best = False
        self._best = incumbent.best
        self._offers: list[Candidate[PlanT]] = []
        self._bound = -math.inf
        self._log = SliceLog()

    @property
    def best(self) -> Candidate[PlanT] | None:
        """The best plan that the goal admits."""
        return self._best if self.repeatable else self._incumbent.best

    @property
    def starting_point(self) -> Candidate[PlanT] | None:
        """The best plan, or failing that the one nearest to the goal's limits."""
        return self.best or self._incumbent.archive.nearest(self.goal)

    @property
    def bound(self) -> float:
        return self._incumbent.bound

    @property
    def seconds_left(self) -> float:
        return self._budget.seconds_left

    @property
    def expired(self) -> bool:
        return self.stop_signal.stopped or self._budget.seconds_left <= 0

    def checkpoint(self) -> None:
        if self.expired:
            raise SliceExpiredError

    def record(self, name: str, steps: int = 1) -> None:
        """Says which search has this slice, and adds steps (moves, iterations or solves) to its statistics.

        It may be called at any point, and often. Where searches share a slice, name each before it works.
        """
        self._log.record(name, steps)

    def logged(self) -> AbstractContextManager[None]:
        """What is recorded within the block counts in the solve's statistics."""
        return self._budget.meter.searches.running(self._log)

    def offer(self, candidate: Candidate[PlanT]) -> bool:
        """True when it is the new best. It must keep the problem's rules, but may miss the goal's limits."""
        score = self.goal.score(candidate.values)
        if self.repeatable:
            self._offers.append(candidate)
            better = self.goal.admits(candidate.values) and score < self.known_score - epsilon(score)
        else:
            better = self._incumbent.offer(candidate)
        if better:
            self._best = candidate
            self.known_score = score
            self.found_best = True
            self._log.count_improvement()
        return better

    def raise_bound(self, bound: float) -> None:
        """A claim of proof about the whole problem: no admitted plan scores less. Infinity: there is none."""
        if self.repeatable:
            self._bound = max(self._bound, bound)
        else:
            self._incumbent.raise_bound(bound)

    def report(self) -> None:
        """Passes on the plans and the bound that a repeatable solve has held back."""
        for candidate in self._offers:
            self._incumbent.offer(candidate)
        self._incumbent.raise_bound(self._bound)


class Searcher(Protocol[PlanT]):
    """A searcher is one running search, which keeps its state from one time slice to the next."""

    def step(self, time_slice: TimeSlice[PlanT]) -> float:
        """Works for about `time_slice.work`, and returns the work done. Only one thread calls a searcher at a time."""

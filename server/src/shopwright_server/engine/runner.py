"""Runs a portfolio on one goal, until a proof or a limit ends it."""

import math
import random
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.incumbent import Incumbent
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio
from shopwright_server.engine.time_slice import Searcher, StopSignal, TimeSlice
from shopwright_server.engine.workers import ThreadGroup, Worker, run_slice

_POLL = 0.01
_GRACE = 0.1  # seconds that workers get to report after the end
_FIRST_PATIENCE = 0.25  # seconds before the exact solver is first restarted with a better plan
_LAST_RESTART = 0.4  # later in its allowance, what it has learnt is worth more than a better cutoff


@dataclass(frozen=True)
class SearchSettings:
    workers: int = 1
    seed: int = 0
    relative_gap: float = 0.0
    stall_limit: float = math.inf


class PortfolioRunner(Generic[PlanT]):
    """First plans; a first phase for the local searches; the exact solver beside them; then the searches alone."""

    def __init__(
        self,
        portfolio: Portfolio[PlanT],
        incumbent: Incumbent[PlanT],
        budget: Budget,
        settings: SearchSettings,
        seeds: random.Random,
        report_progress: Callable[[], None],
    ) -> None:
        self._portfolio = portfolio
        self._incumbent = incumbent
        self._budget = budget
        self._settings = settings
        self._seeds = seeds
        self._report_progress = report_progress
        count = settings.workers if portfolio.strategies else 0
        self._workers = [Worker(portfolio.strategies, place, count, seeds) for place in range(count)]
        self._work_lock = threading.Lock()

    def run(self) -> v1.StopReason:
        for candidate in self._portfolio.first_plans():
            self._incumbent.offer(candidate)
            self._report_progress()
            if self.ended() and (self._incumbent.best or self._budget.meter.stop.is_set()):
                break
        exact = self._portfolio.exact
        if exact:
            self._try_alone(exact)
            self._search(self._first_search_phase(exact))
            self._prove(exact)
        self._search(lambda: False)
        return self.ended() or v1.STOP_REASON_COMPLETED

    def ended(self) -> v1.StopReason | None:
        incumbent = self._incumbent
        if incumbent.optimal or incumbent.infeasible:
            return v1.STOP_REASON_COMPLETED
        if incumbent.within(self._settings.relative_gap):
            return v1.STOP_REASON_GAP_LIMIT
        if incumbent.best and time.monotonic() - incumbent.improved_at > self._settings.stall_limit:
            return v1.STOP_REASON_STALL_LIMIT
        return self._budget.ended()

    def _try_alone(self, exact: ExactStrategy[PlanT]) -> None:
        if exact.head_start and not self._budget.repeatable and not self.ended():
            time_slice = TimeSlice(self._incumbent, self._budget, StopSignal(), exact.head_start)
            self._add_work(run_slice(exact.start(self._settings.seed % 2**31), time_slice))

    def _first_search_phase(self, exact: ExactStrategy[PlanT]) -> Callable[[], bool]:
        """Over once the searches have gone as long without a better plan as they took to find their best."""
        allowance = self._budget.portion(exact.search_first_share)
        seen = self._incumbent.improvements
        improved = 0.0

        def over() -> bool:
            nonlocal seen, improved
            if self._incumbent.improvements != seen:
                seen = self._incumbent.improvements
                improved = allowance.spent
            return allowance.ended() is not None or allowance.spent > max(2 * improved, exact.min_search_first_seconds)

        return over

    def _search(self, until: Callable[[], bool]) -> None:
        while self._workers and not self.ended() and not until():
            stop_signal = StopSignal()
            if self._budget.repeatable:
                self._run_lockstep_round(stop_signal)
            else:
                self._supervise(
                    [partial(self._keep_searching, worker, stop_signal) for worker in self._workers], stop_signal, until
                )

    def _keep_searching(self, worker: Worker[PlanT], stop_signal: StopSignal) -> None:
        while not stop_signal.is_set and not self.ended():
            self._add_work(worker.step(TimeSlice(self._incumbent, self._budget, stop_signal, worker.slice_work)))

    def _run_lockstep_round(self, stop_signal: StopSignal) -> None:
        """Every worker takes one time slice, and their results count in worker order whichever ends first."""
        time_slices = [
            TimeSlice(self._incumbent, self._budget, stop_signal, worker.slice_work) for worker in self._workers
        ]
        done = [0.0] * len(time_slices)

        def step(place: int) -> None:
            done[place] = self._workers[place].step(time_slices[place])

        self._supervise([partial(step, place) for place in range(len(time_slices))], stop_signal, lambda: False)
        for time_slice in time_slices:
            time_slice.report()
        self._add_work(sum(done))

    def _prove(self, exact: ExactStrategy[PlanT]) -> None:
        if self.ended():
            return
        worker_count = self._settings.workers
        alone = exact.all_cores or not self._workers or worker_count == 1 or self._budget.repeatable
        share = exact.share / 2 if alone and not exact.all_cores else exact.share
        allowance = self._budget.portion(share if self._workers else 1.0)
        solver = exact.start(self._seeds.getrandbits(31))
        if self._budget.repeatable:
            self._prove_by_work(solver, allowance.work_left if self._incumbent.best else self._budget.work_left)
            return
        cores = worker_count if alone else worker_count // 2
        stop_signal = StopSignal()
        restarts = _RestartPolicy(self._incumbent, self._budget, allowance, cores)
        tasks = [partial(self._keep_searching, worker, stop_signal) for worker in self._workers[: worker_count - cores]]

        def keep_proving() -> None:
            try:
                while not stop_signal.is_set and not self.ended():
                    time_slice = restarts.begin()
                    with stop_signal.calling(time_slice.stop_signal.set):
                        self._add_work(run_slice(solver, time_slice))
                    if not time_slice.stop_signal.is_set:
                        break  # it has done all that it can
            finally:
                stop_signal.is_set = True

        self._supervise([keep_proving, *tasks], stop_signal, lambda: restarts.over() and bool(self._workers))

    def _prove_by_work(self, solver: Searcher[PlanT], work: float) -> None:
        time_slice = TimeSlice(self._incumbent, self._budget, StopSignal(), work, self._settings.workers)
        done: list[float] = []
        self._supervise([lambda: done.append(run_slice(solver, time_slice))], time_slice.stop_signal, lambda: False)
        time_slice.report()
        # CP-SAT stops a little short of its limit; with nothing else to run, that is the budget spent.
        self._add_work(sum(done) if self._workers or self.ended() else max(sum(done), work))

    def _supervise(
        self, tasks: Sequence[Callable[[], None]], stop_signal: StopSignal, until: Callable[[], bool]
    ) -> None:
        threads = ThreadGroup(self._incumbent.changed)
        for task in tasks:
            threads.start(task)
        give_up = math.inf
        try:
            while threads.busy() and time.monotonic() < give_up:
                self._incumbent.changed.wait(0.001 if stop_signal.is_set or self._budget.spent < 0.02 else _POLL)
                self._incumbent.changed.clear()
                ended = self.ended()
                if ended or stop_signal.is_set or until():
                    stop_signal.set()
                    if ended:
                        give_up = min(give_up, time.monotonic() + _GRACE)
                else:
                    self._report_progress()
        finally:
            stop_signal.set()

    def _add_work(self, work: float) -> None:
        with self._work_lock:
            self._budget.meter.work += work


class _RestartPolicy(Generic[PlanT]):
    """Decides when the exact solver starts again from a better plan, and when its time is up."""

    def __init__(self, incumbent: Incumbent[PlanT], budget: Budget, allowance: Budget, cores: int) -> None:
        self._incumbent = incumbent
        self._budget = budget
        self._allowance = allowance
        self._cores = cores
        self._patience = _FIRST_PATIENCE
        self.begin()

    def begin(self) -> TimeSlice[PlanT]:
        self._time_slice = TimeSlice(self._incumbent, self._budget, StopSignal(), math.inf, self._cores)
        self._began = time.monotonic()
        return self._time_slice

    def over(self) -> bool:
        time_slice = self._time_slice
        incumbent = self._incumbent
        outdated = incumbent.score < time_slice.known_score and self._allowance.progress < _LAST_RESTART
        if time_slice.stop_signal.is_set:
            time_slice.stop_signal.set()
        elif outdated and time.monotonic() - self._began > self._patience:
            self._patience *= 2
            time_slice.stop_signal.set()
        leading = (
            time_slice.found_best
            and incumbent.score >= time_slice.known_score
            and time.monotonic() - incumbent.improved_at < 1.0
        )
        return self._allowance.ended() is not None and incumbent.best is not None and not leading

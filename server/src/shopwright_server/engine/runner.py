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
from shopwright_server.engine.search_log import FIRST_PLANS, SearchTotals
from shopwright_server.engine.time_slice import SEED_BITS, SEED_RANGE, Searcher, StopSignal, TimeSlice
from shopwright_server.engine.workers import ThreadGroup, Worker, run_slice

_POLL = 0.01  # The supervisor checks limits at this interval in seconds. More often would take time from the workers.
_QUICK_POLL = 0.001  # It checks at this one while workers are stopping, and at the start, when small problems end.
_QUICK_POLL_UNTIL = 0.02  # The start lasts so long, in the budget's unit.
_GRACE = 0.1  # Workers get so many seconds to report after the end. The answer does not wait for slower ones.
_FIRST_PATIENCE = 0.25  # A better plan restarts the exact solver only after so many seconds, doubled each time.
_STALL_FACTOR = 2  # Searches have stalled once they have run this many times as long as they took to find their best.
_LAST_RESTART = 0.4  # After this share of its allowance, what it has learnt is worth more than a better cutoff.
_RECENT = 1.0  # The exact solver runs on past its allowance while its own best plan is younger than so many seconds.


@dataclass(frozen=True)
class SearchSettings:
    """These are the caller's options that apply to each goal of a solve."""

    workers: int = 1
    seed: int = 0
    relative_gap: float = 0.0
    stall_limit: float = math.inf


class PortfolioRunner(Generic[PlanT]):
    """A runner takes one goal through the phases of a portfolio.

    First plans are made; the local searches run alone; the exact solver runs beside them; and then the local searches
    have all cores again.
    """

    def __init__(
        self,
        portfolio: Portfolio[PlanT],
        incumbent: Incumbent[PlanT],
        budget: Budget,
        settings: SearchSettings,
        seeds: random.Random,
        report_progress: Callable[[], None],
        abandon: Callable[[], bool] = lambda: False,
    ) -> None:
        self._portfolio = portfolio
        self._incumbent = incumbent
        self._budget = budget
        self._settings = settings
        self._seeds = seeds
        self._report_progress = report_progress
        self._abandon = abandon
        count = settings.workers if portfolio.strategies else 0
        self._workers = [Worker(portfolio.strategies, place, count, seeds) for place in range(count)]
        self._work_lock = threading.Lock()

    def run(self) -> v1.StopReason:
        self._make_first_plans()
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
        return self._budget.ended() or (v1.STOP_REASON_COMPLETED if self._abandon() else None)

    def _make_first_plans(self) -> None:
        prepare = self._portfolio.beside_first_plans
        if not prepare or self._settings.workers == 1:
            self._offer_first_plans(self._report_progress)
            return

        threads = ThreadGroup(self._incumbent.changed)
        threads.start(partial(self._offer_first_plans, lambda: None))
        prepare()
        while threads.busy() and (self._budget.repeatable or not (self.ended() and self._incumbent.best)):
            self._incumbent.changed.wait(_POLL)
            self._incumbent.changed.clear()
            self._report_progress()
        # The first plan is checked before the workers start, since they would slow that down.
        self._report_progress()

    def _offer_first_plans(self, report_progress: Callable[[], None]) -> None:
        began = time.monotonic()
        for candidate in self._portfolio.first_plans():
            is_better = self._incumbent.offer(candidate)
            totals = SearchTotals(time.monotonic() - began, steps=1, improvements=int(is_better))
            self._budget.meter.searches.add(FIRST_PLANS, totals)
            report_progress()
            if self.ended() and (self._incumbent.best or self._budget.meter.stop.is_set()):
                break
            began = time.monotonic()

    def _try_alone(self, exact: ExactStrategy[PlanT]) -> None:
        if exact.head_start and not self._budget.repeatable and not self.ended():
            time_slice = TimeSlice(self._incumbent, self._budget, StopSignal(), exact.head_start)
            solver = exact.start(self._settings.seed % SEED_RANGE)
            self._add_work(run_slice(solver, time_slice))

    def _first_search_phase(self, exact: ExactStrategy[PlanT]) -> Callable[[], bool]:
        """Returns the test for its end: the searches have stalled, or have used their share."""
        allowance = self._budget.portion(exact.search_first_share)
        improvements_seen = self._incumbent.improvements
        improved_at = 0.0

        def is_over() -> bool:
            nonlocal improvements_seen, improved_at
            if self._incumbent.improvements != improvements_seen:
                improvements_seen = self._incumbent.improvements
                improved_at = allowance.spent
            stalled = allowance.spent > max(_STALL_FACTOR * improved_at, exact.min_search_first_seconds)
            return stalled or allowance.ended() is not None

        return is_over

    def _search(self, until: Callable[[], bool]) -> None:
        while self._workers and not self.ended() and not until():
            stop_signal = StopSignal()
            if self._budget.repeatable:
                self._run_lockstep_round(stop_signal)
            else:
                tasks = [partial(self._keep_searching, worker, stop_signal) for worker in self._workers]
                self._supervise(tasks, stop_signal, until)

    def _keep_searching(self, worker: Worker[PlanT], stop_signal: StopSignal) -> None:
        while not stop_signal.stopped and not self.ended():
            time_slice = TimeSlice(self._incumbent, self._budget, stop_signal, worker.slice_work)
            self._add_work(worker.step(time_slice))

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
        # A solver that gets all cores in place of half of them gets half the time.
        share = exact.share / 2 if alone and not exact.all_cores else exact.share
        allowance = self._budget.portion(share if self._workers else 1.0)
        solver = exact.start(self._seeds.getrandbits(SEED_BITS))
        if self._budget.repeatable:
            self._prove_by_work(solver, allowance.work_left if self._incumbent.best else self._budget.work_left)
        else:
            self._prove_by_clock(solver, allowance, worker_count if alone else worker_count // 2)

    def _prove_by_clock(self, solver: Searcher[PlanT], allowance: Budget, cores: int) -> None:
        """The exact solver has `cores`, and the local searches go on with the others."""
        stop_signal = StopSignal()
        restarts = _RestartPolicy(self._incumbent, self._budget, allowance, cores)
        searching = self._workers[: self._settings.workers - cores]
        tasks = [partial(self._keep_searching, worker, stop_signal) for worker in searching]

        def keep_proving() -> None:
            try:
                while not stop_signal.stopped and not self.ended():
                    time_slice = restarts.begin()
                    with stop_signal.calling(time_slice.stop_signal.set):
                        self._add_work(run_slice(solver, time_slice))
                    if not time_slice.stop_signal.stopped:
                        # It was not interrupted, so it has done all that it can.
                        break
            finally:
                stop_signal.stopped = True

        self._supervise([keep_proving, *tasks], stop_signal, lambda: restarts.over() and bool(self._workers))

    def _prove_by_work(self, solver: Searcher[PlanT], work: float) -> None:
        time_slice = TimeSlice(self._incumbent, self._budget, StopSignal(), work, self._settings.workers)
        done: list[float] = []
        self._supervise([lambda: done.append(run_slice(solver, time_slice))], time_slice.stop_signal, lambda: False)
        time_slice.report()
        spent = sum(done)
        if not self._workers and not self.ended():
            # CP-SAT stops a little short of its limit; with nothing else to run, that is the budget spent.
            spent = max(spent, work)
        self._add_work(spent)

    def _supervise(
        self, tasks: Sequence[Callable[[], None]], stop_signal: StopSignal, until: Callable[[], bool]
    ) -> None:
        """Runs the tasks on threads, reports progress meanwhile, and stops them when the goal or the phase ends."""
        threads = ThreadGroup(self._incumbent.changed)
        for task in tasks:
            threads.start(task)
        give_up = math.inf
        try:
            while threads.busy() and time.monotonic() < give_up:
                is_urgent = stop_signal.stopped or self._budget.spent < _QUICK_POLL_UNTIL
                self._incumbent.changed.wait(_QUICK_POLL if is_urgent else _POLL)
                self._incumbent.changed.clear()
                ended = self.ended()
                if ended or stop_signal.stopped or until():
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
    """This policy decides when the exact solver starts again from a better plan, and when its time is up."""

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
        """Interrupts a solver that should start again, and says whether its time is up."""
        time_slice = self._time_slice
        incumbent = self._incumbent
        outdated = incumbent.score < time_slice.known_score and self._allowance.progress < _LAST_RESTART
        if time_slice.stop_signal.stopped:
            # CP-SAT can miss a stop, so it is repeated.
            time_slice.stop_signal.set()
        elif outdated and time.monotonic() - self._began > self._patience:
            # Each restart loses what the solver has learnt, so restarts get rarer.
            self._patience *= 2
            time_slice.stop_signal.set()
        leading = (
            time_slice.found_best
            and incumbent.score >= time_slice.known_score
            and time.monotonic() - incumbent.improved_at < _RECENT
        )
        return self._allowance.ended() is not None and incumbent.best is not None and not leading

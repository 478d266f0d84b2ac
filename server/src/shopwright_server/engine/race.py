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
from shopwright_server.engine.board import Board
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import PlanT
from shopwright_server.engine.lanes import Crew, Lane, take_turn
from shopwright_server.engine.portfolio import Exact, Portfolio
from shopwright_server.engine.turn import Alarm, Searcher, Turn

_POLL = 0.01
_GRACE = 0.1  # seconds that workers get to report after the end
_FIRST_PATIENCE = 0.25  # seconds before the exact solver is first restarted with a better plan
_LAST_RESTART = 0.4  # later in its allowance, what it has learnt is worth more than a better cutoff


@dataclass(frozen=True)
class Settings:
    workers: int = 1
    seed: int = 0
    relative_gap: float = 0.0
    stall_limit: float = math.inf


class Race(Generic[PlanT]):
    """First plans; an opening for the local searches; the exact solver beside them; then the searches alone."""

    def __init__(
        self,
        portfolio: Portfolio[PlanT],
        board: Board[PlanT],
        budget: Budget,
        settings: Settings,
        seeds: random.Random,
        tick: Callable[[], None],
    ) -> None:
        self._portfolio, self._board, self._budget, self._settings = portfolio, board, budget, settings
        self._seeds, self._tick = seeds, tick
        count = settings.workers if portfolio.strategies else 0
        self._lanes = [Lane(portfolio.strategies, place, count, seeds) for place in range(count)]
        self._work_lock = threading.Lock()

    def run(self) -> v1.StopReason:
        for candidate in self._portfolio.first_plans():
            self._board.offer(candidate)
            self._tick()
            if self.ended() and (self._board.best or self._budget.meter.stop.is_set()):
                break
        exact = self._portfolio.exact
        if exact:
            self._try_alone(exact)
            self._search(self._opening(exact))
            self._prove(exact)
        self._search(lambda: False)
        return self.ended() or v1.STOP_REASON_COMPLETED

    def ended(self) -> v1.StopReason | None:
        board = self._board
        if board.optimal or board.infeasible:
            return v1.STOP_REASON_COMPLETED
        if board.within(self._settings.relative_gap):
            return v1.STOP_REASON_GAP_LIMIT
        if board.best and time.monotonic() - board.improved_at > self._settings.stall_limit:
            return v1.STOP_REASON_STALL_LIMIT
        return self._budget.ended()

    def _try_alone(self, exact: Exact[PlanT]) -> None:
        if exact.head_start and not self._budget.repeatable and not self.ended():
            turn = Turn(self._board, self._budget, Alarm(), exact.head_start)
            self._count(take_turn(exact.start(self._settings.seed % 2**31), turn))

    def _opening(self, exact: Exact[PlanT]) -> Callable[[], bool]:
        """Over once the searches have gone as long without a better plan as they took to find their best."""
        allowance = self._budget.portion(exact.opening)
        seen, improved = self._board.improvements, 0.0

        def over() -> bool:
            nonlocal seen, improved
            if self._board.improvements != seen:
                seen, improved = self._board.improvements, allowance.spent
            return allowance.ended() is not None or allowance.spent > max(2 * improved, exact.least_opening)

        return over

    def _search(self, until: Callable[[], bool]) -> None:
        while self._lanes and not self.ended() and not until():
            alarm = Alarm()
            if self._budget.repeatable:
                self._round(alarm)
            else:
                self._lead([partial(self._keep_searching, lane, alarm) for lane in self._lanes], alarm, until)

    def _keep_searching(self, lane: Lane[PlanT], alarm: Alarm) -> None:
        while not alarm.rung and not self.ended():
            self._count(lane.step(Turn(self._board, self._budget, alarm, lane.turn_work)))

    def _round(self, alarm: Alarm) -> None:
        """Every lane takes one turn, and their results count in lane order whichever ends first."""
        turns = [Turn(self._board, self._budget, alarm, lane.turn_work) for lane in self._lanes]
        done = [0.0] * len(turns)

        def step(place: int) -> None:
            done[place] = self._lanes[place].step(turns[place])

        self._lead([partial(step, place) for place in range(len(turns))], alarm, lambda: False)
        for turn in turns:
            turn.report()
        self._count(sum(done))

    def _prove(self, exact: Exact[PlanT]) -> None:
        if self.ended():
            return
        workers = self._settings.workers
        alone = exact.all_cores or not self._lanes or workers == 1 or self._budget.repeatable
        share = exact.share / 2 if alone and not exact.all_cores else exact.share
        allowance = self._budget.portion(share if self._lanes else 1.0)
        solver = exact.start(self._seeds.getrandbits(31))
        if self._budget.repeatable:
            self._prove_by_work(solver, allowance.work_left if self._board.best else self._budget.work_left)
            return
        cores = workers if alone else workers // 2
        alarm = Alarm()
        stints = _Stints(self._board, self._budget, allowance, cores)
        tasks = [partial(self._keep_searching, lane, alarm) for lane in self._lanes[: workers - cores]]

        def keep_proving() -> None:
            try:
                while not alarm.rung and not self.ended():
                    turn = stints.begin()
                    with alarm.calling(turn.alarm.ring):
                        self._count(take_turn(solver, turn))
                    if not turn.alarm.rung:
                        break  # it has done all that it can
            finally:
                alarm.rung = True

        self._lead([keep_proving, *tasks], alarm, lambda: stints.over() and bool(self._lanes))

    def _prove_by_work(self, solver: Searcher[PlanT], work: float) -> None:
        turn = Turn(self._board, self._budget, Alarm(), work, self._settings.workers)
        done: list[float] = []
        self._lead([lambda: done.append(take_turn(solver, turn))], turn.alarm, lambda: False)
        turn.report()
        # CP-SAT stops a little short of its limit; with nothing else to run, that is the budget spent.
        self._count(sum(done) if self._lanes or self.ended() else max(sum(done), work))

    def _lead(self, tasks: Sequence[Callable[[], None]], alarm: Alarm, until: Callable[[], bool]) -> None:
        crew = Crew(self._board.changed)
        for task in tasks:
            crew.start(task)
        give_up = math.inf
        try:
            while crew.busy() and time.monotonic() < give_up:
                self._board.changed.wait(0.001 if alarm.rung or self._budget.spent < 0.02 else _POLL)
                self._board.changed.clear()
                ended = self.ended()
                if ended or alarm.rung or until():
                    alarm.ring()
                    if ended:
                        give_up = min(give_up, time.monotonic() + _GRACE)
                else:
                    self._tick()
        finally:
            alarm.ring()

    def _count(self, work: float) -> None:
        with self._work_lock:
            self._budget.meter.work += work


class _Stints(Generic[PlanT]):
    """Decides when the exact solver starts again from a better plan, and when its time is up."""

    def __init__(self, board: Board[PlanT], budget: Budget, allowance: Budget, cores: int) -> None:
        self._board, self._budget, self._allowance, self._cores = board, budget, allowance, cores
        self._patience = _FIRST_PATIENCE
        self.begin()

    def begin(self) -> Turn[PlanT]:
        self._turn = Turn(self._board, self._budget, Alarm(), math.inf, self._cores)
        self._began = time.monotonic()
        return self._turn

    def over(self) -> bool:
        turn, board = self._turn, self._board
        outdated = board.score < turn.known_score and self._allowance.progress < _LAST_RESTART
        if turn.alarm.rung:
            turn.alarm.ring()
        elif outdated and time.monotonic() - self._began > self._patience:
            self._patience *= 2
            turn.alarm.ring()
        leading = turn.found_best and board.score >= turn.known_score and time.monotonic() - board.improved_at < 1.0
        return self._allowance.ended() is not None and board.best is not None and not leading

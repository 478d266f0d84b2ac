"""One solve, from the request to the response."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from shopwright import v1
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.conflicts import ConflictSearch
from shopwright_server.engine.goal import Goal
from shopwright_server.engine.race import Settings
from shopwright_server.engine.session import Session
from shopwright_server.faults import Faults
from shopwright_server.methods.choose import choose_method
from shopwright_server.methods.method import Standing
from shopwright_server.solving.answers import Answers
from shopwright_server.solving.reading import read_request

_FIRST_REPORT = 0.05  # a solve that is over by then sends only its response
_REPORT_EVERY = 0.25
_REPORTING_SHARE = 0.04  # of one core's time, for writing and checking plans on the way
_FRONT_SHARE = 0.2  # of the time limit, for writing and checking a whole front


@dataclass(frozen=True)
class Control:
    """How the pool steers a solve and hears from it."""

    workers: int = 1
    began: float = field(default_factory=time.monotonic)
    deadline: float = math.inf
    """On `time.monotonic`; it applies beside the request's own time limit."""
    stop: threading.Event = field(default_factory=threading.Event)
    start_from: tuple[v1.Solution, ...] = ()
    on_progress: Callable[[v1.Progress], None] = lambda progress: None
    on_snapshot: Callable[[v1.SolveResponse, list[int]], None] = lambda response, fresh: None
    """Gets the response to give should the solve go no further, and the places of its new plans."""


def solve(request: v1.SolveRequest, control: Control) -> v1.SolveResponse:
    return _Solve(request, control).run()


class _Solve:
    def __init__(self, request: v1.SolveRequest, control: Control) -> None:
        self._control = control
        self._reading = reading = read_request(request, Faults())
        options = reading.options
        self._meter = Meter(control.stop, deadline=min(control.began + options.time_limit, control.deadline))
        self._budget = Budget(self._meter, work=options.work_limit)
        self._answers = Answers(request.name, reading, self._meter, control.workers, control.began)
        self._settings = Settings(control.workers, options.seed, options.relative_gap, options.stall_limit)
        self._next_progress = self._next_snapshot = control.began + _FIRST_REPORT

    def run(self) -> v1.SolveResponse:
        problem = self._reading.problem
        if conflict := problem.obvious_conflict():
            return self._answers.infeasible(conflict)
        self._session: Session[Any] = Session(problem, self._reading.metrics, self._settings, self._report)
        for solution in self._control.start_from:
            if not problem.check(solution).violations and (candidate := problem.adopt(solution)):
                self._session.archive.add(candidate)
        self._method = choose_method(self._session, self._reading.aims)
        try:
            stop_reason = self._method.run(self._budget)
        except Exception:
            self._snapshot(self._standing())
            raise
        standing = self._standing()
        if standing.infeasible and not standing.picks:
            return self._explain(standing)
        return self._answers.response(standing, stop_reason)

    def _standing(self) -> Standing[Any]:
        """A front is thinned to the plans that there is time to check."""
        standing = self._method.standing()
        if len(standing.picks) > 1:
            seconds = _FRONT_SHARE * (self._meter.deadline - self._control.began)
            self._method.room = max(self._answers.room(standing.picks[0], seconds), len(self._reading.aims.metrics))
        return self._method.standing() if len(standing.picks) > self._method.room else standing

    def _explain(self, standing: Standing[Any]) -> v1.SolveResponse:
        limits = self._reading.aims.limits
        self._session.phase = "finding the conflict"
        if loosened := self._reading.problem.loosened():
            outcome = self._session.about(loosened).optimise(Goal(limits=tuple(limits.values())), self._budget, "")
            if not outcome.infeasible:
                message = "no plan fits the rounded numbers, but one may fit the true ones; give fewer decimals"
                doubt = v1.Finding(field=self._reading.kind, message=message)
                return self._answers.response(replace(standing, warnings=[doubt]), outcome.stop_reason)
        search = ConflictSearch(self._session, limits, self._budget)
        return self._answers.infeasible(search.run(self._reading.kind))

    def _report(self) -> None:
        now = time.monotonic()
        if now < min(self._next_progress, self._next_snapshot):
            return
        standing = self._standing()
        if now >= self._next_snapshot:
            self._next_snapshot = now + (_REPORT_EVERY if standing.picks else _FIRST_REPORT / 5)
            if self._snapshot(standing):
                # Early plans are soon outdated, so the first pauses are shorter than the share would make them.
                pause = min((time.monotonic() - now) / _REPORTING_SHARE, 2 * self._answers.elapsed.total_seconds())
                self._next_snapshot = max(self._next_snapshot, now + pause)
        unchecked = sum(map(self._answers.is_new, standing.picks))
        self._meter.reserve = self._answers.seconds_per_plan * (1 + max(unchecked, 1) / 2 + unchecked // 2)
        if now >= self._next_progress:
            self._next_progress = now + _REPORT_EVERY
            self._control.on_progress(self._progress(standing))

    def _snapshot(self, standing: Standing[Any]) -> bool:
        fresh = [place for place, pick in enumerate(standing.picks) if self._answers.is_new(pick)]
        if fresh:
            unproven = replace(standing, optimal=False)
            self._control.on_snapshot(self._answers.response(unproven, v1.STOP_REASON_SOLVER_FAILED), fresh)
        return bool(fresh)

    def _progress(self, standing: Standing[Any]) -> v1.Progress:
        progress = v1.Progress(elapsed=self._answers.elapsed, phase=self._session.phase)
        for metric, result in zip(self._reading.aims.metrics, standing.objectives, strict=True):
            if standing.picks:
                best = min(metric.sign * pick.candidate.values[metric] for pick in standing.picks)
                setattr(progress.values, metric, metric.sign * best)
            if result.HasField("bound"):
                setattr(progress.bounds, metric, result.bound)
        return progress

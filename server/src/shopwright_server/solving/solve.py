"""One solve, from the request to the response."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from shopwright import v1
from shopwright_server.engine.budget import Budget, Meter
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.engine.session import Session
from shopwright_server.faults import Faults
from shopwright_server.methods.choose import choose_method
from shopwright_server.methods.method import MethodResult
from shopwright_server.solving.no_plan import Explainer
from shopwright_server.solving.parsing import read_request
from shopwright_server.solving.responses import ResponseWriter

_FIRST_REPORT = 0.05  # A solve that is over within so many seconds sends only its response.
_REPORT_EVERY = 0.25  # Progress at this interval in seconds looks live, and costs little.
_REPORTING_SHARE = 0.04  # Writing and checking plans on the way takes about this share of one core from the search.
_FRONT_SHARE = 0.2  # Writing and checking a whole front may take this share of the time limit.
_LAST_CHECK = 1.5  # The time of so many checks is kept for one plan, since searches that are slow to stop slow it down.
_SPARE_FRONT_CHECKS = 1.5  # A front keeps the time of so many checks beyond those of its new plans.


@dataclass(frozen=True)
class Control:
    """A control is how the pool starts and stops a solve, and hears from it."""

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
    """A solve runs one request's method, and reports its plans and progress on the way."""

    def __init__(self, request: v1.SolveRequest, control: Control) -> None:
        self._control = control
        parsed = read_request(request, Faults())
        self._parsed = parsed
        options = parsed.options
        self._meter = Meter(control.stop, deadline=min(control.began + options.time_limit, control.deadline))
        self._budget = Budget(self._meter, work=options.work_limit)
        self._responses = ResponseWriter(request.name, parsed, self._meter, control.workers, control.began)
        self._settings = SearchSettings(control.workers, options.seed, options.relative_gap, options.stall_limit)
        self._explainer = Explainer(request, parsed, self._settings, self._budget)
        self._next_progress = control.began + _FIRST_REPORT
        self._next_snapshot = control.began + _FIRST_REPORT

    def run(self) -> v1.SolveResponse:
        if conflict := self._explainer.obvious_conflict():
            return self._responses.infeasible(conflict)
        self._session: Session[Any] = Session(self._parsed.problem, self._parsed.metrics, self._settings, self._report)
        self._method = choose_method(self._session, self._parsed.preferences, self._parsed.kind)
        self._method.start_from(self._control.start_from)
        try:
            stop_reason = self._method.run(self._budget)
        except Exception:
            self._snapshot(self._current_result())
            raise
        method_result = self._current_result()
        if not method_result.selected_plans:
            return self._without_plan(method_result, stop_reason)
        return self._responses.response(method_result, stop_reason)

    def _without_plan(self, method_result: MethodResult[Any], stop_reason: v1.StopReason) -> v1.SolveResponse:
        if conflict := self._explainer.conflict(self._session, is_proven=method_result.infeasible):
            return self._responses.infeasible(conflict)
        warnings = [*method_result.warnings, *self._explainer.broken_rules(self._session)]
        return self._responses.response(replace(method_result, warnings=warnings), stop_reason)

    def _current_result(self) -> MethodResult[Any]:
        """A front is thinned to the plans that there is time to check."""
        method_result = self._method.current_result()
        if len(method_result.selected_plans) > 1:
            seconds = _FRONT_SHARE * (self._meter.deadline - self._control.began)
            affordable = self._responses.max_plans(method_result.selected_plans[0], seconds)
            # The best plan for each objective is always kept.
            self._method.max_plans = max(affordable, len(self._parsed.preferences.metrics))
        if len(method_result.selected_plans) > self._method.max_plans:
            return self._method.current_result()
        return method_result

    def _report(self) -> None:
        now = time.monotonic()
        if now < min(self._next_progress, self._next_snapshot):
            return
        method_result = self._current_result()
        # A check that would outlast the search is left out, since it would only hold up that of the final plan.
        if now >= self._next_snapshot and self._budget.seconds_left >= self._responses.seconds_per_plan:
            # The first plan is looked for at each call, since a caller waits for it.
            self._next_snapshot = now + (_REPORT_EVERY if method_result.selected_plans else 0.0)
            if self._snapshot(method_result):
                # Early plans are soon outdated, so the first pauses are shorter than the share would make them.
                pause = min((time.monotonic() - now) / _REPORTING_SHARE, 2 * self._responses.elapsed.total_seconds())
                self._next_snapshot = max(self._next_snapshot, now + pause)

        # The search ends early enough to write and check the plans that are new, and a few that may yet come.
        unchecked = sum(map(self._responses.is_new, method_result.selected_plans))
        plans_to_check = unchecked + _SPARE_FRONT_CHECKS if len(method_result.selected_plans) > 1 else _LAST_CHECK
        self._meter.reserve = self._responses.seconds_per_plan * plans_to_check
        if now >= self._next_progress:
            self._next_progress = now + _REPORT_EVERY
            self._control.on_progress(self._progress(method_result))

    def _snapshot(self, method_result: MethodResult[Any]) -> bool:
        """Sends the plans so far, if any of them is new. Returns whether it did."""
        fresh = [
            place
            for place, selected_plan in enumerate(method_result.selected_plans)
            if self._responses.is_new(selected_plan)
        ]
        if fresh:
            unproven = replace(method_result, optimal=False)
            self._control.on_snapshot(self._responses.response(unproven, v1.STOP_REASON_SOLVER_FAILED), fresh)
        return bool(fresh)

    def _progress(self, method_result: MethodResult[Any]) -> v1.Progress:
        progress = v1.Progress(elapsed=self._responses.elapsed, phase=self._session.phase)
        for metric, result in zip(self._parsed.preferences.metrics, method_result.objectives, strict=True):
            if method_result.selected_plans:
                best = min(metric.sign * plan.candidate.values[metric] for plan in method_result.selected_plans)
                setattr(progress.values, metric, metric.sign * best)
            if result.HasField("bound"):
                setattr(progress.bounds, metric, result.bound)
        return progress

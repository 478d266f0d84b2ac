"""Explains a solve that has no plan: by a conflict where that is proven, and else by what the best attempt broke."""

from typing import Any

from shopwright import v1
from shopwright._server_api.text import BEST_ATTEMPT
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.conflicts import ConflictSearch
from shopwright_server.engine.goal import Goal
from shopwright_server.engine.problem import Core
from shopwright_server.engine.runner import SearchSettings
from shopwright_server.engine.session import Session
from shopwright_server.solving.evaluation import judge
from shopwright_server.solving.parsing import ParsedRequest

_LEAST_PER_TEST = 0.5
_PROOFS_PER_TEST = 3
"""A subset of the rules may be searched for so many seconds or units of work, or for so many times what the whole
proof took. More would seldom shorten the conflict, and would hold up an answer that is already certain."""

_MOST_PER_CONFIRMATION = 0.1
_MOST_RULES_CONFIRMED = 8
_MOST_BYTES_CONFIRMED = 150_000
"""To show that a known conflict is minimal, the request is read and searched briefly without each of its rules.
That is tried for so many rules and so many bytes read in all, which takes a few tenths of a second."""

_MOST_BROKEN_RULES = 10
"""So many of an attempt's broken rules show where the trouble lies. More would bury the other warnings."""


class Explainer:
    """An explainer says why one request has no plan."""

    def __init__(
        self, request: v1.SolveRequest, parsed: ParsedRequest, settings: SearchSettings, budget: Budget
    ) -> None:
        self._request = request
        self._parsed = parsed
        self._settings = settings
        self._budget = budget

    def obvious_conflict(self) -> v1.Conflict | None:
        """The conflict that is looked for before the first plan."""
        conflict = self._parsed.problem.obvious_conflict()
        return self._confirmed(conflict) if conflict else None

    def conflict(self, session: Session[Any], *, is_proven: bool) -> v1.Conflict | None:
        """The conflict after a search that found no plan. It is never None where the search `is_proven` infeasible."""
        problem = self._parsed.problem
        has_time = self._budget.seconds_left > 0 and not self._budget.meter.stop.is_set()
        if (is_proven or has_time) and (conflict := next(problem.conflicts_without_search(), None)):
            return self._confirmed(conflict)
        if not is_proven:
            return None

        session.phase = "finding the conflict"
        core = problem.infeasible_core()
        search = ConflictSearch(
            core.problem if core else problem,
            {} if core else self._parsed.preferences.limits,
            self._settings,
            self._budget,
            max(_LEAST_PER_TEST, _PROOFS_PER_TEST * self._budget.spent),
            session.report_progress,
        )
        conflict = search.run(self._parsed.kind)
        return self._confirmed(self._in_whole_problem(conflict, core)) if core else conflict

    def broken_rules(self, session: Session[Any]) -> list[v1.Finding]:
        """Warnings of what the best attempt broke, in the checker's words."""
        problem = self._parsed.problem
        within_limits = Goal(limits=tuple(self._parsed.preferences.limits.values()))
        nearest = session.archive.nearest(within_limits)
        attempt = problem.write(nearest.plan) if nearest else problem.best_attempt()
        if attempt is None:
            return []
        violations = judge(self._parsed, attempt).violations
        findings = violations[:_MOST_BROKEN_RULES]
        if others := len(violations) - len(findings):
            findings.append(v1.Finding(field=self._parsed.kind, message=f"it broke {others:,} more"))
        return [v1.Finding(field=each.field, message=f"{BEST_ATTEMPT}{each.message}") for each in findings]

    def _in_whole_problem(self, conflict: v1.Conflict, core: Core) -> v1.Conflict:
        """That a conflict is minimal in a core says nothing certain about the whole."""
        items = [v1.Finding(field=core.original_field(item.field), message=item.message) for item in conflict.items]
        return v1.Conflict(items=[item for item in items if item.field])

    def _confirmed(self, conflict: v1.Conflict) -> v1.Conflict:
        """Marks the conflict as minimal, where that is quickly shown."""
        count = len(conflict.items)
        is_quick = count <= _MOST_RULES_CONFIRMED and count * self._request.ByteSize() <= _MOST_BYTES_CONFIRMED
        if is_quick and not conflict.minimal:
            limits = self._parsed.preferences.limits
            search = ConflictSearch(self._parsed.problem, limits, self._settings, self._budget, _MOST_PER_CONFIRMATION)
            conflict.minimal = search.is_minimal(conflict)
        return conflict

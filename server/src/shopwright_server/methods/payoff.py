"""Finds the `best` and `worst` values that the caller did not give, and so each objective's scale.

A row of the payoff table is a lexicographic solve: one objective first, then the others by falling weight.
An objective's best is its value in its own row, and its worst is its worst value in any row.

Some problems call a plan optimal within a share of its score. A range that is narrow beside its values would be lost
in that gap, so such a table is solved again, with each narrow objective counted from its worst value.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Generic

from shopwright import v1
from shopwright_server.engine.budget import Budget
from shopwright_server.engine.goal import Goal, PlanT, Score, Term
from shopwright_server.engine.grid import as_fraction
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.session import Session
from shopwright_server.faults import shown
from shopwright_server.methods.lexicographic import Level, LexicographicOptimiser
from shopwright_server.methods.objectives import Objective, Preferences
from shopwright_server.methods.scales import LINEAR_NOISE, Scale, Scales, is_narrow
from shopwright_server.methods.stop_reasons import OUT_OF_BUDGET, main_reason, worth_resuming

_SHARE = 0.4  # The table gets this share of the budget that is left, so that the search for the answer keeps most.
_FIRST_PLAN_SHARE = 0.5  # A variant gets only this share to find a plan: it may have none, though the problem has.
_FINER = 10  # A computed range counts as a single value when it is this many times narrower than a proof's gap.
_NARROW_SHARE = 0.25  # Narrow ranges get one try with this share of the budget, as a proof so fine may never come.


class PayoffTable(Generic[PlanT]):
    """A payoff table has only the rows and levels that a missing value depends on, so given ranges cost no time."""

    def __init__(self, session: Session[PlanT], preferences: Preferences) -> None:
        self._main = session
        self._preferences = preferences
        self._ranged = preferences.scaling == v1.SCALING_RANGE
        self._needs_best = self._ranged or preferences.method == v1.METHOD_COMPROMISE
        self._feasibility_goal = Goal(limits=tuple(preferences.limits.values()))
        self._source = session
        """The session in which the rows are solved: the main one, or one for a variant of the problem."""
        self._rows = self._rows_on(session)
        self._narrow_rows: dict[Metric, LexicographicOptimiser[PlanT]] = {}
        """The rows as they are solved again where a range is narrow."""
        self._used_fallback = False
        variant = session.problem.for_payoff_table() if self._rows else session.problem
        if variant is not session.problem and not variant.obvious_conflict():
            self._source = session.for_variant(variant)
            self._rows = self._rows_on(self._source)

    def fill(self, budget: Budget) -> v1.StopReason:
        """Spends a share of `budget`, or all of it until there is a plan. A later call goes on from there."""
        own = budget.portion(_SHARE)
        reason = self._optimise_rows(own, budget)
        while worth_resuming(reason, own) and not self.infeasible:
            reason = self._optimise_rows(own, budget)
        if self.proven and not self._narrow_rows:
            self._resolve_narrow_ranges(budget.portion(_NARROW_SHARE))
        self.share_plans()
        return reason

    def share_plans(self) -> None:
        """The table's plans are where the main search starts."""
        if self._source is not self._main:
            for candidate in self._source.archive.candidates:
                self._main.archive.add(candidate)

    @property
    def infeasible(self) -> bool:
        if self._source is not self._main or not self._rows or self._main.archive.best(self._feasibility_goal):
            return False
        if self._main.bound(self._feasibility_goal) == math.inf:
            return True
        return any(row.infeasible for row in self._rows.values())

    @property
    def proven(self) -> bool:
        return not self._used_fallback and all(row.optimal for row in self._rows.values())

    def scales(self) -> Scales | None:
        """From the plans found so far; None while a value is missing and there is no plan to take it from."""
        rows = self._rows if self._source.archive.best(self._feasibility_goal) else self._rows_on(self._main)
        table = _values_of(self._narrow_rows or rows)
        if len(table) < len(rows):
            return None
        return {each.metric: self._scale(each, table) for each in self._preferences.objectives}

    def warnings(self, scales: Scales) -> list[v1.Finding]:
        findings = []
        if not self.proven:
            message = "the computed `best` and `worst` are not proven; give them, or allow more time"
            findings.append(v1.Finding(field="objectives", message=message))
        for each in self._preferences.objectives:
            scale = scales[each.metric]
            if not scale.unit and len(scales) > 1:
                message = (
                    f"best and worst {each.metric.label} are both {shown(scale.worst or 0)}, so its satisfaction "
                    "is 1 when that is reached and 0 otherwise; to trade it off, give `best` and `worst`"
                )
                findings.append(v1.Finding(field=each.field or "objectives", message=message))
        return findings

    def _rows_on(
        self, session: Session[PlanT], origins: Mapping[Metric, float] | None = None
    ) -> dict[Metric, LexicographicOptimiser[PlanT]]:
        """An objective that is among the `origins` is counted from there, and any other from 0."""
        origins = origins or {}
        rows = {}
        by_weight = sorted(self._preferences.objectives, key=lambda each: -each.weight)
        for first in self._preferences.objectives:
            order = [first, *(each for each in by_weight if each is not first)]
            while len(order) > 1 and not (self._ranged and order[-1].worst is None):
                order.pop()
            alone = self._ranged and first.worst is None and len(by_weight) == 1
            if len(order) > 1 or alone or (self._needs_best and first.best is None):
                levels = [_level(each.metric, origins.get(each.metric, 0.0)) for each in order]
                rows[first.metric] = LexicographicOptimiser(session, levels, self._feasibility_goal.limits)
        return rows

    def _optimise_rows(self, own: Budget, whole: Budget) -> v1.StopReason:
        reasons = []
        for place, metric in enumerate(self._rows):
            phase = f"payoff table: {metric.label}"
            self._main.phase = phase
            equal_part = own.portion(1 / (len(self._rows) - place))
            reasons.append(self._rows[metric].optimise(equal_part, phase))
            if self._rows[metric].best:
                continue
            variant = self._source is not self._main
            disproven = self._rows[metric].infeasible
            if reasons[-1] in OUT_OF_BUDGET:
                part = whole.portion(_FIRST_PLAN_SHARE) if variant else whole
                outcome = self._source.optimise(self._feasibility_goal, part, phase)
                if outcome.best:
                    continue
                reasons[-1] = outcome.stop_reason
                disproven = outcome.infeasible
            if not variant:
                return reasons[-1]
            # The variant has given no plan, so the table is taken from the problem itself.
            self.share_plans()
            self._source = self._main
            self._rows = self._rows_on(self._main)
            self._used_fallback = not disproven
            return self._optimise_rows(whole.portion(_SHARE), whole)
        return main_reason(reasons)

    def _resolve_narrow_ranges(self, budget: Budget) -> None:
        table = _values_of(self._rows)
        gap = self._main.problem.optimal_within
        if not table or len(self._preferences.objectives) == 1:
            return
        origins = {}
        for each in self._preferences.objectives:
            found = [values[each.metric] for values in table.values()]
            known = [*found, *(value for value in (each.best, each.worst) if value is not None)]
            if is_narrow(max(known) - min(known), found[0], gap):
                origins[each.metric] = max(known) if each.metric.sign > 0 else min(known)
        if not origins:
            return

        self._narrow_rows = self._rows_on(self._source, origins)
        for place, (metric, row) in enumerate(self._narrow_rows.items()):
            row.optimise(budget.portion(1 / (len(self._narrow_rows) - place)), f"payoff table: {metric.label}")

    def _precision(self) -> float:
        """The share of its values below which a computed range counts as a single value."""
        if self._narrow_rows and all(row.optimal for row in self._narrow_rows.values()):
            return LINEAR_NOISE
        return self._main.problem.optimal_within / _FINER

    def _scale(self, objective: Objective, table: dict[Metric, Values]) -> Scale:
        metric = objective.metric
        sign = objective.metric.sign
        best = objective.best
        worst = objective.worst
        if best is None and self._needs_best:
            best = table[metric][metric]
            if worst is not None and sign * best > sign * worst:
                best = worst
        if best is not None and self._ranged:
            if worst is None:
                worst = sign * max(sign * best, *(sign * values[metric] for values in table.values()))
            given = objective.best is not None and objective.worst is not None
            return Scale.of_range(best, worst, 0.0 if given else self._precision())
        if self._preferences.scaling == v1.SCALING_COEFFICIENT_NORM:
            return Scale(as_fraction(self._main.problem.coefficient_norm(metric) or 1.0), best)
        return Scale(best=best)


def _level(metric: Metric, origin: float) -> Level:
    return Level(Score((Term(metric, Fraction(metric.sign), Fraction(origin)),)))


def _values_of(rows: Mapping[Metric, LexicographicOptimiser[PlanT]]) -> dict[Metric, Values]:
    """The values of each row's best plan. A row with no plan is left out."""
    return {metric: best.values for metric, row in rows.items() if (best := row.best)}

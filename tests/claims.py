"""Holds what a response claims to be proven against plans from elsewhere, which only Evaluate has judged."""

from itertools import groupby

from shopwright import v1
from shopwright_server.solving.evaluation import evaluate
from shopwright_server.solving.registry import problem_class
from tests.support import solve_here

_NOISE = 1e-8  # Values that differ by less than this share of their size, or of 1, are equal but for float error.
_MAXIMISED = (v1.METRIC_INCOME, v1.METRIC_UTILIZATION)


def assert_claims_hold(request, plans, response=None):
    """Solves the request, unless its `response` is given, and returns the response.

    `plans` are `v1.Solution`s; those that Evaluate refuses are ignored. Of the others, none may exist beside
    INFEASIBLE, beat a bound given the levels before it, or beat a plan that is called proven or OPTIMAL.
    """
    if response is None:
        response = solve_here(request)
    assert len(accepted(request, response.solutions)) == len(response.solutions), "Evaluate refuses a returned plan"
    rivals = accepted(request, [*plans, *response.solutions])
    if response.status == v1.SOLVE_STATUS_INFEASIBLE:
        assert not rivals, f"INFEASIBLE, though Evaluate accepts a plan with {rivals[0].metrics}"
        return response
    claims = _Claims(request, response)
    for rival in rivals:
        claims.hold_against(rival)
    return response


def accepted(request, plans):
    """A copy of each plan that Evaluate accepts, with the metrics that it gives."""
    copies = []
    for plan in plans:
        verdict = evaluate(request, plan)
        if verdict.feasible:
            copies.append(v1.Solution())
            copies[-1].CopyFrom(plan)
            copies[-1].metrics.CopyFrom(verdict.metrics)
    return copies


def _unscheduled(solution):
    """A master schedule minimises this above all objectives. It is 0 for the other problems."""
    return len(solution.master_schedule.unscheduled)


def _name(objective):
    return v1.Metric.Name(objective.metric).removeprefix("METRIC_").lower()


def _sign(objective):
    return -1 if objective.metric in _MAXIMISED else 1


def _cost(objective, metrics):
    """The objective's value, signed so that lower is better."""
    return _sign(objective) * getattr(metrics, _name(objective))


def _weight(objective):
    return objective.weight if objective.HasField("weight") else 1.0


def _below(one, other, share=0.0):
    return one < other - _NOISE * max(abs(other), 1) - share * abs(other)


def _no_worse(one, other):
    """This is stricter than `not _below`, since a rival that gives up anything on one level may gain on the next."""
    return one <= other + 1e-12 * max(abs(other), 1)


class _Claims:
    """The claims of one response that is not INFEASIBLE."""

    def __init__(self, request, response):
        self._request = request
        self._response = response
        problem = problem_class(request.WhichOneof("problem"))
        self._has_prior_level = bool(problem.prior_metrics)
        self._gap = problem.optimal_within
        self._objectives = list(request.objectives) or [v1.Objective(metric=r.metric) for r in response.objectives]
        self._results = {result.metric: result for result in response.objectives}
        self._plans = [solution.metrics for solution in response.solutions]
        self._optimal = response.status == v1.SOLVE_STATUS_OPTIMAL

    def hold_against(self, rival):
        if not self._plans:
            # With no plan there are no levels reached, so only the first bound says anything.
            if not self._has_prior_level:
                self._hold_bounds(self._levels()[0], rival.metrics)
            return
        ours, theirs = _unscheduled(self._response.solutions[0]), _unscheduled(rival)
        proven = self._optimal or any(result.proven for result in self._results.values())
        assert not (proven and theirs < ours), f"{ours} unscheduled orders are called proven, but a plan has {theirs}"
        if theirs > ours:
            return
        if self._request.method == v1.METHOD_PARETO:
            self._hold_front(rival.metrics)
        else:
            self._hold_levels(rival.metrics)

    def _hold_bounds(self, objectives, rival):
        for each in objectives:
            result = self._results[each.metric]
            if result.HasField("bound"):
                beaten = _below(_cost(each, rival), _sign(each) * result.bound)
                assert not beaten, f"the bound on {_name(each)} is {result.bound}, but a plan has {rival}"

    def _hold_front(self, rival):
        self._hold_bounds(self._objectives, rival)
        for each in self._objectives:
            if self._results[each.metric].proven:
                best = min(_cost(each, plan) for plan in self._plans)
                assert not _below(_cost(each, rival), best, self._gap), f"{_name(each)} is not proven: {rival}"
        if not self._optimal:
            return
        gains = [
            [_below(_cost(each, rival), _cost(each, plan), self._gap) for each in self._objectives]
            for plan in self._plans
        ]
        if any(solution.connected for solution in self._response.solutions):
            # A plan between two corners is on the front, so only one that beats a corner outright refutes it.
            assert not any(map(all, gains)), f"a plan dominates a corner of the OPTIMAL front: {rival}"
        else:
            assert not all(map(any, gains)), f"the OPTIMAL front lacks a plan: {rival}"

    def _hold_levels(self, rival):
        plan = self._plans[0]
        for level in self._levels():
            if len(level) > 1 and not all(map(self._unit, level)):
                # The response does not tell how these are weighed, so only a rival that loses in none of them counts.
                if all(_no_worse(_cost(each, rival), _cost(each, plan)) for each in level):
                    self._hold_bounds(level, rival)
                    gains = [_below(self._shortfall(e, rival), self._shortfall(e, plan), self._gap) for e in level]
                    assert not (self._optimal and all(gains)), f"a plan dominates the OPTIMAL one: {rival}"
                return
            self._hold_bounds(level, rival)
            ours, theirs = self._score(level, plan), self._score(level, rival)
            if self._optimal or all(self._results[each.metric].proven for each in level):
                beaten = _below(theirs + self._allowance(level, plan), ours)
                assert not beaten, f"{[_name(each) for each in level]} is called proven at {plan}, but there is {rival}"
            if not _no_worse(theirs, ours):
                return

    def _levels(self):
        counted = [each for each in self._objectives if _weight(each)]
        if self._request.method not in (v1.METHOD_UNSPECIFIED, v1.METHOD_LEXICOGRAPHIC):
            return [counted]
        if not counted[0].HasField("priority"):
            return [[each] for each in counted]
        counted.sort(key=lambda each: each.priority)
        return [list(peers) for _, peers in groupby(counted, key=lambda each: each.priority)]

    def _unit(self, objective):
        """What the objective is divided by, or 0 where the response does not tell."""
        result = self._results[objective.metric]
        if self._request.scaling == v1.SCALING_RANGE:
            width = abs(result.worst - result.best)
            return width if _below(0, width) else 0
        return 0 if self._request.scaling == v1.SCALING_COEFFICIENT_NORM else 1

    def _shortfall(self, objective, metrics):
        if objective.HasField("target"):
            return max(_cost(objective, metrics) - _sign(objective) * objective.target, 0)
        return _cost(objective, metrics)

    def _factor(self, level, objective):
        return _weight(objective) / self._unit(objective) if len(level) > 1 else 1

    def _score(self, level, metrics):
        if self._request.method == v1.METHOD_COMPROMISE and len(level) > 1:
            return max(
                self._factor(level, each) * (_cost(each, metrics) - _sign(each) * self._results[each.metric].best)
                for each in level
            )
        return sum(self._factor(level, each) * self._shortfall(each, metrics) for each in level)

    def _allowance(self, level, plan):
        """What the level's score may have lost to its tolerances, and to the gap that counts as optimal."""
        return sum(
            self._factor(level, each)
            * max((each.tolerance + self._gap) * abs(_cost(each, plan)), each.absolute_tolerance)
            for each in level
        )

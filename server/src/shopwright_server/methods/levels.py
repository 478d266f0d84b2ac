"""The levels of the methods that return one plan. A weighted sum is a lexicographic optimisation with one level."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

from shopwright import v1
from shopwright_server.engine.goal import Score, Term
from shopwright_server.engine.grid import as_fraction
from shopwright_server.methods.lexicographic import Level
from shopwright_server.methods.objectives import Objective, Preferences
from shopwright_server.methods.scales import Scales

_DISTANCE_SHARE = 0.9  # A compromise spends this share of its time on the largest distance. The rest only breaks ties.


def levels_of(preferences: Preferences, scales: Scales) -> list[Level]:
    def rank(objective: Objective) -> int:
        return objective.priority if preferences.method == v1.METHOD_LEXICOGRAPHIC else 0

    counted = sorted((each for each in preferences.objectives if each.weight), key=rank)
    compromise = preferences.method == v1.METHOD_COMPROMISE
    levels: list[Level] = []
    for _, peers in groupby(counted, key=rank):
        levels.extend(_levels(list(peers), scales, compromise))
    return levels


def _levels(peers: Sequence[Objective], scales: Scales, compromise: bool) -> Iterator[Level]:
    """The levels for objectives of the same priority."""
    if len(peers) == 1:
        yield _level(peers, [_term(peers[0], Fraction(1), 0.0)])
        return
    # The narrower a range, the more its objective weighs. With no width at all, reaching it goes first.
    held = [
        replace(each, target=scales[each.metric].worst) if each.target is None else each
        for each in peers
        if not scales[each.metric].unit
    ]
    if held:
        yield _level(held, [_term(each, as_fraction(max(abs(each.target or 0), 1)), 0.0) for each in held])
    scaled = [(each, scales[each.metric]) for each in peers if scales[each.metric].unit]
    if compromise and len(scaled) > 1:
        distances = [_term(each, scale.unit, scale.best or 0.0) for each, scale in scaled]
        yield Level(Score(_normalised(distances), largest=True), share=_DISTANCE_SHARE)
    if scaled:
        # Counted from `worst`, the sum is the satisfaction but for a factor, so `relative_gap` applies to that.
        terms = [_term(each, scale.unit, scale.worst or 0.0) for each, scale in scaled]
        yield _level([each for each, _ in scaled], terms)


def _term(objective: Objective, unit: Fraction, origin: float) -> Term:
    """Its weighted value from `origin`, or its weighted shortfall where it has a target."""
    weight = objective.metric.sign * as_fraction(objective.weight) / unit
    if objective.target is None:
        return Term(objective.metric, weight, as_fraction(origin))
    return Term(objective.metric, weight, as_fraction(objective.target), clipped=True)


def _level(objectives: Iterable[Objective], terms: Sequence[Term]) -> Level:
    tolerant = tuple(each for each in objectives if each.tolerance or each.absolute_tolerance)
    return Level(Score(_normalised(terms)), tolerant)


def _normalised(terms: Sequence[Term]) -> tuple[Term, ...]:
    """With the least weight at 1, no step of any metric is lost in the epsilon that scores are compared with."""
    least = min(abs(term.weight) for term in terms)
    return tuple(replace(term, weight=term.weight / least) for term in terms)

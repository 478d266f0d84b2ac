"""Puts together the searches that serve shops with many rules, and says how much time each has at first."""

from functools import partial

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch, Start, until
from shopwright_server.engine.local_search.selection import AdaptiveSearch
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.time_slice import Searcher
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.annealers import ListAnnealer, SequenceAnnealer, suits_sequences
from shopwright_server.problems.shop.search.evolution import Evolution, suits_evolution
from shopwright_server.problems.shop.search.objective import T
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning

_MINOR_SHARE = 0.06
"""A search that seldom suits the shop best has this share beside the leading one, until it finds better plans."""

_BRIEF_TUNING = 0.03
_LONG_TUNING = 0.3
"""Dispatching rules are tuned alone for at most these shares of the budget: briefly where a faster search follows."""

_MANY_OPERATIONS = 3000
"""With more operations, a better rule gains more than moves of single operations do in a usual time limit."""


def general_search(
    features: Features, goal: Goal, neighbourhoods: Start[Schedule], *, is_second: bool = False
) -> Start[Schedule]:
    """Half of the workers run the second mix, which is led by another search where two suit the shop alike."""
    return partial(_start, features, goal, neighbourhoods, is_second)


def _start(
    features: Features, goal: Goal, neighbourhoods: Start[Schedule], is_second: bool, seed: int
) -> Searcher[Schedule]:
    tuning = RuleTuning(features, goal, seed)

    def priorities(_: int) -> RuleTuning:
        return tuning

    lists: Start[Schedule] = partial(ListAnnealer, features, goal)
    ranked = [lists, priorities] if is_second else [priorities, lists]
    tuning_until = _LONG_TUNING
    if fast := _fast_searches(features, goal):
        is_large = len(features.shop.ops) > _MANY_OPERATIONS
        ranked = [priorities, *fast] if is_large and not is_second else [*fast, lists]
        tuning_until = _LONG_TUNING if is_large else _BRIEF_TUNING
    if is_second:
        ranked.append(neighbourhoods)

    strategies = [Strategy(ranked[0]), *(Strategy(start, T("MS", _MINOR_SHARE)) for start in ranked[1:])]
    first_phase = Phase(priorities, until(tuning_until), is_done=lambda searcher: searcher.is_tuned)
    return PhasedSearch([first_phase], partial(AdaptiveSearch, strategies), seed)


def _fast_searches(features: Features, goal: Goal) -> list[Start[Schedule]]:
    """The searches that do not serve every shop, but serve this one. The likely best comes first."""
    searches: list[Start[Schedule]] = []
    if suits_sequences(features, goal):
        searches.append(partial(SequenceAnnealer, features, goal))
    if Feature.RESOURCES in features.used and suits_evolution(features, goal):
        searches.append(partial(Evolution, features, goal))
    return searches

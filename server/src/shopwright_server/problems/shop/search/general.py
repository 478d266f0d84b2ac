"""Puts together the searches that serve shops with many rules, and says how much time each has at first."""

from functools import partial

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch, Start, until
from shopwright_server.engine.local_search.selection import AdaptiveSearch
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import Strategy
from shopwright_server.engine.time_slice import Searcher
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.evolution import Evolution, suits_evolution
from shopwright_server.problems.shop.search.list_annealer import ListAnnealer
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning
from shopwright_server.problems.shop.search.sequence_annealer import SequenceAnnealer, suits_sequences
from shopwright_server.problems.shop.search.special import relinking
from shopwright_server.problems.shop.search.special.balancing import LoadBalancing, suits_balancing
from shopwright_server.problems.shop.search.special.reinsertion import JobReinsertion, suits_reinsertion

_MINOR_SHARE = 0.06
"""A search that seldom suits the shop best has this share beside the leading one, until it finds better plans."""

_BRIEF_TUNING = 0.03
_LONG_TUNING = 0.3
"""Dispatching rules are tuned alone for at most these shares of the budget: briefly where a faster search follows."""

_RELAXATION_UNTIL = 0.6
_RELAXATION_PATIENCE = 0.2
"""A search that ignores some rules ends here, or after this share of the budget with no better plan."""

_MANY_OPERATIONS = 3000
"""With more operations, a better rule gains more than moves of single operations do in a usual time limit."""


def general_search(
    features: Features,
    goal: Goal,
    neighbourhoods: Start[Schedule],
    attempt: BestAttempt | None = None,
    *,
    is_second: bool = False,
) -> Start[Schedule]:
    """Half of the workers run the second mix, which is led by another search where two suit the shop alike."""
    return partial(_start, features, goal, neighbourhoods, attempt, is_second)


def _start(
    features: Features,
    goal: Goal,
    neighbourhoods: Start[Schedule],
    attempt: BestAttempt | None,
    is_second: bool,
    seed: int,
) -> Searcher[Schedule]:
    tuning = RuleTuning(features, goal, seed, attempt, is_second=is_second)

    def priorities(_: int) -> RuleTuning:
        return tuning

    lists: Start[Schedule] = partial(ListAnnealer, features, goal, attempt=attempt)
    # A change of priority lets a job overtake at all its stages at once, which is worth a whole dispatch only there.
    ranked = [priorities, lists] if features.has_routes and not is_second else [lists, priorities]
    is_large = len(features.shop.ops) > _MANY_OPERATIONS
    tuning_until = _LONG_TUNING if features.has_routes or is_large else _BRIEF_TUNING
    if fast := _fast_searches(features, goal, attempt):
        ranked = [priorities, *fast] if is_large and not is_second else [*fast, lists]
        tuning_until = _LONG_TUNING if is_large else _BRIEF_TUNING
    if is_second:
        ranked.append(neighbourhoods)

    strategies = [Strategy(ranked[0]), *(Strategy(start, _MINOR_SHARE) for start in ranked[1:])]
    phases = [Phase(priorities, until(tuning_until), is_done=lambda searcher: searcher.is_tuned)]
    if is_second and _is_job_shop_with_resources(features, goal):
        tabu = partial(relinking.TabuSearch, features, goal)
        phases.append(Phase(tabu, until(_RELAXATION_UNTIL), patience=_RELAXATION_PATIENCE))
    if is_second and suits_balancing(features, goal):
        balancing = partial(LoadBalancing, features, goal)
        phases.append(Phase(balancing, until(_RELAXATION_UNTIL), patience=_RELAXATION_PATIENCE))
    return PhasedSearch(phases, partial(AdaptiveSearch, strategies), seed)


def _is_job_shop_with_resources(features: Features, goal: Goal) -> bool:
    """The tabu search ignores resources, but its orders are timed under all rules, and may lead well."""
    is_supported = features.within(relinking.SUPPORTED | Feature.RESOURCES)
    return bool(features.has_routes and is_supported and goal.sole_metric == Metric.MAKESPAN)


def _fast_searches(features: Features, goal: Goal, attempt: BestAttempt | None) -> list[Start[Schedule]]:
    """The searches that do not serve every shop, but serve this one. The likely best comes first."""
    searches: list[Start[Schedule]] = []
    if suits_reinsertion(features, goal):
        searches.append(partial(JobReinsertion, features, goal))
    if suits_sequences(features, goal):
        searches.append(partial(SequenceAnnealer, features, goal, attempt=attempt))
    if features.uses_any(Feature.RESOURCES) and suits_evolution(features, goal):
        searches.append(partial(Evolution, features, goal))
    return searches

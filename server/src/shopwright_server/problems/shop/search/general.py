"""Puts the searches that serve every shop together."""

from functools import partial

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch, Start, until
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.annealers import ListAnnealer
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning


def general_search(features: Features, goal: Goal) -> Start[Schedule]:
    tuning = Phase(partial(RuleTuning, features, goal, until=0.3), until(0.3))
    return partial(PhasedSearch, [tuning], partial(ListAnnealer, features, goal))

"""Chooses the searches for a shop and a goal, by the shop's structure."""

from functools import partial

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.exact import ExactSearch, model_size
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.grids import WEIGHTED
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.lns.search import NeighbourhoodSearch
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.schedule.encoding import Encoding, from_slots
from shopwright_server.problems.shop.search.attempts import BestAttempt
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.construct import first_plans
from shopwright_server.problems.shop.search.general import general_search
from shopwright_server.problems.shop.search.special.choice import specialist

# These are values of `model_size`. The larger a model is, the less likely is a proof, and the less time CP-SAT gets.
_TINY_MODEL = 40
_SMALL_MODEL = 170
_SMALL_MODEL_FOR_SUMS = 80  # A sum over the jobs is much harder to prove than a maximum.
_MEDIUM_MODEL = 600
_LARGEST_OPEN_SHOP_MODEL = 1000

_HEAD_START = 0.02  # So many seconds are often enough for CP-SAT to prove a tiny shop.
_MEDIUM_SHARE = 0.3  # A medium model may still be proven, so it gets a fair part of the budget.
_LARGE_SHARE = 0.1  # A large model runs only briefly, for its bound.
_SAMPLING_SHARE = 0.2  # Sampling has at most this share of the budget before CP-SAT takes over an open shop.
_SAMPLING_SIZE_PER_SECOND = 400  # No stall ends sampling before it has had a second for each so much model size.


def choose_portfolio(
    instance: Instance,
    features: Features,
    goal: Goal,
    closed_form: Encoding | None = None,
    attempt: BestAttempt | None = None,
) -> Portfolio[Schedule]:
    """`closed_form` is the shortest plan, for a shop where a formula gives it. The searches keep `attempt`."""
    strategies = []
    if len(features.shop.ops):
        neighbourhoods = partial(_neighbourhood_search, instance, features, goal)
        first = general_search(features, goal, neighbourhoods, attempt)
        second = general_search(features, goal, neighbourhoods, attempt, is_second=True)
        special = specialist(features, goal, first)
        strategies = [Strategy(special)] if special else [Strategy(first), Strategy(second)]
    constructions = partial(first_plans, features, goal, closed_form, attempt)
    return Portfolio(constructions, strategies, _exact(instance, features, goal))


def _neighbourhood_search(instance: Instance, features: Features, goal: Goal, seed: int) -> NeighbourhoodSearch:
    builder = Builder(features, goal)

    def retime(slots: Records) -> Candidate[Schedule] | None:
        return builder.build(from_slots(features.shop, slots))

    return NeighbourhoodSearch(instance, features, goal, seed, retime)


def _exact(instance: Instance, features: Features, goal: Goal) -> ExactStrategy[Schedule]:
    start = partial(ExactSearch, instance, features)
    size = model_size(features)
    if size <= _TINY_MODEL:
        return ExactStrategy(start, all_cores=features.any_order, head_start=_HEAD_START)
    if features.any_order and size < _LARGEST_OPEN_SHOP_MODEL:
        # Sampling soon meets the bound of most large open shops. Where it does not, CP-SAT finds the better plans.
        return ExactStrategy(
            start,
            all_cores=True,
            search_first_share=_SAMPLING_SHARE,
            min_search_first_seconds=size / _SAMPLING_SIZE_PER_SECOND,
        )
    if size < (_SMALL_MODEL_FOR_SUMS if goal.metrics & WEIGHTED else _SMALL_MODEL):
        return ExactStrategy(start)
    return ExactStrategy(start, share=_MEDIUM_SHARE if size < _MEDIUM_MODEL else _LARGE_SHARE)

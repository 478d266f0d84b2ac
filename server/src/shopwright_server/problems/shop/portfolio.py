"""Chooses the searches for a shop and a goal, by the shop's structure."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.time_slice import Searcher
from shopwright_server.problems.shop.exact import ExactSearch, model_size
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.annealer import GeneralSearch
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.construct import first_encodings
from shopwright_server.problems.shop.search.encoding import Encoding
from shopwright_server.problems.shop.search.phases import Phase, PhasedSearch
from shopwright_server.problems.shop.search.queue_annealing import QUEUE_METRICS, QueueAnnealing
from shopwright_server.problems.shop.search.queues import suits_queues
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning
from shopwright_server.problems.shop.search.special.beam import BeamSearch, suits_beam
from shopwright_server.problems.shop.search.special.dense import DenseSampling, suits_dense
from shopwright_server.problems.shop.search.special.iterated_greedy import IteratedGreedy
from shopwright_server.problems.shop.search.special.line_annealing import LINE_METRICS, LineAnnealing
from shopwright_server.problems.shop.search.special.lines import is_tour, line_of
from shopwright_server.problems.shop.search.special.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.special.stage_annealing import StageAnnealing, has_like_stages
from shopwright_server.problems.shop.search.special.tours import TourSearch

_Start = Callable[[int], Searcher[Schedule]]

_TUNING = 0.1  # of the budget, at most
_WHOLE_JOBS = 0.4  # moving whole jobs, which choose their machines anew, finds the rough shape of a plan soonest
_MOST_MODES_TO_REDECODE = 8000
_BEAM = 0.6
_HAND_OVER = 0.8  # of the budget: then the search over job orders gives way to one over single operations


def choose_portfolio(
    instance: Instance, features: Features, goal: Goal, closed_form: Encoding | None = None
) -> Portfolio[Schedule]:
    """`closed_form` is the shortest plan, for a shop where a formula gives it."""

    def first_plans() -> Iterator[Candidate[Schedule]]:
        builder = Builder(features, goal)
        yield from filter(
            None, map(builder.build, chain([closed_form] if closed_form else [], first_encodings(features, goal)))
        )

    strategies = [Strategy(_best_search(features, goal))] if len(features.shop.ops) else []
    return Portfolio(first_plans, strategies, _exact(instance, features, goal))


def _best_search(features: Features, goal: Goal) -> _Start:
    if textbook := _textbook_search(features, goal):
        return textbook
    phases = [_until_a_plan(features, goal)]
    if len(features.shop.jobs) > 20:
        phases.append(
            Phase(
                partial(RuleTuning, features, goal),
                lambda time_slice: time_slice.progress < _TUNING and bool(time_slice.starting_point),
                is_done=lambda searcher: searcher.done,
            )
        )
    # The decoder times any order under the true rules, so a search that ignores some of them may still lead well.
    for relaxation in features.relaxations():
        if relaxed_search := _textbook_search(relaxation, goal):
            phases.append(Phase(relaxed_search, lambda time_slice: time_slice.progress < _HAND_OVER, patience=_TUNING))
            break
    if len(features.shop.modes) < _MOST_MODES_TO_REDECODE:
        phases.append(
            Phase(partial(GeneralSearch, features, goal), lambda time_slice: time_slice.progress < _WHOLE_JOBS)
        )
    return partial(PhasedSearch, phases, _plant_search(features, goal))


def _until_a_plan(features: Features, goal: Goal) -> Phase[Any]:
    return Phase(partial(GeneralSearch, features, goal), lambda time_slice: time_slice.starting_point is None)


def _plant_search(features: Features, goal: Goal) -> _Start:
    queues = goal.metrics <= QUEUE_METRICS and suits_queues(features)
    return partial(QueueAnnealing if queues else GeneralSearch, features, goal)


def _textbook_search(features: Features, goal: Goal) -> _Start | None:
    """One that needs a shop with few rules, and is then much the fastest."""
    if features.has_deadlines or not goal.metrics <= LINE_METRICS:
        return None
    makespan = goal.sole_metric == Metric.MAKESPAN
    tabu = partial(TabuSearch, features, goal) if makespan and suits_tabu(features) else None
    by_jobs: _Start
    if line := line_of(features):
        by_jobs = partial(LineAnnealing, features, line, goal)
        if makespan and not features.shop.jobs["release"].any():
            by_jobs = partial(TourSearch if is_tour(line) else IteratedGreedy, features, line, goal)
        elif suits_beam(features, line, goal):
            beam = Phase(
                partial(BeamSearch, features, line, goal),
                lambda time_slice: time_slice.progress < _BEAM,
                is_done=lambda searcher: searcher.done,
            )
            by_jobs = partial(PhasedSearch, [beam], by_jobs)
        if features.shop.same_sequence or features.has_blocking_or_max_wait or line.times.shape[1] == 1:
            return by_jobs
    elif makespan and has_like_stages(features):
        by_jobs = partial(StageAnnealing, features, goal, until=_HAND_OVER)
    else:
        return partial(DenseSampling, features, goal) if makespan and suits_dense(features) else tabu
    phases = [Phase(by_jobs, lambda time_slice: time_slice.progress < _HAND_OVER), _until_a_plan(features, goal)]
    return partial(PhasedSearch, phases, tabu or _plant_search(features, goal))


def _exact(instance: Instance, features: Features, goal: Goal) -> ExactStrategy[Schedule]:
    start = partial(ExactSearch, instance, features)
    size = model_size(features)
    if size <= 40:
        return ExactStrategy(start, all_cores=features.any_order, head_start=0.02)
    if features.any_order and size < 1000:
        # Sampling soon meets the bound of most large open shops. Where it does not, CP-SAT finds the better plans.
        return ExactStrategy(start, all_cores=True, search_first_share=0.2, min_search_first_seconds=size / 400)
    return ExactStrategy(start, share=1.0 if size < 170 else 0.3 if size < 600 else 0.1)

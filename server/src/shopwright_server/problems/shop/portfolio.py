"""Chooses the searches for a shop and a goal, by the shop's structure."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.time_slice import Searcher, TimeSlice
from shopwright_server.problems.shop.exact import ExactSearch, model_size
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.annealer import GeneralSearch
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.construct import first_encodings
from shopwright_server.problems.shop.search.encoding import Encoding
from shopwright_server.problems.shop.search.queue_annealing import QUEUE_METRICS, QueueAnnealing
from shopwright_server.problems.shop.search.queues import suits_queues
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning
from shopwright_server.problems.shop.search.special.beam import BeamSearch, suits_beam
from shopwright_server.problems.shop.search.special.dense import DenseSampling, suits_dense
from shopwright_server.problems.shop.search.special.iterated_greedy import IteratedGreedy
from shopwright_server.problems.shop.search.special.line_annealing import LINE_METRICS, LineAnnealing
from shopwright_server.problems.shop.search.special.lines import Line, is_tour, line_of
from shopwright_server.problems.shop.search.special.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.special.stage_annealing import StageAnnealing, has_identical_machines
from shopwright_server.problems.shop.search.special.tours import TourSearch

_Start = Callable[[int], Searcher[Schedule]]

# These are shares of the budget.
_TUNING_UNTIL = 0.1  # Tuning the dispatching rule ends here at the latest, since it soon has little more to gain.
_GENERAL_SEARCH_UNTIL = 0.4  # The general search finds a rough plan soonest, and hands it to the last search here.
_BEAM_UNTIL = 0.6  # Beam search ends here at the latest, so that annealing has time to improve its best order.
_JOB_ORDERS_UNTIL = 0.8  # Here a search over job orders gives way to one over single operations.
_RELAXATION_PATIENCE = 0.1  # A search of a relaxation ends after so long with no better plan, as it may mislead.

_FEW_JOBS = 20  # With up to so many jobs, annealing soon passes any dispatching rule, so none is tuned.
_MOST_MODES_TO_REDECODE = 8000  # With more modes, decoding the plan anew for each move is too slow to pay.

# These are values of `model_size`. The larger a model is, the less likely is a proof, and the less time CP-SAT gets.
_TINY_MODEL = 40
_SMALL_MODEL = 170
_MEDIUM_MODEL = 600
_LARGEST_OPEN_SHOP_MODEL = 1000

_HEAD_START = 0.02  # So many seconds are often enough for CP-SAT to prove a tiny shop.
_MEDIUM_SHARE = 0.3  # A medium model may still be proven, so it gets a fair part of the budget.
_LARGE_SHARE = 0.1  # A large model runs only briefly, for its bound.
_SAMPLING_SHARE = 0.2  # Sampling has at most this share of the budget before CP-SAT takes over an open shop.
_SAMPLING_SIZE_PER_SECOND = 400  # No stall ends sampling before it has had a second for each so much model size.


def choose_portfolio(
    instance: Instance, features: Features, goal: Goal, closed_form: Encoding | None = None
) -> Portfolio[Schedule]:
    """`closed_form` is the shortest plan, for a shop where a formula gives it."""

    def first_plans() -> Iterator[Candidate[Schedule]]:
        builder = Builder(features, goal)
        known = [closed_form] if closed_form else []
        for encoding in chain(known, first_encodings(features, goal)):
            if candidate := builder.build(encoding):
                yield candidate

    strategies = [Strategy(_best_search(features, goal))] if len(features.shop.ops) else []
    return Portfolio(first_plans, strategies, _exact(instance, features))


def _best_search(features: Features, goal: Goal) -> _Start:
    if textbook := _textbook_search(features, goal):
        return textbook
    phases = [_until_a_plan(features, goal)]
    if len(features.shop.jobs) > _FEW_JOBS:
        phases.append(
            Phase(
                partial(RuleTuning, features, goal),
                lambda time_slice: time_slice.progress < _TUNING_UNTIL and bool(time_slice.starting_point),
                is_done=lambda searcher: searcher.done,
            )
        )
    # The decoder times any order under the true rules, so a search that ignores some of them may still lead well.
    for relaxation in features.relaxations():
        if relaxed_search := _textbook_search(relaxation, goal):
            phases.append(Phase(relaxed_search, _until(_JOB_ORDERS_UNTIL), patience=_RELAXATION_PATIENCE))
            break
    if len(features.shop.modes) < _MOST_MODES_TO_REDECODE:
        # If the last search is the general one too, the change of phase restarts it from the best plan of all workers.
        # On generated plants, leaving that restart out gains nothing beyond the noise between seeds.
        phases.append(Phase(partial(GeneralSearch, features, goal), _until(_GENERAL_SEARCH_UNTIL)))
    return partial(PhasedSearch, phases, _general_or_queue_search(features, goal))


def _until(progress: float) -> Callable[[TimeSlice[Schedule]], bool]:
    return lambda time_slice: time_slice.progress < progress


def _until_a_plan(features: Features, goal: Goal) -> Phase[Any]:
    return Phase(partial(GeneralSearch, features, goal), lambda time_slice: time_slice.starting_point is None)


def _general_or_queue_search(features: Features, goal: Goal) -> _Start:
    queues = goal.metrics <= QUEUE_METRICS and suits_queues(features)
    return partial(QueueAnnealing if queues else GeneralSearch, features, goal)


def _textbook_search(features: Features, goal: Goal) -> _Start | None:
    """Returns a search that needs a shop with few rules and is then much the fastest, if this shop suits one."""
    if features.has_deadlines or not goal.metrics <= LINE_METRICS:
        return None
    makespan = goal.sole_metric == Metric.MAKESPAN
    tabu = partial(TabuSearch, features, goal) if makespan and suits_tabu(features) else None

    if line := line_of(features):
        by_jobs = _line_search(features, line, goal)
        job_order_decides = features.shop.same_sequence or features.has_blocking_or_max_wait or line.times.shape[1] == 1
        if job_order_decides:
            return by_jobs
    elif makespan and has_identical_machines(features):
        by_jobs = partial(StageAnnealing, features, goal, until=_JOB_ORDERS_UNTIL)
    elif makespan and suits_dense(features):
        return partial(DenseSampling, features, goal)
    else:
        return tabu

    phases = [Phase(by_jobs, _until(_JOB_ORDERS_UNTIL)), _until_a_plan(features, goal)]
    return partial(PhasedSearch, phases, tabu or _general_or_queue_search(features, goal))


def _line_search(features: Features, line: Line, goal: Goal) -> _Start:
    """Returns the search over the order in which a line takes its jobs."""
    if goal.sole_metric == Metric.MAKESPAN and not features.shop.jobs["release"].any():
        return partial(TourSearch if is_tour(line) else IteratedGreedy, features, line, goal)
    annealing = partial(LineAnnealing, features, line, goal)
    if suits_beam(features, line, goal):
        beam = Phase(
            partial(BeamSearch, features, line, goal), _until(_BEAM_UNTIL), is_done=lambda searcher: searcher.done
        )
        return partial(PhasedSearch, [beam], annealing)
    return annealing


def _exact(instance: Instance, features: Features) -> ExactStrategy[Schedule]:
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
    if size < _SMALL_MODEL:
        return ExactStrategy(start)
    return ExactStrategy(start, share=_MEDIUM_SHARE if size < _MEDIUM_MODEL else _LARGE_SHARE)

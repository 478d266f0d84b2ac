"""Chooses the searches for a shop and a goal, by the shop's structure."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import ExactStrategy, Portfolio, Strategy
from shopwright_server.engine.time_slice import Searcher
from shopwright_server.problems.shop.exact import ExactSearch, model_size
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.beam import BeamSearch, suits_beam
from shopwright_server.problems.shop.search.builder import Builder
from shopwright_server.problems.shop.search.dense import DenseSampling, suits_dense
from shopwright_server.problems.shop.search.first_plans import first_recipes
from shopwright_server.problems.shop.search.general import GeneralSearch
from shopwright_server.problems.shop.search.iterated_greedy import IteratedGreedy
from shopwright_server.problems.shop.search.line_annealing import LINE_METRICS, LineAnnealing
from shopwright_server.problems.shop.search.lines import is_tour, line_of
from shopwright_server.problems.shop.search.queue_annealing import QUEUE_METRICS, QueueAnnealing
from shopwright_server.problems.shop.search.queues import suits_queues
from shopwright_server.problems.shop.search.relay import Leg, Relay
from shopwright_server.problems.shop.search.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning
from shopwright_server.problems.shop.search.stage_annealing import StageAnnealing, has_like_stages
from shopwright_server.problems.shop.search.tours import TourSearch
from shopwright_server.problems.shop.search.two_machines import shortest_on_two_machines
from shopwright_server.problems.shop.shape import Shape

_Start = Callable[[int], Searcher[Schedule]]

_TUNING = 0.1  # of the budget, at most
_WHOLE_JOBS = 0.4  # moving whole jobs, which choose their machines anew, finds the rough shape of a plan soonest
_MOST_MODES_TO_REDECODE = 8000
_BEAM = 0.6
_HAND_OVER = 0.8  # of the budget: then the search over job orders gives way to one over single operations


def choose_portfolio(instance: Instance, shape: Shape, goal: Goal) -> Portfolio[Schedule]:
    def first_plans() -> Iterator[Candidate[Schedule]]:
        builder, closed_form = Builder(shape, goal), shortest_on_two_machines(shape)
        yield from filter(
            None, map(builder.build, chain([closed_form] if closed_form else [], first_recipes(shape, goal)))
        )

    strategies = [Strategy(_best_search(shape, goal))] if len(shape.shop.ops) else []
    return Portfolio(first_plans, strategies, _exact(instance, shape, goal))


def _best_search(shape: Shape, goal: Goal) -> _Start:
    if textbook := _textbook_search(shape, goal):
        return textbook
    legs = [_until_a_plan(shape, goal)]
    if len(shape.shop.jobs) > 20:
        legs.append(
            Leg(
                partial(RuleTuning, shape, goal),
                lambda time_slice: time_slice.progress < _TUNING and bool(time_slice.starting_point),
            )
        )
    # The decoder times any order under the true rules, so a search that ignores some of them may still lead well.
    for sketch in shape.sketches():
        if sketched := _textbook_search(sketch, goal):
            legs.append(Leg(sketched, lambda time_slice: time_slice.progress < _HAND_OVER, patience=_TUNING))
            break
    if len(shape.shop.modes) < _MOST_MODES_TO_REDECODE:
        legs.append(Leg(partial(GeneralSearch, shape, goal), lambda time_slice: time_slice.progress < _WHOLE_JOBS))
    return partial(Relay, legs, _plant_search(shape, goal))


def _until_a_plan(shape: Shape, goal: Goal) -> Leg:
    return Leg(partial(GeneralSearch, shape, goal), lambda time_slice: time_slice.starting_point is None)


def _plant_search(shape: Shape, goal: Goal) -> _Start:
    queues = goal.metrics <= QUEUE_METRICS and suits_queues(shape)
    return partial(QueueAnnealing if queues else GeneralSearch, shape, goal)


def _textbook_search(shape: Shape, goal: Goal) -> _Start | None:
    """One that needs a shop with few rules, and is then much the fastest."""
    if shape.has_deadlines or not goal.metrics <= LINE_METRICS:
        return None
    makespan = goal.sole_metric == Metric.MAKESPAN
    tabu = partial(TabuSearch, shape, goal) if makespan and suits_tabu(shape) else None
    by_jobs: _Start
    if line := line_of(shape):
        by_jobs = partial(LineAnnealing, shape, line, goal)
        if makespan and not shape.shop.jobs["release"].any():
            by_jobs = partial(TourSearch if is_tour(line) else IteratedGreedy, shape, line, goal)
        elif suits_beam(shape, line, goal):
            beam = Leg(partial(BeamSearch, shape, line, goal), lambda time_slice: time_slice.progress < _BEAM)
            by_jobs = partial(Relay, [beam], by_jobs)
        if shape.shop.same_sequence or shape.tied or line.times.shape[1] == 1:
            return by_jobs
    elif makespan and has_like_stages(shape):
        by_jobs = partial(StageAnnealing, shape, goal, until=_HAND_OVER)
    else:
        return partial(DenseSampling, shape, goal) if makespan and suits_dense(shape) else tabu
    legs = [Leg(by_jobs, lambda time_slice: time_slice.progress < _HAND_OVER), _until_a_plan(shape, goal)]
    return partial(Relay, legs, tabu or _plant_search(shape, goal))


def _exact(instance: Instance, shape: Shape, goal: Goal) -> ExactStrategy[Schedule]:
    start, size = partial(ExactSearch, instance, shape), model_size(shape)
    if size <= 40:
        return ExactStrategy(start, all_cores=shape.any_order, head_start=0.02)
    if shape.any_order and size < 1000:
        # Sampling soon meets the bound of most large open shops. Where it does not, CP-SAT finds the better plans.
        return ExactStrategy(start, all_cores=True, search_first_share=0.2, min_search_first_seconds=size / 400)
    return ExactStrategy(start, share=1.0 if size < 170 else 0.3 if size < 600 else 0.1)

"""Chooses the searches for a shop and a goal, by the shop's structure."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain

from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.portfolio import Exact, Portfolio, Strategy
from shopwright_server.engine.turn import Searcher, Turn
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
from shopwright_server.problems.shop.search.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.rule_tuning import RuleTuning
from shopwright_server.problems.shop.search.stage_annealing import StageAnnealing, has_like_stages
from shopwright_server.problems.shop.search.tours import TourSearch
from shopwright_server.problems.shop.search.two_machines import shortest_on_two_machines
from shopwright_server.problems.shop.shape import Shape

_Start = Callable[[int], Searcher[Schedule]]
_While = Callable[[Turn[Schedule]], bool]

_TUNING = 0.1  # of the budget, at most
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
    makespan = goal.sole_metric == Metric.MAKESPAN
    general: _Start = partial(GeneralSearch, shape, goal)
    fine = general
    coarse: _Start | None = None
    if makespan and suits_tabu(shape):
        fine = partial(TabuSearch, shape, goal)
    elif makespan and suits_dense(shape):
        return partial(DenseSampling, shape, goal)
    elif goal.metrics <= QUEUE_METRICS and suits_queues(shape):
        fine = partial(QueueAnnealing, shape, goal)
    if goal.metrics <= LINE_METRICS and not shape.has_deadlines and (line := line_of(shape)):
        coarse = partial(LineAnnealing, shape, line, goal)
        if makespan and not shape.shop.jobs["release"].any():
            coarse = partial(TourSearch if is_tour(line) else IteratedGreedy, shape, line, goal)
        elif suits_beam(shape, line, goal):
            coarse = partial(
                _Relay, [(partial(BeamSearch, shape, line, goal), lambda turn: turn.progress < 0.6)], coarse
            )
        if shape.shop.same_sequence or shape.tied or line.times.shape[1] == 1:
            return coarse
    elif makespan and not shape.has_deadlines and has_like_stages(shape):
        coarse = partial(StageAnnealing, shape, goal, until=_HAND_OVER)
    if coarse:
        return partial(_Relay, [(coarse, lambda turn: turn.progress < _HAND_OVER)], fine)
    tuning = (partial(RuleTuning, shape, goal), lambda turn: turn.progress < _TUNING and turn.start is not None)
    legs = [(general, lambda turn: turn.start is None)] * (fine is not general)
    return partial(_Relay, [*legs, tuning] if len(shape.shop.jobs) > 20 else legs, fine)


def _exact(instance: Instance, shape: Shape, goal: Goal) -> Exact[Schedule]:
    start, size = partial(ExactSearch, instance, shape), model_size(shape)
    if size <= 40:
        return Exact(start, all_cores=shape.any_order, head_start=0.02)
    if shape.any_order and size < 1000:  # here CP-SAT finds better plans than the searches do
        return Exact(start, all_cores=True, opening=0.05)
    return Exact(start, share=1.0 if size < 170 else 0.3 if size < 600 else 0.1)


class _Relay:
    """Runs each leg for as long as its condition holds, and then the last search."""

    def __init__(self, legs: Sequence[tuple[_Start, _While]], last: _Start, seed: int) -> None:
        self._legs, self._seed = [*legs, (last, lambda turn: True)], seed
        self._searcher: Searcher[Schedule] | None = None

    def step(self, turn: Turn[Schedule]) -> float:
        while not self._legs[0][1](turn) or getattr(self._searcher, "done", False):
            self._legs, self._searcher = self._legs[1:], None
        self._searcher = self._searcher or self._legs[0][0](self._seed)
        return self._searcher.step(turn)

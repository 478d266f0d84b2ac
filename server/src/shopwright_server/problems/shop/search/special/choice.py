"""Chooses the specialist for a shop with few rules, by the shop's structure."""

from functools import partial

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch, Start, until
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.special.beam import BeamSearch, suits_beam
from shopwright_server.problems.shop.search.special.dense import DenseSampling, suits_dense
from shopwright_server.problems.shop.search.special.iterated_greedy import IteratedGreedy
from shopwright_server.problems.shop.search.special.line_annealing import LINE_METRICS, LineAnnealing
from shopwright_server.problems.shop.search.special.lines import Line, is_tour, line_of
from shopwright_server.problems.shop.search.special.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.special.stage_annealing import StageAnnealing, has_identical_machines
from shopwright_server.problems.shop.search.special.tours import TourSearch

# These are shares of the budget.
_BEAM_UNTIL = 0.6  # Beam search ends here at the latest, so that annealing has time to improve its best order.
_JOB_ORDERS_UNTIL = 0.8  # Here a search over job orders gives way to one over single operations.


def specialist(features: Features, goal: Goal, general: Start[Schedule]) -> Start[Schedule] | None:
    """Returns a search that needs a shop with few rules and is then much the fastest, if this shop suits one.

    `general` is the search that goes on where a specialist leaves off.
    """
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
    return partial(PhasedSearch, [Phase(by_jobs, until(_JOB_ORDERS_UNTIL))], tabu or general)


def _line_search(features: Features, line: Line, goal: Goal) -> Start[Schedule]:
    """Returns the search over the order in which a line takes its jobs."""
    if goal.sole_metric == Metric.MAKESPAN and not features.shop.jobs["release"].any():
        return partial(TourSearch if is_tour(line) else IteratedGreedy, features, line, goal)
    annealing = partial(LineAnnealing, features, line, goal)
    if suits_beam(features, line, goal):
        beam = Phase(
            partial(BeamSearch, features, line, goal), until(_BEAM_UNTIL), is_done=lambda searcher: searcher.done
        )
        return partial(PhasedSearch, [beam], annealing)
    return annealing

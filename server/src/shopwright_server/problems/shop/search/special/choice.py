"""Chooses the specialist for a shop, for its core or for its parts, by their structure."""

from functools import partial

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.local_search.phases import Phase, PhasedSearch, Start, until
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.measure import Schedule
from shopwright_server.problems.shop.search.core import excerpt
from shopwright_server.problems.shop.search.core.nesting import SearchWithFallback, hand_over
from shopwright_server.problems.shop.search.core.parts import PartSearch, parts_of
from shopwright_server.problems.shop.search.core.reduction import CoreSearch, core_of
from shopwright_server.problems.shop.search.special import iterated_greedy, line_annealing, tours
from shopwright_server.problems.shop.search.special.beam import BeamSearch, suits_beam
from shopwright_server.problems.shop.search.special.dense import DenseSampling, suits_dense
from shopwright_server.problems.shop.search.special.lines import Line, is_tour, line_of
from shopwright_server.problems.shop.search.special.projection import Projection, suits_projection
from shopwright_server.problems.shop.search.special.relinking import TabuSearch, suits_tabu
from shopwright_server.problems.shop.search.special.stage_annealing import StageAnnealing, has_identical_machines

# These are shares of the budget.
_BEAM_UNTIL = 0.6  # Beam search ends here at the latest, so that annealing has time to improve its best order.
_PROJECTION_UNTIL = 0.9  # In the largest shops projection needs this long, and the tabu search can do little.
_JOB_ORDERS_UNTIL = 0.8  # Here a search over job orders gives way to one over single operations.

_MOST_MODES_FOR_A_CORE = 300_000
"""With more modes, seeking the core would hold up the first plan by a second or more."""

_ONE_JOB_ORDER = Feature.SAME_SEQUENCE | Feature.BLOCKING | Feature.MAX_WAITS
"""On a line, each of these keeps the jobs from passing one another."""


def specialist(features: Features, goal: Goal, general: Start[Schedule]) -> Start[Schedule] | None:
    """Returns a search that needs a shop with few rules and is then much the fastest, if this shop suits one.

    `general` is the search that goes on where a specialist leaves off.
    """
    if not goal.metrics <= line_annealing.LINE_METRICS:
        return None
    direct = _by_structure(features, goal, general)
    if not features.within(excerpt.SUPPORTED) or len(features.shop.modes) > _MOST_MODES_FOR_A_CORE:
        return direct

    core = core_of(features, goal)
    if core is None or (direct and core.features.used == features.used):
        nested = _by_parts(features, goal)
    elif on_core := _by_parts(core.features, goal) or _by_structure(core.features, goal):
        nested = partial(CoreSearch, core, goal, on_core)
    else:
        nested = None
    return partial(SearchWithFallback, nested, direct or general) if nested else direct


def _by_parts(features: Features, goal: Goal) -> Start[Schedule] | None:
    """Only a goal of one metric splits, since a limit or a trade between metrics ties the parts together."""
    metric = goal.sole_metric
    if metric is not None and (parts := parts_of(features, metric, _by_structure)):
        return partial(PartSearch, features.shop, parts, metric)
    return None


def _by_structure(features: Features, goal: Goal, general: Start[Schedule] = hand_over) -> Start[Schedule] | None:
    """Returns the specialist that supports the shop as it is."""
    makespan = _asks_for_makespan(features, goal)
    # Without routes, the general search is the better one for loads of machines and for changeovers with due dates.
    if not features.has_routes and features.uses_any(Feature.CHANGEOVERS) and not makespan:
        return None
    tabu = partial(TabuSearch, features, goal) if makespan and features.has_routes and suits_tabu(features) else None

    by_jobs: Start[Schedule] | None
    if (line := line_of(features)) and (by_jobs := _line_search(features, line, goal)):
        if features.uses_any(_ONE_JOB_ORDER) or line.times.shape[1] == 1:
            return by_jobs
    elif makespan and has_identical_machines(features):
        by_jobs = partial(StageAnnealing, features, goal, until=_JOB_ORDERS_UNTIL)
    elif makespan and suits_dense(features):
        return partial(DenseSampling, features, goal)
    elif tabu and suits_projection(features):
        projection = Phase(
            partial(Projection, features, goal), until(_PROJECTION_UNTIL), is_done=lambda searcher: searcher.done
        )
        return partial(PhasedSearch, [projection], tabu)
    else:
        return tabu
    return partial(PhasedSearch, [Phase(by_jobs, until(_JOB_ORDERS_UNTIL))], tabu or general)


def _asks_for_makespan(features: Features, goal: Goal) -> bool:
    """With one due date for all jobs, the shortest plan also has the least maximum tardiness."""
    jobs = features.shop.jobs
    if jobs["has_due"].all() and (jobs["due"] == jobs["due"][0]).all():
        return bool(goal.metrics) and goal.metrics <= {Metric.MAKESPAN, Metric.MAX_TARDINESS}
    return goal.sole_metric == Metric.MAKESPAN


def _line_search(features: Features, line: Line, goal: Goal) -> Start[Schedule] | None:
    """Returns the search over the order in which a line takes its jobs."""
    if _asks_for_makespan(features, goal) and features.starts_together:
        if is_tour(line) and features.within(tours.SUPPORTED):
            return partial(tours.TourSearch, features, line, goal)
        if features.within(iterated_greedy.SUPPORTED):
            return partial(iterated_greedy.IteratedGreedy, features, line, goal)
    if not features.within(line_annealing.SUPPORTED):
        return None
    annealing = partial(line_annealing.LineAnnealing, features, line, goal)
    if suits_beam(features, line, goal):
        beam = Phase(
            partial(BeamSearch, features, line, goal), until(_BEAM_UNTIL), is_done=lambda searcher: searcher.done
        )
        return partial(PhasedSearch, [beam], annealing)
    return annealing

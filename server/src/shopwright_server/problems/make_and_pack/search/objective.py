"""Puts a goal into the terms of the kernels."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal, epsilon
from shopwright_server.engine.goal_table import (
    COST_SLOT,
    EARLY_JOBS_SLOT,
    MAKESPAN_SLOT,
    MAX_TARDINESS_SLOT,
    SETUP_TIME_SLOT,
    SLOTS,
    TARDINESS_SLOT,
    TARDY_JOBS_SLOT,
    goal_table,
)
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.make_and_pack.arrays import PackArrays
from shopwright_server.problems.make_and_pack.horizon import EARLINESS
from shopwright_server.problems.make_and_pack.instance import Instance, mean_per_operation
from shopwright_server.problems.make_and_pack.search.annealing import EARLIEST, EXACT, QUICK, SearchObjective
from shopwright_server.problems.make_and_pack.search.timing import MEAN_MACHINE_END

REWARDS_IDLE_TIME = EARLINESS | {Metric.TOTAL_FLOW_TIME}
_SUMS = {Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS, Metric.TOTAL_FLOW_TIME, Metric.TOTAL_COMPLETION_TIME}
_CONVEX_IN_TIMES = _SUMS | {Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME}

# When idle time is chosen, a limit counts this many times as much as the score, so that keeping it comes first.
_LIMIT_PRICE = 10.0
# Up to this many steps, moves are judged with their best idle time. In a larger plan that would leave too few moves.
_MOST_STEPS_TIMED_EXACTLY = 400

# The next three numbers weigh the tie-breaks. A weaker one leaves the search blind on a plateau of the score, and a
# stronger one leads it away from the score. The mean end of the machines counts this share of the makespan.
_MACHINE_END_SHARE = 0.5
# Tardiness of this many typical durations counts as one more tardy order.
_DURATIONS_PER_TARDY_ORDER = 50
# The orders' mean tardiness counts this share of the greatest.
_MEAN_TARDINESS_SHARE = 0.3

# One move is taken to change the makespan or the greatest tardiness by a step's duration over the number of machines,
# and the cost by that of a step and a changeover, each divided by this. A larger divisor anneals those metrics colder.
_CHANGE_DIVISOR = 4


def new_objective(instance: Instance, goal: Goal) -> SearchObjective:
    arrays = instance.arrays
    units = np.ones(SLOTS + 1)
    for metric in goal.metrics:
        units[metric.slot] = float(instance.unit(metric))

    # Each row of the table, the score or a limit, is put into grid steps and divided by its typical change.
    table = goal_table(goal)
    scales = _row_scales(goal, units, _typical_changes(instance))
    row_of_term = np.repeat(np.arange(len(scales)), np.diff(table.first))
    weight = table.weight * units[table.slot] / scales[row_of_term]
    offset = table.offset / units[table.slot]

    in_score = row_of_term == 0
    prices = np.bincount(table.slot, np.where(in_score, weight, weight * _LIMIT_PRICE), SLOTS + 1)
    score_weights = np.bincount(table.slot, np.where(in_score, weight, 0.0), SLOTS + 1)

    timing = _timing(instance, goal)
    idles = timing != EARLIEST
    is_plain_sum = not (goal.limits or goal.score.largest or any(term.clipped for term in goal.score.terms))
    is_convex_sum = is_plain_sum and goal.metrics <= _CONVEX_IN_TIMES
    return SearchObjective(
        goal=table._replace(weight=weight, offset=offset, at_most=table.at_most / scales),
        tie_breaks=_tie_breaks(arrays, score_weights.astype(np.float64)),
        typical_prices=prices.astype(np.float64),
        ceilings=_ceilings(goal, units),
        largest_weight=max(float(arrays.orders["weight"].max()), 1.0),
        timing=timing,
        free_prices=idles and not is_convex_sum,
        holds=idles and (not is_convex_sum or any(instance.grid_breaks)),
    )


def _timing(instance: Instance, goal: Goal) -> int:
    if not goal.metrics & REWARDS_IDLE_TIME:
        return EARLIEST
    return EXACT if instance.needed_operations <= _MOST_STEPS_TIMED_EXACTLY else QUICK


def _row_scales(goal: Goal, units: Floats, typical_changes: Floats) -> Floats:
    """Estimates how much one move changes the score and each limit, in the caller's units."""
    scales = []
    for score in (goal.score, *(limit.score for limit in goal.limits)):
        changes = (
            float(term.weight) * units[term.metric.slot] * typical_changes[term.metric.slot] for term in score.terms
        )
        scales.append(sum(changes) or 1.0)
    return np.array(scales)


def _typical_changes(instance: Instance) -> Floats:
    """Estimates how much one move changes each metric, in steps of its grid."""
    arrays = instance.arrays
    changes = np.ones(SLOTS + 1)
    weight = float(arrays.orders["weight"].mean()) or 1.0
    changes[[metric.slot for metric in _SUMS]] = arrays.typical_duration * weight
    changes[[MAKESPAN_SLOT, MAX_TARDINESS_SLOT]] = arrays.typical_duration / (_CHANGE_DIVISOR * len(arrays.machines))
    changes[[TARDY_JOBS_SLOT, EARLY_JOBS_SLOT]] = weight
    changes[SETUP_TIME_SLOT] = _mean_above_zero(arrays.changeovers.duration.astype(np.float64))
    changes[COST_SLOT] = (
        mean_per_operation(arrays.modes, "cost") + _mean_above_zero(arrays.changeovers.cost)
    ) / _CHANGE_DIVISOR
    return changes


def _mean_above_zero(numbers: Floats) -> float:
    return float(numbers[numbers > 0].mean()) if numbers.max() > 0 else 1.0


def _tie_breaks(arrays: PackArrays, score_weights: Floats) -> Floats:
    """Most moves leave a maximum or a count as it is, so a related sum is added to tell the better ones."""
    total_weight = max(int(arrays.orders["weight"].sum()), 1)
    tie_breaks = np.zeros(SLOTS + 1)
    tie_breaks[MEAN_MACHINE_END] = _MACHINE_END_SHARE * score_weights[MAKESPAN_SLOT]
    tie_breaks[TARDINESS_SLOT] = score_weights[TARDY_JOBS_SLOT] / (_DURATIONS_PER_TARDY_ORDER * arrays.typical_duration)
    tie_breaks[TARDINESS_SLOT] += _MEAN_TARDINESS_SHARE * score_weights[MAX_TARDINESS_SLOT] / total_weight
    return tie_breaks


def _ceilings(goal: Goal, units: Floats) -> Floats:
    """Returns the most that each metric may be, in steps of its grid, by the limits that bound it by itself."""
    ceilings = np.full(SLOTS + 1, math.inf)
    for limit in goal.limits:
        bounds_each_term = limit.score.largest or len(limit.score.terms) == 1
        if not bounds_each_term:
            continue
        for term in limit.score.terms:
            if term.weight:
                slot = term.metric.slot
                most = (limit.at_most + epsilon(limit.at_most)) / float(term.weight) + float(term.offset)
                ceilings[slot] = min(ceilings[slot], max(most / units[slot], 0.0))
    return ceilings

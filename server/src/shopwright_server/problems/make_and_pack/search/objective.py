"""Puts a goal into the terms of the kernels."""

import math

import numpy as np

from shopwright_server.engine.goal import Goal, Score, epsilon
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
from shopwright_server.problems.make_and_pack.instance import EARLINESS, Instance, usual
from shopwright_server.problems.make_and_pack.search import timing
from shopwright_server.problems.make_and_pack.search.annealing import EARLIEST, EXACT, QUICK, SearchObjective

REWARDS_IDLE_TIME = EARLINESS | {Metric.TOTAL_FLOW_TIME}
_SUMS = {Metric.TOTAL_TARDINESS, Metric.TOTAL_EARLINESS, Metric.TOTAL_FLOW_TIME, Metric.TOTAL_COMPLETION_TIME}
_LIMIT_PRICE = 10.0
_MOST_STEPS_TIMED_EXACTLY = 400


def new_objective(instance: Instance, goal: Goal) -> SearchObjective:
    arrays = instance.arrays
    sizes = _usual_changes(instance)
    units = np.ones(SLOTS + 1)
    for metric in goal.metrics:
        units[metric.slot] = float(instance.unit(metric))

    def usual_change(score: Score) -> float:
        return sum(float(t.weight) * units[t.metric.slot] * sizes[t.metric.slot] for t in score.terms) or 1.0

    table = goal_table(goal)
    scales = np.array([usual_change(score) for score in (goal.score, *(limit.score for limit in goal.limits))])
    rows = np.repeat(np.arange(len(scales)), np.diff(table.first))
    weight = table.weight * units[table.slot] / scales[rows]
    offset = table.offset / units[table.slot]
    prices = np.bincount(table.slot, weight * np.where(rows, _LIMIT_PRICE, 1.0), SLOTS + 1).astype(np.float64)
    scored = np.bincount(table.slot, weight * (rows == 0), SLOTS + 1)
    tie_breaks = np.zeros(SLOTS + 1)
    tie_breaks[timing.MEAN_MACHINE_END] = 0.5 * scored[MAKESPAN_SLOT]
    tie_breaks[TARDINESS_SLOT] = scored[TARDY_JOBS_SLOT] / (50 * arrays.usual_duration)
    tie_breaks[TARDINESS_SLOT] += 0.3 * scored[MAX_TARDINESS_SLOT] / max(int(arrays.orders["weight"].sum()), 1)

    idles = bool(goal.metrics & REWARDS_IDLE_TIME)
    plain = not (goal.limits or goal.score.largest or any(term.clipped for term in goal.score.terms))
    convex = plain and goal.metrics <= _SUMS | {Metric.TOTAL_COST, Metric.TOTAL_SETUP_TIME}
    small = sum(map(len, instance.splits or ())) * len(instance.plant.stages) <= _MOST_STEPS_TIMED_EXACTLY
    return SearchObjective(
        goal=table._replace(weight=weight, offset=offset, at_most=table.at_most / scales),
        tie_breaks=tie_breaks,
        usual_prices=prices,
        ceilings=_ceilings(goal, units),
        heaviest=max(float(arrays.orders["weight"].max()), 1.0),
        timing=(EXACT if small else QUICK) if idles else EARLIEST,
        free_prices=idles and not convex,
        holds=idles and (not convex or any(instance.grid_breaks)),
    )


def _usual_changes(instance: Instance) -> Floats:
    """About how much one move changes each metric, in steps of its grid."""
    arrays = instance.arrays
    sizes = np.ones(SLOTS + 1)
    weight = float(arrays.orders["weight"].mean()) or 1.0
    sizes[[metric.slot for metric in _SUMS]] = arrays.usual_duration * weight
    sizes[[MAKESPAN_SLOT, MAX_TARDINESS_SLOT]] = arrays.usual_duration / (4 * len(arrays.machines))
    sizes[[TARDY_JOBS_SLOT, EARLY_JOBS_SLOT]] = weight
    sizes[SETUP_TIME_SLOT] = _mean_above_zero(arrays.changeovers.duration.astype(np.float64))
    sizes[COST_SLOT] = (usual(arrays.modes, "cost") + _mean_above_zero(arrays.changeovers.cost)) / 4
    return sizes


def _mean_above_zero(numbers: Floats) -> float:
    return float(numbers[numbers > 0].mean()) if numbers.max() > 0 else 1.0


def _ceilings(goal: Goal, units: Floats) -> Floats:
    ceilings = np.full(SLOTS + 1, math.inf)
    for limit in goal.limits:
        for term in limit.score.terms if limit.score.largest or len(limit.score.terms) == 1 else ():
            if term.weight:
                most = (limit.at_most + epsilon(limit.at_most)) / float(term.weight) + float(term.offset)
                ceilings[term.metric.slot] = min(ceilings[term.metric.slot], max(most / units[term.metric.slot], 0.0))
    return ceilings

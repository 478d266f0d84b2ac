"""Turns a goal into what the searches of one shop need: its objective, its scale and its targets."""

import numpy as np

from shopwright_server.engine.goal import Goal, Term
from shopwright_server.engine.goal_table import goal_table
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.measure import step_sizes
from shopwright_server.problems.shop.schedule.state import OVERSHOOT, TOTALS, WORK
from shopwright_server.problems.shop.search.energy import Objective

MAXIMA = frozenset({Metric.MAKESPAN, Metric.MAX_TARDINESS})
"""One job decides each of these metrics. The others are sums."""

_OVERSHOOT_SLOPE = 0.5
_TARGET_DEPTH = 0.5
"""A job that ends less than this share of a usual duration before a maximum pays this slope, for each step."""

_WORK_SLOPE_OF_MAXIMA = 2.0
_WORK_SLOPE_OF_TARDINESS = 0.5
"""Work costs this much for each step of a machine's mean load, since less of it leaves room for later gains."""

_COMPLETION_SLOPE = 0.01
"""To end a job one job's work sooner is worth this share of a tardy job."""

_LEAST = 1e-9
"""This keeps a mean that is 0 out of a division."""


def objective_of(features: Features, goal: Goal) -> Objective:
    sizes = step_sizes(features.shop.units)
    table = goal_table(goal)
    in_steps = table._replace(weight=table.weight * sizes[table.slot], offset=table.offset / sizes[table.slot])
    to_due = bool(goal.metrics & EARLINESS)
    return Objective(
        goal=in_steps,
        slopes=_slopes(features, goal),
        has_maxima=bool(goal.metrics & MAXIMA),
        shifts=to_due or Metric.TOTAL_FLOW_TIME in goal.metrics,
        to_due=to_due,
    )


def leading_terms(goal: Goal) -> tuple[Term, ...]:
    """The terms of the score, or of the first limit if the goal only asks for a plan within its limits."""
    if goal.score.terms or not goal.limits:
        return goal.score.terms
    return goal.limits[0].score.terms


def _slopes(features: Features, goal: Goal) -> Floats:
    """A maximum, a count or the tardiness of a few jobs changes with few moves, so a matching sum breaks its ties."""
    shop = features.shop
    time = shop.units.time
    mean_weight = shop.jobs["weight"].mean() * shop.units.weight
    slopes = np.zeros(TOTALS)
    for term in goal.score.terms:
        weight = float(term.weight)
        if term.metric in MAXIMA:
            slopes[OVERSHOOT] += _OVERSHOOT_SLOPE * weight * time
            slopes[WORK] += _WORK_SLOPE_OF_MAXIMA * weight * time / len(shop.machines)
        elif term.metric == Metric.TOTAL_TARDINESS:
            slopes[WORK] += _WORK_SLOPE_OF_TARDINESS * weight * time * mean_weight / len(shop.machines)
        elif term.metric == Metric.TARDY_JOBS:
            typical_work = max(features.job_work.mean(), _LEAST)
            slopes[Metric.TOTAL_COMPLETION_TIME.slot] += _COMPLETION_SLOPE * weight * shop.units.weight / typical_work
    return slopes


def job_targets(features: Features, goal: Goal, values: Values) -> Ints:
    """When each job would have to end for the goal's maxima to be a little better than these values."""
    shop = features.shop
    depth = max(_TARGET_DEPTH * usual_duration(features), 1)
    targets = np.full(len(shop.jobs), NEVER)
    metrics = {term.metric for term in goal.score.terms}
    if Metric.MAKESPAN in metrics:
        targets[:] = round(values[Metric.MAKESPAN] / shop.units.time - depth)
    if Metric.MAX_TARDINESS in metrics:
        allowed = max(round(values[Metric.MAX_TARDINESS] / shop.units.time - depth), 0)
        targets = np.minimum(targets, np.where(shop.jobs["has_due"], shop.jobs["due"] + allowed, NEVER))
    return targets


def typical(numbers: Ints | Floats) -> float:
    """The mean of the numbers above 0, or 0 if there are none."""
    positive = numbers[numbers > 0]
    return float(positive.mean()) if len(positive) else 0.0


def usual_duration(features: Features) -> float:
    """The mean duration of the operations that can move, and at least one step."""
    return max(typical(features.least_durations[features.shop.ops["pin"] == NEVER]), 1.0)


def small_change(features: Features, goal: Goal) -> float:
    """In the goal's score: about what it costs when one job loses the time of one operation."""
    shop = features.shop
    units = shop.units
    time = usual_duration(features) * units.time
    weight = shop.jobs["weight"].mean() * units.weight
    setup = typical(shop.changeovers.duration)
    cost = shop.modes["cost"].std() + setup * shop.machines["cost_rate"].mean() + typical(shop.changeovers.cost)
    sizes = {
        Metric.MAKESPAN: 0.3 * time,
        Metric.MAX_TARDINESS: 0.1 * time,
        Metric.TARDY_JOBS: 0.2 * weight,
        Metric.TOTAL_SETUP_TIME: 0.3 * setup * units.time,
        Metric.TOTAL_COST: 0.3 * cost * units.cost,
    }
    return float(sum(float(term.weight) * sizes.get(term.metric, time * weight) for term in leading_terms(goal)))

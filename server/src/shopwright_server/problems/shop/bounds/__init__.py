"""Values that no plan can beat, found before any search.

`paths` and `costs` take each job as if it had the shop to itself. `loads` finds the operations that compete for one
machine, stage or resource, and `lateness` and `tardiness` work out the least delay that this causes.

A module that relies on what a rule means lists the features under which it is sound, and is left out for a shop with
any other. `lateness` and `tardiness` rely only on what `paths` and `loads` promise.
"""

import numpy as np

from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.shop.bounds import costs, paths
from shopwright_server.problems.shop.bounds.lateness import least_max_lateness
from shopwright_server.problems.shop.bounds.loads import heaviest_loads
from shopwright_server.problems.shop.bounds.tardiness import least_tardiness, least_tardy_weight
from shopwright_server.problems.shop.features import Features

_FROM_LOADS = frozenset(
    {Metric.MAKESPAN, Metric.MAX_TARDINESS, Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS, Metric.TOTAL_COMPLETION_TIME}
)


def lower_bounds(features: Features, in_use: frozenset[Metric]) -> Values:
    """Returns a bound for those of the metrics in use that have one."""
    shop = features.shop
    bounds = {Metric.START_DEVIATION: shop.past_deviation * shop.units.time}
    if Metric.TOTAL_COST in in_use and features.within(costs.SUPPORTED):
        bounds[Metric.TOTAL_COST] = costs.least_cost(features) * shop.units.cost
    if features.within(paths.SUPPORTED):
        bounds |= _time_bounds(features, in_use)
    return {metric: bound for metric, bound in bounds.items() if metric in in_use}


def _time_bounds(features: Features, in_use: frozenset[Metric]) -> dict[Metric, float]:
    jobs = features.shop.jobs
    units = features.shop.units
    weighted_time = units.weight * units.time
    job_paths = paths.Paths(features)
    loads = heaviest_loads(features, job_paths) if in_use & _FROM_LOADS else []

    required = job_paths.required
    ends = job_paths.job_ends
    weights = np.where(required, jobs["weight"], 0.0)
    has_due = required & jobs["has_due"]
    tardiness = np.where(has_due, np.maximum(ends - jobs["due"], 0), 0)
    flow_times = np.where(jobs["started"], ends - jobs["began"], features.job_work)
    bounds = {Metric.TOTAL_FLOW_TIME: float(weights @ flow_times) * weighted_time}

    if Metric.MAKESPAN in in_use:
        by_load = least_max_lateness(loads, job_paths.tightest_dues(np.zeros_like(ends), required))
        bounds[Metric.MAKESPAN] = max(int(ends[required].max(initial=0)), by_load) * units.time
    if Metric.MAX_TARDINESS in in_use:
        by_load = least_max_lateness(loads, job_paths.tightest_dues(jobs["due"], has_due))
        bounds[Metric.MAX_TARDINESS] = max(int(tardiness.max()), by_load) * units.time

    # In the sums, the loads add only the delay beyond each job's earliest end, so that none is counted twice.
    if Metric.TOTAL_COMPLETION_TIME in in_use:
        delay = least_tardiness(loads, job_paths.own_dues(ends, weights > 0), weights)
        bounds[Metric.TOTAL_COMPLETION_TIME] = (float(weights @ ends) + delay) * weighted_time
    if Metric.TOTAL_TARDINESS in in_use:
        dues = job_paths.own_dues(jobs["due"] + tardiness, has_due & (weights > 0))
        delay = least_tardiness(loads, dues, weights)
        bounds[Metric.TOTAL_TARDINESS] = (float(weights @ tardiness) + delay) * weighted_time
    if Metric.TARDY_JOBS in in_use:
        dues = job_paths.own_dues(jobs["due"], has_due & (weights > 0) & (tardiness == 0))
        delayed = least_tardy_weight(loads, dues, weights)
        bounds[Metric.TARDY_JOBS] = (float(weights @ (tardiness > 0)) + delayed) * units.weight
    return bounds

"""Values that no plan can beat, from single jobs, machines and stages."""

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.shop.features import Features


def lower_bounds(features: Features) -> Values:
    shop = features.shop
    jobs = features.shop.jobs
    units = features.shop.units
    sure = ~jobs["rejectable"]
    release = jobs["release"].copy()
    ends = np.where(features.sizes > 0, release + features.job_work, jobs["ended"])
    for number in features.job_order if len(shop.after) else ():
        earlier = shop.after[jobs[number]["first_after"] : jobs[number]["end_after"]]
        if len(earlier):
            sure[number] &= sure[earlier].all()
            release[number] = max(release[number], ends[earlier].max())
            ends[number] = release[number] + features.job_work[number]
    late = np.where(sure & jobs["has_due"], np.maximum(ends - jobs["due"], 0), 0)
    weights = np.where(sure, jobs["weight"], 0.0) * units.weight
    flow = np.where(jobs["started"], ends - jobs["began"], features.job_work)
    cheapest = np.minimum.reduceat(shop.modes["cost"], shop.ops["first_mode"]) if len(shop.ops) else np.zeros(0)
    costs = np.bincount(shop.ops["job"], cheapest, len(jobs))
    costs = np.where(sure, costs, np.minimum(costs, jobs["rejection_cost"]))
    return {
        Metric.MAKESPAN: max(ends[sure].max(initial=0), _load_bound(features, release, sure)) * units.time,
        Metric.TOTAL_TARDINESS: float(weights @ late) * units.time,
        Metric.MAX_TARDINESS: float(late.max()) * units.time,
        Metric.TARDY_JOBS: float(weights @ (late > 0)),
        Metric.TOTAL_COMPLETION_TIME: float(weights @ ends) * units.time,
        Metric.TOTAL_FLOW_TIME: float(weights @ flow) * units.time,
        Metric.TOTAL_COST: float(costs.sum() + shop.past_cost) * units.cost,
        Metric.START_DEVIATION: shop.past_deviation * units.time,
    }


def _load_bound(features: Features, release: Ints, sure: Flags) -> int:
    """Machines can start no sooner than some job reaches them, and the last job to leave them has more to do."""
    ops = features.shop.ops
    modes = features.shop.modes
    job = ops["job"]
    ordered = ~features.shop.jobs["any_order"][ops["job"]]
    heads = release[job] + features.work_before * ordered
    tails = (features.job_work[job] - features.work_before - features.shortest) * ordered
    counted = sure[job] & (features.shortest > 0)
    alone = counted & (ops["end_mode"] - ops["first_mode"] == 1)
    sizes = np.bincount(features.groups)
    bound = 0
    for keys, chosen, grouped in (
        (features.stage_of, counted, True),
        (modes["machine"][ops["first_mode"]], alone, False),
    ):
        members = np.flatnonzero(chosen)
        members = members[np.argsort(keys[members], kind="stable")]
        for some in np.split(members, np.flatnonzero(np.diff(keys[members])) + 1) if len(members) else ():
            machines = min(sizes[keys[some[0]]] if grouped else 1, len(some))
            bound = max(bound, _spread(heads[some], features.shortest[some], tails[some], machines))
    return bound


def _spread(heads: Ints, work: Ints, tails: Ints, machines: int) -> int:
    """The bound of Santos, Hunsucker and Deal (1995), and the same for the jobs that arrive or must leave latest."""
    edges = np.cumsum(np.sort(heads)[:machines]) + np.cumsum(np.sort(tails)[:machines])
    bound = (-(-(edges + work.sum()) // np.arange(1, machines + 1))).min()  # not all machines need be used
    for first, other in ((heads, tails), (tails, heads)):
        order = np.argsort(-first)
        shares = -(-np.cumsum(work[order]) // machines)
        bound = max(bound, (first[order] + shares + np.minimum.accumulate(other[order])).max())
    return int(bound)

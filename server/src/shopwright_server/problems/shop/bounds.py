"""Values that no plan can beat, from single jobs, machines and stages."""

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.shop.features import Features


def lower_bounds(features: Features) -> Values:
    shop = features.shop
    jobs = shop.jobs
    units = shop.units
    required, release, ends = _earliest_job_times(features)

    makespan = max(int(ends[required].max(initial=0)), _load_bound(features, release, required))
    tardiness = np.where(required & jobs["has_due"], np.maximum(ends - jobs["due"], 0), 0)
    flow_times = np.where(jobs["started"], ends - jobs["began"], features.job_work)
    weights = np.where(required, jobs["weight"], 0.0) * units.weight
    return {
        Metric.MAKESPAN: makespan * units.time,
        Metric.TOTAL_TARDINESS: float(weights @ tardiness) * units.time,
        Metric.MAX_TARDINESS: float(tardiness.max()) * units.time,
        Metric.TARDY_JOBS: float(weights @ (tardiness > 0)),
        Metric.TOTAL_COMPLETION_TIME: float(weights @ ends) * units.time,
        Metric.TOTAL_FLOW_TIME: float(weights @ flow_times) * units.time,
        Metric.TOTAL_COST: _least_cost(features, required) * units.cost,
        Metric.START_DEVIATION: shop.past_deviation * units.time,
    }


def _earliest_job_times(features: Features) -> tuple[Flags, Ints, Ints]:
    """Returns which jobs are in every plan, and each job's earliest start and end if it never waits for a machine."""
    shop = features.shop
    jobs = shop.jobs
    required = ~jobs["rejectable"]
    release = jobs["release"].copy()
    ends = np.where(features.operation_counts > 0, release + features.job_work, jobs["ended"])

    if len(shop.after):
        for job in features.job_order:
            earlier = shop.after[jobs[job]["first_after"] : jobs[job]["end_after"]]
            if len(earlier):
                required[job] &= required[earlier].all()
                release[job] = max(release[job], ends[earlier].max())
                ends[job] = release[job] + features.job_work[job]
    return required, release, ends


def _least_cost(features: Features, required: Flags) -> float:
    """Each job runs on its cheapest machines, or is left out if that is allowed and cheaper."""
    shop = features.shop
    cheapest = np.minimum.reduceat(shop.modes["cost"], shop.ops["first_mode"]) if len(shop.ops) else np.zeros(0)
    costs = np.bincount(shop.ops["job"], weights=cheapest, minlength=len(shop.jobs))
    costs = np.where(required, costs, np.minimum(costs, shop.jobs["rejection_cost"]))
    return float(costs.sum() + shop.past_cost)


def _load_bound(features: Features, release: Ints, required: Flags) -> int:
    """Bounds the makespan by the load of each stage and of each single machine.

    An operation's head is its earliest start, and its tail is the work that its job has left after it. Machines can
    start no sooner than some job reaches them, and the last job to leave them still has its tail to do.
    """
    shop = features.shop
    ops = shop.ops
    job = ops["job"]
    work = features.least_durations
    any_order = shop.jobs["any_order"][job]
    heads = release[job] + np.where(any_order, 0, features.work_before)
    tails = np.where(any_order, 0, features.job_work[job] - features.work_before - work)
    counted = required[job] & (work > 0)
    bound = 0

    stage_sizes = np.bincount(features.stage_of_machine)
    for members in _group_by(features.stage_of, counted):
        stage = features.stage_of[members[0]]
        machines = min(stage_sizes[stage], len(members))
        bound = max(bound, _parallel_machine_bound(heads[members], work[members], tails[members], machines))

    first_machine = shop.modes["machine"][ops["first_mode"]]
    has_no_choice = ops["end_mode"] - ops["first_mode"] == 1
    for members in _group_by(first_machine, counted & has_no_choice):
        bound = max(bound, _parallel_machine_bound(heads[members], work[members], tails[members], machines=1))
    return bound


def _group_by(keys: Ints, chosen: Flags) -> list[Ints]:
    """Splits the indices of the chosen operations into groups that have the same key."""
    members = np.flatnonzero(chosen)
    if not len(members):
        return []
    members = members[np.argsort(keys[members], kind="stable")]
    group_starts = np.flatnonzero(np.diff(keys[members])) + 1
    return np.split(members, group_starts)


def _parallel_machine_bound(heads: Ints, work: Ints, tails: Ints, machines: int) -> int:
    """The bound of Santos, Hunsucker and Deal (1995), and the same for the jobs with the longest heads or tails."""
    # Each machine that is used stands idle for a head and a tail. Not all machines need be used.
    idle = np.cumsum(np.sort(heads)[:machines]) + np.cumsum(np.sort(tails)[:machines])
    machines_used = np.arange(1, machines + 1)
    bound = _divide_up(idle + work.sum(), machines_used).min()

    for one_side, other_side in ((heads, tails), (tails, heads)):
        longest_first = np.argsort(-one_side)
        work_per_machine = _divide_up(np.cumsum(work[longest_first]), machines)
        least_other_side = np.minimum.accumulate(other_side[longest_first])
        bound = max(bound, (one_side[longest_first] + work_per_machine + least_other_side).max())
    return int(bound)


def _divide_up(amounts: Ints, divisor: Ints | int) -> Ints:
    return -(-amounts // divisor)

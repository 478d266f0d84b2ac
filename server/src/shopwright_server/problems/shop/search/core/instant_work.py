"""Finds the operations and jobs of no duration that a search can leave out, since they hold up nothing."""

from collections.abc import Sequence

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Flags
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import ShopArrays, follower_of_link

_SLIGHT_WEIGHT = 0.05
"""Jobs with at most this share of all weight may be left out of the total completion time, which they hardly change."""


def kept_work(shop: ShopArrays, job_order: Sequence[int], takes_time: Flags, goal: Goal) -> tuple[Flags, Flags]:
    """Returns which jobs and which operations stay. It may change the shop's due dates."""
    ops = shop.ops
    jobs = shop.jobs
    has_rule = (ops["min_wait"] > 0) | (ops["max_wait"] != NEVER) | ops["blocking"] | (ops["pin"] != NEVER)
    is_plain = np.bincount(ops["job"], has_rule, len(jobs)) == 0
    is_plain &= ~jobs["started"] & ~jobs["rejectable"] & (jobs["deadline"] == NEVER)
    is_instant = is_plain & (np.bincount(ops["job"], takes_time, len(jobs)) == 0)

    keeps_job = np.ones(len(jobs), dtype=np.bool_)
    if is_instant.any():
        _leave_out_first_jobs(shop, job_order, is_instant, keeps_job)
        may_go = is_instant & ~_counts_in_sums(shop, is_instant, goal)
        _leave_out_last_jobs(shop, job_order, may_go, keeps_job, passes_dues=Metric.MAX_TARDINESS in goal.metrics)
    keeps_op = takes_time | (~is_plain | is_instant)[ops["job"]]
    return keeps_job, keeps_op & keeps_job[ops["job"]]


def _counts_in_sums(shop: ShopArrays, is_instant: Flags, goal: Goal) -> Flags:
    """True for each job whose own end matters to the goal, beyond the ends of the jobs that it follows."""
    weights = shop.jobs["weight"]
    counts = np.zeros(len(weights), dtype=np.bool_)
    if goal.metrics & {Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS}:
        counts |= shop.jobs["has_due"] & (weights > 0)
    if Metric.TOTAL_COMPLETION_TIME in goal.metrics and weights[is_instant].sum() > _SLIGHT_WEIGHT * weights.sum():
        counts |= weights > 0
    if Metric.MAX_TARDINESS in goal.metrics and not goal.metrics <= {Metric.MAX_TARDINESS, Metric.MAKESPAN}:
        counts |= shop.jobs["has_due"]  # passing its due date on would change the sums
    return counts


def _leave_out_first_jobs(shop: ShopArrays, job_order: Sequence[int], is_instant: Flags, keeps_job: Flags) -> None:
    """Leaves out the jobs that are over before any other can start."""
    jobs = shop.jobs
    may_go = is_instant & (jobs["release"] == jobs["release"].min())
    for job in filter(may_go.__getitem__, job_order):
        keeps_job[job] = keeps_job[shop.after[jobs["first_after"][job] : jobs["end_after"][job]]].any()


def _leave_out_last_jobs(
    shop: ShopArrays, job_order: Sequence[int], may_go: Flags, keeps_job: Flags, *, passes_dues: bool
) -> None:
    """Leaves out the jobs that only follow others. With `passes_dues`, those others become due when these were."""
    jobs = shop.jobs
    follower_counts = np.bincount(shop.after, keeps_job[follower_of_link(shop)], len(jobs))
    for job in filter(may_go.__getitem__, reversed(job_order)):
        if keeps_job[job] and not follower_counts[job]:
            keeps_job[job] = False
            earlier = shop.after[jobs["first_after"][job] : jobs["end_after"][job]]
            np.subtract.at(follower_counts, earlier, 1)
            if passes_dues and jobs["has_due"][job]:
                own_dues = np.where(jobs["has_due"][earlier], jobs["due"][earlier], NEVER)
                jobs["due"][earlier] = np.minimum(own_dues, jobs["due"][job])
                jobs["has_due"][earlier] = True

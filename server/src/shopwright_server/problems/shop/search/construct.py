"""Encodings from dispatching rules."""

import heapq
from collections.abc import Iterator

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.grids import DUE_DATED
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.encoding import AS_BEFORE, MONEY, REJECT, WAIT_FOR_DUE, WORK, Encoding


def first_encodings(features: Features, goal: Goal) -> Iterator[Encoding]:
    """The previous plan comes first, so that it stays unless another is better."""
    shop = features.shop
    if shop.ops["has_previous"].any():
        yield from _as_before(features)
    if len(features.trial_placements):
        yield from _through_gaps(features)
    for encoding in _dispatched(features, goal):
        if Metric.TOTAL_COST in goal.metrics:
            least_cost = encoding.copy()
            least_cost.charges[MONEY] = shop.horizon
            yield least_cost
        if Metric.EARLY_JOBS in goal.metrics or Metric.TOTAL_EARLINESS in goal.metrics:
            yield encoding._replace(flags=encoding.flags | WAIT_FOR_DUE)
        yield encoding
    if shop.jobs["rejectable"].any():
        yield encoding._replace(flags=encoding.flags | REJECT)


def whole_jobs_suit(features: Features) -> bool:
    return features.shop.same_sequence or features.is_flow_shop


def due_dates(features: Features, goal: Goal) -> Floats:
    """When each job should end, as far as this goal and the deadlines care; the latest such time where they do not."""
    jobs = features.shop.jobs
    due = np.minimum(np.where(jobs["has_due"] & bool(goal.metrics & DUE_DATED), jobs["due"], NEVER), jobs["deadline"])
    binding = due < features.shop.horizon
    return np.asarray(np.where(binding, due, due[binding].max(initial=-1) + 1), dtype=float)


def spread_out(features: Features, order: Ints, spread: float) -> Encoding:
    """Jobs enter over this part of the time that the load needs, and each advances at an even pace."""
    work, of_job = features.job_work, features.shop.ops["job"]
    load = work.sum() / len(features.stage_of_machine)
    enters = np.maximum(np.argsort(order) / len(order) * spread * load, features.shop.jobs["release"])
    pace = np.maximum(load * (1 - spread), work) / np.maximum(work, 1)
    encoding = _by_time(features, enters[of_job] + features.work_before * pace[of_job])
    encoding.charges[WORK] = 1.0
    return encoding


def _dispatched(features: Features, goal: Goal) -> Iterator[Encoding]:
    jobs, work, due = features.shop.jobs, features.job_work.astype(float), due_dates(features, goal)
    priorities = [jobs["release"] - work, jobs["release"] + work / np.maximum(jobs["weight"], 1e-9)]
    if goal.metrics & DUE_DATED or features.has_deadlines:
        priorities = [np.maximum(due - work, jobs["release"] + work), due, *priorities]
    for priority in priorities:
        order = in_job_order(features, priority)
        yield encodings.from_jobs(features.shop, order)
        for spread in () if whole_jobs_suit(features) else (0.0, 0.5, 1.0):
            yield spread_out(features, order, spread)


def _through_gaps(features: Features) -> Iterator[Encoding]:
    """Work that frozen operations wait for takes the gaps that were found for it, before any other can."""
    ops, (operations, starts, modes) = features.shop.ops, features.trial_placements.T
    pinned = ops["pin"] != NEVER
    times = np.where(
        pinned, ops["pin"], features.shop.horizon + np.where(ops["has_previous"], ops["previous_start"], 0)
    )
    choice = np.full(len(ops), NONE)
    times[operations], choice[operations] = starts, modes
    encoding = _by_time(features, times.astype(float))
    yield encoding._replace(
        choice=np.where(choice == NONE, ops["previous_mode"], choice), flags=encoding.flags | AS_BEFORE
    )
    yield encoding._replace(choice=np.where(choice == NONE, ops["previous_mode"], choice))
    yield encoding._replace(choice=choice)


def _as_before(features: Features) -> Iterator[Encoding]:
    shop, ops = features.shop, features.shop.ops
    new_starts = shop.jobs["release"][ops["job"]] + features.work_before
    for new_offset in (0, shop.horizon) if not ops["has_previous"].all() else (0,):
        times = np.where(ops["has_previous"], ops["previous_start"], new_starts + new_offset).astype(float)
        if shop.same_sequence:
            means = np.bincount(ops["job"], times, len(shop.jobs)) / np.maximum(features.operation_counts, 1)
            encoding = encodings.from_jobs(shop, in_job_order(features, means))
        else:
            encoding = _by_time(features, times)
        for choice in (ops["previous_mode"].copy(), encoding.choice) if features.flexible else (encoding.choice,):
            yield encoding._replace(choice=choice, flags=encoding.flags | AS_BEFORE)
            yield encoding._replace(choice=choice)


def in_job_order(features: Features, priority: Floats) -> Ints:
    """Jobs by rising priority number, each after those that it must follow. Jobs that hold a machine lead."""
    jobs, after = features.shop.jobs, features.shop.after
    priority = np.where(jobs["held_machine"] != NONE, -np.inf, priority)
    if not len(after):
        return np.argsort(priority, kind="stable")
    urgency, earlier = priority.tolist(), [after[job["first_after"] : job["end_after"]].tolist() for job in jobs]
    followers: list[list[int]] = [[] for _ in earlier]
    for job in reversed(features.job_order):
        for other in earlier[job]:
            urgency[other] = min(urgency[other], urgency[job])
            followers[other].append(job)
    waiting = list(map(len, earlier))
    ready, order = sorted((urgency[job], job) for job, count in enumerate(waiting) if not count), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for job in followers[order[-1]]:
            waiting[job] -= 1
            if not waiting[job]:
                heapq.heappush(ready, (urgency[job], job))
    return np.array(order, dtype=np.int64)


def _by_time(features: Features, times: Floats) -> Encoding:
    """Operations by these times, put off where they would precede a job that theirs must follow."""
    jobs, after = features.shop.jobs, features.shop.after
    for job in jobs[features.job_order] if len(after) else ():
        own = times[job["first_op"] : job["end_op"]]
        for other in jobs[after[job["first_after"] : job["end_after"]]]:
            np.maximum(own, times[other["first_op"] : other["end_op"]].max(initial=0) + 1, out=own)
    return encodings.from_operations(features.shop, np.argsort(times, kind="stable"))

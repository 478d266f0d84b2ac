"""Heads, tails and earliest ends: the longest paths through routes and `after`, as if no job waited for another's work.

Heads and ends count working time, pins and started work. Tails count elapsed time, with no breaks.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints, shared_kernel
from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import NEVER, Timetables, earliest_span
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.features import Feature, Features

SUPPORTED = (
    Feature.RELEASES
    | Feature.DEADLINES
    | Feature.ALTERNATIVES
    | Feature.ANY_ORDER
    | Feature.SAME_SEQUENCE
    | Feature.CHANGEOVERS
    | Feature.BREAKS
    | Feature.RESOURCES
    | Feature.RELEASED_NEEDS
    | Feature.AFTER
    | Feature.MIN_WAITS
    | Feature.WAITS_AFTER_JOBS
    | Feature.MAX_WAITS
    | Feature.BLOCKING
    | Feature.PINS
    | Feature.REJECTION
    | Feature.STARTED_WORK
    | Feature.ZERO_DURATIONS
)
"""Under these, a job's operations never overlap, and each takes at least the duration of one of its modes."""


class Dues(NamedTuple):
    """Dues give each operation a time: by as much as it ends after that, its owner ends after the owner's due date."""

    times: Ints
    owners: Ints
    """An owner is the operation's job or one that must follow it. It is NONE, and the time void, where none is due."""


class Paths:
    """Paths hold how early each operation and job can be, and work out due dates for operations."""

    def __init__(self, features: Features) -> None:
        shop = features.shop
        self._features = features
        self._order = np.array(features.job_order, dtype=np.int64)
        self.required = required_jobs(features)
        self.heads = np.zeros(len(shop.ops), dtype=np.int64)
        self.job_ends = np.zeros(len(shop.jobs), dtype=np.int64)
        _pass_forward(
            shop.jobs,
            shop.ops,
            shop.modes,
            shop.machines,
            shop.after,
            shop.timetables,
            self._order,
            features.job_work,
            self.heads,
            self.job_ends,
        )

    def tightest_dues(self, job_dues: Ints, is_due: Flags) -> Dues:
        """Each operation is owned by the job that leaves it the least time. Only required jobs may be due."""
        return self._dues(job_dues, is_due, keeps_own=np.zeros_like(is_due))

    def own_dues(self, job_dues: Ints, is_due: Flags) -> Dues:
        """The same, but a job that is due owns all its operations, so that as many jobs as possible count in a sum."""
        return self._dues(job_dues, is_due, keeps_own=is_due)

    def _dues(self, job_dues: Ints, is_due: Flags, keeps_own: Flags) -> Dues:
        features = self._features
        shop = features.shop
        latest_ends = np.where(is_due, job_dues, NEVER)
        owners = np.where(is_due, np.arange(len(is_due)), NONE)
        _pass_backward(shop.jobs, shop.after, self._order, features.job_work, keeps_own, latest_ends, owners)

        job = shop.ops["job"]
        work_after = features.job_work[job] - features.work_before - features.least_durations
        tails = np.where(shop.jobs["any_order"][job], 0, work_after)
        return Dues(latest_ends[job] - tails, owners[job])


def required_jobs(features: Features) -> Flags:
    """The jobs that are in every plan: neither they nor any job that they must follow may be rejected."""
    shop = features.shop
    if not (len(shop.after) and shop.jobs["rejectable"].any()):
        return np.asarray(~shop.jobs["rejectable"])
    required = (~shop.jobs["rejectable"]).tolist()
    after = shop.after.tolist()
    firsts = shop.jobs["first_after"].tolist()
    ends = shop.jobs["end_after"].tolist()
    for job in features.job_order:
        required[job] = required[job] and all(required[earlier] for earlier in after[firsts[job] : ends[job]])
    return np.array(required)


@shared_kernel
def _pass_forward(
    jobs: Records,
    ops: Records,
    modes: Records,
    machines: Records,
    after: Ints,
    timetables: Timetables,
    order: Ints,
    job_work: Ints,
    heads: Ints,
    job_ends: Ints,
) -> None:
    """Fills `heads` and `job_ends`. Each operation starts, and ends, as early as it can in any of its modes."""
    for index in order:
        job = jobs[index]
        if job.first_op == job.end_op:
            job_ends[index] = job.ended
            continue
        release = job.release
        wait = 0 if job.any_order else ops[job.first_op].min_wait
        for place in range(job.first_after, job.end_after):
            release = max(release, job_ends[after[place]] + wait)

        job_end = release + job_work[index]
        end = release
        for op in range(job.first_op, job.end_op):
            operation = ops[op]
            ready = release
            if not job.any_order and op > job.first_op:
                ready = end + operation.min_wait
            elif not job.any_order and job.started:
                ready = max(ready, job.ended + operation.min_wait)
            if operation.pin != NEVER:
                ready = max(ready, operation.pin)

            start = NEVER
            end = NEVER
            for choice in range(operation.first_mode, operation.end_mode):
                mode = modes[choice]
                time = max(ready, machines[mode.machine].free) if mode.duration else ready
                span = earliest_span(timetables, mode.timetable, time, mode.duration, operation.pausable)
                start = min(start, span[0])
                end = min(end, span[1])
            heads[op] = start
            job_end = max(job_end, end)
        job_ends[index] = job_end


@shared_kernel
def _pass_backward(
    jobs: Records, after: Ints, order: Ints, job_work: Ints, keeps_own: Flags, latest_ends: Ints, owners: Ints
) -> None:
    """Passes each job's latest start, with its owner, to the jobs that it must follow, where that is tighter."""
    for rank in range(len(order) - 1, -1, -1):
        job = order[rank]
        if owners[job] == NONE:
            continue
        latest_start = latest_ends[job] - job_work[job]
        for place in range(jobs[job].first_after, jobs[job].end_after):
            earlier = after[place]
            if latest_start < latest_ends[earlier] and not keeps_own[earlier]:
                latest_ends[earlier] = latest_start
                owners[earlier] = owners[job]

"""When each job should end, if ending early costs too."""

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.features import Features


def just_in_time_ends(features: Features, clock: Records) -> Ints:
    """A job should end at its due date, unless that makes a job that follows it later than its own earliness is worth.

    The follower's best start is the weighted median of its own latest start and the due dates of those that it follows.
    `clock` gives the working time that has been `worked` by each `time`.
    """
    shop = features.shop
    jobs = shop.jobs
    ends = np.minimum(np.minimum(jobs["early_before"], jobs["deadline"]), shop.horizon)
    if not len(shop.after):
        return np.asarray(ends)

    first_ends = features.working_time(jobs["release"]) + features.job_work
    latest_starts = np.maximum(features.working_time(ends), first_ends) - features.job_work
    starts = np.interp(latest_starts, clock["worked"], clock["time"]).astype(np.int64)
    for follower in np.flatnonzero(jobs["has_due"] & (jobs["end_after"] > jobs["first_after"])):
        parts = shop.after[jobs["first_after"][follower] : jobs["end_after"][follower]]
        parts = parts[jobs["has_due"][parts]]
        latest_first = parts[np.argsort(-ends[parts], kind="stable")]
        outweighing = latest_first[np.cumsum(jobs["weight"][latest_first]) > jobs["weight"][follower]]
        start = ends[outweighing].max(initial=starts[follower])
        ends[parts] = np.minimum(ends[parts], start)
    return np.asarray(ends)

"""Builds the shortest plans on two machines, which are known in closed form."""

import numpy as np

from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.schedule import encoding as encodings
from shopwright_server.problems.shop.schedule.encoding import Encoding

SUPPORTED = Feature.DEADLINES | Feature.ANY_ORDER | Feature.SAME_SEQUENCE
"""The plan may miss a deadline, but its length is then still a bound."""


def shortest_on_two_machines(features: Features) -> Encoding | None:
    """The shortest plan of a flow or open shop with no other rules, in which every job visits both machines.

    It is None for any other shop.
    """
    shop = features.shop
    if not features.within(SUPPORTED) or (features.operation_counts != 2).any():
        return None
    machines = shop.modes["machine"].reshape(-1, 2)
    if len(np.unique(machines)) != 2 or (machines[:, 0] == machines[:, 1]).any():
        return None

    if features.common_route is not None:
        return _johnson(features)
    if shop.jobs["any_order"].all() and not shop.same_sequence:
        return _gonzalez_sahni(features)
    return None


def _johnson(features: Features) -> Encoding:
    """Johnson (1954): jobs that are quicker on the first machine go first, the quickest there leading.

    The others follow, from the longest on the second machine to the shortest.
    """
    first_times, second_times = features.least_durations.reshape(-1, 2).T
    in_late_group = first_times >= second_times
    key_in_group = np.where(in_late_group, -second_times, first_times)
    return encodings.from_jobs(features.shop, np.lexsort((key_in_group, in_late_group)))


def _gonzalez_sahni(features: Features) -> Encoding:
    """Gonzalez and Sahni (1976): all jobs but one flow the same way, and that one goes the other way.

    That pivot job has the longest shorter operation, and ends with it. The others, in the order of Johnson's two
    groups, then keep a machine from waiting for any longer than the load of a machine or a job forces.
    """
    # In `ops` and `times`, a row is a job and a column is a machine.
    machines = features.shop.modes["machine"].reshape(-1, 2)
    ops = np.arange(machines.size).reshape(-1, 2)
    ops = np.where(machines[:, :1] < machines[:, 1:], ops, ops[:, ::-1])
    times = features.least_durations[ops]

    # The machine of the pivot's shorter operation becomes column 0, where the other jobs start.
    pivot = int(times.min(axis=1).argmax())
    if times[pivot, 0] > times[pivot, 1]:
        ops = ops[:, ::-1]
        times = times[:, ::-1]

    in_late_group = times[:, 0] > times[:, 1]
    others = [job for job in np.argsort(in_late_group, kind="stable") if job != pivot]
    order = [ops[pivot, 1], *ops[others].ravel(), ops[pivot, 0]]
    return encodings.from_operations(features.shop, np.array(order, dtype=np.int64))

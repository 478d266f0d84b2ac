"""The shortest plans on two machines, which are known in closed form."""

import numpy as np

from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.search import encoding as encodings
from shopwright_server.problems.shop.search.encoding import Encoding


def shortest_on_two_machines(features: Features) -> Encoding | None:
    """For a flow or open shop with no other rules, in which every job visits both machines."""
    shop = features.shop
    simple = features.has_only_basic_rules and not (
        features.flexible or features.has_blocking_or_max_wait or features.has_setups or shop.jobs["release"].any()
    )
    if not simple or (features.sizes != 2).any() or not features.shortest.all():
        return None
    machines = shop.modes["machine"].reshape(-1, 2)
    if len(np.unique(machines)) != 2 or (machines[:, 0] == machines[:, 1]).any():
        return None
    if features.line is not None:
        return _johnson(features)
    return _gonzalez_sahni(features) if shop.jobs["any_order"].all() and not shop.same_sequence else None


def _johnson(features: Features) -> Encoding:
    """Johnson (1954): jobs that are quicker on the first machine go first, the quickest there leading."""
    first, second = features.shortest.reshape(-1, 2).T
    return encodings.from_jobs(features.shop, np.lexsort((np.where(first < second, first, -second), first >= second)))


def _gonzalez_sahni(features: Features) -> Encoding:
    """Gonzalez and Sahni (1976): all jobs but one flow the same way, and that one goes the other way.

    The odd one has the longest shorter operation, and ends with that. The others, in the order of Johnson's two
    groups, then keep a machine from waiting for any longer than the load of a machine or a job forces.
    """
    machines = features.shop.modes["machine"].reshape(-1, 2)
    ops = np.arange(machines.size).reshape(-1, 2)
    ops = np.where(machines[:, :1] < machines[:, 1:], ops, ops[:, ::-1])
    times = features.shortest[ops]
    odd = int(times.min(axis=1).argmax())
    if times[odd, 0] > times[odd, 1]:
        ops = ops[:, ::-1]
        times = times[:, ::-1]
    others = [job for job in np.argsort(times[:, 0] > times[:, 1], kind="stable") if job != odd]
    order = [ops[odd, 1], *ops[others].ravel(), ops[odd, 0]]
    return encodings.from_operations(features.shop, np.array(order, dtype=np.int64))

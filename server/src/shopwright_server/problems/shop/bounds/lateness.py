"""Bounds the largest lateness by a load. With all jobs due at 0, that is the makespan."""

from collections.abc import Iterable

import numpy as np

from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.bounds.loads import Load
from shopwright_server.problems.shop.bounds.paths import Dues
from shopwright_server.problems.shop.bounds.supply import divide_up

_MOST_WINDOWS = 8192
"""About so many pairs of a head and a due date are tried for a load. More would raise the bound little, and slowly."""


def least_max_lateness(loads: Iterable[Load], dues: Dues) -> int:
    """In every plan some job is at least so late, or else the result is 0."""
    bound = 0
    for whole_load in loads:
        load = whole_load.only(dues.owners[whole_load.ops] != NONE)
        if len(load.ops):
            times = dues.times[load.ops]
            bound = max(bound, _by_windows(load, times), _by_first_and_last(load, times))
    return bound


def _by_windows(load: Load, dues: Ints) -> int:
    """The operations that start after some head and are due by some date must all get their work in between.

    With all pairs tried on one machine, this is the lateness of Jackson's preemptive schedule.
    """
    # Every head is tried with the last due date of the operations from there on.
    backwards = np.arange(len(dues))[::-1]
    ends = _ends(load, backwards, load.heads[backwards], np.ones(len(dues), dtype=np.bool_))
    bound = (ends - np.maximum.accumulate(dues[backwards])).max()

    # Every due date is tried with a sample of the heads.
    by_due = np.argsort(dues, kind="stable")
    heads = np.unique(load.heads)
    stride = int(divide_up(np.array(len(heads) * len(dues)), _MOST_WINDOWS))
    inside = load.heads[by_due] >= heads[::stride, None]
    least_heads = np.minimum.accumulate(np.where(inside, load.heads[by_due], heads[-1]), axis=-1)
    lateness = _ends(load, by_due, least_heads, inside) - dues[by_due]
    return int(max(bound, lateness[inside].max()))


def _ends(load: Load, order: Ints, starts: Ints, inside: Flags) -> Ints:
    """For each place in the order, when the operations up to it that are `inside` can be done, from its start on."""
    work = np.cumsum(load.work[order] * inside, axis=-1)
    if load.waived:
        work -= np.minimum(np.cumsum(load.changeovers[order] * inside, axis=-1), load.waived)
    return load.supply.time_for(load.supply.until(starts) + np.maximum(work, 1))


def _by_first_and_last(load: Load, dues: Ints) -> int:
    """The bound of Santos, Hunsucker and Deal (1995): each machine waits for its first job, and its last has a tail."""
    machines = min(load.side_by_side, len(dues))
    last_due = dues.max()
    tails = np.sort(last_due - dues)
    idle = np.cumsum(load.heads[:machines]) + np.cumsum(tails[:machines])
    busy = load.spans.sum() - min(load.changeovers.sum(), load.waived)
    # Not all machines need be used.
    return int(divide_up(idle + busy, np.arange(1, machines + 1)).min() - last_due)

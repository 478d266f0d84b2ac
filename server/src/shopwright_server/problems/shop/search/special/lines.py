"""A flow shop in which one order of the jobs decides the whole plan."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.plant.changeovers import FORBIDDEN, plain_entry
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.arrays import Records
from shopwright_server.problems.shop.features import Features

_MOST_SETUP_CELLS = 4_000_000
_MOST_FAMILY_PAIRS = 300_000


class Line(NamedTuple):
    times: Ints
    """By job and machine."""
    kind: Ints
    """Each job's row and column in `setups`."""
    setups: Ints
    """By kind before, kind after and machine; the last kind before is the start. Empty when there are none."""
    blocking: bool


def line_of(features: Features) -> Line | None:
    """None for other shops. A no-wait line becomes one machine whose setups are the least gaps between ends."""
    shop = features.shop
    if (
        not features.has_only_basic_rules
        or features.flexible
        or features.line is None
        or not features.shortest.all()
        or len(shop.jobs) < 3
    ):
        return None
    times = features.shortest.reshape(len(shop.jobs), -1)
    ops = shop.ops.reshape(len(shop.jobs), -1)
    blocking = ops["blocking"][:, :-1]
    waits = ops["max_wait"][:, 1:]
    kind, setups = _setups(features)
    if setups is None:
        return None
    if not features.has_blocking_or_max_wait or (blocking.all() and (waits == NEVER).all() and not setups.size):
        return Line(times, kind, setups, features.has_blocking_or_max_wait)
    if waits.any() or len(times) ** 2 > _MOST_SETUP_CELLS or shop.jobs["release"].any():
        return None
    ends = np.cumsum(times, axis=1)
    to_end = ends[:, -1:] - ends + times
    gaps = np.zeros((len(times) + 1, len(times)), dtype=np.int64)
    leaves = np.vstack([ends - ends[:, -1:], np.zeros_like(ends[0])])
    for machine in range(times.shape[1]):
        setup = setups[[*kind, -1]][:, kind, machine] if setups.size else 0
        gaps = np.maximum(gaps, leaves[:, machine, None] + setup + to_end[:, machine])
    return Line(np.zeros((len(times), 1), dtype=np.int64), np.arange(len(times)), gaps[:, :, None].copy(), False)


def is_tour(line: Line) -> bool:
    """With one machine only the changeovers count, as in a travelling salesman's tour."""
    return bool(line.times.shape[1] == 1 and line.setups.size)


def order_of(line: Line, slots: Records) -> Ints:
    return np.argsort(slots["start"].reshape(len(line.times), -1)[:, 0], kind="stable")


def _setups(features: Features) -> tuple[Ints, Ints | None]:
    shop = features.shop
    families, kind = np.unique(shop.jobs["family"], return_inverse=True)
    machines = shop.machines[shop.modes["machine"][: features.sizes[0]]]
    if not features.has_setups:
        return kind, np.zeros((0, 0, 0), dtype=np.int64)
    if len(families) ** 2 * len(machines) > _MOST_FAMILY_PAIRS:
        return kind, None
    listed = shop.changeovers.listed
    names = families.tolist()
    entries = [
        [[plain_entry(listed, table, before, after) for after in names] for before in (*names, initial)]
        for table, initial in machines[["table", "family"]].tolist()
    ]
    setups = shop.changeovers.duration[np.array(entries).transpose(1, 2, 0)]
    return kind, np.ascontiguousarray(np.where(setups == FORBIDDEN, shop.horizon, setups))


@inlined
def advance(line: Line, rows: Ints, row: int, target: Ints, into: int, before: int, job: int, release: int) -> None:
    """From when each machine is free after job `before` (-1 for none), to when it is free after `job`."""
    time = release
    machines = line.times.shape[1]
    if line.blocking:
        time = max(time, rows[row, 0])
        for machine in range(machines - 1):
            time = target[into, machine] = max(time + line.times[job, machine], rows[row, machine + 1])
        target[into, machines - 1] = time + line.times[job, machines - 1]
    elif len(line.setups) > 0:
        old = len(line.setups) - 1 if before < 0 else line.kind[before]
        new = line.kind[job]
        for machine in range(machines):
            time = max(time, rows[row, machine] + line.setups[old, new, machine]) + line.times[job, machine]
            target[into, machine] = time
    else:
        for machine in range(machines):
            time = target[into, machine] = max(time, rows[row, machine]) + line.times[job, machine]


@inlined
def retreat(line: Line, rows: Ints, row: int, target: Ints, into: int, job: int, after: int) -> None:
    """The mirror of `advance`: the least time from a job's start on each machine to the end of the plan."""
    time = 0
    last = line.times.shape[1] - 1
    if line.blocking:
        time = rows[row, last]
        for machine in range(last, 0, -1):
            time = target[into, machine] = max(time + line.times[job, machine], rows[row, machine - 1])
        target[into, 0] = time + line.times[job, 0]
    elif len(line.setups) > 0 and after >= 0:
        old = line.kind[job]
        new = line.kind[after]
        for machine in range(last, -1, -1):
            time = max(time, rows[row, machine] + line.setups[old, new, machine]) + line.times[job, machine]
            target[into, machine] = time
    else:
        for machine in range(last, -1, -1):
            time = target[into, machine] = max(time, rows[row, machine]) + line.times[job, machine]


@inlined
def move_job(order: Ints, source: int, target: int) -> None:
    job = order[source]
    way = 1 if target > source else -1
    for place in range(source, target, way):
        order[place] = order[place + way]
    order[target] = job

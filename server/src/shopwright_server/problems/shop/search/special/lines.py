"""Recognises and times a line: a permutation flow shop, in which one order of the jobs decides the whole plan."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Ints, inlined
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import FORBIDDEN, plain_entry
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.features import Feature, Features

SUPPORTED = Feature.RELEASES | Feature.SAME_SEQUENCE | Feature.CHANGEOVERS | Feature.MAX_WAITS | Feature.BLOCKING
"""A line can express these, though not every mix of them. Each search of lines lists its own features too."""

NO_JOB = -1
"""This stands for the job before the first and the job after the last."""

_FEWEST_JOBS = 3
"""Fewer jobs have at most two orders, which need no search of their own."""

_MOST_JOB_PAIRS = 4_000_000
"""A no-wait line needs a gap for each pair of jobs. This cap keeps that table to 32 MB."""

_MOST_FAMILY_PAIRS = 300_000
"""Each pair of families on each machine is looked up in Python, so many more would delay the start of the search."""


class Line(NamedTuple):
    """A Line is a permutation flow shop, as arrays in whole time steps."""

    times: Ints
    """These are the processing times, by job and machine."""
    family: Ints
    """This gives each job's row and column in `setups`."""
    setups: Ints
    """These are the setup times, by family before, family after and machine; it is empty when there are none. The
    last family before stands for the state in which the machine starts."""
    blocking: bool
    """If this is true, a job holds its machine until the next one is free."""


def line_of(features: Features) -> Line | None:
    """The shop as a line, or None if it is not one or has rules that the searches of lines cannot keep."""
    shop = features.shop
    if not features.within(SUPPORTED) or features.common_route is None or len(shop.jobs) < _FEWEST_JOBS:
        return None

    times = features.least_durations.reshape(len(shop.jobs), -1)
    family, setups = _families_and_setups(features)
    if setups is None:
        return None
    if not features.uses_any(Feature.BLOCKING | Feature.MAX_WAITS):
        return Line(times, family, setups, blocking=False)

    ops = shop.ops.reshape(len(shop.jobs), -1)
    blocks_everywhere = ops["blocking"][:, :-1].all()
    max_waits = ops["max_wait"][:, 1:]
    if blocks_everywhere and (max_waits == NEVER).all() and not setups.size:
        return Line(times, family, setups, blocking=True)

    is_no_wait = not max_waits.any()
    if is_no_wait and len(times) ** 2 <= _MOST_JOB_PAIRS and features.starts_together:
        return _no_wait_line(times, family, setups)
    return None


def is_tour(line: Line) -> bool:
    """True for one machine with setups. Only the changeovers count there, as in a travelling salesman's tour."""
    return bool(line.times.shape[1] == 1 and line.setups.size)


def order_of(line: Line, slots: Records) -> Ints:
    """The jobs in the order in which a plan starts them on the first machine."""
    starts = slots["start"].reshape(len(line.times), -1)
    return np.argsort(starts[:, 0], kind="stable")


def _no_wait_line(times: Ints, family: Ints, setups: Ints) -> Line:
    """A no-wait line becomes one machine whose setups are the least gaps between the ends of two jobs."""
    job_count, machine_count = times.shape
    ends = np.cumsum(times, axis=1)
    start_to_job_end = ends[:, -1:] - ends + times
    # A job leaves each machine this long after its own end, which is at most 0. The last row is the empty line.
    leaves = np.vstack([ends - ends[:, -1:], np.zeros_like(ends[0])])

    gaps = np.zeros((job_count + 1, job_count), dtype=np.int64)
    for machine in range(machine_count):
        setup = setups[[*family, -1]][:, family, machine] if setups.size else 0
        gaps = np.maximum(gaps, leaves[:, machine, None] + setup + start_to_job_end[:, machine])
    return Line(
        times=np.zeros((job_count, 1), dtype=np.int64),
        family=np.arange(job_count),
        setups=gaps[:, :, None].copy(),
        blocking=False,
    )


def _families_and_setups(features: Features) -> tuple[Ints, Ints | None]:
    """The line's `family` and `setups`. The setups are None when there would be too many."""
    shop = features.shop
    used_families, family = np.unique(shop.jobs["family"], return_inverse=True)
    route = shop.modes["machine"][: features.operation_counts[0]]
    if not features.has_setups:
        return family, np.zeros((0, 0, 0), dtype=np.int64)
    if len(used_families) ** 2 * len(route) > _MOST_FAMILY_PAIRS:
        return family, None

    listed = shop.changeovers.listed
    families = used_families.tolist()
    entries = []
    for table, initial_family in shop.machines[route][["table", "family"]].tolist():
        rows = []
        for before in (*families, initial_family):
            rows.append([plain_entry(listed, table, before, after) for after in families])
        entries.append(rows)
    setups = shop.changeovers.duration[np.array(entries).transpose(1, 2, 0)]
    # A forbidden changeover takes the whole horizon, so that the searches avoid it.
    return family, np.ascontiguousarray(np.where(setups == FORBIDDEN, shop.horizon, setups))


@inlined
def advance(
    line: Line, source: Ints, source_row: int, target: Ints, target_row: int, previous_job: int, job: int, release: int
) -> None:
    """Times `job` behind `previous_job`, which may be NO_JOB.

    The source row says when each machine is free after the previous job. The target row gets the same for `job`.
    """
    time = release
    machine_count = line.times.shape[1]
    if line.blocking:
        time = max(time, source[source_row, 0])
        for machine in range(machine_count - 1):
            time = max(time + line.times[job, machine], source[source_row, machine + 1])
            target[target_row, machine] = time
        target[target_row, machine_count - 1] = time + line.times[job, machine_count - 1]
    elif len(line.setups) > 0:
        before = len(line.setups) - 1 if previous_job < 0 else line.family[previous_job]
        after = line.family[job]
        for machine in range(machine_count):
            set_up_at = source[source_row, machine] + line.setups[before, after, machine]
            time = max(time, set_up_at) + line.times[job, machine]
            target[target_row, machine] = time
    else:
        for machine in range(machine_count):
            time = max(time, source[source_row, machine]) + line.times[job, machine]
            target[target_row, machine] = time


@inlined
def retreat(line: Line, source: Ints, source_row: int, target: Ints, target_row: int, job: int, next_job: int) -> None:
    """Mirrors `advance`. Here a row holds the least time from a job's start on each machine to the end of the plan."""
    time = 0
    last_machine = line.times.shape[1] - 1
    if line.blocking:
        time = source[source_row, last_machine]
        for machine in range(last_machine, 0, -1):
            time = max(time + line.times[job, machine], source[source_row, machine - 1])
            target[target_row, machine] = time
        target[target_row, 0] = time + line.times[job, 0]
    elif len(line.setups) > 0 and next_job >= 0:
        before = line.family[job]
        after = line.family[next_job]
        for machine in range(last_machine, -1, -1):
            tail_with_setup = source[source_row, machine] + line.setups[before, after, machine]
            time = max(time, tail_with_setup) + line.times[job, machine]
            target[target_row, machine] = time
    else:
        for machine in range(last_machine, -1, -1):
            time = max(time, source[source_row, machine]) + line.times[job, machine]
            target[target_row, machine] = time


@inlined
def move_job(order: Ints, source: int, target: int) -> None:
    """Moves the job at position `source` to position `target`. The jobs between shift by one."""
    job = order[source]
    direction = 1 if target > source else -1
    for position in range(source, target, direction):
        order[position] = order[position + direction]
    order[target] = job

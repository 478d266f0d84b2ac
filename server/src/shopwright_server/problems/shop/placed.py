"""Puts a schedule into the caller's units, with the started operations and the true times of the changeovers."""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.delays.ranges import groups_of
from shopwright_server.plant.delays.timed_plan import slacks
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.data import Operation, Placement
from shopwright_server.problems.shop.horizon import EARLINESS
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.true_times import true_times

_TIDY_DECIMALS = 12
"""Float noise lies beyond so many decimals of a usual time, and the checker's tolerance well before them."""


class Placed(NamedTuple):
    """Placed holds the operations of a plan in the request's order. Each array has an item for each of them."""

    operations: list[Operation]
    job: Ints
    machine: Ints
    start: Floats
    end: Floats
    duration: Floats
    """This is the duration on its machine as the request gives it, without pauses."""
    started: Flags
    slot_setup_start: Floats
    """The schedule starts its changeover then."""


class Setups(NamedTuple):
    """Setups are the changeovers of a plan that take time. Each array has an item for each of them."""

    before: Ints
    """This is the index of the placed operation that it prepares. These indices are sorted."""
    start: Floats
    end: Floats
    duration: Floats
    from_family: Ints
    to_family: Ints
    families: list[str]
    """The two arrays of families hold indices in this list."""


def place_operations(instance: Instance, slots: Records) -> Placed:
    step = instance.grids.time.step
    planned = np.flatnonzero(slots["mode"] != NONE)
    operations = [instance.operations[index] for index in planned.tolist()]
    machines = instance.arrays.modes["machine"][slots["mode"][planned]]
    starts, ends, setup_starts = (
        slots[field][planned] * float(step.numerator) / step.denominator for field in ("start", "end", "setup_start")
    )
    if instance.is_loose and not instance.grids.time.exact:
        setup_ends = slots["setup_end"][planned] * float(step)
        rough = map(Placement, *(each.tolist() for each in (machines, starts, ends, setup_starts, setup_ends)))
        starts, ends, setup_starts = true_times(instance, dict(zip(operations, rough, strict=True)))
    elif not instance.grids.time.exact:
        _undo_rounding(instance, operations, machines, starts, ends)

    jobs = instance.arrays.ops["job"][planned]
    durations = np.fromiter(map(Operation.duration_on, operations, machines.tolist()), np.float64, len(operations))
    started = np.zeros(len(operations), dtype=np.bool_)
    placed = Placed(operations, jobs, machines, starts, ends, durations, started, setup_starts)
    return _with_started(instance, placed) if instance.floor.started else placed


def _undo_rounding(
    instance: Instance, operations: list[Operation], machines: Ints, starts: Floats, ends: Floats
) -> None:
    """Writes the true times into `ends`, on a grid that rounds."""
    # A slot is a little longer than the work. It is kept where an earlier end could break something.
    may_shorten = [
        not instance.in_use & EARLINESS and all(operation.max_wait is None for operation in job.operations)
        for job in instance.data.jobs
    ]
    for index, (operation, machine) in enumerate(zip(operations, machines.tolist(), strict=True)):
        if may_shorten[operation.job]:
            breaks = instance.working.breaks(machine, operation.needs)
            ends[index] = breaks.finish(starts.item(index), operation.duration_on(machine))


def _with_started(instance: Instance, planned: Placed) -> Placed:
    rows = [
        (operation.job, machine, start, end, operation.duration_on(machine), True, 0.0)
        for operation, (machine, start, end, _, _) in instance.floor.started.items()
    ]
    columns = [np.append(*both) for both in zip(planned[1:], zip(*rows, strict=True), strict=True)]
    operations = [*planned.operations, *instance.floor.started]
    order = np.lexsort((np.array([operation.position for operation in operations]), columns[0]))
    return Placed([operations[index] for index in order.tolist()], *(column[order] for column in columns))


def place_setups(instance: Instance, placed: Placed) -> Setups:
    """Finds the changeovers from the order of the families on each machine."""
    data = instance.data
    numbers: dict[str, int] = {}
    job_families = np.array([numbers.setdefault(job.family, len(numbers)) for job in data.jobs], dtype=np.int64)
    initial_families = [numbers.setdefault(machine.initial_family, len(numbers)) for machine in data.machines]
    names = list(numbers)

    has_table = np.array([machine.table is not None for machine in data.machines])
    occupying = np.flatnonzero(has_table[placed.machine] & (placed.end > placed.start))
    occupying = occupying[np.argsort(placed.end[occupying], kind="stable")]

    to_family = job_families[placed.job]
    from_family = np.zeros_like(to_family)
    durations, starts, ends = np.zeros((3, len(to_family)))
    for machine, positions in groups_of(placed.machine[occupying]):
        queue = occupying[positions]
        from_family[queue] = np.append(initial_families[machine], to_family[queue[:-1]])
        queue = queue[~placed.started[queue]]
        pairs, pair_numbers = np.unique(from_family[queue] * len(names) + to_family[queue], return_inverse=True)
        changeover = data.machines[machine].changeover
        found = [changeover(names[pair // len(names)], names[pair % len(names)]).duration for pair in pairs.tolist()]
        durations[queue] = np.array(found)[pair_numbers]

        queue = queue[durations[queue] > 0]
        starts[queue], ends[queue] = _setup_times(instance, placed, machine, queue, durations[queue].tolist())

    kept = np.flatnonzero(durations)
    return Setups(kept, starts[kept], ends[kept], durations[kept], from_family[kept], to_family[kept], names)


def _setup_times(
    instance: Instance, placed: Placed, machine: int, queue: Ints, durations: list[float]
) -> tuple[Floats, Floats]:
    """A changeover that needs no crew is done as late as it can be."""
    breaks = instance.working.of_setups(machine)
    if instance.data.machines[machine].crew:
        starts = placed.slot_setup_start[queue]
    else:
        starts = tidied(instance, np.array(list(map(breaks.begin, placed.start[queue].tolist(), durations))))
    return starts, tidied(instance, np.array(list(map(breaks.finish, starts.tolist(), durations))))


def tidied(instance: Instance, times: Floats) -> Floats:
    """Takes the float noise out of sums of times."""
    if instance.is_loose:
        # Its steps are as fine as the noise, so the nearest one is no better.
        return np.round(times, _TIDY_DECIMALS) + 0.0
    step = instance.grids.time.step
    on_grid = np.rint(times * float(1 / step)) * float(step.numerator) / step.denominator
    on_grid += 0.0  # Adding zero turns -0.0 into 0.0.
    return np.where(abs(on_grid - times) <= slacks(times), on_grid, times)

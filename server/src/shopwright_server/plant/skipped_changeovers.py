"""Warns where a plan skips a changeover, or gets round a ban, by way of work that has no family."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from shopwright import v1
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.setups import NO_CHANGEOVER, Changeover, SetupTable
from shopwright_server.plant.warnings import Plant
from shopwright_server.repeats import Remark, grouped

StepT = TypeVar("StepT", v1.ShopPlannedOperation, v1.MakeAndPackStep)


class _Visit(NamedTuple):
    """A visit is work that occupies a machine in a plan."""

    start: float
    order: int
    """This is the index of its job or order."""


class _Queue(NamedTuple):
    """A queue is the work that a plan puts on one machine with a setup table."""

    machine: str
    table: SetupTable
    initial_family: str
    visits: list[_Visit]
    """These are in any order."""


class _Skip(NamedTuple):
    """A skip is a changeover that would be due between two families, were there no work without a family between."""

    machine: str
    changeover: Changeover
    family_before: str
    between: _Visit
    """This is the first of the visits without a family."""
    after: _Visit


def skipped_changeovers(
    plant: Plant,
    steps: Iterable[tuple[str, StepT]],
    times_of: Callable[[StepT], tuple[float, float | None]],
    now: float = 0.0,
) -> list[v1.Finding]:
    """`steps` are a plan's, each with the id of its job or order. What makes no sense in them is left to the checker.

    What started before `now` can no longer be mended, and gets no warning.
    """
    if not plant.tables or all(order.family for order in plant.orders):
        return []
    queues = _queues(plant, steps, times_of)
    skips = [skip for queue in queues for skip in _skips(plant, queue) if skip.after.start >= now]
    words = plant.clock.words

    def describe(skip: _Skip) -> Remark:
        after = plant.orders[skip.after.order]
        where = f"on machine {quoted(skip.machine)} at {words.moment(skip.between.start)}"
        pair = f"{quoted(skip.family_before)} to {quoted(after.family)}"
        if skip.changeover.forbidden:
            effect = f"gets round the ban on going from {pair}"
        elif skip.changeover.duration:
            effect = f"skips the changeover of {words.span(skip.changeover.duration)} from {pair}"
        else:
            effect = f"skips the changeover from {pair}, which costs {shown(skip.changeover.cost)},"
        fault = f"it has no family, so by running {where} it {effect} before {plant.noun} {quoted(after.id)}"
        return plant.remark(skip.between.order, "family", f"{fault}; give it a `family`")

    bans = [skip for skip in skips if skip.changeover.forbidden]
    others = [skip for skip in skips if not skip.changeover.forbidden]
    return grouped(bans, "cases", describe) + grouped(others, "cases", describe)


def _queues(
    plant: Plant, steps: Iterable[tuple[str, StepT]], times_of: Callable[[StepT], tuple[float, float | None]]
) -> Iterable[_Queue]:
    orders = {order.id: index for index, order in enumerate(plant.orders)}
    tables = {plant.given.setup_tables[table.place].id: table for table in plant.tables}
    queues = {
        machine.id: _Queue(machine.id, tables[machine.setup_table], machine.initial_family, [])
        for machine in plant.machines
        if machine.setup_table in tables
    }
    for order, step in steps:
        if (queue := queues.get(step.machine)) and order in orders:
            start, end = times_of(step)
            if end is not None and end > start:
                queue.visits.append(_Visit(start, orders[order]))
    return queues.values()


def _skips(plant: Plant, queue: _Queue) -> Iterator[_Skip]:
    last_family = queue.initial_family
    between = None
    for visit in sorted(queue.visits):
        family = plant.orders[visit.order].family
        if not family:
            between = between or visit
            continue
        changeover = queue.table.between(last_family, family)
        if between and changeover != NO_CHANGEOVER:
            yield _Skip(queue.machine, changeover, last_family, between, visit)
        last_family = family
        between = None

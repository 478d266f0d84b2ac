"""How far ahead a shop must be laid out."""

import math
from dataclasses import dataclass
from functools import cache

from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import BreakFinder, Calendar, last_holiday, week, weekly_work
from shopwright_server.problems.shop.data import NO_MACHINE, Needs, Operation, ShopData

EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})
"""These metrics can gain from idle time."""

_WEEKS_OF_WAITING = 1.01
"""Work under a calendar may wait a week for its shift. The hundredth is a margin, which covers a change of clocks."""


@dataclass(frozen=True)
class Horizon:
    """The horizon is the time by which every plan that is searched must end."""

    end: float
    enough: bool
    """It is True when some best plan is sure to end by then. Otherwise `end` is as far as calendars are laid out."""
    cause: str
    """This is the field of the largest number in `end`, which an error names if the horizon is too long."""


def find_horizon(shop: ShopData, in_use: frozenset[Metric]) -> Horizon:
    """After the last fixed moment, idle time can be cut out of any plan, so all the work in a row is enough.

    With calendars only whole weeks can be cut, so each piece of work may also wait for up to a week.
    """
    operations = shop.operations
    last_moment, last_field = _last_fixed_moment(shop, operations, in_use)
    spans = _longest_spans(shop, operations)
    end = last_moment + sum(spans)

    longest = max(range(len(spans)), key=spans.__getitem__)
    _, cause = max((last_moment, last_field), (spans[longest], f"{operations[longest].path}.duration"))
    reach = BreakFinder.reach(shop.clock) if shop.calendars else math.inf
    return Horizon(end=min(end, reach), enough=end <= reach, cause=cause)


def _last_fixed_moment(shop: ShopData, operations: list[Operation], in_use: frozenset[Metric]) -> tuple[float, str]:
    """Returns the last moment that a plan may have reason to wait for, with the field that gives it."""
    moments = [(shop.now, "shop.now"), (last_holiday(shop.clock, shop.calendars), "shop.calendars")]
    for index, machine in enumerate(shop.machines):
        last_downtime = max((end for _, end in machine.availability.downtimes), default=0.0)
        moments.append((last_downtime, f"shop.machines[{index}].downtimes"))
    for index, job in enumerate(shop.jobs):
        if job.release:
            moments.append((job.release, f"shop.jobs[{index}].release"))
        if job.due is not None and in_use & EARLINESS:
            moments.append((job.due, f"shop.jobs[{index}].due"))
    for operation in operations:
        if operation.pin_start is not None:
            moments.append((operation.pin_start, f"{operation.path}.pin.start"))
        if operation.previous:
            moments.append((operation.previous.end, "shop.previous"))
    return max(moments)


def _longest_spans(shop: ShopData, operations: list[Operation]) -> list[float]:
    """The most time that each operation can add to a plan, with its changeover, breaks and minimum wait."""
    longest_setup = {table: max(changeover.duration for changeover in table.changeovers) for table in shop.tables}
    one_week = week(shop.clock)

    @cache
    def work_per_week(calendars: frozenset[Calendar]) -> float:
        return weekly_work(shop.clock, calendars) or math.inf

    @cache
    def elapsed(machine: int, needs: Needs, work: float) -> float:
        calendars = shop.calendars_of(needs)
        if machine_calendar := shop.machines[machine].availability.calendar:
            calendars.append(machine_calendar)
        if not calendars or not work:
            return work
        weeks = math.ceil(work / work_per_week(frozenset(calendars)))
        return (weeks + _WEEKS_OF_WAITING) * one_week

    def elapsed_with_setup(index: int, needs: Needs, work: float) -> float:
        machine = shop.machines[index]
        setup = elapsed(index, machine.crew, longest_setup[machine.table]) if machine.table else 0.0
        return elapsed(index, needs, work) + setup

    # Machines with the same calendar and setup table take equally long, so one of each kind is tried.
    kinds = [(machine.availability.calendar, machine.table) for machine in shop.machines]

    @cache
    def on_slowest_machine(machines: tuple[int, ...], needs: Needs, work: float) -> float:
        one_of_each_kind = {kinds[index]: index for index in machines}
        return max(elapsed_with_setup(index, needs, work) for index in one_of_each_kind.values())

    has_setups_or_calendars = bool(longest_setup or shop.calendars)
    spans = []
    for operation in operations:
        span = max(operation.durations)
        if operation.actual and operation.actual.remaining:
            span = max(span, operation.actual.remaining)
        if has_setups_or_calendars:
            span = on_slowest_machine(_may_run_on(operation), operation.needs, span)
        spans.append(span + operation.min_wait)
    return spans


def _may_run_on(operation: Operation) -> tuple[int, ...]:
    """The shop floor or the previous plan may have put it on a machine that is not on its route."""
    machines = operation.machines
    for known in (operation.actual, operation.previous):
        if known and known.machine is not None and known.machine != NO_MACHINE:
            machines += (known.machine,)
    return machines


class WorkingTime:
    """WorkingTime finds and remembers the breaks that apply to work on a machine with certain resources."""

    def __init__(self, shop: ShopData, horizon: Horizon) -> None:
        self._shop = shop
        known_starts = [
            known.start for operation in shop.operations for known in (operation.actual, operation.previous) if known
        ]
        earliest = min([0.0, *known_starts])
        self._break_finder = BreakFinder(shop.clock, earliest - week(shop.clock), horizon.end)
        self._known: dict[tuple[int, Needs], Breaks] = {}

    def breaks(self, machine: int, needs: Needs = ()) -> Breaks:
        found = self._known.get((machine, needs))
        if found is None:
            availability = self._shop.machines[machine].availability
            found = self._break_finder.breaks(availability, self._shop.calendars_of(needs))
            self._known[machine, needs] = found
        return found

    def of_setups(self, machine: int) -> Breaks:
        """The breaks of the machine's changeovers, which need its crew."""
        return self.breaks(machine, self._shop.machines[machine].crew)

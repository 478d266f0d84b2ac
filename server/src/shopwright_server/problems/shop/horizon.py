"""How far ahead a shop must be laid out."""

import math
from dataclasses import dataclass
from functools import cache

from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import BreakFinder, Calendar, last_holiday, week, weekly_work
from shopwright_server.problems.shop.data import Needs, Operation, ShopData

EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})


@dataclass(frozen=True)
class Horizon:
    end: float
    enough: bool
    """True when some best plan is sure to end by then. Otherwise it is as far as calendars are laid out."""
    cause: str
    """The field of the largest number in it."""


def find_horizon(shop: ShopData, in_use: frozenset[Metric]) -> Horizon:
    """After the last fixed moment, idle time can be cut out of any plan, so all the work in a row is enough.

    With calendars only whole weeks can be cut, so each piece of work may also wait for up to a week.
    """
    moments = [(shop.now, "shop.now"), (last_holiday(shop.clock, shop.calendars), "shop.calendars")]
    for place, machine in enumerate(shop.machines):
        last = max((end for _, end in machine.availability.downtimes), default=0.0)
        moments.append((last, f"shop.machines[{place}].downtimes"))
    for place, job in enumerate(shop.jobs):
        if job.release:
            moments.append((job.release, f"shop.jobs[{place}].release"))
        if job.due is not None and in_use & EARLINESS:
            moments.append((job.due, f"shop.jobs[{place}].due"))
    operations = shop.operations
    for operation in operations:
        if operation.pin_start is not None:
            moments.append((operation.pin_start, f"{operation.path}.pin.start"))
        if operation.previous:
            moments.append((operation.previous.end, "shop.previous"))
    setups = {table: max(each.duration for each in table.changeovers) for table in shop.tables}
    one_week = week(shop.clock)

    @cache
    def pace(calendars: frozenset[Calendar]) -> float:
        return weekly_work(shop.clock, calendars) or math.inf

    @cache
    def elapsed(machine: int, needs: Needs, work: float) -> float:
        own = shop.machines[machine].availability.calendar
        calendars = frozenset([*shop.calendars_of(needs), *([own] if own else [])])
        return (math.ceil(work / pace(calendars)) + 1.01) * one_week if calendars and work else work

    @cache
    def longest(machines: tuple[int, ...], needs: Needs, work: float) -> float:
        unlike = {
            (each.availability.calendar, each.table): place for place in machines for each in [shop.machines[place]]
        }
        return max(
            elapsed(place, needs, work) + (elapsed(place, shop.machines[place].crew, setups[table]) if table else 0.0)
            for (_, table), place in unlike.items()
        )

    works = [max(*each.durations, (each.actual and each.actual.remaining) or 0.0) for each in operations]
    spans = works
    if setups or shop.calendars:
        spans = [longest(_may_run_on(each), each.needs, work) for each, work in zip(operations, works, strict=True)]
    spans = [span + each.min_wait for each, span in zip(operations, spans, strict=True)]
    largest = max(range(len(spans)), key=spans.__getitem__)
    end = max(moments)[0] + sum(spans)
    cause = max(max(moments), (spans[largest], f"{operations[largest].path}.duration"))[1]
    reach = BreakFinder.reach(shop.clock) if shop.calendars else math.inf
    return Horizon(min(end, reach), end <= reach, cause)


def _may_run_on(operation: Operation) -> tuple[int, ...]:
    """The shop floor may have left the route."""
    others = [each.machine for each in (operation.actual, operation.previous) if each]
    return (
        (*operation.machines, *(each for each in others if each is not None and each >= 0))
        if others
        else operation.machines
    )


class WorkingTime:
    """The breaks that apply to a piece of work."""

    def __init__(self, shop: ShopData, horizon: Horizon) -> None:
        self._shop = shop
        past = [each.start for operation in shop.operations for each in (operation.actual, operation.previous) if each]
        self._break_finder = BreakFinder(shop.clock, min([0.0, *past]) - week(shop.clock), horizon.end)
        self._known: dict[tuple[int, Needs], Breaks] = {}

    def breaks(self, machine: int, needs: Needs = ()) -> Breaks:
        found = self._known.get((machine, needs))
        if found is None:
            availability = self._shop.machines[machine].availability
            found = self._known[machine, needs] = self._break_finder.breaks(
                availability, self._shop.calendars_of(needs)
            )
        return found

    def of_setups(self, machine: int) -> Breaks:
        return self.breaks(machine, self._shop.machines[machine].crew)

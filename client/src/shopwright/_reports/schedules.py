"""Reads the Gantt chart out of each kind of plan that has one."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache
from itertools import chain
from typing import Any

from shopwright import v1
from shopwright._reports.axis import Clock
from shopwright._reports.gantt import Bar, Gantt, Job, Span
from shopwright._reports.shifts import merged, off_duty
from shopwright._rows import PlanRows
from shopwright._summary import time_text
from shopwright._text import number
from shopwright._times import UNIT_SECONDS

# A lot fills its period, whatever it takes; this share of the period marks its changeover.
_CHANGEOVER_SHARE = 0.12
# Beyond these, an axis could leave the range of `datetime`.
_YEARS = range(1000, 5000)


def gantt_of(plan: PlanRows) -> Gantt | None:
    gantt = _READERS[plan.kind](plan) if plan.kind in _READERS else None
    return gantt if gantt and gantt.bars else None


def in_period(values: Sequence[float], period: int) -> float:
    """A per-period list holds one value for all periods, or one for each."""
    return values[period - 1 if len(values) > 1 else 0] if values else 0


class _Timetable:
    """Fills a chart from a plan with machines, calendars and changeovers."""

    def __init__(self, plan: PlanRows, job_word: str, jobs: Sequence[Any], tardiness: dict[str, float]) -> None:
        self._plan = plan
        unit = plan.timeline.unit
        machines = plan.plan.machines
        closed = [[(span.start, span.end) for span in machine.non_working] for machine in machines]
        self.gantt = Gantt(job_word, [each.machine for each in machines], [], closed, unit=unit or "")
        self._end = max((each.end for each in getattr(plan.plan, f"{job_word}s")), default=0)
        if unit and isinstance(last := plan.dated(self._end), datetime) and last.year in _YEARS:
            origin = plan.problem.origin_at.ToDatetime(UTC)
            self.gantt.clock = Clock(origin, UNIT_SECONDS[unit], plan.timeline.zone or UTC)
        for job in jobs:
            late_by = time_text(plan, tardiness[job.id]) if tardiness.get(job.id) else ""
            self.gantt.jobs.append(Job(job.id, job.family, self.offset(job, "due"), late_by))
        self._machines = _places(self.gantt.machines)
        self._jobs = _places([job.id for job in jobs])
        self._calendar_of = {each.id: each.calendar for each in getattr(plan.problem, "resources", ())}
        tables = {each.id: each.needs for each in plan.problem.setup_tables}
        self._setup_needs = {each.id: tables.get(each.setup_table, ()) for each in plan.problem.machines}
        self._stops, self._off_duty = cache(self._find_stops), cache(self._find_off_duty)

    def offset(self, message: Any, name: str) -> float | None:
        if (clock := self.gantt.clock) and message.HasField(f"{name}_at"):
            moment: datetime = getattr(message, f"{name}_at").ToDatetime(UTC)
            return (moment - clock.origin).total_seconds() / clock.unit_seconds
        return getattr(message, name) if message.HasField(name) else None

    def add(self, job_id: str, work: Any, step: str, note: str = "", needs: Sequence[v1.Need] = ()) -> None:
        machine = self._machines[work.machine]
        job = self._jobs[job_id]
        self.gantt.bars.append(Bar(machine, job, self._pieces(machine, needs, work.start, work.end), step, note))
        if work.HasField("setup"):
            setup = work.setup
            note = f"{setup.from_family} → {setup.to_family}, {time_text(self._plan, setup.duration)}"
            pieces = self._pieces(machine, self._setup_needs[work.machine], setup.start, setup.end)
            self.gantt.setups.append(Bar(machine, job, pieces, note=note))

    def _pieces(self, machine: int, needs: Sequence[v1.Need], start: float, end: float) -> list[Span]:
        used = (each.resource for each in needs if each.amount or not each.HasField("amount"))
        stops = self._stops(machine, frozenset(self._calendar_of[each] for each in used))
        pieces = []
        place = bisect_right(stops, start, key=lambda span: span[0])
        while place < len(stops) and stops[place][1] < end:
            pieces.append((start, stops[place][0]))
            start = stops[place][1]
            place = place + 1
        return [*pieces, (start, end)]

    def _find_stops(self, machine: int, calendars: frozenset[str]) -> list[Span]:
        return merged(chain(self.gantt.closed[machine], *map(self._off_duty, calendars)))

    def _find_off_duty(self, calendar_id: str) -> list[Span]:
        calendar = next((each for each in self._plan.problem.calendars if each.id == calendar_id), None)
        return off_duty(calendar, self.gantt.clock, 0, self._end) if calendar and self.gantt.clock else []


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _shop(plan: PlanRows) -> Gantt:
    jobs = plan.problem.jobs
    timetable = _Timetable(plan, "job", jobs, {job.job: job.tardiness for job in plan.plan.jobs})
    needs = {(job.id, each.id): each.needs for job in jobs for each in job.operations if each.pausable}
    for each in plan.plan.operations:
        timetable.add(each.job, each, each.operation, needs=needs.get((each.job, each.operation), ()))
    timetable.gantt.now = timetable.offset(plan.problem, "now") or None
    return timetable.gantt


def _make_and_pack(plan: PlanRows) -> Gantt:
    tardiness = {order.order: order.tardiness for order in plan.plan.orders}
    timetable = _Timetable(plan, "order", plan.problem.orders, tardiness)
    batches = Counter[str]()
    for batch in plan.plan.batches:
        batches[batch.order] += 1
        for step in batch.steps:
            note = f"batch {batches[batch.order]}, quantity {number(batch.quantity)}"
            timetable.add(batch.order, step, step.stage, note + f", with {step.accelerator}" * bool(step.accelerator))
    return timetable.gantt


def _product_mix(plan: PlanRows) -> Gantt:
    made = {each.product: each.quantity for each in plan.plan.quantities}
    machines = _places(plan.problem.machines)
    products = _places(list(made))
    gantt = Gantt("product", list(machines), [Job(name) for name in products], [[] for _ in machines])
    for each in plan.plan.operations:
        if made[each.product]:
            note = f"quantity {number(made[each.product])}"
            gantt.bars.append(Bar(machines[each.machine], products[each.product], [(each.start, each.end)], note=note))
    return gantt


def _lot_sizing(plan: PlanRows) -> Gantt:
    problem = plan.problem
    machines = _places([each.id for each in problem.machines])
    items = _places([each.id for each in problem.items])
    gantt = Gantt("item", list(machines), [Job(name) for name in items], [], periods=problem.periods)
    for machine in problem.machines:
        holidays = [period for period in range(1, problem.periods + 1) if not in_period(machine.capacity, period)]
        gantt.closed.append([(period - 1, period) for period in holidays])
    for lot in plan.plan.lots:
        machine = machines[lot.machine]
        item = items[lot.item]
        start = lot.period - 1
        if lot.changeover_from:
            note = f"{lot.changeover_from} → {lot.item}, time {number(lot.changeover_time)}"
            note += f", cost {number(lot.changeover_cost)}"
            gantt.setups.append(Bar(machine, item, [(start, start + _CHANGEOVER_SHARE)], note=note))
            start += _CHANGEOVER_SHARE
        gantt.bars.append(Bar(machine, item, [(start, lot.period)], f"({number(lot.quantity)})"))
    return gantt


_READERS: dict[str, Callable[[PlanRows], Gantt]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "lot_sizing": _lot_sizing,
}

"""Reads the Gantt chart out of each kind of plan that has one."""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from shopwright._reports.axis import Clock
from shopwright._reports.gantt import Bar, Gantt, Job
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
    if not gantt or not gantt.bars:
        return None
    if not all(isinstance(end, datetime) and end.year in _YEARS for end in map(plan.dated, gantt.extent)):
        gantt.clock = None
    return gantt


def in_period(values: Sequence[float], period: int) -> float:
    """A per-period list holds one value for all periods, or one for each."""
    return values[period - 1 if len(values) > 1 else 0] if values else 0


class _Timetable:
    """Fills a chart from a plan with machines, calendars and changeovers."""

    def __init__(self, plan: PlanRows, job_word: str, jobs: Sequence[Any], tardiness: dict[str, float]) -> None:
        self._plan, unit = plan, plan.timeline.unit
        machines = plan.plan.machines
        closed = [[(span.start, span.end) for span in machine.non_working] for machine in machines]
        self.gantt = Gantt(job_word, [each.machine for each in machines], [], closed, unit=unit or "")
        if unit and plan.problem.HasField("origin_at"):
            origin = plan.problem.origin_at.ToDatetime(UTC)
            self.gantt.clock = Clock(origin, UNIT_SECONDS[unit], plan.timeline.zone or UTC)
        for job in jobs:
            late_by = time_text(plan, tardiness[job.id]) if tardiness.get(job.id) else ""
            self.gantt.jobs.append(Job(job.id, job.family, self.offset(job, "due"), late_by))
        self._machines, self._jobs = _places(self.gantt.machines), _places([job.id for job in jobs])

    def offset(self, message: Any, name: str) -> float | None:
        if (clock := self.gantt.clock) and message.HasField(f"{name}_at"):
            moment: datetime = getattr(message, f"{name}_at").ToDatetime(UTC)
            return (moment - clock.origin).total_seconds() / clock.unit_seconds
        return getattr(message, name) if message.HasField(name) else None

    def add(self, job_id: str, work: Any, step: str, note: str = "") -> None:
        gantt, machine, job = self.gantt, self._machines[work.machine], self._jobs[job_id]
        gantt.bars.append(Bar(machine, job, gantt.pieces(machine, work.start, work.end), step, note))
        if work.HasField("setup"):
            setup = work.setup
            note = f"{setup.from_family} → {setup.to_family}, {time_text(self._plan, setup.duration)}"
            gantt.setups.append(Bar(machine, job, gantt.pieces(machine, setup.start, setup.end), note=note))


def _places(names: Sequence[str]) -> dict[str, int]:
    return {name: place for place, name in enumerate(names)}


def _shop(plan: PlanRows) -> Gantt:
    rejected = {job.job for job in plan.plan.jobs if job.rejected}
    jobs = [job for job in plan.problem.jobs if job.id not in rejected]
    timetable = _Timetable(plan, "job", jobs, {job.job: job.tardiness for job in plan.plan.jobs})
    for operation in plan.plan.operations:
        timetable.add(operation.job, operation, operation.operation)
    timetable.gantt.now = timetable.offset(plan.problem, "now") or None
    return timetable.gantt


def _make_and_pack(plan: PlanRows) -> Gantt:
    tardiness = {order.order: order.tardiness for order in plan.plan.orders}
    timetable, batches = _Timetable(plan, "order", plan.problem.orders, tardiness), Counter[str]()
    for batch in plan.plan.batches:
        batches[batch.order] += 1
        for step in batch.steps:
            note = f"batch {batches[batch.order]}, quantity {number(batch.quantity)}"
            timetable.add(batch.order, step, step.stage, note + f", with {step.accelerator}" * bool(step.accelerator))
    return timetable.gantt


def _product_mix(plan: PlanRows) -> Gantt:
    made = {each.product: each.quantity for each in plan.plan.quantities if each.quantity}
    machines, products = _places(plan.problem.machines), _places(list(made))
    gantt = Gantt("product", list(machines), [Job(name) for name in products], [[] for _ in machines])
    for each in plan.plan.operations:
        if each.product in made:
            note = f"quantity {number(made[each.product])}"
            gantt.bars.append(Bar(machines[each.machine], products[each.product], [(each.start, each.end)], note=note))
    return gantt


def _lot_sizing(plan: PlanRows) -> Gantt:
    problem = plan.problem
    machines, items = _places([each.id for each in problem.machines]), _places([each.id for each in problem.items])
    gantt = Gantt("item", list(machines), [Job(name) for name in items], [], periods=problem.periods)
    for machine in problem.machines:
        holidays = [period for period in range(1, problem.periods + 1) if not in_period(machine.capacity, period)]
        gantt.closed.append([(period - 1, period) for period in holidays])
    for lot in plan.plan.lots:
        machine, item, start = machines[lot.machine], items[lot.item], lot.period - 1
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

"""Reads the Gantt chart out of each kind of plan that has one."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import cache
from typing import Any

from shopwright import v1
from shopwright._causes import time_text
from shopwright._reports.axis import Clock
from shopwright._reports.gantt import Bar, Gantt, Job, Span
from shopwright._reports.shifts import merged, off_duty
from shopwright._rows import PlanRows
from shopwright._text import number
from shopwright._times import UNIT_SECONDS

_CHANGEOVER_SHARE = 0.12
"""A lot's bar fills its period, whatever it takes. This share marks its changeover, and leaves room for the label."""
_DATED_YEARS = range(1000, 5000)
"""Only a plan that ends in these years gets dates on its axis, which could else leave the range of `datetime`."""


def gantt_of(plan: PlanRows) -> Gantt | None:
    """Returns None for a plan that has no bars to show."""
    if plan.kind not in _READERS:
        return None
    gantt = _READERS[plan.kind](plan)
    return gantt if gantt.bars else None


def in_period(values: Sequence[float], period: int) -> float:
    """A per-period list holds one value for all periods, or one for each. An empty list means 0."""
    if not values:
        return 0
    return values[period - 1] if len(values) > 1 else values[0]


class _GanttBuilder:
    """A builder fills a Gantt chart from a plan with machines, calendars and changeovers.

    It serves shops and make-and-pack, whose messages have the same names for the fields that it reads.
    """

    def __init__(self, plan: PlanRows, job_word: str, jobs: Sequence[Any], tardiness: dict[str, float]) -> None:
        self._plan = plan
        planned_jobs = getattr(plan.plan, f"{job_word}s")
        self._end = max((job.end for job in planned_jobs), default=0)

        machines = plan.plan.machines
        self.gantt = Gantt(
            job_word,
            machines=[machine.machine for machine in machines],
            jobs=[],
            closed=[[(span.start, span.end) for span in machine.non_working] for machine in machines],
            unit=plan.timeline.unit or "",
            clock=_clock_of(plan, self._end),
        )
        for job in jobs:
            late_by = time_text(plan, tardiness[job.id]) if tardiness.get(job.id) else ""
            self.gantt.jobs.append(Job(job.id, job.family, self.offset(job, "due"), late_by))
        self._machine_indices = _indices(self.gantt.machines)
        self._job_indices = _indices([job.id for job in jobs])

        problem = plan.problem
        self._calendar_of = {resource.id: resource.calendar for resource in getattr(problem, "resources", ())}
        table_needs = {table.id: table.needs for table in problem.setup_tables}
        self._setup_needs = {machine.id: table_needs.get(machine.setup_table, ()) for machine in problem.machines}
        self._pauses = cache(self._find_pauses)
        self._off_duty = cache(self._find_off_duty)

    def offset(self, message: Any, name: str) -> float | None:
        """Reads a point in time, which a message gives as the date `<name>_at` or as the number `<name>`."""
        clock = self.gantt.clock
        if clock and message.HasField(f"{name}_at"):
            moment: datetime = getattr(message, f"{name}_at").ToDatetime(UTC)
            return (moment - clock.origin).total_seconds() / clock.unit_seconds
        return getattr(message, name) if message.HasField(name) else None

    def add(self, job_id: str, work: Any, step: str, note: str = "", needs: Sequence[v1.Need] = ()) -> None:
        """Adds the bars of a planned operation or step and of its changeover. The work pauses for its `needs`."""
        machine = self._machine_indices[work.machine]
        job = self._job_indices[job_id]
        pieces = self._pieces(machine, needs, work.start, work.end)
        self.gantt.bars.append(Bar(machine, job, pieces, step, note))

        if work.HasField("setup"):
            setup = work.setup
            setup_note = f"{setup.from_family} → {setup.to_family}, {time_text(self._plan, setup.duration)}"
            setup_pieces = self._pieces(machine, self._setup_needs[work.machine], setup.start, setup.end)
            self.gantt.setups.append(Bar(machine, job, setup_pieces, note=setup_note))

    def _pieces(self, machine: int, needs: Sequence[v1.Need], start: float, end: float) -> list[Span]:
        """Cuts out of the span each pause that lies wholly within it."""
        # A need without an amount takes one unit, and only an explicit 0 takes none.
        resources = [need.resource for need in needs if need.amount or not need.HasField("amount")]
        calendar_ids = frozenset(self._calendar_of[resource] for resource in resources)
        pauses = self._pauses(machine, calendar_ids)

        pieces = []
        first_pause = bisect_right(pauses, start, key=lambda pause: pause[0])
        for index in range(first_pause, len(pauses)):
            pause_start, pause_end = pauses[index]
            if pause_end >= end:
                break
            pieces.append((start, pause_start))
            start = pause_end
        pieces.append((start, end))
        return pieces

    def _find_pauses(self, machine: int, calendar_ids: frozenset[str]) -> list[Span]:
        """Work pauses while its machine is closed, and while any of the calendars is off duty."""
        spans = list(self.gantt.closed[machine])
        for calendar_id in calendar_ids:
            spans += self._off_duty(calendar_id)
        return merged(spans)

    def _find_off_duty(self, calendar_id: str) -> list[Span]:
        if not self.gantt.clock:
            return []
        for calendar in self._plan.problem.calendars:
            if calendar.id == calendar_id:
                return off_duty(calendar, self.gantt.clock, 0, self._end)
        return []


def _clock_of(plan: PlanRows, end: float) -> Clock | None:
    unit = plan.timeline.unit
    if not unit:
        return None
    dated_end = plan.dated(end)
    if not isinstance(dated_end, datetime) or dated_end.year not in _DATED_YEARS:
        return None
    return Clock(plan.problem.origin_at.ToDatetime(UTC), UNIT_SECONDS[unit], plan.timeline.zone or UTC)


def _indices(names: Sequence[str]) -> dict[str, int]:
    return {name: index for index, name in enumerate(names)}


def _shop(plan: PlanRows) -> Gantt:
    jobs = plan.problem.jobs
    tardiness = {job.job: job.tardiness for job in plan.plan.jobs}
    builder = _GanttBuilder(plan, "job", jobs, tardiness)
    pausable_needs = {
        (job.id, operation.id): operation.needs for job in jobs for operation in job.operations if operation.pausable
    }
    for planned in plan.plan.operations:
        needs = pausable_needs.get((planned.job, planned.operation), ())
        builder.add(planned.job, planned, planned.operation, needs=needs)
    builder.gantt.now = builder.offset(plan.problem, "now") or None
    return builder.gantt


def _make_and_pack(plan: PlanRows) -> Gantt:
    tardiness = {order.order: order.tardiness for order in plan.plan.orders}
    builder = _GanttBuilder(plan, "order", plan.problem.orders, tardiness)
    batch_counts = Counter[str]()
    for batch in plan.plan.batches:
        batch_counts[batch.order] += 1
        for step in batch.steps:
            note = f"batch {batch_counts[batch.order]}, quantity {number(batch.quantity)}"
            if step.accelerator:
                note += f", with {step.accelerator}"
            builder.add(batch.order, step, step.stage, note)
    return builder.gantt


def _product_mix(plan: PlanRows) -> Gantt:
    quantities = {made.product: made.quantity for made in plan.plan.quantities}
    machines = _indices(plan.problem.machines)
    # A product that has no bar would only take a colour and a place in the legend.
    timed = {operation.product for operation in plan.plan.operations}
    products = _indices([name for name, quantity in quantities.items() if quantity and name in timed])
    gantt = Gantt("product", list(machines), [Job(name) for name in products], closed=[[] for _ in machines])
    for operation in plan.plan.operations:
        if quantity := quantities[operation.product]:
            machine = machines[operation.machine]
            product = products[operation.product]
            pieces = [(operation.start, operation.end)]
            gantt.bars.append(Bar(machine, product, pieces, note=f"quantity {number(quantity)}"))
    return gantt


def _lot_sizing(plan: PlanRows) -> Gantt:
    problem = plan.problem
    machines = _indices([machine.id for machine in problem.machines])
    items = _indices([item.id for item in problem.items])
    closed = [_closed_periods(machine.capacity, problem.periods) for machine in problem.machines]
    gantt = Gantt("item", list(machines), [Job(name) for name in items], closed, periods=problem.periods)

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


def _closed_periods(capacity: Sequence[float], periods: int) -> list[Span]:
    return [(period - 1, period) for period in range(1, periods + 1) if not in_period(capacity, period)]


_READERS: dict[str, Callable[[PlanRows], Gantt]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "lot_sizing": _lot_sizing,
}

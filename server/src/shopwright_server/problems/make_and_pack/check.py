"""Checks a make-and-pack plan against the caller's own message, and measures it. It shares no code with the solver."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.checking.real_time import Dates, TimeOff
from shopwright_server.checking.setups import SetupLookup
from shopwright_server.faults import quoted, shown
from shopwright_server.time_words import TimeWords

_FIELD = "make_and_pack"

# A size or time from here on counts as infinite. It is far above any real one, and sums of smaller ones stay finite.
_LARGEST = 1e18
# A size or a total may miss its limit by this share, which covers the noise of float sums and little more.
_SIZE_TOLERANCE = 1e-12
# A size may miss a multiple of the batch step by this share of itself: a tenth of a step in the largest order.
_MULTIPLE_TOLERANCE = 1e-13
# Metrics keep this many significant digits, which leaves out the noise of their sums.
_METRIC_DIGITS = 13


class _Span(NamedTuple):
    """A Span is the start and the end of a step or of a batch."""

    start: float
    end: float


@dataclass(frozen=True)
class _Visit:
    """A Visit is a step that occupies its machine."""

    start: float
    end: float
    work: float
    """The working time that it needs."""
    family: str
    path: str
    """The step's field in the plan."""
    name: str
    """What messages call its batch."""


def check_plan(problem: v1.MakeAndPack, plan: v1.MakeAndPackPlan) -> Verdict:
    return _Checker(problem).run(plan)


class _Checker:
    """A Checker goes through one plan, batch by batch and then machine by machine, and collects its verdict."""

    def __init__(self, problem: v1.MakeAndPack) -> None:
        self._problem = problem
        self._verdict = Verdict()
        self._dates = Dates(problem)
        words = TimeWords.of(problem)
        self._moment = words.moment
        self._span = words.span
        self._orders = {order.id: order for order in problem.orders}
        self._machines = {machine.id: machine for machine in problem.machines}
        self._forbidden_paths = {(path.from_machine, path.to_machine) for path in problem.forbidden_paths}
        self._setups = {table.id: SetupLookup(table) for table in problem.setup_tables}

        # Visits are collected by machine, and the quantities and spans of batches by order.
        self._visits: dict[str, list[_Visit]] = defaultdict(list)
        self._quantities: dict[str, list[float]] = defaultdict(list)
        self._spans: dict[str, list[_Span]] = defaultdict(list)
        self._costs: list[float] = []
        self._setup_times: list[float] = []

    def run(self, plan: v1.MakeAndPackPlan) -> Verdict:
        for index, batch in enumerate(plan.batches):
            self._check_batch(f"solution.{_FIELD}.batches[{index}]", batch)
        self._check_quantities()
        self._check_machines()
        self._measure()
        return self._verdict

    def _after(self, time: float, other: float) -> bool:
        """Each of the two times may be off by the resolution of dates."""
        return exceeds(time, other + 2 * self._dates.resolution)

    def _check_quantities(self) -> None:
        for index, order in enumerate(self._problem.orders):
            made = math.fsum(self._quantities[order.id])
            if not math.isclose(made, order.quantity, rel_tol=_SIZE_TOLERANCE):
                message = f"the batches of order {quoted(order.id)} make {shown(made)}, not {shown(order.quantity)}"
                self._verdict.add_violation(f"{_FIELD}.orders[{index}].quantity", message)

    def _check_machines(self) -> None:
        times = [time for visits in self._visits.values() for visit in visits for time in (visit.start, visit.end)]
        last_time = max(times, default=0.0)
        calendars = {machine.calendar for machine in self._problem.machines if machine.calendar}
        off_shift = {calendar: self._dates.off_shift(calendar, 0.0, last_time) for calendar in calendars}

        for machine in self._problem.machines:
            visits = sorted(self._visits[machine.id], key=lambda visit: (visit.start, visit.end))
            off = TimeOff([*self._dates.downtimes(machine), *off_shift.get(machine.calendar, ())])
            for visit in visits:
                self._check_working_time(machine, off, visit)
            self._check_sequence(machine, off, visits)

    def _check_batch(self, path: str, batch: v1.MakeAndPackBatch) -> None:
        order = self._orders.get(batch.order)
        if order is None:
            self._verdict.add_violation(f"{path}.order", f"there is no order {quoted(batch.order)}")
            return

        name = f"batch {len(self._quantities[order.id]) + 1} of order {quoted(order.id)}"
        if not 0 < batch.quantity < _LARGEST:
            self._quantities[order.id].append(0.0)
            self._verdict.add_violation(
                f"{path}.quantity", f"{name} has the size {shown(batch.quantity)}; it must be above 0"
            )
            return
        self._quantities[order.id].append(batch.quantity)
        if self._problem.HasField("batch_step"):
            batch_step = self._problem.batch_step
            if abs(math.remainder(batch.quantity, batch_step)) > _MULTIPLE_TOLERANCE * batch.quantity:
                self._verdict.add_violation(
                    f"{path}.quantity", f"{name} is {shown(batch.quantity)}, no multiple of {shown(batch_step)}"
                )

        if [step.stage for step in batch.steps] != [stage.id for stage in self._problem.stages]:
            stages = ", ".join(quoted(stage.id) for stage in self._problem.stages)
            self._verdict.add_violation(
                f"{path}.steps", f"{name} must have one step at each stage, in the order {stages}"
            )
            return

        spans = []
        for index, stage in enumerate(self._problem.stages):
            spans.append(self._check_step(f"{path}.steps[{index}]", name, order, batch, stage, batch.steps[index]))
        self._check_transfers(path, name, batch, spans)

        first = spans[0]
        last = spans[-1]
        if first and last:
            span = _Span(first.start, last.end)
            self._spans[order.id].append(span)
            self._check_window(path, name, order, span)

    def _check_transfers(self, path: str, name: str, batch: v1.MakeAndPackBatch, spans: list[_Span | None]) -> None:
        """A batch goes to each later stage by a permitted path, and only when it has ended the stage before."""
        for index in range(1, len(spans)):
            source = batch.steps[index - 1]
            target = batch.steps[index]
            if (source.machine, target.machine) in self._forbidden_paths:
                route = f"from {quoted(source.machine)} to {quoted(target.machine)}"
                self._verdict.add_violation(
                    f"{path}.steps[{index}].machine", f"{name} takes the forbidden path {route}"
                )

            earlier = spans[index - 1]
            later = spans[index]
            if earlier and later and self._after(earlier.end, later.start):
                early = f"{name} starts {quoted(target.stage)} at {self._moment(later.start)}"
                message = f"{early}, before it ends {quoted(source.stage)} at {self._moment(earlier.end)}"
                self._verdict.add_violation(f"{path}.steps[{index}].start", message)

    def _check_window(self, path: str, name: str, order: v1.MakeAndPackOrder, span: _Span) -> None:
        """A batch lies between its order's release and deadline."""
        release = max(self._dates.given(order, "release") or 0.0, 0.0)
        if self._after(release, span.start):
            message = f"{name} starts at {self._moment(span.start)}, before its release {self._moment(release)}"
            self._verdict.add_violation(f"{path}.steps[0].start", message)

        deadline = self._dates.given(order, "deadline")
        if deadline is not None and self._after(span.end, deadline):
            message = f"{name} ends at {self._moment(span.end)}, after its deadline {self._moment(deadline)}"
            self._verdict.add_violation(f"{path}.steps[{len(self._problem.stages) - 1}].end", message)

    def _check_step(
        self,
        path: str,
        name: str,
        order: v1.MakeAndPackOrder,
        batch: v1.MakeAndPackBatch,
        stage: v1.Stage,
        step: v1.MakeAndPackStep,
    ) -> _Span | None:
        """Returns the step's start and end, where it has them."""
        work = None
        if step.machine in stage.machines:
            self._check_machine_takes(path, name, order, batch.quantity, step)
            work = self._work(path, name, order, batch.quantity, step)
        else:
            self._verdict.add_violation(
                f"{path}.machine", f"{name} is on {quoted(step.machine)}, no machine of stage {quoted(stage.id)}"
            )

        start = self._dates.given(step, "start")
        end = self._dates.given(step, "end")
        if start is None or end is None or not (abs(start) < _LARGEST and abs(end) < _LARGEST):
            self._verdict.add_violation(path, f"{name} needs a finite start and end at stage {quoted(stage.id)}")
            return None

        if work:
            self._visits[step.machine].append(_Visit(start, end, work, order.family, path, name))
        elif work is not None and (self._after(start, end) or self._after(end, start)):
            self._verdict.add_violation(
                f"{path}.end", f"{name} takes no time on {quoted(step.machine)}, so it must end when it starts"
            )
        return _Span(start, end)

    def _check_machine_takes(
        self, path: str, name: str, order: v1.MakeAndPackOrder, size: float, step: v1.MakeAndPackStep
    ) -> None:
        machine = self._machines[step.machine]
        where = quoted(step.machine)
        if machine.id in order.forbidden_machines:
            self._verdict.add_violation(f"{path}.machine", f"{name} is on {where}, which is forbidden to the order")
        if size < machine.min_batch * (1 - _SIZE_TOLERANCE):
            self._verdict.add_violation(
                f"{path}.machine", f"{name} is {shown(size)}, but {where} takes at least {shown(machine.min_batch)}"
            )
        if machine.HasField("max_batch") and size > machine.max_batch * (1 + _SIZE_TOLERANCE):
            self._verdict.add_violation(
                f"{path}.machine", f"{name} is {shown(size)}, but {where} takes at most {shown(machine.max_batch)}"
            )

    def _work(self, path: str, name: str, order: v1.MakeAndPackOrder, size: float, step: v1.MakeAndPackStep) -> float:
        """Returns the working time that the step needs. It also checks the accelerator, and notes the costs."""
        machine = self._machines[step.machine]
        own = next((rate for rate in order.rates if rate.machine == machine.id), v1.MakeAndPackRate())
        fixed_time = own.fixed_time if own.HasField("fixed_time") else machine.fixed_time
        time_per_unit = own.time_per_unit if own.HasField("time_per_unit") else machine.time_per_unit
        fixed_rate = own.fixed_cost_rate if own.HasField("fixed_cost_rate") else machine.fixed_cost_rate
        variable_rate = own.variable_cost_rate if own.HasField("variable_cost_rate") else machine.variable_cost_rate

        variable_time = size * time_per_unit
        if step.accelerator:
            at_stage = (offer for offer in order.accelerators if offer.stage == step.stage)
            accelerator = next((offer for offer in at_stage if offer.id == step.accelerator), None)
            if accelerator:
                variable_time *= 1 - accelerator.time_reduction
                self._costs.append(size * accelerator.cost_per_unit)
            else:
                message = f"{name} has no accelerator {quoted(step.accelerator)} at stage {quoted(step.stage)}"
                self._verdict.add_violation(f"{path}.accelerator", message)

        self._costs.append(fixed_time * fixed_rate)
        self._costs.append(variable_time * variable_rate)
        return fixed_time + variable_time

    def _check_working_time(self, machine: v1.MakeAndPackMachine, off: TimeOff, visit: _Visit) -> None:
        where = quoted(machine.id)
        # An overlap with a break that is within the resolution of dates is no stop.
        overlaps = off.within(visit.start, visit.end)
        stops = [_Span(start, end) for start, end in overlaps if end - start > self._dates.resolution]
        # Subtracting late times leaves noise of their size, so the comparison is made at that size.
        needed = visit.start + visit.work
        worked = visit.start + off.worked(visit.start, visit.end)

        if stops and not machine.pausable:
            stop = f"does not work from {self._moment(stops[0].start)} to {self._moment(stops[0].end)}"
            self._verdict.add_violation(visit.path, f"{visit.name} is on {where} while it {stop}, and may not pause")
        elif stops and (stops[0].start <= visit.start or stops[-1].end >= visit.end):
            runs = f"{visit.name} runs from {self._moment(visit.start)} to {self._moment(visit.end)}"
            self._verdict.add_violation(visit.path, f"{runs}, and so starts or ends while {where} does not work")
        elif self._after(needed, worked) or self._after(worked, needed):
            had = f"has {self._span(worked - visit.start)} of working time on {where}"
            self._verdict.add_violation(f"{visit.path}.end", f"{visit.name} {had}, but takes {self._span(visit.work)}")

    def _check_sequence(self, machine: v1.MakeAndPackMachine, off: TimeOff, visits: list[_Visit]) -> None:
        where = quoted(machine.id)
        table = self._setups.get(machine.setup_table)
        family = machine.initial_family
        free = 0.0
        holder = ""  # This names the batch that has the machine until `free`.
        for visit in visits:
            duration, cost, forbidden = table.between(family, visit.family) if table else (0.0, 0.0, False)
            self._setup_times.append(duration)
            self._costs.append(cost)

            change = f"from family {quoted(family)} to {quoted(visit.family)}" if duration or forbidden else ""
            if forbidden:
                self._verdict.add_violation(
                    visit.path, f"{visit.name} needs the forbidden changeover {change} on {where}"
                )
            if holder and self._after(free, visit.start):
                starts = f"{visit.name} starts on {where} at {self._moment(visit.start)}"
                message = f"{starts}, but {holder} ends at {self._moment(free)}"
                self._verdict.add_violation(f"{visit.path}.start", message)
            elif duration and self._after(free + duration, free + off.worked(free, visit.start)):
                room = f"{visit.name} leaves {where} {self._span(off.worked(free, visit.start))} of working time"
                self._verdict.add_violation(
                    f"{visit.path}.start", f"{room} for the changeover {change}, which takes {self._span(duration)}"
                )

            family = visit.family
            if visit.end > free:
                free = visit.end
                holder = visit.name

    def _measure(self) -> None:
        terms: dict[str, list[float]] = {
            "total_cost": self._costs,
            "total_setup_time": self._setup_times,
            "total_tardiness": [],
            "total_earliness": [],
            "total_completion_time": [],
            "total_flow_time": [],
            "tardy_jobs": [],
            "early_jobs": [],
        }
        makespan = max_tardiness = 0.0
        for order in self._problem.orders:
            weight = order.weight if order.HasField("weight") else 1.0
            spans = self._spans[order.id]
            ends = [span.end for span in spans]
            makespan = max([makespan, *ends])
            terms["total_completion_time"] += [weight * end for end in ends]
            terms["total_flow_time"] += [weight * (span.end - span.start) for span in spans]

            due = self._dates.given(order, "due")
            if due is None or not ends:
                continue
            terms["total_tardiness"] += [weight * (end - due) for end in ends if self._after(end, due)]
            terms["total_earliness"] += [weight * (due - end) for end in ends if self._after(due, end)]
            last_end = max(ends)
            if self._after(last_end, due):
                terms["tardy_jobs"].append(weight)
                max_tardiness = max(max_tardiness, last_end - due)
            if self._after(due, last_end):
                terms["early_jobs"].append(weight)

        terms["makespan"] = [makespan]
        terms["max_tardiness"] = [max_tardiness]
        for name, values in terms.items():
            setattr(self._verdict.metrics, name, float(f"{math.fsum(values):.{_METRIC_DIGITS}g}"))

"""Checks a make-and-pack plan against the caller's own message, and measures it. It shares no code with the solver."""

import math
from collections import defaultdict
from dataclasses import dataclass

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.checking.real_time import Dates, TimeOff
from shopwright_server.checking.setups import SetupLookup
from shopwright_server.faults import quoted, shown

_FIELD = "make_and_pack"
_LARGEST = 1e18


@dataclass(frozen=True)
class _Visit:
    """A step that occupies its machine."""

    start: float
    end: float
    work: float
    family: str
    path: str
    name: str


def check(problem: v1.MakeAndPack, plan: v1.MakeAndPackPlan) -> Verdict:
    return _Checker(problem).run(plan)


class _Checker:
    def __init__(self, problem: v1.MakeAndPack) -> None:
        self._problem = problem
        self._verdict = Verdict()
        self._dates = Dates(problem)
        self._orders = {order.id: order for order in problem.orders}
        self._machines = {machine.id: machine for machine in problem.machines}
        self._closed = {(path.from_machine, path.to_machine) for path in problem.forbidden_paths}
        self._setups = {table.id: SetupLookup(table) for table in problem.setup_tables}
        self._visits: dict[str, list[_Visit]] = defaultdict(list)
        self._quantities: dict[str, list[float]] = defaultdict(list)
        self._spans: dict[str, list[tuple[float, float]]] = defaultdict(list)
        self._costs: list[float] = []
        self._setup_times: list[float] = []

    def run(self, plan: v1.MakeAndPackPlan) -> Verdict:
        for place, batch in enumerate(plan.batches):
            self._batch(f"solution.{_FIELD}.batches[{place}]", batch)
        for place, order in enumerate(self._problem.orders):
            made = math.fsum(self._quantities[order.id])
            if not math.isclose(made, order.quantity, rel_tol=1e-12):
                message = f"the batches of order {quoted(order.id)} make {shown(made)}, not {shown(order.quantity)}"
                self._verdict.broken(f"{_FIELD}.orders[{place}].quantity", message)
        times = [time for visits in self._visits.values() for visit in visits for time in (visit.start, visit.end)]
        shifts = {
            name: self._dates.off_shift(name, 0.0, max(times, default=0.0))
            for name in {machine.calendar for machine in self._problem.machines if machine.calendar}
        }
        for machine in self._problem.machines:
            visits = sorted(self._visits[machine.id], key=lambda visit: (visit.start, visit.end))
            off = TimeOff([*self._dates.downtimes(machine), *shifts.get(machine.calendar, ())])
            for visit in visits:
                self._working_time(machine, off, visit)
            self._sequence(machine, off, visits)
        self._measure()
        return self._verdict

    def _after(self, time: float, other: float) -> bool:
        return exceeds(time, other + 2 * self._dates.resolution)

    def _batch(self, path: str, batch: v1.MakeAndPackBatch) -> None:
        broken = self._verdict.broken
        order = self._orders.get(batch.order)
        if order is None:
            return broken(f"{path}.order", f"there is no order {quoted(batch.order)}")
        name = f"batch {len(self._quantities[order.id]) + 1} of order {quoted(order.id)}"
        if not 0 < batch.quantity < _LARGEST:
            self._quantities[order.id].append(0.0)
            return broken(f"{path}.quantity", f"{name} has the size {shown(batch.quantity)}; it must be above 0")
        self._quantities[order.id].append(batch.quantity)
        if self._problem.HasField("batch_step"):
            step = self._problem.batch_step
            if abs(math.remainder(batch.quantity, step)) > 1e-13 * batch.quantity:
                broken(f"{path}.quantity", f"{name} is {shown(batch.quantity)}, no multiple of {shown(step)}")
        if [step.stage for step in batch.steps] != [stage.id for stage in self._problem.stages]:
            stages = ", ".join(quoted(stage.id) for stage in self._problem.stages)
            return broken(f"{path}.steps", f"{name} must have one step at each stage, in the order {stages}")
        spans = []
        for place, stage in enumerate(self._problem.stages):
            spans.append(self._step(f"{path}.steps[{place}]", name, order, batch, stage, batch.steps[place]))
        for place in range(1, len(spans)):
            source = batch.steps[place - 1]
            target = batch.steps[place]
            if (source.machine, target.machine) in self._closed:
                route = f"from {quoted(source.machine)} to {quoted(target.machine)}"
                broken(f"{path}.steps[{place}].machine", f"{name} takes the forbidden path {route}")
            if (earlier := spans[place - 1]) and (later := spans[place]) and self._after(earlier[1], later[0]):
                early = f"{name} starts {quoted(target.stage)} at {shown(later[0])}"
                message = f"{early}, before it ends {quoted(source.stage)} at {shown(earlier[1])}"
                broken(f"{path}.steps[{place}].start", message)
        if (first := spans[0]) and (last := spans[-1]):
            self._spans[order.id].append((first[0], last[1]))
            if self._after(release := max(self._dates.given(order, "release") or 0.0, 0.0), first[0]):
                message = f"{name} starts at {shown(first[0])}, before its release {shown(release)}"
                broken(f"{path}.steps[0].start", message)
            if (deadline := self._dates.given(order, "deadline")) is not None and self._after(last[1], deadline):
                message = f"{name} ends at {shown(last[1])}, after its deadline {shown(deadline)}"
                broken(f"{path}.steps[{len(spans) - 1}].end", message)
        return None

    def _step(
        self,
        path: str,
        name: str,
        order: v1.MakeAndPackOrder,
        batch: v1.MakeAndPackBatch,
        stage: v1.Stage,
        step: v1.MakeAndPackStep,
    ) -> tuple[float, float] | None:
        """Returns its start and end, where it has them."""
        broken = self._verdict.broken
        work = None
        if step.machine in stage.machines:
            work = self._work(path, name, order, batch.quantity, step)
        else:
            broken(f"{path}.machine", f"{name} is on {quoted(step.machine)}, no machine of stage {quoted(stage.id)}")
        start = self._dates.given(step, "start")
        end = self._dates.given(step, "end")
        if start is None or end is None or not (abs(start) < _LARGEST and abs(end) < _LARGEST):
            broken(path, f"{name} needs a finite start and end at stage {quoted(stage.id)}")
            return None
        if work:
            self._visits[step.machine].append(_Visit(start, end, work, order.family, path, name))
        elif work is not None and (self._after(start, end) or self._after(end, start)):
            broken(f"{path}.end", f"{name} takes no time on {quoted(step.machine)}, so it must end when it starts")
        return start, end

    def _work(self, path: str, name: str, order: v1.MakeAndPackOrder, size: float, step: v1.MakeAndPackStep) -> float:
        """The working time that the step needs. Its cost is noted."""
        broken = self._verdict.broken
        machine = self._machines[step.machine]
        where = quoted(step.machine)
        if machine.id in order.forbidden_machines:
            broken(f"{path}.machine", f"{name} is on {where}, which is forbidden to the order")
        if size < machine.min_batch * (1 - 1e-12):
            broken(f"{path}.machine", f"{name} is {shown(size)}, but {where} takes at least {shown(machine.min_batch)}")
        if machine.HasField("max_batch") and size > machine.max_batch * (1 + 1e-12):
            broken(f"{path}.machine", f"{name} is {shown(size)}, but {where} takes at most {shown(machine.max_batch)}")
        own = next((rate for rate in order.rates if rate.machine == machine.id), v1.MakeAndPackRate())
        fixed = own.fixed_time if own.HasField("fixed_time") else machine.fixed_time
        variable = size * (own.time_per_unit if own.HasField("time_per_unit") else machine.time_per_unit)
        if step.accelerator:
            offers = (each for each in order.accelerators if (each.id, each.stage) == (step.accelerator, step.stage))
            if accelerator := next(offers, None):
                variable *= 1 - accelerator.time_reduction
                self._costs.append(size * accelerator.cost_per_unit)
            else:
                message = f"{name} has no accelerator {quoted(step.accelerator)} at stage {quoted(step.stage)}"
                broken(f"{path}.accelerator", message)
        self._costs.append(fixed * (own if own.HasField("fixed_cost_rate") else machine).fixed_cost_rate)
        self._costs.append(variable * (own if own.HasField("variable_cost_rate") else machine).variable_cost_rate)
        return fixed + variable

    def _working_time(self, machine: v1.MakeAndPackMachine, off: TimeOff, visit: _Visit) -> None:
        broken = self._verdict.broken
        where = quoted(machine.id)
        blur = self._dates.resolution
        stops = [each for each in off.within(visit.start, visit.end) if each[1] - each[0] > blur]
        # Subtracting late times leaves noise of their size, so the comparison is made at that size.
        needed = visit.start + visit.work
        worked = visit.start + off.worked(visit.start, visit.end)
        if stops and not machine.pausable:
            stop = f"does not work from {shown(stops[0][0])} to {shown(stops[0][1])}"
            broken(visit.path, f"{visit.name} is on {where} while it {stop}, and may not pause")
        elif stops and (stops[0][0] <= visit.start or stops[-1][1] >= visit.end):
            broken(visit.path, f"{visit.name} starts or ends while {where} does not work")
        elif self._after(needed, worked) or self._after(worked, needed):
            had = f"has {shown(worked - visit.start)} of working time on {where}"
            broken(f"{visit.path}.end", f"{visit.name} {had}, but takes {shown(visit.work)}")

    def _sequence(self, machine: v1.MakeAndPackMachine, off: TimeOff, visits: list[_Visit]) -> None:
        broken = self._verdict.broken
        where = quoted(machine.id)
        table = self._setups.get(machine.setup_table)
        family = machine.initial_family
        free = 0.0
        holder = ""
        for visit in visits:
            duration, cost, forbidden = table.between(family, visit.family) if table else (0.0, 0.0, False)
            self._setup_times.append(duration)
            self._costs.append(cost)
            change = f"from family {quoted(family)} to {quoted(visit.family)}" if duration or forbidden else ""
            if forbidden:
                broken(visit.path, f"{visit.name} needs the forbidden changeover {change} on {where}")
            if holder and self._after(free, visit.start):
                message = f"{visit.name} starts on {where} at {shown(visit.start)}, but {holder} ends at {shown(free)}"
                broken(f"{visit.path}.start", message)
            elif duration and self._after(free + duration, free + off.worked(free, visit.start)):
                room = f"{visit.name} leaves {where} {shown(off.worked(free, visit.start))} of working time"
                broken(f"{visit.path}.start", f"{room} for the changeover {change}, which takes {shown(duration)}")
            family = visit.family
            if visit.end > free:
                free = visit.end
                holder = visit.name

    def _measure(self) -> None:
        terms: dict[str, list[float]] = {"total_cost": self._costs, "total_setup_time": self._setup_times}
        for name in ("tardiness", "earliness", "completion_time", "flow_time"):
            terms[f"total_{name}"] = []
        terms["tardy_jobs"] = []
        terms["early_jobs"] = []
        makespan = most_late = 0.0
        for order in self._problem.orders:
            weight = order.weight if order.HasField("weight") else 1.0
            spans = self._spans[order.id]
            ends = [end for _, end in spans]
            due = self._dates.given(order, "due")
            makespan = max([makespan, *ends])
            terms["total_completion_time"] += [weight * end for end in ends]
            terms["total_flow_time"] += [weight * (end - start) for start, end in spans]
            if due is not None and ends:
                terms["total_tardiness"] += [weight * (end - due) for end in ends if self._after(end, due)]
                terms["total_earliness"] += [weight * (due - end) for end in ends if self._after(due, end)]
                terms["tardy_jobs"].append(weight * self._after(max(ends), due))
                terms["early_jobs"].append(weight * self._after(due, max(ends)))
                most_late = max(most_late, (max(ends) - due) * self._after(max(ends), due))
        for name, values in {**terms, "makespan": [makespan], "max_tardiness": [most_late]}.items():
            setattr(self._verdict.metrics, name, float(f"{math.fsum(values):.13g}"))  # without the noise of the sums

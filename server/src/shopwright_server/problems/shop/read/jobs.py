"""Reads and validates jobs and their operations."""

from collections.abc import Sequence
from dataclasses import dataclass

from shopwright import v1
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.clock import Clock
from shopwright_server.problems.shop.data import Actual, Job, Needs, Operation

_COMMON_FIELDS = frozenset({"id", "machine", "stage", "alternatives", "duration", "pausable"})
_ACTUAL_FIELDS = ("actual_end", "actual_end_at", "actual_machine", "remaining_duration")


def read_needs(faults: Faults, path: str, given: Sequence[v1.Need], resources: dict[str, int], of: str) -> Needs:
    amounts: dict[int, float] = {}
    for place, need in enumerate(given):
        where = f"{path}.needs[{place}]"
        resource = faults.lookup(f"{where}.resource", "resource", need.resource, resources, of)
        amount = faults.number(f"{where}.amount", need.amount, of) if need.HasField("amount") else 1.0
        if resource in amounts:
            faults.error(
                f"{where}.resource", f"{quoted(need.resource)} is needed twice; give one need and an amount", of
            )
        elif resource is not None:
            amounts[resource] = amount
    return tuple((resource, amount) for resource, amount in amounts.items() if amount > 0)


@dataclass
class JobReader:
    faults: Faults
    clock: Clock
    machines: dict[str, int]
    stages: dict[str, tuple[int, ...]]
    resources: dict[str, int]
    now: float | None
    same_sequence: bool
    _warned_of_idle_rule: bool = False

    def job(self, place: int, given: v1.ShopJob) -> Job:
        faults = self.faults
        path = f"shop.jobs[{place}]"
        of = f"job {quoted(given.id)}"

        def number(name: str) -> float | None:
            return faults.number(f"{path}.{name}", getattr(given, name), of) if given.HasField(name) else None

        if not given.operations:
            faults.error(f"{path}.operations", "it has no operations; add at least one", of)
        faults.index(f"{path}.operations", "operation", given.operations, of)
        quantity = number("quantity")
        weight = number("weight")
        operations = [
            self._operation(
                place, step, each, 1.0 if quantity is None else quantity, f"{of}, operation {quoted(each.id)}"
            )
            for step, each in enumerate(given.operations)
        ]
        if operations:
            self._check_route(operations, given.any_order, of)
        return Job(
            id=given.id,
            operations=operations,
            any_order=given.any_order and len(operations) > 1,
            release=max(self.clock.point(faults, path, given, "release", of, at_least=0.0) or 0.0, 0.0),
            due=self.clock.point(faults, path, given, "due", of),
            deadline=self.clock.point(faults, path, given, "deadline", of),
            weight=1.0 if weight is None else weight,
            family=given.family,
            rejection_cost=number("rejection_cost"),
        )

    def _operation(self, job: int, place: int, given: v1.ShopOperation, quantity: float, of: str) -> Operation:
        faults = self.faults
        path = f"shop.jobs[{job}].operations[{place}]"
        present = {field.name for field, _ in given.ListFields()}
        own = faults.number(f"{path}.duration", given.duration, of) if "duration" in present else None
        extra = 0.0
        if "duration_per_unit" in present:
            extra = faults.number(f"{path}.duration_per_unit", given.duration_per_unit, of) * quantity
            own = own or 0.0
        if own is None and not (given.alternatives and all(each.HasField("duration") for each in given.alternatives)):
            faults.error(f"{path}.duration", "it has no duration; give duration or duration_per_unit", of)
        operation = Operation(job, place, given.id, (), ((own or 0.0) + extra,), pausable=given.pausable)
        ways = present & {"machine", "stage", "alternatives"}
        if len(ways) != 1:
            fault = f"it names {' and '.join(sorted(ways))}" if ways else "it names no machine"
            faults.error(f"{path}.machine", f"{fault}; give exactly one of machine, stage and alternatives", of)
        elif given.machine:
            machine = faults.lookup(f"{path}.machine", "machine", given.machine, self.machines, of)
            operation.machines = () if machine is None else (machine,)
        elif given.stage:
            operation.machines = faults.lookup(f"{path}.stage", "stage", given.stage, self.stages, of) or ()
        else:
            self._read_alternatives(operation, given, own or 0.0, extra, of)
        if self.same_sequence and len(operation.machines) > 1:
            fault = "same_sequence allows no choice of machines; name one machine, or turn same_sequence off"
            faults.error(f"{path}.{ways.pop()}", fault, of)
        if not present <= _COMMON_FIELDS:
            self._read_rules(operation, given, of)
            self._read_actual(operation, given, present, of)
        return operation

    def _read_alternatives(
        self, operation: Operation, given: v1.ShopOperation, own: float, extra: float, of: str
    ) -> None:
        faults = self.faults
        path = f"{operation.path}.alternatives"
        options = dict[int, tuple[float, float]]()
        for place, each in enumerate(given.alternatives):
            where = f"{path}[{place}]"
            machine = faults.lookup(f"{where}.machine", "machine", each.machine, self.machines, of)
            duration = faults.number(f"{where}.duration", each.duration, of) if each.HasField("duration") else own
            cost = faults.number(f"{where}.cost", each.cost, of)
            if machine in options:
                faults.error(f"{where}.machine", f"machine {quoted(each.machine)} is listed twice; keep one", of)
            elif machine is not None:
                options[machine] = (duration + extra, cost)
        if options:
            operation.machines = tuple(options)
            operation.durations, costs = zip(*options.values(), strict=True)
            operation.costs = costs if any(costs) else ()

    def _read_rules(self, operation: Operation, given: v1.ShopOperation, of: str) -> None:
        faults = self.faults
        path = operation.path
        operation.blocking = given.blocking
        operation.needs = read_needs(faults, path, given.needs, self.resources, of)
        operation.min_wait = faults.number(f"{path}.min_wait", given.min_wait, of)
        if given.HasField("max_wait"):
            operation.max_wait = faults.number(f"{path}.max_wait", given.max_wait, of)
            if 0 <= given.max_wait < given.min_wait:
                waits = f"max_wait {shown(given.max_wait)} is below min_wait {shown(given.min_wait)}"
                faults.error(f"{path}.max_wait", f"{waits}; swap them", of)
        if not given.HasField("pin"):
            return
        operation.pin_start = self.clock.point(faults, f"{path}.pin", given.pin, "start", of, at_least=0.0)
        if given.pin.machine:
            machine = faults.lookup(f"{path}.pin.machine", "machine", given.pin.machine, self.machines, of)
            if machine in operation.machines:
                operation.pin_machine = machine
            elif machine is not None and operation.machines:
                faults.error(f"{path}.pin.machine", f"{quoted(given.pin.machine)} cannot do it; name one that can", of)

    def _read_actual(self, operation: Operation, given: v1.ShopOperation, present: set[str], of: str) -> None:
        faults = self.faults
        path = operation.path
        start, end = (self.clock.point(faults, path, given, name, of) for name in ("actual_start", "actual_end"))
        if start is None:
            for name in present.intersection(_ACTUAL_FIELDS):
                faults.error(f"{path}.{name}", "it needs an actual start; give actual_start too", of)
            return
        now = max(self.now or 0.0, 0.0)
        name, latest = ("actual_start", start) if end is None else ("actual_end", end)
        if latest > now + slack(now):
            faults.error(f"{path}.{name}", f"{shown(latest)} lies after now, which is {shown(now)}; set shop.now", of)
        if end is not None and end < start:
            faults.error(
                f"{path}.actual_end", f"it ends at {shown(end)}, before its start {shown(start)}; swap them", of
            )
        remaining = None
        if "remaining_duration" in present:
            remaining = faults.number(f"{path}.remaining_duration", given.remaining_duration, of)
            if end is not None and remaining > 0:
                faults.error(f"{path}.remaining_duration", "it has an actual end, so no work remains; keep one", of)
        named = given.actual_machine
        machine = faults.lookup(f"{path}.actual_machine", "machine", named, self.machines, of) if named else None
        operation.actual = Actual(machine, start, end, remaining)

    def _check_route(self, operations: list[Operation], any_order: bool, of: str) -> None:
        first = operations[0]
        last = operations[-1]
        if any_order and len(operations) > 1:
            linked = any(each.min_wait or each.max_wait is not None or each.blocking for each in operations)
            for each in operations if linked else ():
                if min(each.durations) == 0:
                    fault = "with any_order and waits or blocking, it has no clear place in the job's order"
                    self.faults.error(f"{each.path}.duration", f"{fault}; give it a duration above 0", of)
            return
        idle = f"{first.path}.min_wait" if first.min_wait else f"{first.path}.max_wait" if first.max_wait else ""
        if idle and not self._warned_of_idle_rule:
            self._warned_of_idle_rule = True
            self.faults.warn(idle, "a wait counts from the job's previous operation, so a first operation has none", of)
        first.min_wait = 0.0
        first.max_wait = None
        last.blocking = False

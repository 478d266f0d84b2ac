"""Reads and validates jobs and their operations."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from operator import methodcaller
from typing import Any

from shopwright import v1
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.clock import Clock
from shopwright_server.problems.shop.data import Actual, Job, Need, Needs, Operation

_COMMON_FIELDS = frozenset(
    {"id", "machine", "stage", "alternatives", "duration", "duration_per_unit", "pausable", "needs"}
)
"""An operation with only these fields has no waits, pin or actuals to read, which saves time in a large shop."""

_FIELDS = v1.ShopOperation.DESCRIPTOR.fields_by_name
_PLAIN_FIELDS = frozenset(
    _FIELDS[name] for name in (_COMMON_FIELDS - {"alternatives"}) | {"blocking", "min_wait", "max_wait"}
)
_MACHINE = _FIELDS["machine"]
_STAGE = _FIELDS["stage"]
_DURATION = _FIELDS["duration"]
_PER_UNIT = _FIELDS["duration_per_unit"]
_MIN_WAIT = _FIELDS["min_wait"]
_MAX_WAIT = _FIELDS["max_wait"]
_NEEDS = _FIELDS["needs"]

_MACHINE_FIELDS = frozenset({"machine", "stage", "alternatives"})
_FIELDS_THAT_NEED_A_START = ("actual_end", "actual_end_at", "actual_machine", "remaining_duration")


def read_needs(faults: Faults, path: str, given: Sequence[v1.Need], resources: dict[str, int], of: str) -> Needs:
    """`path` is the field of the needs' owner, and `of` names that owner in messages."""
    needs: dict[int, Need] = {}
    for index, need in enumerate(given):
        need_path = f"{path}.needs[{index}]"
        resource = faults.lookup(f"{need_path}.resource", "resource", need.resource, resources, of)
        amount = faults.number(f"{need_path}.amount", need.amount, of) if need.HasField("amount") else 1.0
        if resource in needs:
            fault = f"{quoted(need.resource)} is needed twice; give one need and an amount"
            faults.error(f"{need_path}.resource", fault, of)
        elif resource is not None:
            needs[resource] = Need(resource, amount, need.released_in_pauses)
    return tuple(needs.values())


@dataclass
class JobReader:
    """A job reader validates one job at a time, and resolves the ids that it names.

    In its methods, `of` names the job or operation in messages.
    """

    faults: Faults
    clock: Clock
    machines: dict[str, int]
    stages: dict[str, tuple[int, ...]]
    resources: dict[str, int]
    now: float | None
    same_sequence: bool
    _first_waits_warned_of: set[str] = field(default_factory=set)
    _known_needs: dict[tuple[bytes, ...], Needs] = field(default_factory=dict)
    """These lists of needs have been read without a fault."""

    def job(self, index: int, given: v1.ShopJob) -> Job:
        faults = self.faults
        path = f"shop.jobs[{index}]"
        of = f"job {quoted(given.id)}"
        given_operations = given.operations[:]
        if not given_operations:
            faults.error(f"{path}.operations", "it has no operations; add at least one", of)
        faults.index(f"{path}.operations", "operation", given_operations, of)
        quantity = faults.number(f"{path}.quantity", given.quantity, of) if given.HasField("quantity") else 1.0
        weight = faults.number(f"{path}.weight", given.weight, of) if given.HasField("weight") else 1.0

        operations = [
            self._plain_operation(index, position, operation, quantity)
            or self._operation(index, position, operation, quantity, f"{of}, operation {quoted(operation.id)}")
            for position, operation in enumerate(given_operations)
        ]
        any_order = given.any_order and len(operations) > 1
        if any_order:
            self._check_open_route(operations, of)
        elif operations:
            self._drop_rules_at_route_ends(operations, of, follows_jobs=bool(given.after))

        release = self.clock.read_time(faults, path, given, "release", of, at_least=0.0)
        due = self.clock.read_time(faults, path, given, "due", of)
        deadline = self.clock.read_time(faults, path, given, "deadline", of)
        rejection_cost = None
        if given.HasField("rejection_cost"):
            rejection_cost = faults.number(f"{path}.rejection_cost", given.rejection_cost, of)
        return Job(
            id=given.id,
            operations=operations,
            any_order=any_order,
            release=max(release or 0.0, 0.0),
            due=due,
            deadline=deadline,
            weight=weight,
            family=given.family,
            rejection_cost=rejection_cost,
            stated_release=release if release or given.HasField("release_at") else None,
        )

    def _plain_operation(self, job: int, position: int, given: v1.ShopOperation, quantity: float) -> Operation | None:
        """Most operations of a large shop are plain and faultless, and are read here in half the time. Else None."""
        values: dict[object, Any] = dict(given.ListFields())
        if not _PLAIN_FIELDS.issuperset(values):
            return None
        duration = values.get(_DURATION, 0.0)
        per_unit = values.get(_PER_UNIT, 0.0)
        if not (0 <= duration <= LARGEST_NUMBER and 0 <= per_unit <= LARGEST_NUMBER and (duration or per_unit)):
            return None
        if _STAGE in values:
            machines = () if _MACHINE in values or self.same_sequence else self.stages.get(values[_STAGE])
        else:
            machine = self.machines.get(values.get(_MACHINE, ""))
            machines = () if machine is None else (machine,)
        if not machines:
            return None

        durations = (duration + per_unit * quantity,)
        operation = Operation(job, position, given.id, machines, durations, (), given.pausable, given.blocking)
        if _MIN_WAIT in values or _MAX_WAIT in values:
            operation.min_wait = given.min_wait
            operation.max_wait = values.get(_MAX_WAIT)
            if not 0 <= operation.min_wait <= values.get(_MAX_WAIT, LARGEST_NUMBER) <= LARGEST_NUMBER:
                return None
        if _NEEDS in values:
            needs = self._known_needs.get(_needs_key(values[_NEEDS]))
            if needs is None:
                return None
            operation.needs = needs
        return operation

    def _operation(self, job: int, position: int, given: v1.ShopOperation, quantity: float, of: str) -> Operation:
        faults = self.faults
        path = f"shop.jobs[{job}].operations[{position}]"
        present = {descriptor.name for descriptor, _ in given.ListFields()}

        base_time = 0.0
        quantity_time = 0.0
        if "duration" in present:
            base_time = faults.number(f"{path}.duration", given.duration, of) or 0.0
        if "duration_per_unit" in present:
            quantity_time = faults.number(f"{path}.duration_per_unit", given.duration_per_unit, of) * quantity
        elif "duration" not in present and not _alternatives_give_durations(given):
            faults.error(f"{path}.duration", "it has no duration; give duration or duration_per_unit", of)
        durations = (base_time + quantity_time,)
        operation = Operation(job, position, given.id, machines=(), durations=durations, pausable=given.pausable)

        machine_fields = present & _MACHINE_FIELDS
        if len(machine_fields) != 1:
            fault = f"it names {' and '.join(sorted(machine_fields))}" if machine_fields else "it names no machine"
            faults.error(f"{path}.machine", f"{fault}; give exactly one of machine, stage and alternatives", of)
        elif given.machine:
            machine = faults.lookup(f"{path}.machine", "machine", given.machine, self.machines, of)
            operation.machines = () if machine is None else (machine,)
        elif given.stage:
            operation.machines = faults.lookup(f"{path}.stage", "stage", given.stage, self.stages, of) or ()
        else:
            self._read_alternatives(operation, given, base_time, quantity_time, of)
        if self.same_sequence and len(operation.machines) > 1:
            fault = "same_sequence allows no choice of machines; name one machine, or turn same_sequence off"
            faults.error(f"{path}.{machine_fields.pop()}", fault, of)

        if "needs" in present:
            errors_before = len(faults.errors)
            operation.needs = read_needs(faults, path, given.needs, self.resources, of)
            if len(faults.errors) == errors_before:
                self._known_needs[_needs_key(given.needs)] = operation.needs
        if not present <= _COMMON_FIELDS:
            self._read_rules(operation, given, path, of)
            if "pin" in present:
                self._read_pin(operation, given.pin, f"{path}.pin", of)
            operation.actual = self._actual(given, present, path, of)
        return operation

    def _read_alternatives(
        self, operation: Operation, given: v1.ShopOperation, base_time: float, quantity_time: float, of: str
    ) -> None:
        """An alternative's own duration takes the place of `base_time`. `quantity_time` is added on every machine."""
        faults = self.faults
        durations: dict[int, float] = {}
        costs = []
        for index, alternative in enumerate(given.alternatives[:]):
            machine = self.machines.get(alternative.machine)
            duration = alternative.duration
            if not duration and not alternative.HasField("duration"):
                duration = base_time
            cost = alternative.cost
            # A shop may have a million alternatives, so only a fault spells out its path.
            if machine is None or not (0 <= duration <= LARGEST_NUMBER and 0 <= cost <= LARGEST_NUMBER):
                path = f"{operation.path}.alternatives[{index}]"
                faults.lookup(f"{path}.machine", "machine", alternative.machine, self.machines, of)
                duration = faults.number(f"{path}.duration", duration, of)
                cost = faults.number(f"{path}.cost", cost, of)
            if machine in durations:
                fault = f"machine {quoted(alternative.machine)} is listed twice; keep one"
                faults.error(f"{operation.path}.alternatives[{index}].machine", fault, of)
            elif machine is not None:
                durations[machine] = duration + quantity_time
                costs.append(cost)

        if durations:
            operation.machines = tuple(durations)
            operation.durations = tuple(durations.values())
            operation.costs = tuple(costs) if any(costs) else ()

    def _read_rules(self, operation: Operation, given: v1.ShopOperation, path: str, of: str) -> None:
        faults = self.faults
        operation.blocking = given.blocking
        operation.min_wait = faults.number(f"{path}.min_wait", given.min_wait, of)
        if given.HasField("max_wait"):
            operation.max_wait = faults.number(f"{path}.max_wait", given.max_wait, of)
            if 0 <= given.max_wait < given.min_wait:
                span = self.clock.words.span
                waits = f"max_wait {span(given.max_wait)} is below min_wait {span(given.min_wait)}"
                faults.error(f"{path}.max_wait", f"{waits}; swap them", of)

    def _read_pin(self, operation: Operation, pin: v1.ShopPin, path: str, of: str) -> None:
        faults = self.faults
        operation.pin_start = self.clock.read_time(faults, path, pin, "start", of, at_least=0.0)
        if pin.machine:
            machine = faults.lookup(f"{path}.machine", "machine", pin.machine, self.machines, of)
            if machine in operation.machines:
                operation.pin_machine = machine
            elif machine is not None and operation.machines:
                faults.error(f"{path}.machine", f"{quoted(pin.machine)} cannot do it; name one that can", of)

    def _actual(self, given: v1.ShopOperation, present: set[str], path: str, of: str) -> Actual | None:
        faults = self.faults
        start = self.clock.read_time(faults, path, given, "actual_start", of)
        end = self.clock.read_time(faults, path, given, "actual_end", of)
        if start is None:
            for name in filter(present.__contains__, _FIELDS_THAT_NEED_A_START):
                faults.error(f"{path}.{name}", "it needs an actual start; give actual_start too", of)
            return None

        now = max(self.now or 0.0, 0.0)
        latest = start if end is None else end
        moment = self.clock.words.moment
        if latest > now + slack(now):
            name = "actual_start" if end is None else "actual_end"
            fault = f"{moment(latest)} lies after now, which is {moment(now)}; set shop.now"
            faults.error(f"{path}.{name}", fault, of)
        if end is not None and end < start:
            fault = f"it ends at {moment(end)}, before its start {moment(start)}; swap them"
            faults.error(f"{path}.actual_end", fault, of)

        remaining = None
        if "remaining_duration" in present:
            remaining = faults.number(f"{path}.remaining_duration", given.remaining_duration, of)
            if end is not None and remaining > 0:
                faults.error(f"{path}.remaining_duration", "it has an actual end, so no work remains; keep one", of)

        machine = None
        if given.actual_machine:
            machine = faults.lookup(f"{path}.actual_machine", "machine", given.actual_machine, self.machines, of)
        return Actual(machine, start, end, remaining)

    def _check_open_route(self, operations: list[Operation], of: str) -> None:
        """Waits and blocking depend on the order of a job's operations, which work of no duration leaves unclear."""
        if any(operation.min_wait or operation.max_wait is not None or operation.blocking for operation in operations):
            for operation in operations:
                if min(operation.durations) == 0:
                    fault = "with any_order and waits or blocking, it has no clear place in the job's order"
                    self.faults.error(f"{operation.path}.duration", f"{fault}; give it a duration above 0", of)

    def _drop_rules_at_route_ends(self, operations: list[Operation], of: str, *, follows_jobs: bool) -> None:
        """The first operation can wait only after other jobs, and the last has no next one to block its machine for."""
        first = operations[0]
        if first.min_wait and not follows_jobs:
            reason = "a wait counts from the job's previous operation or from the jobs in `after`, and it has neither"
            self._warn_of_first_wait(first, "min_wait", reason, of)
            first.min_wait = 0.0
        if first.max_wait:
            reason = "max_wait counts from the job's previous operation, so a first operation has none"
            self._warn_of_first_wait(first, "max_wait", reason, of)
        first.max_wait = None
        operations[-1].blocking = False

    def _warn_of_first_wait(self, first: Operation, name: str, reason: str, of: str) -> None:
        if name not in self._first_waits_warned_of:
            self._first_waits_warned_of.add(name)
            self.faults.warn(f"{first.path}.{name}", reason, of)


def _alternatives_give_durations(given: v1.ShopOperation) -> bool:
    alternatives = given.alternatives[:]
    return bool(alternatives) and all(map(methodcaller("HasField", "duration"), alternatives))


def _needs_key(needs: Sequence[v1.Need]) -> tuple[bytes, ...]:
    return tuple(map(v1.Need.SerializeToString, needs[:]))

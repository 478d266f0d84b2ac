"""The rules that a conflict can name, and the conflicts that need no search."""

import math
from collections.abc import Iterator
from typing import Any

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.calendars import Calendar, weekly_work
from shopwright_server.problems.shop.data import Job, Needs, Operation, ShopData
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.rescheduling.floor import named

_CAPACITY_TOLERANCE = 1e-12
"""A need passes a capacity only by more than this share of it, so that float noise makes no conflict."""

_DEADLINE_SLACKS = 2
"""Work misses a deadline only by more than so many slacks, since both times carry float noise."""


def conflict_candidates(instance: Instance) -> list[ConflictCandidate]:
    """The likeliest culprits come first, and are preferred in a conflict."""
    data = instance.data
    rules = [_deadline_rule(index, job) for index, job in enumerate(data.jobs) if job.deadline is not None]
    for operation in instance.operations:
        rules += _operation_rules(data, operation)
    rules += _job_rules(data)
    rules += _shop_rules(instance)
    rules += _machine_rules(data)
    rules += _forbidden_changeover_rules(data)
    rules += _resource_rules(data)
    return rules


def _deadline_rule(index: int, job: Job) -> ConflictCandidate:
    message = f"job {quoted(job.id)} must end by its deadline {shown(job.deadline or 0)}"
    return ConflictCandidate(f"shop.jobs[{index}].deadline", message)


def _operation_rules(data: ShopData, operation: Operation) -> Iterator[ConflictCandidate]:
    def rule(field: str, demand: str) -> ConflictCandidate:
        return ConflictCandidate(f"{operation.path}.{field}", f"{named(data, operation)} {demand}")

    if operation.pin_start is not None or operation.pin_machine is not None:
        pinned = "is pinned"
        if operation.pin_machine is not None:
            pinned += f" to machine {quoted(data.machines[operation.pin_machine].id)}"
        if operation.pin_start is not None:
            pinned += f" at {shown(operation.pin_start)}"
        yield rule("pin", pinned)
    if operation.max_wait is not None:
        yield rule("max_wait", f"may wait at most {shown(operation.max_wait or 0)}")
    if operation.min_wait > 0:
        yield rule("min_wait", f"must wait at least {shown(operation.min_wait)}")
    if operation.blocking:
        yield rule("blocking", "holds its machine until the next operation starts")


def _job_rules(data: ShopData) -> Iterator[ConflictCandidate]:
    for index, job in enumerate(data.jobs):
        if job.release:
            message = f"job {quoted(job.id)} is released at {shown(job.release)}"
            yield ConflictCandidate(f"shop.jobs[{index}].release", message)
        if job.after:
            others = ", ".join(quoted(data.jobs[other].id) for other in job.after)
            yield ConflictCandidate(f"shop.jobs[{index}].after", f"job {quoted(job.id)} must wait for {others}")


def _shop_rules(instance: Instance) -> Iterator[ConflictCandidate]:
    data = instance.data
    if instance.floor.frozen:
        yield ConflictCandidate("shop.frozen_until", f"the previous plan is frozen until {shown(data.frozen_until)}")
    if data.same_sequence:
        yield ConflictCandidate("shop.same_sequence", "all machines must take the jobs in one order")


def _machine_rules(data: ShopData) -> Iterator[ConflictCandidate]:
    for index, machine in enumerate(data.machines):
        path = f"shop.machines[{index}]"
        name = f"machine {quoted(machine.id)}"
        for number, (start, end) in enumerate(machine.availability.downtimes):
            message = f"{name} is down from {shown(start)} to {shown(end)}"
            yield ConflictCandidate(f"{path}.downtimes[{number}]", message)
        if calendar := machine.availability.calendar:
            yield _calendar_rule(path, name, calendar)
        if machine.table:
            yield ConflictCandidate(f"{path}.setup_table", f"{name} needs the changeovers of its setup table")


def _forbidden_changeover_rules(data: ShopData) -> Iterator[ConflictCandidate]:
    for table in data.tables:
        for number, ((before, after), changeover) in enumerate(table.listed.items()):
            if changeover.forbidden:
                message = f"family {quoted(after)} may not follow {quoted(before)}"
                yield ConflictCandidate(f"shop.setup_tables[{table.place}].setups[{number}].forbidden", message)


def _resource_rules(data: ShopData) -> Iterator[ConflictCandidate]:
    for index, resource in enumerate(data.resources):
        path = f"shop.resources[{index}]"
        name = f"resource {quoted(resource.id)}"
        yield ConflictCandidate(f"{path}.capacity", f"there is only {shown(resource.capacity)} of {name}")
        if resource.calendar:
            yield _calendar_rule(path, name, resource.calendar)


def _calendar_rule(path: str, name: str, calendar: Calendar) -> ConflictCandidate:
    """`path` and `name` are those of a machine or a resource."""
    return ConflictCandidate(f"{path}.calendar", f"{name} works only by calendar {quoted(calendar.id)}")


def remove_rules(shop: v1.Shop, rules: frozenset[ConflictCandidate]) -> None:
    """Changes `shop` so that the rules no longer bind. A rule's field says what to clear."""
    for rule in rules:
        _, *parents, name = rule.field.split(".")
        owner: Any = shop
        for parent in parents:
            owner = _list_item(owner, parent)

        if name.startswith("downtimes"):
            # It is emptied and not removed, so that the other downtimes keep their indices.
            downtime = _list_item(owner, name)
            downtime.Clear()
            downtime.end = 0
        elif name == "capacity":
            owner.capacity = _ample_capacity(shop, owner.id)
        else:
            _clear_field(owner, name)


def _list_item(message: Any, path_part: str) -> Any:
    """Follows one part of a field's path, such as `jobs[3]`."""
    field, _, index = path_part.rstrip("]").partition("[")
    return getattr(message, field)[int(index)]


def _ample_capacity(shop: v1.Shop, resource_id: str) -> int:
    """A capacity with which all operations, and a changeover on every machine, could run at once."""
    needs = [need for job in shop.jobs for operation in job.operations for need in operation.needs]
    for table in shop.setup_tables:
        needs += list(table.needs) * len(shop.machines)
    return sum(math.ceil(need.amount) + 1 for need in needs if need.resource == resource_id)


def _clear_field(message: Any, name: str) -> None:
    """Clears a field, with the field that gives it as a date and any field that is not valid without it."""
    fields = [name, f"{name}_at"]
    if name == "setup_table":
        fields.append("initial_family")
    for field in fields:
        if field in message.DESCRIPTOR.fields_by_name:
            message.ClearField(field)


def obvious_conflict(instance: Instance) -> v1.Conflict | None:
    """Looks for an operation or a job that must be planned, and would not fit even in an empty shop."""
    optional = _optional_jobs(instance.data)
    return _operation_that_never_fits(instance, optional) or _job_too_long_for_its_deadline(instance, optional)


def _optional_jobs(data: ShopData) -> set[int]:
    """The jobs that may be rejected, and those that would be left out with them."""
    optional = set[int]()
    for index in data.job_order:
        job = data.jobs[index]
        if job.rejection_cost is not None or optional.intersection(job.after):
            optional.add(index)
    return optional


def _operation_that_never_fits(instance: Instance, optional_jobs: set[int]) -> v1.Conflict | None:
    if not instance.data.calendars and not instance.data.resources:
        return None
    longest_that_fits: dict[object, float] = {}
    for operation in instance.operations:
        # Operations of one kind differ only in their first duration, and a shorter one fits where a longer one does.
        duration = operation.durations[0]
        kind = (operation.machines, operation.pin_machine, operation.durations[1:], operation.needs, operation.pausable)
        if operation.job in optional_jobs or duration <= longest_that_fits.get(kind, -1.0):
            continue
        if rules := _why_it_never_fits(instance, operation):
            findings = [v1.Finding(field=rule.field, message=rule.message) for rule in rules]
            return v1.Conflict(items=findings, minimal=len(rules) == 1)
        longest_that_fits[kind] = duration
    return None


def _job_too_long_for_its_deadline(instance: Instance, optional_jobs: set[int]) -> v1.Conflict | None:
    data = instance.data
    for index, job in enumerate(data.jobs):
        if job.deadline is None or index in optional_jobs or instance.floor.last_started(job):
            continue
        work = sum(min(operation.durations) for operation in job.operations)
        if data.now + work > job.deadline + _DEADLINE_SLACKS * slack(job.deadline):
            rule = _deadline_rule(index, job)
            since = f" from now, which is {shown(data.now)}" if data.now else ""
            message = f"{rule.message}, but its operations alone take {shown(work)}{since}"
            return v1.Conflict(items=[v1.Finding(field=rule.field, message=message)], minimal=True)
    return None


def _why_it_never_fits(instance: Instance, operation: Operation) -> list[ConflictCandidate]:
    """Returns no rules for an operation that fits somewhere."""
    if not min(operation.duration_on(machine) for machine in operation.allowed):
        return []
    return _too_little_capacity(instance.data, operation) or _too_little_working_time(instance, operation)


def _too_little_capacity(data: ShopData, operation: Operation) -> list[ConflictCandidate]:
    for index, amount, _ in operation.needs:
        resource = data.resources[index]
        if amount > resource.capacity * (1 + _CAPACITY_TOLERANCE):
            needs = f"needs {shown(amount)} of resource {quoted(resource.id)}"
            message = f"{named(data, operation)} {needs}, but there is only {shown(resource.capacity)}"
            return [ConflictCandidate(f"shop.resources[{index}].capacity", message)]
    return []


def _too_little_working_time(instance: Instance, operation: Operation) -> list[ConflictCandidate]:
    data = instance.data
    horizon = instance.horizon.end
    longest_stretch = 0.0
    calendar_rules: dict[ConflictCandidate, Calendar] = {}
    for machine in operation.allowed:
        calendars = _calendars_by_rule(data, machine, operation.needs)
        if not calendars or (operation.pausable and weekly_work(data.clock, calendars.values())):
            return []
        stretch = instance.working.breaks(machine, operation.needs).longest_stretch(data.now, horizon)
        if stretch >= operation.duration_on(machine) - slack(horizon):
            return []
        longest_stretch = max(longest_stretch, stretch)
        calendar_rules |= calendars

    name = named(data, operation)
    if longest_stretch:
        field = f"{operation.path}.duration"
        takes = f"takes {shown(min(operation.durations))} and may not pause"
        message = f"{name} {takes}, but the longest stretch of working time for it is {shown(longest_stretch)}"
    else:
        field = f"{operation.path}.needs"
        message = f"{name} needs a machine and resources that never work at the same time"
    return [ConflictCandidate(field, message), *calendar_rules]


def _calendars_by_rule(data: ShopData, machine_index: int, needs: Needs) -> dict[ConflictCandidate, Calendar]:
    """The calendars of a machine and of the resources needed, each under the rule that names it."""
    calendars = {}
    machine = data.machines[machine_index]
    if calendar := machine.availability.calendar:
        rule = _calendar_rule(f"shop.machines[{machine_index}]", f"machine {quoted(machine.id)}", calendar)
        calendars[rule] = calendar
    for index, *_ in needs:
        resource = data.resources[index]
        if resource.calendar:
            rule = _calendar_rule(f"shop.resources[{index}]", f"resource {quoted(resource.id)}", resource.calendar)
            calendars[rule] = resource.calendar
    return calendars

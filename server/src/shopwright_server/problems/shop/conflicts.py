"""The rules that a conflict can name, and how each is left out."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.calendars import Calendar
from shopwright_server.problems.shop.data import Operation, ShopData
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.rescheduling.floor import named
from shopwright_server.repeats import listed

_MOST_OF_A_KIND = 6
"""More rules of one kind than this make one item together, so that a conflict stays short."""


class Kind(Enum):
    """A kind of rule says what several such rules ask, in words that follow their number."""

    DEADLINE = "jobs must end by their deadlines"
    PIN = "operations are pinned"
    MAX_WAIT = "operations have a maximum wait"
    MIN_WAIT = "operations have a minimum wait"
    BLOCKING = "operations hold their machines until the next ones start"
    RELEASE = "jobs must wait for their releases"
    AFTER = "jobs must wait for other jobs"
    RUNNING = "operations are running"
    SHOP = "rules hold for the whole shop"
    DOWNTIME = "downtimes stop machines"
    MACHINE_CALENDAR = "machines work only by their calendars"
    SETUP_TABLE = "machines need the changeovers of their setup tables"
    FORBIDDEN = "changeovers are forbidden"
    CAPACITY = "resources have a limited capacity"
    RESOURCE_CALENDAR = "resources work only by their calendars"


@dataclass(frozen=True)
class Rule(ConflictCandidate):
    """A rule is a shop's conflict candidate, with what it takes to list many of them briefly."""

    kind: Kind
    owner: str
    """This is the id of the job, machine or resource that it belongs to."""
    calendar: Calendar | None = None


def by_kind(rules: Iterable[Rule]) -> dict[Kind, list[Rule]]:
    kinds = defaultdict(list)
    for rule in rules:
        kinds[rule.kind].append(rule)
    return kinds


def in_short(alike: list[Rule]) -> list[Rule]:
    """Many rules of one kind become one, with the field of the first."""
    if len(alike) <= _MOST_OF_A_KIND:
        return alike
    message = f"{len(alike):,} {alike[0].kind.value} ({listed(rule.owner for rule in alike)})"
    return [replace(alike[0], message=message)]


def conflict_candidates(instance: Instance) -> list[Rule]:
    """The rules that a request can do without. The likeliest culprits come first, and are preferred in a conflict."""
    data = instance.data
    rules = rules_of(instance, range(len(data.jobs)), range(len(data.machines)), range(len(data.resources)))

    # A job that may be left out with another would have to be planned once it no longer followed that one.
    fixed = {f"shop.jobs[{index}].after" for index in optional_jobs(data) if data.jobs[index].rejection_cost is None}
    fixed |= {f"{operation.path}.actual_start" for operation in instance.floor.started if not operation.actual}
    if instance.floor.started or data.has_previous:
        fixed.add("shop.now")
    return [rule for rule in rules if rule.field not in fixed]


def rules_of(instance: Instance, jobs: Iterable[int], machines: Iterable[int], resources: Iterable[int]) -> list[Rule]:
    """The rules of these parts and of the whole shop, with the work that is running on them."""
    data = instance.data
    jobs = sorted(jobs)
    machines = sorted(machines)
    resources = sorted(resources)

    rules = [_deadline_rule(data, index) for index in jobs if data.jobs[index].deadline is not None]
    for index in jobs:
        for operation in instance.floor.remaining(data.jobs[index]):
            rules += _operation_rules(instance, operation)
    rules += _job_rules(data, jobs)
    rules += _running_rules(instance, set(jobs), set(machines), set(resources))
    rules += _shop_rules(instance)
    rules += _machine_rules(data, machines)
    rules += _forbidden_changeover_rules(data, machines)
    rules += _resource_rules(data, resources)
    return rules


def _deadline_rule(data: ShopData, index: int) -> Rule:
    job = data.jobs[index]
    message = f"job {quoted(job.id)} must end by its deadline {data.clock.words.moment(job.deadline or 0)}"
    return Rule(f"shop.jobs[{index}].deadline", message, Kind.DEADLINE, job.id)


def _operation_rules(instance: Instance, operation: Operation) -> Iterator[Rule]:
    data = instance.data
    words = data.clock.words

    def rule(field: str, demand: str, kind: Kind) -> Rule:
        return Rule(
            f"{operation.path}.{field}", f"{named(data, operation)} {demand}", kind, data.jobs[operation.job].id
        )

    if operation.pin_start is not None or operation.pin_machine is not None:
        pinned = "is pinned"
        if operation.pin_machine is not None:
            pinned += f" to machine {quoted(data.machines[operation.pin_machine].id)}"
        if operation.pin_start is not None:
            pinned += f" at {words.moment(operation.pin_start)}"
        yield rule("pin", pinned, Kind.PIN)
    if operation.max_wait is not None and operation not in instance.lapsed:
        yield rule("max_wait", f"may wait at most {words.span(operation.max_wait)}", Kind.MAX_WAIT)
    if operation.min_wait > 0:
        yield rule("min_wait", f"must wait at least {words.span(operation.min_wait)}", Kind.MIN_WAIT)
    if operation.blocking:
        yield rule("blocking", "holds its machine until the next operation starts", Kind.BLOCKING)


def _job_rules(data: ShopData, jobs: list[int]) -> Iterator[Rule]:
    for index in jobs:
        job = data.jobs[index]
        if job.release:
            message = f"job {quoted(job.id)} is released at {data.clock.words.moment(job.release)}"
            yield Rule(f"shop.jobs[{index}].release", message, Kind.RELEASE, job.id)
        if job.after:
            message = f"job {quoted(job.id)} must wait for {listed(data.jobs[other].id for other in job.after)}"
            yield Rule(f"shop.jobs[{index}].after", message, Kind.AFTER, job.id)


def _running_rules(instance: Instance, jobs: set[int], machines: set[int], resources: set[int]) -> Iterator[Rule]:
    data = instance.data
    for operation, placement in instance.floor.started.items():
        if placement.end <= data.now:
            continue
        holds_a_resource = any(need.resource in resources for need in operation.needs)
        if operation.job in jobs or placement.machine in machines or holds_a_resource:
            where = f"on machine {quoted(data.machines[placement.machine].id)}"
            message = f"{named(data, operation)} is running {where} until {data.clock.words.moment(placement.end)}"
            yield Rule(f"{operation.path}.actual_start", message, Kind.RUNNING, data.jobs[operation.job].id)


def _shop_rules(instance: Instance) -> Iterator[Rule]:
    data = instance.data
    moment = data.clock.words.moment
    if data.now:
        yield Rule("shop.now", f"no more work can start before now, which is {moment(data.now)}", Kind.SHOP, "")
    if instance.floor.frozen:
        yield Rule("shop.frozen_until", f"the previous plan is frozen until {moment(data.frozen_until)}", Kind.SHOP, "")
    if data.same_sequence:
        yield Rule("shop.same_sequence", "all machines must take the jobs in one order", Kind.SHOP, "")


def _machine_rules(data: ShopData, machines: list[int]) -> Iterator[Rule]:
    moment = data.clock.words.moment
    for index in machines:
        machine = data.machines[index]
        path = f"shop.machines[{index}]"
        name = f"machine {quoted(machine.id)}"
        for number, (start, end) in enumerate(machine.availability.downtimes):
            if end > start:
                message = f"{name} is down from {moment(start)} to {moment(end)}"
                yield Rule(f"{path}.downtimes[{number}]", message, Kind.DOWNTIME, machine.id)
        if calendar := machine.availability.calendar:
            yield machine_calendar_rule(data, index, calendar)
        if machine.table:
            message = f"{name} needs the changeovers of its setup table"
            yield Rule(f"{path}.setup_table", message, Kind.SETUP_TABLE, machine.id)


def _forbidden_changeover_rules(data: ShopData, machines: list[int]) -> Iterator[Rule]:
    tables = dict.fromkeys(data.machines[index].table for index in machines)
    for table in filter(None, tables):
        for number, ((before, after), changeover) in enumerate(table.listed.items()):
            if changeover.forbidden:
                message = f"family {quoted(after)} may not follow {quoted(before)}"
                field = f"shop.setup_tables[{table.place}].setups[{number}].forbidden"
                yield Rule(field, message, Kind.FORBIDDEN, after)


def _resource_rules(data: ShopData, resources: list[int]) -> Iterator[Rule]:
    for index in resources:
        resource = data.resources[index]
        message = f"there is only {shown(resource.capacity)} of resource {quoted(resource.id)}"
        yield Rule(f"shop.resources[{index}].capacity", message, Kind.CAPACITY, resource.id)
        if resource.calendar:
            yield resource_calendar_rule(data, index, resource.calendar)


def machine_calendar_rule(data: ShopData, index: int, calendar: Calendar) -> Rule:
    name = data.machines[index].id
    message = f"machine {quoted(name)} works only by calendar {quoted(calendar.id)}"
    return Rule(f"shop.machines[{index}].calendar", message, Kind.MACHINE_CALENDAR, name, calendar)


def resource_calendar_rule(data: ShopData, index: int, calendar: Calendar) -> Rule:
    name = data.resources[index].id
    message = f"resource {quoted(name)} works only by calendar {quoted(calendar.id)}"
    return Rule(f"shop.resources[{index}].calendar", message, Kind.RESOURCE_CALENDAR, name, calendar)


def optional_jobs(data: ShopData) -> set[int]:
    """The jobs that may be rejected, and those that would be left out with them."""
    optional = set[int]()
    for index in data.job_order:
        job = data.jobs[index]
        if job.rejection_cost is not None or optional.intersection(job.after):
            optional.add(index)
    return optional


def remove_rules(shop: v1.Shop, instance: Instance, rules: frozenset[ConflictCandidate]) -> None:
    """Changes a copy of the instance's `shop` so that the rules no longer bind. A rule's field says what to clear."""
    # A wait that has lapsed must not come back to life when what was in its way is gone.
    for operation in instance.lapsed:
        shop.jobs[operation.job].operations[operation.position].ClearField("max_wait")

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
        elif name == "actual_start":
            owner.remaining_duration = 0
            _clear_next_wait(_list_item(shop, parents[0]))
        else:
            clear_field(owner, name)


def deadlines_to_due_dates(shop: v1.Shop) -> int:
    """Makes each deadline its job's due date, and clears all other due dates. Returns how many there were."""
    count = 0
    for job in shop.jobs:
        clear_field(job, "due")
        if job.HasField("deadline"):
            job.due = job.deadline
        elif job.HasField("deadline_at"):
            job.due_at.CopyFrom(job.deadline_at)
        else:
            continue
        clear_field(job, "deadline")
        count += 1
    return count


def _clear_next_wait(job: v1.ShopJob) -> None:
    """Running work that ends sooner must not make the next operation's maximum wait run out sooner."""
    for operation in job.operations:
        if not operation.HasField("actual_start") and not operation.HasField("actual_start_at"):
            operation.ClearField("max_wait")
            if not job.any_order:
                return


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


def clear_field(message: Any, name: str) -> None:
    """Clears a field, with the field that gives it as a date and any field that is not valid without it."""
    fields = [name, f"{name}_at"]
    if name == "setup_table":
        fields.append("initial_family")
    for field in fields:
        if field in message.DESCRIPTOR.fields_by_name:
            message.ClearField(field)

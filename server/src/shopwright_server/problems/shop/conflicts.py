"""The rules that a conflict can name, and the conflicts that need no search."""

import math
from collections.abc import Iterator
from typing import Any

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.calendars import weekly_work
from shopwright_server.problems.shop.data import Job, Operation
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.rescheduling.floor import named


def list_rules(instance: Instance) -> list[ConflictCandidate]:
    """The likeliest culprits come first, and are preferred in a conflict."""
    data = instance.data
    rules = []
    for place, job in enumerate(data.jobs):
        if job.deadline is not None:
            rules.append(_deadline(place, job))
    for operation in instance.operations:
        rules += _operation_rules(instance, operation)
    for place, job in enumerate(data.jobs):
        if job.release:
            rules.append(
                ConflictCandidate(
                    f"shop.jobs[{place}].release", f"job {quoted(job.id)} is released at {shown(job.release)}"
                )
            )
        if job.after:
            others = ", ".join(quoted(data.jobs[other].id) for other in job.after)
            rules.append(ConflictCandidate(f"shop.jobs[{place}].after", f"job {quoted(job.id)} must wait for {others}"))
    if instance.floor.frozen:
        rules.append(
            ConflictCandidate("shop.frozen_until", f"the previous plan is frozen until {shown(data.frozen_until)}")
        )
    if data.same_sequence:
        rules.append(ConflictCandidate("shop.same_sequence", "all machines must take the jobs in one order"))
    for place, machine in enumerate(data.machines):
        path = f"shop.machines[{place}]"
        name = f"machine {quoted(machine.id)}"
        for number, (start, end) in enumerate(machine.availability.downtimes):
            rules.append(
                ConflictCandidate(f"{path}.downtimes[{number}]", f"{name} is down from {shown(start)} to {shown(end)}")
            )
        if calendar := machine.availability.calendar:
            rules.append(ConflictCandidate(f"{path}.calendar", f"{name} works only by calendar {quoted(calendar.id)}"))
        if machine.table:
            rules.append(ConflictCandidate(f"{path}.setup_table", f"{name} needs the changeovers of its setup table"))
    for table in data.tables:
        for number, ((before, after), change) in enumerate(table.listed.items()):
            if change.forbidden:
                message = f"family {quoted(after)} may not follow {quoted(before)}"
                rules.append(ConflictCandidate(f"shop.setup_tables[{table.place}].setups[{number}].forbidden", message))
    for place, resource in enumerate(data.resources):
        path = f"shop.resources[{place}]"
        name = f"resource {quoted(resource.id)}"
        rules.append(ConflictCandidate(f"{path}.capacity", f"there is only {shown(resource.capacity)} of {name}"))
        if resource.calendar:
            rules.append(
                ConflictCandidate(f"{path}.calendar", f"{name} works only by calendar {quoted(resource.calendar.id)}")
            )
    return rules


def _deadline(place: int, job: Job) -> ConflictCandidate:
    return ConflictCandidate(
        f"shop.jobs[{place}].deadline", f"job {quoted(job.id)} must end by its deadline {shown(job.deadline or 0)}"
    )


def _operation_rules(instance: Instance, operation: Operation) -> Iterator[ConflictCandidate]:
    if operation.pin_start is not None or operation.pin_machine is not None:
        machine = (
            ""
            if operation.pin_machine is None
            else f" to machine {quoted(instance.data.machines[operation.pin_machine].id)}"
        )
        start = "" if operation.pin_start is None else f" at {shown(operation.pin_start)}"
        yield ConflictCandidate(f"{operation.path}.pin", f"{named(instance.data, operation)} is pinned{machine}{start}")
    for name, given, words in (
        ("max_wait", operation.max_wait is not None, f"may wait at most {shown(operation.max_wait or 0)}"),
        ("min_wait", operation.min_wait > 0, f"must wait at least {shown(operation.min_wait)}"),
        ("blocking", operation.blocking, "holds its machine until the next operation starts"),
    ):
        if given:
            yield ConflictCandidate(f"{operation.path}.{name}", f"{named(instance.data, operation)} {words}")


def without_rules(shop: v1.Shop, rules: frozenset[ConflictCandidate]) -> None:
    """Changes `shop`. A rule's field says what to clear."""
    for rule in rules:
        *way, name = rule.field.split(".")[1:]
        owner: Any = shop
        for part in way:
            field, _, index = part.rstrip("]").partition("[")
            owner = getattr(owner, field)[int(index)]
        if name.startswith("downtimes"):
            downtime = owner.downtimes[int(name.rstrip("]").partition("[")[2])]
            downtime.Clear()
            downtime.end = 0
        elif name == "capacity":
            needs = [need for job in shop.jobs for each in job.operations for need in each.needs]
            needs += [need for table in shop.setup_tables for need in table.needs for _ in shop.machines]
            owner.capacity = sum(math.ceil(need.amount) + 1 for need in needs if need.resource == owner.id)
        else:
            for field in (name, f"{name}_at", "initial_family" * (name == "setup_table")):
                if field in owner.DESCRIPTOR.fields_by_name:
                    owner.ClearField(field)


def obvious_conflict(instance: Instance) -> v1.Conflict | None:
    data = instance.data
    optional = set[int]()
    for place in data.job_order:
        job = data.jobs[place]
        if job.rejection_cost is not None or optional.intersection(job.after):
            optional.add(place)
    verdicts: dict[object, list[ConflictCandidate]] = {}
    for operation in instance.operations if data.calendars or data.resources else ():
        kind = (operation.allowed, operation.durations, operation.needs, operation.pausable)
        if operation.job not in optional and kind not in verdicts:
            verdicts[kind] = _never_fits(instance, operation)
            if verdicts[kind]:
                return v1.Conflict(
                    items=[v1.Finding(field=each.field, message=each.message) for each in verdicts[kind]],
                    minimal=len(verdicts[kind]) == 1,
                )
    for place, job in enumerate(data.jobs):
        left = instance.floor.remaining(job)
        if job.deadline is not None and place not in optional and len(left) == len(job.operations):
            work = sum(min(each.durations) for each in left)
            if data.now + work > job.deadline + 2 * slack(job.deadline):
                rule = _deadline(place, job)
                since = f" from now, which is {shown(data.now)}" if data.now else ""
                message = f"{rule.message}, but its operations alone take {shown(work)}{since}"
                return v1.Conflict(items=[v1.Finding(field=rule.field, message=message)], minimal=True)
    return None


def _never_fits(instance: Instance, operation: Operation) -> list[ConflictCandidate]:
    data = instance.data
    name = named(instance.data, operation)
    if not min(operation.duration_on(machine) for machine in operation.allowed):
        return []
    for resource, amount in operation.needs:
        if amount > data.resources[resource].capacity * (1 + 1e-12):
            has = f"there is only {shown(data.resources[resource].capacity)}"
            message = f"{name} needs {shown(amount)} of resource {quoted(data.resources[resource].id)}, but {has}"
            return [ConflictCandidate(f"shop.resources[{resource}].capacity", message)]
    longest = 0.0
    rules = dict[str, str]()
    for place in operation.allowed:
        machine = data.machines[place]
        owners = {f"shop.machines[{place}]": (f"machine {quoted(machine.id)}", machine.availability.calendar)}
        owners |= {
            f"shop.resources[{each}]": (f"resource {quoted(data.resources[each].id)}", data.resources[each].calendar)
            for each, _ in operation.needs
        }
        calendars = {f"{path}.calendar": (owner, calendar) for path, (owner, calendar) in owners.items() if calendar}
        if not calendars or (operation.pausable and weekly_work(data.clock, (each for _, each in calendars.values()))):
            return []
        stretch = instance.working.breaks(place, operation.needs).longest_stretch(data.now, instance.horizon.end)
        if stretch >= operation.duration_on(place) - slack(instance.horizon.end):
            return []
        longest = max(longest, stretch)
        rules |= {
            path: f"{owner} works only by calendar {quoted(calendar.id)}"
            for path, (owner, calendar) in calendars.items()
        }
    if longest:
        takes = f"takes {shown(min(operation.durations))} and may not pause"
        lead = ConflictCandidate(
            f"{operation.path}.duration",
            f"{name} {takes}, but the longest stretch of working time for it is {shown(longest)}",
        )
    else:
        lead = ConflictCandidate(
            f"{operation.path}.needs", f"{name} needs a machine and resources that never work at the same time"
        )
    return [lead, *(ConflictCandidate(path, message) for path, message in rules.items())]

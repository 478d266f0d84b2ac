"""Finds an operation that must be planned, and would not fit even in an empty shop."""

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.plant.breaks import slack
from shopwright_server.plant.calendars import weekly_work
from shopwright_server.problems.shop.conflicts import Rule, machine_calendar_rule, optional_jobs, resource_calendar_rule
from shopwright_server.problems.shop.data import Needs, Operation, ShopData
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.rescheduling.floor import named

_CAPACITY_TOLERANCE = 1e-12
"""A need passes a capacity only by more than this share of it, so that float noise makes no conflict."""


def operation_that_never_fits(instance: Instance) -> v1.Conflict | None:
    if not instance.data.calendars and not instance.data.resources:
        return None
    optional = optional_jobs(instance.data)
    longest_that_fits: dict[object, float] = {}
    for operation in instance.operations:
        # Operations of one kind differ only in their first duration, and a shorter one fits where a longer one does.
        duration = operation.durations[0]
        kind = (operation.machines, operation.pin_machine, operation.durations[1:], operation.needs, operation.pausable)
        if operation.job in optional or duration <= longest_that_fits.get(kind, -1.0):
            continue
        if rules := _why_it_never_fits(instance, operation):
            findings = [v1.Finding(field=rule.field, message=rule.message) for rule in rules]
            return v1.Conflict(items=findings, minimal=len(rules) == 1)
        longest_that_fits[kind] = duration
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
    calendar_rules: list[Rule] = []
    for machine in operation.allowed:
        rules = _calendar_rules(data, machine, operation.needs)
        calendars = [rule.calendar for rule in rules if rule.calendar]
        if not calendars or (operation.pausable and weekly_work(data.clock, calendars)):
            return []
        stretch = instance.working.breaks(machine, operation.needs).longest_stretch(data.now, horizon)
        if stretch >= operation.duration_on(machine) - slack(horizon):
            return []
        longest_stretch = max(longest_stretch, stretch)
        calendar_rules += rules

    name = named(data, operation)
    span = data.clock.words.span
    if longest_stretch:
        field = f"{operation.path}.duration"
        takes = f"takes {span(min(operation.durations))} and may not pause"
        message = f"{name} {takes}, but the longest stretch of working time for it is {span(longest_stretch)}"
    else:
        field = f"{operation.path}.needs"
        message = f"{name} needs a machine and resources that never work at the same time"
    return [ConflictCandidate(field, message), *dict.fromkeys(calendar_rules)]


def _calendar_rules(data: ShopData, machine: int, needs: Needs) -> list[Rule]:
    """The rules that name the calendars of a machine and of the resources needed."""
    rules = []
    if calendar := data.machines[machine].availability.calendar:
        rules.append(machine_calendar_rule(data, machine, calendar))
    for need in needs:
        if calendar := data.resources[need.resource].calendar:
            rules.append(resource_calendar_rule(data, need.resource, calendar))
    return rules

"""Turns a proof into a conflict: the rules that add to its shortfall, in the planner's words."""

import math
from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from shopwright import v1
from shopwright_server.plant.calendars import Calendar, week
from shopwright_server.problems.shop.conflicts import Kind, Rule, by_kind, in_short, rules_of
from shopwright_server.problems.shop.infeasibility.proofs import Proof
from shopwright_server.problems.shop.infeasibility.relaxed import Plant, RelaxedShop, Shortfall

_MOST_STEPS = 12_000
_STEPS_PER_TEST = 20
"""Rules are tried for leaving out until so many operations have been timed, which takes about a fifth of a second.
Setting up a test costs about as much as timing a few."""

_MOST_HOLIDAYS = 5
"""A calendar's item names at most so many holidays, which covers a long weekend or a week."""

_BISECTIONS = 40
"""So many halvings of a week find the shortest possible wait to all the digits that a message shows."""

_OF_MACHINES = (Kind.DOWNTIME, Kind.MACHINE_CALENDAR, Kind.SETUP_TABLE)
_EPOCH = datetime(1970, 1, 1)


def explain(plant: Plant, proof: Proof) -> v1.Conflict:
    rules = _needed(plant, proof, _rules_involved(plant, proof))
    fields = frozenset(rule.field for rule in rules)
    # The figures are those of the durations as given, without the little that the checker lets them stretch.
    shortfall = proof.test(RelaxedShop(plant, fields, stretch=1.0)) or proof.shortfall
    text = shortfall.text
    if shortfall.amount == math.inf:
        text += _longer_wait_needed(plant, proof, fields)

    rules.sort(key=lambda rule: rule.field != shortfall.field)
    items = list(_items(plant, rules, shortfall))
    items[0].message += f", but {text}"
    return v1.Conflict(items=items)


def _rules_involved(plant: Plant, proof: Proof) -> list[Rule]:
    operations = [operation for job in proof.jobs for operation in plant.floor.remaining(plant.data.jobs[job])]
    machines = {machine for allowed in {operation.machines for operation in operations} for machine in allowed}
    resources = {need.resource for operation in operations for need in operation.needs}
    rules = rules_of(plant.instance, proof.jobs, machines | proof.machines, resources)
    return [rule for rule in rules if rule.kind not in (Kind.BLOCKING, Kind.FORBIDDEN)]


def _needed(plant: Plant, proof: Proof, rules: list[Rule]) -> list[Rule]:
    """Leaves out the rules without which the shortfall is just as large: whole kinds first, and then ever fewer."""
    kept = frozenset(rule.field for rule in rules)
    untried = deque(_first_groups(plant, proof, rules))
    operations = sum(len(plant.data.jobs[job].operations) for job in proof.jobs)
    if 2 * operations > _MOST_STEPS:
        return rules

    # The proof's own jobs may fall short by another amount than they did among all the others.
    shop = RelaxedShop(plant, kept)
    known = proof.test(shop) or proof.shortfall
    steps = shop.steps
    while untried and steps + operations <= _MOST_STEPS:
        fields = untried.popleft()
        shop = RelaxedShop(plant, kept.difference(fields))
        found = proof.test(shop)
        steps += shop.steps + _STEPS_PER_TEST
        if found and _is_as_large(found, known, plant.tolerance):
            kept = kept.difference(fields)
        elif len(fields) > 1:
            middle = len(fields) // 2
            untried += [fields[middle:], fields[:middle]]
    return [rule for rule in rules if rule.field in kept]


def _first_groups(plant: Plant, proof: Proof, rules: list[Rule]) -> Iterator[list[str]]:
    """The fields of each kind of rule. Those of an overload's own machines, which it is likely to need, stand apart."""
    own = {plant.data.machines[machine].id for machine in proof.machines}
    for kind, alike in reversed(by_kind(rules).items()):
        groups = defaultdict(list)
        for rule in alike:
            groups[kind in _OF_MACHINES and rule.owner in own].append(rule.field)
        yield from groups.values()


def _is_as_large(found: Shortfall, known: Shortfall, tolerance: float) -> bool:
    return found.field == known.field and math.isclose(found.amount, known.amount, abs_tol=tolerance)


def _items(plant: Plant, rules: list[Rule], shortfall: Shortfall) -> Iterator[v1.Finding]:
    """An item for many rules has the field of the first of them. The rule that falls short always has its own."""
    for alike in by_kind(rules).values():
        if alike[0].field == shortfall.field:
            yield v1.Finding(field=shortfall.field, message=alike.pop(0).message)
        items = in_short(alike)
        for item in items:
            holidays = _holidays(plant, alike if len(items) == 1 else [item], shortfall)
            yield v1.Finding(field=item.field, message=item.message + holidays)


def _holidays(plant: Plant, rules: list[Rule], shortfall: Shortfall) -> str:
    """Names the holidays of these rules' calendars that take working time from the shortfall's span."""
    calendars = {rule.calendar for rule in rules if rule.calendar}
    since = plant.data.clock.words.local(shortfall.since)
    until = plant.data.clock.words.local(shortfall.until)
    if not calendars or since is None or until is None:
        return ""
    first = since.replace(tzinfo=None)
    last = until.replace(tzinfo=None)
    days = sorted({day for calendar in calendars for day in _holidays_between(calendar, first, last)})
    if not days:
        return ""
    dates = ", ".join(day.isoformat() for day in days[:_MOST_HOLIDAYS])
    if len(days) > _MOST_HOLIDAYS:
        dates += f" and {len(days) - _MOST_HOLIDAYS} more days"
    return f", and {dates} is a holiday" if len(days) == 1 else f", and {dates} are holidays"


def _holidays_between(calendar: Calendar, since: datetime, until: datetime) -> Iterator[date]:
    """The holidays that have a shift which would have ended after the first local time, and begin before the other."""
    for holiday in calendar.holidays:
        midnight = _EPOCH + timedelta(days=holiday)
        ends = [end for weekday, _, end in calendar.shifts if weekday == midnight.weekday()]
        if ends and midnight < until and (since - midnight).total_seconds() < max(ends):
            yield midnight.date()


def _longer_wait_needed(plant: Plant, proof: Proof, fields: frozenset[str]) -> str:
    """Says by how much the maximum waits of a job that never fits are too short, if a week more would do."""

    def never_fits(longer_wait: float) -> bool:
        return proof.test(RelaxedShop(plant, fields, stretch=1.0, longer_wait=longer_wait)) is not None

    too_little = 0.0
    enough = week(plant.data.clock)
    if never_fits(enough):
        return ""
    for _ in range(_BISECTIONS):
        middle = (too_little + enough) / 2
        if never_fits(middle):
            too_little = middle
        else:
            enough = middle
    return f"; it would have to wait {plant.data.clock.words.span(enough + plant.tolerance)} longer"

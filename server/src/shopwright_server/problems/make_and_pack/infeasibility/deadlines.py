"""Finds the deadlines that cannot be met, and names the rules that this depends on."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from shopwright import v1
from shopwright_server.checking import exceeds
from shopwright_server.engine.given_limits import GivenLimit
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.calendars import BreakFinder
from shopwright_server.problems.make_and_pack.conflicts import Kind, Rule, rules_of, without_rules
from shopwright_server.problems.make_and_pack.data import FIELD, Order, PackData
from shopwright_server.problems.make_and_pack.infeasibility.loads import overloads
from shopwright_server.problems.make_and_pack.infeasibility.windows import Shortfall, Windows
from shopwright_server.problems.make_and_pack.read import read_make_and_pack
from shopwright_server.problems.make_and_pack.sizes import Sizes, find_sizes
from shopwright_server.repeats import listed

# A conflict has an item for each of so many rules of one kind. Any more share one item, so that it stays short.
_MOST_OF_A_KIND = 4
# Leaving a rule out means reading the request again. Single rules are tried until so many orders have been read.
_MOST_ORDERS_READ = 200


class Deadline(NamedTuple):
    """A Deadline is the time by which an order must end."""

    time: float
    limit: GivenLimit | None
    """The objective's limit that sets it, unless it is the order's own."""


def find_deadlines(plant: PackData, limits: Sequence[GivenLimit], horizon: float) -> dict[int, Deadline]:
    """Gives each order's earliest deadline by the order's index. Those past the horizon cannot bind."""
    deadlines = {}
    for number, order in enumerate(plant.orders):
        times = [(order.deadline, None), *((_latest_end(order, limit.metric, limit.value), limit) for limit in limits)]
        binding = [Deadline(time, limit) for time, limit in times if time is not None and time <= horizon]
        if binding:
            deadlines[number] = min(binding, key=lambda deadline: deadline.time)
    return deadlines


def _latest_end(order: Order, metric: Metric, limit: float) -> float | None:
    """The time after which this order alone would take the metric past its limit."""
    if metric == Metric.MAKESPAN:
        return limit
    if order.due is None or limit < 0:
        return None
    if metric == Metric.MAX_TARDINESS:
        return order.due + limit
    if metric == Metric.TOTAL_TARDINESS and order.weight:
        return order.due + limit / order.weight
    if metric == Metric.TARDY_JOBS and exceeds(order.weight, limit):
        return order.due
    return None


def find_shortfalls(
    plant: PackData, sizes: Sizes, breaks: Sequence[Breaks], deadlines: Mapping[int, Deadline]
) -> Iterator[Shortfall]:
    """Orders that are late alone are reported alone, since overloads would only repeat them."""
    if deadlines:
        windows = Windows(plant, sizes, breaks, {number: deadline.time for number, deadline in deadlines.items()})
        yield from list(windows.late_alone()) or overloads(windows)


class Explanation:
    """An Explanation turns a shortfall into a conflict, of its deadlines and of each rule that adds to it."""

    def __init__(
        self, given: v1.MakeAndPack, plant: PackData, deadlines: Mapping[int, Deadline], shortfall: Shortfall
    ) -> None:
        self._given = given
        self._plant = plant
        self._deadlines = {number: deadlines[number] for number in shortfall.orders}
        self._shortfall = shortfall
        self._rules = rules_of(given, plant)
        # Speeds that are fitted to these orders alone give other figures, and those are what later tries must match.
        if len(self._deadlines) < len(deadlines):
            alike = (each for each in self._shortfalls_without(set()) if each.orders == shortfall.orders)
            self._shortfall = next(alike, shortfall)

    def conflict(self) -> v1.Conflict:
        latest_first = sorted(self._deadlines, key=lambda number: -self._deadlines[number].time)
        own = {rule.order: rule for rule in self._rules if rule.kind is Kind.DEADLINE}
        limits = {limit.field: limit for number in latest_first if (limit := self._deadlines[number].limit)}
        deadlines = [own[number] for number in latest_first if not self._deadlines[number].limit]

        items = [
            *map(self._limit_item, limits.values()),
            *_items(deadlines),
            *chain.from_iterable(map(_items, self._other_rules())),
        ]
        conflict = v1.Conflict(items=items)
        orders = [self._plant.orders[number].id for number in latest_first]
        subject = f"for {'order' if len(orders) == 1 else 'orders'} {listed(orders)}, " if limits else ""
        conflict.items[0].message += f", but {subject}{self._shortfall.text}"
        return conflict

    def _limit_item(self, limit: GivenLimit) -> v1.Finding:
        if limit.metric == Metric.TARDY_JOBS:
            return limit.finding()
        message = f"{limit.metric.label} must be at most {self._plant.clock.words.span(limit.value)}"
        return v1.Finding(field=limit.field, message=message)

    def _other_rules(self) -> list[list[Rule]]:
        """Returns the rules without which the orders would miss by less, kind by kind."""
        by_kind = [[rule for rule in self._rules if rule.kind is kind and self._may_matter(rule)] for kind in Kind]
        left_out: set[Rule] = set()
        for rules in filter(None, by_kind):
            if self._holds_without(left_out.union(rules)):
                left_out.update(rules)

        # The only rule of its kind has been tried already.
        untried = [rule for rules in by_kind if len(rules) > 1 for rule in rules if rule not in left_out]
        for rule in untried[: _MOST_ORDERS_READ // len(self._plant.orders)]:
            if self._holds_without(left_out | {rule}):
                left_out.add(rule)
        return [[rule for rule in rules if rule not in left_out] for rules in by_kind]

    def _may_matter(self, rule: Rule) -> bool:
        if rule.kind in (Kind.DEADLINE, Kind.PATH, Kind.BAN):
            return False
        if rule.downtime:
            start, end = rule.downtime
            return start < self._shortfall.end and end > self._shortfall.start
        return rule.order is None or rule.order in self._deadlines

    def _holds_without(self, rules: set[Rule]) -> bool:
        return any(shortfall.text == self._shortfall.text for shortfall in self._shortfalls_without(rules))

    def _shortfalls_without(self, rules: set[Rule]) -> Iterator[Shortfall]:
        plant = read_make_and_pack(without_rules(self._given, rules), Faults())
        finder = BreakFinder(plant.clock, 0.0, self._shortfall.end)
        breaks = [finder.breaks(machine.availability) for machine in plant.machines]
        return find_shortfalls(plant, find_sizes(plant, Faults(), loose=True), breaks, self._deadlines)


def _items(rules: list[Rule]) -> list[v1.Finding]:
    """The rules are of one kind."""
    single = rules if len(rules) <= _MOST_OF_A_KIND else rules[: _MOST_OF_A_KIND - 1]
    items = [v1.Finding(field=rule.candidate.field, message=rule.candidate.message) for rule in single]
    if others := rules[len(single) :]:
        message = f"{len(others):,} more {others[0].kind.value}: {listed(rule.subject for rule in others)}"
        items.append(v1.Finding(field=f"{FIELD}.{others[0].path[0]}", message=message))
    return items

"""Explains why demand cannot be met.

Each conflict candidate is a delivery: the rule that an item's demand up to one period is made by then.
"""

from functools import cached_property

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.periods import counted, difference_words, span_words
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import new_candidate
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns
from shopwright_server.problems.lot_sizing.shortages import ItemShortage, SharedShortage, Shortages

_MOST_LISTED = 12
"""A conflict names each of up to this many items. More would bury its cause."""
_LISTED_OF_MANY = 4
"""A conflict of more items gives their total, and names this many of those that need most."""
_MOST_MACHINES_NAMED = 3
"""A message names this many machines, and counts any others."""

_Delivery = tuple[int, int]
"""An item, and a period by which some of it is due."""


class ConflictCandidates:
    """This class lists a problem's conflict candidates, and words the conflicts that need no search."""

    def __init__(self, given: v1.LotSizing, data: LotSizingData, instance: Instance) -> None:
        self._given = given
        self._data = data
        self._instance = instance

    @cached_property
    def all(self) -> dict[ConflictCandidate, _Delivery]:
        """Earlier periods go first, so that a conflict ends at the first period that fails."""
        periods, items = np.nonzero(np.diff(self._instance.demand.due, prepend=0).T)
        means = {item: self._means_of(item) for item in set(items.tolist())}
        deliveries = zip(items.tolist(), periods.tolist(), strict=True)
        return {self._rule(item, period, means[item]): (item, period) for item, period in deliveries}

    def without_rules(self, dropped: frozenset[ConflictCandidate]) -> Ints:
        return self._due_only([delivery for rule, delivery in self.all.items() if rule not in dropped])

    def obvious_conflict(self, *, for_caller: bool) -> v1.Conflict | None:
        """Only a conflict `for_caller` is worded. It is marked minimal if a plan is found without each of its items."""
        shortage = Shortages(self._data, self._instance).first()
        if shortage is None:
            return None
        if not for_caller:
            return v1.Conflict()
        if isinstance(shortage, ItemShortage):
            rule = self._rule(shortage.item, shortage.period, self._why_short(shortage))
            return v1.Conflict(items=[v1.Finding(field=rule.field, message=rule.message)], minimal=True)
        return self._shared_conflict(shortage)

    def _why_short(self, shortage: ItemShortage) -> str:
        period, item, most, changeover_counts = shortage
        data = self._data
        machines = np.flatnonzero(data.makes[:, item])
        if not len(machines):
            return ", but no machine makes it"

        missing = self._quantity(self._instance.demand.due[item, period] - most)
        capacity = data.capacity[machines, : period + 1]
        supply = f"{self._have(machines.tolist())} a capacity of {shown(capacity.sum())} in {span_words(0, period)}"
        if changeover_counts:
            supply += ", less the changeover to it"
        step_time = self._instance.plant.step_time[machines, item, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            unrounded = np.nansum(capacity / step_time)
        if not changeover_counts and np.ceil(unrounded.round(6)) >= self._instance.demand.due[item, period]:
            supply += f", and lots are multiples of quantity_step {self._quantity(1)}"
        return f", but at most {self._quantity(most)} can be, which is {missing} too few: {supply}"

    def _shared_conflict(self, shortage: SharedShortage) -> v1.Conflict:
        is_short = shortage.culprits <= _MOST_LISTED
        total = self._total_words(shortage)
        conflict = v1.Conflict()
        if not is_short:
            field = f"machines[{shortage.machines[0]}].capacity" if len(shortage.machines) == 1 else "machines"
            conflict.items.add(field=f"lot_sizing.{field}", message=total)

        deliveries = []
        for item, need in sorted(shortage.needs[: shortage.culprits if is_short else _LISTED_OF_MANY]):
            due = self._instance.demand.due[item]
            due_since = int(due.searchsorted(due[shortage.period]))
            deliveries.append((item, due_since))
            ending = f", which takes {counted(int(need), 'lot') if shortage.in_lots else shown(need)}"
            rule = self._rule(item, due_since, ending if conflict.items else f"{ending}; {total}")
            conflict.items.add(field=rule.field, message=rule.message)
        conflict.minimal = is_short and all(self._has_plan_without(delivery, deliveries) for delivery in deliveries)
        return conflict

    def _total_words(self, shortage: SharedShortage) -> str:
        items = f"by period {shortage.period + 1}, {counted(len(shortage.needs), 'item')} need at least"
        have = self._have(shortage.machines)
        if shortage.in_lots:
            lots = counted(int(shortage.needed), "lot")
            missing = int(shortage.needed - shortage.available)
            room = f"room for {int(shortage.available):,}, one a period"
            return f"{items} {lots}, but {have} {room}, which is {missing:,} too few"
        missing_time = difference_words(shortage.needed, shortage.available)
        supply = f"{have} {shown(shortage.available)}"
        return f"{items} {shown(shortage.needed)} of capacity, but {supply}, which is {missing_time} too little"

    def _has_plan_without(self, dropped: _Delivery, deliveries: list[_Delivery]) -> bool:
        others = [delivery for delivery in deliveries if delivery != dropped]
        relaxed = self._instance.with_due(self._due_only(others))
        return new_candidate(relaxed, next(first_setup_patterns(relaxed))) is not None

    def _due_only(self, deliveries: list[_Delivery]) -> Ints:
        due = np.zeros_like(self._instance.demand.due)
        for delivery in deliveries:
            due[delivery] = self._instance.demand.due[delivery]
        return due

    def _means_of(self, item: int) -> str:
        """Returns the other half of a delivery: the machines that must make it, and what they have."""
        data = self._data
        machines = np.flatnonzero(data.makes[:, item])
        if not len(machines):
            return ", but no machine makes it"
        capacity = _range_words(data.capacity[machines].min(), data.capacity[machines].max())
        means = f"; {self._have(machines.tolist())} a capacity of {capacity} a period, for one item at a time"
        if longest := self._longest_changeovers[data.changeover_at[machines, :, item]].max():
            means += f", and a changeover to it takes up to {shown(longest)}"
        return means

    @cached_property
    def _longest_changeovers(self) -> Floats:
        return self._data.changeover_times(np.max)

    def _have(self, machines: list[int]) -> str:
        """Returns the machines' names, with the verb that follows them."""
        names = [quoted(self._given.machines[machine].id) for machine in machines[:_MOST_MACHINES_NAMED]]
        if len(machines) == 1:
            return f"machine {names[0]} has"
        if len(machines) > len(names):
            names.append(f"{len(machines) - len(names):,} more")
        return f"machines {', '.join(names[:-1])} and {names[-1]} have"

    def _rule(self, item: int, period: int, ending: str) -> ConflictCandidate:
        given = self._given.items[item]
        field = f"lot_sizing.items[{item}].demand" + (f"[{period}]" if len(given.demand) > 1 else "")
        quantity = self._quantity(self._instance.demand.due[item, period])
        delivery = f"{quantity} of item {quoted(given.id)} must be made by period {period + 1}"
        return ConflictCandidate(field, delivery + ending)

    def _quantity(self, steps: int) -> str:
        return shown(float(int(steps) * self._instance.step))


def _range_words(least: float, most: float) -> str:
    return shown(most) if least == most else f"{shown(least)} to {shown(most)}"

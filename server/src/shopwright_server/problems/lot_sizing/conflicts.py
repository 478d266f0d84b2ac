"""Explains why demand cannot be met.

Each conflict candidate is a delivery: the rule that an item's demand up to one period is made by then.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import new_candidate
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns

_MOST_TRIALS = 30
"""A conflict of more items is not tested for being minimal, since the test builds a plan without each of them."""
_SMALL_PROBLEM = 60
"""Up to this many items times periods, the general search for a conflict is quick, and may find a shorter one."""

_Delivery = tuple[int, int]
"""An item, and a period by which some of it is due."""


class _LotShortage(NamedTuple):
    """A _Crowding shows that by one period, some items need more lots than their machines can make."""

    period: int
    available: int
    """The working periods that these machines have so far. Each makes one lot."""
    needs: list[tuple[int, int]]
    """Each item, with the fewest lots that it needs so far."""


class ConflictCandidates:
    """DeliveryRules lists a problem's conflict candidates, and finds the conflicts that counting alone shows."""

    def __init__(self, given: v1.LotSizing, instance: Instance) -> None:
        self._given = given
        self._instance = instance

    @cached_property
    def all(self) -> dict[ConflictCandidate, _Delivery]:
        """Earlier periods go first, so that a conflict ends at the first period that fails."""
        periods, items = np.nonzero(np.diff(self._instance.demand.due, prepend=0).T)
        deliveries = zip(items.tolist(), periods.tolist(), strict=True)
        return {self._rule(item, period): (item, period) for item, period in deliveries}

    def without_rules(self, dropped: frozenset[ConflictCandidate]) -> Ints:
        return self._due_only([delivery for rule, delivery in self.all.items() if rule not in dropped])

    def obvious_conflict(self, *, for_caller: bool) -> v1.Conflict | None:
        """Finds the first period by which one item needs more than fits, or several need more lots than there are."""
        due = self._instance.demand.due
        most_made = self._instance.rooms.sum(axis=0).cumsum(axis=1)
        short_periods, short_items = np.nonzero((due > most_made).T)
        first_short = int(short_periods[0]) if len(short_periods) else due.shape[1]

        crowding = min(self._crowdings(until=first_short), default=None)
        if crowding:
            conflict = self._crowding_conflict(crowding, trials=_MOST_TRIALS if for_caller else 0)
            leave_to_search = for_caller and not conflict.minimal and due.size <= _SMALL_PROBLEM
            return None if leave_to_search else conflict

        if not len(short_periods):
            return None
        item = int(short_items[0])
        rule = self._rule(item, first_short)
        is_made = self._instance.plant.largest_lot[:, item].any()
        reason = f"at most {self._quantity(most_made[item, first_short])} can be" if is_made else "no machine makes it"
        return v1.Conflict(items=[v1.Finding(field=rule.field, message=f"{rule.message}, but {reason}")], minimal=True)

    def _crowdings(self, until: int) -> Iterator[_LotShortage]:
        """Yields the first crowding before period `until` of each group of machines that has one.

        The groups are each item's machines, and all the machines that make anything.
        """
        due = self._instance.demand.due[:, :until]
        rooms = self._instance.rooms[:, :, :until]
        largest_lot = np.maximum.accumulate(rooms.max(axis=0), axis=1)
        fewest_lots = -(-due // np.maximum(largest_lot, 1))
        machines_of_item = np.transpose(rooms.any(axis=2))
        working_periods = rooms.any(axis=1).cumsum(axis=1)

        for group in np.unique([*machines_of_item, machines_of_item.any(axis=0)], axis=0):
            confined_items = np.flatnonzero(~machines_of_item[:, ~group].any(axis=1))
            available = working_periods[group].sum(axis=0)
            crowded_periods = np.flatnonzero(fewest_lots[confined_items].sum(axis=0) > available)
            if not len(crowded_periods):
                continue

            # The items with the most lots go first, so that as few as possible make the conflict.
            period = int(crowded_periods[0])
            lots = fewest_lots[:, period]
            items = confined_items[np.argsort(-lots[confined_items], kind="stable")]
            fitting = int(lots[items].cumsum().searchsorted(available[period], side="right"))
            needs = [(item, int(lots[item])) for item in items[: fitting + 1].tolist()]
            yield _LotShortage(period, int(available[period]), needs)

    def _crowding_conflict(self, crowding: _LotShortage, trials: int) -> v1.Conflict:
        """The conflict is marked minimal if it has at most `trials` items, and a plan is found without each of them."""
        period, available, needs = crowding
        conflict = v1.Conflict()
        deliveries = []
        total = sum(lots for _, lots in needs)
        for item, lots in sorted(needs):
            due = self._instance.demand.due[item]
            due_since = int(due.searchsorted(due[period]))
            deliveries.append((item, due_since))
            rule = self._rule(item, due_since)
            reason = f"it needs {lots} of the {total} lots that these items need by period {period + 1}"
            message = f"{rule.message}: {reason}, and their machines have {available}"
            conflict.items.add(field=rule.field, message=message)

        if len(deliveries) <= trials:
            conflict.minimal = all(self._has_plan_without(delivery, deliveries) for delivery in deliveries)
        return conflict

    def _has_plan_without(self, dropped: _Delivery, deliveries: list[_Delivery]) -> bool:
        others = [delivery for delivery in deliveries if delivery != dropped]
        relaxed = self._instance.with_due(self._due_only(others))
        return new_candidate(relaxed, next(first_setup_patterns(relaxed))) is not None

    def _due_only(self, deliveries: list[_Delivery]) -> Ints:
        due = np.zeros_like(self._instance.demand.due)
        for delivery in deliveries:
            due[delivery] = self._instance.demand.due[delivery]
        return due

    def _rule(self, item: int, period: int) -> ConflictCandidate:
        given = self._given.items[item]
        field = f"lot_sizing.items[{item}].demand" + (f"[{period}]" if len(given.demand) > 1 else "")
        quantity = self._quantity(self._instance.demand.due[item, period])
        return ConflictCandidate(field, f"{quantity} of item {quoted(given.id)} must be made by period {period + 1}")

    def _quantity(self, steps: int) -> str:
        return shown(float(int(steps) * self._instance.step))

"""Why demand cannot be met. A rule is that an item's demand up to one period is delivered by then."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.plan import priced
from shopwright_server.problems.lot_sizing.search.construct import first_setup_patterns

_MOST_TRIALS = 30  # items in a conflict, for each of which a plan without it is looked for
_SMALL = 60  # items times periods


class DeliveryRules:
    def __init__(self, given: v1.LotSizing, instance: Instance) -> None:
        self._given = given
        self._instance = instance

    @cached_property
    def rules(self) -> dict[ConflictCandidate, tuple[int, int]]:
        """Each with its item and period. Earlier periods go first, so a conflict ends at the first that fails."""
        periods, items = np.nonzero(np.diff(self._instance.demand.due, prepend=0).T)
        return {self._rule(*place): place for place in zip(items.tolist(), periods.tolist(), strict=True)}

    def due_without(self, dropped: frozenset[ConflictCandidate]) -> Ints:
        return self._due_only([place for rule, place in self.rules.items() if rule not in dropped])

    def obvious_conflict(self, *, for_caller: bool) -> v1.Conflict | None:
        """The first period by which one item needs more than fits, or several need more lots than there are."""
        due = self._instance.demand.due
        rooms = self._instance.rooms
        most = rooms.sum(axis=0).cumsum(axis=1)
        periods, items = np.nonzero((due > most).T)
        crowded = min(self._crowded(int(periods[0]) if len(periods) else due.shape[1]), default=None)
        if crowded:
            conflict = self._crowded_conflict(*crowded, trials=_MOST_TRIALS if for_caller else 0)
            # On a small problem the search for a conflict is quick, and may find a shorter one.
            return None if for_caller and not conflict.minimal and due.size <= _SMALL else conflict
        if not len(periods):
            return None
        item = int(items[0])
        period = int(periods[0])
        rule = self._rule(item, period)
        made = self._instance.plant.largest_lot[:, item].any()
        reason = f"at most {self._quantity(most[item, period])} can be" if made else "no machine makes it"
        return v1.Conflict(items=[v1.Finding(field=rule.field, message=f"{rule.message}, but {reason}")], minimal=True)

    def _crowded(self, until: int) -> Iterator[tuple[int, int, list[tuple[int, int]]]]:
        """For groups of machines: a period, their working periods so far, and items that need more lots than that."""
        due = self._instance.demand.due[:, :until]
        rooms = self._instance.rooms[:, :, :until]
        largest = np.maximum.accumulate(rooms.max(axis=0), axis=1)
        lots = -(-due // np.maximum(largest, 1))
        makes = np.transpose(rooms.any(axis=2))
        working = rooms.any(axis=1).cumsum(axis=1)
        for group in np.unique([*makes, makes.any(axis=0)], axis=0):
            confined = np.flatnonzero(~makes[:, ~group].any(axis=1))
            available = working[group].sum(axis=0)
            for period in np.flatnonzero(lots[confined].sum(axis=0) > available)[:1].tolist():
                items = confined[np.argsort(-lots[confined, period], kind="stable")]
                count = int(lots[items, period].cumsum().searchsorted(available[period], side="right")) + 1
                yield (
                    period,
                    int(available[period]),
                    [(item, int(lots[item, period])) for item in items[:count].tolist()],
                )

    def _crowded_conflict(self, period: int, available: int, needs: list[tuple[int, int]], trials: int) -> v1.Conflict:
        conflict = v1.Conflict()
        places = []
        total = sum(lots for _, lots in needs)
        for item, lots in sorted(needs):
            due = self._instance.demand.due[item]
            places.append((item, int(due.searchsorted(due[period]))))
            rule = self._rule(*places[-1])
            reason = f"it needs {lots} of the {total} lots that these items need by period {period + 1}"
            conflict.items.add(
                field=rule.field, message=f"{rule.message}: {reason}, and their machines have {available}"
            )
        conflict.minimal = len(places) <= trials and all(
            self._has_plan([other for other in places if other != place]) for place in places
        )
        return conflict

    def _has_plan(self, places: list[tuple[int, int]]) -> bool:
        eased = self._instance.owing(self._due_only(places))
        return priced(eased, next(first_setup_patterns(eased))) is not None

    def _due_only(self, places: list[tuple[int, int]]) -> Ints:
        due = np.zeros_like(self._instance.demand.due)
        for place in places:
            due[place] = self._instance.demand.due[place]
        return due

    def _rule(self, item: int, period: int) -> ConflictCandidate:
        given = self._given.items[item]
        field = f"lot_sizing.items[{item}].demand" + (f"[{period}]" if len(given.demand) > 1 else "")
        quantity = self._quantity(self._instance.demand.due[item, period])
        return ConflictCandidate(field, f"{quantity} of item {quoted(given.id)} must be made by period {period + 1}")

    def _quantity(self, steps: int) -> str:
        return shown(float(int(steps) * self._instance.step))

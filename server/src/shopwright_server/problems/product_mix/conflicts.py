"""What a conflict in a product mix is made of."""

import math
from dataclasses import replace

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Flags
from shopwright_server.engine.linear import FIT
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.product_mix.data import MixData, whole_below


class MixRules:
    """Each kind of rule by the place of its product or resource."""

    def __init__(self, given: v1.ProductMix, mix: MixData) -> None:
        self._mix = mix
        self._least: dict[int, ConflictCandidate] = {}
        self._most: dict[int, ConflictCandidate] = {}
        self._whole: dict[int, ConflictCandidate] = {}
        for lot, product in enumerate(given.products):
            field = f"product_mix.products[{lot}]"
            name = f"product {quoted(product.id)}"
            if least := mix.min_quantity[lot]:
                self._least[lot] = ConflictCandidate(
                    f"{field}.min_quantity", f"at least {shown(least)} of {name} must be made"
                )
            if (most := mix.max_quantity[lot]) < math.inf:
                self._most[lot] = ConflictCandidate(
                    f"{field}.max_quantity", f"at most {shown(most)} of {name} may be made"
                )
            if mix.whole[lot]:
                self._whole[lot] = ConflictCandidate(f"{field}.whole_units", f"{name} is made in whole units")
        self._capacity = {
            place: ConflictCandidate(
                f"product_mix.resources[{place}].capacity",
                f"there is only {shown(each.capacity)} of resource {quoted(each.id)}",
            )
            for place, each in enumerate(given.resources)
            if mix.usage[place].any()
        }

    def all(self) -> list[ConflictCandidate]:
        return [rule for kind in (self._capacity, self._least, self._most, self._whole) for rule in kind.values()]

    def leave_out(self, rules: frozenset[ConflictCandidate], income_needed: float) -> MixData:
        """A smaller lot breaks no rule but its minimum, so a plan never needs more of one than earns all the income."""
        mix = self._mix

        def dropped(kind: dict[int, ConflictCandidate], count: int) -> Flags:
            return np.array([kind.get(place) in rules for place in range(count)], dtype=np.bool_)

        count = len(mix.income)
        needed = max(income_needed, 0.0) - np.minimum(mix.income, 0.0) @ mix.least
        return replace(
            mix,
            usage=np.where(dropped(self._capacity, len(mix.capacity))[:, None], 0.0, mix.usage),
            min_quantity=np.where(dropped(self._least, count), 0.0, mix.min_quantity),
            max_quantity=np.where(dropped(self._most, count), math.inf, mix.max_quantity),
            whole=mix.whole & ~dropped(self._whole, count),
            last_resort=np.ceil(needed / np.where(mix.income > 0, mix.income, math.inf)),
        )

    def obvious_conflict(self) -> v1.Conflict | None:
        mix = self._mix
        for lot in self._whole.keys() & self._most.keys():
            if mix.least[lot] > whole_below(mix.max_quantity[lot]):
                return _conflict([self._least[lot], self._most[lot], self._whole[lot]], minimal=True)
        for resource in np.flatnonzero(mix.usage @ mix.least > mix.capacity * (1 + FIT)).tolist():
            return self._shortage(resource)
        return None

    def _shortage(self, resource: int) -> v1.Conflict:
        """The largest needs, as far as it takes to pass the capacity."""
        mix = self._mix
        needs = mix.usage[resource] * mix.least
        room = mix.capacity[resource] * (1 + FIT)
        largest = np.argsort(-needs, kind="stable")[: np.count_nonzero(needs)]
        lots = sorted(largest[: np.searchsorted(needs[largest].cumsum(), room, side="right") + 1].tolist())
        rules = [self._capacity[resource]]
        for lot in lots:
            least = self._least[lot]
            rules.append(replace(least, message=f"{least.message}, which uses {shown(needs[lot])}"))
        rounded = [lot for lot in lots if mix.least[lot] > mix.min_quantity[lot]]
        if mix.usage[resource, lots] @ mix.min_quantity[lots] > room:
            rounded = []
        return _conflict([*rules, *(self._whole[lot] for lot in rounded)], minimal=len(rounded) <= 1)


def _conflict(rules: list[ConflictCandidate], *, minimal: bool) -> v1.Conflict:
    return v1.Conflict(items=[v1.Finding(field=rule.field, message=rule.message) for rule in rules], minimal=minimal)

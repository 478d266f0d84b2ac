"""Lists the rules of a product mix that may conflict, leaves some out, and finds conflicts that need no search."""

import math
from dataclasses import replace

import numpy as np

from shopwright import v1
from shopwright_server.checking import exceeds
from shopwright_server.engine.given_limits import GivenLimit
from shopwright_server.engine.kernels import Flags, Floats
from shopwright_server.engine.linear import FIT
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.product_mix.data import MixData, whole_below
from shopwright_server.repeats import listed

_MOST_LOTS = 8
"""A conflict has an item for each of so many lots. Any more share one item, so that it stays short."""
_EXCESS_DIGITS = 6
"""An excess has so many significant digits, which hides the noise of a subtraction."""


class ConflictCandidates:
    """MixRules holds a mix's conflict candidates, each kind by the index of its product or resource."""

    def __init__(self, given: v1.ProductMix, mix: MixData) -> None:
        self._mix = mix
        self._names = [product.id for product in given.products]
        self._least: dict[int, ConflictCandidate] = {}
        self._most: dict[int, ConflictCandidate] = {}
        self._whole: dict[int, ConflictCandidate] = {}
        for lot, product in enumerate(given.products):
            field = f"product_mix.products[{lot}]"
            name = f"product {quoted(product.id)}"
            least = mix.min_quantity[lot]
            most = mix.max_quantity[lot]
            if least:
                message = f"at least {shown(least)} of {name} must be made"
                self._least[lot] = ConflictCandidate(f"{field}.min_quantity", message)
            if most < math.inf:
                message = f"at most {shown(most)} of {name} may be made"
                self._most[lot] = ConflictCandidate(f"{field}.max_quantity", message)
            if mix.whole[lot]:
                self._whole[lot] = ConflictCandidate(f"{field}.whole_units", f"{name} is made in whole units")

        self._capacity: dict[int, ConflictCandidate] = {}
        for index, resource in enumerate(given.resources):
            if mix.usage[index].any():
                message = f"there is only {shown(resource.capacity)} of resource {quoted(resource.id)}"
                self._capacity[index] = ConflictCandidate(f"product_mix.resources[{index}].capacity", message)

    def all(self) -> list[ConflictCandidate]:
        return [rule for kind in (self._capacity, self._least, self._most, self._whole) for rule in kind.values()]

    def without_rules(self, rules: frozenset[ConflictCandidate], income_needed: float) -> MixData:
        """Returns the mix without these rules.

        That may leave a lot unbounded. A smaller lot breaks no rule but its minimum, so a plan never needs more of a
        product than earns all the needed income alone, and that becomes its bound.
        """
        mix = self._mix

        def dropped(kind: dict[int, ConflictCandidate], count: int) -> Flags:
            return np.array([kind.get(index) in rules for index in range(count)], dtype=np.bool_)

        lots = len(mix.income)
        forced_loss = np.minimum(mix.income, 0.0) @ mix.least  # This is 0 or negative.
        to_earn = max(income_needed, 0.0) - forced_loss
        return replace(
            mix,
            usage=np.where(dropped(self._capacity, len(mix.capacity))[:, None], 0.0, mix.usage),
            min_quantity=np.where(dropped(self._least, lots), 0.0, mix.min_quantity),
            max_quantity=np.where(dropped(self._most, lots), math.inf, mix.max_quantity),
            whole=mix.whole & ~dropped(self._whole, lots),
            fallback_limit=np.ceil(to_earn / np.where(mix.income > 0, mix.income, math.inf)),
        )

    def obvious_conflict(self, makespan: GivenLimit | None) -> v1.Conflict | None:
        """Finds a range of quantities that holds no whole number, or least quantities that need more than there is."""
        mix = self._mix
        for lot in self._whole.keys() & self._most.keys():
            if mix.least[lot] > whole_below(mix.max_quantity[lot]):
                return _conflict([self._least[lot], self._most[lot], self._whole[lot]], minimal=True)

        overdrawn = np.flatnonzero(mix.usage @ mix.least > mix.capacity * (1 + FIT)).tolist()
        if overdrawn:
            resource = overdrawn[0]
            return self._shortage(self._capacity[resource], mix.capacity[resource], mix.usage[resource], "")
        return self._lack_of_time(makespan) if makespan else None

    def _lack_of_time(self, limit: GivenLimit) -> v1.Conflict | None:
        """A machine takes one lot at a time, and a lot is on one machine at a time."""
        mix = self._mix
        rule = ConflictCandidate(limit.field, limit.finding().message)
        lot_times = mix.times.sum(axis=1)
        longest = int((lot_times * mix.least).argmax())
        if exceeds(lot_times[longest] * mix.least[longest], limit.value):
            only_that_lot = np.where(np.arange(len(lot_times)) == longest, lot_times, 0.0)
            return self._shortage(rule, limit.value, only_that_lot, " on the way through the machines")

        loads = mix.least @ mix.times
        busiest = int(loads.argmax())
        if not exceeds(loads[busiest], limit.value):
            return None
        where = f" on machine {quoted(mix.machines[busiest])}"
        conflict = self._shortage(rule, limit.value, mix.times[:, busiest], where)
        # Without one of the lots this machine has room, but the others may still make the rest too late.
        conflict.minimal &= len(mix.machines) == 1
        return conflict

    def _shortage(self, supply: ConflictCandidate, available: float, per_unit: Floats, where: str) -> v1.Conflict:
        """Blames the lots that need the most, as few as together need more than is available."""
        mix = self._mix
        needs = per_unit * mix.least
        room = available * (1 + FIT)
        largest_first = np.argsort(-needs, kind="stable")[: np.count_nonzero(needs)]
        fitting = np.searchsorted(needs[largest_first].cumsum(), room, side="right")
        lots = largest_first[: fitting + 1].tolist()

        needed = math.fsum(needs)
        excess = float(f"{needed - available:.{_EXCESS_DIGITS}g}")
        miss = f"the least quantities need {shown(needed)}{where}, which is {shown(excess)} too much"
        rules = [replace(supply, message=f"{supply.message}, but {miss}")]
        for lot in sorted(lots[:_MOST_LOTS]):
            least = self._least[lot]
            rules.append(replace(least, message=f"{least.message}, which uses {shown(needs[lot])}"))
        if others := lots[_MOST_LOTS:]:
            names = listed(self._names[lot] for lot in others)
            message = f"the least quantities of {names} use {shown(math.fsum(needs[others]))} more"
            rules.append(ConflictCandidate("product_mix.products", message))

        # Whole units share the blame only if the minimums would fit without being rounded up.
        if per_unit[lots] @ mix.min_quantity[lots] > room:
            return _conflict(rules, minimal=True)
        rounded_up = [self._whole[lot] for lot in sorted(lots) if mix.least[lot] > mix.min_quantity[lot]]
        return _conflict(rules + rounded_up, minimal=len(rounded_up) <= 1)


def _conflict(rules: list[ConflictCandidate], *, minimal: bool) -> v1.Conflict:
    return v1.Conflict(items=[v1.Finding(field=rule.field, message=rule.message) for rule in rules], minimal=minimal)

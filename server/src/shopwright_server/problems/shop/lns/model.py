"""The model of a part, seen from the whole shop: it takes and gives whole plans, and measures them."""

from collections.abc import Callable

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.lns.cutting import Part
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.model import ShopModel

_MAXIMA = frozenset({Metric.MAKESPAN, Metric.MAX_TARDINESS})


class PartModel:
    """A PartModel is the shop's model on a part, in which the rest of the plan adds a constant to each metric."""

    def __init__(
        self, instance: Instance, part: Part, start: Candidate[Schedule], goal: Goal, checkpoint: Callable[[], None]
    ) -> None:
        self.inner = ShopModel(part.scope(instance.breaks), instance.grids, checkpoint)
        self.cp = self.inner.cp
        self._shop = instance.arrays
        self._part = part
        self._goal = goal
        self._whole_values = start.values
        self._own_values = candidate(part.shop, part.slots).values

    def measure(self, metric: Metric) -> Measure:
        own = self.inner.measure(metric)
        whole_steps = round(self._whole_values[metric] / own.unit)
        rest = whole_steps - round(self._own_values[metric] / own.unit)
        if metric not in _MAXIMA:
            return Measure(own.expression + rest, own.unit, own.high + rest, own.low + rest)

        # With nothing to trade it for, a lower maximum in the part is progress, even if the rest still has a higher.
        if rest <= 0 or self._goal.sole_metric:
            return own
        largest = self.cp.new_int_var(whole_steps, max(whole_steps, own.high), "")
        self.cp.add(largest >= own.expression)
        return Measure(largest, own.unit, max(whole_steps, own.high))

    def hint(self, plan: Schedule) -> None:
        self.inner.hint(Schedule(self._part.narrowed(plan.slots)))

    def read(self, value: ValueOf) -> Candidate[Schedule]:
        return candidate(self._shop, self._part.widened(self.inner.read(value).plan.slots))

"""A relaxation with no sequences: how many batches and how much of each order go through each machine.

It has no cap on batches and no horizon, so it bounds all plans, and it shows quickly when machines are overloaded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.parts import Option, Total, modes_of

_sum = cp_model.LinearExpr.sum
_MOST_TERMS = 100_000  # in the constraints on groups of orders


@dataclass(frozen=True)
class _Load:
    """One order's work on one machine, which can begin no sooner than `head` and leaves at least `tail` to do."""

    order: int
    work: cp_model.LinearExprT
    head: int
    tail: int


class LoadModel:
    def __init__(self, instance: Instance) -> None:
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._orders = instance.arrays.orders
        self._options: list[list[Option]] = []
        self._loads: list[list[_Load]] = [[] for _ in instance.plant.machines]
        self._counts: list[cp_model.IntVar] = []
        self._soonest: list[int] = []
        most_work = sum(self._order(number) for number in range(len(self._orders)))
        # A later end may be counted as this one: it still keeps every constraint here.
        self._last = 2 * instance.arrays.horizon + most_work + 1
        if self._last > 2**50:
            raise OverflowError
        self._ends = [self.cp.new_int_var(soonest, self._last, "") for soonest in self._soonest]
        deadlines = self._orders["deadline"].tolist()
        for end, deadline in zip(self._ends, deadlines, strict=True):
            self.cp.add(end <= min(deadline, self._last))
        for machine, loads in enumerate(self._loads):
            for load in loads:
                self.cp.add(self._ends[load.order] >= load.head + load.work + load.tail)
            self._fit_before_deadlines(Breaks(instance.grid_breaks[machine]), loads, deadlines)

    def _order(self, number: int) -> int:
        """Returns the most work that the order can be."""
        cp = self.cp
        sizes = self._instance.sizes.orders[number]
        release = int(self._orders[number]["release"])
        quantity = int(sizes.quantity)
        count = cp.new_int_var(sizes.fewest, sizes.most, "")
        stages = [modes_of(self._instance, number, stage) for stage in range(len(self._instance.plant.stages))]
        heads = list(accumulate((min(mode.duration(mode.smallest) for mode in modes) for modes in stages), initial=0))
        options: list[Option] = []
        before: list[Option] = []
        for stage, modes in enumerate(stages):
            own = [Option(mode, cp.new_int_var(0, sizes.most, ""), cp.new_int_var(0, quantity, "")) for mode in modes]
            for option in own:
                cp.add(option.amount >= option.mode.smallest * option.count)
                cp.add(option.amount <= option.mode.largest * option.count)
            cp.add(_sum([option.count for option in own]) == count)
            cp.add(_sum([option.amount for option in own]) == quantity)
            for machine in sorted({mode.machine for mode in modes}):
                work = _sum([option.work for option in own if option.mode.machine == machine])
                self._loads[machine].append(_Load(number, work, release + heads[stage], heads[-1] - heads[stage + 1]))
            self._follow_paths(before, own)
            options = options + own
            before = own
        self._options.append(options)
        self._counts.append(count)
        self._soonest.append(release + heads[-1])
        return sum(each.mode.fixed_time * sizes.most + each.mode.unit_time * quantity for each in options)

    def _follow_paths(self, earlier: list[Option], later: list[Option]) -> None:
        """A machine gets no more than its permitted sources make, and makes no more than its permitted targets get."""
        open_paths = self._instance.arrays.open_paths
        for own, others, is_open in ((earlier, later, open_paths), (later, earlier, open_paths.T)):
            for machine in sorted({option.mode.machine for option in own}):
                linked = [option for option in others if is_open[machine, option.mode.machine]]
                if len(linked) < len(others):
                    here = [option for option in own if option.mode.machine == machine]
                    self.cp.add(_sum([each.count for each in here]) <= _sum([each.count for each in linked]))
                    self.cp.add(_sum([each.amount for each in here]) <= _sum([each.amount for each in linked]))

    def _thinned(self, values: Sequence[int], most: int) -> list[int]:
        """The largest, and evenly spread others."""
        distinct = sorted(set(values), reverse=True)
        return distinct[:: len(distinct) // max(most, 1) + 1]

    def _groups(self, loads: list[_Load]) -> int:
        return _MOST_TERMS // (len(self._loads) * max(len(loads), 1))

    def _fit_before_deadlines(self, breaks: Breaks, loads: list[_Load], deadlines: list[int]) -> None:
        """The work that must lie between two moments fits into the working time between them."""
        limited = [(load, deadlines[load.order] - load.tail) for load in loads if deadlines[load.order] < NEVER]
        groups = self._groups(loads)
        opens = [-each for each in self._thinned([-load.head for load, _ in limited], int(groups**0.5))]
        for first in opens:
            for last in self._thinned([end for _, end in limited], groups // len(opens)):
                if inside := [load.work for load, end in limited if load.head >= first and end <= last]:
                    self.cp.add(_sum(inside) <= max(round(breaks.worked(first, last)), 0))

    def beyond(self, counts: Sequence[int], horizon: int | None) -> None:
        """Keeps only the plans in which some order has more batches than its count, or ends after the horizon."""
        limits = [
            *zip(self._counts, counts, strict=True),
            *((end, horizon) for end in self._ends if horizon is not None),
        ]
        reasons = [self.cp.new_bool_var("") for _ in limits]
        for reason, (variable, most) in zip(reasons, limits, strict=True):
            self.cp.add(variable > most).only_enforce_if(reason)
        self.cp.add_bool_or(reasons)

    def measure(self, metric: Metric) -> Measure:
        """No more than the plan's true value. Earliness and changeovers count as 0."""
        total = Total()
        if metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS):
            dues = [0] * len(self._orders) if metric == Metric.MAKESPAN else self._orders["due"].tolist()
            total.add(1, *self._lateness(dues))
        elif metric == Metric.TOTAL_TARDINESS:
            total.add(1, *self._tardiness())
        for number, options in enumerate(self._options):
            sizes = self._instance.sizes.orders[number]
            weight = int(self._orders[number]["weight"])
            for option in options if metric in (Metric.TOTAL_COST, Metric.TOTAL_FLOW_TIME) else ():
                mode = option.mode
                is_cost = metric == Metric.TOTAL_COST
                total.add(mode.fixed_cost if is_cost else weight * mode.fixed_time, option.count, sizes.most)
                total.add(mode.unit_cost if is_cost else weight * mode.unit_time, option.amount, int(sizes.quantity))
            if metric == Metric.TOTAL_COMPLETION_TIME:
                total.add(weight, self._ends[number], self._last)
                total.add(weight * self._soonest[number], self._counts[number] - 1, sizes.most)
            elif metric == Metric.TARDY_JOBS and self._orders[number]["has_due"]:
                tardy = self.cp.new_bool_var("")
                self.cp.add(self._ends[number] <= int(self._orders[number]["due"])).only_enforce_if(~tardy)
                total.add(weight, tardy, 1)
        return total.measure(self._instance.unit(metric))

    def _lateness(self, dues: list[int]) -> tuple[cp_model.IntVar, int]:
        """The most that any order is late: the work that is due by some date takes its time on each machine."""
        cp = self.cp
        most = self._last - min(*dues, 0)
        late = cp.new_int_var(0, most, "")
        for end, due in zip(self._ends, dues, strict=True):
            cp.add(late >= end - min(due, self._last))
        for loads in self._loads:
            for due in self._thinned(
                [dues[each.order] for each in loads if dues[each.order] < NEVER], self._groups(loads)
            ):
                group = [load for load in loads if dues[load.order] <= due]
                around = min(load.head for load in group) + min(load.tail for load in group)
                # This holds for an unused machine too, since each order in the group takes as long as `around`.
                cp.add(late >= around + _sum([load.work for load in group]) - due)
        return late, most

    def _tardiness(self) -> tuple[cp_model.IntVar, int]:
        """At least that of each order's last batch, and at least that of the latest batch of all."""
        dated = [(order, end) for order, end in zip(self._orders, self._ends, strict=True) if order["has_due"]]
        each = Total()
        for order, end in dated:
            most = max(self._last - int(order["due"]), 0)
            late = self.cp.new_int_var(0, most, "")
            self.cp.add(late >= end - int(order["due"]))
            each.add(int(order["weight"]), late, most)
        summed = each.measure(self._instance.time.step)
        tardiness = self.cp.new_int_var(0, summed.high, "")
        self.cp.add(tardiness >= summed.expression)
        lightest = min((int(order["weight"]) for order, _ in dated), default=0)
        self.cp.add(tardiness >= lightest * self._lateness(self._orders["due"].tolist())[0])
        return tardiness, summed.high

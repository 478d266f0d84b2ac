"""Builds a relaxation with no sequences: how many batches and how much of each order go through each machine.

It has no cap on batches and no horizon, so it bounds all plans, and it shows quickly when machines are overloaded.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.kernels import Flags
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.parts import MOST_SUM, Mode, Option, Total, modes_of

_sum = cp_model.LinearExpr.sum

# The constraints on groups of orders have about this many terms at most. More would tighten the bound of a large
# plant, but slow the model down.
_MOST_TERMS = 100_000


@dataclass(frozen=True)
class _Load:
    """A Load is one order's work on one machine. It begins no sooner than `head`, and leaves at least `tail` to do."""

    order: int
    work: cp_model.LinearExprT
    head: int
    tail: int


class LoadModel:
    """A LoadModel shares each order out among the modes of each stage, and lets the loads bound the orders' ends."""

    def __init__(self, instance: Instance) -> None:
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._orders = instance.arrays.orders
        self._loads_by_machine: list[list[_Load]] = [[] for _ in instance.plant.machines]
        # These three lists are by order.
        self._options: list[list[Option]] = []
        self._counts: list[cp_model.IntVar] = []
        self._earliest_ends: list[int] = []
        for number in range(len(self._orders)):
            self._add_order(number)

        # A later end may be counted as this one: it still keeps every constraint here.
        self._latest_end = 2 * instance.arrays.horizon + self._most_work() + 1
        if self._latest_end > MOST_SUM:
            raise OverflowError
        self._ends = [self.cp.new_int_var(earliest, self._latest_end, "") for earliest in self._earliest_ends]
        deadlines = self._orders["deadline"].tolist()
        for end, deadline in zip(self._ends, deadlines, strict=True):
            self.cp.add(end <= min(deadline, self._latest_end))

        for machine, loads in enumerate(self._loads_by_machine):
            for load in loads:
                self.cp.add(self._ends[load.order] >= load.head + load.work + load.tail)
            self._fit_before_deadlines(Breaks(instance.grid_breaks[machine]), loads, deadlines)

    def _add_order(self, number: int) -> None:
        sizes = self._instance.sizes.orders[number]
        release = int(self._orders[number]["release"])
        count = self.cp.new_int_var(sizes.fewest, sizes.most, "")
        modes_by_stage = [modes_of(self._instance, number, stage) for stage in range(len(self._instance.plant.stages))]
        shortest = [min(mode.duration(mode.smallest) for mode in modes) for modes in modes_by_stage]
        time_before = list(accumulate(shortest, initial=0))

        all_options: list[Option] = []
        options_before: list[Option] = []
        for stage, modes in enumerate(modes_by_stage):
            options = self._add_options(number, modes, count)
            head = release + time_before[stage]
            tail = time_before[-1] - time_before[stage + 1]
            for machine in sorted({mode.machine for mode in modes}):
                work = _sum([option.work for option in options if option.mode.machine == machine])
                self._loads_by_machine[machine].append(_Load(number, work, head, tail))
            self._follow_paths(options_before, options)
            all_options += options
            options_before = options

        self._options.append(all_options)
        self._counts.append(count)
        self._earliest_ends.append(release + time_before[-1])

    def _add_options(self, order: int, modes: list[Mode], count: cp_model.IntVar) -> list[Option]:
        """Shares the order's `count` of batches, and its quantity, among the modes of one stage."""
        cp = self.cp
        sizes = self._instance.sizes.orders[order]
        quantity = int(sizes.quantity)
        options = [Option(mode, cp.new_int_var(0, sizes.most, ""), cp.new_int_var(0, quantity, "")) for mode in modes]
        for option in options:
            cp.add(option.amount >= option.mode.smallest * option.count)
            cp.add(option.amount <= option.mode.largest * option.count)
        cp.add(_sum([option.count for option in options]) == count)
        cp.add(_sum([option.amount for option in options]) == quantity)
        return options

    def _most_work(self) -> int:
        """Returns the work of all options with their variables at their largest."""
        work = 0
        for sizes, options in zip(self._instance.sizes.orders, self._options, strict=True):
            work += sum(option.mode.fixed_time for option in options) * sizes.most
            work += sum(option.mode.unit_time for option in options) * int(sizes.quantity)
        return work

    def _follow_paths(self, earlier: list[Option], later: list[Option]) -> None:
        """A machine makes no more than its permitted targets get, and gets no more than its permitted sources make."""
        open_paths = self._instance.arrays.open_paths
        self._limit_by_neighbours(earlier, later, open_paths)
        self._limit_by_neighbours(later, earlier, open_paths.T)

    def _limit_by_neighbours(self, options: list[Option], neighbours: list[Option], is_open: Flags) -> None:
        for machine in sorted({option.mode.machine for option in options}):
            linked = [option for option in neighbours if is_open[machine, option.mode.machine]]
            if len(linked) < len(neighbours):
                own = [option for option in options if option.mode.machine == machine]
                self.cp.add(_sum([option.count for option in own]) <= _sum([option.count for option in linked]))
                self.cp.add(_sum([option.amount for option in own]) <= _sum([option.amount for option in linked]))

    def _most_groups(self, loads: list[_Load]) -> int:
        """Returns how many constraints on groups of its loads a machine may have, within its share of the terms."""
        return _MOST_TERMS // (len(self._loads_by_machine) * max(len(loads), 1))

    def _fit_before_deadlines(self, breaks: Breaks, loads: list[_Load], deadlines: list[int]) -> None:
        """The work that must lie between two moments fits into the working time between them."""
        limited = [(load, deadlines[load.order] - load.tail) for load in loads if deadlines[load.order] < NEVER]
        if not limited:
            return

        # Each pair of an opening and a closing moment is a group. Negating the heads keeps the earliest of them.
        groups = self._most_groups(loads)
        negated_heads = [-load.head for load, _ in limited]
        openings = [-negated for negated in _thinned(negated_heads, int(groups**0.5))]
        closings = _thinned([end for _, end in limited], groups // len(openings))
        for opens in openings:
            for closes in closings:
                inside = [load.work for load, end in limited if load.head >= opens and end <= closes]
                if inside:
                    self.cp.add(_sum(inside) <= max(round(breaks.worked(opens, closes)), 0))

    def beyond(self, counts: Sequence[int], horizon: int | None) -> None:
        """Keeps only the plans in which some order has more batches than its count, or ends after the horizon."""
        limits = list(zip(self._counts, counts, strict=True))
        if horizon is not None:
            limits += [(end, horizon) for end in self._ends]
        reasons = [self.cp.new_bool_var("") for _ in limits]
        for reason, (variable, most) in zip(reasons, limits, strict=True):
            self.cp.add(variable > most).only_enforce_if(reason)
        self.cp.add_bool_or(reasons)

    def measure(self, metric: Metric) -> Measure:
        """The measure is no more than the plan's true value. Earliness and changeovers count as 0."""
        total = Total()
        if metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS):
            dues = [0] * len(self._orders) if metric == Metric.MAKESPAN else self._orders["due"].tolist()
            max_tardiness, most = self._max_tardiness(dues)
            total.add(1, max_tardiness, most)
        elif metric == Metric.TOTAL_TARDINESS:
            tardiness, most = self._total_tardiness()
            total.add(1, tardiness, most)
        else:
            for number in range(len(self._orders)):
                self._add_order_terms(total, metric, number)
        return total.measure(self._instance.unit(metric))

    def _add_order_terms(self, total: Total, metric: Metric, number: int) -> None:
        order = self._orders[number]
        sizes = self._instance.sizes.orders[number]
        weight = int(order["weight"])
        if metric == Metric.TOTAL_COST:
            for option in self._options[number]:
                total.add(option.mode.fixed_cost, option.count, sizes.most)
                total.add(option.mode.unit_cost, option.amount, int(sizes.quantity))
        elif metric == Metric.TOTAL_FLOW_TIME:
            for option in self._options[number]:
                total.add(weight * option.mode.fixed_time, option.count, sizes.most)
                total.add(weight * option.mode.unit_time, option.amount, int(sizes.quantity))
        elif metric == Metric.TOTAL_COMPLETION_TIME:
            # One batch ends with the order, and each other one no sooner than any batch of it can.
            total.add(weight, self._ends[number], self._latest_end)
            total.add(weight * self._earliest_ends[number], self._counts[number] - 1, sizes.most)
        elif metric == Metric.TARDY_JOBS and order["has_due"]:
            tardy = self.cp.new_bool_var("")
            self.cp.add(self._ends[number] <= int(order["due"])).only_enforce_if(~tardy)
            total.add(weight, tardy, 1)

    def _max_tardiness(self, dues: list[int]) -> tuple[cp_model.IntVar, int]:
        """Returns the greatest tardiness of any order, and the most that it can be.

        The work that is due by some date takes its time on each machine.
        """
        cp = self.cp
        most = self._latest_end - min(*dues, 0)
        late = cp.new_int_var(0, most, "")
        for end, due in zip(self._ends, dues, strict=True):
            cp.add(late >= end - min(due, self._latest_end))

        for loads in self._loads_by_machine:
            machine_dues = [dues[load.order] for load in loads if dues[load.order] < NEVER]
            for due in _thinned(machine_dues, self._most_groups(loads)):
                group = [load for load in loads if dues[load.order] <= due]
                head_and_tail = min(load.head for load in group) + min(load.tail for load in group)
                # This holds for an unused machine too, since each order in the group takes its head and its tail.
                cp.add(late >= head_and_tail + _sum([load.work for load in group]) - due)
        return late, most

    def _total_tardiness(self) -> tuple[cp_model.IntVar, int]:
        """Returns the weighted tardiness, and the most that it can be.

        It is at least that of all orders' last batches, and at least that of the latest batch of all.
        """
        dated = [(order, end) for order, end in zip(self._orders, self._ends, strict=True) if order["has_due"]]
        last_batches = Total()
        for order, end in dated:
            most = max(self._latest_end - int(order["due"]), 0)
            late = self.cp.new_int_var(0, most, "")
            self.cp.add(late >= end - int(order["due"]))
            last_batches.add(int(order["weight"]), late, most)
        summed = last_batches.measure(self._instance.time.step)
        tardiness = self.cp.new_int_var(0, summed.high, "")
        self.cp.add(tardiness >= summed.expression)

        least_weight = min((int(order["weight"]) for order, _ in dated), default=0)
        max_tardiness, _ = self._max_tardiness(self._orders["due"].tolist())
        self.cp.add(tardiness >= least_weight * max_tardiness)
        return tardiness, summed.high


def _thinned(values: Sequence[int], most: int) -> list[int]:
    """Returns at most `most` of the distinct values, or one if that is 0: the largest, and evenly spread others."""
    distinct = sorted(set(values), reverse=True)
    stride = len(distinct) // max(most, 1) + 1
    return distinct[::stride]

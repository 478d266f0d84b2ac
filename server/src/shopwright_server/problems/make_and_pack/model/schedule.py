"""Builds the model of Horng and Yenradee (2015) on optional intervals, choosing accelerators with the batches.

Each order has a number of slots, each of which may hold a batch. Slots are filled from the first, and start in their
order. The paper sorts them by size instead; doing both would cut off plans.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.make_and_pack.arrays import Batches, blank_batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.machines import Changeover, MachineModel
from shopwright_server.problems.make_and_pack.model.parts import BatchSlot, Mode, Option, Step, Total, modes_of
from shopwright_server.problems.make_and_pack.search.state import new_candidate

_sum = cp_model.LinearExpr.sum

_Terms = Iterator[tuple[cp_model.LinearExprT, int]]
"""Terms are the parts of a sum, each with its greatest value."""


class ScheduleModel:
    """A ScheduleModel holds the plans in which no order has more batches than its count, and all end by the horizon."""

    def __init__(self, instance: Instance, counts: Sequence[int], horizon: int) -> None:
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._horizon = horizon
        self._orders = instance.arrays.orders
        self._slots_by_order = [self._add_order(number, count) for number, count in enumerate(counts)]
        self._slots = [slot for slots in self._slots_by_order for slot in slots]
        self._machines = [
            MachineModel(self.cp, instance, machine, horizon, self._slots)
            for stage in instance.plant.stage_machines
            for machine in stage
        ]

    def _add_order(self, number: int, count: int) -> list[BatchSlot]:
        cp = self.cp
        sizes = self._instance.sizes.orders[number]
        slots = [self._add_slot(number, is_needed=index < sizes.fewest) for index in range(count)]
        cp.add(_sum([slot.size for slot in slots]) == int(sizes.quantity))
        for first, second in pairwise(slots):
            cp.add_implication(second.present, first.present)
            cp.add(first.steps[0].start <= second.steps[0].start).only_enforce_if(second.present)
        return slots

    def _add_slot(self, order: int, *, is_needed: bool) -> BatchSlot:
        cp = self.cp
        sizes = self._instance.sizes.orders[order]
        present = cp.new_constant(1) if is_needed else cp.new_bool_var("")
        allowed = [[low, min(high, int(sizes.quantity))] for low, high in sizes.ranges if low <= sizes.quantity]
        size = cp.new_int_var_from_domain(cp_model.Domain.from_intervals([[0, 0], *allowed]), "")
        steps = [self._add_step(order, stage, present, size) for stage in range(len(self._instance.plant.stages))]

        release = int(self._orders[order]["release"])
        deadline = int(self._orders[order]["deadline"])
        cp.add(steps[0].start >= release * present)
        cp.add(steps[-1].end <= min(deadline, self._horizon) * present)
        for earlier, later in pairwise(steps):
            cp.add(earlier.end <= later.start)
            self._forbid_paths(earlier, later)
        return BatchSlot(order, present, size, steps)

    def _add_step(self, order: int, stage: int, present: cp_model.IntVar, size: cp_model.IntVar) -> Step:
        cp = self.cp
        options = []
        for mode in modes_of(self._instance, order, stage):
            chosen = cp.new_bool_var("")
            amount = cp.new_int_var(0, mode.largest, "")
            cp.add(amount >= mode.smallest * chosen)
            cp.add(amount <= mode.largest * chosen)
            options.append(Option(mode, chosen, amount))
        cp.add(_sum([option.count for option in options]) == present)
        cp.add(_sum([option.amount for option in options]) == size)

        start = cp.new_int_var(0, self._horizon, "")
        end = cp.new_int_var(0, self._horizon, "")
        work = _sum([option.work for option in options])
        cp.add(end >= start + work)
        # A step lasts longer than its work only in a mode that may pause.
        no_pausing_mode = [~option.count for option in options if self._may_pause(option.mode)]
        cp.add(end <= start + work).only_enforce_if(no_pausing_mode)
        return Step(start, end, options)

    def _may_pause(self, mode: Mode) -> bool:
        has_breaks = bool(self._instance.grid_breaks[mode.machine])
        return self._instance.plant.machines[mode.machine].pausable and has_breaks and mode.takes_time

    def _forbid_paths(self, earlier: Step, later: Step) -> None:
        for source in earlier.options:
            is_open = self._instance.arrays.open_paths[source.mode.machine]
            forbidden = [target.count for target in later.options if not is_open[target.mode.machine]]
            if forbidden:
                self.cp.add_at_most_one([source.count, *forbidden])

    def measure(self, metric: Metric) -> Measure:
        total = Total()
        if metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS):
            latest, most = self._latest(metric)
            total.add(1, latest, most)
        elif metric == Metric.TOTAL_SETUP_TIME:
            for changeover in self._changeovers():
                total.add(changeover.duration, changeover.made, 1)
        elif metric == Metric.TOTAL_COST:
            self._add_costs(total)
        else:
            for order, slots in zip(self._orders, self._slots_by_order, strict=True):
                due = int(order["due"]) if order["has_due"] else None
                for term, most in self._order_terms(metric, due, slots):
                    total.add(int(order["weight"]), term, most)
        return total.measure(self._instance.unit(metric))

    def _changeovers(self) -> list[Changeover]:
        return [changeover for machine in self._machines for changeover in machine.changeovers]

    def _add_costs(self, total: Total) -> None:
        for changeover in self._changeovers():
            total.add(changeover.cost, changeover.made, 1)
        for slot in self._slots:
            for step in slot.steps:
                for option in step.options:
                    total.add(option.mode.fixed_cost, option.count, 1)
                    total.add(option.mode.unit_cost, option.amount, option.mode.largest)

    def _latest(self, metric: Metric) -> tuple[cp_model.IntVar, int]:
        """Returns the greatest tardiness, and the most that it can be. The makespan is that against due dates of 0."""
        if metric == Metric.MAKESPAN:
            dues = [0] * len(self._orders)
        else:
            dues = [min(due, self._horizon) for due in self._orders["due"].tolist()]
        most = self._horizon - min(dues)
        latest = self.cp.new_int_var(0, most, "")
        for due, slots in zip(dues, self._slots_by_order, strict=True):
            for slot in slots:
                self.cp.add(latest >= slot.steps[-1].end - due)

        if metric == Metric.MAKESPAN:
            for machine in self._machines:
                self.cp.add(latest >= machine.load)
        return latest, most

    def _order_terms(self, metric: Metric, due: int | None, slots: list[BatchSlot]) -> _Terms:
        """Yields one order's terms of a weighted metric. An empty slot has all its times at 0."""
        cp = self.cp
        ends = [slot.steps[-1].end for slot in slots]
        horizon = self._horizon
        if metric == Metric.TOTAL_COMPLETION_TIME:
            yield from ((end, horizon) for end in ends)
        elif metric == Metric.TOTAL_FLOW_TIME:
            for slot, end in zip(slots, ends, strict=True):
                flow = cp.new_int_var(0, horizon, "")
                cp.add(flow == end - slot.steps[0].start)
                yield flow, horizon
        elif due is None:
            return
        elif metric == Metric.TARDY_JOBS:
            tardy = cp.new_bool_var("")
            for end in ends:
                cp.add(end <= due).only_enforce_if(~tardy)
            yield tardy, 1
        elif metric == Metric.EARLY_JOBS:
            early = cp.new_bool_var("")
            last = cp.new_int_var(0, horizon, "")
            cp.add_max_equality(last, ends)
            cp.add(last >= due).only_enforce_if(~early)
            yield early, 1
        elif metric == Metric.TOTAL_TARDINESS:
            yield from self._deviations(slots, due, sign=1, most=horizon - due)
        else:
            yield from self._deviations(slots, due, sign=-1, most=due)

    def _deviations(self, slots: list[BatchSlot], due: int, *, sign: int, most: int) -> _Terms:
        """Yields each slot's tardiness if `sign` is 1, and its earliness if it is -1."""
        if most <= 0:
            return
        for slot in slots:
            deviation = self.cp.new_int_var(0, most, "")
            self.cp.add(deviation >= sign * (slot.steps[-1].end - due * slot.present))
            yield deviation, most

    def _filled(self, plan: Batches) -> Iterator[tuple[BatchSlot, int]]:
        """Yields each slot that the plan fills, with its batch."""
        by_start = np.argsort(plan.start[:, 0], kind="stable")
        for number, slots in enumerate(self._slots_by_order):
            batches = by_start[plan.order[by_start] == number].tolist()
            yield from zip(slots, batches, strict=False)

    def hint(self, plan: Batches) -> None:
        for slot, batch in self._filled(plan):
            self.cp.add_hint(slot.size, int(plan.size[batch]))
            for stage, step in enumerate(slot.steps):
                self.cp.add_hint(step.start, int(plan.start[batch, stage]))
                self.cp.add_hint(step.end, int(plan.end[batch, stage]))
                for option in step.options:
                    self.cp.add_hint(option.count, int(option.is_used(plan, batch, stage)))

    def keep(self, plan: Batches, free_orders: Collection[int]) -> None:
        """Makes all but the `free_orders` keep their batches, machines and sequences. Their times stay open."""
        queues: dict[int, list[tuple[int, Step]]] = {}
        for slot, batch in self._filled(plan):
            if slot.order in free_orders:
                continue
            self.cp.add(slot.size == int(plan.size[batch]))
            for stage, step in enumerate(slot.steps):
                option = next(option for option in step.options if option.is_used(plan, batch, stage))
                self.cp.add(option.count == 1)
                if option.mode.takes_time:
                    queues.setdefault(option.mode.machine, []).append((int(plan.start[batch, stage]), step))

        for queue in queues.values():
            queue.sort(key=lambda start_and_step: start_and_step[0])
            for (_, earlier), (_, later) in pairwise(queue):
                self.cp.add(earlier.end <= later.start)

    def read(self, value: ValueOf) -> Candidate[Batches]:
        slots = [slot for slot in self._slots if value(slot.present)]
        plan = blank_batches(len(slots), len(self._instance.plant.stages))
        for batch, slot in enumerate(slots):
            plan.order[batch] = slot.order
            plan.size[batch] = value(slot.size)
            for stage, step in enumerate(slot.steps):
                mode = next(option.mode for option in step.options if value(option.count))
                plan.machine[batch, stage] = mode.machine
                plan.level[batch, stage] = mode.level
                plan.start[batch, stage] = value(step.start)
                plan.end[batch, stage] = value(step.end)
        return new_candidate(self._instance, plan)

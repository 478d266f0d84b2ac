"""The model of Horng and Yenradee (2015) on optional intervals, with accelerators chosen together with the batches.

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
from shopwright_server.problems.make_and_pack.arrays import Batches
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.machines import MachineModel
from shopwright_server.problems.make_and_pack.model.parts import Option, Slot, Step, Total, modes_of
from shopwright_server.problems.make_and_pack.search.state import as_timed

_sum = cp_model.LinearExpr.sum


class ScheduleModel:
    def __init__(self, instance: Instance, counts: Sequence[int], horizon: int) -> None:
        """It holds the plans in which no order has more batches than its count, and all end by the horizon."""
        self.cp = cp_model.CpModel()
        self._instance = instance
        self._horizon = horizon
        self._orders = instance.arrays.orders
        self._slots = [self._order(number, count) for number, count in enumerate(counts)]
        self._machines = [
            MachineModel(self.cp, instance, machine, horizon, [slot for slots in self._slots for slot in slots])
            for stage in instance.plant.stage_machines
            for machine in stage
        ]

    def _order(self, number: int, count: int) -> list[Slot]:
        cp = self.cp
        sizes = self._instance.sizes.orders[number]
        release = int(self._orders[number]["release"])
        deadline = int(self._orders[number]["deadline"])
        slots = []
        for place in range(count):
            present = cp.new_constant(1) if place < sizes.fewest else cp.new_bool_var("")
            allowed = [[low, min(high, int(sizes.quantity))] for low, high in sizes.ranges if low <= sizes.quantity]
            size = cp.new_int_var_from_domain(cp_model.Domain.from_intervals([[0, 0], *allowed]), "")
            steps = [self._step(number, stage, present, size) for stage in range(len(self._instance.plant.stages))]
            cp.add(steps[0].start >= release * present)
            cp.add(steps[-1].end <= min(deadline, self._horizon) * present)
            for earlier, later in pairwise(steps):
                cp.add(earlier.end <= later.start)
                self._close_paths(earlier, later)
            slots.append(Slot(number, present, size, steps))
        cp.add(_sum([slot.size for slot in slots]) == int(sizes.quantity))
        for first, second in pairwise(slots):
            cp.add_implication(second.present, first.present)
            cp.add(first.steps[0].start <= second.steps[0].start).only_enforce_if(second.present)
        return slots

    def _step(self, order: int, stage: int, present: cp_model.IntVar, size: cp_model.IntVar) -> Step:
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
        step = Step(cp.new_int_var(0, self._horizon, ""), cp.new_int_var(0, self._horizon, ""), options)
        work = _sum([option.work for option in options])
        instance = self._instance
        cp.add(step.end >= step.start + work)
        may_pause = [
            ~option.count
            for option in options
            if instance.plant.machines[option.mode.machine].pausable
            and instance.grid_breaks[option.mode.machine]
            and option.mode.takes_time
        ]
        cp.add(step.end <= step.start + work).only_enforce_if(may_pause)
        return step

    def _close_paths(self, earlier: Step, later: Step) -> None:
        open_paths = self._instance.arrays.open_paths
        for option in earlier.options:
            if closed := [
                each.count for each in later.options if not open_paths[option.mode.machine, each.mode.machine]
            ]:
                self.cp.add_at_most_one([option.count, *closed])

    def measure(self, metric: Metric) -> Measure:
        cp = self.cp
        total = Total()
        if metric in (Metric.MAKESPAN, Metric.MAX_TARDINESS):
            total.add(1, *self._latest(metric))
        elif metric == Metric.TOTAL_SETUP_TIME:
            for change in (change for machine in self._machines for change in machine.changes):
                total.add(change.duration, change.made, 1)
        elif metric == Metric.TOTAL_COST:
            for change in (change for machine in self._machines for change in machine.changes):
                total.add(change.cost, change.made, 1)
            for option in (each for slots in self._slots for slot in slots for s in slot.steps for each in s.options):
                total.add(option.mode.fixed_cost, option.count, 1)
                total.add(option.mode.unit_cost, option.amount, option.mode.largest)
        else:
            for order, slots in zip(self._orders, self._slots, strict=True):
                due = int(order["due"]) if order["has_due"] else None
                for expression, most in self._per_order(cp, metric, due, slots):
                    total.add(int(order["weight"]), expression, most)
        return total.measure(self._instance.unit(metric))

    def _latest(self, metric: Metric) -> tuple[cp_model.IntVar, int]:
        """The makespan is the greatest tardiness against due dates of 0."""
        dues = [0 if metric == Metric.MAKESPAN else min(due, self._horizon) for due in self._orders["due"].tolist()]
        most = self._horizon - min(dues)
        latest = self.cp.new_int_var(0, most, "")
        for due, slots in zip(dues, self._slots, strict=True):
            for slot in slots:
                self.cp.add(latest >= slot.steps[-1].end - due)
        for machine in self._machines if metric == Metric.MAKESPAN else ():
            self.cp.add(latest >= machine.load)
        return latest, most

    def _per_order(
        self, cp: cp_model.CpModel, metric: Metric, due: int | None, slots: list[Slot]
    ) -> Iterator[tuple[cp_model.LinearExprT, int]]:
        """The order's terms, each with its greatest value. An empty slot has all its times at 0."""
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
        else:
            sign, most = (1, horizon - due) if metric == Metric.TOTAL_TARDINESS else (-1, due)
            for slot, end in zip(slots, ends, strict=True) if most > 0 else ():
                gap = cp.new_int_var(0, most, "")
                cp.add(gap >= sign * (end - due * slot.present))
                yield gap, most

    def _filled(self, plan: Batches) -> Iterator[tuple[Slot, int]]:
        """Each slot that the plan fills, with its batch."""
        by_start = np.argsort(plan.start[:, 0], kind="stable")
        for number, slots in enumerate(self._slots):
            yield from zip(slots, by_start[plan.order[by_start] == number].tolist(), strict=False)

    def hint(self, plan: Batches) -> None:
        for slot, batch in self._filled(plan):
            self.cp.add_hint(slot.size, int(plan.size[batch]))
            for stage, step in enumerate(slot.steps):
                self.cp.add_hint(step.start, int(plan.start[batch, stage]))
                self.cp.add_hint(step.end, int(plan.end[batch, stage]))
                for option in step.options:
                    self.cp.add_hint(option.count, int(option.is_used(plan, batch, stage)))

    def keep(self, plan: Batches, free_orders: Collection[int]) -> None:
        """Other orders keep their batches, machines and sequences. Their times stay open."""
        queues: dict[int, list[tuple[int, Step]]] = {}
        for slot, batch in self._filled(plan):
            if slot.order in free_orders:
                continue
            self.cp.add(slot.size == int(plan.size[batch]))
            for stage, step in enumerate(slot.steps):
                option = next(each for each in step.options if each.is_used(plan, batch, stage))
                self.cp.add(option.count == 1)
                if option.mode.takes_time:
                    queues.setdefault(option.mode.machine, []).append((int(plan.start[batch, stage]), step))
        for queue in queues.values():
            for (_, earlier), (_, later) in pairwise(sorted(queue, key=lambda each: each[0])):
                self.cp.add(earlier.end <= later.start)

    def read(self, value: ValueOf) -> Candidate[Batches]:
        slots = [slot for slots in self._slots for slot in slots if value(slot.present)]
        rows = []
        for step in (step for slot in slots for step in slot.steps):
            mode = next(option.mode for option in step.options if value(option.count))
            rows.append((mode.machine, mode.level, value(step.start), value(step.end)))
        orders, sizes = np.array([(slot.order, value(slot.size)) for slot in slots], dtype=np.int64).T.copy()
        by_stage = np.array(rows, dtype=np.int64).T.reshape(4, len(slots), -1).copy()
        return as_timed(self._instance, Batches(orders, sizes, *by_stage))

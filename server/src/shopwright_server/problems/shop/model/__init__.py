"""The shop in CP-SAT: an optional interval for each machine that can do an operation."""

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import NONE, SLOT
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.model.machines import add_machines
from shopwright_server.problems.shop.model.measures import Measures
from shopwright_server.problems.shop.model.variables import Variables


class ShopModel:
    def __init__(self, instance: Instance, horizon: int, time_slice: TimeSlice[Schedule]) -> None:
        self.cp = cp_model.CpModel()
        self._shop = instance.arrays
        self._variables = Variables(self.cp, instance, horizon, time_slice.checkpoint)
        self._changes = add_machines(self._variables, time_slice.checkpoint)
        self._measures = Measures(self._variables, self._changes, instance.grids)

    def measure(self, metric: Metric) -> Measure:
        return self._measures.of(metric)

    def hint(self, plan: Schedule) -> None:
        for task, (mode, start, *_) in zip(self._variables.tasks, plan.slots.tolist(), strict=True):
            if mode != NONE:
                self.cp.add_hint(task.start, start)
            for option in task.options:
                if option.own_literal:
                    self.cp.add_hint(option.chosen, option.mode == mode)

    def read(self, value: ValueOf) -> Candidate[Schedule]:
        slots = np.zeros(len(self._shop.ops), dtype=SLOT)
        for op, task in enumerate(self._variables.tasks):
            mode = next((option.mode for option in task.options if value(option.chosen)), NONE)
            slots[op] = (mode, value(task.start), value(task.end), 0, 0, 0)
        for change in self._changes:
            if value(change.arc):
                slot = slots[change.op]
                slot["setup"], slot["setup_start"], slot["setup_end"] = (
                    change.entry,
                    value(change.start),
                    value(change.end),
                )
        return candidate(self._shop, slots)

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
from shopwright_server.problems.shop.model.variables import Task, Variables


class ShopModel:
    """A ShopModel is the CP-SAT model of a shop up to a horizon, with the means to hint plans and read them back."""

    def __init__(self, instance: Instance, horizon: int, time_slice: TimeSlice[Schedule]) -> None:
        self.cp = cp_model.CpModel()
        self._shop = instance.arrays
        self._variables = Variables(self.cp, instance, horizon, time_slice.checkpoint)
        self._changes = add_machines(self._variables, time_slice.checkpoint)
        self._measures = Measures(self._variables, self._changes, instance.grids)

    def measure(self, metric: Metric) -> Measure:
        return self._measures.of(metric)

    def hint(self, plan: Schedule) -> None:
        modes = plan.slots["mode"].tolist()
        starts = plan.slots["start"].tolist()
        for task, mode, start in zip(self._variables.tasks, modes, starts, strict=True):
            if mode != NONE:
                self.cp.add_hint(task.start, start)
            for option in task.options:
                if option.own_literal:
                    self.cp.add_hint(option.chosen, option.mode == mode)

    def read(self, value: ValueOf) -> Candidate[Schedule]:
        tasks = self._variables.tasks
        slots = np.zeros(len(tasks), dtype=SLOT)
        slots["mode"] = [_chosen_mode(task, value) for task in tasks]
        slots["start"] = [value(task.start) for task in tasks]
        slots["end"] = [value(task.end) for task in tasks]

        for change in self._changes:
            if value(change.arc):
                slot = slots[change.op]
                slot["setup"] = change.entry
                slot["setup_start"] = value(change.start)
                slot["setup_end"] = value(change.end)
        return candidate(self._shop, slots)


def _chosen_mode(task: Task, value: ValueOf) -> int:
    return next((option.mode for option in task.options if value(option.chosen)), NONE)

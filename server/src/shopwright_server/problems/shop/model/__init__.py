"""The shop in CP-SAT: an optional interval for each machine that can do an operation."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate
from shopwright_server.engine.metrics import Metric
from shopwright_server.engine.records import Records
from shopwright_server.problems.shop.arrays import NONE, SLOT
from shopwright_server.problems.shop.grids import Grids
from shopwright_server.problems.shop.measure import Schedule, candidate
from shopwright_server.problems.shop.model.machines import add_machines
from shopwright_server.problems.shop.model.measures import Measures
from shopwright_server.problems.shop.model.variables import Scope, Task, Variables


class ShopModel:
    """A ShopModel is the CP-SAT model of a shop or a part of it, with the means to hint plans and read them back."""

    def __init__(self, scope: Scope, grids: Grids, checkpoint: Callable[[], None]) -> None:
        self.cp = cp_model.CpModel()
        self._shop = scope.shop
        self._variables = Variables(self.cp, scope, checkpoint)
        self._changes = add_machines(self._variables, checkpoint)
        self._measures = Measures(self._variables, self._changes, grids)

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
        self._hint_changeovers(plan.slots)

    def _hint_changeovers(self, slots: Records) -> None:
        """Hints the starts of the changeovers that have times of their own, which crews make hard to find again."""
        entries = slots["setup"].tolist()
        starts = {}
        for change in self._changes:
            if change.own_start is not None and entries[change.op] == change.entry:
                starts[change.own_start.index] = (change.own_start, int(slots["setup_start"][change.op]))
        for variable, start in starts.values():
            self.cp.add_hint(variable, start)

    def weighted_ends(self, weights: dict[int, int]) -> cp_model.LinearExprT:
        """The sum of these operations' ends, each times its weight."""
        ends = [self._variables.tasks[op].end for op in weights]
        return cp_model.LinearExpr.weighted_sum(ends, list(weights.values()))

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

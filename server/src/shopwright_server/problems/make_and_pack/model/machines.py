"""One machine in the schedule model: one step at a time, working time, and changeovers."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import FORBIDDEN, plain_entry
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.parts import Slot

_sum = cp_model.LinearExpr.sum


class Change(NamedTuple):
    """A changeover that a plan may make."""

    made: cp_model.IntVar
    duration: int
    cost: int


class _Visit(NamedTuple):
    """A step that may occupy the machine. Its times are on the machine's clock, which may stop during breaks."""

    family: int
    here: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.IntVar


def counts_working_time(instance: Instance, machine: int) -> bool:
    """True when work may pause there, so that the model needs a clock that stops. Otherwise breaks are just busy."""
    given = instance.plant.machines[machine]
    return bool(instance.grid_breaks[machine]) and (given.pausable or given.setup_table is not None)


class MachineModel:
    def __init__(
        self, cp: cp_model.CpModel, instance: Instance, number: int, horizon: int, slots: Sequence[Slot]
    ) -> None:
        self._cp = cp
        self._arrays = instance.arrays
        self._number = number
        self._horizon = horizon
        machine = instance.plant.machines[number]
        self._breaks = [(start, min(end, horizon)) for start, end in instance.grid_breaks[number] if start < horizon]
        stopping = counts_working_time(instance, number)
        intervals = [] if stopping else [cp.new_fixed_size_interval_var(a, b - a, "") for a, b in self._breaks]
        visits = []
        works = []
        for slot in slots:
            step = slot.steps[machine.stage]
            options = [each for each in step.options if each.mode.machine == number and each.mode.takes_time]
            if not options:
                continue
            here = cp.new_bool_var("")
            work = _sum([option.work for option in options])
            shortest = min(option.mode.duration(option.mode.smallest) for option in options)
            length = cp.new_int_var(shortest, max(option.mode.duration(option.mode.largest) for option in options), "")
            cp.add(here == _sum([option.count for option in options]))
            cp.add(length == work).only_enforce_if(here)
            start = step.start
            end = step.end
            if stopping:
                start = self._reading(start, here, is_end=False)
                end = self._reading(end, here, is_end=True)
            intervals.append(cp.new_optional_interval_var(start, length, end, here, ""))
            visits.append(_Visit(int(self._arrays.orders[slot.order]["family"]), here, start, end))
            works.append(work)
        cp.add_no_overlap(intervals)
        self.changes: list[Change] = []
        if machine.setup_table and visits:
            self._sequence(visits)
        self.load = _sum([*works, *(change.duration * change.made for change in self.changes)])

    def _reading(self, time: cp_model.IntVar, here: cp_model.IntVar, *, is_end: bool) -> cp_model.IntVar:
        """The working time until `time`, which must be a moment at which work can start, or end."""
        cp = self._cp
        reading = self._cp.new_int_var(0, self._horizon, "")
        picks = []
        lost = 0
        edges = [0, *(edge for span in self._breaks for edge in span), self._horizon]
        closed_at = 0
        for opens, closes in zip(edges[::2], edges[1::2], strict=True):
            lost = lost + opens - closed_at
            closed_at = closes
            if closes > opens:
                picks.append(cp.new_bool_var(""))
                cp.add_linear_constraint(time, opens + is_end, closes - 1 + is_end).only_enforce_if(picks[-1])
                cp.add(reading == time - lost).only_enforce_if(picks[-1])
        cp.add(_sum(picks) == here)
        return reading

    def _sequence(self, visits: list[_Visit]) -> None:
        """A circuit through the steps, since only direct neighbours have a changeover. Node 0 is the empty machine."""
        cp = self._cp
        changeovers = self._arrays.changeovers
        machine = self._arrays.machines[self._number]
        arcs: list[tuple[int, int, cp_model.LiteralT]] = [(0, 0, cp.new_bool_var(""))]

        def follow(source: int, family: int, free: cp_model.LinearExprT, target: int) -> None:
            visit = visits[target - 1]
            entry = plain_entry(changeovers.listed, int(machine["setup_table"]), family, visit.family)
            if (duration := int(changeovers.duration[entry])) != FORBIDDEN:
                made = cp.new_bool_var("")
                arcs.append((source, target, made))
                cp.add(visit.start >= free + duration).only_enforce_if(made)
                self.changes.append(Change(made, duration, int(changeovers.cost[entry])))

        for node, visit in enumerate(visits, 1):
            arcs += [(node, node, ~visit.here), (node, 0, cp.new_bool_var(""))]
            cp.add_implication(visit.here, ~arcs[0][2])
            follow(0, int(machine["initial_family"]), 0, node)
        for (source, visit), (target, _) in permutations(enumerate(visits, 1), 2):
            follow(source, visit.family, visit.end, target)
        cp.add_circuit(arcs)

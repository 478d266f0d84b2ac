"""Models one machine of the schedule: one step at a time, working time, and changeovers."""

from collections.abc import Sequence
from itertools import permutations
from typing import NamedTuple

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import FORBIDDEN, plain_entry
from shopwright_server.problems.make_and_pack.instance import Instance
from shopwright_server.problems.make_and_pack.model.parts import BatchSlot, Option

_sum = cp_model.LinearExpr.sum


class Changeover(NamedTuple):
    """A Changeover is one that a plan may make, with the literal that says whether it does."""

    made: cp_model.IntVar
    duration: int
    cost: int


class _Visit(NamedTuple):
    """A Visit is a step that may occupy the machine. Its times are on the machine's clock, which may stop in breaks."""

    family: int
    present: cp_model.IntVar
    start: cp_model.IntVar
    end: cp_model.IntVar
    work: cp_model.LinearExprT
    interval: cp_model.IntervalVar


def counts_working_time(instance: Instance, machine: int) -> bool:
    """Returns True when steps or changeovers may pause there, so that the model needs a clock that stops in breaks.

    Otherwise each break is just an interval that occupies the machine.
    """
    given = instance.plant.machines[machine]
    return bool(instance.grid_breaks[machine]) and (given.pausable or given.setup_table is not None)


class MachineModel:
    """A MachineModel adds one machine's constraints to the schedule model, and has its changeovers and its load."""

    def __init__(
        self, cp: cp_model.CpModel, instance: Instance, number: int, horizon: int, slots: Sequence[BatchSlot]
    ) -> None:
        self._cp = cp
        self._arrays = instance.arrays
        self._number = number
        self._horizon = horizon
        machine = instance.plant.machines[number]
        self._breaks = [(start, min(end, horizon)) for start, end in instance.grid_breaks[number] if start < horizon]
        # Work may end any moment after a break, so a relaxation lets it end just as the break does.
        self._least_after_break = 0 if instance.loose and machine.pausable else 1
        self._clock_stops = counts_working_time(instance, number)

        intervals = []
        if not self._clock_stops:
            intervals = [cp.new_fixed_size_interval_var(start, end - start, "") for start, end in self._breaks]
        visits = []
        for slot in slots:
            options = slot.steps[machine.stage].options
            own_options = [option for option in options if option.mode.machine == number and option.mode.takes_time]
            if own_options:
                visits.append(self._visit(slot, machine.stage, own_options))
        cp.add_no_overlap(intervals + [visit.interval for visit in visits])

        self.changeovers: list[Changeover] = []
        if machine.setup_table and visits:
            self._sequence(visits)
        setups = [changeover.duration * changeover.made for changeover in self.changeovers]
        self.load = _sum([*(visit.work for visit in visits), *setups])

    def _visit(self, slot: BatchSlot, stage: int, options: list[Option]) -> _Visit:
        """`options` are those by which the slot's step would occupy this machine."""
        cp = self._cp
        present = cp.new_bool_var("")
        work = _sum([option.work for option in options])
        shortest = min(option.mode.duration(option.mode.smallest) for option in options)
        longest = max(option.mode.duration(option.mode.largest) for option in options)
        length = cp.new_int_var(shortest, longest, "")
        cp.add(present == _sum([option.count for option in options]))
        cp.add(length == work).only_enforce_if(present)

        start = slot.steps[stage].start
        end = slot.steps[stage].end
        if self._clock_stops:
            start = self._working_time_until(start, present, is_end=False)
            end = self._working_time_until(end, present, is_end=True)
        interval = cp.new_optional_interval_var(start, length, end, present, "")
        return _Visit(int(self._arrays.orders[slot.order]["family"]), present, start, end, work, interval)

    def _working_time_until(self, time: cp_model.IntVar, present: cp_model.IntVar, *, is_end: bool) -> cp_model.IntVar:
        """Reads the machine's clock at `time`, which must be a moment at which work can start or, if `is_end`, end."""
        cp = self._cp
        working_time = cp.new_int_var(0, self._horizon, "")
        edges = [0, *(edge for span in self._breaks for edge in span), self._horizon]
        stretch_literals = []
        time_off = 0
        last_close = 0
        for opens, closes in zip(edges[::2], edges[1::2], strict=True):
            time_off += opens - last_close
            last_close = closes
            if closes <= opens:
                continue

            in_stretch = cp.new_bool_var("")
            if is_end:
                cp.add_linear_constraint(time, opens + self._least_after_break, closes).only_enforce_if(in_stretch)
            else:
                cp.add_linear_constraint(time, opens, closes - 1).only_enforce_if(in_stretch)
            cp.add(working_time == time - time_off).only_enforce_if(in_stretch)
            stretch_literals.append(in_stretch)
        cp.add(_sum(stretch_literals) == present)
        return working_time

    def _sequence(self, visits: list[_Visit]) -> None:
        """Adds a circuit through the visits, since only direct neighbours have a changeover.

        Node 0 is the empty machine, and the visits are the nodes from 1 on.
        """
        cp = self._cp
        changeovers = self._arrays.changeovers
        machine = self._arrays.machines[self._number]
        unused = cp.new_bool_var("")
        arcs: list[tuple[int, int, cp_model.LiteralT]] = [(0, 0, unused)]

        def add_arc(source: int, family: int, free: cp_model.LinearExprT, target: int) -> None:
            visit = visits[target - 1]
            entry = plain_entry(changeovers.listed, int(machine["setup_table"]), family, visit.family)
            duration = int(changeovers.duration[entry])
            if duration != FORBIDDEN:
                made = cp.new_bool_var("")
                arcs.append((source, target, made))
                cp.add(visit.start >= free + duration).only_enforce_if(made)
                self.changeovers.append(Changeover(made, duration, int(changeovers.cost[entry])))

        for node, visit in enumerate(visits, 1):
            is_last = cp.new_bool_var("")
            arcs.append((node, node, ~visit.present))
            arcs.append((node, 0, is_last))
            cp.add_implication(visit.present, ~unused)
            add_arc(0, int(machine["initial_family"]), 0, node)
        for (source, visit), (target, _) in permutations(enumerate(visits, 1), 2):
            add_arc(source, visit.family, visit.end, target)
        cp.add_circuit(arcs)

"""Warns of what a lot sizing request may say, but surely does not mean."""

from collections.abc import Iterator

import numpy as np

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.spelling import Spellings
from shopwright_server.plant.warnings import warn_of_idle_objective
from shopwright_server.problems.lot_sizing.arrays import IDLE
from shopwright_server.problems.lot_sizing.data import LotSizingData
from shopwright_server.problems.lot_sizing.instance import Instance
from shopwright_server.problems.lot_sizing.step import is_multiple
from shopwright_server.repeats import Remark, grouped


def warn_of_slips(
    request: v1.SolveRequest, data: LotSizingData, instance: Instance, in_use: frozenset[Metric], faults: Faults
) -> None:
    given = request.lot_sizing
    slips = _Slips(given, data, instance)
    for plural, remarks in (
        ("items", slips.demand_between_steps()),
        ("items", slips.free_lateness(counts_cost=Metric.TOTAL_COST in in_use or bool(request.options.tabu))),
        ("items", slips.misspelt_items()),
        ("machines", slips.idle_machines()),
        ("entries", slips.missing_unit_times()),
        ("entries", slips.steps_that_never_fit()),
        ("entries", slips.items_without_changeovers()),
        ("machines", slips.changeovers_that_never_fit()),
    ):
        faults.warnings += grouped(list(remarks), plural, lambda remark: remark)

    if not data.changeover_time.any():
        lack = "no changeover takes time"
        warn_of_idle_objective(faults, request.objectives, {Metric.TOTAL_SETUP_TIME}, lack, "give `changeovers`")
    costs = (data.unit_cost, data.setup_cost, data.changeover_cost, data.holding_cost, data.backlog_cost)
    if not any(map(np.any, costs)):
        warn_of_idle_objective(faults, request.objectives, {Metric.TOTAL_COST}, "nothing has a cost", "give costs")


class _Slips:
    """_Slips finds the cases of each kind of mistake."""

    def __init__(self, given: v1.LotSizing, data: LotSizingData, instance: Instance) -> None:
        self._given = given
        self._data = data
        self._instance = instance

    def demand_between_steps(self) -> Iterator[Remark]:
        """A caller who gives the step means the rounding."""
        if self._given.HasField("quantity_step"):
            return
        step = self._data.step
        for index, item in enumerate(self._given.items):
            if not all(is_multiple(quantity, step) for quantity in {item.initial_stock, *item.demand}):
                fault = f"its demand is rounded up to lots that are multiples of {shown(step)}"
                yield self._on_item(index, "demand", f"{fault}; give quantity_step for another step")

    def free_lateness(self, *, counts_cost: bool) -> Iterator[Remark]:
        data = self._data
        effect = "so a solve does not try to meet its demand before the last period"
        for index in np.flatnonzero(~self._instance.demand.punctual).tolist():
            if not data.backlog_cost[index].any():
                way_out = "leave it out if the item may not be late"
                yield self._on_item(index, "backlog_cost", f"its backlog_cost is 0, {effect}; {way_out}")
            elif not counts_cost:
                fault = f"it may be late at a cost that no objective looks at, {effect}"
                yield self._on_item(index, "backlog_cost", f"{fault}; add METRIC_TOTAL_COST to the objectives")

    def misspelt_items(self) -> Iterator[Remark]:
        """An unknown name is refused, but an export may define an item for each spelling that its tables have."""
        items = self._given.items
        is_wanted = self._data.demand.any(axis=1)
        spellings = Spellings(items[index].id for index in np.flatnonzero(is_wanted).tolist())
        for index in np.flatnonzero(~is_wanted).tolist():
            if meant := spellings.meant_by(items[index].id):
                fault = f"it has no demand, and what is said of it does not hold for {quoted(meant)}"
                yield self._on_item(index, "id", f"{fault}; did you mean {quoted(meant)}?")

    def idle_machines(self) -> Iterator[Remark]:
        for index, machine in enumerate(self._given.machines):
            if not machine.makes:
                yield self._on_machine(index, "makes", "it makes no item, so it stays idle; give `makes`")
            elif not any(machine.capacity):
                yield self._on_machine(index, "capacity", "its capacity is 0 in every period, so it stays idle")

    def missing_unit_times(self) -> Iterator[Remark]:
        with_unit_times = set(np.flatnonzero(self._data.unit_time.any(axis=1)).tolist())
        for machine, place, make in self._makes():
            if not make.unit_time and machine in with_unit_times:
                fault = f"item {quoted(make.item)} takes no time, unlike others, so a lot of any size fits a period"
                yield self._on_machine(machine, f"makes[{place}].unit_time", f"{fault}; give its unit_time")

    def steps_that_never_fit(self) -> Iterator[Remark]:
        step = self._data.step
        longest = self._instance.plant.capacity.max(axis=1).tolist()
        for machine, place, make in self._makes():
            if 0 < longest[machine] < make.unit_time * step:
                fault = f"the smallest lot of item {quoted(make.item)}, {shown(step)}, takes more than any period has"
                way_out = "give unit_time in the unit of capacity, or a smaller quantity_step"
                yield self._on_machine(machine, f"makes[{place}].unit_time", f"{fault}; {way_out}")

    def items_without_changeovers(self) -> Iterator[Remark]:
        """Such an item is a free way from any item to any other."""
        for index, machine in enumerate(self._given.machines):
            listed = self._data.changeover_at[index] > 0
            is_named = listed.any(axis=0) | listed[:IDLE].any(axis=1)
            if not is_named.any():
                continue
            unnamed = {self._given.items[item].id for item in np.flatnonzero(~is_named).tolist()}
            fields = {make.item: f"makes[{place}].item" for place, make in enumerate(machine.makes)}
            fields.setdefault(machine.initial_item, "initial_item")
            for item, field in fields.items():
                if item in unnamed:
                    fault = f"item {quoted(item)} is in none of its changeovers, so changing to it or from it is free"
                    yield self._on_machine(index, field, f"{fault}; list them, with time 0 if it needs none")

    def changeovers_that_never_fit(self) -> Iterator[Remark]:
        """One such changeover may be meant as a ban. All of them together hint at another unit."""
        data = self._data
        shortest = data.changeover_times(np.min)
        for index, capacity in enumerate(data.capacity.max(axis=1).tolist()):
            entries = data.changeover_at[index]
            times = shortest[entries[entries > 0]]
            times = times[times > 0]
            if len(times) > 1 and times.min() > capacity > 0:
                fault = f"its changeovers take {shown(times.min())} or more, and no period has over {shown(capacity)}"
                yield self._on_machine(index, "changeovers", f"{fault}; give their time in the unit of capacity")

    def _makes(self) -> Iterator[tuple[int, int, v1.LotSizingMake]]:
        for index, machine in enumerate(self._given.machines):
            for place, make in enumerate(machine.makes):
                yield index, place, make

    def _on_item(self, index: int, name: str, message: str) -> Remark:
        return Remark(f"lot_sizing.items[{index}].{name}", message, f"item {quoted(self._given.items[index].id)}")

    def _on_machine(self, index: int, name: str, message: str) -> Remark:
        of = f"machine {quoted(self._given.machines[index].id)}"
        return Remark(f"lot_sizing.machines[{index}].{name}", message, of)

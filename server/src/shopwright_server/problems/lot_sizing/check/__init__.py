"""Judges any lot sizing plan by the caller's own numbers. It shares no code with the solver."""

import math
from collections.abc import Sequence

from shopwright import v1
from shopwright_server.checking import Verdict, differs, exceeds
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.lot_sizing.check.step import lot_step

_LARGEST_LOT = 1e30
"""A larger lot is refused, so that sums of quantities and costs stay finite."""
_FLOAT_ERROR = 1e-15
"""A quantity within this share of a computed multiple of the step is the more precise of the two."""

_Lots = dict[int, tuple[str, v1.LotSizingLot]]
"""One machine's lots by period, each with its path."""


def check_plan(problem: v1.LotSizing, plan: v1.LotSizingPlan) -> Verdict:
    """Only each lot's machine, period, item and quantity count; all else follows from them."""
    checker = _Checker(problem)
    lots = checker.lots_by_machine(plan.lots)
    for machine in problem.machines:
        checker.check_machine(machine, lots[machine.id])
    for index, item in enumerate(problem.items):
        checker.check_item(f"lot_sizing.items[{index}]", item)
    checker.verdict.metrics.total_cost = math.fsum(checker.costs)
    checker.verdict.metrics.total_setup_time = math.fsum(checker.setup_times)
    return checker.verdict


def _at(values: Sequence[float], period: int) -> float:
    """Returns a period's value from a list that has one for each period, one for all, or none, which means 0."""
    return values[min(period, len(values)) - 1] if values else 0.0


class _Checker:
    """A _Checker gathers one plan's violations, costs and setup times, machine by machine and item by item."""

    def __init__(self, problem: v1.LotSizing) -> None:
        self.verdict = Verdict()
        self.costs: list[float] = []
        self.setup_times: list[float] = []
        self._problem = problem
        self._step = lot_step(problem)
        self._made: dict[str, dict[int, float]] = {item.id: {} for item in problem.items}
        """By item and period: the quantity that all machines make."""

    def lots_by_machine(self, lots: Sequence[v1.LotSizingLot]) -> dict[str, _Lots]:
        """A lot with an impossible machine, period, item or quantity is reported and left out."""
        placed: dict[str, _Lots] = {machine.id: {} for machine in self._problem.machines}
        for index, lot in enumerate(lots):
            path = f"solution.lot_sizing.lots[{index}]"
            if not self._is_sound(path, lot, placed):
                continue
            first_path, _ = placed[lot.machine].setdefault(lot.period, (path, lot))
            if first_path != path:
                fault = f"machine {quoted(lot.machine)} already has a lot in period {lot.period}"
                self.verdict.add_violation(path, f"{fault}, {first_path.rpartition('.')[2]}; it makes one lot a period")
            made = self._made[lot.item]
            made[lot.period] = made.get(lot.period, 0.0) + self._quantity(lot)
            self._check_quantity(f"{path}.quantity", lot)
        return placed

    def check_machine(self, machine: v1.LotSizingMachine, lots: _Lots) -> None:
        makes = {make.item: make for make in machine.makes}
        changeovers = {(changeover.from_item, changeover.to_item): changeover for changeover in machine.changeovers}
        set_up_for = machine.initial_item
        previous_period = 0
        for period, (path, lot) in sorted(lots.items()):
            if self._problem.idle_clears_setup and period > previous_period + 1:
                set_up_for = ""
            changeover = changeovers.get((set_up_for, lot.item)) or v1.LotSizingChangeover()
            set_up_for = lot.item
            previous_period = period
            setup_time = _at(changeover.time, period)
            self.setup_times.append(setup_time)
            self.costs.append(_at(changeover.cost, period))

            make = makes.get(lot.item)
            if make is None:
                fault = f"machine {quoted(machine.id)} does not make item {quoted(lot.item)}"
                self.verdict.add_violation(f"{path}.item", fault)
                continue
            quantity = self._quantity(lot)
            self.costs += [_at(make.setup_cost, period), _at(make.unit_cost, period) * quantity]

            capacity = _at(machine.capacity, period)
            load = setup_time + make.unit_time * quantity
            if exceeds(load, capacity) or (capacity == 0 and quantity > 0):
                included = f" with its changeover of {shown(setup_time)}" if setup_time else ""
                self.verdict.add_violation(
                    path,
                    f"machine {quoted(machine.id)} has capacity {shown(capacity)} in period {period}, so it cannot "
                    f"make {shown(lot.quantity)} of item {quoted(lot.item)}, which takes {shown(load)}{included}",
                )

    def check_item(self, path: str, item: v1.LotSizingItem) -> None:
        """A run of periods that fall short is reported once, at its first."""
        supplied = item.initial_stock
        demanded = 0.0
        was_short = False
        for period in range(1, self._problem.periods + 1):
            supplied += self._made[item.id].get(period, 0.0)
            demanded += _at(item.demand, period)
            # However small the step is, half of it is no noise.
            is_off = differs(supplied, demanded) or abs(supplied - demanded) > self._step / 2
            if is_off:
                rates = item.holding_cost if supplied > demanded else item.backlog_cost
                self.costs.append(_at(rates, period) * abs(supplied - demanded))

            may_be_late = bool(item.backlog_cost) and period != self._problem.periods
            short = is_off and demanded > supplied and not may_be_late
            if short and not was_short:
                self.verdict.add_violation(
                    f"{path}.demand" + (f"[{period - 1}]" if len(item.demand) > 1 else ""),
                    f"item {quoted(item.id)} is {shown(demanded - supplied)} short in period {period}: "
                    f"{shown(demanded)} are due by then, and stock and lots give {shown(supplied)}",
                )
            was_short = short

    def _is_sound(self, path: str, lot: v1.LotSizingLot, machines: dict[str, _Lots]) -> bool:
        periods = self._problem.periods
        faults = [
            ("machine", lot.machine not in machines, f"unknown machine {quoted(lot.machine)}"),
            ("period", not 1 <= lot.period <= periods, f"period {lot.period} is not from 1 to {periods}"),
            ("item", lot.item not in self._made, f"unknown item {quoted(lot.item)}"),
            ("quantity", not 0 <= lot.quantity <= _LARGEST_LOT, f"{shown(lot.quantity)} is not a possible quantity"),
        ]
        for name, broken, message in faults:
            if broken:
                self.verdict.add_violation(f"{path}.{name}", message)
        return not any(broken for _, broken, _ in faults)

    def _quantity(self, lot: v1.LotSizingLot) -> float:
        """A quantity that is a multiple of the step but for noise counts as that multiple, so noise gains nothing."""
        nearest = self._nearest_multiple(lot.quantity)
        is_noisy = not math.isclose(lot.quantity, nearest, rel_tol=_FLOAT_ERROR) and not differs(lot.quantity, nearest)
        return nearest if is_noisy else lot.quantity

    def _nearest_multiple(self, quantity: float) -> float:
        return quantity - math.remainder(quantity, self._step)

    def _check_quantity(self, path: str, lot: v1.LotSizingLot) -> None:
        nearest = self._nearest_multiple(lot.quantity)
        if differs(lot.quantity, nearest):
            fault = f"{shown(lot.quantity)} is no multiple of quantity_step {shown(self._step)}"
            if not self._problem.HasField("quantity_step"):
                fault += ", the default for this demand and stock; give a finer one in the request"
            self.verdict.add_violation(path, fault)
        elif nearest == 0 and not self._problem.idle_clears_setup:
            self.verdict.add_violation(
                path, "the lot makes nothing; a machine is set up only in a period in which it produces"
            )

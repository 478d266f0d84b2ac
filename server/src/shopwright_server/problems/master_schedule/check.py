"""Checks a master schedule against the caller's own request, and measures it."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Mapping
from fractions import Fraction

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.faults import quoted, shown

_FIELD = "master_schedule"
_FLOAT_NOISE = 1e-12
"""A count that exceeds a whole number by less than this share is that number. A float's own error is far smaller."""
_LARGEST_COUNT = 1e18
"""A larger count is taken as infinite. No stage has nearly so many machines, and infinity cannot be rounded."""


def check_plan(problem: v1.MasterSchedule, plan: v1.MasterSchedulePlan) -> Verdict:
    verdict = Verdict()
    made_in = _periods_by_order(problem, plan, verdict)
    usage = Usage(problem, made_in)
    periods = usage.periods()

    for period in periods:
        for index, used in enumerate(period.stages):
            _check_stage(problem, index, period.period, used, usage.lots[period.period, used.stage], verdict)
        if problem.HasField("buffer_capacity") and exceeds(period.buffer_level, problem.buffer_capacity):
            verdict.add_violation(
                f"{_FIELD}.buffer_capacity",
                f"{shown(period.buffer_level)} units wait at the end of period {period.period}, "
                f"and the buffer holds {shown(problem.buffer_capacity)}",
            )

    verdict.metrics = _metrics(problem, made_in, periods)
    return verdict


def _metrics(
    problem: v1.MasterSchedule, made_in: Mapping[str, int], periods: list[v1.MasterSchedulePeriod]
) -> v1.Metrics:
    """An unscheduled order counts as made in the period after the last."""
    lateness = []
    for order in problem.orders:
        late = made_in.get(order.id, problem.periods + 1) - order.due
        weight = order.weight if order.HasField("weight") else 1.0
        lateness.append((late, weight))

    return v1.Metrics(
        tardy_jobs=math.fsum(weight for late, weight in lateness if late > 0),
        early_jobs=math.fsum(weight for late, weight in lateness if late < 0),
        total_tardiness=math.fsum(weight * late for late, weight in lateness if late > 0),
        total_earliness=math.fsum(weight * -late for late, weight in lateness if late < 0),
        max_tardiness=max(0, *(late for late, _ in lateness)),
        peak_machines=max(period.machines for period in periods),
    )


class Usage:
    """A Usage sums what the orders take of each period.

    `made_in` has the period of each order that is made in the horizon.
    """

    def __init__(self, problem: v1.MasterSchedule, made_in: Mapping[str, int]) -> None:
        self._problem = problem
        self._loads: dict[tuple[int, str], list[float]] = defaultdict(list)
        self._stock_changes: dict[int, Fraction] = defaultdict(Fraction)
        self.lots: dict[tuple[int, str], float] = defaultdict(float)
        """By period and stage: the lots of the orders made there, each of which can keep one machine busy."""

        products = {}
        for product in problem.products:
            unit_times = [(stage, time) for stage, time in product.unit_times.items() if time]
            products[product.id] = (product.lot_size, unit_times)

        for order in problem.orders:
            period = made_in.get(order.id)
            if period is None:
                continue
            lot_size, unit_times = products[order.product]
            lots = _count_to_hold(order.quantity, lot_size)
            for stage, unit_time in unit_times:
                self._loads[period, stage].append(unit_time * order.quantity)
                self.lots[period, stage] += lots
            if period < order.due:
                self._stock_changes[period] += Fraction(order.quantity)
                self._stock_changes[order.due] -= Fraction(order.quantity)

    def periods(self) -> list[v1.MasterSchedulePeriod]:
        periods: list[v1.MasterSchedulePeriod] = []
        stock = Fraction(0)  # It is exact, so that an empty buffer shows as 0.
        for period in range(1, self._problem.periods + 1):
            stock += self._stock_changes[period]
            stages = [self._stage_load(stage, period) for stage in self._problem.stages]
            machines = sum(stage.machines for stage in stages)
            periods.append(
                v1.MasterSchedulePeriod(period=period, machines=machines, buffer_level=float(stock), stages=stages)
            )
        return periods

    def _stage_load(self, stage: v1.MasterScheduleStage, period: int) -> v1.MasterScheduleStageLoad:
        times = stage.time_per_period or [0.0]
        time = times[period - 1 if len(times) > 1 else 0]
        load = math.fsum(self._loads.get((period, stage.id), ()))
        machines = _fewest_machines(load, time, stage.machine_count) if load else 0
        capacity = time * stage.machine_count
        return v1.MasterScheduleStageLoad(stage=stage.id, machines=machines, load=load, capacity=capacity)


def _fewest_machines(load: float, time: float, count: int) -> int:
    """Returns how many of the `count` machines it takes to carry the load, or all if they cannot."""
    return 1 + bisect_left(range(1, count), True, key=lambda machines: not exceeds(load, machines * time))


def _count_to_hold(amount: float, size: float) -> float:
    """Returns how many of `size` it takes to hold `amount`, float noise aside."""
    if not size:
        return math.inf
    count = amount / size * (1 - _FLOAT_NOISE)
    return max(math.ceil(count), 1) if count < _LARGEST_COUNT else math.inf


def _check_stage(
    problem: v1.MasterSchedule, index: int, period: int, used: v1.MasterScheduleStageLoad, lots: float, verdict: Verdict
) -> None:
    if exceeds(used.load, used.capacity) or (used.load and not used.capacity):
        fault = f"has {shown(used.load)} of work and {shown(used.capacity)} of working time"
    elif used.machines > lots:
        noun = "lots" if lots > 1 else "lot"
        fault = f"needs {used.machines} machines, and its orders make only {shown(lots)} {noun}"
    else:
        return
    verdict.add_violation(
        f"{_FIELD}.stages[{index}]", f"in period {period}, stage {quoted(problem.stages[index].id)} {fault}"
    )


def _periods_by_order(problem: v1.MasterSchedule, plan: v1.MasterSchedulePlan, verdict: Verdict) -> dict[str, int]:
    """Returns the period of each order that is made, and reports orders that are unknown, repeated or missing."""
    index_of = {order.id: index for index, order in enumerate(problem.orders)}
    listed: set[str] = set()
    made_in: dict[str, int] = {}

    def note_listed(field: str, name: str) -> bool:
        """Notes that the order is listed. Reports it and returns False if it is unknown or was listed before."""
        if name not in index_of:
            verdict.add_violation(field, f"the request has no order {quoted(name)}")
        elif name in listed:
            verdict.add_violation(field, f"order {quoted(name)} is in the plan twice; it is made whole in one period")
        else:
            listed.add(name)
            return True
        return False

    for index, assignment in enumerate(plan.assignments):
        field = f"solution.{_FIELD}.assignments[{index}]"
        name = assignment.order
        period = assignment.period
        if not note_listed(f"{field}.order", name):
            continue
        if not 1 <= period <= problem.periods:
            way_out = f"give 1 to {problem.periods}, or list it as unscheduled"
            verdict.add_violation(f"{field}.period", f"order {quoted(name)} is in period {period}; {way_out}")
            continue
        made_in[name] = period
        arrival = problem.orders[index_of[name]].arrival
        if period < arrival:
            message = f"order {quoted(name)} is made in period {period}, before it arrives in period {arrival}"
            verdict.add_violation(f"{_FIELD}.orders[{index_of[name]}].arrival", message)

    for index, name in enumerate(plan.unscheduled):
        note_listed(f"solution.{_FIELD}.unscheduled[{index}]", name)
    for name, index in index_of.items():
        if name not in listed:
            verdict.add_violation(
                f"{_FIELD}.orders[{index}]", f"order {quoted(name)} is neither assigned nor unscheduled"
            )
    return made_in

"""Finds, by counting alone and at any size, the limits of objectives that no plan can meet."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from shopwright import v1
from shopwright_server.engine.given_limits import GivenLimit
from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import shown
from shopwright_server.periods import counted, difference_words, span_words
from shopwright_server.problems.master_schedule.actual import machines_for
from shopwright_server.problems.master_schedule.arrays import Windows
from shopwright_server.problems.master_schedule.conflicts import RuleWords
from shopwright_server.problems.master_schedule.grids import with_noise
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.overloads import Overload, overloads
from shopwright_server.problems.master_schedule.read import FIELD
from shopwright_server.problems.master_schedule.usage import contributions
from shopwright_server.problems.master_schedule.windows import ceilings, windows_under

TARDINESS = frozenset({Metric.TARDY_JOBS, Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS})
EARLINESS = frozenset({Metric.EARLY_JOBS, Metric.TOTAL_EARLINESS})

_MOST_LISTED = 8
"""A conflict names at most this many orders. More would bury its cause, so they are only counted."""
_ROUND_OFF = 1 - 1e-9
"""An amount shrinks by this factor before it is rounded up, so that float error does not add a whole step."""

_Findings = list[v1.Finding]


class ImpossibleLimits:
    """ImpossibleLimits tests each order alone, and then the work that is due against the working time before it."""

    def __init__(self, given: v1.MasterSchedule, instance: Instance, limits: Sequence[GivenLimit]) -> None:
        """No weight of the `instance` may be rounded up."""
        self._given = given
        self._instance = instance
        self._data = instance.data
        self._arrays = instance.arrays
        self._limits = limits
        self._words = RuleWords(given)

    def findings(self) -> _Findings:
        """Returns the items of a conflict, or nothing."""
        return next(filter(None, self._attempts()), [])

    def _attempts(self) -> Iterator[_Findings]:
        """The conflicts with the fewest limits come first."""
        for limit in self._limits:
            yield self._orders_alone(limit)
        late_limits = [limit for limit in self._limits if limit.metric in TARDINESS]
        for late in late_limits:
            yield self._overload(late, None)
        for late in late_limits:
            for other in self._limits:
                if other.metric in EARLINESS:
                    yield self._overload(late, other)
                elif other.metric is Metric.PEAK_MACHINES:
                    yield self._too_few_machines(late, other)

    def _orders_alone(self, limit: GivenLimit) -> _Findings:
        least = self._instance.lower_bounds[limit.metric]
        if not limit.is_passed_by(least):
            return []
        if limit.is_passed_by(0):
            return [limit.finding("it is never below 0")]

        arrays = self._arrays
        best_periods = arrays.due.clip(arrays.earliest, arrays.horizon)
        steps = contributions(arrays, limit.metric, np.arange(len(best_periods)), best_periods)
        worst_first = np.argsort(-steps, kind="stable")
        totals = steps[worst_first].cumsum() * float(self._instance.units[limit.metric])
        needed = next((count for count, total in enumerate(totals, 1) if limit.is_passed_by(total)), len(totals))

        findings = [limit.finding(f"it is at least {shown(least)}, even if no order is in another's way")]
        for order in worst_first[: min(needed, _MOST_LISTED)].tolist():
            findings += [finding for finding in self._why_off_time(order) if finding not in findings]
        if needed > _MOST_LISTED:
            message = f"{np.count_nonzero(steps) - _MOST_LISTED:,} more of the orders cannot be made when due"
            findings.append(v1.Finding(field=f"{FIELD}.orders", message=message))
        return findings

    def _why_off_time(self, order: int) -> _Findings:
        """Returns the rules that keep an order out of every period before its earliest one."""
        data = self._data
        words = self._words
        horizon = self._arrays.horizon
        earliest = int(self._arrays.earliest[order])
        if data.due[order] > horizon:
            return [words.due(order, f", but counts as made in period {horizon + 1} at the latest")]
        if not earliest:
            return [words.due(order, ", but the plan begins with period 1")]

        load = data.load[order]
        needs = machines_for(load, data.time[:earliest])
        too_few_machines = needs > data.machines
        blocked = needs > np.minimum(data.machines, data.lots.sum(axis=0))
        first = int(data.arrival[order])
        findings = []
        if data.quantity[order] > data.buffer and not blocked[first : max(data.due[order], 0)].any(axis=1).all():
            first = int(data.due[order])
            findings.append(words.buffer(f", too few for the {shown(data.quantity[order])} of {words.name(order)}"))

        stages = _covering_stages(blocked[first:])
        if (blocked & ~too_few_machines)[first:, stages].any():
            findings.append(words.lot_size_of(order, ", too few of them to keep all machines busy"))
        findings = [self._too_small(stage, order, first, blocked[first:, stage]) for stage in stages] + findings

        ending = f"cannot be made before period {earliest + 1}" if earliest < horizon else "fits in no period"
        findings.append(words.due(order, f", but {ending}"))
        if not blocked[: data.arrival[order], stages].any(axis=1).all():
            findings.append(words.arrival(order))
        return findings

    def _too_small(self, stage: int, order: int, first: int, blocked: Flags) -> v1.Finding:
        """`blocked` marks the periods, from `first` on, in which the stage cannot take the order."""
        data = self._data
        periods = first + np.flatnonzero(blocked)
        most = data.time[periods, stage].max() * min(data.machines[stage], data.lots[:, stage].sum())
        load = data.load[order, stage]
        when = span_words(periods[0], periods[-1])
        if len(periods) > 1:
            when = f"each of {when}" if len(periods) > periods[-1] - periods[0] else f"{len(periods)} of {when}"
        takes = f"{self._words.name(order)} takes {shown(load)} there, which is {difference_words(load, most)} too much"
        return self._words.stage(stage, f"can work at most {shown(most)} in {when}; {takes}")

    def _overload(self, late: GivenLimit, early: GivenLimit | None) -> _Findings:
        arrays = self._arrays
        first = self._data.arrival
        if early:
            first = self._windows(early).first
        last = self._last_periods(late)
        confined = (np.maximum(first, arrays.earliest) <= last) & (last < arrays.horizon)
        for window in overloads(self._data, Windows(first, last), np.flatnonzero(confined)):
            if not self._may_be_tardy(late, window.orders).any():
                findings = [late.finding(), self._stage_overload(window), *self._orders_within(window)]
            elif late.is_passed_by(least := self._least_tardy(late, window)):
                message = f"that work is in {counted(len(window.orders), 'order')}, due by period {window.last + 1}"
                findings = [late.finding(f"it is at least {shown(least)}"), self._stage_overload(window)]
                findings.append(v1.Finding(field=f"{FIELD}.orders", message=message))
            else:
                continue
            return [early.finding(), *findings] if early else findings
        return []

    def _windows(self, limit: GivenLimit) -> Windows:
        """Returns the periods that this limit and its arrival leave to each order."""
        instance = self._instance
        most = ceilings([limit.limit], instance.lower_bounds, instance.units)
        return windows_under(self._arrays._replace(earliest=self._data.arrival), most)

    def _last_periods(self, late: GivenLimit) -> Ints:
        """Returns the last period in which each order counts for nothing against the limit."""
        arrays = self._arrays
        if late.metric is Metric.MAX_TARDINESS:
            return self._windows(late).last
        return np.where(arrays.weight > 0, arrays.due, arrays.horizon)

    def _may_be_tardy(self, late: GivenLimit, orders: Ints) -> Flags:
        may: Flags = self._windows(late).last[orders] > self._last_periods(late)[orders]
        return may

    def _least_tardy(self, late: GivenLimit, window: Overload) -> float:
        """The excess leaves with the orders that weigh least for their work. One of them may leave in part."""
        weight = self._arrays.weight[window.orders]
        cheapest_first = np.argsort(weight / window.amounts, kind="stable")
        amounts = window.amounts[cheapest_first]
        leaving = np.diff(amounts.cumsum().clip(max=amounts.sum() - window.accepted), prepend=0.0) / amounts
        steps = math.ceil(leaving @ weight[cheapest_first] * _ROUND_OFF)
        return self._instance.lower_bounds[late.metric] + float(steps * self._instance.units[late.metric])

    def _stage_overload(self, window: Overload) -> v1.Finding:
        when = span_words(window.first, window.last)
        needed = math.fsum(window.amounts)
        excess = difference_words(needed, window.available)
        if window.larger_than:
            places = counted(int(window.available), "order")
            supply = f"has room in {when} for {places} with more than {shown(window.larger_than)} of work"
            need = f"{shown(needed)} must be made then, which is {excess} too many"
        else:
            supply = f"can work {shown(window.available)} in {when}"
            need = f"the orders that must be made then take {shown(needed)}, which is {excess} too much"
        return self._words.stage(window.stage, f"{supply}, but {need}")

    def _orders_within(self, window: Overload) -> _Findings:
        """Names the largest orders, as many as overload the window by themselves."""
        load = self._data.load[:, window.stage]
        fitting = int(window.amounts.cumsum().searchsorted(window.accepted, side="right"))
        listed = window.orders[: min(fitting + 1, _MOST_LISTED)]
        findings = []
        for order in sorted(listed.tolist()):
            findings.append(self._words.due(order, f", and takes {shown(load[order])} there"))
            if 0 < window.first <= self._data.arrival[order]:
                findings.append(self._words.arrival(order))
        if fitting >= _MOST_LISTED:
            others = window.orders[_MOST_LISTED:]
            message = f"the rest of that work, {shown(math.fsum(load[others]))}, is in {counted(len(others), 'order')}"
            findings.append(v1.Finding(field=f"{FIELD}.orders", message=message))
        return findings

    def _too_few_machines(self, late: GivenLimit, peak: GivenLimit) -> _Findings:
        """Spreads the work that must be done by each period evenly over the working periods up to it."""
        data = self._data
        horizon = self._arrays.horizon
        last = self._windows(late).last.clip(0)
        work = np.column_stack([np.bincount(last, loads, horizon + 1)[:-1].cumsum() for loads in data.load.T])
        longest = with_noise(np.maximum.accumulate(data.time))
        machine_periods = np.ceil(work / np.where(longest > 0, longest, np.inf) * _ROUND_OFF).sum(axis=1)
        working_periods = data.time.any(axis=1).cumsum()
        needs = np.ceil(machine_periods / np.maximum(working_periods, 1))
        period = int(needs.argmax())
        if not peak.is_passed_by(needs[period]):
            return []
        orders = counted(int(np.count_nonzero(last <= period)), "order")
        spread = (
            f"spread evenly over {span_words(0, period)}, their work needs {counted(int(needs[period]), 'machine')}"
        )
        return [
            late.finding(),
            peak.finding(f"it is at least {shown(needs[period])}"),
            v1.Finding(field=f"{FIELD}.orders", message=f"{orders} must be made by period {period + 1}; {spread}"),
        ]


def _covering_stages(blocked: Flags) -> list[int]:
    """Returns few stages that, between them, block every period that any stage blocks."""
    stages = []
    while blocked.any():
        stages.append(int(blocked.sum(axis=0).argmax()))
        blocked = blocked[~blocked[:, stages[-1]]]
    return sorted(stages)

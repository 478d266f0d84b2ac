"""Sawik's model MPS in CP-SAT, with the lot limit kept at every level, and relaxations of it.

A Boolean says that an order is made in a period. A relaxation has one only for the `tracked` periods of each order,
and one each for "sooner" and "later" than those. Such a vague choice counts as the nearest period that it stands for,
and takes no machine's time there. Every plan is thus a solution that is no worse, so a relaxation's bound holds for
the whole problem.
"""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.cpsat import ValueOf
from shopwright_server.engine.cpsat_goal import Measure
from shopwright_server.engine.goal import Candidate, Goal
from shopwright_server.engine.kernels import Flags, Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.problems.master_schedule.actual import ActualUsage
from shopwright_server.problems.master_schedule.arrays import Windows, home_periods, lots_may_bind
from shopwright_server.problems.master_schedule.bounds import most_that_fit
from shopwright_server.problems.master_schedule.instance import Instance
from shopwright_server.problems.master_schedule.search.construct import pack
from shopwright_server.problems.master_schedule.usage import contributions, machines_in_use, steps_of, usage_of

_MOST_BUFFER_TERMS = 500_000
"""The buffer's levels are written in full up to this many terms in all. Past it, the size outweighs the better cuts."""
_BUFFER = -1
"""This stands in place of a stage, for a cut on the buffer."""


class MasterModel:
    """A MasterModel is the whole model or one relaxation of it. Each of its choices is an order in a period."""

    def __init__(
        self, instance: Instance, goal: Goal, windows: Windows, tracked: Windows, checkpoint: Callable[[], None]
    ) -> None:
        self.cp = cp_model.CpModel()
        self.solutions = 0
        """How many solutions have been read."""
        self.relaxed_values: Values | None = None
        """The values of the last solution, if that was no true plan."""
        self._misjudged: list[Ints] = []
        """The solutions that fit the rounded numbers, but break a rule or need more machines on the true ones."""
        self._cuts: set[tuple[int, bytes]] = set()
        self._instance = instance
        self._arrays = instance.arrays
        self._checkpoint = checkpoint
        self._home = home_periods(self._arrays, windows)

        self._add_choices(windows, tracked)
        self._machines: list[list[cp_model.LinearExprT]] = []
        """By period and stage: the machines in use."""
        self._add_capacity(count_machines=Metric.PEAK_MACHINES in goal.metrics)
        self._add_buffer()
        if self._vague.any():
            self._add_cumulative_cuts()

    def measure(self, metric: Metric) -> Measure:
        arrays = self._arrays
        unit = self._instance.units[metric]
        if metric is Metric.PEAK_MACHINES:
            high = int(arrays.machines.sum())
            peak = self.cp.new_int_var(0, high, "")
            for machines in self._machines:
                self.cp.add(cp_model.LinearExpr.sum(machines) <= peak)
            return Measure(peak, unit, high)

        steps = contributions(arrays, metric, self._order, self._period)
        if metric is Metric.MAX_TARDINESS:
            high = int(steps.max(initial=0))
            latest = self.cp.new_int_var(0, high, "")
            for choices in _grouped(self._order, np.flatnonzero(steps)):
                self.cp.add(self._sum(choices, steps[choices]) <= latest)
            return Measure(latest, unit, high)

        most = np.zeros_like(arrays.due)
        np.maximum.at(most, self._order, steps)
        return Measure(self._sum(np.arange(len(steps)), steps), unit, int(most.sum()))

    def hint(self, plan: Ints) -> None:
        in_plan = plan[self._order] == self._period
        for variable, chosen in zip(self._chosen, in_plan.tolist(), strict=True):
            self.cp.add_hint(variable, chosen)

    def read(self, value: ValueOf) -> Candidate[Ints]:
        """A solution that is no true plan is repaired into one."""
        instance = self._instance
        arrays = self._arrays
        chosen = np.flatnonzero([value(variable) for variable in self._chosen])
        periods = self._period[chosen]
        self.solutions += 1
        self.relaxed_values = None

        vague = self._vague[chosen]
        if vague.any():
            steps = steps_of(arrays, periods)
            steps[Metric.PEAK_MACHINES] = max(sum(map(value, machines)) for machines in self._machines)
            self.relaxed_values = {metric: float(steps[metric] * unit) for metric, unit in instance.units.items()}
            vague_last = np.argsort(vague, kind="stable")
            periods = pack(arrays, vague_last, periods, arrays.earliest)
            return instance.candidate(periods)

        candidate = instance.candidate(periods)
        rounded_peak = machines_in_use(arrays, periods).max()
        if (candidate.plan != periods).any() or candidate.values[Metric.PEAK_MACHINES] > rounded_peak:
            self._misjudged.append(chosen)
        return candidate

    def cut_off_misjudged(self) -> bool:
        """Adds what the true numbers say of the solutions that the rounded ones misjudged. True if any of it is new."""
        arrays = self._arrays
        cuts_before = len(self._cuts)
        while self._misjudged:
            chosen = self._misjudged.pop()
            periods = self._period[chosen]
            actual = ActualUsage(self._instance.data, periods)
            needs = actual.machines().clip(max=arrays.machines + 1).astype(np.int64)
            rounded_load = usage_of(arrays, periods).load[:-1]
            for period, stage in np.argwhere(rounded_load <= (needs - 1) * arrays.time).tolist():
                together = chosen[(periods == period) & (self._instance.data.load[:, stage] > 0)]
                if len(together) and self._is_new_cut(stage, together):
                    enough = self.cp.add(self._machines[period][stage] >= int(needs[period, stage]))
                    enough.only_enforce_if([self._chosen[choice] for choice in together.tolist()])
            for period in actual.overfull_periods():
                together = chosen[actual.waiting(period)]
                if self._is_new_cut(_BUFFER, together):
                    self.cp.add(self._sum(together, np.ones_like(together)) < len(together))
        return len(self._cuts) > cuts_before

    def _is_new_cut(self, stage: int, choices: Ints) -> bool:
        cuts_before = len(self._cuts)
        self._cuts.add((stage, choices.tobytes()))
        return len(self._cuts) > cuts_before

    def _add_choices(self, windows: Windows, tracked: Windows) -> None:
        horizon = self._arrays.horizon
        choices: list[tuple[int, int, bool]] = []
        self._chosen: list[cp_model.IntVar] = []
        columns = np.column_stack((*windows, *tracked)).tolist()
        for order, (first, last, first_tracked, last_tracked) in enumerate(columns):
            self._checkpoint()
            variables = []
            # The periods next to the tracked ones stand for "sooner" and "later", and the horizon for "unscheduled".
            for period in sorted({*range(first_tracked - 1, last_tracked + 2), horizon}):
                if first <= period <= last:
                    is_tracked = first_tracked <= period <= last_tracked
                    is_vague = not is_tracked and first < period < min(last, horizon - 1)
                    choices.append((order, period, is_vague))
                    variables.append(self.cp.new_bool_var(""))
            self.cp.add_exactly_one(variables)
            self._chosen += variables

        self._order, self._period, vague = np.array(choices, dtype=np.int64).reshape(-1, 3).T
        self._vague: Flags = vague > 0
        """The choices that stand for several periods."""

    def _add_capacity(self, *, count_machines: bool) -> None:
        arrays = self._arrays
        cp = self.cp
        count_lots = lots_may_bind(arrays)
        stages = range(len(arrays.machines))
        vague_lots = [self._add_vague_lots(stage) for stage in stages] if count_lots else []
        for period in range(arrays.horizon):
            self._checkpoint()
            choices = np.flatnonzero((self._period == period) & ~self._vague)
            orders = self._order[choices]
            self._machines.append([])
            for stage in stages:
                time = int(arrays.time[period, stage])
                count = int(arrays.machines[stage])
                load = arrays.load[orders, stage]
                machines: cp_model.LinearExprT = count
                if count_machines or count_lots:
                    machines = cp.new_int_var(0, count if time else 0, "")
                self._machines[period].append(machines)

                cp.add(self._sum(choices, load) <= time * machines)
                if count_lots:
                    cp.add(machines <= self._sum(choices, arrays.lots[orders, stage]) + vague_lots[stage])
                at_home = (self._home[orders] == period) & (load > 0)
                self._add_counting_cut(choices[at_home], load[at_home], time * count)

    def _add_vague_lots(self, stage: int) -> cp_model.IntVar:
        """Returns the lots of orders whose period is left open, which any period may count on."""
        vague = np.flatnonzero(self._vague)
        lots = self.cp.new_int_var(0, int(self._arrays.machines[stage]), "")
        self.cp.add(lots <= self._sum(vague, self._arrays.lots[self._order[vague], stage]))
        return lots

    def _add_counting_cut(self, choices: Ints, loads: Ints, capacity: int) -> None:
        """Adds Sawik's cut (19), made stronger: no more orders stay in a period than would fit, smallest first."""
        most = most_that_fit(loads, capacity)
        if most < len(choices):
            self.cp.add(self._sum(choices, np.ones_like(choices)) <= most)

    def _add_cumulative_cuts(self) -> None:
        """Adds the valid core of Sawik's cut (25): the work done by a date fits the capacity up to it.

        Each stage gets one for its most overloaded date, and one for the whole horizon.
        """
        arrays = self._arrays
        last_period = arrays.horizon - 1
        later = self._vague & (self._period > self._home[self._order])
        done_by = np.where(later, last_period, self._period)
        for stage in range(len(arrays.machines)):
            self._checkpoint()
            time = arrays.time[:, stage]
            load_at_home = np.bincount(self._home, arrays.load[:, stage], arrays.horizon + 1)[:-1]
            excess = (load_at_home - time * arrays.machines[stage]).cumsum()
            most_overloaded = int(excess.argmax()) if excess.max() > 0 else last_period
            for date in {last_period, most_overloaded}:
                choices = np.flatnonzero(done_by <= date)
                capacity = sum(int(time[period]) * self._machines[period][stage] for period in range(date + 1))
                self.cp.add(self._sum(choices, arrays.load[self._order[choices], stage]) <= capacity)

    def _add_buffer(self) -> None:
        """Writes each level in full where that is small, since CP-SAT then finds better cuts, or else as a change."""
        arrays = self._arrays
        quantity = arrays.quantity[self._order]
        leaves = np.minimum(arrays.due[self._order], arrays.horizon)
        early = np.flatnonzero((self._period < leaves) & (quantity > 0))
        level = self.cp.new_constant(0)
        if not len(early):
            return

        enters = self._period[early]
        leaves = leaves[early]
        quantity = quantity[early]
        in_full = (leaves - enters).sum() <= _MOST_BUFFER_TERMS
        for period in range(arrays.horizon):
            self._checkpoint()
            if in_full:
                waiting = np.where((enters <= period) & (period < leaves), quantity, 0)
                self.cp.add(self._sum(early, waiting) <= arrays.buffer)
            else:
                entering = np.where(enters == period, quantity, 0)
                leaving = np.where(leaves == period, quantity, 0)
                change = self._sum(early, entering - leaving)
                before = level
                level = self.cp.new_int_var(0, arrays.buffer, "")
                self.cp.add(level == before + change)

    def _sum(self, choices: Ints, factors: Ints) -> cp_model.LinearExpr:
        used = factors != 0
        variables = [self._chosen[choice] for choice in choices[used].tolist()]
        return cp_model.LinearExpr.weighted_sum(variables, factors[used].tolist())


def _grouped(keys: Ints, indices: Ints) -> list[Ints]:
    """Splits `indices` into runs with the same key."""
    return np.split(indices, np.flatnonzero(np.diff(keys[indices])) + 1)

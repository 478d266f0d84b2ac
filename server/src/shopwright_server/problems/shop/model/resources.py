"""The resources in CP-SAT: what operations, changeovers and running work hold, within each capacity."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from shopwright_server.engine.records import Records
from shopwright_server.plant.timetables import ALWAYS
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.model.variables import Expression, Literal, Task, Variables, working_intervals


class Work(NamedTuple):
    """Work runs from `start` to `end` if `when` holds, and pauses in the breaks of its timetable."""

    start: Expression
    end: Expression
    when: Literal
    timetable: int
    earliest: int
    latest: int
    """It lies between these two times."""
    longest: int
    """It takes at most so long, pauses included."""


class Resources:
    """Resources collect the intervals that hold each resource, and then limit them to its capacity."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._demands: dict[int, list[tuple[cp_model.IntervalVar, int]]] = defaultdict(list)

    def add_task(self, task: Task) -> None:
        shop = self._variables.shop
        operation = shop.ops[task.op]
        needs = shop.needs[operation["first_need"] : operation["end_need"]]
        if not operation["pausable"] or (needs["pause_offset"] == NONE).all():
            self._hold(needs, working_intervals(task))
            return

        restriction = self._variables.restrictions.ops[task.op]
        window = (restriction.earliest_start, restriction.latest_end)
        for option in task.options:
            if option.interval:
                own_timetable = int(shop.modes[option.mode]["timetable"])
                longest = self.longest(own_timetable, option.duration)
                timetable = own_timetable if restriction.pauses_on == ALWAYS else restriction.pauses_on
                self.add_work(
                    needs, option.interval, Work(task.start, task.end, option.chosen, timetable, *window, longest)
                )

    def add_work(self, needs: Records, interval: cp_model.IntervalVar, work: Work) -> None:
        """The interval runs from the work's start to its end."""
        is_released = (needs["pause_offset"] != NONE) & (work.timetable != ALWAYS)
        self._hold(needs[~is_released], [interval])
        if is_released.any():
            pauses = work.timetable + int(needs["pause_offset"][is_released][0])
            self._hold(needs[is_released], self._between_pauses(work, pauses))

    def longest(self, timetable: int, duration: int) -> int:
        """The most time that pausable work can take from its start to its end."""
        if timetable == ALWAYS:
            return duration
        return max(self._variables.lengths(timetable, duration, True), default=duration)

    def add_capacities(self) -> None:
        cp = self._variables.cp
        shop = self._variables.shop
        for resource, start, end, amount in shop.busy.tolist():
            opens = max(start, shop.now)
            self._demands[resource].append((cp.new_fixed_size_interval_var(opens, max(end - opens, 0), ""), amount))

        for resource, claims in self._demands.items():
            intervals = [interval for interval, _ in claims]
            amounts = [amount for _, amount in claims]
            cp.add_cumulative(intervals, amounts, int(shop.capacity[resource]))

    def _hold(self, needs: Records, intervals: Sequence[cp_model.IntervalVar]) -> None:
        for resource, amount in needs[["resource", "amount"]].tolist():
            self._demands[resource] += [(interval, amount) for interval in intervals]

    def _between_pauses(self, work: Work, pauses: int) -> list[cp_model.IntervalVar]:
        """The work's parts in the stretch between pauses in which it starts, and in each that it may then reach.

        A part in a stretch that it does not reach is empty, and so holds nothing.
        """
        cp = self._variables.cp
        opens, closes = self._stretches(work, pauses)
        if not opens:
            return []
        reached = np.searchsorted(opens, np.array(closes) + work.longest) - np.arange(len(opens))
        part_count = int(reached.max())
        never = max(work.latest, work.earliest) + 1

        # The first stretch is the first one to close after the start. An empty one stands behind the last.
        first = cp.new_int_var(0, len(opens), "")
        opens += [never] * part_count
        closes += [never] * part_count
        self._variables.require(work.start >= self._item([work.earliest, *closes], first), work.when)
        self._variables.require(work.start < self._item(closes, first), work.when)

        parts = []
        for offset in range(part_count):
            start = cp.new_int_var(work.earliest, never, "")
            cut_end = cp.new_int_var(0, never, "")
            end = cp.new_int_var(work.earliest, never, "")
            cp.add_max_equality(start, [work.start, self._item(opens[offset:], first)])
            cp.add_min_equality(cut_end, [work.end, self._item(closes[offset:], first)])
            cp.add_max_equality(end, [start, cut_end])
            parts.append(self._variables.new_interval(start, end, 0, work.when))
        return parts

    def _stretches(self, work: Work, pauses: int) -> tuple[list[int], list[int]]:
        """When the stretches between a timetable's breaks open and close, as far as they lie in the work's window."""
        tables = self._variables.shop.timetables
        own = slice(tables.first[pauses], tables.first[pauses + 1])
        opens = np.maximum(np.append(0, tables.end[own][:-1]), work.earliest)
        closes = np.minimum(tables.start[own], work.latest)
        return opens[opens < closes].tolist(), closes[opens < closes].tolist()

    def _item(self, times: list[int], index: cp_model.IntVar) -> cp_model.IntVar:
        cp = self._variables.cp
        item = cp.new_int_var_from_domain(cp_model.Domain.from_values(times), "")
        cp.add_element(index, times, item)
        return item

"""Lays out what keeps a step from starting on its machine: time off, changeovers, other work and short resources."""

from bisect import bisect_right
from functools import cache

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.delays.blocking import blocked_until, trace_blocking
from shopwright_server.plant.delays.causes import label_of
from shopwright_server.plant.delays.ranges import groups_of
from shopwright_server.plant.delays.timed_plan import Needs, TimedPlan
from shopwright_server.plant.delays.timeline import Timeline

_AMOUNT_TOLERANCE = 1e-9
"""A resource is short only when more than this is missing, since adding and removing amounts leaves float noise."""


def find_obstacles(plan: TimedPlan, waiting: Ints) -> tuple[Ints, dict[int, Timeline]]:
    """Returns the number of each step's timeline, and at least the timelines of the `waiting` steps.

    Steps share a timeline if they have the same machine and needs, and are all frozen or all not.
    """
    steps = plan.steps
    numbers = (steps["machine"] * len(plan.needs) + steps["needs"]) * 2 + steps["frozen"]
    may_block = bool(steps["blocking"].any())
    asked = np.arange(len(steps)) if may_block else waiting
    _, one_of_each = np.unique(numbers[asked], return_index=True)

    layout = _Layout(plan)
    timelines = {int(numbers[step]): layout.timeline(steps[step]) for step in asked[one_of_each]}
    return numbers, trace_blocking(plan, numbers, timelines) if may_block else timelines


class _Layout:
    """A layout makes the timelines of one plan, and remembers the layers that they share."""

    def __init__(self, plan: TimedPlan) -> None:
        self._plan = plan
        steps = plan.steps
        occupying = np.flatnonzero(steps["end"] > steps["start"])
        occupying = occupying[np.argsort(steps["start"][occupying], kind="stable")]
        self._queues = {machine: occupying[queue] for machine, queue in groups_of(steps["machine"][occupying])}
        self._holds = dict(groups_of(plan.holds.resource))
        self._is_fixed: Flags = steps["started"] | steps["frozen"] | steps["pinned"]

        no_subject = len(plan.machine_ids) + len(plan.resource_ids)
        earliest = min(float(steps["start"].min()), 0.0)
        too_late = label_of(v1.SHOP_DELAY_CAUSE_LATE_RELEASE, no_subject)
        self._past = Timeline.of_spans(np.array([earliest]), np.array([plan.now]), too_late)

        self._time_off = cache(self._lay_out_breaks)
        self._shortage = cache(self._lay_out_shortage)
        self._use = cache(self._lay_out_use)

    def timeline(self, step: Records) -> Timeline:
        """A frozen step stays where it is whatever is planned around it, so only other fixed work is in its way."""
        machine = int(step["machine"])
        needs = self._plan.needs[step["needs"]]
        only_fixed = bool(step["frozen"])
        taken, waiting_for_crew = self._use(machine, only_fixed)

        # The causes get the blame in this order.
        layers = [self._machine_off(machine), *self._resources_off(machine, needs), taken]
        layers += [self._shortage(resource, amount, only_fixed) for resource, amount, _ in needs]
        return Timeline.layered([*layers, *waiting_for_crew, self._past])

    def _lay_out_use(self, machine: int, only_fixed: bool) -> tuple[Timeline, list[Timeline]]:
        """Returns when the machine's own steps take it, and when it stands idle for want of a crew."""
        plan = self._plan
        queue = self._queues.get(machine, np.zeros(0, dtype=np.int64))
        free_from = np.maximum.accumulate(np.append(plan.now, plan.leaves[queue]))[:-1]
        if only_fixed:
            free_from = free_from[self._is_fixed[queue]]
            queue = queue[self._is_fixed[queue]]
        steps = plan.steps.take(queue)

        changing, waiting_for_crew = self._changeovers(machine, steps, free_from, only_fixed)
        busy = label_of(v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, machine)
        layers = [*self._pauses_for_resources(machine, steps), *changing]
        layers.append(blocked_until(plan, queue))
        layers.append(Timeline.of_spans(steps["start"], plan.leaves[queue], busy))
        return Timeline.layered(layers), waiting_for_crew

    def _changeovers(
        self, machine: int, steps: Records, free_from: Floats, only_fixed: bool
    ) -> tuple[list[Timeline], list[Timeline]]:
        """Returns the layers of the changeovers themselves, and those of the waits for their crew."""
        has_setup = steps["setup_end"] > steps["setup_start"]
        starts = steps["setup_start"][has_setup]
        ends = steps["setup_end"][has_setup]
        could_start = np.minimum(free_from[has_setup], starts)
        label = label_of(v1.SHOP_DELAY_CAUSE_SETUP, machine)

        crew = self._plan.crews[machine]
        if not crew:
            # A plan shows such a changeover as late as it can be, but it delays only as if it were done at once.
            off = self._machine_off(machine)
            done = off.free_time(could_start) + off.free_time(ends) - off.free_time(starts)
            ends = np.clip(off.first_moments(done, self._plan.noise), could_start, ends)
            return [Timeline.of_spans(could_start, ends, label)], []

        crew_off = self._resources_off(machine, crew)
        crew_short = [self._shortage(resource, amount, only_fixed) for resource, amount, _ in crew]
        changing = [layer.during(starts, ends) for layer in crew_off]
        waiting = [layer.during(could_start, starts) for layer in (*crew_off, *crew_short)]
        return [*changing, Timeline.of_spans(starts, ends, label)], waiting

    def _pauses_for_resources(self, machine: int, steps: Records) -> list[Timeline]:
        """A step keeps its machine while it pauses for a resource's calendar."""
        paused = steps[steps["end"] - steps["start"] > steps["work"] + self._plan.noise]
        layers = []
        for needs, alike in groups_of(paused["needs"]):
            for off in self._resources_off(machine, self._plan.needs[needs]):
                layers.append(off.during(paused["start"][alike], paused["end"][alike]))
        return layers

    def _machine_off(self, machine: int) -> Timeline:
        return self._labelled_off(self._plan.breaks(machine, ()), machine)

    def _resources_off(self, machine: int, needs: Needs) -> list[Timeline]:
        """These layers hold the machine's own breaks too, so they must come after those."""
        plan = self._plan
        layers = []
        for need in needs:
            breaks = plan.breaks(machine, (need,))
            if breaks is not plan.breaks(machine, ()):
                layers.append(self._labelled_off(breaks, len(plan.machine_ids) + need[0]))
        return layers

    def _labelled_off(self, breaks: Breaks, subject: int) -> Timeline:
        off = self._time_off(breaks)
        return Timeline(off.starts, off.labels * label_of(v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME, subject))

    def _lay_out_breaks(self, breaks: Breaks) -> Timeline:
        """The breaks get the label 1. Calendars are laid out for years, and only the plan's time matters here."""
        count = bisect_right(breaks.starts, self._plan.last_end)
        return Timeline.of_spans(np.array(breaks.starts[:count]), np.array(breaks.ends[:count]), 1)

    def _lay_out_shortage(self, resource: int, amount: float, only_fixed: bool) -> Timeline:
        """The stretches in which less than `amount` of the resource is free."""
        plan = self._plan
        holds = plan.holds
        chosen = self._holds.get(resource, np.zeros(0, dtype=np.int64))
        if only_fixed:
            chosen = chosen[self._is_fixed[holds.step[chosen]]]
        times = np.append(holds.end[chosen], holds.start[chosen])
        changes = np.append(holds.amount[chosen], -holds.amount[chosen])
        order = np.argsort(times, kind="stable")
        times = times[order]
        free = plan.capacities[resource] + np.cumsum(changes[order])

        short = np.flatnonzero(free[:-1] < amount - _AMOUNT_TOLERANCE)
        label = label_of(v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY, len(plan.machine_ids) + resource)
        return Timeline.of_spans(times[short], times[short + 1], label)

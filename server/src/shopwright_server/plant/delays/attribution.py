"""Puts each moment that a late route waits down to one cause.

A wait goes to what was in the way on the step's own machine. Two things pass it on to a later step of the route, to
what would have been in the way had that step come earlier: a maximum wait that ties the steps together, and a wait
that its own machine does not explain. What is left then was held back by the plan.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.plant.delays.causes import (
    FREE,
    TRACED,
    Delays,
    Losses,
    cause_of,
    is_traced,
    joined,
    label_of,
    subject_of,
)
from shopwright_server.plant.delays.obstacles import find_obstacles
from shopwright_server.plant.delays.ranges import granted, groups_of, sums_before
from shopwright_server.plant.delays.timed_plan import LateRoute, TimedPlan
from shopwright_server.plant.delays.timeline import Timeline


class _Queue(NamedTuple):
    """A queue holds the steps that share a timeline, and so a machine."""

    timeline: Timeline
    busy_label: int
    """This label says that the machine is busy."""
    steps: Ints


def explain(plan: TimedPlan, late: Sequence[LateRoute]) -> Delays:
    """There must be at least one late route, and they must be given in their order."""
    return _Attribution(plan, late).delays()


class _Attribution:
    """An attribution works on the steps of the late routes. Its arrays have an item for each of these steps."""

    def __init__(self, plan: TimedPlan, late: Sequence[LateRoute]) -> None:
        self._plan = plan
        self._late = late
        self._indices = np.flatnonzero(np.isin(plan.steps["route"], [each.route for each in late]))
        self._steps = plan.steps.take(self._indices)
        self._all = np.arange(len(self._indices))
        self._is_first = plan.is_first[self._indices]
        self._route = np.cumsum(self._is_first) - 1
        """This is the index of the step's route in `late`."""
        earlier_jobs = dict.fromkeys(["", *(each.earlier_job for each in late)])
        self._job_numbers = {job: number for number, job in enumerate(earlier_jobs)}
        self._subjects = [*plan.machine_ids, *plan.resource_ids, *earlier_jobs]

        numbers, timelines = find_obstacles(plan, self._indices)
        # A step that takes no time needs no machine.
        working = np.flatnonzero(self._steps["work"] > 0)
        self._queues: list[_Queue] = []
        for number, members in groups_of(numbers[self._indices[working]]):
            queue = working[members]
            busy = label_of(v1.SHOP_DELAY_CAUSE_MACHINE_BUSY, int(self._steps["machine"][queue[0]]))
            self._queues.append(_Queue(timelines[number], busy, queue))
        self._machine_left = self._last_visits()
        self._reuses_resource = self._reuses_of_resources()

    def delays(self) -> Delays:
        ready, by_own_rules = self._ready_times()
        waits, by_pins = self._without_pinned(self._steps["start"] - ready)
        return self._by_route(joined([*by_own_rules, by_pins, self._pauses(), *self._explain_waits(ready, waits)]))

    def _ready_times(self) -> tuple[Floats, list[Losses]]:
        """Returns when each step could start by its route's own rules, and what these rules have cost."""
        steps = self._steps
        late = self._late
        firsts = np.flatnonzero(self._is_first)
        first_starts = steps["start"][firsts]
        released = np.minimum([each.release for each in late], first_starts)
        earlier_ends = np.array([each.earlier_end for each in late])
        may_begin = np.clip(earlier_ends, released, first_starts)

        ends_before = np.roll(steps["end"], 1)
        ends_before[firsts] = earlier_ends
        arrivals = np.minimum(ends_before, steps["start"])
        arrivals[firsts] = may_begin
        ready = np.clip(ends_before + steps["min_wait"], arrivals, steps["start"])

        least_waits = np.where(self._is_first, 0.0, steps["min_wait"])
        least_times = np.bincount(self._route, steps["least_work"] + least_waits)
        too_late_by = np.clip(released + least_times - [each.due for each in late], 0.0, np.maximum(released, 0.0))
        no_subject = len(self._plan.machine_ids) + len(self._plan.resource_ids)
        earlier_jobs = no_subject + np.array([self._job_numbers[each.earlier_job] for each in late])
        losses = [
            Losses(firsts, label_of(v1.SHOP_DELAY_CAUSE_LATE_RELEASE, np.full(len(late), no_subject)), too_late_by),
            Losses(firsts, label_of(v1.SHOP_DELAY_CAUSE_EARLIER_JOB, earlier_jobs), may_begin - released),
            Losses(self._all, label_of(v1.SHOP_DELAY_CAUSE_MIN_WAIT, steps["machine"]), ready - arrivals),
        ]
        return ready, losses

    def _without_pinned(self, waits: Floats) -> tuple[Floats, Losses]:
        """A step that waits for nothing but its pin makes up for all waits before it, so these are the pin's too."""
        steps = self._steps
        is_held = steps["pinned"] & (waits > self._plan.noise)
        for timeline, _, queue in self._queues:
            waiting = queue[is_held[queue]]
            is_held[waiting] = timeline.at(steps["start"][waiting] - self._plan.noise) == FREE
        pinned = np.flatnonzero(is_held)
        last_pins = np.full(len(self._late), -1)
        np.maximum.at(last_pins, self._route[pinned], pinned)
        pins = last_pins[self._route]
        held = np.flatnonzero(self._all <= pins)
        labels = label_of(v1.SHOP_DELAY_CAUSE_HELD_BACK, self._steps["machine"][pins[held]])
        return np.where(self._all <= pins, 0.0, waits), Losses(held, labels, waits[held])

    def _pauses(self) -> Losses:
        steps = self._steps
        pauses = steps["end"] - steps["start"] - steps["work"]
        parts = []
        for timeline, busy_label, queue in self._queues:
            paused = queue[pauses[queue] > self._plan.noise]
            if len(paused):
                windows, labels, amounts = timeline.taken(steps["start"][paused], steps["end"][paused], busy_label)
                parts.append(Losses(paused[windows], labels, amounts))
        found = joined(parts)
        off = np.flatnonzero(cause_of(found.label) == v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME)
        # The shop floor may have worked outside the calendar, and then that time was no pause.
        return self._within_budgets(found.take(off), np.zeros(len(steps)), self._all, pauses)

    def _explain_waits(self, ready: Floats, waits: Floats) -> list[Losses]:
        """A chain is a row of steps that maximum waits tie together. Any of them may be the cause of all its waits."""
        starts = self._steps["start"]
        chains = np.cumsum(~self._plan.is_tied[self._indices]) - 1
        chain_waits = np.bincount(chains, waits)[chains]
        in_chain = ready - sums_before(waits, chains)
        own, own_weights = self._measure(starts - waits, starts)
        tied, tied_weights = self._measure_earlier(in_chain, ready)
        in_chains = self._within_budgets(joined([own, tied]), own_weights + tied_weights, chains, chain_waits)

        explained = np.bincount(chains[in_chains.step], in_chains.amount, minlength=len(chains))
        unexplained = granted(waits, chains, chain_waits - explained[chains])
        passed_on = sums_before(unexplained, self._route) - sums_before(unexplained, chains)
        later, weights = self._measure_earlier(in_chain - passed_on, in_chain)
        by_later_steps = self._within_budgets(later, weights, self._route, passed_on)

        explained = np.bincount(self._route[by_later_steps.step], by_later_steps.amount, minlength=len(self._late))
        held_back = unexplained - granted(unexplained, self._route, explained[self._route])
        labels = label_of(v1.SHOP_DELAY_CAUSE_HELD_BACK, self._steps["machine"])
        return [in_chains, by_later_steps, Losses(self._all, labels, held_back)]

    def _measure(self, lows: Floats, highs: Floats) -> tuple[Losses, Floats]:
        """Returns what is in each step's way between these times, and for how long something is, gaps aside."""
        steps = self._steps
        noise = self._plan.noise
        weights = np.zeros(len(steps))
        taken = []
        too_short = []
        for timeline, busy_label, queue in self._queues:
            waiting = queue[highs[queue] > lows[queue] + noise]
            if not len(waiting):
                continue
            windows, labels, amounts = timeline.taken(lows[waiting], highs[waiting], busy_label)
            taken.append(Losses(waiting[windows], labels, amounts))
            weights[waiting] = np.bincount(windows, amounts, minlength=len(waiting))

            idle = waiting[highs[waiting] - lows[waiting] - weights[waiting] > noise]
            if len(idle):
                work = (steps["start"][idle] - noise, steps["work"][idle], steps["pausable"][idle])
                windows, labels, amounts = timeline.too_short(lows[idle], highs[idle], *work)
                too_short.append(Losses(idle[windows], labels, amounts))
        return joined(taken + too_short), weights

    def _measure_earlier(self, lows: Floats, highs: Floats) -> tuple[Losses, Floats]:
        """Measures times before the steps were ready. The route's own earlier steps would have moved along."""
        found, weights = self._measure(np.maximum(lows, self._machine_left), highs)
        may_be_own = self._reuses_resource[found.step] & (cause_of(found.label) == v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY)
        weights -= np.bincount(found.step[may_be_own], found.amount[may_be_own], minlength=len(weights))
        return found.take(np.flatnonzero(~may_be_own)), weights

    def _within_budgets(self, claims: Losses, weights: Floats, pools: Ints, budgets: Floats) -> Losses:
        """Cuts the claims of each pool of steps to the budgets. The steps of the greatest weight are served first."""
        totals = np.bincount(pools[claims.step], claims.amount, minlength=len(pools))
        is_contested = (totals[pools] > budgets + self._plan.noise)[claims.step]
        ranks = np.argsort(np.lexsort((-weights, pools)))
        contested = np.flatnonzero(is_contested)
        contested = contested[np.argsort(ranks[claims.step[contested]], kind="stable")]
        steps = claims.step[contested]
        claims.amount[contested] = granted(claims.amount[contested], pools[steps], budgets[steps])
        return claims.take(np.flatnonzero(claims.amount))

    def _last_visits(self) -> Floats:
        """When each step's route last left the same machine."""
        places = self._route * len(self._plan.machine_ids) + self._steps["machine"]
        order = np.argsort(places, kind="stable")
        again = np.flatnonzero(np.diff(places[order]) == 0)
        left = np.full(len(order), -np.inf)
        left[order[again + 1]] = self._plan.leaves[self._indices[order[again]]]
        return left

    def _reuses_of_resources(self) -> Flags:
        """Whether each step or its changeover needs a resource that an earlier step of its route has held."""
        plan = self._plan
        holds = plan.holds
        places = plan.steps["route"][holds.step] * len(plan.resource_ids) + holds.resource
        distinct, place_numbers = np.unique(places, return_inverse=True)
        first_steps = np.full(len(distinct), len(plan.steps))
        np.minimum.at(first_steps, place_numbers, holds.step)
        reuses = np.zeros(len(plan.steps), dtype=np.bool_)
        reuses[holds.step[holds.step > first_steps[place_numbers]]] = True
        return reuses[self._indices]

    def _by_route(self, losses: Losses) -> Delays:
        """Adds up each route's losses that have the same cause and subject, whether traced or not."""
        losses = losses.take(np.flatnonzero(losses.amount))
        label_count = label_of(0, len(self._subjects))
        plain_labels = losses.label - TRACED * is_traced(losses.label)
        keys, key_numbers = np.unique(self._route[losses.step] * label_count + plain_labels, return_inverse=True)
        durations = np.bincount(key_numbers, losses.amount, minlength=len(keys)).astype(np.float64)
        routes, labels = np.divmod(keys, label_count)

        # Rounding may leave a little time before and after each step, which nothing in the plant has caused.
        by_rounding = 2 * self._plan.rounding * np.bincount(self._route)[routes]
        kept = np.flatnonzero(durations > self._plan.noise + by_rounding)
        # Complex numbers sort by their real and then their imaginary part, which is quicker than two sorts.
        kept = kept[np.argsort(routes[kept] - 1j * durations[kept], kind="stable")]
        late_routes = self._steps["route"][self._is_first]
        labels = labels[kept]
        return Delays(late_routes[routes[kept]], cause_of(labels), subject_of(labels), durations[kept], self._subjects)

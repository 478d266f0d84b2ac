"""Chooses neighbourhoods: which operations are free, and which may shift to make room for them."""

from enum import Enum, auto

import numpy as np

from shopwright_server.engine.goal import Goal
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop.exact import has_independent_machines
from shopwright_server.problems.shop.features import Feature, Features
from shopwright_server.problems.shop.lns.border import Neighbourhood
from shopwright_server.problems.shop.lns.layout import Layout, modes_of, operations_of
from shopwright_server.problems.shop.lns.links import Links

_AIMED_SHARE = 0.5
"""This share of the neighbourhoods lies around a job that costs. The others make room where nothing costs yet."""

_MOST_WINDOW_MACHINES = 5
"""A window on a few machines has up to this many. With more it would be too short to reorder any of them."""

_PASSED_PER_MACHINE = 12
"""With changeovers, a freed job passes about this many operations of a machine either way. Each takes two arcs."""

_ROOM_SHARE = 0.25
"""The last part of a plan may grow by this share of its length, since a better plan can be a longer one."""

_MOST_TAKEN_BACK = 3
"""A neighbourhood offers up to this many rejected jobs a place. They can go anywhere in it, which is costly."""

_GAINS_BY_WAITING = frozenset(
    {Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS, Metric.TOTAL_FLOW_TIME, Metric.START_DEVIATION}
)
_LATENESS = frozenset({Metric.TOTAL_TARDINESS, Metric.MAX_TARDINESS, Metric.TARDY_JOBS})
_EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})


class Kind(Enum):
    """A kind says which operations a neighbourhood frees."""

    WINDOW = auto()
    """It frees all that start in a window of time."""
    MACHINE_WINDOW = auto()
    """It frees a window of time on a few machines that share work."""
    MACHINES = auto()
    """It frees all that a few machines do."""
    JOBS = auto()
    """It frees a few jobs that run at about the same time."""


class Chooser:
    """A chooser draws neighbourhoods of the plans for one shop and goal."""

    def __init__(self, features: Features, links: Links, goal: Goal, seed: int) -> None:
        shop = features.shop
        self._shop = shop
        self._links = links
        self._goal = goal
        self._rng = np.random.default_rng(seed)
        self._has_setups = features.has_setups
        has_ties = features.uses_any(Feature.BLOCKING | Feature.MAX_WAITS)
        self._past_may_help = has_ties or bool(goal.metrics & _GAINS_BY_WAITING)
        """Otherwise what comes before the free operations is best left as early as it is."""
        self.machines_are_independent = has_independent_machines(features)
        """Then only the machines of the free operations need to be modelled."""

        self._used_machines: Ints = np.unique(shop.modes["machine"])
        self.kinds = [Kind.WINDOW, Kind.JOBS]
        if 1 < len(self._used_machines) < len(shop.modes) / 2:
            self.kinds += [Kind.MACHINE_WINDOW, Kind.MACHINES]

    def choose(self, layout: Layout, kind: Kind, size: int, span: int) -> Neighbourhood:
        """About `size` operations are free, and about `span` are movable."""
        if not len(layout.by_start):
            return self._neighbourhood(layout, (self._shop.now, self._shop.horizon), layout.by_start, layout.by_start)
        centre = self._centre(layout)
        if kind == Kind.WINDOW:
            return self._window(layout, centre, layout.by_start, size, span)
        if kind == Kind.JOBS:
            return self._jobs(layout, centre, size, span)
        if kind == Kind.MACHINES:
            return self._machines(layout, centre, size, span)
        count = self._rng.integers(1, _MOST_WINDOW_MACHINES, endpoint=True)
        machines = self._related_machines(layout, centre)[:count]
        return self._window(layout, centre, _on(layout, machines), size, span)

    def job_costs(self, layout: Layout) -> Floats:
        """For each job, roughly how much its end adds to the goal. Only the ratios have a meaning."""
        jobs = self._shop.jobs
        ends = np.zeros(len(jobs))
        has_work = self._links.has_work
        ends[has_work] = np.maximum.reduceat(np.where(layout.present, layout.end, NEVER), jobs["first_op"][has_work])
        metrics = self._goal.metrics
        costs = np.zeros(len(jobs))
        if metrics & _LATENESS:
            costs += jobs["has_due"] * jobs["weight"] * np.maximum(ends - jobs["due"], 0)
        if metrics & _EARLINESS:
            costs += jobs["has_due"] * jobs["weight"] * np.maximum(jobs["early_before"] - ends, 0)
        if Metric.MAKESPAN in metrics:
            costs += ends == layout.last_end
        return np.where(has_work & (ends < NEVER), costs, 0.0)

    def _centre(self, layout: Layout) -> int:
        """The operation around which the neighbourhood lies."""
        if self._rng.random() < _AIMED_SHARE and (costs := self.job_costs(layout)).any():
            job = self._shop.jobs[self._rng.choice(len(costs), p=costs / costs.sum())]
            return int(self._rng.integers(job["first_op"], job["end_op"]))
        return int(self._rng.choice(layout.by_start))

    def _window(self, layout: Layout, centre: int, ops: Ints, size: int, span: int) -> Neighbourhood:
        """Frees a run of `ops`, which are in the order of their starts."""
        free = _run(ops, _place(ops, centre) - int(self._rng.integers(size)), size)
        line = ops if self.machines_are_independent else layout.by_start
        first = _place(line, free[0])
        count = _place(line, free[-1]) + 1 - first
        lead = max(span - count, 0) // 2 if self._past_may_help else 0
        band = line[first : first + span] if not lead else _run(line, first - lead, span)
        times = self._times(layout, line, band)
        passed = (layout.start[free[0]], layout.start[free[-1]])
        machines = None if ops is layout.by_start else layout.machine[ops]
        return self._neighbourhood(layout, times, line, free, passed, machines)

    def _jobs(self, layout: Layout, centre: int, size: int, span: int) -> Neighbourhood:
        line = layout.by_start
        band = _run(line, _place(line, centre) - span // 2, span)
        # Noise of a random strength mixes close neighbours with jobs from all over the band.
        noise = self._rng.random() * len(band) * self._rng.random(len(band))
        distances = np.abs(np.arange(len(band)) - _place(band, centre)) + noise
        distances[band == centre] = -1
        band_jobs = self._shop.ops["job"][band]
        jobs = _first_groups(_distinct(band_jobs[np.argsort(distances)]), band_jobs, size, least=1)
        places = np.flatnonzero(np.isin(band_jobs, jobs))
        places = _run(places, int(np.searchsorted(places, _place(band, centre))) - size, 2 * size)

        times = self._times(layout, line, band)
        if not self._has_setups:
            return self._neighbourhood(layout, times, line, band[places])
        reach = _PASSED_PER_MACHINE * len(self._used_machines)
        starts = layout.start[band]
        passed = (starts.take(places - reach, mode="clip"), starts.take(places + reach, mode="clip"))
        return self._neighbourhood(layout, times, line, band[places], passed)

    def _machines(self, layout: Layout, centre: int, size: int, span: int) -> Neighbourhood:
        related = self._related_machines(layout, centre)
        line = layout.by_start
        if not self.machines_are_independent:
            line = _run(line, _place(line, centre) - span // 2, span)
        least = 2 if self.machines_are_independent else 1
        machines = _first_groups(related, layout.machine[line], size, least)
        ops = line[np.isin(layout.machine[line], machines)]
        free = _run(ops, _place(ops, centre) - size, 2 * size)
        if self.machines_are_independent:
            times = self._times(layout, ops, free)
            return self._neighbourhood(layout, times, ops, free, machines=machines)
        times = self._times(layout, layout.by_start, line)
        return self._neighbourhood(layout, times, line, free, machines=machines)

    def _related_machines(self, layout: Layout, centre: int) -> Ints:
        """All machines in use. First come the centre's own, its quick alternatives, and those of its job."""
        shop = self._shop
        modes = shop.modes[modes_of(shop, np.array([centre]))]
        alternatives = modes["machine"][np.argsort(modes["duration"] * (1 + self._rng.random(len(modes))))]
        job_ops = operations_of(shop, shop.ops["job"][[centre]])
        route = layout.machine[job_ops[np.argsort(np.abs(job_ops - centre) * self._rng.random(len(job_ops)))]]
        others = self._rng.permutation(self._used_machines)
        return _distinct(np.concatenate([layout.machine[[centre]], alternatives, route, others]))

    def _times(self, layout: Layout, line: Ints, band: Ints) -> tuple[int, int]:
        """The times between which a run of the line may move."""
        opens = 0 if band[0] == line[0] else int(layout.start[band[0]])
        if band[-1] != line[-1]:
            return opens, max(int(layout.end[band[-1]]), int(np.median(layout.end[band])))
        room = _ROOM_SHARE * (layout.last_end - opens) + (layout.end[band] - layout.start[band]).max()
        return opens, max(min(layout.last_end + int(room), self._shop.horizon), layout.last_end)

    def _neighbourhood(
        self,
        layout: Layout,
        times: tuple[int, int],
        line: Ints,
        free: Ints,
        passed: tuple[Ints, Ints] | None = None,
        machines: Ints | None = None,
    ) -> Neighbourhood:
        """All of the `line` that lies between the times is movable. Free operations choose among the `machines`."""
        opens, closes = times
        movable = line[(layout.begin[line] >= opens) & (layout.end[line] <= closes)]
        follows_until, precedes_from = (np.broadcast_to(each, len(free)) for each in passed or times)
        fits = np.isin(free, movable)
        rejected = self._rejected_operations(layout, opens, closes) if machines is None else free[:0]
        free = np.concatenate([free[fits], rejected])

        modes = modes_of(self._shop, free)
        if machines is not None:
            modes = modes[np.isin(self._shop.modes["machine"][modes], machines)]
        return Neighbourhood(
            opens,
            closes,
            np.concatenate([movable, rejected]),
            free,
            np.concatenate([follows_until[fits], np.full(len(rejected), opens)]),
            np.concatenate([precedes_from[fits], np.full(len(rejected), closes)]),
            modes,
        )

    def _rejected_operations(self, layout: Layout, opens: int, closes: int) -> Ints:
        """The operations of a few rejected jobs that might run between these times."""
        jobs = self._shop.jobs
        may_run = np.flatnonzero(self._links.may_toggle & (jobs["release"] < closes) & (jobs["deadline"] > opens))
        rejected = may_run[~layout.present[jobs["first_op"][may_run]]]
        return operations_of(self._shop, self._rng.permutation(rejected)[:_MOST_TAKEN_BACK])


def _on(layout: Layout, machines: Ints) -> Ints:
    """The operations on these machines, in the order of their starts."""
    ops: Ints = layout.by_start[np.isin(layout.machine[layout.by_start], machines)]
    return ops


def _place(ops: Ints, op: int) -> int:
    return int(np.argmax(ops == op))


def _run(items: Ints, first: int, count: int) -> Ints:
    """So many items from `first` on. A run that would pass either end is moved back inside."""
    first = max(min(first, len(items) - count), 0)
    return items[first : first + count]


def _distinct(items: Ints) -> Ints:
    """Each item once, in the order of its first occurrence."""
    _, firsts = np.unique(items, return_index=True)
    distinct: Ints = items[np.sort(firsts)]
    return distinct


def _first_groups(groups: Ints, members: Ints, size: int, least: int) -> Ints:
    """The first few groups, which have about `size` members together. `members` gives each member's group."""
    counts = np.bincount(members, minlength=groups.max() + 1)[groups]
    return groups[: max(int(np.searchsorted(np.cumsum(counts) - counts / 2, size)), least)]

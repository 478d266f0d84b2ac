"""Puts a shop on its grids."""

from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import chain

import numpy as np

from shopwright_server.engine.grid import Grid
from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.changeovers import NO_TABLE, build_changeovers, number_families
from shopwright_server.plant.timetables import ALWAYS, NEVER, GridBreaks, build_timetables, on_grid
from shopwright_server.problems.shop import arrays
from shopwright_server.problems.shop.arrays import NONE, Records, ShopArrays, Units
from shopwright_server.problems.shop.data import Needs, Operation, ShopData
from shopwright_server.problems.shop.grids import choose_grids
from shopwright_server.problems.shop.horizon import WorkingTime, find_horizon
from shopwright_server.problems.shop.rescheduling.floor import Floor, lapsed_waits
from shopwright_server.problems.shop.rescheduling.frozen import read_floor

Rounding = Callable[[float], int]


class Instance:
    """Numbers off the grid are rounded so that each plan fits the true data.

    One made for `loosening` another loses no plan of it: it rounds the other way, and freezes nothing that was freed.
    """

    def __init__(
        self, data: ShopData, in_use: frozenset[Metric], faults: Faults, *, loosening: "Instance | None" = None
    ) -> None:
        loose = loosening is not None
        self.data = data
        self.in_use = in_use
        self.loose = loose
        self.horizon = find_horizon(data, in_use)
        if data.now >= self.horizon.end and not self.horizon.enough:
            faults.error("shop.now", "calendars reach ten years from the origin; move origin_at closer to now")
            faults.raise_errors()
        self.working = WorkingTime(data, self.horizon)
        self.floor: Floor = read_floor(data, self.working, faults, loosening.floor.freed if loosening else frozenset())
        self._lapsed = lapsed_waits(data, self.floor, self.working, faults)
        self.operations: list[Operation] = [each for job in data.jobs for each in self.floor.remaining(job)]
        """Those left to plan, in the order of the arrays."""
        uses = {(machine, each.needs) for each in self.operations if each.needs for machine in each.allowed}
        uses |= {(place, needs) for place, machine in enumerate(data.machines) for needs in ((), machine.crew)}
        self._breaks = list({id(found): found for use in sorted(uses) if (found := self.working.breaks(*use))}.values())
        self.grids, self.horizon = choose_grids(data, self.floor, self.horizon, self._breaks, in_use, faults)
        time = self.grids.time
        self._up, self._down = (time.down, time.up) if loose else (time.up, time.down)
        self._latest = 2 * self.horizon.end + 1 - min([0.0, *(each.end for each in self.floor.started.values())])
        self._needs: dict[Needs, tuple[int, int]] = {(): (0, 0)}

    @cached_property
    def breaks(self) -> list[GridBreaks]:
        """By timetable."""
        return [[], *(on_grid(each, self._down, self._up, self.horizon.end) for each in self._breaks)]

    @cached_property
    def arrays(self) -> ShopArrays:
        data = self.data
        grids = self.grids
        started = self.floor.started
        families = number_families(
            data.tables, [*(job.family for job in data.jobs), *(each.initial_family for each in data.machines)]
        )
        changeovers = build_changeovers(data.tables, families, self._length)
        changeovers = changeovers._replace(
            cost=np.floor(
                changeovers.cost / float(grids.cost.step if grids.cost else 1) + (1e-6 if self.loose else 0.5)
            )
        )
        machines = self._machines(families)
        modes = self._modes(machines)
        ops = self._operations()
        jobs = self._jobs(families)
        amount_up, amount_down = self._amounts()
        needs = [(resource, amount_up(amount)) for group in self._needs for resource, amount in group]
        capacity = [amount_down(each.capacity) for each in data.resources]
        busy = []
        unused = capacity.copy()
        for operation, placed in sorted(started.items(), key=lambda item: -item[1].end):
            for resource, amount in operation.needs if placed.end > data.now else ():
                # What is running may hold more than there is; that is a fact, and no reason to have no plan.
                busy.append((resource, self._up(placed.end), min(amount_up(amount), unused[resource])))
                unused[resource] -= busy[-1][2]
        past_cost = sum(
            self._cost(each.cost_on(at.machine))
            + machines["cost_rate"][at.machine] * self._length(each.duration_on(at.machine))
            for each, at in started.items()
        )
        shifts = (abs(at.start - each.previous.start) for each, at in started.items() if each.previous)
        # On a grid that rounds, each operation can take a few steps more than its true time.
        spare = 0 if grids.time.exact or not self.horizon.enough else 3 * len(ops) + 2 * sum(map(len, self.breaks)) + 2
        return ShopArrays(
            ops=ops,
            modes=modes,
            jobs=jobs,
            machines=machines,
            needs=np.array(needs, dtype=arrays.NEED),
            after=_ints(chain.from_iterable(self._after)),
            capacity=_ints(capacity),
            busy=np.array(busy, dtype=np.int64).reshape(-1, 3),
            timetables=build_timetables(self.breaks),
            changeovers=changeovers,
            now=self._up(data.now),
            horizon=grids.time.up(self.horizon.end) + spare
            if self.horizon.enough
            else grids.time.down(self.horizon.end),
            same_sequence=data.same_sequence,
            units=Units(*(float(grid.step) if grid else 1.0 for grid in (grids.time, grids.weight, grids.cost))),
            past_cost=float(past_cost),
            past_deviation=float(sum(map(grids.time.nearest, shifts))),
        )

    @property
    def gaps(self) -> Ints:
        """Rows of operation, start and mode for the floor's gaps."""
        rows = [
            (op, self._down(at.start), self.arrays.ops[op]["first_mode"] + each.allowed.index(at.machine))
            for op, each in enumerate(self.operations if self.floor.gaps else ())
            if (at := self.floor.gaps.get(each))
        ]
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    @cached_property
    def _after(self) -> list[list[int]]:
        """A job that has started waits for no other."""
        return [[] if self.floor.last_started(job) else job.after for job in self.data.jobs]

    def _length(self, duration: float) -> int:
        """Work that takes any time takes a step, or it would stop occupying its machine."""
        return max(self._limited(self._up, duration), 1) if duration else 0

    def _limited(self, rounding: Rounding, time: float) -> int:
        """A time far past the horizon, as callers give for "never", must not overflow."""
        return rounding(max(min(time, self._latest), -2e18 * float(self.grids.time.step) / 4))

    def _cost(self, cost: float) -> float:
        return self._valued(self.grids.cost, cost) if self.grids.cost else 0.0

    def _valued(self, grid: Grid, number: float) -> int:
        return grid.down(number) if self.loose else grid.nearest(number)

    def _amounts(self) -> tuple[Rounding, Rounding]:
        grid: Grid = self.grids.resource or self.grids.time
        return (grid.down, grid.up) if self.loose else (grid.up, grid.down)

    def _need_range(self, needs: Needs) -> tuple[int, int]:
        if needs not in self._needs:
            first = next(reversed(self._needs.values()))[1]
            self._needs[needs] = (first, first + len(needs))
        return self._needs[needs]

    @cached_property
    def _timetable_numbers(self) -> dict[int, int]:
        return {id(each): number for number, each in enumerate(self._breaks, 1)}

    def _timetable(self, breaks: Breaks) -> int:
        return self._timetable_numbers.get(id(breaks), ALWAYS)

    def _machines(self, families: dict[str, int]) -> Records:
        data = self.data
        tables = {table: number for number, table in enumerate(self.data.tables)}
        state = {place: (0.0, machine.initial_family) for place, machine in enumerate(data.machines)}
        for operation, placed in sorted(self.floor.started.items(), key=lambda item: item[1].end):
            if placed.end > placed.start:
                state[placed.machine] = (max(placed.end, 0.0), data.jobs[operation.job].family)
        rows = [
            (
                self._up(state[place][0]),
                families[state[place][1]],
                tables[machine.table] if machine.table else NO_TABLE,
                self._timetable(self.working.of_setups(place)),
                *self._need_range(machine.crew),
                self._cost(machine.cost_rate * float(self.grids.time.step)),
            )
            for place, machine in enumerate(data.machines)
        ]
        return np.array(rows, dtype=arrays.MACHINE)

    @cached_property
    def _allowed(self) -> list[tuple[int, ...]]:
        frozen = self.floor.frozen
        return [(frozen[each].machine,) if each in frozen else each.allowed for each in self.operations]

    def _modes(self, machines: Records) -> Records:
        counts = _ints(map(len, self._allowed))
        first = np.cumsum(counts) - counts
        modes = np.zeros(counts.sum(), dtype=arrays.MODE)
        modes["machine"] = _ints(chain.from_iterable(self._allowed))
        steps = {
            duration: self._length(duration)
            for duration in set(chain.from_iterable(op.durations for op in self.operations))
        }
        modes["duration"] = np.repeat(_ints(steps[each.durations[0]] for each in self.operations), counts)
        own = _ints(self._timetable(self.working.breaks(place)) for place in range(len(machines)))
        modes["timetable"] = own[modes["machine"]]
        durations = modes["duration"]
        costs = modes["cost"]
        timetables = modes["timetable"]
        for each, allowed, low in zip(self.operations, self._allowed, first.tolist(), strict=True):
            span = slice(low, low + len(allowed))
            if len(each.durations) > 1:
                true = each.durations if allowed is each.machines else map(each.duration_on, allowed)
                durations[span] = [steps[duration] for duration in true]
            if each.costs:
                costs[span] = [self._cost(each.cost_on(machine)) for machine in allowed]
            if each.needs:
                timetables[span] = [self._timetable(self.working.breaks(machine, each.needs)) for machine in allowed]
            if self._starts_early(each):
                durations[span] += durations[span] > 0  # its slot starts a little early, and must still cover its end
        costs += machines["cost_rate"][modes["machine"]] * durations
        return modes

    def _starts_early(self, operation: Operation) -> bool:
        """True for a fixed start off the grid, whose slot begins a part of a step before it."""
        start = self.pinned_start(operation)
        return start is not None and not self.loose and self._down(start) != self._up(start)

    def pinned_start(self, operation: Operation) -> float | None:
        return self.floor.frozen[operation].start if operation in self.floor.frozen else operation.pin_start

    def _operations(self) -> Records:
        time = self.grids.time
        rows = []
        first_mode = 0
        follows_instant = False
        for each, allowed in zip(self.operations, self._allowed, strict=True):
            pin = self.pinned_start(each)
            previous = each.previous
            frozen = self.floor.frozen.get(each)
            early = pin is not None and self._starts_early(each)
            setup_start = (frozen or previous).setup_start if previous else None
            rows.append(
                (
                    *(each.job, first_mode, first_mode + len(allowed), *self._need_range(each.needs)),
                    (self._limited(self._up, each.min_wait) if each.min_wait else 0) + follows_instant,
                    NEVER if each.max_wait is None else self._limited(self._down, each.max_wait) - early,
                    NEVER if pin is None else self._limited(time.down, pin),
                    self._limited(time.nearest, previous.start) if previous else 0,
                    NONE if setup_start is None else self._limited(time.down, setup_start),
                    time.up(frozen.setup_end) if frozen and frozen.setup_end else NONE,
                    first_mode + allowed.index(previous.machine) if previous and previous.machine in allowed else NONE,
                    *(each.pausable, each.blocking, frozen is not None, previous is not None, each in self._lapsed),
                )
            )
            first_mode = first_mode + len(allowed)
            follows_instant = early and not min(each.durations)
        return np.array(rows, dtype=arrays.OPERATION)

    def _jobs(self, families: dict[str, int]) -> Records:
        data = self.data
        floor = self.floor
        time = self.grids.time
        required = [False] * len(data.jobs)
        for place in reversed(data.job_order):
            fixed = (
                each in floor.started or self.pinned_start(each) is not None for each in data.jobs[place].operations
            )
            if required[place] or any(fixed):
                for each in (place, *self._after[place]):
                    required[each] = True
        rows = []
        first_op = 0
        first_after = 0
        for place, (job, after) in enumerate(zip(data.jobs, self._after, strict=True)):
            count = len(floor.remaining(job))
            last = floor.last_started(job)
            began = min(floor.started[each].start for each in job.operations if each in floor.started) if last else 0.0
            machine, start, ended = floor.started[last][:3] if last else (NONE, 0.0, 0.0)
            binding = job.deadline is not None and (count or ended > data.now)
            rows.append(
                (
                    *(first_op, first_op + count, first_after, first_after + len(after), families[job.family]),
                    self._limited(self._up, max(data.now, ended if last else job.release)),
                    *(self._limited(self._down, job.due or 0.0), self._limited(self._up, job.due or 0.0)),
                    self._limited(self._down, job.deadline or 0.0) if binding else NEVER,
                    *(time.nearest(began), self._up(ended), self._down(ended)),
                    machine if last and last.blocking and count and ended > start else NONE,
                    self._valued(self.grids.weight, job.weight) if self.grids.weight else 1.0,
                    self._cost(job.rejection_cost or 0.0),
                    *(job.any_order, job.due is not None, last is not None),
                    job.rejection_cost is not None and not required[place],
                )
            )
            first_op = first_op + count
            first_after = first_after + len(after)
        return np.array(rows, dtype=arrays.JOB)


def _ints(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, dtype=np.int64)

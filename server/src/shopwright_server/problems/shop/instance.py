"""Puts a shop on its grids."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.metrics import Metric, Values
from shopwright_server.engine.records import Records
from shopwright_server.faults import Faults
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.plant.changeovers import Changeovers, build_changeovers, number_families
from shopwright_server.plant.timetables import ALWAYS, GridBreaks, build_timetables, on_grid
from shopwright_server.problems.shop.arrays import ShopArrays, Units
from shopwright_server.problems.shop.clock_changes import ClockChanges
from shopwright_server.problems.shop.data import Needs, Operation, ShopData
from shopwright_server.problems.shop.grids import choose_fine_grids, choose_grids, holds_fixed_times
from shopwright_server.problems.shop.horizon import WorkingTime, find_horizon
from shopwright_server.problems.shop.records import RecordBuilder
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState, lapsed_waits
from shopwright_server.problems.shop.rescheduling.frozen import read_floor
from shopwright_server.problems.shop.rescheduling.running import running_holds
from shopwright_server.problems.shop.rounding import Rounding

_SPARE_STEPS_PER_OPERATION = 3
"""Rounding can add a step to each of an operation's duration, changeover and wait."""

_DATE_RESOLUTION_SECONDS = 1e-6
"""The checker takes times in a dated shop to be equal if they are this close."""


class Instance:
    """An instance is a shop with its horizon, its grids and the arrays of what is left to plan.

    Numbers off the grid are rounded so that each plan fits the true data. An instance made for `loosening` another
    loses no plan of that one: it rounds the other way on finer grids, and freezes nothing that was freed.
    """

    def __init__(
        self,
        data: ShopData,
        in_use: frozenset[Metric],
        faults: Faults,
        *,
        loosening: "Instance | None" = None,
        between_steps: bool = False,
    ) -> None:
        """`between_steps` says that the best plan may lie off the time grid even if that is exact."""
        self.data = data
        self.in_use = in_use
        self.is_loose = loosening is not None
        self.between_steps: bool = loosening.between_steps if loosening else between_steps
        self.clock_changes = ClockChanges(data)
        self.horizon = self.clock_changes.extended(find_horizon(data, in_use))
        if data.now >= self.horizon.end and not self.horizon.enough:
            faults.error("shop.now", "calendars reach ten years from the origin; move origin_at closer to now")
            faults.raise_errors()

        self.working = WorkingTime(data, self.horizon)
        freed_before = loosening.floor.freed if loosening else frozenset[str]()
        self.floor: ShopFloorState = read_floor(data, self.working, faults, freed_before)
        self.lapsed = lapsed_waits(data, self.floor, self.working, faults)
        self.operations: list[Operation] = [operation for job in data.jobs for operation in self.floor.remaining(job)]
        """These are left to plan, in the order of the arrays."""

        self._breaks = self._distinct_breaks()
        self.searched_horizon = self.horizon
        """The grids reach so far. It is short of the horizon where microseconds would overflow."""
        if loosening:
            self.grids = choose_fine_grids(
                data, self.floor, self.horizon, self._breaks, in_use, between_steps=self.between_steps
            )
        else:
            self.grids, self.searched_horizon = choose_grids(
                data, self.floor, self.horizon, self._breaks, in_use, faults
            )

        # A wait that began in the past may be longer than the horizon, and still bind.
        earliest_end = min([0.0, *(placement.end for placement in self.floor.started.values())])
        latest = 2 * self.searched_horizon.end + 1 - earliest_end
        if self.is_loose and not self.grids.time.exact:
            self._round = Rounding(self.grids, latest, loose=True, tolerance=self.tolerance, drift=self.drift)
        else:
            self._round = Rounding(self.grids, latest, loose=self.is_loose)

    @property
    def is_exact(self) -> bool:
        """True when what is proven on its grids holds for the true data."""
        return all(grid.exact for grid in self.grids.used) and not self.between_steps

    @cached_property
    def has_plans_in_steps(self) -> bool:
        """False when a fixed time is off the grid. Only the loose instance can plan such a shop."""
        return self.is_loose or holds_fixed_times(self.data, self.floor, self.grids.time)

    @property
    def tolerance(self) -> float:
        """The checker lets a time be off by so much."""
        clock = self.data.clock
        of_dates = 0.0 if clock.origin_nanos is None else _DATE_RESOLUTION_SECONDS / clock.unit_seconds
        return 2 * slack(0.0) + of_dates

    @cached_property
    def drift(self) -> int:
        """The most steps by which an operation of a loose instance ends before its true end, rounded down."""
        time = self.grids.time
        steps = 1 + math.ceil(2 * self.tolerance / time.step)
        if any(operation.pausable for operation in self.operations):
            # Each pause is shorter by a step at either end that is off the grid.
            edges = (breaks.starts + breaks.ends for breaks in self._breaks)
            steps += max((sum(time.up(edge) != time.down(edge) for edge in each) for each in edges), default=0)
        return steps

    def allowances(self) -> Values:
        """By how much the metrics that gain by waiting can get worse when a true plan's starts are rounded down."""
        if self.grids.time.exact and not self.between_steps:
            return {}
        # A start or an end moves by less than a step, and the time that it is measured from by half a step.
        moved = (1.0 if self.grids.time.exact else 1.5) * float(self.grids.time.step)
        weights = sum(job.weight for job in self.data.jobs)
        with_previous = sum(operation.previous is not None for operation in self.data.operations)
        allowances = {
            Metric.TOTAL_EARLINESS: weights * moved,
            Metric.TOTAL_FLOW_TIME: weights * moved,
            Metric.START_DEVIATION: with_previous * moved,
        }
        return {metric: allowance for metric, allowance in allowances.items() if metric in self.in_use}

    @cached_property
    def breaks(self) -> list[GridBreaks]:
        """The breaks of each timetable, in steps. The first timetable has none."""
        end = self.searched_horizon.end
        in_steps = [on_grid(breaks, self._round.down, self._round.up, end) for breaks in self._breaks]
        return [[], *in_steps]

    @cached_property
    def _pauses(self) -> list[GridBreaks]:
        """The same breaks, rounded the other way, where needs that are released in pauses make that matter."""
        if self.grids.time.exact or not self.data.releases_needs:
            return []
        end = self.searched_horizon.end
        in_steps = [on_grid(breaks, self._round.up, self._round.down, end) for breaks in self._breaks]
        return [[], *in_steps]

    @cached_property
    def arrays(self) -> ShopArrays:
        data = self.data
        family_names = [job.family for job in data.jobs] + [machine.initial_family for machine in data.machines]
        families = number_families(data.tables, family_names)
        records = RecordBuilder(
            data,
            self.floor,
            operations=self.operations,
            lapsed=self.lapsed,
            families=families,
            rounding=self._round,
            timetable=self._timetable,
            pause_offset=len(self._pauses),
        )
        machines = records.machines()
        capacity = [self._round.capacity(resource.capacity) for resource in data.resources]
        return ShopArrays(
            ops=records.operations(),
            modes=records.modes(machines),
            jobs=records.jobs(),
            machines=machines,
            needs=records.needs(),
            after=records.after(),
            capacity=np.array(capacity, dtype=np.int64),
            busy=running_holds(data, self.floor, self.working, self._round),
            timetables=build_timetables(self.breaks + self._pauses),
            changeovers=self._changeovers(families),
            now=self._round.up(data.now),
            horizon=self._horizon_steps(),
            same_sequence=data.same_sequence,
            units=self._units(),
            past_cost=self._past_cost(machines),
            past_deviation=self._past_deviation(),
        )

    @property
    def job_order(self) -> Sequence[int]:
        return self.data.job_order

    @property
    def trial_placements(self) -> Ints:
        """Rows of operation, start and mode for the floor's gaps."""
        rows = []
        if self.floor.trial_placements:
            for op, operation in enumerate(self.operations):
                if gap := self.floor.trial_placements.get(operation):
                    mode = self.arrays.ops[op]["first_mode"] + operation.allowed.index(gap.machine)
                    rows.append((op, self._round.down(gap.start), mode))
        return np.array(rows, dtype=np.int64).reshape(-1, 3)

    def _distinct_breaks(self) -> list[Breaks]:
        """The breaks that some operation, machine or changeover keeps to. Each becomes a timetable."""
        kinds = {(operation.allowed, operation.needs) for operation in self.operations if operation.needs}
        uses = {(machine, needs) for allowed, needs in kinds for machine in allowed}
        for index, machine in enumerate(self.data.machines):
            uses.add((index, ()))
            uses.add((index, machine.crew))

        found = [self.working.breaks(machine, needs) for machine, needs in sorted(uses)]
        return list({id(breaks): breaks for breaks in found if breaks}.values())

    @cached_property
    def _timetable_numbers(self) -> dict[int, int]:
        return {id(breaks): number for number, breaks in enumerate(self._breaks, 1)}

    def _timetable(self, machine: int, needs: Needs) -> int:
        return self._timetable_numbers.get(id(self.working.breaks(machine, needs)), ALWAYS)

    def _changeovers(self, families: dict[str, int]) -> Changeovers:
        changeovers = build_changeovers(self.data.tables, families, self._round.duration)
        return changeovers._replace(cost=self._round.changeover_costs(changeovers.cost))

    def _horizon_steps(self) -> int:
        time = self.grids.time
        if not self.searched_horizon.enough:
            return time.down(self.searched_horizon.end)
        if time.exact:
            return time.up(self.horizon.end)
        # On a grid that rounds, each operation can take a few steps more than its true time, and each break two more.
        break_count = sum(map(len, self.breaks))
        spare = _SPARE_STEPS_PER_OPERATION * len(self.operations) + 2 * break_count + 2
        return time.up(self.horizon.end) + spare

    def _units(self) -> Units:
        grids = self.grids
        return Units(
            time=float(grids.time.step),
            weight=float(grids.weight.step) if grids.weight else 1.0,
            cost=float(grids.cost.step) if grids.cost else 1.0,
        )

    def _past_cost(self, machines: Records) -> float:
        rates = machines["cost_rate"]
        costs = []
        for operation, placement in self.floor.started.items():
            machine = placement.machine
            running_cost = rates[machine] * self._round.duration(operation.duration_on(machine))
            costs.append(self._round.cost(operation.cost_on(machine)) + running_cost)
        return float(sum(costs))

    def _past_deviation(self) -> float:
        steps = 0
        for operation, placement in self.floor.started.items():
            if operation.previous:
                steps += self.grids.time.nearest(abs(placement.start - operation.previous.start))
        return float(steps)

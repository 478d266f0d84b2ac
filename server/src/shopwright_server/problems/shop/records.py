"""Fills the records of operations, modes, jobs, machines and needs. `arrays` says what their fields mean."""

from collections.abc import Callable, Iterable
from functools import cache, cached_property, partial
from itertools import chain

import numpy as np

from shopwright_server.engine.kernels import Ints
from shopwright_server.engine.records import Records
from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.plant.timetables import NEVER
from shopwright_server.problems.shop import arrays
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.data import Needs, Operation, ShopData
from shopwright_server.problems.shop.rescheduling.floor import ShopFloorState
from shopwright_server.problems.shop.rounding import Rounding


class RecordBuilder:
    """A record builder makes a shop's record arrays, and fills each field by its name for all rows at once."""

    def __init__(
        self,
        data: ShopData,
        floor: ShopFloorState,
        *,
        operations: list[Operation],
        lapsed: set[Operation],
        families: dict[str, int],
        rounding: Rounding,
        timetable: Callable[[int, Needs], int],
        pause_offset: int,
    ) -> None:
        """`operations` are left to plan, and `lapsed` are those of them that cannot keep their maximum wait.

        `timetable` gives the number of the timetable for work on a machine with certain needs.
        """
        self._data = data
        self._floor = floor
        self._operations = operations
        self._lapsed = lapsed
        self._families = families
        self._round = rounding
        self._timetable = timetable
        self._pause_offset = pause_offset
        # Most times repeat, and rounding one takes longer than looking it up.
        self._up = cache(partial(rounding.clamped, rounding.up))
        self._down = cache(partial(rounding.clamped, rounding.down))

    @cached_property
    def _after(self) -> list[list[int]]:
        """The jobs that each job must follow. One that has started waits for no other."""
        return [[] if self._floor.last_started(job) else job.after for job in self._data.jobs]

    @cached_property
    def _allowed(self) -> list[tuple[int, ...]]:
        """The machines of each operation's modes. A frozen operation has only the one that it is frozen on."""
        frozen = self._floor.frozen
        return [
            (frozen[operation].machine,) if operation in frozen else operation.allowed for operation in self._operations
        ]

    @cached_property
    def _mode_ranges(self) -> tuple[Ints, Ints]:
        return _ranges(map(len, self._allowed))

    @cached_property
    def _pinned_starts(self) -> dict[int, float]:
        """The fixed starts, by the operation's index in the arrays."""
        starts = map(self._floor.pinned_start, self._operations)
        return {op: start for op, start in enumerate(starts) if start is not None}

    @cached_property
    def _held_needs(self) -> dict[Needs, Needs]:
        """For each distinct group of needs, those that hold some of their resource. Equal groups share records."""
        groups: list[Needs] = [()]
        groups += [machine.crew for machine in self._data.machines]
        groups += [operation.needs for operation in self._operations]
        return {needs: tuple(need for need in needs if need.amount) for needs in dict.fromkeys(groups)}

    def needs(self) -> Records:
        needs = list(chain.from_iterable(self._held_needs.values()))
        records = np.zeros(len(needs), dtype=arrays.NEED)
        records["resource"] = [need.resource for need in needs]
        resources = self._data.resources
        records["amount"] = [self._round.need(need.amount, resources[need.resource].capacity) for need in needs]
        records["pause_offset"] = [self._pause_offset if need.released_in_pauses else NONE for need in needs]
        return records

    def _fill_need_ranges(self, records: Records, groups: list[Needs]) -> None:
        numbers = {needs: number for number, needs in enumerate(self._held_needs)}
        firsts, ends = _ranges(map(len, self._held_needs.values()))
        own = _ints(map(numbers.__getitem__, groups))
        records["first_need"] = firsts[own]
        records["end_need"] = ends[own]

    def machines(self) -> Records:
        machines = self._data.machines
        free_from = [0.0] * len(machines)
        last_families = [machine.initial_family for machine in machines]
        for operation, placement in sorted(self._floor.started.items(), key=lambda item: item[1].end):
            if placement.end > placement.start:
                free_from[placement.machine] = max(placement.end, 0.0)
                last_families[placement.machine] = self._data.jobs[operation.job].family

        tables = {table: number for number, table in enumerate(self._data.tables)}
        time_step = float(self._round.time.step)
        records = np.zeros(len(machines), dtype=arrays.MACHINE)
        records["free"] = [self._round.up(time) for time in free_from]
        records["family"] = [self._families[name] for name in last_families]
        records["table"] = [tables[machine.table] if machine.table else NO_TABLE for machine in machines]
        records["setup_timetable"] = [self._timetable(index, machine.crew) for index, machine in enumerate(machines)]
        records["cost_rate"] = [self._round.cost(machine.cost_rate * time_step) for machine in machines]
        self._fill_need_ranges(records, [machine.crew for machine in machines])
        return records

    def modes(self, machines: Records) -> Records:
        operations = self._operations
        first_modes, end_modes = self._mode_ranges
        counts = end_modes - first_modes
        distinct_durations = set(chain.from_iterable(operation.durations for operation in operations))
        steps = {duration: self._round.duration(duration) for duration in distinct_durations}

        # Most operations take as long on each machine and need nothing else, so all modes are first filled in bulk.
        modes = np.zeros(counts.sum(), dtype=arrays.MODE)
        machine_of = np.concatenate([_ints(()), *map(cache(_ints), self._allowed)])
        modes["machine"] = machine_of
        modes["duration"] = np.repeat(_ints([steps[operation.durations[0]] for operation in operations]), counts)
        machine_timetables = _ints(self._timetable(index, ()) for index in range(len(machines)))
        modes["timetable"] = machine_timetables[machine_of]

        @cache
        def timetables_of(allowed: tuple[int, ...], needs: Needs) -> Ints:
            return _ints(self._timetable(machine, needs) for machine in allowed)

        durations = modes["duration"]
        costs = modes["cost"]
        timetables = modes["timetable"]
        for operation, allowed, first in zip(operations, self._allowed, first_modes.tolist(), strict=True):
            if len(operation.durations) == 1 and not operation.costs and not operation.needs:
                continue
            own = slice(first, first + len(allowed))
            if len(operation.durations) > 1:
                given = operation.durations if allowed is operation.machines else map(operation.duration_on, allowed)
                durations[own] = [steps[duration] for duration in given]
            if operation.costs:
                costs[own] = [self._round.cost(operation.cost_on(machine)) for machine in allowed]
            if operation.needs:
                timetables[own] = timetables_of(allowed, operation.needs)

        if machines["cost_rate"].any():
            costs += machines["cost_rate"][machine_of] * durations
        return modes

    def operations(self) -> Records:
        operations = self._operations
        ops = np.zeros(len(operations), dtype=arrays.OPERATION)
        ops["job"] = [operation.job for operation in operations]
        ops["first_mode"], ops["end_mode"] = self._mode_ranges
        ops["pausable"] = [operation.pausable for operation in operations]
        ops["blocking"] = [operation.blocking for operation in operations]
        self._fill_need_ranges(ops, [operation.needs for operation in operations])
        self._fill_waits(ops)
        self._fill_previous_plan(ops)

        pins = ops["pin"]
        pins[:] = NEVER
        for op, start in self._pinned_starts.items():
            pins[op] = self._round.clamped(self._round.time.down, start)
        return ops

    def _fill_waits(self, ops: Records) -> None:
        operations = self._operations
        min_waits = ops["min_wait"]
        max_waits = ops["max_wait"]
        max_waits[:] = NEVER
        for op, operation in enumerate(operations):
            if operation.min_wait and self._has_min_wait(operation):
                min_waits[op] = self._up(operation.min_wait)
            if operation.max_wait is not None:
                max_waits[op] = self._down(operation.max_wait) + self._round.drift
        ops["wait_lapsed"] = [operation in self._lapsed for operation in operations]

    def _has_min_wait(self, operation: Operation) -> bool:
        """The wait of a route's first operation is for other jobs, and a job that has started waits for none."""
        job = self._data.jobs[operation.job]
        return operation.position > 0 or job.any_order or bool(self._after[operation.job])

    def _fill_previous_plan(self, ops: Records) -> None:
        time = self._round.time
        ops["has_previous"] = [operation.previous is not None for operation in self._operations]
        ops["frozen"] = [operation in self._floor.frozen for operation in self._operations]
        ops["previous_mode"] = NONE
        ops["previous_setup"] = NONE
        ops["previous_setup_end"] = NONE

        first_modes = ops["first_mode"].tolist()
        starts = ops["previous_start"]
        modes = ops["previous_mode"]
        setup_starts = ops["previous_setup"]
        setup_ends = ops["previous_setup_end"]
        for op, operation in enumerate(self._operations):
            previous = operation.previous
            if not previous:
                continue
            starts[op] = self._round.clamped(time.nearest, previous.start)
            allowed = self._allowed[op]
            if previous.machine in allowed:
                modes[op] = first_modes[op] + allowed.index(previous.machine)

            frozen = self._floor.frozen.get(operation)
            setup_start = frozen.setup_start if frozen else previous.setup_start
            if setup_start is not None:
                setup_starts[op] = self._round.clamped(time.down, setup_start)
            if frozen and frozen.setup_end:
                setup_ends[op] = self._round.up(frozen.setup_end)

    def jobs(self) -> Records:
        jobs = self._data.jobs
        rounding = self._round
        records = np.zeros(len(jobs), dtype=arrays.JOB)
        records["first_op"], records["end_op"] = _ranges(len(self._floor.remaining(job)) for job in jobs)
        records["first_after"], records["end_after"] = _ranges(map(len, self._after))
        records["family"] = [self._families[job.family] for job in jobs]
        records["any_order"] = [job.any_order for job in jobs]
        records["weight"] = list(map(cache(rounding.weight), [job.weight for job in jobs]))

        records["release"] = [self._up(max(self._data.now, job.release)) for job in jobs]
        records["has_due"] = [job.due is not None for job in jobs]
        records["due"] = [self._down(job.due or 0.0) for job in jobs]
        records["early_before"] = [self._up(job.due or 0.0) - rounding.drift for job in jobs]
        records["deadline"] = [NEVER if job.deadline is None else self._down(job.deadline) for job in jobs]

        required = self._required_jobs()
        records["rejectable"] = [
            job.rejection_cost is not None and index not in required for index, job in enumerate(jobs)
        ]
        records["rejection_cost"] = [rounding.cost(job.rejection_cost or 0.0) for job in jobs]

        records["held_machine"] = NONE
        self._fill_started_jobs(records)
        return records

    def _fill_started_jobs(self, records: Records) -> None:
        """A job that has started goes on from the end of its started operations, whatever its release."""
        now = self._data.now
        started = self._floor.started
        rounding = self._round
        for index, job in enumerate(self._data.jobs):
            last = self._floor.last_started(job)
            if last is None:
                continue
            machine, last_start, ended, _, _ = started[last]
            starts = [started[operation].start for operation in job.operations if operation in started]
            records["started"][index] = True
            records["began"][index] = self._round.time.nearest(min(starts))
            records["ended"][index] = rounding.up(ended)
            records["ended_rounded_down"][index] = rounding.down(ended)
            records["release"][index] = self._up(max(now, ended))

            has_work_left = len(starts) < len(job.operations)
            if has_work_left and last.blocking and ended > last_start:
                records["held_machine"][index] = machine
            if not has_work_left and ended <= now:
                records["deadline"][index] = NEVER  # no rule applies to the past

    def after(self) -> Ints:
        """The list in which each job's `first_after` and `end_after` are a range."""
        return _ints(chain.from_iterable(self._after))

    def _required_jobs(self) -> set[int]:
        """The jobs that cannot be rejected, as they have started or are fixed, or as such a job must follow them."""
        required = {operation.job for operation in self._floor.started}
        required.update(self._operations[op].job for op in self._pinned_starts)
        for job in reversed(self._data.job_order):
            if job in required:
                required.update(self._after[job])
        return required


def _ints(numbers: Iterable[int]) -> Ints:
    return np.fromiter(numbers, dtype=np.int64)


def _ranges(sizes: Iterable[int]) -> tuple[Ints, Ints]:
    """Returns where each group begins and ends, when groups of these sizes stand in one list."""
    counts = _ints(sizes)
    ends = np.cumsum(counts)
    return ends - counts, ends

"""Writes a schedule in the caller's ids and units, and reads one back."""

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats
from shopwright_server.engine.records import Records
from shopwright_server.plant.breaks import Breaks
from shopwright_server.plant.bulk_messages import BulkMessages
from shopwright_server.plant.changeovers import plain_entry
from shopwright_server.plant.delays.timed_plan import slacks
from shopwright_server.problems.shop.arrays import NONE, SLOT
from shopwright_server.problems.shop.delays import explain_delays
from shopwright_server.problems.shop.instance import Instance
from shopwright_server.problems.shop.placed import place_operations, place_setups, tidied

_LATENESS_SLACKS = 2
"""A job is late only when it ends more than so many slacks after its due date, since both times carry float noise."""


def write_solution(instance: Instance, slots: Records) -> v1.Solution:
    """The plan is written in place, since copying a large one takes long."""
    solution = v1.Solution()
    _PlanWriter(instance, slots, solution.shop).write()
    return solution


class _PlanWriter:
    """A plan writer turns one schedule into the caller's message. It works on whole arrays, for speed."""

    def __init__(self, instance: Instance, slots: Records, plan: v1.ShopPlan) -> None:
        self._instance = instance
        self._data = instance.data
        self._placed = place_operations(instance, slots)
        self._setups = place_setups(instance, self._placed)
        self._job_ids = [job.id for job in instance.data.jobs]
        self._plan = plan

    def write(self) -> None:
        self._write_operations()
        self._write_jobs()
        self._write_machines()

    def _write_operations(self) -> None:
        placed = self._placed
        numbers: dict[str, int] = {}
        id_numbers = [numbers.setdefault(operation.id, len(numbers)) for operation in placed.operations]

        messages = BulkMessages(v1.ShopPlannedOperation, len(placed.operations))
        messages.set_texts("job", self._job_ids, placed.job)
        messages.set_texts("operation", list(numbers), np.array(id_numbers, dtype=np.int64))
        messages.set_texts("machine", [machine.id for machine in self._data.machines], placed.machine)
        messages.set_times(self._data.clock, placed.start, placed.end)
        messages.set_messages("setup", self._setup_messages(), self._setups.before)
        messages.append_to(self._plan, "operations")

    def _setup_messages(self) -> BulkMessages:
        setups = self._setups
        messages = BulkMessages(v1.PlannedSetup, len(setups.before))
        messages.set_times(self._data.clock, setups.start, setups.end)
        messages.set_doubles("duration", setups.duration)
        messages.set_texts("from_family", setups.families, setups.from_family)
        messages.set_texts("to_family", setups.families, setups.to_family)
        return messages

    def _write_jobs(self) -> None:
        placed = self._placed
        count = len(self._job_ids)
        starts = np.full(count, np.inf)
        np.minimum.at(starts, placed.job, placed.start)
        ends = np.full(count, -np.inf)
        np.maximum.at(ends, placed.job, placed.end)
        is_rejected = np.isinf(ends)

        dues = np.array([np.inf if job.due is None else job.due for job in self._data.jobs])
        late = np.flatnonzero(ends > dues + _LATENESS_SLACKS * slacks(ends))
        tardiness = np.zeros(count)
        tardiness[late] = tidied(self._instance, ends[late] - dues[late])

        messages = BulkMessages(v1.ShopPlannedJob, count)
        messages.set_texts("job", self._job_ids, np.arange(count))
        messages.set_times(self._data.clock, np.where(is_rejected, 0.0, starts), np.where(is_rejected, 0.0, ends))
        messages.set_doubles("tardiness", tardiness)
        if len(late):
            delays = explain_delays(self._instance, placed, self._setups, late, ends)
            delay_messages = BulkMessages(v1.ShopDelay, len(delays.route))
            delay_messages.set_integers("cause", delays.cause)
            delay_messages.set_texts("subject", delays.subjects, delays.subject)
            delay_messages.set_doubles("duration", tidied(self._instance, delays.duration))
            messages.set_messages("delays", delay_messages, delays.route)
        messages.append_to(self._plan, "jobs")

        for index in np.flatnonzero(is_rejected).tolist():
            self._plan.jobs[index].CopyFrom(v1.ShopPlannedJob(job=self._job_ids[index], rejected=True))

    def _write_machines(self) -> None:
        placed = self._placed
        machines = self._data.machines
        makespan = float(placed.end.max(initial=0.0))
        all_breaks = [self._instance.working.breaks(machine) for machine in range(len(machines))]
        busy_times = np.bincount(placed.machine, self._working_times(all_breaks), minlength=len(machines))
        setup_times = np.bincount(placed.machine[self._setups.before], self._setups.duration, minlength=len(machines))
        available = np.array([breaks.worked(0.0, makespan) for breaks in all_breaks])
        idle_times = np.maximum(available - busy_times - setup_times, 0.0)

        messages = BulkMessages(v1.ShopPlannedMachine, len(machines))
        messages.set_texts("machine", [machine.id for machine in machines], np.arange(len(machines)))
        for name, times in (("busy_time", busy_times), ("setup_time", setup_times), ("idle_time", idle_times)):
            messages.set_doubles(name, tidied(self._instance, times.astype(np.float64)))
        messages.append_to(self._plan, "machines")

        first_with_breaks: dict[Breaks, v1.ShopPlannedMachine] = {}
        for use, breaks in zip(self._plan.machines, all_breaks, strict=True):
            first = first_with_breaks.setdefault(breaks, use)
            if first is use:
                self._write_breaks(use, breaks, makespan)
            else:
                use.non_working.extend(first.non_working)

    def _working_times(self, all_breaks: list[Breaks]) -> Floats:
        """A started operation counts with the working time that it really takes from time 0 on."""
        placed = self._placed
        times = placed.duration.copy()
        for index in np.flatnonzero(placed.started).tolist():
            breaks = all_breaks[placed.machine[index]]
            times[index] = breaks.worked(max(placed.start.item(index), 0.0), max(placed.end.item(index), 0.0))
        return times

    def _write_breaks(self, use: v1.ShopPlannedMachine, breaks: Breaks, makespan: float) -> None:
        for start, end in zip(breaks.starts, breaks.ends, strict=True):
            if start >= makespan:
                break
            if end > 0:
                self._data.clock.write(use.non_working.add(), max(start, 0.0), min(end, makespan))


def read_plan(instance: Instance, plan: v1.ShopPlan) -> Records:
    """Returns the slots of a plan that `write_solution` made for the same request."""
    shop = instance.arrays
    data = instance.data
    grid = instance.grids.time
    planned = {(given.job, given.operation): given for given in plan.operations}
    machine_indices = {machine.id: index for index, machine in enumerate(data.machines)}

    slots = np.zeros(len(shop.ops), dtype=SLOT)
    slots["mode"] = NONE
    visits = []
    for op, operation in enumerate(instance.operations):
        given = planned.get((data.jobs[operation.job].id, operation.id))
        if given is None:
            continue
        machine = machine_indices[given.machine]
        first_mode = shop.ops[op]["first_mode"]
        machines = shop.modes["machine"][first_mode : shop.ops[op]["end_mode"]].tolist()
        slots["mode"][op] = first_mode + machines.index(machine)
        slots["start"][op] = grid.down(given.start)
        slots["end"][op] = grid.up(given.end)
        slots["setup_start"][op] = grid.down(given.setup.start)
        slots["setup_end"][op] = grid.up(given.setup.end)
        if given.end > given.start:
            visits.append((given.start, machine, op, shop.jobs["family"][operation.job]))

    # Each changeover follows from the order of the families on its machine.
    families = shop.machines["family"].copy()
    tables = shop.machines["table"]
    for _, machine, op, family in sorted(visits):
        slots["setup"][op] = plain_entry(shop.changeovers.listed, tables[machine], families[machine], family)
        families[machine] = family
    return slots

"""The rules of machines and resources: one thing at a time, changeovers, capacities and a common sequence."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import FORBIDDEN, NO_TABLE, plain_entry
from shopwright_server.plant.working_model import add_work
from shopwright_server.problems.shop.model.variables import (
    Expression,
    Literal,
    Option,
    Task,
    Variables,
    working_intervals,
)

_User = tuple[Task, Option]
"""A user of a machine is a task, with its option that would take time there."""

_Demands = dict[int, list[tuple[cp_model.IntervalVar, int]]]
"""Demands give, for each resource, the intervals that hold some of it and how much."""


@dataclass(frozen=True)
class Change:
    """A change is a changeover before an operation, which happens when `arc` holds."""

    arc: Literal
    op: int
    machine: int
    entry: int
    """This is its index in the shop's changeovers."""
    start: Expression
    end: Expression


def add_machines(variables: Variables, checkpoint: Callable[[], None]) -> list[Change]:
    """Adds the rules of machines and resources, and returns the changeovers that may happen."""
    shop = variables.shop
    users_by_machine: dict[int, list[_User]] = defaultdict(list)
    demands: _Demands = defaultdict(list)
    for task in variables.tasks:
        for option in task.options:
            if option.interval:
                users_by_machine[option.machine].append((task, option))
        operation = shop.ops[task.op]
        for resource, amount in shop.needs[operation["first_need"] : operation["end_need"]].tolist():
            demands[resource] += [(interval, amount) for interval in working_intervals(task)]

    changes = []
    for machine, users in users_by_machine.items():
        _add_one_at_a_time(variables, machine, users)
        if shop.machines[machine]["table"] != NO_TABLE:
            changes += _ChangeoverCircuit(variables, machine, users, demands).add(checkpoint)

    _add_resource_capacities(variables, demands)
    _add_stage_capacities(variables)
    if shop.same_sequence:
        _add_common_sequence(variables, users_by_machine, checkpoint)
    return changes


def _add_one_at_a_time(variables: Variables, machine: int, users: list[_User]) -> None:
    for (task, option), time in product(users, _free_from(variables, machine)):
        variables.require(task.start >= time, option.chosen)
    variables.cp.add_no_overlap([_occupation(variables, task, option) for task, option in users])


def _free_from(variables: Variables, machine: int) -> list[Expression]:
    """The times before which the machine is taken: started work may still run there, or wait for its next operation."""
    shop = variables.shop
    blocking_jobs = (shop.jobs["held_machine"] == machine).nonzero()[0]
    times = [variables.jobs[job].start for job in blocking_jobs]
    free = int(shop.machines[machine]["free"])
    if times or free:
        times.append(free)
    return times


def _occupation(variables: Variables, task: Task, option: Option) -> cp_model.IntervalVar:
    """The interval for which the task keeps the option's machine, which is longer than its work if it blocks."""
    assert option.interval
    if task.leaves is task.end:
        return option.interval
    return variables.new_interval(task.start, task.leaves, option.duration, option.chosen)


class _ChangeoverCircuit:
    """A changeover circuit orders one machine's operations, so that changeovers lie between direct neighbours only.

    Node 0 is the machine's initial state, and the other nodes are its users. A user that runs elsewhere has a loop.
    """

    def __init__(self, variables: Variables, machine: int, users: list[_User], demands: _Demands) -> None:
        shop = variables.shop
        record = shop.machines[machine]
        self._variables = variables
        self._machine = machine
        self._users = users
        self._demands = demands
        self._crew = shop.needs[record["first_need"] : record["end_need"]].tolist()
        self._table = int(record["table"])
        self._timetable = int(record["setup_timetable"])
        self._has_own_times = bool(self._crew or variables.breaks[self._timetable])
        """With a crew or breaks, a changeover needs its own start and end. Otherwise it directly precedes its task."""

        self._families = [int(record["family"]), *(int(shop.jobs[task.job]["family"]) for task, _ in users)]
        self._free_after = [_free_from(variables, machine), *([task.leaves] for task, _ in users)]
        """For each node, it lists the times before which nothing can follow that node."""
        self._arcs: list[tuple[int, int, Literal]] = []
        self._changes: list[Change] = []

    def add(self, checkpoint: Callable[[], None]) -> list[Change]:
        cp = self._variables.cp
        is_unused = cp.new_bool_var("")
        self._arcs.append((0, 0, is_unused))
        for node, (task, option) in enumerate(self._users, 1):
            checkpoint()
            is_last = cp.new_bool_var("")
            self._arcs += [(node, node, ~option.chosen), (node, 0, is_last)]
            self._add_arcs_into(node, task)

        cp.add_circuit(self._arcs)
        for _, option in self._users:
            cp.add_implication(option.chosen, ~is_unused)
        return self._changes

    def _add_arcs_into(self, node: int, task: Task) -> None:
        """Adds an arc, with its changeover, from each node that the task may follow."""
        variables = self._variables
        cp = variables.cp
        shop = variables.shop
        changeovers = shop.changeovers
        own_start = variables.new_time() if self._has_own_times else task.start
        end = variables.new_time() if self._has_own_times else task.start
        earliest = 0 if shop.ops[task.op]["frozen"] else shop.now  # a frozen changeover may be under way

        takes_duration: dict[int, Literal] = {}
        for before, family in enumerate(self._families):
            entry = plain_entry(changeovers.listed, self._table, family, self._families[node])
            duration = int(changeovers.duration[entry])
            if before == node or duration == FORBIDDEN:
                continue
            arc = cp.new_bool_var("")
            self._arcs.append((before, node, arc))

            uses_own_times = self._has_own_times and duration > 0
            start = own_start if uses_own_times else task.start - duration
            for time in self._free_after[before]:
                variables.require(start >= time, arc)
            if before == 0 or self._has_own_times:
                variables.require(start >= earliest, arc)

            if uses_own_times:
                if duration not in takes_duration:
                    takes_duration[duration] = self._new_duration(own_start, end, duration)
                cp.add_implication(arc, takes_duration[duration])
            if duration or changeovers.cost[entry]:
                self._changes.append(Change(arc, task.op, self._machine, entry, start, end))

        if takes_duration:
            self._add_timed_changeover(task, own_start, end, takes_duration)

    def _new_duration(self, start: cp_model.IntVar, end: Expression, duration: int) -> Literal:
        """Returns a literal under which there is so much working time from start to end. A changeover may pause."""
        variables = self._variables
        literal = variables.cp.new_bool_var("")
        add_work(variables.cp, start, end, variables.lengths(self._timetable, duration, True), [literal])
        return literal

    def _add_timed_changeover(
        self, task: Task, start: Expression, end: Expression, takes_duration: dict[int, Literal]
    ) -> None:
        """If the changeover happens, it takes one of its durations, ends before the task and holds the crew."""
        variables = self._variables
        happens = variables.cp.new_bool_var("")
        variables.cp.add_exactly_one([~happens, *takes_duration.values()])
        variables.require(end <= task.start, happens)
        for resource, amount in self._crew:
            interval = variables.new_interval(start, end, min(takes_duration), happens)
            self._demands[resource].append((interval, amount))


def _add_resource_capacities(variables: Variables, demands: _Demands) -> None:
    cp = variables.cp
    shop = variables.shop
    for resource, end, amount in shop.busy.tolist():
        still_running = cp.new_fixed_size_interval_var(shop.now, max(end - shop.now, 0), "")
        demands[resource].append((still_running, amount))

    for resource, claims in demands.items():
        intervals = [interval for interval, _ in claims]
        amounts = [amount for _, amount in claims]
        cp.add_cumulative(intervals, amounts, int(shop.capacity[resource]))


def _add_stage_capacities(variables: Variables) -> None:
    """The machines imply this, but it lets the solver reason about a stage before any machine is chosen."""
    stages: dict[frozenset[int], list[cp_model.IntervalVar]] = defaultdict(list)
    for task in variables.tasks:
        if task.interval and len(task.options) > 1:
            stages[frozenset(option.machine for option in task.options)].append(task.interval)
    for machines, intervals in stages.items():
        if len(intervals) > len(machines):
            variables.cp.add_cumulative(intervals, [1] * len(intervals), len(machines))


def _add_common_sequence(
    variables: Variables, users_by_machine: dict[int, list[_User]], checkpoint: Callable[[], None]
) -> None:
    """One literal for each pair of jobs says which goes first, on all the machines that they share."""
    cp = variables.cp
    jobs = variables.jobs
    goes_first: dict[tuple[int, int], Literal] = {}
    for users in users_by_machine.values():
        for (task, _), (other, _) in combinations(users, 2):
            checkpoint()
            if task.job == other.job:
                continue
            pair = (task.job, other.job)
            if pair not in goes_first:
                goes_first[pair] = cp.new_bool_var("")
            is_present = jobs[task.job].present
            other_is_present = jobs[other.job].present
            variables.require(other.start >= task.leaves, goes_first[pair], is_present, other_is_present)
            variables.require(task.start >= other.leaves, ~goes_first[pair], is_present, other_is_present)

    # A machine that every job passes rules out cycles among the pairs. Without one, ranks must.
    jobs_per_machine = [len({task.job for task, _ in users}) for users in users_by_machine.values()]
    if len(jobs) not in jobs_per_machine:
        ranks = [cp.new_int_var(0, len(jobs), "") for _ in jobs]
        for (first, second), literal in goes_first.items():
            variables.require(ranks[first] < ranks[second], literal)
            variables.require(ranks[second] < ranks[first], ~literal)

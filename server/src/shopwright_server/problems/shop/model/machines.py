"""The rules of machines: one thing at a time, changeovers, the capacities of stages and a common sequence."""

from collections import defaultdict
from collections.abc import Callable
from itertools import combinations, pairwise, product

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import NO_TABLE
from shopwright_server.problems.shop.model.changeovers import Change, ChangeoverCircuit, User, free_from
from shopwright_server.problems.shop.model.resources import Resources
from shopwright_server.problems.shop.model.restrictions import KeptOrder
from shopwright_server.problems.shop.model.variables import Literal, Option, Task, Variables


def add_machines(variables: Variables, checkpoint: Callable[[], None]) -> list[Change]:
    """Adds the rules of machines and resources, and returns the changeovers that may happen."""
    shop = variables.shop
    users_by_machine: dict[int, list[User]] = defaultdict(list)
    resources = Resources(variables)
    for task in variables.tasks:
        for option in task.options:
            if option.interval:
                users_by_machine[option.machine].append((task, option))
        resources.add_task(task)

    changes = []
    for machine, users in users_by_machine.items():
        order = KeptOrder(variables.restrictions, (task.op for task, _ in users))
        _add_one_at_a_time(variables, machine, users, order)
        if shop.machines[machine]["table"] != NO_TABLE:
            changes += ChangeoverCircuit(variables, machine, users, order, resources).add(checkpoint)

    resources.add_capacities()
    _add_stage_capacities(variables)
    if shop.same_sequence:
        _add_common_sequence(variables, users_by_machine, checkpoint)
    return changes


def _add_one_at_a_time(variables: Variables, machine: int, users: list[User], order: KeptOrder) -> None:
    for (task, option), time in product(users, free_from(variables, machine)):
        variables.require(task.start >= time, option.chosen)

    kept = [variables.tasks[op] for op in order.ops]
    for before, task in pairwise(kept):
        variables.require(task.start >= before.leaves)

    # Only the kept tasks that a free one may pass need a place in the constraint.
    unordered = set[int]()
    for task, option in users:
        if variables.restrictions.ops[task.op].kept:
            continue
        gaps = order.gaps(task.op)
        unordered.update([task.op], order.ops[gaps[0] : gaps[-1]])
        if gaps[0] > 0:
            variables.require(task.start >= kept[gaps[0] - 1].leaves, option.chosen)
        if gaps[-1] < len(kept):
            variables.require(kept[gaps[-1]].start >= task.leaves, option.chosen)
    if len(unordered) > 1:
        occupations = [_occupation(variables, task, option) for task, option in users if task.op in unordered]
        variables.cp.add_no_overlap(occupations)


def _occupation(variables: Variables, task: Task, option: Option) -> cp_model.IntervalVar:
    """The interval for which the task keeps the option's machine, which is longer than its work if it blocks."""
    assert option.interval
    if task.leaves is task.end:
        return option.interval
    return variables.new_interval(task.start, task.leaves, option.duration, option.chosen)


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
    variables: Variables, users_by_machine: dict[int, list[User]], checkpoint: Callable[[], None]
) -> None:
    """One literal for each pair of jobs says which goes first, on all the machines that they share."""
    cp = variables.cp
    jobs = variables.jobs
    goes_first: dict[tuple[int, int], Literal] = {}
    kept_pairs: dict[tuple[int, int], bool] = {}
    for users in users_by_machine.values():
        for (task, _), (other, _) in combinations(users, 2):
            checkpoint()
            if task.job == other.job:
                continue
            pair = (task.job, other.job)
            if pair not in goes_first:
                goes_first[pair] = cp.new_bool_var("")
            own = variables.restrictions.ops[task.op]
            others = variables.restrictions.ops[other.op]
            if own.kept and others.kept:
                kept_pairs[pair] = own.planned_start < others.planned_start
                continue
            is_present = jobs[task.job].present
            other_is_present = jobs[other.job].present
            variables.require(other.start >= task.leaves, goes_first[pair], is_present, other_is_present)
            variables.require(task.start >= other.leaves, ~goes_first[pair], is_present, other_is_present)
    cp.add_bool_and([goes_first[pair] if in_order else ~goes_first[pair] for pair, in_order in kept_pairs.items()])

    # A machine that every job passes rules out cycles among the pairs. Without one, ranks must.
    jobs_per_machine = [len({task.job for task, _ in users}) for users in users_by_machine.values()]
    if len(jobs) not in jobs_per_machine:
        ranks = [cp.new_int_var(0, len(jobs), "") for _ in jobs]
        for (first, second), literal in goes_first.items():
            variables.require(ranks[first] < ranks[second], literal)
            variables.require(ranks[second] < ranks[first], ~literal)

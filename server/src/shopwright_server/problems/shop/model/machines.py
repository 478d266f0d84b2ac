"""The rules of machines and resources: one thing at a time, changeovers, capacities and a common sequence."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations, product

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import FORBIDDEN, NO_TABLE, plain_entry
from shopwright_server.plant.working_model import add_work
from shopwright_server.problems.shop.model.variables import Expression, Literal, Option, Task, Variables

_Use = tuple[Task, Option]
_Demands = dict[int, list[tuple[cp_model.IntervalVar, int]]]


@dataclass(frozen=True)
class Change:
    """A changeover before an operation, which happens when `arc` holds."""

    arc: Literal
    op: int
    machine: int
    entry: int
    start: Expression
    end: Expression


def add_machines(variables: Variables, checkpoint: Callable[[], None]) -> list[Change]:
    cp = variables.cp
    shop = variables.shop
    uses: dict[int, list[_Use]] = defaultdict(list)
    demands: _Demands = defaultdict(list)
    for task in variables.tasks:
        operation = shop.ops[task.op]
        lasting = [option for option in task.options if option.interval]
        for option in lasting:
            uses[option.machine].append((task, option))
        for resource, amount in shop.needs[operation["first_need"] : operation["end_need"]].tolist():
            intervals = [task.interval] if task.interval else [option.interval for option in lasting]
            demands[resource] += [(interval, amount) for interval in intervals if interval]
    changes = []
    for machine, users in uses.items():
        free = _free_from(variables, machine)
        for (task, option), time in product(users, free):
            variables.require(task.start >= time, option.chosen)
        cp.add_no_overlap([_occupation(variables, task, option) for task, option in users])
        if shop.machines[machine]["table"] != NO_TABLE:
            changes += _add_changeovers(variables, machine, users, demands, checkpoint)
    for resource, end, amount in shop.busy.tolist():
        demands[resource].append((cp.new_fixed_size_interval_var(shop.now, max(end - shop.now, 0), ""), amount))
    for resource, claims in demands.items():
        cp.add_cumulative([claim[0] for claim in claims], [claim[1] for claim in claims], int(shop.capacity[resource]))
    _add_stage_capacities(variables)
    if shop.same_sequence:
        _add_common_sequence(variables, uses, checkpoint)
    return changes


def _free_from(variables: Variables, machine: int) -> list[Expression]:
    """What has started may still run there, or wait there for its next operation."""
    shop = variables.shop
    holders = [variables.jobs[job].start for job in (shop.jobs["held_machine"] == machine).nonzero()[0]]
    return [*holders, int(shop.machines[machine]["free"])] if holders or shop.machines[machine]["free"] else []


def _occupation(variables: Variables, task: Task, option: Option) -> cp_model.IntervalVar:
    assert option.interval
    held = task.leaves is not task.end
    return variables.span(task.start, task.leaves, option.duration, option.chosen) if held else option.interval


def _add_changeovers(
    variables: Variables, machine: int, users: list[_Use], demands: _Demands, checkpoint: Callable[[], None]
) -> list[Change]:
    """A circuit through the machine's operations makes each changeover lie between direct neighbours only."""
    cp = variables.cp
    shop = variables.shop
    details = variables.shop.machines[machine]
    crew = shop.needs[details["first_need"] : details["end_need"]].tolist()
    table = int(details["table"])
    timetable = int(details["setup_timetable"])
    families = [int(details["family"]), *(int(shop.jobs[task.job]["family"]) for task, _ in users)]
    released = [_free_from(variables, machine), *([task.leaves] for task, _ in users)]
    arcs = [(0, 0, cp.new_bool_var(""))]
    changes = []
    for node, (task, option) in enumerate(users, 1):
        checkpoint()
        arcs += [(node, node, ~option.chosen), (node, 0, cp.new_bool_var(""))]
        timed = bool(crew or variables.breaks[timetable])
        start, end = (variables.time(), variables.time()) if timed else (task.start, task.start)
        lasts: dict[int, Literal] = {}
        for before in range(len(families)):
            entry = plain_entry(shop.changeovers.listed, table, families[before], families[node])
            length = int(shop.changeovers.duration[entry])
            if before == node or length == FORBIDDEN:
                continue
            arc = cp.new_bool_var("")
            arcs.append((before, node, arc))
            begins = start if timed and length else task.start - length
            for time in released[before] + [0 if shop.ops[task.op]["frozen"] else shop.now] * (before == 0 or timed):
                variables.require(begins >= time, arc)
            if timed and length:
                if length not in lasts:
                    lasts[length] = cp.new_bool_var("")
                    add_work(cp, start, end, variables.lengths(timetable, length, True), [lasts[length]])
                cp.add_implication(arc, lasts[length])
            if length or shop.changeovers.cost[entry]:
                changes.append(Change(arc, task.op, machine, entry, begins, end))
        if lasts:
            happens = cp.new_bool_var("")
            cp.add_exactly_one([~happens, *lasts.values()])
            variables.require(end <= task.start, happens)
            for resource, amount in crew:
                demands[resource].append((variables.span(start, end, min(lasts), happens), amount))
    cp.add_circuit(arcs)
    for _, option in users:
        cp.add_implication(option.chosen, ~arcs[0][2])
    return changes


def _add_stage_capacities(variables: Variables) -> None:
    """Implied by the machines, but it lets the solver reason about a stage before any machine is chosen."""
    stages: dict[frozenset[int], list[cp_model.IntervalVar]] = defaultdict(list)
    for task in variables.tasks:
        if task.interval and len(task.options) > 1:
            stages[frozenset(option.machine for option in task.options)].append(task.interval)
    for machines, intervals in stages.items():
        if len(intervals) > len(machines):
            variables.cp.add_cumulative(intervals, [1] * len(intervals), len(machines))


def _add_common_sequence(variables: Variables, uses: dict[int, list[_Use]], checkpoint: Callable[[], None]) -> None:
    cp = variables.cp
    count = len(variables.jobs)
    ahead: dict[tuple[int, int], Literal] = {}
    for users in uses.values():
        for (one, _), (other, _) in combinations(users, 2):
            checkpoint()
            if one.job != other.job:
                if (one.job, other.job) not in ahead:
                    ahead[one.job, other.job] = cp.new_bool_var("")
                both = variables.jobs[one.job].present, variables.jobs[other.job].present
                variables.require(other.start >= one.leaves, ahead[one.job, other.job], *both)
                variables.require(one.start >= other.leaves, ~ahead[one.job, other.job], *both)
    # A machine that every job passes rules out cycles among the pairs. Without one, ranks must.
    if not any(len({task.job for task, _ in users}) == count for users in uses.values()):
        ranks = [cp.new_int_var(0, count, "") for _ in range(count)]
        for (first, second), literal in ahead.items():
            variables.require(ranks[first] < ranks[second], literal)
            variables.require(ranks[second] < ranks[first], ~literal)

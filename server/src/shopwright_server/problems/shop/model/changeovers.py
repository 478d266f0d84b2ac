"""The changeovers of one machine in CP-SAT, as a circuit through its operations."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import takewhile

from ortools.sat.python import cp_model

from shopwright_server.plant.changeovers import FORBIDDEN, plain_entry
from shopwright_server.plant.timetables import ALWAYS
from shopwright_server.plant.working_model import add_work
from shopwright_server.problems.shop.model.resources import Resources, Work
from shopwright_server.problems.shop.model.restrictions import KeptOrder
from shopwright_server.problems.shop.model.variables import Expression, Literal, Option, Task, Variables

User = tuple[Task, Option]
"""A user of a machine is a task, with its option that would take time there."""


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
    own_start: cp_model.IntVar | None
    """This is `start` where that is a variable of its own, and otherwise None."""


def free_from(variables: Variables, machine: int) -> list[Expression]:
    """The times before which the machine is taken: started work may still run there, or wait for its next operation."""
    shop = variables.shop
    blocking_jobs = (shop.jobs["held_machine"] == machine).nonzero()[0]
    times = [variables.jobs[job].start for job in blocking_jobs]
    free = int(shop.machines[machine]["free"])
    if times or free:
        times.append(free)
    return times


class ChangeoverCircuit:
    """A changeover circuit orders one machine's operations, so that changeovers lie between direct neighbours only.

    Node 0 is the machine's initial state, and the other nodes are its users. A user that runs elsewhere has a loop.
    Kept users have arcs only to their neighbours in the kept order, and to the users that may come between.
    """

    def __init__(
        self, variables: Variables, machine: int, users: list[User], order: KeptOrder, resources: Resources
    ) -> None:
        shop = variables.shop
        record = shop.machines[machine]
        self._variables = variables
        self._machine = machine
        self._resources = resources
        self._crew = shop.needs[record["first_need"] : record["end_need"]]
        self._table = int(record["table"])
        self._timetable = int(record["setup_timetable"])
        self._has_own_times = len(self._crew) > 0 or self._timetable != ALWAYS
        """With a crew or breaks, a changeover needs its own start and end. Otherwise it directly precedes its task."""

        restrictions = variables.restrictions.ops
        self._settled = [restrictions[op] for op in order.ops if restrictions[op].settled]
        past = list(takewhile(lambda op: restrictions[op].settled, order.ops))
        self._users = [(task, option) for task, option in users if not restrictions[task.op].settled]
        nodes = {task.op: node for node, (task, _) in enumerate(self._users, 1)}
        self._kept_nodes = [0, *(nodes[op] for op in order.ops if op in nodes)]
        """Gap g of the circuit follows the g-th of these nodes."""
        self._gaps = {
            node: self._open_gaps(order.gaps(op), len(past)) for op, node in nodes.items() if not restrictions[op].kept
        }
        """For each node that is not kept, it gives the gaps into which the node may go."""

        self._families = [int(record["family"]), *(self._family(task) for task, _ in self._users)]
        self._free_after = [free_from(variables, machine), *([task.leaves] for task, _ in self._users)]
        """For each node, it lists the times before which nothing can follow that node."""
        if past:
            last = variables.tasks[past[-1]]
            self._families[0] = self._family(last)
            self._free_after[0] = [last.leaves]
        self._arcs: list[tuple[int, int, Literal]] = []
        self._changes: list[Change] = []

    def add(self, checkpoint: Callable[[], None]) -> list[Change]:
        cp = self._variables.cp
        self._hold_settled_crews()
        for gap, node in enumerate(self._kept_nodes[1:]):
            self._add_arcs_into(node, self._last_in_gap(gap))
        for node, gaps in self._gaps.items():
            checkpoint()
            kept = [self._kept_nodes[gap] for gap in gaps]
            free = [other for other, its in self._gaps.items() if its.start < gaps.stop and gaps.start < its.stop]
            free.remove(node)
            self._add_arcs_into(node, kept + free)
            self._arcs.append((node, node, ~self._users[node - 1][1].chosen))

        if self._gaps:
            is_last = {node: cp.new_bool_var("") for node in self._last_in_gap(len(self._kept_nodes) - 1)}
            cp.add_circuit([*self._arcs, *((node, 0, literal) for node, literal in is_last.items())])
            if 0 in is_last:
                cp.add_bool_and([~option.chosen for _, option in self._users]).only_enforce_if(is_last[0])
        return self._changes

    def _family(self, task: Task) -> int:
        return int(self._variables.shop.jobs[task.job]["family"])

    def _open_gaps(self, gaps: range, past_count: int) -> range:
        """Turns gaps of the kept order into gaps of the circuit, which leaves out the settled users."""
        last_gap = len(self._kept_nodes) - 1
        first = min(max(gaps[0] - past_count, 0), last_gap)
        last = min(max(gaps[-1] - past_count, 0), last_gap)
        return range(first, last + 1)

    def _last_in_gap(self, gap: int) -> list[int]:
        """The nodes that can come just before the end of a gap."""
        return [self._kept_nodes[gap], *(node for node, gaps in self._gaps.items() if gap in gaps)]

    def _hold_settled_crews(self) -> None:
        variables = self._variables
        for restriction in self._settled:
            start = restriction.setup_start
            end = restriction.setup_end
            if end > start and len(self._crew):
                interval = variables.cp.new_fixed_size_interval_var(start, end - start, "")
                work = Work(start, end, variables.always, self._timetable, start, end, end - start)
                self._resources.add_work(self._crew, interval, work)

    def _add_arcs_into(self, node: int, predecessors: list[int]) -> None:
        """Adds an arc, with its changeover, from each of the nodes that the table lets this one follow."""
        variables = self._variables
        cp = variables.cp
        shop = variables.shop
        changeovers = shop.changeovers
        task, _ = self._users[node - 1]
        own_start = self._new_time() if self._has_own_times else task.start
        end = self._new_time() if self._has_own_times else task.start
        is_certain = len(predecessors) == 1 and node not in self._gaps
        earliest = 0 if shop.ops[task.op]["frozen"] else shop.now  # a frozen changeover may be under way

        takes_duration: dict[int, Literal] = {}
        for before in predecessors:
            entry = plain_entry(changeovers.listed, self._table, self._families[before], self._families[node])
            duration = int(changeovers.duration[entry])
            if duration == FORBIDDEN:
                if is_certain:
                    cp.add_bool_or([])
                continue
            arc = variables.always if is_certain else cp.new_bool_var("")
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
                variable = own_start if uses_own_times else None
                self._changes.append(Change(arc, task.op, self._machine, entry, start, end, variable))

        if takes_duration:
            self._add_timed_changeover(task, own_start, end, takes_duration)

    def _new_time(self) -> cp_model.IntVar:
        restrictions = self._variables.restrictions
        return self._variables.cp.new_int_var(restrictions.changeovers_from, restrictions.changeovers_until, "")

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
        if len(self._crew):
            interval = variables.new_interval(start, end, min(takes_duration), happens)
            window = (variables.restrictions.changeovers_from, variables.restrictions.changeovers_until)
            longest = self._resources.longest(self._timetable, max(takes_duration))
            self._resources.add_work(self._crew, interval, Work(start, end, happens, self._timetable, *window, longest))

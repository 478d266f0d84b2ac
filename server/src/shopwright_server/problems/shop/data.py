"""A valid shop, in the caller's own numbers, with ids resolved to indices."""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from shopwright_server.plant.breaks import Breaks, Span, slack
from shopwright_server.plant.calendars import Availability, Calendar
from shopwright_server.plant.clock import Clock
from shopwright_server.plant.setups import NO_CHANGEOVER, Changeover, SetupTable

NO_MACHINE = -1
"""This stands in for a machine's index where the shop has no such machine."""


class Need(NamedTuple):
    """A need is a claim on a resource. With an amount of 0 it holds nothing, but the resource's calendar applies."""

    resource: int
    amount: float
    released_in_pauses: bool = False

    def held(self, start: float, end: float, breaks: Breaks) -> list[Span]:
        """When it holds its resource, for work that runs between these times and pauses over the breaks."""
        if not self.released_in_pauses:
            return [(start, end)]
        pauses = slice(bisect_right(breaks.ends, start), bisect_left(breaks.starts, end))
        stretches = zip([start, *breaks.ends[pauses]], [*breaks.starts[pauses], end], strict=True)
        return [(opens, closes) for opens, closes in stretches if closes > opens + slack(opens)]


Needs = tuple[Need, ...]


class Placement(NamedTuple):
    """A placement says where and when an operation runs, and when the changeover before it does."""

    machine: int
    """It is NO_MACHINE in a previous plan whose machine is gone."""
    start: float
    end: float
    setup_start: float | None = None
    setup_end: float | None = None


class Actual(NamedTuple):
    """An actual is what the shop floor reports of an operation that has started."""

    machine: int | None
    start: float
    end: float | None
    """It is None while the operation runs."""
    remaining: float | None
    """This much work is left at `now`, if the caller says so."""


@dataclass(slots=True, eq=False)
class Operation:
    """An operation is one step of a job, which runs on one of its machines."""

    job: int
    position: int
    """This is its index among its job's operations."""
    id: str
    machines: tuple[int, ...]
    durations: tuple[float, ...]
    """There is one for all machines, or one for each."""
    costs: tuple[float, ...] = ()
    """There is none, or one for each machine."""
    pausable: bool = False
    blocking: bool = False
    """The job holds the machine until its next operation starts."""
    min_wait: float = 0.0
    """Both waits count from the end of the job's operation before this one. Where there is none, `min_wait` counts
    from the ends of the jobs that this one must follow."""
    max_wait: float | None = None
    needs: Needs = ()
    pin_machine: int | None = None
    pin_start: float | None = None
    actual: Actual | None = None
    previous: Placement | None = None
    """This is where the previous plan put it."""
    previous_has_end: bool = True
    """It is False when the previous plan gave no end, so that the end was worked out from the duration."""

    @property
    def path(self) -> str:
        return f"shop.jobs[{self.job}].operations[{self.position}]"

    @property
    def allowed(self) -> tuple[int, ...]:
        """The machines that its pin leaves it."""
        return self.machines if self.pin_machine is None else (self.pin_machine,)

    def duration_on(self, machine: int) -> float:
        """On a machine that the shop floor chose against the route, it takes its shortest duration."""
        if len(self.durations) == 1 or machine not in self.machines:
            return min(self.durations)
        return self.durations[self.machines.index(machine)]

    def cost_on(self, machine: int) -> float:
        if self.costs and machine in self.machines:
            return self.costs[self.machines.index(machine)]
        return 0.0


@dataclass(slots=True, eq=False)
class Job:
    """A job is a route of operations, with its dates and its weight."""

    id: str
    operations: list[Operation]
    any_order: bool
    """Its operations may run in any order, one at a time, as in an open shop."""
    release: float
    due: float | None
    deadline: float | None
    weight: float
    family: str
    rejection_cost: float | None
    """It is None for a job that may not be rejected."""
    after: list[int] = field(default_factory=list)
    """These jobs must end before it starts."""
    stated_release: float | None = None
    """This is the release as a date or a number above 0 gave it. Unlike `release`, it may lie before the origin."""


@dataclass(frozen=True)
class Machine:
    """A machine does one operation at a time, and may need a changeover between two job families."""

    id: str
    availability: Availability
    table: SetupTable | None
    crew: Needs
    """Its changeovers need these resources."""
    initial_family: str
    cost_rate: float
    """A unit of time in work or in a changeover costs this much."""

    def changeover(self, before: str, after: str) -> Changeover:
        return self.table.between(before, after) if self.table else NO_CHANGEOVER


@dataclass(frozen=True)
class Resource:
    """A resource, such as a crew or a tool, is shared by operations and changeovers up to its capacity."""

    id: str
    capacity: float
    calendar: Calendar | None


@dataclass(frozen=True)
class ShopData:
    """ShopData holds a whole shop that has passed validation."""

    clock: Clock
    same_sequence: bool
    """All machines take the jobs in one order, as in a permutation flow shop."""
    machines: list[Machine]
    resources: list[Resource]
    jobs: list[Job]
    job_order: list[int]
    """It lists each job after those that it must follow."""
    now: float
    frozen_until: float
    has_previous: bool

    @cached_property
    def operations(self) -> list[Operation]:
        return [operation for job in self.jobs for operation in job.operations]

    @property
    def tables(self) -> list[SetupTable]:
        """The setup tables that some machine uses."""
        return list(dict.fromkeys(machine.table for machine in self.machines if machine.table))

    @property
    def calendars(self) -> set[Calendar]:
        """The calendars that some machine or resource uses."""
        of_machines = [machine.availability.calendar for machine in self.machines]
        of_resources = [resource.calendar for resource in self.resources]
        return {calendar for calendar in of_machines + of_resources if calendar}

    @property
    def releases_needs(self) -> bool:
        """True when some need is released in pauses."""
        groups = {operation.needs for operation in self.operations} | {machine.crew for machine in self.machines}
        return any(need.released_in_pauses for needs in groups for need in needs)

    def calendars_of(self, needs: Needs) -> list[Calendar]:
        return [calendar for need in needs if (calendar := self.resources[need.resource].calendar)]

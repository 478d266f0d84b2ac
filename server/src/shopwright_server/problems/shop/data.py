"""A valid shop, in the caller's own numbers, with ids resolved to positions."""

from dataclasses import dataclass, field
from typing import NamedTuple

from shopwright_server.plant.calendars import Availability, Calendar
from shopwright_server.plant.clock import Clock
from shopwright_server.plant.setups import NO_CHANGEOVER, Changeover, SetupTable

Needs = tuple[tuple[int, float], ...]
"""Resources and their amounts, all above 0."""


class Placement(NamedTuple):
    machine: int
    """-1 in an earlier plan whose machine is gone."""
    start: float
    end: float
    setup_start: float | None = None
    setup_end: float | None = None


class Actual(NamedTuple):
    machine: int | None
    start: float
    end: float | None
    remaining: float | None


@dataclass(slots=True, eq=False)
class Operation:
    job: int
    place: int
    id: str
    machines: tuple[int, ...]
    durations: tuple[float, ...]
    """One for all machines, or one for each."""
    costs: tuple[float, ...] = ()
    """Empty, or one for each machine."""
    pausable: bool = False
    blocking: bool = False
    min_wait: float = 0.0
    max_wait: float | None = None
    needs: Needs = ()
    pin_machine: int | None = None
    pin_start: float | None = None
    actual: Actual | None = None
    previous: Placement | None = None
    previous_has_end: bool = True

    @property
    def path(self) -> str:
        return f"shop.jobs[{self.job}].operations[{self.place}]"

    @property
    def allowed(self) -> tuple[int, ...]:
        return self.machines if self.pin_machine is None else (self.pin_machine,)

    def duration_on(self, machine: int) -> float:
        """On a machine that the shop floor chose against the route, the shortest."""
        if len(self.durations) == 1 or machine not in self.machines:
            return min(self.durations)
        return self.durations[self.machines.index(machine)]

    def cost_on(self, machine: int) -> float:
        return self.costs[self.machines.index(machine)] if self.costs and machine in self.machines else 0.0


@dataclass(slots=True, eq=False)
class Job:
    id: str
    operations: list[Operation]
    any_order: bool
    release: float
    due: float | None
    deadline: float | None
    weight: float
    family: str
    rejection_cost: float | None
    after: list[int] = field(default_factory=list)


@dataclass(frozen=True)
class Machine:
    id: str
    availability: Availability
    table: SetupTable | None
    crew: Needs
    initial_family: str
    cost_rate: float

    def changeover(self, before: str, after: str) -> Changeover:
        return self.table.between(before, after) if self.table else NO_CHANGEOVER


@dataclass(frozen=True)
class Resource:
    id: str
    capacity: float
    calendar: Calendar | None


@dataclass(frozen=True)
class ShopData:
    clock: Clock
    same_sequence: bool
    machines: list[Machine]
    resources: list[Resource]
    jobs: list[Job]
    job_order: list[int]
    """Each job after those that it must follow."""
    now: float
    frozen_until: float
    has_previous: bool

    @property
    def operations(self) -> list[Operation]:
        return [operation for job in self.jobs for operation in job.operations]

    @property
    def tables(self) -> list[SetupTable]:
        return list(dict.fromkeys(machine.table for machine in self.machines if machine.table))

    @property
    def calendars(self) -> set[Calendar]:
        named = [*(each.availability.calendar for each in self.machines), *(each.calendar for each in self.resources)]
        return {calendar for calendar in named if calendar}

    def calendars_of(self, needs: Needs) -> list[Calendar]:
        return [calendar for resource, _ in needs if (calendar := self.resources[resource].calendar)]

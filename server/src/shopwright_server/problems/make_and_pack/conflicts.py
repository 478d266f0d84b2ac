"""Lists the rules that a conflict can name, and leaves them out of a request."""

from collections.abc import Iterable, Iterator
from enum import Enum
from itertools import chain
from typing import Any, NamedTuple

from shopwright import v1
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted
from shopwright_server.plant.breaks import Span
from shopwright_server.problems.make_and_pack.data import FIELD, PackData


class Kind(Enum):
    """A Kind of rule says what several such rules ask, in words that follow their number."""

    DEADLINE = "orders must end by their deadlines"
    RELEASE = "orders must wait for their releases"
    FORBIDDEN_MACHINE = "machines are forbidden to these orders"
    PATH = "paths are forbidden from these machines"
    CALENDAR = "machines work only in the shifts of their calendars"
    DOWNTIME = "downtimes stop these machines"
    SETUP_TABLE = "machines have changeovers"
    BAN = "changeovers are forbidden in these tables"


class Rule(NamedTuple):
    """A Rule is one field of the request that the caller could give up. Batch limits are part of the plant."""

    kind: Kind
    path: tuple[str | int, ...]
    """It leads to the field, by names of fields and indices in lists."""
    message: str
    subject: str
    """The id of the order, machine or table."""
    order: int | None = None
    downtime: Span | None = None

    @property
    def candidate(self) -> ConflictCandidate:
        field = FIELD + "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in self.path)
        return ConflictCandidate(field, self.message)


def rules_of(given: v1.MakeAndPack, plant: PackData) -> list[Rule]:
    return list(chain(_order_rules(given, plant), _path_rules(given), _machine_rules(given, plant), _bans(given)))


def without_rules(given: v1.MakeAndPack, rules: Iterable[Rule]) -> v1.MakeAndPack:
    """Returns a copy. Rules are removed last to first, which leaves the indices in each list valid."""
    request = v1.MakeAndPack()
    request.CopyFrom(given)
    for *parents, last in sorted((rule.path for rule in rules), reverse=True):
        holder: Any = request
        for part in parents:
            holder = holder[part] if isinstance(part, int) else getattr(holder, part)

        if isinstance(last, int):
            del holder[last]
        else:
            holder.ClearField(last)
        if last == "setup_table":
            holder.ClearField("initial_family")
    return request


def _order_rules(given: v1.MakeAndPack, plant: PackData) -> Iterator[Rule]:
    moment = plant.clock.words.moment
    for index, order in enumerate(plant.orders):
        if order.deadline is not None:
            path = ("orders", index, _time_field(given.orders[index], "deadline"))
            message = f"order {quoted(order.id)} must end by its deadline {moment(order.deadline)}"
            yield Rule(Kind.DEADLINE, path, message, order.id, index)

    for index, order in enumerate(plant.orders):
        name = f"order {quoted(order.id)}"
        if order.release:
            path = ("orders", index, _time_field(given.orders[index], "release"))
            yield Rule(Kind.RELEASE, path, f"{name} is not released before {moment(order.release)}", order.id, index)
        for number, machine in enumerate(given.orders[index].forbidden_machines):
            item = ("orders", index, "forbidden_machines", number)
            yield Rule(Kind.FORBIDDEN_MACHINE, item, f"{name} may not use {quoted(machine)}", order.id, index)


def _path_rules(given: v1.MakeAndPack) -> Iterator[Rule]:
    for index, path in enumerate(given.forbidden_paths):
        message = f"no batch may go from {quoted(path.from_machine)} to {quoted(path.to_machine)}"
        yield Rule(Kind.PATH, ("forbidden_paths", index), message, path.from_machine)


def _machine_rules(given: v1.MakeAndPack, plant: PackData) -> Iterator[Rule]:
    moment = plant.clock.words.moment
    for machine in sorted(plant.machines, key=lambda machine: machine.position):
        index = machine.position
        name = f"machine {quoted(machine.id)}"
        if calendar := given.machines[index].calendar:
            message = f"{name} works only in the shifts of calendar {quoted(calendar)}"
            yield Rule(Kind.CALENDAR, ("machines", index, "calendar"), message, machine.id)
        for number, (start, end) in enumerate(machine.availability.downtimes):
            path = ("machines", index, "downtimes", number)
            message = f"{name} is down from {moment(start)} to {moment(end)}"
            yield Rule(Kind.DOWNTIME, path, message, machine.id, downtime=(start, end))
        if table := given.machines[index].setup_table:
            message = f"{name} has the changeovers of table {quoted(table)}"
            yield Rule(Kind.SETUP_TABLE, ("machines", index, "setup_table"), message, machine.id)


def _bans(given: v1.MakeAndPack) -> Iterator[Rule]:
    for index, table in enumerate(given.setup_tables):
        for number, setup in enumerate(table.setups):
            if setup.forbidden:
                pair = f"family {quoted(setup.to_family)} may not directly follow {quoted(setup.from_family)}"
                path = ("setup_tables", index, "setups", number, "forbidden")
                yield Rule(Kind.BAN, path, f"in table {quoted(table.id)}, {pair}", table.id)


def _time_field(order: v1.MakeAndPackOrder, name: str) -> str:
    """Returns the field in which the caller gave this time: as a date, or as a number."""
    return f"{name}_at" if order.HasField(f"{name}_at") else name

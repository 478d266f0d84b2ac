"""Warns of what a shop or a make-and-pack plant may say, but surely does not mean."""

import difflib
import heapq
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple, Protocol

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.clock import Clock
from shopwright_server.plant.setups import NO_CHANGEOVER, SetupTable
from shopwright_server.plant.spelling import Spellings
from shopwright_server.repeats import Remark, grouped

_EARLINESS = frozenset({Metric.TOTAL_EARLINESS, Metric.EARLY_JOBS})
_DUE_DATED = _EARLINESS | {Metric.TOTAL_TARDINESS, Metric.TARDY_JOBS, Metric.MAX_TARDINESS}
_WEIGHTED = _DUE_DATED - {Metric.MAX_TARDINESS} | {Metric.TOTAL_COMPLETION_TIME, Metric.TOTAL_FLOW_TIME}

_MOST_FAMILIES = 300
"""Only so many of the rarest families are looked at, which bounds the time. A misspelt family is mostly a rare one."""
_LONGEST_COMPARED = 80
"""A suggestion compares so many characters of a name, since the time grows with the square of the length."""


class Order(Protocol):
    """An order is a shop's job or a make-and-pack order, as its reader has it."""

    @property
    def id(self) -> str: ...
    @property
    def family(self) -> str: ...
    @property
    def due(self) -> float | None: ...
    @property
    def deadline(self) -> float | None: ...
    @property
    def weight(self) -> float: ...


class Plant(NamedTuple):
    """A plant is a valid shop or make-and-pack problem, as far as the two are alike."""

    given: v1.Shop | v1.MakeAndPack
    clock: Clock
    noun: str
    """It is "job" or "order". With an s, it is the name of their field."""
    orders: Sequence[Order]
    """These are in the request's order."""
    tables: Sequence[SetupTable]
    """These are the setup tables that some machine uses."""
    tables_of: Callable[[int], Iterable[SetupTable]]
    """It gives the tables of the machines that the order at this index may run on."""

    @property
    def machines(self) -> Sequence[v1.ShopMachine | v1.MakeAndPackMachine]:
        return self.given.machines[:]

    @property
    def calendars_in_use(self) -> set[str]:
        resources = self.given.resources[:] if isinstance(self.given, v1.Shop) else []
        return ({machine.calendar for machine in self.machines} | {each.calendar for each in resources}) - {""}

    def remark(self, index: int, name: str, message: str) -> Remark:
        """A remark on one field of the order at this index."""
        path = f"{self.clock.field}.{self.noun}s[{index}].{name}"
        return Remark(path, message, f"{self.noun} {quoted(self.orders[index].id)}")


def warn_of_plant(faults: Faults, plant: Plant, objectives: Sequence[v1.Objective], in_use: frozenset[Metric]) -> None:
    """`objectives` are those of the request, and `in_use` includes the defaults that stand in for none."""
    faults.warnings += _unused_definitions(plant)
    faults.warnings += _shifts_without_zone(plant)
    faults.warnings += _empty_downtimes(plant)
    if plant.tables:
        faults.warnings += _Families(plant).warnings()
    faults.warnings += _dates_and_weights_without_aim(plant, in_use)
    faults.warnings += _deadlines_before_due_dates(plant, in_use)

    if all(order.due is None for order in plant.orders):
        warn_of_idle_objective(faults, objectives, _DUE_DATED, f"no {plant.noun} has a due date", "give `due`")
    if not plant.tables:
        lack = "no machine has a setup table"
        warn_of_idle_objective(faults, objectives, {Metric.TOTAL_SETUP_TIME}, lack, "give `setup_table`")


def warn_of_idle_objective(
    faults: Faults, objectives: Sequence[v1.Objective], metrics: Iterable[Metric], lack: str, way_out: str
) -> None:
    """Warns of the first objective that names one of these metrics, which are 0 in every plan because of `lack`."""
    for index, objective in enumerate(objectives):
        metric = Metric.from_proto(objective.metric)
        if metric in metrics:
            message = f"{lack}, so {metric.label} is 0 in every plan; {way_out}, or choose another objective"
            faults.warn(f"objectives[{index}].metric", message)
            return


def _dates_and_weights_without_aim(plant: Plant, in_use: frozenset[Metric]) -> list[v1.Finding]:
    orders = plant.orders
    if not in_use & _DUE_DATED:
        # A deadline that is no later than the due date keeps the order on time, whatever the objectives.
        dated = [order.deadline is None or order.deadline > order.due for order in orders if order.due is not None]
        if count := sum(dated):
            have = f"1 {plant.noun} has" if count == 1 else f"{count:,} {plant.noun}s have"
            fault = f"{have} a due date, but no objective looks at due dates, so a solve does not try to meet them"
            way_out = "add METRIC_TOTAL_TARDINESS to the objectives (--objective total_tardiness)"
            return [v1.Finding(field="objectives", message=f"{fault}; {way_out}")]

    if not in_use & _WEIGHTED and len({order.weight for order in orders}) > 1:
        fault = f"the {plant.noun}s differ in weight, but no objective looks at weights, so none is preferred"
        way_out = "add METRIC_TOTAL_TARDINESS or METRIC_TOTAL_COMPLETION_TIME to the objectives (--objective)"
        return [v1.Finding(field="objectives", message=f"{fault}; {way_out}")]
    return []


def _deadlines_before_due_dates(plant: Plant, in_use: frozenset[Metric]) -> list[v1.Finding]:
    if in_use & _EARLINESS:
        return []
    cases = [
        (index, order.deadline, order.due)
        for index, order in enumerate(plant.orders)
        if order.deadline is not None and order.due is not None and order.deadline < order.due
    ]

    def describe(case: tuple[int, float, float]) -> Remark:
        index, deadline, due = case
        moment = plant.clock.words.moment
        fault = f"its deadline {moment(deadline)} is before its due date {moment(due)}, which then has no effect"
        return plant.remark(index, "due", f"{fault}; swap them, or leave one out")

    return grouped(cases, f"{plant.noun}s", describe)


def _unused_definitions(plant: Plant) -> list[v1.Finding]:
    """A spare calendar or table is no mistake where every machine has another."""
    given = plant.given
    machines = plant.machines
    findings = []
    if not all(machine.calendar for machine in machines):
        findings += _unnamed(f"{plant.clock.field}.calendars", "calendar", given.calendars, plant.calendars_in_use)
    if not all(machine.setup_table for machine in machines):
        named = {machine.setup_table for machine in machines}
        findings += _unnamed(f"{plant.clock.field}.setup_tables", "setup table", given.setup_tables, named)
    return findings


def _unnamed(field: str, kind: str, items: Iterable[v1.Calendar | v1.SetupTable], named: set[str]) -> list[v1.Finding]:
    unused = [(index, item.id) for index, item in enumerate(items) if item.id not in named]
    message = f"no machine names it, so it has no effect; give it as a machine's `{kind.replace(' ', '_')}`"
    return grouped(unused, f"{kind}s", lambda case: Remark(f"{field}[{case[0]}]", message, f"{kind} {quoted(case[1])}"))


def _shifts_without_zone(plant: Plant) -> list[v1.Finding]:
    """A timestamp loses its offset. An origin at midnight or at a shift's start in UTC suggests that UTC is meant."""
    given = plant.given
    origin = plant.clock.words.local(0.0)
    if given.time_zone or origin is None or not plant.calendars_in_use:
        return []
    starts = {(0, 0)}
    for calendar in given.calendars:
        for shift in calendar.shifts:
            hour, minute, *_ = map(int, shift.start.split(":"))
            starts.add((hour, minute))
    if (origin.hour, origin.minute) in starts:
        return []
    fault = f"no time zone is given, so the shifts are in UTC, where the plan begins on {plant.clock.words.moment(0.0)}"
    way_out = 'give the plant\'s `time_zone` (--time-zone), such as "Europe/Berlin" or "UTC"'
    return [v1.Finding(field=f"{plant.clock.field}.time_zone", message=f"{fault}; {way_out}")]


def _empty_downtimes(plant: Plant) -> list[v1.Finding]:
    """A downtime from one date to the same date is a common way to say "that day"."""
    clock = plant.clock
    cases = []
    for index, machine in enumerate(plant.machines):
        for number, downtime in enumerate(machine.downtimes):
            start = clock.read_time(Faults(), "", downtime, "start") or 0.0
            if start == clock.read_time(Faults(), "", downtime, "end"):
                cases.append((f"{clock.field}.machines[{index}].downtimes[{number}].end", machine.id, start))

    def describe(case: tuple[str, str, float]) -> Remark:
        path, machine, start = case
        fault = f"a downtime starts and ends at {clock.words.moment(start)}, so it takes no time out"
        return Remark(path, f"{fault}; give the moment at which the machine works again", f"machine {quoted(machine)}")

    return grouped(cases, "downtimes", describe)


class _Stranger(NamedTuple):
    """A stranger is a family that comes to a machine whose table does not list it."""

    family: str
    table: SetupTable
    path: str
    of: str


class _Families:
    """Families compares the families that orders and machines have with those that the setup tables list."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._listed = {table: set(table.families) for table in plant.tables}
        self._in_any_table = dict.fromkeys(family for table in plant.tables for family in table.families)
        self._members: dict[str, list[int]] = defaultdict(list)
        """It gives the indices of each family's orders."""
        for index, order in enumerate(plant.orders):
            if order.family:
                self._members[order.family].append(index)

    def warnings(self) -> list[v1.Finding]:
        plant = self._plant
        if not self._members:
            fault = f"no {plant.noun} has a family, so no changeover is ever planned; give each its `family`"
            return [v1.Finding(field=f"{plant.clock.field}.setup_tables", message=fault)]

        empty = [table for table in plant.tables if not table.listed and table.default == NO_CHANGEOVER]
        return [
            *grouped(empty, "setup tables", self._describe_empty),
            *grouped(self._strangers_among_orders() + self._strangers_on_machines(), "families", self._describe),
            *grouped(self._misspelt_in_tables(), "families", self._describe_misspelt),
        ]

    @cached_property
    def _spellings(self) -> Spellings:
        return Spellings(self._in_any_table)

    @cached_property
    def _complete(self) -> set[SetupTable]:
        """These tables list every pair of their families, so that a family which is missing there was forgotten."""
        complete = set()
        for table, families in self._listed.items():
            pairs = len(table.listed) - sum((family, family) in table.listed for family in families)
            if pairs == len(families) * (len(families) - 1) > 0:
                complete.add(table)
        return complete

    def _is_stranger(self, family: str, table: SetupTable) -> bool:
        """A table with a default may leave families to it. There, only one that looks misspelt is a stranger."""
        listed = self._listed[table]
        if family in listed or not listed:
            return False
        if family in self._in_any_table:
            return not table.default.duration and table in self._complete
        return not table.default.duration or self._spellings.meant_by(family) in listed

    def _strangers_among_orders(self) -> list[_Stranger]:
        plant = self._plant
        members = self._members
        everywhere = set.intersection(*(listed for listed in self._listed.values() if listed), set(members))
        unlisted = [family for family in members if family not in everywhere]
        strangers = []
        for family in heapq.nsmallest(_MOST_FAMILIES, unlisted, key=lambda family: len(members[family])):
            tables = {table for table in plant.tables if self._is_stranger(family, table)}
            if not tables:
                continue
            visits = ((index, table) for index in members[family] for table in plant.tables_of(index))
            if visit := next((visit for visit in visits if visit[1] in tables), None):
                index, table = visit
                path, _, of = plant.remark(index, "family", "")
                others = len(members[family]) - 1
                strangers.append(_Stranger(family, table, path, f"{of} and {others:,} more" if others else of))
        return strangers

    def _strangers_on_machines(self) -> list[_Stranger]:
        plant = self._plant
        tables = {self._id_of(table): table for table in plant.tables}
        strangers = []
        for index, machine in enumerate(plant.machines):
            family = machine.initial_family
            if family and family not in self._members and self._is_stranger(family, tables[machine.setup_table]):
                path = f"{plant.clock.field}.machines[{index}].initial_family"
                strangers.append(_Stranger(family, tables[machine.setup_table], path, f"machine {quoted(machine.id)}"))
        return strangers

    def _misspelt_in_tables(self) -> list[tuple[SetupTable, str, str]]:
        """Finds the listed families that no order has, where the same table also lists one that looks alike."""
        cases = []
        unused = [(table, family) for table in self._listed for family in table.families if family not in self._members]
        for table, family in unused[:_MOST_FAMILIES]:
            meant = self._spellings.meant_by(family)
            if meant in self._members and meant in self._listed[table] and table not in self._complete:
                cases.append((table, family, meant))
        return cases

    def _describe(self, stranger: _Stranger) -> Remark:
        family, table, path, of = stranger
        effect = "so it has no changeovers there"
        if table.default.duration:
            effect = "so its changeovers there take the default duration and are never forbidden"
        fault = f"family {quoted(family)} is not in setup table {quoted(self._id_of(table))}, {effect}"

        meant = self._spellings.meant_by(family)
        if meant is None:
            by_folded_name = {known.casefold()[:_LONGEST_COMPARED]: known for known in table.families}
            closest = difflib.get_close_matches(family.casefold()[:_LONGEST_COMPARED], by_folded_name, n=1)
            meant = by_folded_name[closest[0]] if closest else None
        way_out = "list its changeovers, with duration 0 if it needs none"
        return Remark(path, f"{fault}; did you mean {quoted(meant)}?" if meant else f"{fault}; {way_out}", of)

    def _describe_misspelt(self, case: tuple[SetupTable, str, str]) -> Remark:
        table, family, meant = case
        number, pair = next((number, pair) for number, pair in enumerate(table.listed) if family in pair)
        name = "from_family" if pair[0] == family else "to_family"
        fault = f"no {self._plant.noun} has family {quoted(family)}; did you mean {quoted(meant)}?"
        return self._remark_on(table, f"setups[{number}].{name}", fault)

    def _describe_empty(self, table: SetupTable) -> Remark:
        fault = "it has no changeovers, so it has no effect; give `default_duration` or `setups`"
        return self._remark_on(table, "setups", fault)

    def _remark_on(self, table: SetupTable, name: str, message: str) -> Remark:
        path = f"{self._plant.clock.field}.setup_tables[{table.place}].{name}"
        return Remark(path, message, f"setup table {quoted(self._id_of(table))}")

    def _id_of(self, table: SetupTable) -> str:
        return self._plant.given.setup_tables[table.place].id

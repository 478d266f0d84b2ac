"""Reads a make-and-pack request, and reports all of its faults."""

from shopwright import v1
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.calendars import read_availability, read_calendars
from shopwright_server.plant.clock import read_clock
from shopwright_server.plant.setups import read_machine_table, read_setup_tables
from shopwright_server.problems.make_and_pack.data import FIELD, Accelerator, Machine, Order, PackData, Rate

_MOST_MACHINES = 1000
_MOST_MODES = 2_000_000  # orders x machines x accelerator levels: the search holds them all


def read_plant(given: v1.MakeAndPack, faults: Faults) -> PackData:
    plant = _Reader(given, faults).plant()
    if len(plant.machines) > _MOST_MACHINES:
        faults.error(f"{FIELD}.machines", f"there are more than {_MOST_MACHINES:,}; plan parts of the plant apart")
    elif (modes := len(plant.orders) * len(plant.machines) * plant.levels) > _MOST_MODES:
        size = f"orders x machines x (1 + accelerators per stage) is {modes:,}, above the limit of {_MOST_MODES:,}"
        faults.error(f"{FIELD}.orders", f"{size}; plan fewer orders at a time")
    faults.raise_errors()
    return plant


class _Reader:
    def __init__(self, given: v1.MakeAndPack, faults: Faults) -> None:
        self._given = given
        self._faults = faults
        self._clock = read_clock(faults, FIELD, given)
        self._calendars = read_calendars(faults, self._clock, given.calendars)
        self._arrays = read_setup_tables(faults, f"{FIELD}.setup_tables", given.setup_tables)
        self._stages = faults.index(f"{FIELD}.stages", "stage", given.stages)
        stage_of = self._stage_of(faults.index(f"{FIELD}.machines", "machine", given.machines))
        machines = [self._machine(place, each, stage_of) for place, each in enumerate(given.machines)]
        self._machines = sorted(machines, key=lambda machine: machine.stage)
        self._numbers = {machine.id: number for number, machine in enumerate(self._machines) if machine.id}

    def plant(self) -> PackData:
        given = self._given
        faults = self._faults
        for name in ("machines", "stages", "orders"):
            if not getattr(given, name):
                faults.error(f"{FIELD}.{name}", f"there are no {name}; give at least one")
        for place, table in enumerate(given.setup_tables):
            if table.needs:
                message = "only a shop has resources for a changeover to need; leave this out"
                faults.error(f"{FIELD}.setup_tables[{place}].needs", message, f"setup table {quoted(table.id)}")
        faults.index(f"{FIELD}.orders", "order", given.orders)
        orders = [self._order(f"{FIELD}.orders[{place}]", each) for place, each in enumerate(given.orders)]
        paths = [self._path(f"{FIELD}.forbidden_paths[{n}]", each) for n, each in enumerate(given.forbidden_paths)]
        step = None
        if given.HasField("batch_step"):
            step = faults.number(f"{FIELD}.batch_step", given.batch_step, positive=True)
        stages = [stage.id for stage in given.stages]
        return PackData(self._clock, stages, self._machines, orders, frozenset(filter(None, paths)), step)

    def _stage_of(self, places: dict[str, int]) -> dict[str, int]:
        stage_of: dict[str, int] = {}
        for number, stage in enumerate(self._given.stages):
            path = f"{FIELD}.stages[{number}].machines"
            of = f"stage {quoted(stage.id)}"
            if not stage.machines:
                self._faults.error(path, "it has no machines; name at least one", of)
            for place, name in enumerate(stage.machines):
                if name in stage_of:
                    other = quoted(self._given.stages[stage_of[name]].id)
                    message = f"machine {quoted(name)} is already in stage {other}; name it once, in one stage"
                    self._faults.error(f"{path}[{place}]", message, of)
                elif self._faults.lookup(f"{path}[{place}]", "machine", name, places, of) is not None:
                    stage_of[name] = number
        return stage_of

    def _machine(self, place: int, given: v1.MakeAndPackMachine, stage_of: dict[str, int]) -> Machine:
        faults = self._faults
        path = f"{FIELD}.machines[{place}]"
        of = f"machine {quoted(given.id)}"
        if given.id not in stage_of:
            faults.warn(path, "it is in no stage, so no batch will use it", of)
        smallest = faults.number(f"{path}.min_batch", given.min_batch, of)
        largest = None
        if given.HasField("max_batch"):
            largest = faults.number(f"{path}.max_batch", given.max_batch, of, positive=True)
            if given.min_batch == smallest > largest == given.max_batch:
                message = f"max_batch {shown(largest)} is below min_batch {shown(smallest)}; swap them, or change one"
                faults.error(f"{path}.max_batch", message, of)
        return Machine(
            id=given.id,
            place=place,
            stage=stage_of.get(given.id, len(self._given.stages)),
            min_batch=smallest,
            max_batch=largest,
            rate=Rate(*(faults.number(f"{path}.{name}", getattr(given, name), of) for name in Rate._fields)),
            availability=read_availability(faults, self._clock, path, given, self._calendars, of),
            pausable=given.pausable,
            setup_table=read_machine_table(faults, path, given, self._arrays, of),
            initial_family=given.initial_family,
        )

    def _path(self, path: str, given: v1.MakeAndPackPath) -> tuple[int, int] | None:
        source = self._faults.lookup(f"{path}.from_machine", "machine", given.from_machine, self._numbers)
        target = self._faults.lookup(f"{path}.to_machine", "machine", given.to_machine, self._numbers)
        if source is None or target is None:
            return None
        if not self._machines[source].stage + 1 == self._machines[target].stage < len(self._given.stages):
            fault = f"{quoted(given.to_machine)} is not in the stage after that of {quoted(given.from_machine)}"
            self._faults.error(f"{path}.to_machine", f"{fault}; name machines of neighbouring stages, in their order")
        return source, target

    def _order(self, path: str, given: v1.MakeAndPackOrder) -> Order:
        faults = self._faults
        of = f"order {quoted(given.id)}"
        forbidden: set[int] = set()
        for place, name in enumerate(given.forbidden_machines):
            where = f"{path}.forbidden_machines[{place}]"
            if (machine := faults.lookup(where, "machine", name, self._numbers, of)) in forbidden:
                faults.error(where, f"machine {quoted(name)} is listed twice; keep one", of)
            elif machine is not None:
                forbidden.add(machine)
        return Order(
            id=given.id,
            quantity=faults.number(f"{path}.quantity", given.quantity, of, positive=True),
            release=max(self._clock.point(faults, path, given, "release", of, at_least=0.0) or 0.0, 0.0),
            due=self._clock.point(faults, path, given, "due", of),
            deadline=self._clock.point(faults, path, given, "deadline", of),
            weight=faults.number(f"{path}.weight", given.weight, of) if given.HasField("weight") else 1.0,
            family=given.family,
            forbidden_machines=frozenset(forbidden),
            rates=self._rates(path, given, of),
            accelerators=self._accelerators(path, given, of),
        )

    def _rates(self, path: str, order: v1.MakeAndPackOrder, of: str) -> dict[int, Rate]:
        rates: dict[int, Rate] = {}
        for place, given in enumerate(order.rates):
            where = f"{path}.rates[{place}]"
            machine = self._faults.lookup(f"{where}.machine", "machine", given.machine, self._numbers, of)
            changes = {
                field.name: self._faults.number(f"{where}.{field.name}", value, of)
                for field, value in given.ListFields()
                if field.name in Rate._fields
            }
            if machine in rates:
                self._faults.error(f"{where}.machine", f"machine {quoted(given.machine)} has two rates; keep one", of)
            elif machine is not None:
                rates[machine] = self._machines[machine].rate._replace(**changes)
        return rates

    def _accelerators(self, path: str, order: v1.MakeAndPackOrder, of: str) -> dict[int, list[Accelerator]]:
        faults = self._faults
        seen = set()
        by_stage: dict[int, list[Accelerator]] = {}
        for place, given in enumerate(order.accelerators):
            where = f"{path}.accelerators[{place}]"
            stage = faults.lookup(f"{where}.stage", "stage", given.stage, self._stages, of)
            if not given.id:
                faults.error(f"{where}.id", "this accelerator has no id; give it one", of)
            elif (given.id, given.stage) in seen:
                twice = f"accelerator {quoted(given.id)} is listed twice for stage {quoted(given.stage)}"
                faults.error(f"{where}.id", f"{twice}; give each its own id", of)
            seen.add((given.id, given.stage))
            reduction = faults.number(f"{where}.time_reduction", given.time_reduction, of, at_most=1.0)
            cost = faults.number(f"{where}.cost_per_unit", given.cost_per_unit, of)
            if stage is not None:
                by_stage.setdefault(stage, []).append(Accelerator(given.id, reduction, cost))
        return by_stage

"""Reads a make-and-pack request, and reports all of its faults."""

from shopwright import v1
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.calendars import read_availability, read_calendars
from shopwright_server.plant.clock import read_clock
from shopwright_server.plant.setups import read_machine_table, read_setup_tables
from shopwright_server.problems.make_and_pack.data import FIELD, Accelerator, Machine, Order, PackData, Rate

# A plant has at most this many machines, since the table of paths grows with their square.
_MOST_MACHINES = 1000
# Orders x machines x accelerator levels is at most this, since the search holds all those modes in memory.
_MOST_MODES = 2_000_000


def read_make_and_pack(given: v1.MakeAndPack, faults: Faults) -> PackData:
    plant = _Reader(given, faults).plant()
    modes = len(plant.orders) * len(plant.machines) * plant.levels
    if len(plant.machines) > _MOST_MACHINES:
        faults.error(f"{FIELD}.machines", f"there are more than {_MOST_MACHINES:,}; plan parts of the plant apart")
    elif modes > _MOST_MODES:
        size = f"orders x machines x (1 + accelerators per stage) is {modes:,}, above the limit of {_MOST_MODES:,}"
        faults.error(f"{FIELD}.orders", f"{size}; plan fewer orders at a time")
    faults.raise_errors()
    return plant


class _Reader:
    """A Reader turns one request into PackData. It notes each fault and reads on, so that all are reported."""

    def __init__(self, given: v1.MakeAndPack, faults: Faults) -> None:
        self._given = given
        self._faults = faults
        self._clock = read_clock(faults, FIELD, given)
        self._calendars = read_calendars(faults, self._clock, given.calendars)
        self._setup_tables = read_setup_tables(faults, f"{FIELD}.setup_tables", given.setup_tables)
        self._stages = faults.index(f"{FIELD}.stages", "stage", given.stages)

        machine_positions = faults.index(f"{FIELD}.machines", "machine", given.machines)
        stage_of = self._stage_of(machine_positions)
        machines = [self._machine(position, machine, stage_of) for position, machine in enumerate(given.machines)]
        self._machines = sorted(machines, key=lambda machine: machine.stage)
        self._machine_numbers = {machine.id: number for number, machine in enumerate(self._machines) if machine.id}

    def plant(self) -> PackData:
        given = self._given
        faults = self._faults
        for name in ("machines", "stages", "orders"):
            if not getattr(given, name):
                faults.error(f"{FIELD}.{name}", f"there are no {name}; give at least one")
        for index, table in enumerate(given.setup_tables):
            if table.needs:
                message = "only a shop has resources for a changeover to need; leave this out"
                faults.error(f"{FIELD}.setup_tables[{index}].needs", message, f"setup table {quoted(table.id)}")

        faults.index(f"{FIELD}.orders", "order", given.orders)
        orders = [self._order(f"{FIELD}.orders[{index}]", order) for index, order in enumerate(given.orders)]
        paths = [
            self._forbidden_path(f"{FIELD}.forbidden_paths[{index}]", path)
            for index, path in enumerate(given.forbidden_paths)
        ]

        step = None
        if given.HasField("batch_step"):
            step = faults.number(f"{FIELD}.batch_step", given.batch_step, positive=True)
        stages = [stage.id for stage in given.stages]
        return PackData(self._clock, stages, self._machines, orders, frozenset(filter(None, paths)), step)

    def _stage_of(self, machine_positions: dict[str, int]) -> dict[str, int]:
        """Returns the index of the stage of each machine that is in one, by the machine's id."""
        stage_of: dict[str, int] = {}
        for number, stage in enumerate(self._given.stages):
            path = f"{FIELD}.stages[{number}].machines"
            of = f"stage {quoted(stage.id)}"
            if not stage.machines:
                self._faults.error(path, "it has no machines; name at least one", of)
            for index, name in enumerate(stage.machines):
                if name in stage_of:
                    other = quoted(self._given.stages[stage_of[name]].id)
                    message = f"machine {quoted(name)} is already in stage {other}; name it once, in one stage"
                    self._faults.error(f"{path}[{index}]", message, of)
                elif self._faults.lookup(f"{path}[{index}]", "machine", name, machine_positions, of) is not None:
                    stage_of[name] = number
        return stage_of

    def _machine(self, position: int, given: v1.MakeAndPackMachine, stage_of: dict[str, int]) -> Machine:
        faults = self._faults
        path = f"{FIELD}.machines[{position}]"
        of = f"machine {quoted(given.id)}"
        if given.id not in stage_of:
            faults.warn(path, "it is in no stage, so no batch will use it", of)

        smallest = faults.number(f"{path}.min_batch", given.min_batch, of)
        largest = None
        if given.HasField("max_batch"):
            largest = faults.number(f"{path}.max_batch", given.max_batch, of, positive=True)
            # A faulty number has been replaced, and is not reported again.
            both_valid = smallest == given.min_batch and largest == given.max_batch
            if both_valid and smallest > largest:
                message = f"max_batch {shown(largest)} is below min_batch {shown(smallest)}; swap them, or change one"
                faults.error(f"{path}.max_batch", message, of)

        rates = [faults.number(f"{path}.{name}", getattr(given, name), of) for name in Rate._fields]
        return Machine(
            id=given.id,
            position=position,
            stage=stage_of.get(given.id, len(self._given.stages)),
            min_batch=smallest,
            max_batch=largest,
            rate=Rate(*rates),
            availability=read_availability(faults, self._clock, path, given, self._calendars, of),
            pausable=given.pausable,
            setup_table=read_machine_table(faults, path, given, self._setup_tables, of),
            initial_family=given.initial_family,
        )

    def _forbidden_path(self, path: str, given: v1.MakeAndPackPath) -> tuple[int, int] | None:
        source = self._faults.lookup(f"{path}.from_machine", "machine", given.from_machine, self._machine_numbers)
        target = self._faults.lookup(f"{path}.to_machine", "machine", given.to_machine, self._machine_numbers)
        if source is None or target is None:
            return None

        next_stage = self._machines[source].stage + 1
        if self._machines[target].stage != next_stage or next_stage >= len(self._given.stages):
            fault = f"{quoted(given.to_machine)} is not in the stage after that of {quoted(given.from_machine)}"
            self._faults.error(f"{path}.to_machine", f"{fault}; name machines of neighbouring stages, in their order")
        return source, target

    def _order(self, path: str, given: v1.MakeAndPackOrder) -> Order:
        faults = self._faults
        of = f"order {quoted(given.id)}"
        forbidden_machines = self._forbidden_machines(path, given, of)
        return Order(
            id=given.id,
            quantity=faults.number(f"{path}.quantity", given.quantity, of, positive=True),
            release=max(self._clock.read_time(faults, path, given, "release", of, at_least=0.0) or 0.0, 0.0),
            due=self._clock.read_time(faults, path, given, "due", of),
            deadline=self._clock.read_time(faults, path, given, "deadline", of),
            weight=faults.number(f"{path}.weight", given.weight, of) if given.HasField("weight") else 1.0,
            family=given.family,
            forbidden_machines=forbidden_machines,
            rates=self._rates(path, given, of),
            accelerators=self._accelerators(path, given, of),
        )

    def _forbidden_machines(self, path: str, order: v1.MakeAndPackOrder, of: str) -> frozenset[int]:
        forbidden: set[int] = set()
        for index, name in enumerate(order.forbidden_machines):
            where = f"{path}.forbidden_machines[{index}]"
            machine = self._faults.lookup(where, "machine", name, self._machine_numbers, of)
            if machine in forbidden:
                self._faults.error(where, f"machine {quoted(name)} is listed twice; keep one", of)
            elif machine is not None:
                forbidden.add(machine)
        return frozenset(forbidden)

    def _rates(self, path: str, order: v1.MakeAndPackOrder, of: str) -> dict[int, Rate]:
        rates: dict[int, Rate] = {}
        for index, given in enumerate(order.rates):
            where = f"{path}.rates[{index}]"
            machine = self._faults.lookup(f"{where}.machine", "machine", given.machine, self._machine_numbers, of)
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
        for index, given in enumerate(order.accelerators):
            where = f"{path}.accelerators[{index}]"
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

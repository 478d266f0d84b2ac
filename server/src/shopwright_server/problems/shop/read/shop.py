"""Reads and validates a shop."""

import graphlib

from shopwright import v1
from shopwright_server.faults import Faults, quoted, shown
from shopwright_server.plant.calendars import read_availability, read_calendars
from shopwright_server.plant.clock import Clock, read_clock
from shopwright_server.plant.setups import read_machine_table, read_setup_tables
from shopwright_server.problems.shop.data import Job, Machine, Placement, Resource, ShopData
from shopwright_server.problems.shop.read.jobs import JobReader, read_needs

MOST_OPERATIONS = 200_000
MOST_CHOICES = 10_000_000
MOST_MACHINES = 10_000


def read_shop(request: v1.SolveRequest, faults: Faults) -> ShopData:
    shop = request.shop
    _refuse_oversized(shop, faults)
    clock = read_clock(faults, "shop", shop)
    machine_ids = faults.index("shop.machines", "machine", shop.machines)
    resource_ids = faults.index("shop.resources", "resource", shop.resources)
    machines, resources = _read_plant(shop, clock, resource_ids, faults)
    now = clock.point(faults, "shop", shop, "now", at_least=0.0)
    stages = _read_stages(shop, machine_ids, faults)
    reader = JobReader(faults, clock, machine_ids, stages, resource_ids, now, shop.same_sequence)
    jobs = [reader.job(place, job) for place, job in enumerate(shop.jobs)]
    job_order = _read_after(shop, jobs, faults)
    _read_previous(shop, clock, jobs, machine_ids, faults)
    frozen_until = clock.point(faults, "shop", shop, "frozen_until")
    if frozen_until is not None and not shop.HasField("previous"):
        faults.error("shop.frozen_until", "there is no plan to freeze; give `previous`, or leave this out")
    _check_objectives(request, jobs, faults)
    faults.raise_errors()
    now = max(now or 0.0, 0.0)
    frozen_until = now if frozen_until is None else frozen_until
    return ShopData(
        clock, shop.same_sequence, machines, resources, jobs, job_order, now, frozen_until, shop.HasField("previous")
    )


def _refuse_oversized(shop: v1.Shop, faults: Faults) -> None:
    operations = sum(len(job.operations) for job in shop.jobs)
    widest = max((len(stage.machines) for stage in shop.stages), default=0)
    choices = 0
    if operations <= MOST_OPERATIONS and operations * max(widest, len(shop.machines)) > MOST_CHOICES:
        sizes = {stage.id: len(stage.machines) for stage in shop.stages}
        choices = sum(sizes.get(op.stage, 0) + len(op.alternatives) for job in shop.jobs for op in job.operations)
    for field, what, count, most in (
        ("jobs", "operations", max(operations, len(shop.jobs)), MOST_OPERATIONS),
        ("jobs", "choices of machine", choices, MOST_CHOICES),
        ("machines", "machines", len(shop.machines), MOST_MACHINES),
    ):
        if count > most:
            faults.error(f"shop.{field}", f"{count:,} {what} pass the limit of {most:,}; plan the shop in parts")
            faults.raise_errors()
    for field in ("machines", "jobs"):
        if not getattr(shop, field):
            faults.error(f"shop.{field}", f"the shop has no {field}; add at least one")


def _read_plant(
    shop: v1.Shop, clock: Clock, resource_ids: dict[str, int], faults: Faults
) -> tuple[list[Machine], list[Resource]]:
    calendars = read_calendars(faults, clock, shop.calendars)
    tables = read_setup_tables(faults, "shop.setup_tables", shop.setup_tables)
    crews = [
        read_needs(faults, f"shop.setup_tables[{place}]", table.needs, resource_ids, f"setup table {quoted(table.id)}")
        for place, table in enumerate(shop.setup_tables)
    ]
    machines = []
    resources = []
    for place, machine in enumerate(shop.machines):
        path = f"shop.machines[{place}]"
        of = f"machine {quoted(machine.id)}"
        availability = read_availability(faults, clock, path, machine, calendars, of)
        table = read_machine_table(faults, path, machine, tables, of)
        rate = faults.number(f"{path}.cost_rate", machine.cost_rate, of)
        crew = crews[table.place] if table else ()
        machines.append(Machine(machine.id, availability, table, crew, machine.initial_family, rate))
    for place, resource in enumerate(shop.resources):
        path = f"shop.resources[{place}]"
        of = f"resource {quoted(resource.id)}"
        capacity = faults.number(f"{path}.capacity", resource.capacity, of) if resource.HasField("capacity") else 1.0
        name = resource.calendar
        calendar = faults.lookup(f"{path}.calendar", "calendar", name, calendars, of) if name else None
        resources.append(Resource(resource.id, capacity, calendar))
    return machines, resources


def _read_stages(shop: v1.Shop, machine_ids: dict[str, int], faults: Faults) -> dict[str, tuple[int, ...]]:
    stages = []
    for place, stage in enumerate(shop.stages):
        path = f"shop.stages[{place}].machines"
        of = f"stage {quoted(stage.id)}"
        if not stage.machines:
            faults.error(path, "it has no machines; add at least one", of)
        members: dict[int, None] = {}
        for number, name in enumerate(stage.machines):
            machine = faults.lookup(f"{path}[{number}]", "machine", name, machine_ids, of)
            if machine in members:
                faults.error(f"{path}[{number}]", f"machine {quoted(name)} is listed twice; keep one", of)
            elif machine is not None:
                members[machine] = None
        stages.append(tuple(members))
    return {name: stages[place] for name, place in faults.index("shop.stages", "stage", shop.stages).items()}


def _read_after(shop: v1.Shop, jobs: list[Job], faults: Faults) -> list[int]:
    job_ids = faults.index("shop.jobs", "job", shop.jobs)
    for place, (job, given) in enumerate(zip(jobs, shop.jobs, strict=True)):
        for number, name in enumerate(given.after):
            earlier = faults.lookup(
                f"shop.jobs[{place}].after[{number}]", "job", name, job_ids, f"job {quoted(job.id)}"
            )
            if earlier is not None and earlier not in job.after:
                job.after.append(earlier)
    try:
        return list(graphlib.TopologicalSorter(dict(enumerate(job.after for job in jobs))).static_order())
    except graphlib.CycleError as cycle:
        members = cycle.args[1][::-1]
        circle = " after ".join(quoted(jobs[place].id) for place in members[:12]) + " ..." * (len(members) > 12)
        faults.error(
            f"shop.jobs[{members[0]}].after", f"these jobs wait for each other in a cycle: {circle}; cut one link"
        )
        return []


def _read_previous(shop: v1.Shop, clock: Clock, jobs: list[Job], machine_ids: dict[str, int], faults: Faults) -> None:
    if not shop.previous.operations:
        return
    operations = {(job.id, operation.id): operation for job in jobs for operation in job.operations}
    for place, planned in enumerate(shop.previous.operations):
        operation = operations.get((planned.job, planned.operation))
        path = f"shop.previous.operations[{place}]"
        if operation is None:
            continue
        of = f"job {quoted(planned.job)}, operation {quoted(planned.operation)}"
        if operation.previous:
            faults.error(path, "it is in the plan twice; keep one", of)
        # JSON writers drop a start of 0.
        start = clock.planned(faults, path, planned, "start") or 0.0
        end = clock.planned(faults, path, planned, "end")
        if end is not None and end < start:
            faults.error(f"{path}.end", f"it ends at {shown(end)}, before its start {shown(start)}; swap them", of)
        machine = machine_ids.get(planned.machine, -1)
        setup_start = (
            clock.planned(faults, f"{path}.setup", planned.setup, "start") if planned.HasField("setup") else None
        )
        if end is None:
            end = start + operation.duration_on(machine)
            operation.previous_has_end = False
        operation.previous = Placement(machine, start, end, setup_start)


def _check_objectives(request: v1.SolveRequest, jobs: list[Job], faults: Faults) -> None:
    objectives = request.objectives
    for place, objective in enumerate(objectives):
        if objective.metric == v1.METRIC_START_DEVIATION and not request.shop.HasField("previous"):
            faults.error(f"objectives[{place}].metric", "start deviation is measured against shop.previous; give that")
    optional = next((place for place, job in enumerate(jobs) if job.rejection_cost is not None), None)
    if optional is None:
        return
    lexicographic = request.method in (v1.METHOD_UNSPECIFIED, v1.METHOD_LEXICOGRAPHIC)
    ranks = [each.priority if each.HasField("priority") else place for place, each in enumerate(objectives)]
    for rank, each in zip(ranks, objectives, strict=True):
        counts = (each.weight > 0 or not each.HasField("weight")) and (not lexicographic or rank == min(ranks))
        if each.metric == v1.METRIC_TOTAL_COST and (counts or each.HasField("limit")):
            return
    way_out = "put METRIC_TOTAL_COST in the first level, weight it or limit it"
    faults.error(
        f"shop.jobs[{optional}].rejection_cost",
        f"nothing would stop the plan from rejecting it; {way_out}",
        f"job {quoted(jobs[optional].id)}",
    )

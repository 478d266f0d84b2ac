"""Reads and validates a shop."""

import graphlib

from shopwright import v1
from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.calendars import Calendar, read_availability, read_calendars
from shopwright_server.plant.clock import Clock, read_clock
from shopwright_server.plant.setups import read_machine_table, read_setup_tables
from shopwright_server.problems.shop.data import NO_MACHINE, Job, Machine, Placement, Resource, ShopData
from shopwright_server.problems.shop.read.jobs import JobReader, read_needs

MOST_OPERATIONS = 200_000
"""Reading, writing and checking take Python work for each operation, so a higher limit would allow slower answers."""

MOST_CHOICES = 10_000_000
"""Each choice of a machine for an operation is a record in memory, and stages let a small request ask for many."""

MOST_MACHINES = 10_000
"""Each machine may need a timetable of its own, so a higher limit would let a request take more memory."""

_MOST_JOBS_SHOWN = 12
"""An error lists so many jobs of a cycle: enough to find it, and few enough to read."""


def read_shop(request: v1.SolveRequest, faults: Faults) -> ShopData:
    shop = request.shop
    _refuse_oversized(shop, faults)
    for field in ("machines", "jobs"):
        if not getattr(shop, field):
            faults.error(f"shop.{field}", f"the shop has no {field}; add at least one")

    clock = read_clock(faults, "shop", shop)
    machine_ids = faults.index("shop.machines", "machine", shop.machines)
    resource_ids = faults.index("shop.resources", "resource", shop.resources)
    calendars = read_calendars(faults, clock, shop.calendars)
    machines = _read_machines(shop, clock, calendars, resource_ids, faults)
    resources = _read_resources(shop, calendars, faults)

    now = clock.read_time(faults, "shop", shop, "now", at_least=0.0)
    stages = _read_stages(shop, machine_ids, faults)
    reader = JobReader(faults, clock, machine_ids, stages, resource_ids, now, shop.same_sequence)
    jobs = [reader.job(index, job) for index, job in enumerate(shop.jobs)]
    choices = sum(len(operation.machines) for job in jobs for operation in job.operations)
    _refuse_above(MOST_CHOICES, choices, "choices of machine", "shop.jobs", faults)
    _read_after(shop, jobs, faults)
    job_order = _order_jobs(jobs, faults)

    _read_previous(shop, clock, jobs, machine_ids, faults)
    frozen_until = clock.read_time(faults, "shop", shop, "frozen_until")
    if frozen_until is not None and not shop.HasField("previous"):
        faults.error("shop.frozen_until", "there is no plan to freeze; give `previous`, or leave this out")
    _check_objectives(request, jobs, faults)
    faults.raise_errors()

    now = max(now or 0.0, 0.0)
    return ShopData(
        clock=clock,
        same_sequence=shop.same_sequence,
        machines=machines,
        resources=resources,
        jobs=jobs,
        job_order=job_order,
        now=now,
        frozen_until=now if frozen_until is None else frozen_until,
        has_previous=shop.HasField("previous"),
    )


def _refuse_oversized(shop: v1.Shop, faults: Faults) -> None:
    operations = sum(len(job.operations) for job in shop.jobs)
    _refuse_above(MOST_OPERATIONS, max(operations, len(shop.jobs)), "operations", "shop.jobs", faults)
    _refuse_above(MOST_MACHINES, len(shop.machines), "machines", "shop.machines", faults)


def _refuse_above(most: int, count: int, what: str, field: str, faults: Faults) -> None:
    if count > most:
        faults.error(field, f"{count:,} {what} pass the limit of {most:,}; plan the shop in parts")
        faults.raise_errors()


def _read_machines(
    shop: v1.Shop, clock: Clock, calendars: dict[str, Calendar], resource_ids: dict[str, int], faults: Faults
) -> list[Machine]:
    tables = read_setup_tables(faults, "shop.setup_tables", shop.setup_tables)
    crews = [
        read_needs(faults, f"shop.setup_tables[{index}]", table.needs, resource_ids, f"setup table {quoted(table.id)}")
        for index, table in enumerate(shop.setup_tables)
    ]

    machines = []
    for index, machine in enumerate(shop.machines):
        path = f"shop.machines[{index}]"
        of = f"machine {quoted(machine.id)}"
        availability = read_availability(faults, clock, path, machine, calendars, of)
        table = read_machine_table(faults, path, machine, tables, of)
        cost_rate = faults.number(f"{path}.cost_rate", machine.cost_rate, of)
        crew = crews[table.place] if table else ()
        machines.append(Machine(machine.id, availability, table, crew, machine.initial_family, cost_rate))
    return machines


def _read_resources(shop: v1.Shop, calendars: dict[str, Calendar], faults: Faults) -> list[Resource]:
    resources = []
    for index, resource in enumerate(shop.resources):
        path = f"shop.resources[{index}]"
        of = f"resource {quoted(resource.id)}"
        capacity = faults.number(f"{path}.capacity", resource.capacity, of) if resource.HasField("capacity") else 1.0
        calendar = None
        if resource.calendar:
            calendar = faults.lookup(f"{path}.calendar", "calendar", resource.calendar, calendars, of)
        resources.append(Resource(resource.id, capacity, calendar))
    return resources


def _read_stages(shop: v1.Shop, machine_ids: dict[str, int], faults: Faults) -> dict[str, tuple[int, ...]]:
    """Returns each stage's machines, by the stage's id."""
    stages = []
    for index, stage in enumerate(shop.stages):
        path = f"shop.stages[{index}].machines"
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

    stage_ids = faults.index("shop.stages", "stage", shop.stages)
    return {name: stages[index] for name, index in stage_ids.items()}


def _read_after(shop: v1.Shop, jobs: list[Job], faults: Faults) -> None:
    """Fills each job's `after`."""
    job_ids = faults.index("shop.jobs", "job", shop.jobs)
    for index, (job, given) in enumerate(zip(jobs, shop.jobs, strict=True)):
        for number, name in enumerate(given.after):
            path = f"shop.jobs[{index}].after[{number}]"
            earlier = faults.lookup(path, "job", name, job_ids, f"job {quoted(job.id)}")
            if earlier is not None and earlier not in job.after:
                job.after.append(earlier)


def _order_jobs(jobs: list[Job], faults: Faults) -> list[int]:
    """Lists each job after those that it must follow, or notes the cycle that prevents it."""
    if not any(job.after for job in jobs):
        return list(range(len(jobs)))
    predecessors = {index: job.after for index, job in enumerate(jobs)}
    try:
        return list(graphlib.TopologicalSorter(predecessors).static_order())
    except graphlib.CycleError as error:
        members = error.args[1][::-1]
        cycle = " after ".join(quoted(jobs[index].id) for index in members[:_MOST_JOBS_SHOWN])
        if len(members) > _MOST_JOBS_SHOWN:
            cycle += " ..."
        fault = f"these jobs wait for each other in a cycle: {cycle}; cut one link"
        faults.error(f"shop.jobs[{members[0]}].after", fault)
        return []


def _read_previous(shop: v1.Shop, clock: Clock, jobs: list[Job], machine_ids: dict[str, int], faults: Faults) -> None:
    """Fills each operation's `previous`. What the shop no longer has is passed over."""
    if not shop.previous.operations:
        return
    operations = {(job.id, operation.id): operation for job in jobs for operation in job.operations}
    for index, planned in enumerate(shop.previous.operations):
        operation = operations.get((planned.job, planned.operation))
        if operation is None:
            continue
        path = f"shop.previous.operations[{index}]"
        of = f"job {quoted(planned.job)}, operation {quoted(planned.operation)}"
        if operation.previous:
            faults.error(path, "it is in the plan twice; keep one", of)

        machine = machine_ids.get(planned.machine, NO_MACHINE)
        start = clock.read_planned_time(faults, path, planned, "start") or 0.0  # JSON writers drop a start of 0
        end = clock.read_planned_time(faults, path, planned, "end")
        if end is None:
            end = start + operation.duration_on(machine)
            operation.previous_has_end = False
        elif end < start:
            fault = f"it ends at {clock.words.moment(end)}, before its start {clock.words.moment(start)}; swap them"
            faults.error(f"{path}.end", fault, of)

        setup_start = None
        if planned.HasField("setup"):
            setup_start = clock.read_planned_time(faults, f"{path}.setup", planned.setup, "start")
        operation.previous = Placement(machine, start, end, setup_start)


def _check_objectives(request: v1.SolveRequest, jobs: list[Job], faults: Faults) -> None:
    for index, objective in enumerate(request.objectives):
        if objective.metric == v1.METRIC_START_DEVIATION and not request.shop.HasField("previous"):
            faults.error(f"objectives[{index}].metric", "start deviation is measured against shop.previous; give that")

    rejectable = next((index for index, job in enumerate(jobs) if job.rejection_cost is not None), None)
    if rejectable is not None and not _cost_restrains_rejections(request):
        way_out = "put METRIC_TOTAL_COST in the first level, weight it or limit it"
        faults.error(
            f"shop.jobs[{rejectable}].rejection_cost",
            f"nothing would stop the plan from rejecting it; {way_out}",
            f"job {quoted(jobs[rejectable].id)}",
        )


def _cost_restrains_rejections(request: v1.SolveRequest) -> bool:
    """Leaving jobs out helps the other metrics, so the total cost must count from the start or have a limit."""
    objectives = request.objectives
    lexicographic = request.method in (v1.METHOD_UNSPECIFIED, v1.METHOD_LEXICOGRAPHIC)
    levels = [
        objective.priority if objective.HasField("priority") else index for index, objective in enumerate(objectives)
    ]
    for level, objective in zip(levels, objectives, strict=True):
        if objective.metric != v1.METRIC_TOTAL_COST:
            continue
        has_weight = objective.weight > 0 or not objective.HasField("weight")
        counts_first = not lexicographic or level == min(levels)
        if (has_weight and counts_first) or objective.HasField("limit"):
            return True
    return False

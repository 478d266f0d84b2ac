"""Warns of the fields of a valid shop that have no effect, or not the one that they seem to have."""

from collections.abc import Iterator
from functools import cache
from typing import TypeAlias

from shopwright import v1
from shopwright_server.engine.metrics import Metric
from shopwright_server.faults import Faults, quoted
from shopwright_server.plant.setups import SetupTable
from shopwright_server.plant.warnings import Plant, warn_of_idle_objective, warn_of_plant
from shopwright_server.problems.shop.data import Operation, ShopData
from shopwright_server.problems.shop.rescheduling.floor import named
from shopwright_server.repeats import Remark, grouped

_Findings: TypeAlias = list[v1.Finding]


def warn_of_shop(request: v1.SolveRequest, shop: ShopData, in_use: frozenset[Metric], faults: Faults) -> None:
    given = request.shop
    operations = shop.operations
    warn_of_plant(faults, as_plant(given, shop), request.objectives, in_use)
    if Metric.TOTAL_COST in in_use and not _states_a_cost(shop, operations):
        way_out = "give a `cost_rate`, `cost` or `rejection_cost`"
        warn_of_idle_objective(faults, request.objectives, {Metric.TOTAL_COST}, "the shop states no cost", way_out)

    faults.warnings += _rules_on_steps_of_no_duration(shop, operations)
    faults.warnings += _rules_between_jobs(given, shop)
    faults.warnings += _unused_quantities(given)
    faults.warnings += _unused_resources(given, shop, operations)
    faults.warnings += _unused_previous_plan(given, shop, operations)


def as_plant(given: v1.Shop, shop: ShopData) -> Plant:
    @cache
    def tables_on(machines: tuple[int, ...]) -> list[SetupTable]:
        return list(dict.fromkeys(table for index in machines if (table := shop.machines[index].table)))

    def tables_of(job: int) -> Iterator[SetupTable]:
        for operation in shop.jobs[job].operations:
            yield from tables_on(operation.allowed)

    return Plant(given, shop.clock, "job", shop.jobs, shop.tables, tables_of)


def _states_a_cost(shop: ShopData, operations: list[Operation]) -> bool:
    return (
        any(machine.cost_rate for machine in shop.machines)
        or any(changeover.cost for table in shop.tables for changeover in table.changeovers)
        or any(job.rejection_cost for job in shop.jobs)
        or any(operation.costs for operation in operations)
    )


def _rules_on_steps_of_no_duration(shop: ShopData, operations: list[Operation]) -> _Findings:
    """An operation of no duration occupies nothing, so it neither blocks a machine nor needs a resource."""
    with_rules = [operation for operation in operations if operation.blocking or operation.needs]
    instant = [operation for operation in with_rules if not any(operation.durations) and not operation.actual]

    def describe_blocking(operation: Operation) -> Remark:
        fault = "it takes no time, so it holds no machine and `blocking` has no effect"
        rack = "to model a rack or buffer, give it a short duration above 0, on a stage with one machine for each place"
        return Remark(f"{operation.path}.blocking", f"{fault}; {rack}", named(shop, operation))

    def describe_needs(operation: Operation) -> Remark:
        fault = "it takes no time, so it waits for no resource and `needs` has no effect; give it a duration above 0"
        return Remark(f"{operation.path}.needs", fault, named(shop, operation))

    return [
        *grouped([operation for operation in instant if operation.blocking], "operations", describe_blocking),
        *grouped([operation for operation in instant if operation.needs], "operations", describe_needs),
    ]


def _rules_between_jobs(given: v1.Shop, shop: ShopData) -> _Findings:
    """Blocking and no-wait end with their job. That is a surprise where another job follows it."""
    followers = [index for index, job in enumerate(shop.jobs) if job.after]
    followed = sorted({earlier for index in followers for earlier in shop.jobs[index].after})
    blocking = [
        shop.jobs[index].operations[-1]
        for index in followed
        if given.jobs[index].operations[-1].blocking and not shop.jobs[index].any_order
    ]

    def has_no_wait(index: int) -> bool:
        """The reader of jobs warns of a longer `max_wait` on any first operation."""
        first = given.jobs[index].operations[0]
        return first.HasField("max_wait") and not first.max_wait and not shop.jobs[index].any_order

    no_wait = [shop.jobs[index].operations[0] for index in followers if has_no_wait(index)]
    way_out = "to tie the two together, make them one job"

    def describe_blocking(operation: Operation) -> Remark:
        fault = "it is its job's last, so it does not hold its machine for the jobs that follow"
        return Remark(f"{operation.path}.blocking", f"{fault}; {way_out}", named(shop, operation))

    def describe_no_wait(operation: Operation) -> Remark:
        fault = "it is its job's first, and `max_wait` does not count from the jobs in `after`"
        return Remark(f"{operation.path}.max_wait", f"{fault}; {way_out}", named(shop, operation))

    return grouped(blocking, "operations", describe_blocking) + grouped(no_wait, "operations", describe_no_wait)


def _unused_quantities(given: v1.Shop) -> _Findings:
    """A job may have fixed times only. Where all jobs have, the durations may be meant for each piece."""
    first = next((index for index, job in enumerate(given.jobs) if job.quantity not in (0, 1)), None)
    if first is None or any(operation.duration_per_unit for job in given.jobs for operation in job.operations):
        return []
    fault = (
        "no operation has a `duration_per_unit`, so quantities have no effect and each `duration` is for a whole job"
    )
    way_out = "give a time for each piece as `duration_per_unit`, or leave `quantity` out"
    return [v1.Finding(field=f"shop.jobs[{first}].quantity", message=f"{fault}; {way_out}")]


def _unused_resources(given: v1.Shop, shop: ShopData, operations: list[Operation]) -> _Findings:
    """A resource that today's jobs do not need is no mistake, as long as they need some other."""
    if not shop.resources or any(table.needs for table in given.setup_tables):
        return []
    if any(operation.needs for operation in operations):
        return []
    fault = f"nothing needs resource {quoted(shop.resources[0].id)} or any other, so resources have no effect"
    return [v1.Finding(field="shop.resources", message=f"{fault}; name them in the operations' `needs`")]


def _unused_previous_plan(given: v1.Shop, shop: ShopData, operations: list[Operation]) -> _Findings:
    if not given.previous.operations:
        return []
    if not any(operation.previous for operation in operations):
        first = given.previous.operations[0]
        example = f"job {quoted(first.job)}, operation {quoted(first.operation)}"
        fault = (
            f"the shop has none of its operations, such as {example}, so it has no effect; give the same ids in both"
        )
        return [v1.Finding(field="shop.previous", message=fault)]

    if shop.frozen_until >= shop.now:
        return []
    starts = (operation.previous.start for operation in operations if operation.previous and not operation.actual)
    if not any(shop.frozen_until <= start < shop.now for start in starts):
        return []
    moment = shop.clock.words.moment
    fault = f"{moment(shop.frozen_until)} is before now, which is {moment(shop.now)}"
    effect = "so what was planned between the two and has no actuals is planned again"
    way_out = "leave it out to take that work as done"
    return [v1.Finding(field="shop.frozen_until", message=f"{fault}, {effect}; {way_out}")]

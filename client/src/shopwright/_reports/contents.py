"""What each problem's report shows beside its Gantt chart."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from shopwright._causes import causes_of, master_causes, time_text
from shopwright._reports.charts import Meter, Series, columns, meters
from shopwright._reports.drawing import BLUE, GREEN, ORANGE, YELLOW, Drawing, LegendKey
from shopwright._reports.figures import rounded
from shopwright._reports.schedules import in_period
from shopwright._rows import DISPATCH, PlanRows, Row
from shopwright._summary import capacity_shortages, late_orders
from shopwright._text import number

_MOST_CHARTS = 24
"""Only so many stages, machines or items get a chart each, so that a large plant's report stays small."""
_MOST_METERS = 20
"""The chart of loads shows only so many of the busiest machines, which fit on a screen. A table has them all."""
_MOST_CAUSES = 4
"""A late job's row names only so many causes, since more would make its table hard to read."""


class Listing(NamedTuple):
    """A listing is a table under a title."""

    title: str
    rows: Sequence[Row]
    folded: bool = False
    """A folded listing shows only its title until the reader opens it."""


Part: TypeAlias = Drawing | Listing | str
"""A part of a report is a chart, a table or a remark."""


def contents_of(plan: PlanRows) -> list[Part]:
    """Returns the parts of a plan's report in their order, without the listings that have no rows."""
    parts = _CONTENTS[plan.kind](plan)
    return [part for part in parts if not isinstance(part, Listing) or part.rows]


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "0%"


def _of_capacity(used: float, capacity: float) -> str:
    return f"{_share(used, capacity)}: {rounded(used)} of {number(capacity)}"


def _remark_on_omitted_charts(count: int, plural: str) -> Iterator[Part]:
    if count > _MOST_CHARTS:
        yield f"The charts show the first {_MOST_CHARTS} of {count:,} {plural}."


def _machine_loads(plan: PlanRows) -> Iterator[Part]:
    rows = []
    for machine in plan.plan.machines:
        used = machine.busy_time + machine.setup_time
        available = used + machine.idle_time
        note = f"{_share(used, available)}: {time_text(plan, round(used, 2))}"
        rows.append(Meter(machine.machine, [machine.busy_time, machine.setup_time], available, note))

    title = "Load against working time, until the plan ends"
    is_crowded = len(rows) > _MOST_METERS
    if is_crowded:
        rows.sort(key=lambda row: -sum(row.parts) / (row.whole or 1))
        rows = rows[:_MOST_METERS]
        title += f": the {_MOST_METERS} busiest machines"
    yield meters(title, rows, [LegendKey("working", BLUE), LegendKey("changeover", "setup")], "idle")
    if is_crowded:
        yield Listing("All machines", plan.rows("machines"), folded=True)


def _late_jobs(plan: PlanRows, job_word: str, requested: Sequence[Any], planned: Sequence[Any]) -> Listing:
    """Lists the late jobs or orders, the greatest tardiness first."""
    late = [(job, outcome) for job, outcome in zip(requested, planned, strict=True) if outcome.tardiness]
    late.sort(key=lambda pair: -pair[1].tardiness)

    rows = []
    for job, outcome in late:
        row = {
            job_word: job.id,
            "due": plan.point(job, "due"),
            "ends": plan.point(outcome, "end"),
            "late by": time_text(plan, outcome.tardiness),
            "main causes": causes_of(plan, outcome, _MOST_CAUSES),
        }
        rows.append(row)
    return Listing(f"Late {job_word}s: {len(rows):,} of {len(planned):,}", rows)


def _dispatch_list(plan: PlanRows) -> Listing:
    hidden = ("setup_end", "setup_from_family", "setup_to_family")
    rows = [{key: value for key, value in row.items() if key not in hidden} for row in plan.rows(DISPATCH)]
    return Listing("Dispatch list", rows, folded=True)


def _shop(plan: PlanRows) -> Iterator[Part]:
    yield _late_jobs(plan, "job", plan.problem.jobs, plan.plan.jobs)
    yield Listing("Rejected jobs", [{"job": job.job} for job in plan.plan.jobs if job.rejected])
    yield from _machine_loads(plan)
    yield _dispatch_list(plan)


def _make_and_pack(plan: PlanRows) -> Iterator[Part]:
    yield _late_jobs(plan, "order", plan.problem.orders, plan.plan.orders)
    yield from _machine_loads(plan)

    sizes = defaultdict(list)
    for batch in plan.plan.batches:
        sizes[batch.order].append(number(batch.quantity))
    orders = [row | {"batch sizes": " + ".join(sizes[row["order"]])} for row in plan.rows("orders")]
    yield Listing("Orders", orders)
    yield _dispatch_list(plan)


def _product_mix(plan: PlanRows) -> Iterator[Part]:
    quantities = [Meter(made.product, [made.quantity], 0, rounded(made.quantity)) for made in plan.plan.quantities]
    yield meters("Quantity to make", quantities, [LegendKey("quantity", GREEN)])

    uses = []
    for use in plan.plan.resources:
        capacity = use.used + use.left
        used_share = use.used / (capacity or 1)
        uses.append(Meter(use.resource, [used_share], 1, _of_capacity(use.used, capacity)))
    if uses:
        yield meters("Resources against capacity", uses, [LegendKey("used", BLUE)], "left")
    yield _dispatch_list(plan)


def _material_flow(plan: PlanRows) -> Iterator[Part]:
    yield _facility_loads(plan)
    yield _facility_feeds(plan)


def _facility_loads(plan: PlanRows) -> Drawing:
    capacities = {facility.id: facility.capacity for stage in plan.problem.stages for facility in stage.facilities}
    rows = []
    for facility in plan.plan.facilities:
        capacity = capacities[facility.id]
        parts = [facility.inflow, facility.load - facility.inflow]
        rows.append(Meter(f"{facility.stage}: {facility.id}", parts, capacity, _of_capacity(facility.load, capacity)))
    title = f"Load against capacity, for an output of {rounded(plan.plan.output)}"
    return meters(title, rows, [LegendKey("inflow", BLUE), LegendKey("materials added", YELLOW)], "free")


def _facility_feeds(plan: PlanRows) -> Listing:
    rows = []
    for facility in plan.plan.facilities:
        materials = [f"{name} {rounded(amount)}" for name, amount in sorted(facility.materials.items())]
        row = {
            "stage": facility.stage,
            "facility": facility.id,
            "load": facility.load,
            "inflow": facility.inflow,
            "materials": ", ".join(materials),
        }
        rows.append(row)
    return Listing("What each facility is fed", rows)


def _master_schedule(plan: PlanRows) -> Iterator[Part]:
    periods = plan.plan.periods
    orders = plan.rows(DISPATCH)
    yield from _stage_loads(plan)
    yield _orders_made(orders, len(periods))
    yield columns("Machines in use", [Series("machines", BLUE, [period.machines for period in periods])])
    yield _buffer_levels(plan)
    yield from _remark_on_omitted_charts(len(plan.problem.stages), "stages")

    causes = master_causes(plan, _MOST_CAUSES)
    explained = [row | {"main causes": causes.get(row["order"], "")} for row in orders]
    yield Listing("Orders that found no room", [row for row in explained if not row["period"]])
    late = late_orders(explained)
    yield Listing(f"Late orders: {len(late):,} of {len(orders):,}", late)
    yield _shortage_listing(plan)
    yield Listing("Orders by period", orders, folded=True)


def _stage_loads(plan: PlanRows) -> Iterator[Drawing]:
    for index, stage in enumerate(plan.problem.stages[:_MOST_CHARTS]):
        uses = [period.stages[index] for period in plan.plan.periods]
        load = Series("load", BLUE, [use.load for use in uses])
        capacity = Series("capacity", "ink", [use.capacity for use in uses])
        yield columns(f"Load of {stage.id}", [load], capacity)


def _orders_made(orders: Sequence[Row], period_count: int) -> Drawing:
    on_time = [0] * period_count
    early = [0] * period_count
    late = [0] * period_count
    for order in orders:
        period = order["period"]
        if not period:
            continue
        if period < order["due"]:
            early[period - 1] += 1
        elif period > order["due"]:
            late[period - 1] += 1
        else:
            on_time[period - 1] += 1
    stack = [Series("in their due period", BLUE, on_time), Series("early", YELLOW, early), Series("late", "late", late)]
    return columns("Orders made", stack)


def _buffer_levels(plan: PlanRows) -> Drawing:
    periods = plan.plan.periods
    stock = Series("units", GREEN, [period.buffer_level for period in periods])
    capacity = None
    if plan.problem.HasField("buffer_capacity"):
        capacity = Series("capacity", "ink", [plan.problem.buffer_capacity] * len(periods))
    return columns("Stock waiting for its due period", [stock], capacity)


def _shortage_listing(plan: PlanRows) -> Listing:
    rows = [
        {
            "stage": ratio.cumulative_stage,
            "arriving from": ratio.cumulative_from,
            "due by": ratio.due,
            "demand over capacity": ratio.cumulative,
        }
        for ratio in capacity_shortages(plan)
    ]
    return Listing("Where capacity is too short for all to be on time", rows)


def _lot_sizing(plan: PlanRows) -> Iterator[Part]:
    yield from _lot_loads(plan)
    yield from _stock_levels(plan)
    yield from _remark_on_omitted_charts(len(plan.problem.machines), "machines")
    yield from _remark_on_omitted_charts(len(plan.problem.items), "items")
    yield Listing("Delivered late", [row for row in plan.rows("stock") if row["backlog"]])
    yield Listing("Lots", plan.rows(DISPATCH), folded=True)
    yield Listing("Stock", plan.rows("stock"), folded=True)


def _lot_loads(plan: PlanRows) -> Iterator[Drawing]:
    periods = range(1, plan.problem.periods + 1)
    lot_at = {(lot.machine, lot.period): lot for lot in plan.plan.lots}
    for machine in plan.problem.machines[:_MOST_CHARTS]:
        unit_times = {made.item: made.unit_time for made in machine.makes}
        lots = [lot_at.get((machine.id, period)) for period in periods]
        making = Series("making", BLUE, [lot.quantity * unit_times[lot.item] if lot else 0 for lot in lots])
        changing = Series("changeover", "setup", [lot.changeover_time if lot else 0 for lot in lots])
        capacity = Series("capacity", "ink", [in_period(machine.capacity, period) for period in periods])
        yield columns(f"Load of {machine.id}", [making, changing], capacity)


def _stock_levels(plan: PlanRows) -> Iterator[Drawing]:
    periods = range(1, plan.problem.periods + 1)
    levels = defaultdict(list)
    for level in plan.plan.stock:
        levels[level.item].append(level)
    for item in plan.problem.items[:_MOST_CHARTS]:
        held = Series("left at the end", GREEN, [level.quantity for level in levels[item.id]])
        owed = Series("owed", ORANGE, [-level.backlog for level in levels[item.id]])
        demand = Series("demand", "ink", [in_period(item.demand, period) for period in periods])
        yield columns(f"Stock of {item.id}", [held, owed], demand)


_CONTENTS: dict[str, Callable[[PlanRows], Iterator[Part]]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "material_flow": _material_flow,
    "master_schedule": _master_schedule,
    "lot_sizing": _lot_sizing,
}

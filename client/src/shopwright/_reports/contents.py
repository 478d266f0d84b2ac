"""What each problem's report shows beside its Gantt chart."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

from shopwright._reports.charts import Meter, Series, columns, meters
from shopwright._reports.drawing import BLUE, GREEN, ORANGE, YELLOW, Drawing
from shopwright._reports.figures import rounded
from shopwright._reports.schedules import in_period
from shopwright._rows import DISPATCH, PlanRows, Row
from shopwright._summary import causes_of, time_text
from shopwright._text import number

_MOST_CHARTS = 24
_MOST_METERS = 20
_MOST_CAUSES = 4


class Listing(NamedTuple):
    title: str
    rows: Sequence[Row]
    folded: bool = False


Part: TypeAlias = Drawing | Listing | str


def contents_of(plan: PlanRows) -> list[Part]:
    return [part for part in _CONTENTS[plan.kind](plan) if not isinstance(part, Listing) or part.rows]


def _share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "0%"


def _of_capacity(used: float, capacity: float) -> str:
    return f"{_share(used, capacity)}: {rounded(used)} of {number(capacity)}"


def _first(names: Sequence[str], what: str) -> Iterator[Part]:
    if len(names) > _MOST_CHARTS:
        yield f"The charts show the first {_MOST_CHARTS} of {len(names):,} {what}."


def _machine_loads(plan: PlanRows) -> Iterator[Part]:
    rows = []
    for each in plan.plan.machines:
        used = each.busy_time + each.setup_time
        note = f"{_share(used, used + each.idle_time)}: {time_text(plan, round(used, 2))}"
        rows.append(Meter(each.machine, [each.busy_time, each.setup_time], used + each.idle_time, note))
    title = "Load against working time, until the plan ends"
    if crowded := len(rows) > _MOST_METERS:
        rows = sorted(rows, key=lambda row: -sum(row.parts) / (row.whole or 1))[:_MOST_METERS]
        title += f": the {_MOST_METERS} busiest machines"
    yield meters(title, rows, [("working", BLUE), ("changeover", "setup")], "idle")
    if crowded:
        yield Listing("All machines", plan.rows("machines"), folded=True)


def _late(plan: PlanRows, word: str, asked: Sequence[Any], planned: Sequence[Any]) -> Listing:
    rows: list[tuple[float, Row]] = []
    for job, outcome in zip(asked, planned, strict=True):
        if tardiness := outcome.tardiness:
            row = {word: job.id, "due": plan.point(job, "due"), "ends": plan.point(outcome, "end")}
            why = {"main causes": ", ".join(causes_of(plan, outcome)[:_MOST_CAUSES])} if plan.kind == "shop" else {}
            rows.append((tardiness, row | {"late by": time_text(plan, tardiness)} | why))
    rows.sort(key=lambda pair: -pair[0])
    return Listing(f"Late {word}s: {len(rows):,} of {len(planned):,}", [row for _, row in rows])


def _dispatch(plan: PlanRows) -> Listing:
    hidden = ("setup_end", "setup_from_family", "setup_to_family")
    rows = [{key: value for key, value in row.items() if key not in hidden} for row in plan.rows(DISPATCH)]
    return Listing("Dispatch list", rows, folded=True)


def _shop(plan: PlanRows) -> Iterator[Part]:
    yield _late(plan, "job", plan.problem.jobs, plan.plan.jobs)
    yield Listing("Rejected jobs", [{"job": job.job} for job in plan.plan.jobs if job.rejected])
    yield from _machine_loads(plan)
    yield _dispatch(plan)


def _make_and_pack(plan: PlanRows) -> Iterator[Part]:
    yield _late(plan, "order", plan.problem.orders, plan.plan.orders)
    yield from _machine_loads(plan)
    sizes = defaultdict(list)
    for batch in plan.plan.batches:
        sizes[batch.order].append(number(batch.quantity))
    orders = [row | {"batch sizes": " + ".join(sizes[row["order"]])} for row in plan.rows("orders")]
    yield Listing("Orders", orders)
    yield _dispatch(plan)


def _product_mix(plan: PlanRows) -> Iterator[Part]:
    made = [Meter(each.product, [each.quantity], 0, rounded(each.quantity)) for each in plan.plan.quantities]
    yield meters("Quantity to make", made, [("quantity", GREEN)])
    uses = []
    for each in plan.plan.resources:
        capacity = each.used + each.left
        uses.append(Meter(each.resource, [each.used / (capacity or 1)], 1, _of_capacity(each.used, capacity)))
    if uses:
        yield meters("Resources against capacity", uses, [("used", BLUE)], "left")
    yield _dispatch(plan)


def _material_flow(plan: PlanRows) -> Iterator[Part]:
    capacity = {each.id: each.capacity for stage in plan.problem.stages for each in stage.facilities}
    rows = []
    for each in plan.plan.facilities:
        parts = [each.inflow, each.load - each.inflow]
        note = _of_capacity(each.load, capacity[each.id])
        rows.append(Meter(f"{each.stage}: {each.id}", parts, capacity[each.id], note))
    title = f"Load against capacity, for an output of {rounded(plan.plan.output)}"
    yield meters(title, rows, [("inflow", BLUE), ("materials added", YELLOW)], "free")
    feeds = [
        {"stage": each.stage, "facility": each.id, "load": each.load, "inflow": each.inflow}
        | {"materials": ", ".join(f"{name} {rounded(amount)}" for name, amount in sorted(each.materials.items()))}
        for each in plan.plan.facilities
    ]
    yield Listing("What each facility is fed", feeds)


def _master_schedule(plan: PlanRows) -> Iterator[Part]:
    periods = plan.plan.periods
    orders = plan.rows(DISPATCH)
    stages = [stage.id for stage in plan.problem.stages]
    for place, stage in enumerate(stages[:_MOST_CHARTS]):
        loads = [period.stages[place] for period in periods]
        capacity = Series("capacity", "ink", [each.capacity for each in loads])
        yield columns(f"Load of {stage}", [Series("load", BLUE, [each.load for each in loads])], capacity)
    counts = [[0] * len(periods) for _ in range(3)]
    for row in orders:
        if period := row["period"]:
            counts[(period < row["due"]) + 2 * (period > row["due"])][period - 1] += 1
    timing = zip(("in their due period", "early", "late"), (BLUE, YELLOW, "late"), counts, strict=True)
    yield columns("Orders made", [Series(*each) for each in timing])
    yield columns("Machines in use", [Series("machines", BLUE, [period.machines for period in periods])])
    room = Series("capacity", "ink", [plan.problem.buffer_capacity] * len(periods))
    stock = Series("units", GREEN, [period.buffer_level for period in periods])
    yield columns(
        "Stock waiting for its due period", [stock], room if plan.problem.HasField("buffer_capacity") else None
    )
    yield from _first(stages, "stages")
    yield Listing("Orders that found no room", [row for row in orders if not row["period"]])
    late = sorted((row for row in orders if row["period"] and row["tardiness"]), key=lambda row: -row["tardiness"])
    yield Listing(f"Late orders: {len(late):,} of {len(orders):,}", late)
    short = [
        {"stage": each.cumulative_stage, "arriving from": each.cumulative_from, "due by": each.due}
        | {"demand over capacity": each.cumulative}
        for each in plan.plan.capacity_ratios
        if each.cumulative > 1
    ]
    yield Listing("Where capacity is too short for all to be on time", short)
    yield Listing("Orders by period", orders, folded=True)


def _lot_sizing(plan: PlanRows) -> Iterator[Part]:
    problem = plan.problem
    periods = range(1, plan.problem.periods + 1)
    lots = {(lot.machine, lot.period): lot for lot in plan.plan.lots}
    for machine in problem.machines[:_MOST_CHARTS]:
        unit_times = {each.item: each.unit_time for each in machine.makes}
        own = [lots.get((machine.id, period)) for period in periods]
        making = Series("making", BLUE, [lot.quantity * unit_times[lot.item] if lot else 0 for lot in own])
        changing = Series("changeover", "setup", [lot.changeover_time if lot else 0 for lot in own])
        capacity = Series("capacity", "ink", [in_period(machine.capacity, period) for period in periods])
        yield columns(f"Load of {machine.id}", [making, changing], capacity)
    stock = defaultdict(list)
    for each in plan.plan.stock:
        stock[each.item].append(each)
    for item in problem.items[:_MOST_CHARTS]:
        held = Series("left at the end", GREEN, [each.quantity for each in stock[item.id]])
        owed = Series("owed", ORANGE, [-each.backlog for each in stock[item.id]])
        demand = Series("demand", "ink", [in_period(item.demand, period) for period in periods])
        yield columns(f"Stock of {item.id}", [held, owed], demand)
    yield from _first(problem.machines, "machines")
    yield from _first(problem.items, "items")
    yield Listing("Delivered late", [row for row in plan.rows("stock") if row["backlog"]])
    yield Listing("Lots", plan.rows(DISPATCH), folded=True)
    yield Listing("Stock", plan.rows("stock"), folded=True)


_CONTENTS: dict[str, Callable[[PlanRows], Iterator[Part]]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "material_flow": _material_flow,
    "master_schedule": _master_schedule,
    "lot_sizing": _lot_sizing,
}

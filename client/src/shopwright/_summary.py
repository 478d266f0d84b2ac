"""A response in a screenful of text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from shopwright import v1
from shopwright._causes import causes_of, master_causes, time_text
from shopwright._rows import DISPATCH, PlanRows, Row, metric_name, metric_values
from shopwright._schema import short_name
from shopwright._text import BEST_ATTEMPT, number, plain, table
from shopwright._timeline import Timeline

_MOST_ROWS = 40
"""A table or a list of names shows no more entries than this, which is about a screenful."""
_MOST_RANKED_ROWS = 10
"""A table of what is late, short or busiest shows only so many rows, to leave room for the rest of the summary."""
_MOST_FRONT_ROWS = 100
"""A front's table shows up to so many plans, which is more than other tables because the summary has no other."""
_MOST_CAUSES = 3
"""A late job's row names only so many causes, since more would wrap in a terminal."""
_STATUS = {
    v1.SOLVE_STATUS_OPTIMAL: "Optimal: proven that no plan is better",
    v1.SOLVE_STATUS_FEASIBLE: "Feasible: a checked plan, not proven best",
    v1.SOLVE_STATUS_INFEASIBLE: "Infeasible: no plan can exist",
    v1.SOLVE_STATUS_NO_SOLUTION_FOUND: "No plan found, and no proof that there is none",
}
_FRONT_STATUS = {
    v1.SOLVE_STATUS_OPTIMAL: "Optimal: proven to be the whole front",
    v1.SOLVE_STATUS_FEASIBLE: "Feasible: checked plans, not proven to be the whole front",
}
_LATENESS = {v1.METRIC_TOTAL_TARDINESS, v1.METRIC_MAX_TARDINESS, v1.METRIC_TARDY_JOBS}
_WEIGHTED = (
    "total_tardiness",
    "total_earliness",
    "tardy_jobs",
    "early_jobs",
    "total_completion_time",
    "total_flow_time",
)
_SETUP_DETAILS = ("setup_start", "setup_end", "setup_from_family", "setup_to_family")


def summarise(request: v1.SolveRequest, response: v1.SolveResponse, chart: str = "") -> str:
    heading = verdict(response)
    if response.name:
        heading = f"{plain(response.name)}\n{heading}"
    parts = [heading]
    if response.conflict.items:
        parts.append(_conflict(response.conflict.items))
    parts.append(_best_attempt(response.warnings))
    if len(response.solutions) > 1:
        parts += [_front(response), chart]
    elif response.solutions:
        parts += _single_plan(request, response, chart)
    return "\n\n".join(part.rstrip("\n") for part in parts if part)


def verdict(response: v1.SolveResponse) -> str:
    """Says in one line what was found, how long it took and why the solve stopped."""
    statuses = _STATUS | _FRONT_STATUS if len(response.solutions) > 1 else _STATUS
    status = statuses.get(response.status, "No status")
    if not response.solutions and response.stop_reason == v1.STOP_REASON_TIME_LIMIT and not response.conflict.items:
        status += "; try a longer time limit"

    if response.stop_reason:
        reason = short_name(v1.StopReason.DESCRIPTOR, response.stop_reason).replace("_", " ")
    else:  # The run is still going on.
        reason = "so far"
    seconds = response.statistics.elapsed.ToMilliseconds() / 1000
    return f"{status} ({seconds:.2f} s, {reason})"


def metrics_table(request: v1.SolveRequest, metrics: v1.Metrics, objectives: Iterable[v1.ObjectiveResult] = ()) -> str:
    problem = _problem_of(request)
    unit = Timeline.of(problem).unit
    if not unit:
        remark = ""
    elif problem.HasField("origin_at"):
        remark = f"(times in {unit}, dates in {plain(problem.time_zone or 'UTC')})"
    else:
        remark = f"(times in {unit})"
    return table(["metric", "value", remark], metric_rows(request, metrics, objectives))


def metric_rows(
    request: v1.SolveRequest, metrics: v1.Metrics, objectives: Iterable[v1.ObjectiveResult] = ()
) -> list[tuple[str, float, str]]:
    """Returns a label, a value and a note for each metric.

    The objectives come first, with their bounds. The other metrics follow; beside objectives, only if they are not 0.
    """
    problem = _problem_of(request)
    jobs = getattr(problem, "jobs", None) or getattr(problem, "orders", ())
    has_weights = any(job.HasField("weight") and job.weight != 1 for job in jobs)

    def label(name: str) -> str:
        words = name.replace("_", " ")
        return f"{words} (weighted)" if has_weights and name in _WEIGHTED else words

    values = metric_values(metrics)
    rows = list[tuple[str, float, str]]()
    for objective in objectives:
        name = metric_name(objective.metric)
        value = values.pop(name, 0.0)
        rows.append((label(name), value, _objective_note(objective, value)))
    for name, value in values.items():
        if value or not objectives:
            rows.append((label(name), value, ""))
    return rows


def late_orders(orders: Iterable[Row]) -> list[Row]:
    """Picks the orders that a master schedule makes late, the greatest tardiness first."""
    late = [order for order in orders if order["period"] and order.get("tardiness")]
    return sorted(late, key=lambda order: -order["tardiness"])


def capacity_shortages(plan: PlanRows) -> list[v1.MasterScheduleCapacityRatio]:
    """Picks a master schedule's capacity ratios that show more demand than capacity."""
    return [ratio for ratio in plan.plan.capacity_ratios if ratio.cumulative > 1]


def _problem_of(request: v1.SolveRequest) -> Any:
    return getattr(request, request.WhichOneof("problem") or "shop")


def _objective_note(objective: v1.ObjectiveResult, value: float) -> str:
    if objective.proven:
        return "proven"
    if not objective.HasField("bound"):
        return "objective"
    note = f"bound {number(objective.bound)}"
    gap = abs(1 - objective.bound / value) if value and objective.bound else 0
    if gap:
        note += f", gap {gap:.1%}"
    return note


def other_warnings(response: v1.SolveResponse) -> list[v1.Finding]:
    """The warnings that the summary does not show itself."""
    return [warning for warning in response.warnings if not warning.message.startswith(BEST_ATTEMPT)]


def _conflict(items: Sequence[v1.Finding]) -> str:
    return _findings("These cannot all hold:" if len(items) > 1 else "The reason:", items)


def _best_attempt(warnings: Sequence[v1.Finding]) -> str:
    broken = [
        v1.Finding(field=warning.field, message=warning.message.removeprefix(BEST_ATTEMPT))
        for warning in warnings
        if warning.message.startswith(BEST_ATTEMPT)
    ]
    return _findings("The best attempt broke these rules:", broken) if broken else ""


def _findings(heading: str, items: Sequence[v1.Finding]) -> str:
    lines = [plain(f"  {item.field}: {item.message}" if item.field else f"  {item.message}") for item in items]
    return "\n".join([heading, *lines])


def _front(response: v1.SolveResponse) -> str:
    names = [metric_name(objective.metric) for objective in response.objectives]
    rows = []
    for plan_number, solution in enumerate(response.solutions, 1):
        row: Row = {"plan": plan_number}
        for name in names:
            row[name] = getattr(solution.metrics, name)
        row["trade-off"] = solution.trade_off if solution.HasField("trade_off") else None
        row["connected"] = solution.connected
        rows.append(row)
    return _section("", rows, most=_MOST_FRONT_ROWS)


def _single_plan(request: v1.SolveRequest, response: v1.SolveResponse, chart: str) -> Iterator[str]:
    solution = response.solutions[0]
    yield metrics_table(request, solution.metrics, response.objectives)
    if solution.HasField("satisfaction"):
        yield f"Satisfaction: {number(solution.satisfaction)}"
    yield chart

    plan = PlanRows(request, solution)
    yield from _SECTIONS[plan.kind](plan)

    objectives = {objective.metric for objective in response.objectives}
    if solution.metrics.max_tardiness and objectives and objectives.isdisjoint(_LATENESS):
        yield "No objective concerns due dates; to have them count, add the objective total_tardiness."


def _section(
    title: str, rows: Sequence[Row], without: Sequence[str] = (), most: int = _MOST_ROWS, total: int = 0
) -> str:
    """Returns a table under its title, or nothing when there are no rows.

    It leaves out the columns in `without`, and those that are all empty or 0, except that a start of 0 is shown.
    `total` is the number of all rows, where `rows` holds only the first of them.
    """
    if not rows:
        return ""
    shown = rows[:most]
    filled_keys = [key for key in shown[0] if key == "start" or any(row[key] for row in shown)]
    keys = [key for key in filled_keys if key not in without]
    header = [key.replace("_", " ") for key in keys]
    cells = [[_to_the_second(row[key]) for key in keys] for row in shown]

    lines = [title, table(header, cells)]
    if left_out := max(total, len(rows)) - len(shown):
        lines.append(f"... and {left_out:,} more; a saved plan has them all")
    return "\n".join(line for line in lines if line)


def _to_the_second(value: object) -> object:
    return value.replace(microsecond=0) if isinstance(value, datetime) else value


def _names(title: str, names: Sequence[str]) -> str:
    if not names:
        return ""
    text = f"{title}: {plain(', '.join(names[:_MOST_ROWS]))}"
    if len(names) > _MOST_ROWS:
        text += f" and {len(names) - _MOST_ROWS:,} more"
    return text


def _operations_or_loads(plan: PlanRows, operations: Iterable[Any]) -> str:
    """A large plan's first operations would show one machine only, so it gets the machines' loads instead."""
    counts = Counter(work.machine for work in operations)
    if counts.total() <= _MOST_ROWS:
        rows = [row | {"setup": row.get("setup_duration")} for row in plan.rows(DISPATCH)]
        return _section("", rows, without=("sequence", "due", "tardiness", "setup_duration", *_SETUP_DETAILS))

    loads = [{"machine": row["machine"], "operations": counts[row["machine"]]} | row for row in plan.rows("machines")]
    loads.sort(key=lambda row: -row["busy_time"] - row["setup_time"])
    title = f"The busiest machines; a saved plan lists all {counts.total():,} operations"
    return _section(title, loads, most=_MOST_RANKED_ROWS)


def _late_jobs(plan: PlanRows, job_word: str, requested: Sequence[Any], planned: Sequence[Any]) -> str:
    """Lists the latest jobs or orders with their causes."""
    by_id = {job.id: job for job in requested}
    late = sorted((job for job in planned if job.tardiness), key=lambda job: -job.tardiness)
    rows = []
    for job in late[:_MOST_RANKED_ROWS]:
        name = getattr(job, job_word)
        due = plan.point(by_id[name], "due") if name in by_id else None
        why = causes_of(plan, job, _MOST_CAUSES)
        rows.append({job_word: name, "due": due, "late_by": time_text(plan, job.tardiness), "why": why})
    return _section(f"Late {job_word}s: {len(late):,} of {len(planned):,}", rows, total=len(late))


def _shop(plan: PlanRows) -> Iterator[str]:
    yield _operations_or_loads(plan, plan.plan.operations)

    yield _late_jobs(plan, "job", plan.problem.jobs, plan.plan.jobs)
    yield _names("Rejected jobs", [job.job for job in plan.plan.jobs if job.rejected])


def _make_and_pack(plan: PlanRows) -> Iterator[str]:
    due = {order.id: plan.point(order, "due") for order in plan.problem.orders}
    orders = sorted(plan.rows("orders"), key=lambda row: -row["tardiness"])
    rows = [row | {"due": due.get(row["order"]), "late_by": row["tardiness"]} for row in orders]
    yield _section("", rows, without=["tardiness"])
    yield _operations_or_loads(plan, (step for batch in plan.plan.batches for step in batch.steps))
    yield _late_jobs(plan, "order", plan.problem.orders, plan.plan.orders)


def _product_mix(plan: PlanRows) -> Iterator[str]:
    yield _section("", plan.rows("quantities"))
    yield _section("", plan.rows("resources"))
    operations = [row for row in plan.rows(DISPATCH) if row.get("machine")]
    yield _section("", operations, without=["sequence", "quantity"])


def _material_flow(plan: PlanRows) -> Iterator[str]:
    rows = [
        {
            "stage": facility.stage,
            "facility": facility.id,
            "load": round(facility.load, 2),
            "% used": round(facility.utilization * 100, 1),
        }
        for facility in plan.plan.facilities
    ]
    yield _section(f"Output: {number(plan.plan.output)}", rows)


def _master_schedule(plan: PlanRows) -> Iterator[str]:
    orders = plan.rows(DISPATCH)
    counts = Counter(row["period"] for row in orders)
    periods = [{"period": row["period"], "orders": counts[row["period"]]} | row for row in plan.rows("periods")]
    yield _section("", periods)
    if len(orders) <= _MOST_ROWS:
        yield _section("", [row for row in orders if row["period"]], without=["tardiness"])

    causes = master_causes(plan, _MOST_CAUSES)
    late = [row | {"why": causes.get(row["order"])} for row in late_orders(orders)]
    yield _section(f"Late orders: {len(late):,} of {len(orders):,}", late, most=_MOST_RANKED_ROWS)
    left_out = [row | {"why": causes.get(row["order"])} for row in orders if not row["period"]]
    yield _section(f"Orders that found no room: {len(left_out):,}", left_out, without=["tardiness"])

    shortages = [
        {
            "due_by": ratio.due,
            "arriving_from": ratio.cumulative_from,
            "stage": ratio.cumulative_stage,
            "demand_over_capacity": ratio.cumulative,
        }
        for ratio in capacity_shortages(plan)
    ]
    yield _section("Where capacity is too short for all to be on time", shortages, most=_MOST_RANKED_ROWS)


def _lot_sizing(plan: PlanRows) -> Iterator[str]:
    lots = []
    for lot in plan.rows(DISPATCH):
        # Zeros are left blank, except that a quantity of 0 is shown.
        blanks = {key: None for key, value in lot.items() if not value and key != "quantity"}
        lots.append(lot | blanks)
    yield _section("", lots)

    owed = sorted((row for row in plan.rows("stock") if row["backlog"]), key=lambda row: row["period"])
    yield _section("Delivered late", owed, most=_MOST_RANKED_ROWS)


_SECTIONS: dict[str, Callable[[PlanRows], Iterator[str]]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "material_flow": _material_flow,
    "master_schedule": _master_schedule,
    "lot_sizing": _lot_sizing,
}

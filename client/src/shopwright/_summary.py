"""A response in a screenful of text."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime

from shopwright import v1
from shopwright._rows import DISPATCH, PlanRows, Row, metric_name, metric_values
from shopwright._schema import short_name
from shopwright._text import number, plain, table
from shopwright._timeline import Timeline

_MOST_ROWS = 40
_MOST_LATE = 10
_MOST_CAUSES = 3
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
_CAUSES = {
    v1.SHOP_DELAY_CAUSE_MACHINE_BUSY: "{} busy",
    v1.SHOP_DELAY_CAUSE_NON_WORKING_TIME: "{} not working",
    v1.SHOP_DELAY_CAUSE_SETUP: "changeover on {}",
    v1.SHOP_DELAY_CAUSE_LATE_RELEASE: "too late from the start",
    v1.SHOP_DELAY_CAUSE_EARLIER_JOB: "waiting for job {}",
    v1.SHOP_DELAY_CAUSE_RESOURCE_BUSY: "{} in use",
    v1.SHOP_DELAY_CAUSE_MIN_WAIT: "least wait before {}",
    v1.SHOP_DELAY_CAUSE_HELD_BACK: "held back before {}",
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
_UNIT_SIGNS = {"seconds": "s", "minutes": "min", "hours": "h", "days": "d"}
_SETUP_DETAILS = ("setup_start", "setup_end", "setup_from_family", "setup_to_family")


def summarise(request: v1.SolveRequest, response: v1.SolveResponse, chart: str = "") -> str:
    parts = [(f"{plain(response.name)}\n" if response.name else "") + verdict(response)]
    if items := response.conflict.items:
        lines = [plain(f"  {item.field}: {item.message}" if item.field else f"  {item.message}") for item in items]
        parts.append("\n".join(["These cannot all hold:" if len(items) > 1 else "The reason:", *lines]))
    if len(response.solutions) > 1:
        parts += [_front(response), chart]
    elif response.solutions:
        solution = response.solutions[0]
        parts.append(metrics_table(request, solution.metrics, response.objectives))
        if solution.HasField("satisfaction"):
            parts.append(f"Satisfaction: {number(solution.satisfaction)}")
        plan = PlanRows(request, solution)
        parts += [chart, *_SECTIONS[plan.kind](plan)]
        aims = {each.metric for each in response.objectives}
        if solution.metrics.max_tardiness and aims and not aims & _LATENESS:
            parts.append("No objective concerns due dates; to have them count, add the objective total_tardiness.")
    return "\n\n".join(part.rstrip("\n") for part in parts if part)


def metrics_table(request: v1.SolveRequest, metrics: v1.Metrics, objectives: Iterable[v1.ObjectiveResult] = ()) -> str:
    problem = getattr(request, request.WhichOneof("problem") or "shop")
    unit = Timeline.of(problem).unit
    zone = f", dates in {plain(problem.time_zone or 'UTC')}" if unit and problem.HasField("origin_at") else ""
    header = ["metric", "value", f"(times in {unit}{zone})" if unit else ""]
    return table(header, metric_rows(request, metrics, objectives))


def metric_rows(
    request: v1.SolveRequest, metrics: v1.Metrics, objectives: Iterable[v1.ObjectiveResult] = ()
) -> list[tuple[str, float, str]]:
    """The objectives first, with their bounds; then each other metric that is not zero."""
    values = metric_values(metrics)
    rows = list[tuple[str, float, str]]()
    problem = getattr(request, request.WhichOneof("problem") or "shop")
    work = getattr(problem, "jobs", None) or getattr(problem, "orders", ())
    has_weights = any(each.HasField("weight") and each.weight != 1 for each in work)

    def label(name: str) -> str:
        return name.replace("_", " ") + " (weighted)" * (has_weights and name in _WEIGHTED)

    for result in objectives:
        value = values.pop(metric_name(result.metric), 0.0)
        note = "proven" if result.proven else "objective"
        if not result.proven and result.HasField("bound"):
            gap = abs(1 - result.bound / value) if value and result.bound else 0
            note = f"bound {number(result.bound)}" + (f", gap {gap:.1%}" if gap else "")
        rows.append((label(metric_name(result.metric)), value, note))
    return rows + [(label(name), value, "") for name, value in values.items() if value or not objectives]


def verdict(response: v1.SolveResponse) -> str:
    seconds = response.statistics.elapsed.ToMilliseconds() / 1000
    reason = short_name(v1.StopReason.DESCRIPTOR, response.stop_reason).replace("_", " ")
    reason = reason if response.stop_reason else "so far"  # a run that is going on
    status = (_STATUS | _FRONT_STATUS if len(response.solutions) > 1 else _STATUS).get(response.status, "No status")
    if not response.solutions and response.stop_reason == v1.STOP_REASON_TIME_LIMIT and not response.conflict.items:
        status += "; try a longer time limit"
    return f"{status} ({seconds:.2f} s, {reason})"


def _front(response: v1.SolveResponse) -> str:
    names = [metric_name(result.metric) for result in response.objectives]
    rows = [
        {"plan": place}
        | {name: getattr(each.metrics, name) for name in names}
        | {"trade-off": each.trade_off if each.HasField("trade_off") else None, "connected": each.connected}
        for place, each in enumerate(response.solutions, 1)
    ]
    return _section("", rows, most=100)


def _section(title: str, rows: Sequence[Row], without: Sequence[str] = (), most: int = _MOST_ROWS) -> str:
    """Leaves out the columns in which nothing is said, and all of it when there are no rows."""
    if not rows:
        return ""
    shown = rows[:most]
    keys = [key for key in shown[0] if key not in without and any(row[key] or key == "start" for row in shown)]
    cells = [[_shown(row[key]) for key in keys] for row in shown]
    lines = [title, table([key.replace("_", " ") for key in keys], cells)]
    if len(rows) > most:
        lines.append(f"... and {len(rows) - most:,} more; a saved plan has them all")
    return "\n".join(line for line in lines if line)


def _shown(value: object) -> object:
    return value.replace(microsecond=0) if isinstance(value, datetime) else value


def time_text(plan: PlanRows, amount: float) -> str:
    unit = plan.timeline.unit
    if unit == "hours" and round(amount, 2) != round(amount, 6) and round(amount * 60, 6).is_integer():
        unit = "minutes"
        amount = round(amount * 60, 6)
    if unit == "minutes" and amount >= 60 and amount.is_integer():
        return f"{amount // 60:,.0f} h" + (f" {amount % 60:.0f} min" if amount % 60 else "")
    return f"{number(amount)} {_UNIT_SIGNS.get(unit or '', '')}".strip()


def causes_of(plan: PlanRows, job: v1.ShopPlannedJob) -> list[str]:
    return [
        f"{_CAUSES.get(each.cause, '{}').format(each.subject)} ({time_text(plan, each.duration)})"
        for each in job.delays
    ]


def _work(plan: PlanRows) -> str:
    """A large plan's first rows would show one machine only; its load says more."""
    rows = plan.rows(DISPATCH)
    if len(rows) <= _MOST_ROWS:
        listed = [row | {"setup": row.get("setup_duration")} for row in rows]
        return _section("", listed, ("sequence", "due", "tardiness", "setup_duration", *_SETUP_DETAILS))
    counts = Counter(row["machine"] for row in rows)
    loads = [{"machine": row["machine"], "operations": counts[row["machine"]]} | row for row in plan.rows("machines")]
    loads.sort(key=lambda row: -row["busy_time"] - row["setup_time"])
    return _section(f"The busiest machines; a saved plan lists all {len(rows):,} operations", loads, most=_MOST_LATE)


def _shop(plan: PlanRows) -> Iterator[str]:
    yield _work(plan)
    jobs = {job.id: job for job in plan.problem.jobs}
    rows = []
    late = sorted((job for job in plan.plan.jobs if job.tardiness), key=lambda job: -job.tardiness)
    for job in late:
        causes = causes_of(plan, job)[:_MOST_CAUSES]
        due = plan.point(jobs[job.job], "due") if job.job in jobs else None
        rows.append({"job": job.job, "due": due, "late_by": time_text(plan, job.tardiness), "why": ", ".join(causes)})
    yield _section(f"Late jobs: {len(late):,} of {len(plan.plan.jobs):,}", rows, most=_MOST_LATE)
    yield _names("Rejected jobs", [job.job for job in plan.plan.jobs if job.rejected])


def _make_and_pack(plan: PlanRows) -> Iterator[str]:
    due = {order.id: plan.point(order, "due") for order in plan.problem.orders}
    rows = sorted(plan.rows("orders"), key=lambda row: -row["tardiness"])
    yield _section(
        "", [row | {"due": due.get(row["order"]), "late_by": row.pop("tardiness")} for row in rows], ["tardiness"]
    )
    yield _work(plan)


def _product_mix(plan: PlanRows) -> Iterator[str]:
    yield _section("", plan.rows("quantities"))
    yield _section("", plan.rows("resources"))
    yield _section("", [row for row in plan.rows(DISPATCH) if row.get("machine")], ("sequence", "quantity"))


def _material_flow(plan: PlanRows) -> Iterator[str]:
    rows = [
        {
            "stage": each.stage,
            "facility": each.id,
            "load": round(each.load, 2),
            "% used": round(each.utilization * 100, 1),
        }
        for each in plan.plan.facilities
    ]
    yield _section(f"Output: {number(plan.plan.output)}", rows)


def _master_schedule(plan: PlanRows) -> Iterator[str]:
    orders = plan.rows(DISPATCH)
    counts = Counter(row["period"] for row in orders)
    yield _section(
        "", [{"period": row["period"], "orders": counts[row["period"]]} | row for row in plan.rows("periods")]
    )
    if len(orders) <= _MOST_ROWS:
        yield _section("", [row for row in orders if row["period"]], ["tardiness"])
    late = sorted((row for row in orders if row["period"] and row.get("tardiness")), key=lambda row: -row["tardiness"])
    yield _section(f"Late orders: {len(late):,} of {len(orders):,}", late, most=_MOST_LATE)
    yield _names("Orders that found no room", plan.plan.unscheduled)
    short = [
        {"due_by": each.due, "arriving_from": each.cumulative_from, "stage": each.cumulative_stage}
        | {"demand_over_capacity": each.cumulative}
        for each in plan.plan.capacity_ratios
        if each.cumulative > 1
    ]
    yield _section("Where capacity is too short for all to be on time", short, most=_MOST_LATE)


def _lot_sizing(plan: PlanRows) -> Iterator[str]:
    lots = [
        {key: value if key == "quantity" else value or None for key, value in row.items()}
        for row in plan.rows(DISPATCH)
    ]
    yield _section("", lots)
    owed = sorted((row for row in plan.rows("stock") if row["backlog"]), key=lambda row: row["period"])
    yield _section("Delivered late", owed, most=_MOST_LATE)


def _names(title: str, names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_ROWS:,} more" if len(names) > _MOST_ROWS else ""
    return f"{title}: {plain(', '.join(names[:_MOST_ROWS]))}{more}" if names else ""


_SECTIONS: dict[str, Callable[[PlanRows], Iterator[str]]] = {
    "shop": _shop,
    "make_and_pack": _make_and_pack,
    "product_mix": _product_mix,
    "material_flow": _material_flow,
    "master_schedule": _master_schedule,
    "lot_sizing": _lot_sizing,
}

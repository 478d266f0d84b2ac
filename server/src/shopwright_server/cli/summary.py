"""Prints a response for people."""

from google.protobuf.message import Message

from shopwright import v1
from shopwright_server.cli.terminal import number, plain, print_table, print_warnings, remark

_MOST_ROWS = 40
_STATUS = {
    v1.SOLVE_STATUS_OPTIMAL: "Optimal: proven that no plan is better",
    v1.SOLVE_STATUS_FEASIBLE: "Feasible: a checked plan, not proven best",
    v1.SOLVE_STATUS_INFEASIBLE: "Infeasible: no plan can exist",
    v1.SOLVE_STATUS_NO_SOLUTION_FOUND: "No plan found, and no proof that there is none; try a longer --time-limit",
}


def print_response(response: v1.SolveResponse) -> None:
    print_warnings(response.warnings)
    seconds = response.statistics.elapsed.ToMilliseconds() / 1000
    reason = v1.StopReason.Name(response.stop_reason).removeprefix("STOP_REASON_").replace("_", " ").lower()
    title = f"{plain(response.name)}\n" if response.name else ""
    print(f"{title}{_STATUS[response.status]} ({seconds:.2f} s, {reason})")
    if response.conflict.items:
        print("\nThese cannot all hold:" if len(response.conflict.items) > 1 else "\nThe reason:")
        print("\n".join(f"  {remark(item)}" for item in response.conflict.items))
    if len(response.solutions) > 1:
        _print_front(response)
    elif response.solutions:
        print_metrics(response.solutions[0].metrics, list(response.objectives))
        if response.solutions[0].HasField("satisfaction"):
            print(f"\nSatisfaction: {number(response.solutions[0].satisfaction)}")
        _print_plan(getattr(response.solutions[0], response.solutions[0].WhichOneof("plan") or ""))


def print_metrics(metrics: v1.Metrics, objectives: list[v1.ObjectiveResult]) -> None:
    """The objectives first, with their bounds; then each other metric that is not zero."""
    values = {field.name: value for field, value in metrics.ListFields()}
    rows: list[list[object]] = []
    for result in objectives:
        value = values.pop(_name(result.metric))
        note = "proven" if result.proven else ""
        if not result.proven and result.HasField("bound"):
            note = f"bound {number(result.bound)}" + (f", gap {abs(1 - result.bound / value):.1%}" if value else "")
        rows.append([_name(result.metric).replace("_", " "), value, note or "objective"])
    rows += [[name.replace("_", " "), value, ""] for name, value in values.items() if value]
    print()
    print_table(["metric", "value", ""], rows)


def _name(metric: v1.Metric) -> str:
    return v1.Metric.Name(metric).removeprefix("METRIC_").lower()


def _print_front(response: v1.SolveResponse) -> None:
    names = [_name(result.metric) for result in response.objectives]
    rows = [
        [place, *(getattr(each.metrics, name) for name in names), each.trade_off if each.HasField("trade_off") else ""]
        for place, each in enumerate(response.solutions, 1)
    ]
    print()
    print_table(["plan", *(name.replace("_", " ") for name in names), "trade-off"], rows)


def _print_plan(plan: Message) -> None:
    """The plan's first list, which is its main one."""
    for field, items in plan.ListFields()[:1]:
        shown = [
            {each.name: value for each, value in item.ListFields() if isinstance(value, str | int | float)}
            for item in items[:_MOST_ROWS]
        ]
        columns = [each.name for each in items[0].DESCRIPTOR.fields if any(each.name in row for row in shown)]
        print()
        print_table(columns, [[row.get(column, "") for column in columns] for row in shown])
        if len(items) > _MOST_ROWS:
            print(f"... and {len(items) - _MOST_ROWS:,} more {field.name}; --output FILE saves them all")

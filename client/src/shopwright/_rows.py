"""A plan as tables of plain values: for pandas, spreadsheets and the printed summary."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

from shopwright import v1
from shopwright._schema import Column, Kind, Shape, Table, short_name, tables_of
from shopwright._timeline import Timeline
from shopwright._times import UNIT_SECONDS

Row: TypeAlias = dict[str, Any]

DISPATCH = "dispatch"
_SETUP = ("setup_start", "setup_end", "setup_duration", "setup_from_family", "setup_to_family")


class PlanRows:
    """A point in time is a `datetime` in the problem's zone where the problem has a start, and else a number."""

    def __init__(self, request: v1.SolveRequest, solution: v1.Solution) -> None:
        self.kind = solution.WhichOneof("plan") or "shop"
        self.problem, self.plan = getattr(request, self.kind), getattr(solution, self.kind)
        self.timeline = Timeline.of(self.problem)
        self._tables = tables_of(self.plan.DESCRIPTOR)

    @property
    def names(self) -> list[str]:
        return [DISPATCH, *self._tables]

    def rows(self, name: str) -> list[Row]:
        """`DISPATCH` is the whole plan in one table, by machine and then by time. All rows have the same keys."""
        rows = _DISPATCH[self.kind](self) if name == DISPATCH else [row for row, _ in self._walk(self._tables[name])]
        keys = dict.fromkeys(key for row in rows for key in row)
        return [row if len(row) == len(keys) else keys | row for row in rows]

    def point(self, message: Any, name: str) -> datetime | float | None:
        zone = self.timeline.zone or UTC
        if message.HasField(f"{name}_at"):
            stamp: datetime = getattr(message, f"{name}_at").ToDatetime(zone)
            return stamp
        return self.dated(getattr(message, name)) if message.HasField(name) else None

    def dated(self, offset: float) -> datetime | float:
        if not self.timeline.unit or not self.problem.HasField("origin_at"):
            return offset
        try:
            length = timedelta(seconds=offset * UNIT_SECONDS[self.timeline.unit])
            moment: datetime = self.problem.origin_at.ToDatetime(UTC) + length
            return moment.astimezone(self.timeline.zone or UTC)
        except (OverflowError, ValueError):
            return offset

    def _walk(self, table: Table) -> Iterator[tuple[Row, Any]]:
        parents = self._walk(table.parent) if table.parent else [({}, self.plan)]
        for above, parent in parents:
            for item in getattr(parent, table.list_name):
                row = dict(list(above.items())[:1])
                for column in table.columns:
                    row |= self._cells(item, column)
                yield row, item

    def _cells(self, message: Any, column: Column) -> Row:
        *outer, name = column.path
        for step in outer:
            if not message.HasField(step):
                return {column.name: None}
            message = getattr(message, step)
        value = getattr(message, name)
        if column.shape is Shape.MAP:
            return {f"{column.name}: {key}": value[key] for key in sorted(value)}
        if column.kind is Kind.POINT:
            value = self.point(message, name)
        elif column.kind is Kind.CHOICE:
            value = short_name(column.field.enum_type, value)
        elif column.field.has_presence and not message.HasField(name):
            value = None
        return {column.name: value if column.shape is Shape.ONE else list(value)}

    def _by_machine(self, rows: list[Row], time: str = "start") -> list[Row]:
        """Each row gets its place in its machine's queue."""
        order = {getattr(each, "id", each): place for place, each in enumerate(self.problem.machines)}

        def key(row: Row) -> tuple[object, ...]:
            when = row[time].timestamp() if isinstance(row[time], datetime) else row[time]
            return order.get(row["machine"], len(order)), row["machine"], when or 0

        counts: dict[str, int] = {}
        listed = []
        for row in sorted(rows, key=key):
            counts[row["machine"]] = counts.get(row["machine"], 0) + 1
            listed.append({"machine": row["machine"], "sequence": counts[row["machine"]]} | row)
        return _without_empty(listed, _SETUP, ["accelerator"], ["family"], ["due", "tardiness"])

    def _shop(self) -> list[Row]:
        jobs = {job.id: {"family": job.family, "due": self.point(job, "due")} for job in self.problem.jobs}
        late = {job.job: job.tardiness for job in self.plan.jobs}
        rows = self.rows("operations")
        return self._by_machine([row | jobs.get(row["job"], {}) | {"tardiness": late.get(row["job"])} for row in rows])

    def _make_and_pack(self) -> list[Row]:
        due = {order.id: self.point(order, "due") for order in self.problem.orders}
        late = {order.order: order.tardiness for order in self.plan.orders}
        counts: dict[str, int] = {}
        rows = []
        steps = iter(self.rows("steps"))
        for batch in self.plan.batches:
            counts[batch.order] = counts.get(batch.order, 0) + 1
            head = {"order": batch.order, "batch": counts[batch.order], "quantity": batch.quantity}
            tail = {"due": due.get(batch.order), "tardiness": late.get(batch.order)}
            rows += [head | next(steps) | tail for _ in batch.steps]
        return self._by_machine(rows)

    def _product_mix(self) -> list[Row]:
        made = {each.product: each.quantity for each in self.plan.quantities}
        rows = [
            {"product": row["product"], "quantity": made.get(row["product"])} | row for row in self.rows("operations")
        ]
        timed = {row["product"] for row in rows}
        untimed = [{"product": name, "quantity": amount} for name, amount in made.items() if name not in timed]
        return self._by_machine(rows) + untimed

    def _material_flow(self) -> list[Row]:
        return [{"stage": row.pop("stage"), "facility": row.pop("id")} | row for row in self.rows("facilities")]

    def _master_schedule(self) -> list[Row]:
        orders = {each.id: each for each in self.problem.orders}
        rows = []
        made = [(each.order, each.period) for each in self.plan.assignments]
        for name, period in (*made, *((name, None) for name in self.plan.unscheduled)):
            row: Row = {"period": period, "order": name}
            if order := orders.get(name):
                late = max((period or self.problem.periods + 1) - order.due, 0)
                row |= {"product": order.product, "quantity": order.quantity, "due": order.due, "tardiness": late}
            rows.append(row)
        return rows

    def _lot_sizing(self) -> list[Row]:
        return self.rows("lots")


def _without_empty(rows: list[Row], *groups: list[str] | tuple[str, ...]) -> list[Row]:
    """Leaves out each group of columns in which nothing is said."""
    unused = {name for group in groups if all(row.get(group[0]) in (None, "") for row in rows) for name in group}
    return [{name: value for name, value in row.items() if name not in unused} for row in rows] if unused else rows


_DISPATCH: dict[str, Callable[[PlanRows], list[Row]]] = {
    "shop": PlanRows._shop,
    "make_and_pack": PlanRows._make_and_pack,
    "product_mix": PlanRows._product_mix,
    "material_flow": PlanRows._material_flow,
    "master_schedule": PlanRows._master_schedule,
    "lot_sizing": PlanRows._lot_sizing,
}


def metric_values(metrics: v1.Metrics) -> dict[str, float]:
    return {field.name: value for field, value in metrics.ListFields()}


def metric_name(metric: int) -> str:
    return short_name(v1.Metric.DESCRIPTOR, metric)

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
"""The dispatch list is the whole plan in one table, by machine and then by time."""
_SETUP = ("setup_start", "setup_end", "setup_duration", "setup_from_family", "setup_to_family")


class PlanRows:
    """PlanRows presents one plan as tables, each a list of rows.

    A point in time is a `datetime` in the problem's zone where the problem has a start, and else a number.
    """

    def __init__(self, request: v1.SolveRequest, solution: v1.Solution) -> None:
        self.kind = solution.WhichOneof("plan") or "shop"
        self.problem = getattr(request, self.kind)
        self.plan = getattr(solution, self.kind)
        self.timeline = Timeline.of(self.problem)
        self._tables = tables_of(self.plan.DESCRIPTOR)

    @property
    def names(self) -> list[str]:
        return [DISPATCH, *self._tables]

    def rows(self, name: str) -> list[Row]:
        """Returns the table of that name. All its rows have the same keys."""
        if name == DISPATCH:
            build_dispatch_list = _DISPATCH_LISTS[self.kind]
            rows = build_dispatch_list(self)
        else:
            rows = [row for row, _ in self._walk(self._tables[name])]
        empty_row = dict.fromkeys(key for row in rows for key in row)
        return [row if len(row) == len(empty_row) else empty_row | row for row in rows]

    def point(self, message: Any, name: str) -> datetime | float | None:
        """Returns the point in time that a message gives in the field `name` or in its `_at` twin."""
        zone = self.timeline.zone or UTC
        if message.HasField(f"{name}_at"):
            stamp: datetime = getattr(message, f"{name}_at").ToDatetime(zone)
            return stamp
        return self.dated(getattr(message, name)) if message.HasField(name) else None

    def dated(self, offset: float) -> datetime | float:
        """Returns the date of an offset from the problem's start, or the offset itself if it has no date."""
        if not self.timeline.unit or not self.problem.HasField("origin_at"):
            return offset
        try:
            length = timedelta(seconds=offset * UNIT_SECONDS[self.timeline.unit])
            moment: datetime = self.problem.origin_at.ToDatetime(UTC) + length
            return moment.astimezone(self.timeline.zone or UTC)
        except (OverflowError, ValueError):
            return offset

    def _walk(self, table: Table) -> Iterator[tuple[Row, Any]]:
        """Yields each row with its message. A nested row begins with its parent's first cell, which names that."""
        parents = self._walk(table.parent) if table.parent else [({}, self.plan)]
        for parent_row, parent in parents:
            first_cell = list(parent_row.items())[:1]
            for item in getattr(parent, table.list_name):
                row = dict(first_cell)
                for column in table.columns:
                    row |= self._cells(item, column)
                yield row, item

    def _cells(self, message: Any, column: Column) -> Row:
        """A column gives one cell, except that a map gives one for each id."""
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

    def _by_machine(self, rows: list[Row]) -> list[Row]:
        """Sorts the rows by machine and start, and numbers them in each machine's sequence."""
        # Some problems list their machines as messages, and others as ids.
        ranks = {getattr(machine, "id", machine): rank for rank, machine in enumerate(self.problem.machines)}

        def machine_then_start(row: Row) -> tuple[object, ...]:
            start = row["start"]
            if isinstance(start, datetime):
                start = start.timestamp()
            return ranks.get(row["machine"], len(ranks)), row["machine"], start or 0

        counts: dict[str, int] = {}
        numbered = []
        for row in sorted(rows, key=machine_then_start):
            machine = row["machine"]
            counts[machine] = counts.get(machine, 0) + 1
            numbered.append({"machine": machine, "sequence": counts[machine]} | row)
        return _without_empty(numbered, _SETUP, ["accelerator"], ["family"], ["due", "tardiness"])

    def _shop(self) -> list[Row]:
        job_cells = {job.id: {"family": job.family, "due": self.point(job, "due")} for job in self.problem.jobs}
        tardiness = {job.job: job.tardiness for job in self.plan.jobs}
        rows = []
        for row in self.rows("operations"):
            job = row["job"]
            rows.append(row | job_cells.get(job, {}) | {"tardiness": tardiness.get(job)})
        return self._by_machine(rows)

    def _make_and_pack(self) -> list[Row]:
        due = {order.id: self.point(order, "due") for order in self.problem.orders}
        tardiness = {order.order: order.tardiness for order in self.plan.orders}
        step_rows = iter(self.rows("steps"))  # These come batch by batch, in the order of the loop below.
        batch_counts: dict[str, int] = {}
        rows = []
        for batch in self.plan.batches:
            batch_counts[batch.order] = batch_counts.get(batch.order, 0) + 1
            batch_cells = {"order": batch.order, "batch": batch_counts[batch.order], "quantity": batch.quantity}
            order_cells = {"due": due.get(batch.order), "tardiness": tardiness.get(batch.order)}
            for _ in batch.steps:
                rows.append(batch_cells | next(step_rows) | order_cells)
        return self._by_machine(rows)

    def _product_mix(self) -> list[Row]:
        quantities = {lot.product: lot.quantity for lot in self.plan.quantities}
        rows = []
        for row in self.rows("operations"):
            product = row["product"]
            rows.append({"product": product, "quantity": quantities.get(product)} | row)

        timed = {row["product"] for row in rows}
        untimed = [{"product": name, "quantity": amount} for name, amount in quantities.items() if name not in timed]
        return self._by_machine(rows) + untimed

    def _material_flow(self) -> list[Row]:
        rows = []
        for row in self.rows("facilities"):
            stage = row.pop("stage")
            facility = row.pop("id")
            rows.append({"stage": stage, "facility": facility} | row)
        return rows

    def _master_schedule(self) -> list[Row]:
        orders = {order.id: order for order in self.problem.orders}
        periods = [(assignment.order, assignment.period) for assignment in self.plan.assignments]
        periods += [(name, None) for name in self.plan.unscheduled]
        rows = []
        for name, period in periods:
            row: Row = {"period": period, "order": name}
            if order := orders.get(name):
                completion = period or self.problem.periods + 1  # An unscheduled order counts as just past the horizon.
                tardiness = max(completion - order.due, 0)
                row |= {"product": order.product, "quantity": order.quantity, "due": order.due, "tardiness": tardiness}
            rows.append(row)
        return rows

    def _lot_sizing(self) -> list[Row]:
        return self.rows("lots")


def _without_empty(rows: list[Row], *groups: list[str] | tuple[str, ...]) -> list[Row]:
    """Leaves out each group of columns whose first column is empty in every row."""
    unused: set[str] = set()
    for group in groups:
        if all(row.get(group[0]) in (None, "") for row in rows):
            unused.update(group)
    if not unused:
        return rows
    return [{name: value for name, value in row.items() if name not in unused} for row in rows]


_DISPATCH_LISTS: dict[str, Callable[[PlanRows], list[Row]]] = {
    "shop": PlanRows._shop,
    "make_and_pack": PlanRows._make_and_pack,
    "product_mix": PlanRows._product_mix,
    "material_flow": PlanRows._material_flow,
    "master_schedule": PlanRows._master_schedule,
    "lot_sizing": PlanRows._lot_sizing,
}


def metric_values(metrics: v1.Metrics) -> dict[str, float]:
    return {field.name: value for field, value in metrics.ListFields()}


def objective_bounds(response: v1.SolveResponse) -> dict[str, float]:
    """Returns the bound of each objective that has one, by its metric's name."""
    bounded = [objective for objective in response.objectives if objective.HasField("bound")]
    return {metric_name(objective.metric): objective.bound for objective in bounded}


def metric_name(metric: int) -> str:
    return short_name(v1.Metric.DESCRIPTOR, metric)

"""Reads a plan from its dispatch list, as it was exported or as a planner has edited it."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from shopwright import v1
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import Destination, Header, Vocabulary, fullest_header
from shopwright._files.lookalikes import likeness
from shopwright._files.records import Record, RowReader, refuse_serial_dates
from shopwright._files.sheets import Sheet
from shopwright._files.vocabularies import destinations_with_aliases
from shopwright._rows import DISPATCH
from shopwright._schema import Column, Kind, Shape, tables_of
from shopwright._text import folded
from shopwright.errors import Fault

# For each problem, this gives the plan's table that a row stands for, and the columns that a dispatch list must have.
_DISPATCH_LAYOUTS = {
    "shop": ("operations", ("job", "operation", "machine", "start", "end")),
    "make_and_pack": ("steps", ("order", "batch", "quantity", "stage", "machine", "start", "end")),
    "product_mix": ("operations", ("product", "quantity")),
    "material_flow": ("facilities", ("id", "load")),
    "master_schedule": ("assignments", ("order", "period")),
    "lot_sizing": ("lots", ("machine", "period", "item", "quantity")),
}
# A dispatch list has these columns although its table may lack them.
_EXTRA_COLUMNS = {"plan": Kind.WHOLE, "order": Kind.TEXT, "batch": Kind.TEXT, "quantity": Kind.NUMBER}
# These columns only inform the planner. They are known, so that they cause no warning, but are not read.
_DERIVED = ("sequence", "family", "due", "tardiness", "product", "quantity")
_IGNORED = "ignored"


@cache
def plan_vocabulary(kind: str) -> Vocabulary:
    table_name, required = _DISPATCH_LAYOUTS[kind]
    plan_descriptor = v1.Solution.DESCRIPTOR.fields_by_name[kind].message_type
    table = tables_of(plan_descriptor)[table_name]

    any_field = table.columns[0].field  # A column that is no field of the table borrows a descriptor.
    extra_names = [name for name in ("plan", *required) if name in _EXTRA_COLUMNS]
    extra = [Column((name,), any_field, _EXTRA_COLUMNS[name], Shape.ONE) for name in extra_names]
    derived = [Column((_IGNORED, name), any_field, Kind.NUMBER, Shape.ONE) for name in _DERIVED]

    destinations: dict[str, Destination] = {}
    for column in (*derived, *extra, *table.columns):  # Of two columns with one heading, the later counts.
        heading = table.noun if column.name == "id" else column.name.removeprefix(f"{_IGNORED}_")
        destinations |= destinations_with_aliases(None, column, heading)
    return Vocabulary(destinations)


def read_plan(source: Source, sheets: list[Sheet], request: v1.SolveRequest, number: int) -> Record:
    """Returns a `Solution` as plain data. `number` picks one plan of a Pareto front, from 1."""
    kind = request.WhichOneof("problem") or "shop"
    problem = getattr(request, kind)
    header = _dispatch_header(source, sheets, kind)

    faults: list[Fault] = []
    rows = []
    for row in header.rows(source, faults):
        rows.append([entry for entry in row if entry.destination.column.path[0] != _IGNORED])
    reader = RowReader(source, rows, faults)
    records = [record for row in rows for record in reader.read(row).values()]
    reader.raise_faults()
    refuse_serial_dates(reader.serial_like, problem)

    chosen = []
    for record in records:
        plan_number = record.pop("plan", number)
        if plan_number == number:
            chosen.append(record)
    if not chosen or (number > 1 and not header.has("plan")):
        raise refuse(source.name, f"it holds no plan {number}" if records else "it holds no plan")
    _restore_ids(chosen, problem, source)

    build_plan = _PLAN_BUILDERS[kind]
    fields = build_plan(chosen, problem, reader)
    plan = Record()
    plan.update(fields)
    if isinstance(fields, Record):
        plan.field_positions = fields.field_positions
    reader.raise_faults()
    solution = Record()
    solution[kind] = plan
    return solution


def _dispatch_header(source: Source, sheets: list[Sheet], kind: str) -> Header:
    """Finds the dispatch list: in the sheet of that name, and failing that in any sheet."""
    named = [sheet for sheet in sheets if folded(sheet.name) == DISPATCH]
    header = fullest_header(named or sheets, plan_vocabulary(kind))

    _, required = _DISPATCH_LAYOUTS[kind]
    way_out = "give a plan for this problem, as `shopwright solve --output` writes it"
    if not header:
        raise refuse(source.name, f"there is no column {required[0]!r}; {way_out}")
    for name in required:
        if not header.has(name):
            raise refuse(str(header.cell_position), f"there is no column {name!r}; {way_out}")
    return header


def _restore_ids(records: list[Record], problem: Any, source: Source) -> None:
    """A spreadsheet that opens a CSV file makes 7 of 007; the request tells which id was meant."""
    nouns = ("job", "machine", "order", "product", "item", "stage")
    ids_by_noun = {noun: _Ids(getattr(problem, f"{noun}s", ())) for noun in nouns}
    operation_ids = {job.id: _Ids(job.operations) for job in getattr(problem, "jobs", ())}
    for record in records:
        for noun in (*nouns, "operation"):  # The operation comes last, since its job must be restored first.
            if noun not in record:
                continue
            ids = operation_ids.get(record.get("job", "")) if noun == "operation" else ids_by_noun[noun]
            if ids is None:
                continue
            given = record[noun]
            meant = ids.meant(given)
            if meant != given:
                source.warn(str(record.field_positions[noun]), f"{noun} {given!r} is read as the request's {meant!r}")
                record[noun] = meant


class _Ids:
    """Ids holds the ids of one list in the request, and finds the one that a changed spelling stands for."""

    def __init__(self, items: Iterable[Any]) -> None:
        self._exact = {getattr(item, "id", item) for item in items}  # An item is a message, or only an id.
        self._alike: dict[str, list[str]] = {}
        for name in self._exact:
            self._alike.setdefault(likeness(name), []).append(name)

    def meant(self, name: str) -> str:
        """Returns the only id that is like `name`, and else `name` itself."""
        if name in self._exact:
            return name
        alike = self._alike.get(likeness(name), [])
        return alike[0] if len(alike) == 1 else name


def _timed(records: list[Record], problem: Any, reader: RowReader) -> list[Record]:
    """Checks that each row has a start and an end, and drops the changeovers unless they need a crew.

    The checker places a changeover without a crew itself, so one that an edit left behind does no harm.
    """
    has_crews = any(table.needs for table in problem.setup_tables)
    for record in records:
        if not has_crews:
            record.pop("setup", None)
        for name in {"start", "end"} - record.keys():
            reader.fault(record.cell_position, f"this row has no {name}; fill it in, or remove the row")
    return records


def _shop_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    return {"operations": _timed(records, problem, reader)}


def _make_and_pack_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    stage_ranks = {stage.id: rank for rank, stage in enumerate(problem.stages)}
    steps = _timed(records, problem, reader)
    batches: dict[tuple[object, object], Record] = {}
    for step in sorted(steps, key=lambda row: stage_ranks.get(row.get("stage"), len(stage_ranks))):
        batch_name = step.pop("batch", None)
        batch = batches.setdefault((step.get("order"), batch_name), Record(step.cell_position))
        batch.absorb(step.take("order", "quantity"), reader.faults)
        batch.setdefault("steps", []).append(step)
    return {"batches": list(batches.values())}


def _product_mix_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    quantities: dict[object, Record] = {}
    for record in records:
        lot = quantities.setdefault(record.get("product"), Record(record.cell_position))
        lot.absorb(record.take("quantity"), reader.faults)
        lot["product"] = record.get("product")
    operations = [record for record in records if "machine" in record]
    return {"quantities": list(quantities.values()), "operations": operations}


def _material_flow_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    return {"facilities": [record.take("id", "load") for record in records]}


def _master_schedule_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    unscheduled = [record for record in records if "period" not in record]
    plan = Record()
    plan["assignments"] = [record for record in records if "period" in record]
    plan["unscheduled"] = [record.get("order", "") for record in unscheduled]
    for index, record in enumerate(unscheduled):
        if record.cell_position:
            plan.field_positions[f"unscheduled[{index}]"] = record.cell_position
    return plan


def _lot_sizing_plan(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    return {"lots": records}


_PLAN_BUILDERS: dict[str, Callable[[list[Record], Any, RowReader], dict[str, Any]]] = {
    "shop": _shop_plan,
    "make_and_pack": _make_and_pack_plan,
    "product_mix": _product_mix_plan,
    "material_flow": _material_flow_plan,
    "master_schedule": _master_schedule_plan,
    "lot_sizing": _lot_sizing_plan,
}

"""Reads a plan from its dispatch list, as it was exported or as a planner has edited it."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

from shopwright import v1
from shopwright._files.decoding import Source, refuse
from shopwright._files.headings import Destination, Vocabulary, find_header
from shopwright._files.lookalikes import likeness
from shopwright._files.records import Record, RowReader, refuse_serial_dates
from shopwright._files.sheets import Sheet
from shopwright._files.vocabularies import destinations_with_aliases
from shopwright._rows import DISPATCH
from shopwright._schema import Column, Kind, Shape, tables_of
from shopwright._text import folded
from shopwright.errors import Fault

# The table of the plan that a row stands for, and the columns that a dispatch list cannot do without.
_MAIN = {
    "shop": ("operations", ("job", "operation", "machine", "start", "end")),
    "make_and_pack": ("steps", ("order", "batch", "quantity", "stage", "machine", "start", "end")),
    "product_mix": ("operations", ("product", "quantity")),
    "material_flow": ("facilities", ("id", "load")),
    "master_schedule": ("assignments", ("order", "period")),
    "lot_sizing": ("lots", ("machine", "period", "item", "quantity")),
}
_BESIDE = {"plan": Kind.WHOLE, "order": Kind.TEXT, "batch": Kind.TEXT, "quantity": Kind.NUMBER}
_DERIVED = ("sequence", "family", "due", "tardiness", "product", "quantity")
_IGNORED = "ignored"


@cache
def plan_vocabulary(kind: str) -> Vocabulary:
    name, required = _MAIN[kind]
    table = tables_of(v1.Solution.DESCRIPTOR.fields_by_name[kind].message_type)[name]
    any_field = table.columns[0].field
    beside = [Column((each,), any_field, _BESIDE[each], Shape.ONE) for each in ("plan", *required) if each in _BESIDE]
    derived = [Column((_IGNORED, each), any_field, Kind.NUMBER, Shape.ONE) for each in _DERIVED]
    destinations: dict[str, Destination] = {}
    for column in (*derived, *beside, *table.columns):
        heading = table.noun if column.name == "id" else column.name.removeprefix(f"{_IGNORED}_")
        destinations |= destinations_with_aliases(None, column, heading)
    return Vocabulary(destinations)


def read_plan(source: Source, sheets: list[Sheet], request: v1.SolveRequest, number: int) -> Record:
    """A `Solution` as plain data. `number` picks one plan of a Pareto front, from 1."""
    kind = request.WhichOneof("problem") or "shop"
    faults = list[Fault]()
    named = [sheet for sheet in sheets if folded(sheet.name) == DISPATCH]
    headers = [header for sheet in named or sheets if (header := find_header(sheet, plan_vocabulary(kind)))]
    header = max(headers, key=lambda each: len(each.destinations), default=None)
    missing = [name for name in _MAIN[kind][1] if not header or not header.has(name)]
    if missing or not header:
        way_out = "give a plan for this problem, as `shopwright solve --output` writes it"
        raise refuse(
            str(header.cell_position if header else source.name), f"there is no column {missing[0]!r}; {way_out}"
        )
    rows = [
        [each for each in row if each.destination.column.path[0] != _IGNORED] for row in header.rows(source, faults)
    ]
    reader = RowReader(source, rows, faults)
    records = [record for row in rows for record in reader.read(row).values()]
    reader.raise_faults()
    refuse_serial_dates(reader.serial_like, getattr(request, kind))
    chosen = [record for record in records if record.pop("plan", number) == number]
    if not chosen or (number > 1 and not header.has("plan")):
        raise refuse(source.name, f"it holds no plan {number}" if records else "it holds no plan")
    _restore_ids(chosen, getattr(request, kind), source)
    solution = Record()
    solution[kind] = plan = Record()
    plan.update(_ASSEMBLE[kind](chosen, getattr(request, kind), reader))
    reader.raise_faults()
    return solution


def _restore_ids(records: list[Record], problem: Any, source: Source) -> None:
    """A spreadsheet that opens a CSV file makes 7 of 007; the request tells which id was meant."""
    jobs = getattr(problem, "jobs", ())
    lists = {name: getattr(problem, f"{name}s", ()) for name in ("job", "machine", "order", "product", "item", "stage")}
    known = {name: _Ids(items) for name, items in lists.items()}
    operations = {job.id: _Ids(job.operations) for job in jobs}
    for record in records:
        for name in (*known, "operation"):
            ids = known.get(name) or operations.get(record.get("job", ""))
            if ids and name in record and (meant := ids.meant(record[name])) != record[name]:
                source.warn(str(record.spots[name]), f"{name} {record[name]!r} is read as the request's {meant!r}")
                record[name] = meant


class _Ids:
    def __init__(self, items: Iterable[Any]) -> None:
        self._exact = {getattr(each, "id", each) for each in items}
        self._alike: dict[str, list[str]] = {}
        for name in self._exact:
            self._alike.setdefault(likeness(name), []).append(name)

    def meant(self, name: str) -> str:
        alike = [] if name in self._exact else self._alike.get(likeness(name), [])
        return alike[0] if len(alike) == 1 else name


def _timed(records: list[Record], problem: Any, reader: RowReader) -> list[Record]:
    """The checker places a changeover itself, so one that an edit left behind does no harm, unless it needs a crew."""
    has_crews = any(table.needs for table in problem.setup_tables)
    for record in records:
        if not has_crews:
            record.pop("setup", None)
        for name in {"start", "end"} - record.keys():
            reader.fault(record.cell_position, f"this row has no {name}; fill it in, or remove the row")
    return records


def _batches(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    stages = {stage.id: place for place, stage in enumerate(problem.stages)}
    batches: dict[tuple[object, object], Record] = {}
    for step in sorted(_timed(records, problem, reader), key=lambda each: stages.get(each.get("stage"), len(stages))):
        batch = batches.setdefault((step.get("order"), step.pop("batch", None)), Record(step.cell_position))
        batch.absorb(step.take("order", "quantity"), reader.faults)
        batch.setdefault("steps", []).append(step)
    return {"batches": list(batches.values())}


def _mix(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    quantities: dict[object, Record] = {}
    for record in records:
        lot = quantities.setdefault(record.get("product"), Record(record.cell_position))
        lot.absorb(record.take("quantity"), reader.faults)
        lot["product"] = record.get("product")
    return {"quantities": list(quantities.values()), "operations": [each for each in records if "machine" in each]}


def _loads(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    return {"facilities": [record.take("id", "load") for record in records]}


def _assignments(records: list[Record], problem: Any, reader: RowReader) -> dict[str, Any]:
    unscheduled = [record.get("order", "") for record in records if "period" not in record]
    return {"assignments": [record for record in records if "period" in record], "unscheduled": unscheduled}


_ASSEMBLE: dict[str, Callable[[list[Record], Any, RowReader], dict[str, Any]]] = {
    "shop": lambda records, problem, reader: {"operations": _timed(records, problem, reader)},
    "make_and_pack": _batches,
    "product_mix": _mix,
    "material_flow": _loads,
    "master_schedule": _assignments,
    "lot_sizing": lambda records, problem, reader: {"lots": records},
}

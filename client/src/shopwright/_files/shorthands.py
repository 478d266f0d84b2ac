"""Spells out what a sheet says briefly: alternatives as repeated rows, needs in a cell, machines only named."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Any

from shopwright import v1
from shopwright._files.headings import CellPosition
from shopwright._files.records import Record, RowReader, labelled
from shopwright._schema import columns_of

ROWS = "rows"
"""Where an operation keeps the machine, duration and cost of each of its rows until all are read."""

_LISTS_IN_CELLS = {"needs": v1.Need.DESCRIPTOR, "alternatives": v1.ShopAlternative.DESCRIPTOR}


def expand(kind: str, problem: Record, reader: RowReader, defaults: list[str]) -> None:
    if kind not in ("shop", "make_and_pack"):
        return
    for holder in (*_operations(problem), *problem.get("setup_tables", ())):
        for name in _LISTS_IN_CELLS:
            if name in holder:
                holder[name] = [_from_cell(name, each, holder.spots.get(name), reader) for each in holder[name]]
    for machine in problem.get("machines", ()):
        if "stage" in machine:
            _join_stage(problem, machine.pop("stage"), machine["id"], machine.cell_position)
    for job in problem.get("jobs", ()):
        _remark_on_order(job, reader)
        for operation in job.get("operations", ()):
            _choose(problem, operation, reader)
    if kind == "shop":
        for name in imply_machines_and_resources(problem):
            reader.source.warn(reader.source.name, f"no sheet lists the resources, so there is one {name[:80]!r}")
    for machine in problem.get("machines", ()):
        for name in defaults:
            machine.setdefault(name, problem[f"{name}s"][0]["id"])


def imply_machines_and_resources(shop: MutableMapping[str, Any]) -> list[str]:
    """Where a shop lists none, it has those that it names. Returns the resources that were added."""
    operations = list(_operations(shop))
    if not shop.get("machines"):
        choosers = [each for operation in operations for each in (operation, *operation.get("alternatives", ()))]
        shop["machines"] = _named(choosers, "machine", shop.get("stages", ()))
    if shop.get("resources"):
        return []
    needs = [need for holder in (*operations, *shop.get("setup_tables", ())) for need in holder.get("needs", ())]
    shop["resources"] = _named(needs, "resource", ())
    return [each["id"] for each in shop["resources"]]


def _operations(shop: Mapping[str, Any]) -> Iterator[Any]:
    return (operation for job in shop.get("jobs", ()) for operation in job.get("operations", ()))


def _named(holders: Iterable[Mapping[str, Any]], field: str, stages: Iterable[Mapping[str, Any]]) -> list[Record]:
    mentions = [(name, stage) for stage in stages for name in stage.get("machines", ())]
    found: dict[str, Record] = {}
    for name, holder in (*mentions, *((each[field], each) for each in holders if each.get(field) not in (None, ""))):
        if str(name) not in found:
            found[str(name)] = Record(
                holder.spots.get(field, holder.cell_position) if isinstance(holder, Record) else None
            )
            found[str(name)]["id"] = str(name)
    return list(found.values())


def _from_cell(name: str, item: str | Record, cell_position: CellPosition | None, reader: RowReader) -> Record:
    if isinstance(item, Record):
        return item
    (key, column, *_), (label, amount) = columns_of(_LISTS_IN_CELLS[name]), labelled(item)
    record = Record(cell_position)
    record[key.name] = label
    try:
        if amount is not None:
            record[column.name] = reader.conventions.value(column, amount)
    except ValueError as failure:
        reader.fault(cell_position, str(failure))
    return record


def _join_stage(problem: Record, name: str, machine: str, cell_position: CellPosition | None) -> None:
    stages = problem.setdefault("stages", [])
    stage = next((each for each in stages if each["id"] == name), None)
    if stage is None:
        stages.append(stage := Record(cell_position))
        stage["id"] = name
    if machine not in stage.setdefault("machines", []):
        stage["machines"].append(machine)


def _choose(problem: Record, operation: Record, reader: RowReader) -> None:
    rows: list[Record] = operation.pop(ROWS)
    if "stage" in operation and all("machine" in row for row in rows):  # the stage only says where the machines are
        stage = operation.pop("stage")
        for row in rows:
            _join_stage(problem, stage, row["machine"], row.cell_position)
    if len(rows) == 1 and ("cost" not in rows[0] or "machine" not in rows[0]):
        if rows[0].take("cost").get("cost"):
            reader.fault(rows[0].cell_position, "a cost is for choosing a machine; name the machine in this row")
        operation.absorb(rows[0], reader.faults)
    else:
        operation["alternatives"] = rows + operation.get("alternatives", [])


def _remark_on_order(job: Record, reader: RowReader) -> None:
    ids = [operation["id"] for operation in job.get("operations", ())]
    is_numbered = all(each.isdecimal() and len(each) < 10 for each in ids)
    if is_numbered and not job.get("any_order") and ids != sorted(ids, key=int):
        reader.source.warn(str(job.cell_position), "operations run in the order of their rows, not of their numbers")

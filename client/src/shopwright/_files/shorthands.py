"""Spells out what a sheet says briefly: alternatives as repeated rows, needs in a cell, machines only named."""

from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from typing import Any

from shopwright import v1
from shopwright._files.headings import CellPosition
from shopwright._files.records import Record, RowReader, split_id_and_amount
from shopwright._schema import columns_of
from shopwright._text import MOST_QUOTED

ROWS = "rows"
"""Under this key an operation keeps the machine, duration and cost of each of its rows, until all are read."""
_MOST_STEP_DIGITS = 9
"""An operation's id with more digits than this is taken for a code, and not for its number in the route."""

RELEASED_IN_PAUSES = "(released in pauses)"
"""A need in a cell may end in this remark."""

_LISTS_IN_CELLS = {"needs": v1.Need.DESCRIPTOR, "alternatives": v1.ShopAlternative.DESCRIPTOR}


def expand(kind: str, problem: Record, reader: RowReader, defaults: list[str]) -> None:
    """Replaces the shorthands by fields. `defaults` names the machines' fields that take an unnamed table."""
    if kind not in ("shop", "make_and_pack"):
        return
    for holder in (*_operations(problem), *problem.get("setup_tables", ())):
        for name in _LISTS_IN_CELLS:
            if name in holder:
                cell_position = holder.field_positions.get(name)
                holder[name] = [_item_from_cell(name, item, cell_position, reader) for item in holder[name]]

    for machine in problem.get("machines", ()):
        if "stage" in machine:
            stage = machine.pop("stage")
            _join_stage(problem, stage, machine["id"], machine.cell_position)

    for job in problem.get("jobs", ()):
        _warn_of_row_order(job, reader)
        for operation in job.get("operations", ()):
            _merge_rows(problem, operation, reader)

    if kind == "shop":
        added_resources = imply_machines_and_resources(problem)
        for name in added_resources:
            warning = f"no sheet lists the resources, so there is one {name[:MOST_QUOTED]!r}"
            reader.source.warn(reader.source.name, warning)

    for machine in problem.get("machines", ()):
        for name in defaults:
            only_table = problem[f"{name}s"][0]
            machine.setdefault(name, only_table["id"])


def imply_machines_and_resources(shop: MutableMapping[str, Any]) -> list[str]:
    """Where a shop lists none, it has those that it names. Returns the resources that were added."""
    operations = list(_operations(shop))
    if not shop.get("machines"):
        machine_holders = []
        for operation in operations:
            machine_holders.append(operation)
            machine_holders.extend(operation.get("alternatives", ()))
        shop["machines"] = _records_named_by(machine_holders, "machine", shop.get("stages", ()))

    if shop.get("resources"):
        return []
    need_holders = [*operations, *shop.get("setup_tables", ())]
    needs = [need for holder in need_holders for need in holder.get("needs", ())]
    shop["resources"] = _records_named_by(needs, "resource", ())
    return [resource["id"] for resource in shop["resources"]]


def _operations(shop: Mapping[str, Any]) -> Iterator[Any]:
    return (operation for job in shop.get("jobs", ()) for operation in job.get("operations", ()))


def _records_named_by(
    holders: Iterable[Mapping[str, Any]], field: str, stages: Iterable[Mapping[str, Any]]
) -> list[Record]:
    """Makes a record for each machine of the stages and each id in the holders' `field`, where it is first named."""
    uses = [(name, stage) for stage in stages for name in stage.get("machines", ())]
    uses += [(holder[field], holder) for holder in holders if holder.get(field) not in (None, "")]

    records: dict[str, Record] = {}
    for name, holder in uses:
        if str(name) in records:
            continue
        record = Record()
        record["id"] = str(name)
        if isinstance(holder, Record):  # A builder's plain data has no cells.
            record.cell_position = holder.field_positions.get(field, holder.cell_position)
        records[str(name)] = record
    return list(records.values())


def _item_from_cell(
    list_name: str, item: str | Record, cell_position: CellPosition | None, reader: RowReader
) -> Record:
    """Reads a need such as "operator: 2", or an alternative such as "M1: 30", into its message's first two fields."""
    if isinstance(item, Record):  # It comes from a sheet of its own.
        return item
    id_column, amount_column, *_ = columns_of(_LISTS_IN_CELLS[list_name])
    record = Record(cell_position)
    if list_name == "needs" and item.casefold().endswith(RELEASED_IN_PAUSES):
        item = item[: -len(RELEASED_IN_PAUSES)].rstrip()
        record["released_in_pauses"] = True
    name, amount = split_id_and_amount(item)
    record[id_column.name] = name
    if amount is not None:
        try:
            record[amount_column.name] = reader.conventions.value(amount_column, amount)
        except ValueError as failure:
            reader.fault(cell_position, str(failure))
    return record


def _join_stage(problem: Record, name: str, machine: str, cell_position: CellPosition | None) -> None:
    """Adds a machine to the stage of that name, which is made if it is new."""
    stages = problem.setdefault("stages", [])
    stage = next((known for known in stages if known["id"] == name), None)
    if stage is None:
        stage = Record(cell_position)
        stage["id"] = name
        stages.append(stage)
    machines = stage.setdefault("machines", [])
    if machine not in machines:
        machines.append(machine)


def _merge_rows(problem: Record, operation: Record, reader: RowReader) -> None:
    """Gives an operation the machine and duration of its only row, or an alternative for each of its rows."""
    rows: list[Record] = operation.pop(ROWS)
    if "stage" in operation and all("machine" in row for row in rows):  # The stage only says where the machines are.
        stage = operation.pop("stage")
        for row in rows:
            _join_stage(problem, stage, row["machine"], row.cell_position)

    first = rows[0]
    if len(rows) > 1 or ("cost" in first and "machine" in first):  # Only an alternative can hold a cost.
        operation["alternatives"] = rows + operation.get("alternatives", [])
        return
    cost = first.take("cost").get("cost")
    if cost:
        reader.fault(first.cell_position, "a cost is for choosing a machine; name the machine in this row")
    operation.absorb(first, reader.faults)


def _warn_of_row_order(job: Record, reader: RowReader) -> None:
    ids = [operation["id"] for operation in job.get("operations", ())]
    is_numbered = all(name.isdecimal() and len(name) <= _MOST_STEP_DIGITS for name in ids)
    if is_numbered and not job.get("any_order") and ids != sorted(ids, key=int):
        reader.source.warn(str(job.cell_position), "operations run in the order of their rows, not of their numbers")

"""The headings of each sheet of a request's workbook, derived from the protos."""

from functools import cache

from shopwright import v1
from shopwright._files.headings import Destination, Vocabulary, named_destinations
from shopwright._schema import PROBLEMS, Column, Kind, Shape, Table, columns_of, tables_of

OBJECTIVES = tables_of(v1.SolveRequest.DESCRIPTOR)["objectives"]
REQUEST = Table("settings", "settings", v1.SolveRequest.DESCRIPTOR, None)
"""In a destination, this table stands for the request itself, and None stands for its problem."""

_ALIASES = {
    "job": ("order", "work_order", "production_order", "order_id", "order_no", "order_number"),
    "operation": ("op", "step", "task"),
    "machine": ("machine_id", "machine_name", "work_center", "work_centre", "workstation", "resource"),
    "duration": ("processing_time", "process_time", "run_time", "time"),
    "due": ("due_date", "due_time", "due_period"),
    "release": ("release_date", "release_time", "earliest_start"),
    "quantity": ("qty",),
    "from_family": ("from",),
    "to_family": ("to",),
    "from_item": ("from",),
    "to_item": ("to",),
    "start": ("from", "start_time"),
    "end": ("to", "until", "end_time", "finish"),
    "days": ("day", "weekdays"),
    "metric": ("objective",),
    "origin_at": ("origin_at", "origin"),
    "time_unit": ("unit",),
    "time_zone": ("zone",),
}
# A column that is no field of the protos borrows the descriptor of a text field.
_TEXT = v1.ShopJob.DESCRIPTOR.fields_by_name["id"]
PROBLEM = Column(("problem",), _TEXT, Kind.TEXT, Shape.ONE)
_NEEDS = Column(("needs",), _TEXT, Kind.TEXT, Shape.LIST)
_STAGE = Column(("stage",), _TEXT, Kind.TEXT, Shape.ONE)
# Each of these columns saves the user a sheet. The module `shorthands` turns them into fields.
SHORTHANDS = {
    "ShopOperation": (
        Column(("cost",), v1.ShopAlternative.DESCRIPTOR.fields_by_name["cost"], Kind.NUMBER, Shape.ONE),
        _NEEDS,
        Column(("alternatives",), _TEXT, Kind.TEXT, Shape.LIST),
    ),
    "SetupTable": (_NEEDS,),
    "ShopMachine": (_STAGE,),
    "MakeAndPackMachine": (_STAGE,),
}


def sheet_tables(kind: str) -> list[Table]:
    return [*tables_of(PROBLEMS[kind]).values(), OBJECTIVES]


def heading_of(table: Table, column: Column) -> str:
    return table.noun if column.name == "id" else column.name


def setting_name(column: Column) -> str:
    return "start" if column.name == "origin_at" else column.path[-1]


def destinations_with_aliases(table: Table | None, column: Column, name: str, *others: str) -> dict[str, Destination]:
    return named_destinations(table, column, name, *others, *_ALIASES.get(name, ()))


@cache
def table_vocabulary(table: Table) -> Vocabulary:
    """A table has its own columns and those of the tables above it: an operation's row may give its job's due date."""
    destinations: dict[str, Destination] = {}
    for level in (table, *reversed(table.ancestors)):
        shorthands = SHORTHANDS.get(level.descriptor.name, ())
        for column in (*level.columns, *shorthands):
            aliases = [f"{level.noun}_{column.name}"]
            if column.name == "id":
                aliases += [f"{level.noun}_{word}" for word in ("no", "number", "name")]
                if level is table:
                    aliases += ["id", "name"]
            headings = destinations_with_aliases(level, column, heading_of(level, column), *aliases)
            for name, destination in headings.items():
                destinations.setdefault(name, destination)  # The innermost table has the first claim on a heading.
    return Vocabulary(destinations)


@cache
def settings_vocabulary(kind: str) -> Vocabulary:
    destinations = named_destinations(REQUEST, PROBLEM, "problem")
    for table, descriptor in ((None, PROBLEMS[kind]), (REQUEST, REQUEST.descriptor)):
        for column in columns_of(descriptor):
            aliases = _ALIASES.get(column.name, ())
            destinations |= named_destinations(table, column, setting_name(column), *aliases)
    return Vocabulary(destinations)

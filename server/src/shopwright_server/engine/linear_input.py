"""Validates the numbers and sizes that go into a linear program."""

from shopwright_server.engine.linear import SMALLEST_NUMBER
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted, shown


def read_amount(
    field: str, value: float, of: str, faults: Faults, *, key: str | None = None, signed: bool = False
) -> float:
    """`value`, or a stand-in after reporting it. `key` is its place in the map `field`."""
    size = abs(value) if signed else value
    if value == 0 or SMALLEST_NUMBER <= size <= LARGEST_NUMBER:
        return value
    if key is not None:
        of = f"{of}, for {quoted(key)}"
    if abs(value) < SMALLEST_NUMBER and (signed or value > 0):
        message = f"{field.rpartition('.')[2]} is {shown(value)}; give 0, or at least {shown(SMALLEST_NUMBER)}"
        faults.error(field, message, of)
    elif signed:
        faults.signed(field, value, of)
    else:
        faults.number(field, value, of)
    if key is not None:
        faults.errors[-1].field += f"[{quoted(key)}]"
    return 1.0


def read_required_amount(field: str, value: float, given: bool, of: str, faults: Faults) -> float:
    if not given:
        faults.error(field, f"{field.rpartition('.')[2]} is missing; give a number of at least 0", of)
    return read_amount(field, value, of, faults)


def refuse_too_many(field: str, kind: str, count: int, most: int, faults: Faults) -> None:
    """Refuses at once, so that an oversized request is not read."""
    if count > most:
        faults.error(field, f"there are {count:,} {kind}; give at most {most:,}, or split the problem")
        faults.raise_errors()

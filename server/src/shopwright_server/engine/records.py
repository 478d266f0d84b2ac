"""Arrays of records, in which kernels keep several fields for each item."""

from typing import Any

import numpy as np

Records = Any
"""An array of records. A kernel reads a field as `array[index].name`, and Python as `array["name"]`."""


def record_type(ints: str, floats: str = "", flags: str = "") -> np.dtype[Any]:
    """Each argument lists the names of the fields of its kind, with spaces between them."""
    groups = ((ints, np.int64), (floats, np.float64), (flags, np.bool_))
    return np.dtype([(name, kind) for names, kind in groups for name in names.split()], align=True)


def new_records(shape: int | tuple[int, ...], fields: str) -> Records:
    """Makes an array of records whose fields are all whole numbers, and 0."""
    return np.zeros(shape, dtype=record_type(fields))

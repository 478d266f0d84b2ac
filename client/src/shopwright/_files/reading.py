"""The public functions that read files."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from typing import Unpack

from shopwright import v1
from shopwright._files.decoding import Source, open_source
from shopwright._files.loading import load_request, load_solution
from shopwright._requests import SolveChoices


class FileWarning(UserWarning):
    """Something in a file was left out or may have been meant otherwise, such as an unknown column."""


def read_request(
    path: str | os.PathLike[str],
    *,
    format: str | None = None,
    start: date | str | None = None,
    time_unit: str | None = None,
    time_zone: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    **choices: Unpack[SolveChoices],
) -> v1.SolveRequest:
    """Reads a workbook, a flat table, JSON, YAML or a research format; "-" is standard input.

    The keywords are those flags of `shopwright solve`. Raises `InvalidRequestError` with every fault of the file.
    """
    clock = {"start": start, "time_unit": time_unit, "time_zone": time_zone}
    with _passing_on_warnings(open_source(path, encoding, date_order, decimal)) as source:
        request, _ = load_request(source, format, {**clock, **choices})
    return request


def read_solution(
    path: str | os.PathLike[str],
    request: v1.SolveRequest | None = None,
    *,
    plan_number: int = 1,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> v1.Solution:
    """Reads a saved or edited plan. One in a workbook or CSV file needs its `request`, for the time zone and ids."""
    with _passing_on_warnings(open_source(path, encoding, date_order, decimal)) as source:
        solution, _ = load_solution(source, request, plan_number)
    return solution


@contextmanager
def _passing_on_warnings(source: Source) -> Iterator[Source]:
    try:
        yield source
    finally:  # A column that was not read often explains an error.
        for warning in source.warnings:
            # The fourth frame is the user's, after this one, that of `contextlib` and the public function.
            warnings.warn(str(warning), FileWarning, stacklevel=4)

"""Writes a response to standard output or to files."""

from collections.abc import Sequence
from pathlib import Path

from shopwright import v1
from shopwright._files.decoding import refuse
from shopwright._files.saving import as_json, check_target, save_result
from shopwright.errors import ShopwrightError

__all__ = ["as_json", "check_outputs", "write_outputs"]


def check_outputs(paths: Sequence[Path], spared: str = "-") -> None:
    """Before the solve, so that a typing error costs neither its result nor the request's own file, `spared`."""
    for path in paths:
        check_target(path)
        if path.exists() and Path(spared).exists() and path.samefile(spared):
            raise refuse(str(path), "the plan would replace the request; give --output another name")


def write_outputs(paths: Sequence[Path], request: v1.SolveRequest, response: v1.SolveResponse) -> None:
    """One file that cannot be written does not cost the others."""
    failures = []
    for path in paths:
        try:
            save_result(path, request, response)
        except ShopwrightError as failure:
            failures.append(str(failure))
    if failures:
        raise ShopwrightError("; ".join(failures))

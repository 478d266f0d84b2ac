"""Writes a response to standard output or to files."""

from collections.abc import Sequence
from pathlib import Path

from shopwright import v1
from shopwright._server_api.reading import refuse
from shopwright._server_api.writing import as_json, check_target, save_result
from shopwright.errors import Fault, ShopwrightError
from shopwright_server.cli.terminal import print_warnings

__all__ = ["as_json", "check_outputs", "write_outputs"]


def check_outputs(paths: Sequence[Path], spared: str = "-") -> None:
    """Call this before the solve, so that a typing error costs neither its result nor the request's file, `spared`."""
    for path in paths:
        check_target(path)
        if _is_same(path, spared):
            raise refuse(str(path), "the plan would replace the request; give --output another name")


def write_outputs(
    paths: Sequence[Path],
    request: v1.SolveRequest,
    response: v1.SolveResponse,
    previous: str | None = None,
    located: v1.SolveResponse | None = None,
) -> None:
    """One file that cannot be written does not cost the others, and only a plan replaces the `previous` one.

    `located` is the response with cells in place of field paths. All files but JSON, which programs read, get that.
    """
    failures = []
    for path in paths:
        if previous and not response.solutions and _is_same(path, previous):
            print_warnings([Fault(str(path), "it is left as it was, since there is no new plan")])
            continue
        try:
            is_json = path.suffix.lower() == ".json"
            save_result(path, request, response if is_json or located is None else located)
        except ShopwrightError as failure:
            failures.append(str(failure))
    if failures:
        raise ShopwrightError("; ".join(failures))


def _is_same(path: Path, other: str) -> bool:
    return path.exists() and Path(other).exists() and path.samefile(other)

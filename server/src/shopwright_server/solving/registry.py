"""The kinds of problem, by their field in `SolveRequest`. Each is imported when it is first needed."""

import pkgutil
from typing import Any, cast

from shopwright_server import problems
from shopwright_server.engine.problem import Problem

PROBLEMS = sorted(package.name for package in pkgutil.iter_modules(problems.__path__) if package.ispkg)
"""The package `problems.lot_sizing` serves the field `lot_sizing`, with `LotSizingProblem` in its `problem.py`."""


def problem_class(kind: str) -> type[Problem[Any]]:
    name = f"{problems.__name__}.{kind}.problem:{kind.title().replace('_', '')}Problem"
    return cast(type[Problem[Any]], pkgutil.resolve_name(name))

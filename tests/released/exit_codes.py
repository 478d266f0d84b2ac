"""Runs sample command lines and describes their exit codes, as a snapshot.

The samples also cover the choices that a command checks by itself, which Typer does not know.
"""

import os
import shlex
import shutil
from contextlib import chdir
from unittest import mock

from tests.released.invoking import invoke, output_of
from tests.support import CASES

EXAMPLES = [
    *("flexible-shop", "flow-shop", "job-shop", "lot-sizing", "make-and-pack", "master-schedule"),
    *("material-flow", "open-shop", "orders", "product-mix", "trade-offs", "workshop"),
]
CHOICES = {
    "validate product-mix.json --method": ["lexicographic", "weighted", "compromise", "pareto"],
    "validate product-mix.json --scaling": ["none", "range", "coefficient-norm"],
    "validate shop.json --time-unit": ["seconds", "minutes", "hours", "days"],
    "validate shop.json --date-order": ["dmy", "mdy"],
    "validate shop.json --decimal": ["point", "comma"],
    "validate shop.json --format": ["json", "yaml"],
}
# Later lines use the files and runs that earlier ones make.
COMMAND_LINES = [
    "--version",
    "no-such-command",
    "solve shop.json --no-such-flag",
    "solve missing.json",
    "solve shop.json -o plan.json -o plan.csv -o plan.xlsx -o plan.html -o plan.svg",
    "solve infeasible.json",
    "solve hard.json --objective makespan,limit=39 --time-limit 0.000001",
    "validate shop.json",
    "validate invalid.json",
    "validate shop.json --objective makespan=2 --objective total_completion_time=1",
    "validate shop.json --objective makespan,limit=480,tolerance=5% --objective total_completion_time",
    "validate shop.json --start now --now now --time-unit minutes",
    "evaluate shop.json plan.json",
    "evaluate shop.json empty-plan.json",
    "template new.xlsx",
    "template new.xlsx shop",
    "template new.xlsx shop --force",
    "runs submit shop.json --id feasible",
    "runs watch feasible",
    "runs submit infeasible.json --id infeasible",
    "runs watch infeasible",
    "runs get infeasible",
    "runs stop feasible",
    "runs list",
    "runs delete feasible",
    "runs get feasible",
    *(f"example {name}" for name in EXAMPLES),
    *(f"{start} {choice}" for start, choices in CHOICES.items() for choice in choices),
]


def describe_exit_codes(server, folder):
    entries = {}
    with chdir(folder), mock.patch.dict(os.environ, SHOPWRIGHT_SERVER=server.address):
        _write_inputs(folder)
        for line in COMMAND_LINES:
            entries[f"shopwright {line}"] = {"exit code": invoke(*shlex.split(line)).code}
    return entries


def _write_inputs(folder):
    shutil.copy(CASES / "ft06.json", folder / "shop.json")
    shutil.copy(CASES / "mk01.json", folder / "hard.json")
    shutil.copy(CASES / "rules" / "deadlines-clash.json", folder / "infeasible.json")
    (folder / "product-mix.json").write_text(output_of("example", "product-mix"))
    (folder / "invalid.json").write_text('{"shop": {"jobs": [{"id": "A", "operations": [{"id": "cut"}]}]}}')
    (folder / "empty-plan.json").write_text('{"shop": {}}')

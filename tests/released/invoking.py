"""Runs the `shopwright` command in this process, which saves the start of an interpreter for each call."""

import io
import os
import sys
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from unittest import mock

from shopwright_server.cli.main import main


@dataclass(frozen=True)
class Outcome:
    """An outcome is the exit code of a command and what it printed."""

    code: int
    out: str
    err: str


def invoke(*arguments):
    out, err = io.StringIO(), io.StringIO()
    code = 0
    with (
        mock.patch.object(sys, "argv", ["shopwright", *map(str, arguments)]),
        mock.patch.dict(os.environ),  # The command sets variables, which must not reach other tests.
        redirect_stdout(out),
        redirect_stderr(err),
    ):
        try:
            main()
        except SystemExit as ending:
            code = ending.code or 0
    return Outcome(code, out.getvalue(), err.getvalue())


def output_of(*arguments):
    """What a command that has to succeed prints."""
    outcome = invoke(*arguments)
    assert outcome.code == 0, f"{arguments} exited with {outcome.code}: {outcome.out}{outcome.err}"
    return outcome.out

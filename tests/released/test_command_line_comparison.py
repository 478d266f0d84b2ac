"""The comparison of commands and their variables finds each kind of break, and lets additions pass."""

import pytest

from tests.released.command_line import describe_commands
from tests.released.settings import describe_flag_variables
from tests.released.snapshot import snapshot_breaks

APPLICATION = """
from typing import Annotated, Literal
from typer import Argument, Option, Typer

app = Typer(add_completion=False)

@app.command()
def stop(): pass

@app.command()
def solve(
    file: Annotated[str, Argument(metavar="FILE")],
    plan: Annotated[str, Argument(metavar="PLAN")],
    *,
    outputs: Annotated[list[str] | None, Option("--output", "-o")] = None,
    cores: Annotated[int, Option(envvar="SHOPWRIGHT_CORES", min=1)] = 2,
    gap: float = 0,
    level: Literal["info", "error"] = "info",
    quiet: Annotated[bool, Option("--quiet")] = False,
): pass
"""


def describe(source):
    names = {}
    exec(source, names)
    return describe_commands(names["app"]) | describe_flag_variables(names["app"])


def breaks_after(old, new):
    assert old in APPLICATION
    return snapshot_breaks(describe(APPLICATION), describe(APPLICATION.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("def stop", "def halt", "shopwright stop: it was removed or renamed"),
        ("gap: float = 0,", "", "shopwright solve --gap: it was removed or renamed"),
        (', "-o"', "", "shopwright solve -o: it was removed or renamed"),
        ("    plan:", "    first: str,\n    plan:", "its positional parameters changed"),
        ("*,", "*, owner: Annotated[str, Option()],", "'--owner' is now required"),
        ("] = 2", "]", "'--cores' is now required"),
        ("] = 2", "] = 4", "shopwright solve --cores: its default changed from 2 to 4"),
        ("min=1", "min=1, max=8", "its range narrowed"),
        ("gap: float", "gap: int", "`takes fractions` was True and is gone"),
        (', "error"', "", "'error' is no longer among its choices"),
        ("list[str] | None", "str | None", "`repeatable` was True and is gone"),
        ("Annotated[bool", "Annotated[int", "its value count changed from 0 to 1"),
        ("SHOPWRIGHT_CORES", "SHOPWRIGHT_CPUS", "SHOPWRIGHT_CORES in shopwright solve: it was removed or renamed"),
    ],
)
def test_a_break_is_found(old, new, message):
    assert message in "\n".join(breaks_after(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("def stop(): pass", "def stop(): pass\n@app.command()\ndef pause(): pass"),
        ("*,", "*, owner: str = '',"),
        ("*,", "extra: Annotated[str, Argument()] = '', *,"),
        ('"--output"', '"--save", "--output"'),
        ('"error"', '"error", "debug"'),
        ("min=1", "min=0"),
        ("outputs:", "targets:"),
        ('"SHOPWRIGHT_CORES"', '["SHOPWRIGHT_CPUS", "SHOPWRIGHT_CORES"]'),
    ],
)
def test_an_addition_passes(old, new):
    assert breaks_after(old, new) == []

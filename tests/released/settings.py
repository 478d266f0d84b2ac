"""Describes the SHOPWRIGHT_* environment variables, as a snapshot.

Typer knows the variables that belong to flags. The others are found by tracing real processes, because a search of
the source would miss names that are put together, and would count names that are only mentioned.
"""

import os
import subprocess
import sys
from pathlib import Path

from tests.released.command_line import commands_of, default_of

PREFIX = "SHOPWRIGHT_"
TRACING = Path(__file__).resolve().parent / "tracing"
# A client connects only for a call, so these scripts reach no server.
CLIENT_SCRIPT = """
import asyncio, shopwright

async def main():
    print(shopwright.{name}().address)

asyncio.run(main())
"""


def tracing_variables(log):
    """What a process needs in its environment so that it and its children log their lookups."""
    search_path = [str(TRACING), *filter(None, [os.environ.get("PYTHONPATH")])]
    return {"PYTHONPATH": os.pathsep.join(search_path), "VARIABLE_LOOKUP_LOG": str(log)}


def variables_looked_up(log):
    return {name for name in log.read_text().splitlines() if name.startswith(PREFIX)}


def describe_settings(app, server_log, folder):
    """`server_log` holds the lookups of a server that has solved."""
    of_flags = describe_flag_variables(app)
    entries = dict(of_flags)
    for name in variables_looked_up(server_log):
        if f"{name} in shopwright serve" not in of_flags:
            entries[f"{name} in the solver"] = {}
    for client in ("Client", "AsyncClient"):
        entries |= _describe_client_variables(client, folder / f"{client}.lookups")
    return entries


def describe_flag_variables(app):
    entries = {}
    for path, command in commands_of(app):
        for parameter in command.params:
            names = [parameter.envvar] if isinstance(parameter.envvar, str) else parameter.envvar or []
            for name in names:
                entries[f"{name} in {path}"] = {"flags": sorted(parameter.opts), "default": default_of(parameter)}
    return entries


def _describe_client_variables(client, log):
    environment = {name: value for name, value in os.environ.items() if not name.startswith(PREFIX)}
    environment |= tracing_variables(log)
    command = [sys.executable, "-c", CLIENT_SCRIPT.format(name=client)]
    address = subprocess.check_output(command, env=environment, text=True, timeout=120).strip()
    entries = {f"{name} in shopwright.{client}": {} for name in variables_looked_up(log)}
    address_entry = f"SHOPWRIGHT_SERVER in shopwright.{client}"
    if address_entry in entries:
        entries[address_entry]["default"] = address
    return entries

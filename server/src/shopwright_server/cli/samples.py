"""The commands that give something to start from: `example` and `template`."""

from pathlib import Path
from typing import Annotated

import typer

from shopwright._server_api.text import suggestion
from shopwright.errors import Fault, InvalidRequestError
from shopwright_server.cli.terminal import plain, print_table, quoted

_EXAMPLES = Path(__file__).resolve().parents[1] / "examples"
_DEFAULT_TEMPLATES = {".xlsx": "workshop", ".csv": "orders"}


def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave out for the list.")] = None,
) -> None:
    """List the example requests, or print one."""
    import json

    if name is not None:
        print(_find(name).read_text(encoding="utf-8"), end="")
        return
    rows = [[stem, json.loads(path.read_bytes())["name"]] for stem, path in _examples().items()]
    print_table(["example", "what it shows"], rows)


def template(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A new .xlsx workbook, or a .csv table of operations.")],
    name: Annotated[
        str | None, typer.Argument(metavar="[EXAMPLE]", help="One of `shopwright example`. Default: a small shop.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
) -> None:
    """Write a filled spreadsheet that solves as it is."""
    import shlex

    from shopwright import read_request
    from shopwright._server_api.writing import check_target, request_csv, request_workbook, write_file

    check_target(file, tuple(_DEFAULT_TEMPLATES))
    if file.exists() and file.stat().st_size and not force:
        raise InvalidRequestError([Fault(str(file), "it exists already; give another name, or --force to replace it")])

    suffix = file.suffix.lower()
    if name is None or name == "shop":
        name = _DEFAULT_TEMPLATES[suffix]
    request = read_request(_find(name))
    if suffix == ".csv":
        write_file(file, request_csv(str(file), request))
    else:
        write_file(file, request_workbook(str(file), request))
    print(plain(f"Wrote {file}. Solve it with: shopwright solve {shlex.quote(str(file))}"))


def _examples() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_EXAMPLES.glob("*.json"))}


def _find(name: str) -> Path:
    if found := _examples().get(name.replace("_", "-")):
        return found
    raise InvalidRequestError([Fault("", f"unknown example {quoted(name)}; {suggestion(name, _examples())}")])

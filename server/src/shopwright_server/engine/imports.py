"""Finds the modules of this project that a module imports, directly or through others, without running them.

It runs at each start, and parsing the sources would take many times as long as these regular expressions do.
They may take words in a string for an import. That can only add a module to the result.
"""

import re
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path

_PACKAGES = ("shopwright", "shopwright_server")

_COMMENT = re.compile(r"#.*")
_TYPE_CHECKING_BLOCK = re.compile(r"\nif TYPE_CHECKING:.*(?:\n[ \t].*|\n(?=\n))*")
_IMPORT = re.compile(r"import[ \t]+([\w., \t]+)")
_FROM_IMPORT = re.compile(r"from[ \t]+([\w.]+)[ \t]+import[ \t]*(\([\w,\s]*|[\w, \t]*)")
_NAME = re.compile(r"[\w.]+")


def reachable_modules(module: str, file: Path) -> dict[str, Path]:
    """The files, by module name, of `module` and of all that it imports. `module` may lie outside the project."""
    found = {module: file}
    waiting = [module]
    while waiting:
        importer = waiting.pop()
        for name, imported_file in _direct_imports(importer, found[importer]).items():
            if name not in found:
                found[name] = imported_file
                waiting.append(name)
    return found


@cache
def _direct_imports(module: str, file: Path) -> dict[str, Path]:
    """Python runs a package's `__init__.py` before any module in it, so the module's own packages count too."""
    parent = module.rpartition(".")[0]
    package = module if file.name == "__init__.py" else parent
    names = _imported_names(file.read_text(encoding="utf-8"), package)
    while parent:
        names.add(parent)
        parent = parent.rpartition(".")[0]
    files = {}
    for name in names:
        imported_file = _file_of(name)
        if imported_file is not None:
            files[name] = imported_file
    return files


def _imported_names(source: str, package: str) -> set[str]:
    """Each absolute name that may be a module: in `from a import b`, only the files tell whether `a.b` is one."""
    code = _COMMENT.sub("", source)
    code = code.replace("\\\n", " ")
    # These imports never run. Following them would lead from the messages to the whole client.
    code = _TYPE_CHECKING_BLOCK.sub("", code)
    names: set[str] = set()
    for modules in _IMPORT.findall(code):
        names.update(_NAME.findall(modules))
    for origin, members in _FROM_IMPORT.findall(code):
        try:
            absolute = resolve_name(origin, package)
        except ImportError:  # Python would refuse this relative import, so it is only text.
            continue
        names.add(absolute)
        names.update(f"{absolute}.{member}" for member in _NAME.findall(members))
    return names


@cache
def _file_of(name: str) -> Path | None:
    """None if the name is not that of a module of this project."""
    top, *parts = name.split(".")
    if top not in _PACKAGES:
        return None
    path = _folder_of(top).joinpath(*parts)
    for file in (path / "__init__.py", path.with_suffix(".py")):
        if file.is_file():
            return file
    return None


@cache
def _folder_of(package: str) -> Path:
    spec = find_spec(package)
    assert spec and spec.origin
    return Path(spec.origin).parent

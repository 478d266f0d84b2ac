"""The comparison of Python packages finds each kind of break, and lets harmless changes pass."""

import importlib
import sys

import pytest

from tests.released.python_api import describe_package
from tests.released.snapshot import read_snapshot, snapshot_breaks, write_snapshot

PACKAGE = """
from sample._inner import Choices, Client, Failure, Pair, Point, connect
__all__ = ["Choices", "Client", "Failure", "Pair", "Point", "connect"]
"""
INNER = """
from dataclasses import dataclass
from typing import NamedTuple, Required, TypedDict, Unpack

class Choices(TypedDict, total=False):
    seed: int

class Failure(ValueError): pass

@dataclass
class Point:
    x: int
    y: int = 0

class Pair(NamedTuple):
    left: int
    right: int

class _Handle:
    def stop(self): pass

class _Base:
    def close(self): pass

class Client(_Base):
    def __init__(self): self.address = ""
    def __enter__(self): pass
    def __iter__(self): pass
    @property
    def ready(self): pass
    @classmethod
    def open(cls): pass
    def submit(self) -> "_Handle": pass
    def solve(self, request, plan, *, timeout: float = 5, **choices: Unpack[Choices]): pass

def connect(address=None): pass
"""


@pytest.fixture
def breaks_after(tmp_path, monkeypatch):
    """Gives the messages for the sample package with one piece of its text replaced."""

    def describe(folder, old="", new=""):
        package = folder / "sample"
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(PACKAGE.replace(old, new))
        (package / "_inner.py".replace(old, new)).write_text(INNER.replace(old, new))
        (package / "units.py".replace(old, new)).write_text("MINUTE = 60\n")
        monkeypatch.syspath_prepend(folder)
        importlib.invalidate_caches()
        try:
            return describe_package("sample")
        finally:
            for name in [name for name in sys.modules if name.partition(".")[0] == "sample"]:
                del sys.modules[name]

    def compare(old, new):
        assert old in f"{PACKAGE}{INNER}units.py"
        write_snapshot(tmp_path / "released.yaml", describe(tmp_path / "released"))
        current = describe(tmp_path / "current", old, new)
        return snapshot_breaks(read_snapshot(tmp_path / "released.yaml"), current)

    return compare


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("connect", "dial", "sample.connect: it was removed or renamed"),
        ("units", "_units", "sample.units.MINUTE: it was removed or renamed"),
        ("def close", "def shut", "sample.Client.close: it was removed or renamed"),
        ("def stop", "def halt", "sample.Client.submit.<result 1>.stop: it was removed or renamed"),
        ("__enter__", "_enter", "sample.Client.__enter__: it was removed or renamed"),
        ("__iter__", "_iter", "sample.Client.__iter__: it was removed or renamed"),
        ("request, plan,", "plan, request,", "positional parameters changed"),
        ("request, plan, *,", "request, *, plan,", "positional parameters changed"),
        ("request, plan, *,", "request, plan, /, *,", "'plan' is no longer among its keywords"),
        ("timeout", "deadline", "'timeout' is no longer among its keywords"),
        ("float = 5", "float", "'timeout' is now required"),
        ("float = 5", "float = 6", "in its defaults, 'timeout' changed from 5 to 6"),
        ("*, timeout", "*, owner, timeout", "'owner' is now required"),
        ("def solve", "async def solve", "its kind changed from 'function' to 'async function'"),
        ("seed: int", "random_seed: int", "sample.Client.solve: 'seed' is no longer among its keywords"),
        ("seed: int", "seed: Required[int]", "sample.Choices: 'seed' is now required"),
        ("(ValueError)", "(Exception)", "'ValueError' is no longer among its bases"),
        ("self.address", "self._address", "'address' is no longer among its attributes"),
        ("@property", "", "'ready' is no longer among its attributes"),
        ("@classmethod", "", "`callable on the class` was True and is gone"),
        ("x: int", "across: int", "'x' is no longer among its attributes"),
        ("@dataclass", "@dataclass(frozen=True)", "`writable` was ['x', 'y'] and is gone"),
        ("left: int", "first: int", "'left' is no longer among its attributes"),
        ("left: int", "kind: int\n    left: int", "sample.Pair(): its positional parameters changed"),
    ],
)
def test_a_break_is_found(old, new, message, breaks_after):
    assert message in "\n".join(breaks_after(old, new))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("_inner", "_moved"),
        ("_Base", "_Mixin"),
        ("_Handle", "_Run"),
        ("float = 5", "'float | None' = 5.0"),
        ("*, timeout", "*, owner=None, timeout"),
        ("*, timeout", "timeout"),
        ("address=None", "address=None, port=0"),
        ("request, plan,", "request, plan=None,"),
        ("**choices: Unpack[Choices]", "seed=None"),
        ("seed: int", "seed: int\n    workers: int"),
        ("y: int = 0", "y: int = 0\n    z: int = 0"),
        ("(ValueError)", "(ValueError, LookupError)"),
        ("def close(self): pass", "def close(self): pass\n    def flush(self): pass"),
    ],
)
def test_a_harmless_change_passes(old, new, breaks_after):
    assert breaks_after(old, new) == []

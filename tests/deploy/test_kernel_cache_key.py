"""A cached kernel is compiled again exactly when something that it may depend on has changed."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import shopwright
import shopwright_server

MODULES = {
    "shopwright_server/sample_kernel.py": """
from shopwright_server.engine.kernels import kernel
from shopwright_server.sample_relay import FACTOR

@kernel
def scaled(number):
    return FACTOR * number
""",
    "shopwright_server/sample_relay.py": "from shopwright.sample_constants import FACTOR\n",
    "shopwright/sample_constants.py": "FACTOR = 2\n",
    "shopwright_server/sample_unrelated.py": "FACTOR = 2\n",
}
PROGRAM = """
from shopwright_server.sample_kernel import scaled
print(scaled(10), "cached" if scaled.stats.cache_hits else "compiled")
"""


def run_kernel(install, preamble=""):
    variables = {
        "PYTHONPATH": str(install),
        "SHOPWRIGHT_CACHE_DIR": str(install.parent / "kernels"),
        # Python's own cache would miss an edit of the same length within the same second.
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    command = [sys.executable, "-c", preamble + PROGRAM]
    return subprocess.check_output(command, env=os.environ | variables, text=True, timeout=120).strip()


@pytest.fixture
def install(tmp_path):
    """A copy of the project with one more kernel, which is in the cache."""
    folder = tmp_path / "install"
    for package in (shopwright, shopwright_server):
        source = Path(package.__file__).parent
        shutil.copytree(source, folder / source.name, ignore=shutil.ignore_patterns("__pycache__"))
    for name, code in MODULES.items():
        (folder / name).write_text(code)
    assert run_kernel(folder) == "20 compiled"
    return folder


def test_a_constant_two_imports_away_reaches_the_next_process(install):
    (install / "shopwright/sample_constants.py").write_text("FACTOR = 3\n")
    assert run_kernel(install) == "30 compiled"


def test_the_cache_outlives_an_unrelated_edit_and_a_move_of_the_install(install):
    (install / "shopwright_server/sample_unrelated.py").write_text("FACTOR = 3\n")
    moved = install.rename(install.with_name("moved"))
    assert run_kernel(moved) == "20 cached"


def test_another_version_of_python_or_of_a_compiler_library_misses_the_cache(install):
    for version in ("sys.version", "numba.__version__", "numpy.__version__", "llvmlite.__version__"):
        preamble = f"import sys, numba, numpy, llvmlite; {version} += '1'"
        assert run_kernel(install, preamble) == "20 compiled", version

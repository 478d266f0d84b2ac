"""The import walk behind the kernel cache's key finds the same modules as Python does."""

import json
import os
import shutil
import subprocess
import sys

import pytest

import shopwright_server
from shopwright_server.engine import imports

# Each statement stands in `pkg/inner/start.py`. The `pkg` package is inside `shopwright_server`.
STATEMENTS = [
    "from shopwright_server.pkg.first import VALUE",
    "from shopwright_server.pkg import first, second as renamed",
    "import shopwright_server.pkg.first",
    "import os, shopwright_server.pkg.first as renamed, shopwright_server.pkg.second",
    "from . import sibling",
    "from .sibling import *",
    "from .. import first",
    "from ..other.leaf import VALUE",
    "from ..other import VALUE",
    "from ..namespace import leaf",
    "from shopwright_server.pkg import (  # a comment (with brackets)\n    first,\n\n    second as renamed,\n)",
    "from shopwright_server.pkg import first, \\\n    second",
    "def load():\n    from .. import first\nload()",
    "import os; from .. import first",
    "from typing import TYPE_CHECKING\nif TYPE_CHECKING:\n    import os\n\n    from .. import first\n"
    "else:\n    from .. import second",
    "# from .. import first\n'from ...... import text'",
]
FILES = {
    "__init__.py": "",
    "first.py": "VALUE = 1",
    "second.py": "from .inner import start",
    "inner/__init__.py": "from . import always",
    "inner/always.py": "",
    "inner/sibling.py": "",
    "other/__init__.py": "from .source import VALUE",
    "other/source.py": "VALUE = 1",
    "other/leaf.py": "VALUE = 1",
    "namespace/leaf.py": "",
}
PROGRAM = """
import json, pathlib, sys
import shopwright_server.pkg.inner.start as start
import walk

found = walk.reachable_modules(start.__name__, pathlib.Path(start.__file__))
loaded = [name for name, module in sys.modules.items() if name.startswith("shopwright") and module.__file__]
print(json.dumps([sorted(found), sorted(loaded)]))
"""


@pytest.mark.parametrize("statement", STATEMENTS)
def test_the_walk_finds_what_python_loads(statement, tmp_path):
    root = tmp_path / shopwright_server.__name__
    files = FILES | {"inner/start.py": statement}
    for name, code in files.items():
        file = root / "pkg" / name
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(f"{code}\n")
    (root / "__init__.py").touch()
    shutil.copy(imports.__file__, tmp_path / "walk.py")

    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    printed = subprocess.check_output([sys.executable, "-c", PROGRAM], env=variables, timeout=60)
    found, loaded = json.loads(printed)
    assert found == loaded

"""The trace of environment variables counts those that a process asks for, and no others."""

import os
import subprocess
import sys

from tests.released.settings import tracing_variables, variables_looked_up

SCRIPT = """
import os
os.getenv("SHOPWRIGHT_" + "unset".upper())
os.environ["SHOPWRIGHT_WRITTEN"] = "1"
dict(os.environ), list(os.environ.items())
"""


def test_a_lookup_counts_and_a_write_or_a_copy_does_not(tmp_path):
    log = tmp_path / "lookups"
    subprocess.run([sys.executable, "-c", SCRIPT], env=os.environ | tracing_variables(log), check=True)
    assert variables_looked_up(log) == {"SHOPWRIGHT_UNSET"}

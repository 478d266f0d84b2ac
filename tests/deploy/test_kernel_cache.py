"""The image's kernels load from a read-only folder, on another CPU than the builder's."""

import os
import re
import subprocess
import sys

from tests.support import ROOT

PROGRAM = """
import errno, os, sys

if sys.argv[1] == "node":
    import llvmlite.binding

    llvmlite.binding.get_host_cpu_name = lambda: "another"
    llvmlite.binding.get_host_cpu_features = lambda: llvmlite.binding.FeatureMap()

    def refuse_writes(event, arguments):  # file modes would not stop root
        writes = event == "os.mkdir" or event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if writes and str(arguments[0]).startswith(os.environ["SHOPWRIGHT_CACHE_DIR"]):
            raise OSError(errno.EROFS, "read-only")

    sys.addaudithook(refuse_writes)

from shopwright_server.engine.kernels import kernel

@kernel
def doubled(number):
    return 2 * number

assert doubled(21) == 42
print(len(doubled.stats.cache_hits))
if sys.argv[1] == "node":
    from shopwright_server.solving.warm_up import warm_up

    assert doubled(0.5) == 1  # not in the cache, and it cannot be added
    warm_up(["material_flow"], lambda: None)
"""


def test_kernels_from_the_builder_are_used_on_a_read_only_node(tmp_path):
    (cpu,) = re.findall(r"NUMBA_CPU_NAME=(\S+)", (ROOT / "deploy" / "Dockerfile").read_text())
    (tmp_path / "program.py").write_text(PROGRAM)
    variables = os.environ | {"NUMBA_CPU_NAME": cpu, "SHOPWRIGHT_CACHE_DIR": str(tmp_path / "kernels")}

    def cache_hits(where):
        return int(subprocess.check_output([sys.executable, tmp_path / "program.py", where], env=variables))

    assert cache_hits("builder") == 0
    built = sorted(tmp_path.rglob("*"))
    assert cache_hits("node") == 1
    assert sorted(tmp_path.rglob("*")) == built

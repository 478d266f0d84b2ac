"""The client's own wheel works with nothing but the dependencies that it declares."""

import subprocess
import sys
import zipfile
from importlib import metadata

from packaging.requirements import Requirement

from tests.support import ROOT

PROGRAM = """
import importlib.util, sys
from datetime import timedelta
sys.path.insert(0, sys.argv[1])
import shopwright as sw

assert not any(map(importlib.util.find_spec, ["shopwright_server", "ortools", "numpy", "openpyxl"]))
shop = sw.Shop()
shop.add_job("A").add_operation("cut", machine="saw", duration=timedelta(hours=1))
result = sw.Client(sys.argv[2]).solve(shop)
result.save("plan.csv")
print(result, sw.read_solution("plan.csv", result.request).shop.operations[0].end)
for missing in (lambda: result.save("plan.xlsx"), sw.embedded):
    try:
        missing()
    except sw.ShopwrightError as failure:
        print(failure)
"""


def link_requirements(distribution, site):
    for requirement in map(Requirement, distribution.requires or ()):
        if not requirement.marker or requirement.marker.evaluate({"extra": ""}):
            needed = metadata.distribution(requirement.name)
            for top in {file.parts[0] for file in needed.files} - {"..", "__pycache__"}:
                if not (site / top).exists():
                    (site / top).symlink_to(needed.locate_file(top))
            link_requirements(needed, site)


def test_the_client_installs_and_works_without_the_solver(server, tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT / "client", check=True, capture_output=True)
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "shopwright" / "py.typed").exists()
    link_requirements(metadata.Distribution.at(next(site.glob("*.dist-info"))), site)
    command = [sys.executable, "-I", "-S", "-c", PROGRAM, site, server.address]
    ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    for expected in ("Optimal", " 60.0\n", "pip install 'shopwright-client[files]'", "needs the full package"):
        assert expected in ran.stdout

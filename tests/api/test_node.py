import json
import shutil
import subprocess
from pathlib import Path

import pytest
from google.protobuf.json_format import MessageToDict

from tests.api.support import hard
from tests.support import ROOT, case


@pytest.mark.skipif(not (shutil.which("node") and shutil.which("npm")), reason="Node and npm are not installed")
def test_a_node_client_built_from_the_protos_solves_and_streams(server, tmp_path):
    def run(*command):
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300)
        assert done.returncode == 0, done.stderr
        return done.stdout

    shutil.copytree(Path(__file__).with_name("node"), tmp_path, dirs_exist_ok=True)
    run("npm", "install", "--prefer-offline", "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier")
    requests = {"easy": {"shop": MessageToDict(case("ft06").shop)}, "hard": {"shop": MessageToDict(hard().shop)}}
    (tmp_path / "requests.json").write_text(json.dumps(requests))

    seen = json.loads(run("node", "client.js", ROOT / "protos", server.address, "requests.json"))
    assert (seen["status"], seen["makespan"], seen["refusal"]) == ("SOLVE_STATUS_OPTIMAL", 55, "INVALID_ARGUMENT")
    assert set(seen["events"][:-1]) == {"progress", "solution"}
    assert seen["events"][-1] == "response"

"""What tests of all parts share: requests from plain data, a real server, and the command line."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from google.protobuf import json_format

from shopwright import read_request, v1
from shopwright_server.solving.solve import Control, solve
from shopwright_server.solving.warm_up import warm_up

ROOT = Path(__file__).resolve().parents[1]
CASES = ROOT / "tests" / "cases"
SHOPWRIGHT = [sys.executable, "-m", "shopwright_server"]
# A background job inherits "ignore" for Ctrl-C. A preexec_fn could undo that, but would fork beside gRPC's threads.
_HEED_CTRL_C = (
    "import signal; signal.signal(signal.SIGINT, signal.default_int_handler); import shopwright_server.__main__"
)
INTERRUPTIBLE = [sys.executable, "-c", _HEED_CTRL_C]


def request(**fields):
    """A request from protobuf JSON given as Python data. An objective may be just a metric's field name."""
    objectives = [{"metric": each} if isinstance(each, str) else dict(each) for each in fields.pop("objectives", [])]
    for each in objectives:
        each["metric"] = f"METRIC_{each['metric'].upper().removeprefix('METRIC_')}"
    return json_format.ParseDict({**fields, "objectives": objectives}, v1.SolveRequest())


def case(name, seconds=None):
    loaded = read_request(CASES / f"{name}.json")
    if seconds:
        loaded.options.time_limit.FromMilliseconds(int(seconds * 1000))
    return loaded


def solve_here(solve_request, workers=2):
    """Without a server: for property tests with many cases, and for a failure's own traceback."""
    _warm_up(solve_request.WhichOneof("problem"))
    return solve(solve_request, Control(workers=workers))


@cache
def _warm_up(kind):
    warm_up([kind], lambda: None)


def named_delays(planned):
    """The delays of a planned job or order by their cause and subject. They must come longest first, each once."""
    names = [v1.ShopDelayCause.Name(each.cause).removeprefix("SHOP_DELAY_CAUSE_") for each in planned.delays]
    found = {(name, each.subject): each.duration for name, each in zip(names, planned.delays, strict=True)}
    assert list(found.values()) == sorted((each.duration for each in planned.delays), reverse=True)
    return found


def run_cli(*arguments, **options):
    return subprocess.run([*SHOPWRIGHT, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)


@dataclass
class Server:
    process: subprocess.Popen
    log_file: Path
    address: str = ""

    def log(self):
        lines = self.log_file.read_text().splitlines(keepends=True)
        return [json.loads(line) for line in lines if line.startswith("{") and line.endswith("\n")]

    def solver_ids(self):
        """They are forked from a fork server, which is the server's child."""
        return [solver for fork_server in children(self.process.pid) for solver in children(fork_server)]


def children(process_id):
    found = []
    for task in Path(f"/proc/{process_id}/task").glob("*"):
        with suppress(OSError):  # a thread may end meanwhile
            found += map(int, (task / "children").read_text().split())
    return found


def wait_until(condition, seconds=60):
    give_up = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.02)
    return result


@contextmanager
def running_server(folder, *arguments, env=None):
    log_file = folder / f"server-{time.monotonic_ns()}.log"
    command = [*SHOPWRIGHT, "serve", "--listen", "127.0.0.1:0", "--cores", "2", *map(str, arguments)]
    env = {"SHOPWRIGHT_DATABASE": f"sqlite:///{log_file.with_suffix('.sqlite')}"} | (env or {})
    with log_file.open("w") as log:
        server = Server(subprocess.Popen(command, stderr=log, cwd=folder, env=os.environ | env), log_file)

    def address():
        assert server.process.poll() is None, log_file.read_text()
        return next((line["address"] for line in server.log() if line["event"] == "serving"), None)

    try:
        server.address = wait_until(address, seconds=900)
        yield server
    finally:
        server.process.terminate()
        try:
            server.process.wait(15)
        finally:
            server.process.kill()

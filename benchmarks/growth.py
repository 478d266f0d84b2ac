"""Times the first checked plan and the whole answer on generated shops of up to 100,000 operations."""

import argparse
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from google.protobuf import json_format

from benchmarks.comparison import comparing, solve_parser
from benchmarks.generated_plants import dairy, generated_plant, machine_shop
from benchmarks.harness import peak_memory
from benchmarks.instances import Instance, routed
from shopwright import v1

_SIZES = (1_000, 10_000, 100_000)
"""These are the numbers of operations that run by default."""
_JOB_SHOP_MACHINES = 100


def _job_shop(jobs: int) -> v1.SolveRequest:
    """Each job visits every machine once in a random order, with Taillard's range of times."""
    rng = random.Random(jobs)
    orders = (rng.sample(range(_JOB_SHOP_MACHINES), _JOB_SHOP_MACHINES) for _ in range(jobs))
    routes = [[(machine, rng.randint(1, 99)) for machine in order] for order in orders]
    return v1.SolveRequest(shop=routed(routes), objectives=[v1.Objective(metric=v1.METRIC_MAKESPAN)])


_FAMILIES = {
    "flow": (generated_plant, 5),
    "machining": (machine_shop, 5),
    "dairy": (dairy, 4),
    "jobshop": (_job_shop, _JOB_SHOP_MACHINES),
}
"""This gives each family's generator, and the mean number of operations in one of its jobs."""


def _instance(family: str, operations: int) -> Instance:
    generate, operations_per_job = _FAMILIES[family]
    request = generate(max(operations // operations_per_job, 1))
    return Instance(family, f"{sum(len(job.operations) for job in request.shop.jobs)}-operations", None, request)


def _time_command(instance: Instance, options: argparse.Namespace) -> None:
    """Times `shopwright solve` on a file, with its start-up, its reading and its printing."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "request.json")
        file.write_text(json_format.MessageToJson(instance.request, indent=None))
        command = [sys.executable, "-m", "shopwright_server", "solve", str(file)]
        command += ["--time-limit", str(options.seconds), "--workers", str(options.workers)]
        began = time.monotonic()
        ended = subprocess.run(command, capture_output=True, check=False)
        seconds = time.monotonic() - began
        megabytes = file.stat().st_size / 1e6
    print(f"    the whole command on {megabytes:.1f} MB: {seconds:.2f} s, exit code {ended.returncode}", flush=True)


def main() -> None:
    parser = solve_parser(__doc__, _FAMILIES)
    parser.add_argument("--operations", nargs="+", type=int, default=_SIZES, metavar="N", help="about these sizes")
    parser.add_argument("--command", action="store_true", help="also time `shopwright solve` on each, from a file")
    options = parser.parse_args()

    with comparing(options) as comparison:
        for family in options.family:
            for operations in options.operations:
                instance = _instance(family, operations)
                comparison.run_instance(instance)
                if options.command:
                    _time_command(instance, options)
        print(f"{peak_memory(Path('/proc/self')):.2f} GB at most, in all server processes together")


if __name__ == "__main__":
    main()

"""Prints a digest of each example's answer to a seeded solve with a work limit.

Such a solve repeats exactly, so two checkouts print the same lines unless one of them searches differently.

python -m benchmarks.digests [FILE ...] [--work 0.5] [--seed 0]
"""

import argparse
import hashlib
from pathlib import Path

from benchmarks.harness import CASES, warm_server
from shopwright import Client, read_request, v1

_ROOT = Path(__file__).resolve().parents[1]
_EXAMPLES = _ROOT / "server" / "src" / "shopwright_server" / "examples"
_WORKERS = 2  # The plan depends on the number of workers, so it must not follow the machine's cores.
_TIME_LIMIT = 600  # This is so many seconds that the work limit always comes first.
_DEFAULT_WORK = 0.5  # With this much work for each solve, all files together take about half a minute.
_DIGEST_LENGTH = 16  # So many hexadecimal digits do not match by chance.


def default_files() -> list[Path]:
    return [*sorted(_EXAMPLES.glob("*.json")), _ROOT / "examples" / "factory.yaml", *sorted(CASES.rglob("*.json"))]


def digest(client: Client, file: Path, work: float, seed: int) -> str:
    request = read_request(file)
    request.options.time_limit.FromSeconds(_TIME_LIMIT)
    request.options.work_limit = work
    request.options.workers = _WORKERS
    request.options.seed = seed
    response = v1.SolveResponse()
    response.CopyFrom(client.solve(request).response)
    # The statistics hold wall-clock times, which differ from run to run.
    response.ClearField("statistics")
    return hashlib.sha256(response.SerializeToString(deterministic=True)).hexdigest()[:_DIGEST_LENGTH]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="default: the examples and the test cases")
    parser.add_argument("--work", type=float, default=_DEFAULT_WORK, help="the work limit of each solve")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with warm_server(_WORKERS) as client:
        for file in options.files or default_files():
            print(digest(client, file, options.work, options.seed), file.name, flush=True)


if __name__ == "__main__":
    main()

"""Measures plants with many rules at once, and rescheduling after a breakdown. A gap is against the plant's target."""

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.comparison import Comparison, chosen_names, comparing, option_parser
from benchmarks.generated_plants import DAY, SHIFT, dairy, just_in_time_shop, machine_shop, with_operators_and_waits
from benchmarks.harness import CASES, peak_memory, timed_solve
from benchmarks.instances import Instance, read_gzipped
from shopwright import read_request, v1

Makers = dict[str, Callable[[], v1.SolveRequest]]
"""Makers give each plant's request by its name, so that only the chosen plants are read or generated."""

_plant_200 = partial(read_request, CASES / "plant-200.json")
_FLOW: Makers = {
    "plant-200": _plant_200,
    "plant-200-operators": lambda: with_operators_and_waits(_plant_200()),
    "plant-2000": partial(read_request, Path(__file__).parent / "data" / "plant-2000.json"),
}
_GENERATED: Makers = {
    "generated-machining-200": partial(machine_shop, 200),
    "generated-machining-2000": partial(machine_shop, 2000),
    "generated-just-in-time-200": partial(just_in_time_shop, 200),
    "generated-dairy-200": partial(dairy, 200),
}
_FAMILIES = ("files", "generated", "flow")
_TARGETS = {"machining-200": 190_000, "machining-2000": 1_330_000, "just-in-time-200": 200_000, "dairy-200": 25_000}
"""This gives the value that the project aims at for each of these files, after 10 s on 2 cores."""
_QUICK = {"machining-200", "dairy-200", "generated-machining-200", "generated-dairy-200", "plant-200"}
"""These are the plants that `--quick` runs."""
_SUFFIX = ".json.gz"
_BREAKDOWN_AT = 1500
"""The breakdown begins at this minute, an hour into the second day, and the shop is rescheduled then."""
_RESCHEDULING_SECONDS = 1.5
"""This is the time limit after the breakdown, when the floor is waiting for the plan."""


def plants(family: str, folder: Path | None, names: set[str]) -> Iterator[Instance]:
    """Yields the family's named plants. No names means all."""
    makers = {"files": _files(folder), "generated": _GENERATED, "flow": _FLOW}[family]
    for name, make in makers.items():
        if not names or name in names:
            yield Instance(family, name, _TARGETS.get(name), make())


def _files(folder: Path | None) -> Makers:
    paths = sorted(folder.glob(f"*{_SUFFIX}")) if folder else []
    requests = (path for path in paths if not path.name.endswith(f".plan{_SUFFIX}"))
    return {path.name.removesuffix(_SUFFIX): partial(read_gzipped, path) for path in requests}


def _reschedule(comparison: Comparison, options: argparse.Namespace) -> None:
    """Solves plant-200 again after one machine has broken down for a shift, with the next day of the plan frozen."""
    request = _plant_200()
    previous = timed_solve(comparison.client, request, options.seconds, options.seed).response.solutions[0].shop
    shop = request.shop
    shop.previous.CopyFrom(previous)
    shop.now = _BREAKDOWN_AT
    shop.frozen_until = _BREAKDOWN_AT + DAY
    shop.machines[7].downtimes.add(start=_BREAKDOWN_AT, end=_BREAKDOWN_AT + SHIFT)

    replanned = timed_solve(comparison.client, request, _RESCHEDULING_SECONDS, options.seed)
    tardiness = replanned.response.solutions[0].metrics.total_tardiness
    first_after, _ = replanned.history[0]
    frozen = sum(shop.now <= operation.start < shop.frozen_until for operation in previous.operations)
    print(f"plant-200 after a breakdown, {_RESCHEDULING_SECONDS} s: {tardiness:,.0f}, first plan {first_after:.2f} s")
    print(f"    {len(replanned.response.warnings)} of {frozen} frozen operations still to start had to move")


def main() -> None:
    parser = option_parser(__doc__, _FAMILIES, f'requests as NAME{_SUFFIX}, for the family "files"', peer=False)
    parser.add_argument("--reschedule", action="store_true", help="also plan plant-200 again after a breakdown")
    options = parser.parse_args()

    with comparing(options) as comparison:
        for family in options.family:
            comparison.run_family(family, plants(family, options.data, chosen_names(options, _QUICK)))
        if options.reschedule:
            _reschedule(comparison, options)
        print(f"{peak_memory(Path('/proc/self')):.2f} GB at most, in all server processes together")


if __name__ == "__main__":
    main()

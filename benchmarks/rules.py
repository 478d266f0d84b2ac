"""Measures Shopwright beside PyJobShop on public instances with the rules of plants, such as blocking or operators."""

import csv
from collections.abc import Iterator
from pathlib import Path

from benchmarks.comparison import chosen_names, comparing, option_parser
from benchmarks.instances import Instance, instances, make_blocking, read_gzipped

_TARGET_GAPS = {
    "blocking_jobshop": 10,
    "single_tardiness_setups": 5,
    "large_jobshop": 5,
    "multi_project": 2,
    "unrelated_parallel_setups": 3,
    "nowait_jobshop": 4,
    "rcpsp": 3,
    "jobshop_tardiness": 1,
    "assembly_fjsp": 1,
    "unrelated_parallel": 1.5,
    "masclib_rejection": 1,
    "jobshop_operators": 0.7,
    "varying_capacity": 1,
    "common_due_date": 0,
}
"""This gives the mean gap in percent that the project aims at for each family, after 10 s on 2 cores."""
_QUICK = {
    "blocking_jobshop": "la31",
    "single_tardiness_setups": "wt_sds_11",
    "large_jobshop": "dct-long-100-10000-1",
    "multi_project": "MPLIB1_Set3_0",
    "unrelated_parallel_setups": "I_100_10_S_1-124_1",
    "nowait_jobshop": "la21",
    "rcpsp": "J120_151",
    "jobshop_tardiness": "orb01_f13",
    "assembly_fjsp": "YFJS19",
    "unrelated_parallel": "pmp1201_100x10",
    "masclib_rejection": "STC_NCOS_41",
    "jobshop_operators": "ta21_10",
    "varying_capacity": "i250_20_1",
    "common_due_date": "sch100_k1_h6",
}
"""This gives the instance of each family that `--quick` runs."""
_BLOCKING_BEST = {"ta21": 2384, "ta51": 5278}
"""These are the best makespans of Taillard's job shops with blocking, from ScheduleOpt/optalcp-benchmarks."""
_OPERATORS = 10
_OPERATORS_BEST = {"ta21": 2017, "ta51": 3792}
"""These are the best makespans from the same source when each operation needs one of `_OPERATORS` operators."""
_BEST_KNOWN = "best_known.csv"


def rule_instances(family: str, folder: Path | None, names: set[str]) -> Iterator[Instance]:
    """Yields the named instances of the folder, or without a folder those that can be generated. No names means all."""
    if folder is None:
        yield from (instance for instance in _generated(family) if not names or instance.name in names)
        return
    for row in csv.DictReader((folder / _BEST_KNOWN).read_text().splitlines()):
        name = row["instance"]
        if row["family"] == family and (not names or name in names):
            request = read_gzipped(folder / family / f"{name}.json.gz")
            yield Instance(family, name, float(row["best_known"]), request, confirmed="recalled" not in row["source"])


def _generated(family: str) -> Iterator[Instance]:
    if family == "blocking_jobshop":
        for plain in instances("jobshop", None, set(_BLOCKING_BEST)):
            make_blocking(plain.request.shop)
            yield Instance(family, plain.name, _BLOCKING_BEST[plain.name], plain.request)
    elif family == "jobshop_operators":
        for plain in instances("jobshop", None, set(_OPERATORS_BEST)):
            plain.request.shop.resources.add(id="operators", capacity=_OPERATORS)
            for job in plain.request.shop.jobs:
                for operation in job.operations:
                    operation.needs.add(resource="operators")
            yield Instance(family, f"{plain.name}_{_OPERATORS}", _OPERATORS_BEST[plain.name], plain.request)


def main() -> None:
    data = f"{_BEST_KNOWN}, and requests as FAMILY/NAME.json.gz; default: generate what Taillard's seeds give"
    parser = option_parser(__doc__, _TARGET_GAPS, data, peer=True)
    options = parser.parse_args()
    if options.data and not (options.data / _BEST_KNOWN).exists():
        parser.error(f"--data: {options.data} has no {_BEST_KNOWN}")

    with comparing(options) as comparison:
        for family in options.family:
            names = chosen_names(options, [_QUICK[family]])
            comparison.run_family(family, rule_instances(family, options.data, names), _TARGET_GAPS[family])


if __name__ == "__main__":
    main()

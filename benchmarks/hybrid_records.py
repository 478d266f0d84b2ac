"""Tests whether the published best makespans of the hybrid flow shops can be reached at all on these files."""

import argparse
from itertools import accumulate, pairwise
from pathlib import Path

from ortools.sat.python import cp_model

from benchmarks.instances import instances
from shopwright import v1


def is_out_of_reach(shop: v1.Shop, makespan: int, work: float) -> bool:
    """True on a proof. Identical machines are exactly one cumulative resource for each stage."""
    model = cp_model.CpModel()
    intervals = []
    for job in shop.jobs:
        times = [int(operation.duration) for operation in job.operations]
        heads = [0, *accumulate(times)]
        starts = [model.new_int_var(head, makespan - heads[-1] + head, "") for head in heads[:-1]]
        for (start, following), time in zip(pairwise(starts), times, strict=False):
            model.add(following >= start + time)
        intervals.append([model.new_fixed_size_interval_var(*pair, "") for pair in zip(starts, times, strict=True)])
    for stage, users in zip(shop.stages, zip(*intervals, strict=True), strict=True):
        model.add_cumulative(users, [1] * len(users), len(stage.machines))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    solver.parameters.use_overload_checker_in_cumulative = True
    solver.parameters.use_timetable_edge_finding_in_cumulative = True
    solver.parameters.max_time_in_seconds = work
    return solver.solve(model) == cp_model.INFEASIBLE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--instance", nargs="+", default=[])
    parser.add_argument("--seconds", type=float, default=10.0)
    options = parser.parse_args()
    for each in instances("hybrid_flowshop", options.data, set(options.instance)):
        proven = is_out_of_reach(each.request.shop, int(each.best_known), options.seconds)
        print(f"{each.name:6} {each.best_known:6.0f}  {'proven out of reach' if proven else 'undecided'}", flush=True)


if __name__ == "__main__":
    main()

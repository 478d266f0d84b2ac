"""Tests whether the published best makespans of the hybrid flow shops can be reached at all on these files."""

import argparse
from itertools import accumulate, pairwise
from pathlib import Path

from ortools.sat.python import cp_model

from benchmarks.instances import instances
from shopwright import v1


def is_out_of_reach(shop: v1.Shop, makespan: int, seconds: float) -> bool:
    """Says whether CP-SAT proves that no plan has this makespan.

    A stage's machines are identical, so they are exactly one cumulative resource.
    """
    model = cp_model.CpModel()
    intervals = []
    for job in shop.jobs:
        times = [int(operation.duration) for operation in job.operations]
        *heads, total = accumulate(times, initial=0)
        starts = [model.new_int_var(head, makespan - total + head, "") for head in heads]
        for (start, following), time in zip(pairwise(starts), times, strict=False):
            model.add(following >= start + time)
        intervals.append(
            [model.new_fixed_size_interval_var(start, time, "") for start, time in zip(starts, times, strict=True)]
        )

    by_stage = zip(*intervals, strict=True)
    for stage, at_stage in zip(shop.stages, by_stage, strict=True):
        model.add_cumulative(at_stage, [1] * len(at_stage), len(stage.machines))

    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 0
    solver.parameters.use_overload_checker_in_cumulative = True
    solver.parameters.use_timetable_edge_finding_in_cumulative = True
    solver.parameters.max_time_in_seconds = seconds
    return solver.solve(model) == cp_model.INFEASIBLE


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, required=True)
    parser.add_argument("--instance", nargs="+", default=[])
    parser.add_argument("--seconds", type=float, default=10.0)
    options = parser.parse_args()

    for instance in instances("hybrid_flowshop", options.data, set(options.instance)):
        assert instance.best_known is not None
        proven = is_out_of_reach(instance.request.shop, int(instance.best_known), options.seconds)
        outcome = "proven out of reach" if proven else "undecided"
        print(f"{instance.name:6} {instance.best_known:6.0f}  {outcome}", flush=True)


if __name__ == "__main__":
    main()

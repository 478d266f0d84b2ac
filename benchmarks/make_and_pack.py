"""Measures make-and-pack against Horng and Yenradee (2015), and on a generated plant of 200 orders.

python -m benchmarks.make_and_pack [ROW ...] [--seeds 5] [--seconds S] [--until-required]
"""

import argparse
import math
import random
import resource
import statistics
import sys
import time
from dataclasses import dataclass, replace
from itertools import pairwise

from benchmarks.harness import CASES, machine, status_name, timed_solve, warm_server
from shopwright import Client, read_request, v1

_MOST_MEGABYTES = 2048
"""The benchmark fails if a server process grows to this size."""
_FIRST_PLAN_SECONDS = 2
"""The benchmark fails if the large plant's first plan takes longer than this."""
_LARGE_SECONDS = 60
"""The large plant gets this time limit, unless the command line gives another."""
_PROOF_SECONDS = 1
"""The benchmark fails if the overbooked plant takes longer than this to be proven infeasible."""
_REPORT_SECONDS = (2, 10, 20, 30, 45)
"""The large plant's progress is shown at these moments."""
_VALUE_NOISE = 1e-6
"""A value this near to a proven optimum equals it, since the difference is float noise."""


@dataclass(frozen=True)
class Row:
    """A Row is one result in the paper, with the time in which Shopwright must match or beat it."""

    paper: float
    """This is the value that the paper reports."""
    seconds: float
    metric: str = ""
    """This is the metric to minimise. With none, satisfaction on the paper's ranges is maximised."""
    additive_price: float | None = None
    """This is the additive's cost per unit. None stands for the plant without an additive."""
    proven: bool = False
    """This says that the paper's value is the optimum, which must then be reached and proven."""

    def request(self) -> v1.SolveRequest:
        case = "make-and-pack" if self.additive_price is None else "make-and-pack-additive"
        request = read_request(CASES / f"{case}.json")
        for order in request.make_and_pack.orders:
            for accelerator in order.accelerators:
                accelerator.cost_per_unit = self.additive_price or 0.0
        if not self.metric:
            return request
        objective = v1.Objective(metric=f"METRIC_{self.metric.upper()}")
        return v1.SolveRequest(make_and_pack=request.make_and_pack, objectives=[objective])

    def value(self, solution: v1.Solution) -> float:
        return float(getattr(solution.metrics, self.metric) if self.metric else solution.satisfaction)

    def is_met(self, value: float) -> bool:
        if self.proven:
            return abs(value - self.paper) < _VALUE_NOISE
        return value < self.paper if self.metric else value >= self.paper


ROWS = {
    "cost": Row(5253.0, 5, "total_cost", proven=True),
    "flow-time": Row(426.0, 5, "total_flow_time", proven=True),
    "earliness": Row(0.0, 5, "total_earliness", proven=True),
    "tardiness": Row(7.28, 15, "total_tardiness"),
    "satisfaction": Row(0.867, 30),
    "additive-0.50": Row(0.898, 30, additive_price=0.5),
    "additive-0.60": Row(0.879, 30, additive_price=0.6),
    "additive-0.70": Row(0.870, 30, additive_price=0.7),
    "additive-0.80": Row(0.868, 30, additive_price=0.8),
}


def large_plant(orders: int = 200, seed: int = 1) -> v1.SolveRequest:
    """Generates three stages and 20 machines, with due dates a little tighter than the plant can meet."""
    rng = random.Random(seed)
    plant = v1.MakeAndPack(time_unit=v1.TIME_UNIT_HOURS)
    for stage_id, count in (("mix", 8), ("cure", 6), ("pack", 6)):
        names = [f"{stage_id}-{number + 1}" for number in range(count)]
        plant.stages.add(id=stage_id, machines=names)
        for name in names:
            plant.machines.add(
                id=name,
                min_batch=rng.choice([20, 25, 30]),
                max_batch=rng.choice([45, 50, 60, 70]),
                fixed_time=rng.randint(6, 12) / 4,
                time_per_unit=rng.randint(16, 28) * count / 1000,
                fixed_cost_rate=rng.randint(10, 25),
                variable_cost_rate=rng.randint(7, 14),
            )

    for earlier, later in pairwise(plant.stages):
        for source in rng.sample(list(earlier.machines), 3):
            plant.forbidden_paths.add(from_machine=source, to_machine=rng.choice(later.machines))

    for number in range(orders):
        due = 30 + round(rng.random() * 5.1 * orders)
        order = plant.orders.add(id=f"order-{number + 1}", quantity=rng.randint(60, 250), due=due)
        order.weight = rng.choice([1, 1, 2, 4])
        order.release = max(due - rng.randint(40, 300), 0)
        for stage in plant.stages:
            if rng.random() < 0.7:
                order.forbidden_machines.append(rng.choice(stage.machines))
        if rng.random() < 0.3:
            order.accelerators.add(id="additive", stage="mix", time_reduction=0.2, cost_per_unit=0.5)
    return v1.SolveRequest(name="200 orders", make_and_pack=plant)


def overbooked_plant(orders: int = 110) -> v1.SolveRequest:
    """The large plant on two shifts a day, with each due date as a deadline. 110 orders need about 1,000 steps."""
    request = large_plant(orders)
    plant = request.make_and_pack
    plant.origin_at.FromJsonString("2027-03-01T00:00:00+01:00")
    plant.time_zone = "Europe/Berlin"
    plant.calendars.add(id="two shifts").shifts.add(start="06:00", end="22:00")
    for each in plant.machines:
        each.calendar = "two shifts"
        each.pausable = True
    for order in plant.orders:
        order.deadline = order.due + 60
    return request


def run_row(client: Client, name: str, seeds: range, seconds: float | None, until_required: bool) -> bool:
    """Runs a row for each seed, and says whether the median run met it in time."""
    row = replace(ROWS[name], seconds=seconds or ROWS[name].seconds)
    values = []
    reached = []
    for seed in seeds:
        if until_required and not row.proven:
            value, after = _until_required(client, row, seed)
        else:
            value, after = _in_full(client, row, seed)
        values.append(value)
        reached.append(after)

    met = statistics.median(reached) <= row.seconds
    by_seed = ", ".join(f"{value:.5g} (met at {after:.2f} s)" for value, after in zip(values, reached, strict=True))
    median = f"median {statistics.median(values):.5g}, met at {statistics.median(reached):.2f} s of {row.seconds:g}"
    print(f"{name}: paper {row.paper:g}; {median}; {'ok' if met else 'MISSED'}\n  {by_seed}", flush=True)
    return met


def _in_full(client: Client, row: Row, seed: int) -> tuple[float, float]:
    """Solves to the end, and returns the last value and when the caller first had one that meets the row."""
    run = timed_solve(client, row.request(), row.seconds, seed)
    value = row.value(run.response.solutions[0])
    if row.proven:
        proven = row.is_met(value) and run.response.status == v1.SOLVE_STATUS_OPTIMAL
        return value, run.seconds if proven else math.inf
    met_at = (after for after, solution in run.history if row.is_met(row.value(solution)))
    return value, next(met_at, math.inf)


def _until_required(client: Client, row: Row, seed: int) -> tuple[float, float]:
    """Solves until a checked plan meets the row, and returns its value and when the caller had it."""
    request = row.request()
    began = time.monotonic()
    value = math.nan
    request.options.time_limit.FromMilliseconds(round(row.seconds * 1000))
    request.options.seed = seed

    for event in client.stream(request):
        for solution in _solutions_in(event):
            value = row.value(solution)
            if row.is_met(value) and client.evaluate(request, solution).feasible:
                return value, time.monotonic() - began
    return value, math.inf


def _solutions_in(event: v1.StreamSolveResponse) -> list[v1.Solution]:
    return [event.solution] if event.HasField("solution") else list(event.response.solutions)


def run_large(client: Client, seconds: float) -> bool:
    """Shows the large plant's progress, and says whether its first plan came in time and was then improved."""
    run = timed_solve(client, large_plant(), seconds)
    first_after, first = run.history[0]
    _, last = run.history[-1]
    print(f"large: first checked plan after {first_after:.2f} s")

    within_limit = [moment for moment in _REPORT_SECONDS if moment < seconds]
    for moment in (first_after, *within_limit, run.seconds):
        so_far = [solution for after, solution in run.history if after <= max(moment, first_after)]
        metrics = so_far[-1].metrics
        print(f"  at {moment:5.1f} s: tardiness {metrics.total_tardiness:,.1f}, cost {metrics.total_cost:,.1f}")
    return first_after <= _FIRST_PLAN_SECONDS and last.metrics.total_tardiness < first.metrics.total_tardiness


def run_overbooked(client: Client) -> bool:
    """Says whether the overbooked plant was proven to have no plan in time."""
    run = timed_solve(client, overbooked_plant(), _LARGE_SECONDS)
    items = run.response.conflict.items
    print(f"overbooked: {status_name(run.response)} after {run.seconds:.2f} s, with {len(items)} items")
    return run.response.status == v1.SOLVE_STATUS_INFEASIBLE and run.seconds <= _PROOF_SECONDS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)}, large, overbooked; default all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="a time limit in place of each row's own")
    parser.add_argument("--until-required", action="store_true", help="end each run once it has the required value")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - {*ROWS, "large", "overbooked"}:
        parser.error(f"unknown rows: {', '.join(sorted(unknown))}")

    names = arguments.rows or [*ROWS, "large", "overbooked"]
    seeds = range(1, arguments.seeds + 1)
    results = []
    print(machine())
    with warm_server() as client:
        for name in names:
            if name == "large":
                results.append(run_large(client, arguments.seconds or _LARGE_SECONDS))
            elif name == "overbooked":
                results.append(run_overbooked(client))
            else:
                results.append(run_row(client, name, seeds, arguments.seconds, arguments.until_required))

    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"largest server process: {megabytes:.0f} MB")
    return 0 if all(results) and megabytes < _MOST_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())

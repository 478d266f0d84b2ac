"""Make-and-pack against Horng and Yenradee (2015), and on a generated plant of 200 orders.

python -m benchmarks.make_and_pack [ROW ...] [--seeds 5] [--seconds S] [--until-required]
"""

import argparse
import random
import resource
import statistics
import sys
import time
from dataclasses import dataclass, replace

from benchmarks.harness import CASES, machine, timed_solve, warm_server
from shopwright import Client, read_request, v1

_MOST_MEGABYTES = 2048


@dataclass(frozen=True)
class Row:
    paper: float
    seconds: float
    metric: str = ""
    """The one to minimise; with none, satisfaction on the paper's ranges is maximised."""
    additive_price: float | None = None
    proven: bool = False

    def request(self) -> v1.SolveRequest:
        request = read_request(CASES / f"make-and-pack{'' if self.additive_price is None else '-additive'}.json")
        for accelerator in (each for order in request.make_and_pack.orders for each in order.accelerators):
            accelerator.cost_per_unit = self.additive_price or 0.0
        alone = [v1.Objective(metric=f"METRIC_{self.metric.upper()}")] if self.metric else []
        return v1.SolveRequest(make_and_pack=request.make_and_pack, objectives=alone) if alone else request

    def value(self, solution: v1.Solution) -> float:
        return float(getattr(solution.metrics, self.metric) if self.metric else solution.satisfaction)

    def is_met(self, value: float) -> bool:
        if self.proven:
            return abs(value - self.paper) < 1e-6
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
    """Three stages and 20 machines, with due dates a little tighter than the plant can meet."""
    rng = random.Random(seed)
    plant = v1.MakeAndPack(time_unit=v1.TIME_UNIT_HOURS)
    for stage, count in (("mix", 8), ("cure", 6), ("pack", 6)):
        names = [f"{stage}-{number + 1}" for number in range(count)]
        plant.stages.add(id=stage, machines=names)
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
    for earlier, later in zip(plant.stages, plant.stages[1:], strict=False):
        for source in rng.sample(list(earlier.machines), 3):
            plant.forbidden_paths.add(from_machine=source, to_machine=rng.choice(later.machines))
    for number in range(orders):
        due = 30 + round(rng.random() * 5.1 * orders)
        order = plant.orders.add(id=f"order-{number + 1}", quantity=rng.randint(60, 250), due=due)
        order.weight, order.release = rng.choice([1, 1, 2, 4]), max(due - rng.randint(40, 300), 0)
        order.forbidden_machines.extend(rng.choice(stage.machines) for stage in plant.stages if rng.random() < 0.7)
        if rng.random() < 0.3:
            order.accelerators.add(id="additive", stage="mix", time_reduction=0.2, cost_per_unit=0.5)
    return v1.SolveRequest(name="200 orders", make_and_pack=plant)


def run_row(client: Client, name: str, seeds: range, seconds: float | None, until_required: bool) -> bool:
    row = replace(ROWS[name], seconds=seconds or ROWS[name].seconds)
    values = []
    reached = []
    for seed in seeds:
        value, after = (_until_required if until_required and not row.proven else _in_full)(client, row, seed)
        values.append(value)
        reached.append(after)
    met = statistics.median(reached) <= row.seconds
    each = ", ".join(f"{value:.5g} (met at {after:.2f} s)" for value, after in zip(values, reached, strict=True))
    median = f"median {statistics.median(values):.5g}, met at {statistics.median(reached):.2f} s of {row.seconds:g}"
    print(f"{name}: paper {row.paper:g}; {median}; {'ok' if met else 'MISSED'}\n  {each}", flush=True)
    return met


def _in_full(client: Client, row: Row, seed: int) -> tuple[float, float]:
    """The last value, and when the caller first had one that meets the requirement."""
    run = timed_solve(client, row.request(), row.seconds, seed)
    value = row.value(run.response.solutions[0])
    if row.proven:
        proven = row.is_met(value) and run.response.status == v1.SOLVE_STATUS_OPTIMAL
        return value, run.seconds if proven else float("inf")
    return value, next((after for after, each in run.history if row.is_met(row.value(each))), float("inf"))


def _until_required(client: Client, row: Row, seed: int) -> tuple[float, float]:
    request = row.request()
    began = time.monotonic()
    value = float("nan")
    request.options.time_limit.FromMilliseconds(round(row.seconds * 1000))
    request.options.seed = seed
    for event in client.stream(request):
        for solution in [event.solution] if event.HasField("solution") else event.response.solutions:
            if row.is_met(value := row.value(solution)) and client.evaluate(request, solution).feasible:
                return value, time.monotonic() - began
    return value, float("inf")


def run_large(client: Client, seconds: float) -> bool:
    run = timed_solve(client, large_plant(), seconds)
    first_after = run.history[0][0]
    print(f"large: first checked plan after {first_after:.2f} s")
    for moment in (first_after, *(each for each in (2, 10, 20, 30, 45) if each < seconds), run.seconds):
        metrics = [each for after, each in run.history if after <= max(moment, first_after)][-1].metrics
        print(f"  at {moment:5.1f} s: tardiness {metrics.total_tardiness:,.1f}, cost {metrics.total_cost:,.1f}")
    first, last = (run.history[place][1].metrics.total_tardiness for place in (0, -1))
    return first_after <= 2 and last < first


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("rows", nargs="*", help=f"of {', '.join(ROWS)}, large; default all")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, help="a time limit in place of each row's own")
    parser.add_argument("--until-required", action="store_true", help="end each run once it has the required value")
    arguments = parser.parse_args()
    if unknown := set(arguments.rows) - {*ROWS, "large"}:
        parser.error(f"unknown rows: {', '.join(sorted(unknown))}")
    seeds = range(1, arguments.seeds + 1)
    print(machine())
    with warm_server() as client:
        results = [
            run_large(client, arguments.seconds or 60)
            if name == "large"
            else run_row(client, name, seeds, arguments.seconds, arguments.until_required)
            for name in arguments.rows or [*ROWS, "large"]
        ]
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"largest server process: {megabytes:.0f} MB")
    return 0 if all(results) and megabytes < _MOST_MEGABYTES else 1


if __name__ == "__main__":
    sys.exit(main())

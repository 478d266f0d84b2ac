"""Lot sizing: exact fronts, CSPLib's pigment problems, large plants, and the tabu search beside the portfolio.

python -m benchmarks.lot_sizing [fronts] [pigment] [psp] [plants] [tabu] [tabu-large] [--psp FOLDER]
"""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

from benchmarks.harness import CASES, Timed, machine, timed_solve, warm_server
from benchmarks.lot_sizing_instances import FRONTS, plant, read_psp
from shopwright import Client, read_request, v1

_VARIANTS = {v1.TABU_H1: (1.0, 0.0), v1.TABU_H2: (0.0, 1.0), v1.TABU_H3: (0.0, 1.0), v1.TABU_H4: (1.0, 0.05)}
"""What each variant chooses by, as weights of setup time and cost."""
_PARTS = ("fronts", "pigment", "psp", "plants", "tabu", "tabu-large")

_Point = tuple[float, float]


def _point(solution: v1.Solution) -> _Point:
    return solution.metrics.total_setup_time, solution.metrics.total_cost


def _status(run: Timed) -> str:
    return v1.SolveStatus.Name(run.response.status).removeprefix("SOLVE_STATUS_").lower()


def fronts(client: Client, seed: int) -> None:
    for name, front in FRONTS.items():
        run = timed_solve(client, read_request(CASES / f"{name}.json"), 10, seed)
        same = [_point(each) for each in run.response.solutions] == front
        print(f"{name}: {len(front)} points, {'exact' if same else 'NOT EXACT'}, {_status(run)}, {run.seconds:.2f} s")


def pigments(client: Client, files: Iterable[Path], seconds: float, seed: int) -> None:
    for path in sorted(files):
        request, optimum = read_psp(path)
        run = timed_solve(client, request, seconds, seed)
        cost = run.response.solutions[0].metrics.total_cost
        after = next(after for after, each in run.history if each.metrics.total_cost == cost)
        found = f"{cost:.0f} after {after:.2f} s, {cost / optimum - 1:.2%} above {optimum}"
        print(f"{path.stem}: {found}, {_status(run)}, {run.seconds:.2f} s")


def plants(client: Client, seed: int) -> None:
    for request, note in (
        (plant(30, 26, 10), ""),
        (plant(30, 26, 10, late=True), " with backlog"),
        (plant(100, 52, 20), ""),
    ):
        run = timed_solve(client, request, 10, seed)
        after, first = run.history[0]
        time, cost = _point(run.response.solutions[0])
        print(
            f"{request.name}{note}: first plan {first.metrics.total_cost:.0f} after {after:.2f} s; cost {cost:.0f} "
            f"(bound {run.response.objectives[0].bound:.0f}), setup time {time:.0f}, {run.seconds:.2f} s"
        )


def tabu(client: Client, name: str, problem: v1.LotSizing, seed: int) -> None:
    """The portfolio gets the time that the variant took, and the variant's criterion as its objective."""
    for variant, weights in _VARIANTS.items():
        metrics = v1.METRIC_TOTAL_SETUP_TIME, v1.METRIC_TOTAL_COST
        aims = [v1.Objective(metric=metric, weight=weight) for metric, weight in zip(metrics, weights, strict=True)]
        request = v1.SolveRequest(
            lot_sizing=problem, objectives=[each for each in aims if each.weight], method="METHOD_WEIGHTED"
        )
        request.options.tabu = variant
        alone = timed_solve(client, request, 10, seed)
        request.options.ClearField("tabu")
        portfolio = timed_solve(client, request, alone.seconds, seed)
        theirs, ours = (_least(map(_point, run.response.solutions), weights) for run in (alone, portfolio))
        exact = f", exact {_least(FRONTS[name], weights):.10g}" if name in FRONTS else ""
        found = [_point(each) for each in alone.response.solutions]
        on_front = ", on the front" if found and found[0] in FRONTS.get(name, ()) else ""
        print(
            f"{name} {v1.Tabu.Name(variant)}: {found}{on_front} in {alone.seconds:.2f} s; by its criterion "
            f"{theirs:.10g}, portfolio {ours:.10g}{exact}{', PORTFOLIO WORSE' if ours > theirs else ''}"
        )


def _least(points: Iterable[_Point], weights: _Point) -> float:
    return min((weights[0] * time + weights[1] * cost for time, cost in points), default=math.inf)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", help="default: all, or without --psp all that need no files")
    parser.add_argument("--psp", type=Path, metavar="FOLDER", help="with the .psp files of CSPLib problem 58")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    parts = options.parts or _PARTS
    seed = options.seed
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"unknown part {unknown.pop()!r}; give any of {', '.join(_PARTS)}")
    files = list(options.psp.glob("*.psp")) if options.psp else []
    if not files and (options.psp or {"pigment", "psp"} & set(options.parts)):
        parser.error("give --psp a folder that holds .psp files")
    print(machine())
    with warm_server() as client:
        if "fronts" in parts:
            fronts(client, seed)
        if "pigment" in parts:
            pigments(client, (path for path in files if path.name.startswith("pigment")), 10, seed)
        if "psp" in parts:
            pigments(client, (path for path in files if not path.name.startswith("pigment")), 30, seed)
        if "plants" in parts:
            plants(client, seed)
        for name in FRONTS if "tabu" in parts else ():
            tabu(client, name, read_request(CASES / f"{name}.json").lot_sizing, seed)
        if "tabu-large" in parts:
            tabu(client, "30 x 26 x 10", plant(30, 26, 10).lot_sizing, seed)


if __name__ == "__main__":
    main()

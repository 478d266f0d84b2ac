"""Measures lot sizing: exact fronts, CSPLib's pigment problems, large plants, and tabu search beside the portfolio.

python -m benchmarks.lot_sizing [fronts] [pigment] [psp] [plants] [tabu] [tabu-large] [--psp FOLDER]
"""

import argparse
import math
from collections.abc import Iterable
from pathlib import Path

from benchmarks.harness import CASES, Timed, machine, status_name, timed_solve, warm_server
from benchmarks.lot_sizing_instances import FRONTS, plant, read_psp
from shopwright import Client, read_request, v1

_VARIANTS = {v1.TABU_H1: (1.0, 0.0), v1.TABU_H2: (0.0, 1.0), v1.TABU_H3: (0.0, 1.0), v1.TABU_H4: (1.0, 0.05)}
"""This gives the criterion by which each variant chooses, as weights of setup time and cost."""
_PARTS = ("fronts", "pigment", "psp", "plants", "tabu", "tabu-large")
_SECONDS = 10
"""Each solve gets this time limit, to which the documented figures refer."""
_PSP_SECONDS = 30
"""The larger files of CSPLib get this longer limit."""

_Point = tuple[float, float]
"""A point is a plan's setup time and its cost."""


def _point(solution: v1.Solution) -> _Point:
    return solution.metrics.total_setup_time, solution.metrics.total_cost


def _points(run: Timed) -> list[_Point]:
    return [_point(solution) for solution in run.response.solutions]


def fronts(client: Client, seed: int) -> None:
    for name, front in FRONTS.items():
        run = timed_solve(client, read_request(CASES / f"{name}.json"), _SECONDS, seed)
        verdict = "exact" if _points(run) == front else "NOT EXACT"
        print(f"{name}: {len(front)} points, {verdict}, {status_name(run.response)}, {run.seconds:.2f} s")


def pigments(client: Client, files: Iterable[Path], seconds: float, seed: int) -> None:
    for path in sorted(files):
        request, optimum = read_psp(path)
        run = timed_solve(client, request, seconds, seed)
        cost = run.response.solutions[0].metrics.total_cost
        reached = next(after for after, solution in run.history if solution.metrics.total_cost == cost)
        found = f"{cost:.0f} after {reached:.2f} s, {cost / optimum - 1:.2%} above {optimum}"
        print(f"{path.stem}: {found}, {status_name(run.response)}, {run.seconds:.2f} s")


def plants(client: Client, seed: int) -> None:
    for request, note in (
        (plant(30, 26, 10), ""),
        (plant(30, 26, 10, late=True), " with backlog"),
        (plant(100, 52, 20), ""),
    ):
        run = timed_solve(client, request, _SECONDS, seed)
        after, first = run.history[0]
        time, cost = _point(run.response.solutions[0])
        print(
            f"{request.name}{note}: first plan {first.metrics.total_cost:.0f} after {after:.2f} s; cost {cost:.0f} "
            f"(bound {run.response.objectives[0].bound:.0f}), setup time {time:.0f}, {run.seconds:.2f} s"
        )


def tabu(client: Client, name: str, problem: v1.LotSizing, seed: int) -> None:
    """The portfolio gets the time that the variant took, and the variant's criterion as its objective."""
    for variant, weights in _VARIANTS.items():
        request = _weighted_request(problem, weights)
        request.options.tabu = variant
        tabu_run = timed_solve(client, request, _SECONDS, seed)
        request.options.ClearField("tabu")
        portfolio_run = timed_solve(client, request, tabu_run.seconds, seed)

        found = _points(tabu_run)
        tabu_score = _least(found, weights)
        portfolio_score = _least(_points(portfolio_run), weights)
        on_front = ", on the front" if found and found[0] in FRONTS.get(name, ()) else ""
        exact = f", exact {_least(FRONTS[name], weights):.10g}" if name in FRONTS else ""
        warning = ", PORTFOLIO WORSE" if portfolio_score > tabu_score else ""
        print(
            f"{name} {v1.Tabu.Name(variant)}: {found}{on_front} in {tabu_run.seconds:.2f} s; by its criterion "
            f"{tabu_score:.10g}, portfolio {portfolio_score:.10g}{exact}{warning}"
        )


def _weighted_request(problem: v1.LotSizing, weights: _Point) -> v1.SolveRequest:
    request = v1.SolveRequest(lot_sizing=problem, method=v1.METHOD_WEIGHTED)
    for metric, weight in zip((v1.METRIC_TOTAL_SETUP_TIME, v1.METRIC_TOTAL_COST), weights, strict=True):
        if weight:
            request.objectives.add(metric=metric, weight=weight)
    return request


def _least(points: Iterable[_Point], weights: _Point) -> float:
    time_weight, cost_weight = weights
    return min((time_weight * time + cost_weight * cost for time, cost in points), default=math.inf)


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
    wants_files = options.psp or "pigment" in options.parts or "psp" in options.parts
    if wants_files and not files:
        parser.error("give --psp a folder that holds .psp files")

    print(machine())
    with warm_server() as client:
        if "fronts" in parts:
            fronts(client, seed)
        if "pigment" in parts:
            pigments(client, (path for path in files if path.name.startswith("pigment")), _SECONDS, seed)
        if "psp" in parts:
            pigments(client, (path for path in files if not path.name.startswith("pigment")), _PSP_SECONDS, seed)
        if "plants" in parts:
            plants(client, seed)
        if "tabu" in parts:
            for name in FRONTS:
                tabu(client, name, read_request(CASES / f"{name}.json").lot_sizing, seed)
        if "tabu-large" in parts:
            tabu(client, "30 x 26 x 10", plant(30, 26, 10).lot_sizing, seed)


if __name__ == "__main__":
    main()

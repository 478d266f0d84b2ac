"""Shopwright beside PyJobShop on the public shop instances: percent above the best known value."""

import argparse
import importlib.util
import json
import multiprocessing
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import mean

from benchmarks.harness import machine, timed_solve, warm_server
from benchmarks.instances import FAMILIES, Instance, instances
from benchmarks.peer import solve_with_pyjobshop
from shopwright import Client, v1

_QUICK = {"ta021", "ta051", "ta21", "ta41", "mk10", "18a", "ta10x10_1os", "481", "161", "181"}
_PEER_PATIENCE = 10.0  # seconds past the limit, for building its model


@dataclass
class Run:
    gap: float | None = None
    proven: bool = False
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)
    """Seconds and gap, for each plan that the caller got."""

    def __str__(self) -> str:
        return "no plan" if self.gap is None else f"{self.gap:.2f}%" + f" proven in {self.seconds:.1f} s" * self.proven


def _gap(instance: Instance, metrics: v1.Metrics) -> float:
    return float(100 * (getattr(metrics, instance.metric) / instance.best_known - 1))


def run_shopwright(client: Client, instance: Instance, options: argparse.Namespace) -> Run:
    timed = timed_solve(client, instance.request, options.seconds, options.seed)
    history = [(after, _gap(instance, solution.metrics)) for after, solution in timed.history]
    proven = timed.response.status == v1.SOLVE_STATUS_OPTIMAL
    return Run(history[-1][1] if history else None, proven, timed.seconds, history)


def run_peer(client: Client, instance: Instance, options: argparse.Namespace) -> Run:
    """Its plans go through Shopwright's checker too."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        call = pool.apply_async(
            solve_with_pyjobshop, (instance.request, options.seconds, options.workers, options.seed)
        )
        try:
            result = call.get(options.seconds + _PEER_PATIENCE)
        except multiprocessing.TimeoutError:
            return Run(seconds=options.seconds)
    if result.solution is None:
        return Run(seconds=result.seconds)
    verdict = client.evaluate(instance.request, result.solution)
    if verdict.violations:
        raise AssertionError(f"PyJobShop on {instance.request.name}: {verdict.violations[0]}")
    return Run(_gap(instance, verdict.metrics), result.proven, result.seconds)


def summary(runs: Iterable[Run]) -> str:
    runs = list(runs)
    gaps = [run.gap for run in runs if run.gap is not None]
    missing = f", no plan for {len(runs) - len(gaps)}" * (len(gaps) < len(runs))
    return (
        f"{f'{mean(gaps):.2f}%' if gaps else '-'} over {len(gaps)}, {sum(run.proven for run in runs)} proven{missing}"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="folder of instance files by family; default: generate Taillard's")
    parser.add_argument("--family", nargs="+", choices=FAMILIES, default=FAMILIES)
    parser.add_argument("--instance", nargs="+", default=[], help="only these names")
    parser.add_argument("--quick", action="store_true", help="a few instances and no peer, to catch a regression")
    parser.add_argument("--peer-every", type=int, default=1, metavar="N", help="run it on every Nth instance; 0: none")
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--record", type=Path, help="append each run to this file, as a line of JSON")
    options = parser.parse_args()
    peer = options.peer_every and not options.quick and importlib.util.find_spec("pyjobshop") is not None
    print(f"{machine()}; {options.seconds:g} s and {options.workers} workers each{'' if peer else '; no peer'}")
    with warm_server(options.workers) as client:
        for family in options.family:
            _run_family(client, family, options.peer_every * peer, options)


def _run_family(client: Client, family: str, peer_every: int, options: argparse.Namespace) -> None:
    ours = []
    pairs = []
    for place, instance in enumerate(instances(family, options.data, _QUICK if options.quick else {*options.instance})):
        ours.append(run := run_shopwright(client, instance, options))
        first = f"first plan {run.history[0][0]:.2f} s, " if run.history else ""
        line = f"{instance.request.name:32} {run!s:26} {first}answer {run.seconds:5.2f} s"
        row = {"family": family, "instance": instance.name, "shopwright": asdict(run)}
        if peer_every and place % peer_every == peer_every // 2:
            pairs.append((run, peer := run_peer(client, instance, options)))
            line = f"{line}   PyJobShop {peer}"
            row["peer"] = asdict(peer)
        print(line, flush=True)
        if options.record:
            with options.record.open("a") as file:
                print(json.dumps(row), file=file)
    if ours:
        print(f"== {family}: {summary(ours)}", flush=True)
    if pairs:
        print(f"   side by side: {summary(run for run, _ in pairs)}; PyJobShop {summary(peer for _, peer in pairs)}")


if __name__ == "__main__":
    main()

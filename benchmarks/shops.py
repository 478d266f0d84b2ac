"""Measures Shopwright beside PyJobShop on the public shop instances, in percent above the best known value."""

import argparse
import importlib.util
import json
import multiprocessing
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import mean

from benchmarks.harness import machine, timed_solve, warm_server
from benchmarks.instances import FAMILIES, Instance, instances
from benchmarks.peer import solve_with_pyjobshop
from shopwright import Client, v1

_QUICK = {"ta021", "ta051", "ta21", "ta41", "mk10", "18a", "ta10x10_1os", "481", "161", "181"}
"""These are the instances that `--quick` runs."""
_PEER_PATIENCE = 10.0
"""PyJobShop gets this many seconds past the limit for building its model. After that it counts as having no plan."""


@dataclass
class Run:
    """A Run is one solver's result on one instance."""

    gap: float | None = None
    """This is the percent above the best known value, or None without a plan."""
    proven: bool = False
    seconds: float = 0.0
    history: list[tuple[float, float]] = field(default_factory=list)
    """It lists the seconds and the gap of each plan that the caller got."""

    def __str__(self) -> str:
        if self.gap is None:
            return "no plan"
        proof = f" proven in {self.seconds:.1f} s" if self.proven else ""
        return f"{self.gap:.2f}%{proof}"


def _gap(instance: Instance, metrics: v1.Metrics) -> float:
    return float(100 * (getattr(metrics, instance.metric) / instance.best_known - 1))


def run_shopwright(client: Client, instance: Instance, options: argparse.Namespace) -> Run:
    timed = timed_solve(client, instance.request, options.seconds, options.seed)
    history = [(after, _gap(instance, solution.metrics)) for after, solution in timed.history]
    proven = timed.response.status == v1.SOLVE_STATUS_OPTIMAL
    return Run(history[-1][1] if history else None, proven, timed.seconds, history)


def run_peer(client: Client, instance: Instance, options: argparse.Namespace) -> Run:
    """Runs PyJobShop in a process of its own, and puts its plan through Shopwright's checker too."""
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


def summary(runs: list[Run]) -> str:
    gaps = [run.gap for run in runs if run.gap is not None]
    mean_gap = f"{mean(gaps):.2f}%" if gaps else "-"
    proven = sum(run.proven for run in runs)
    text = f"{mean_gap} over {len(gaps)}, {proven} proven"
    if len(gaps) < len(runs):
        text += f", no plan for {len(runs) - len(gaps)}"
    return text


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

    peer_every = options.peer_every
    if options.quick or importlib.util.find_spec("pyjobshop") is None:
        peer_every = 0
    note = "" if peer_every else "; no peer"
    print(f"{machine()}; {options.seconds:g} s and {options.workers} workers each{note}")
    with warm_server(options.workers) as client:
        for family in options.family:
            _run_family(client, family, peer_every, options)


def _run_family(client: Client, family: str, peer_every: int, options: argparse.Namespace) -> None:
    names = _QUICK if options.quick else set(options.instance)
    runs = []
    compared_runs = []
    peer_runs = []
    for index, instance in enumerate(instances(family, options.data, names)):
        run = run_shopwright(client, instance, options)
        runs.append(run)
        first = f"first plan {run.history[0][0]:.2f} s, " if run.history else ""
        line = f"{instance.request.name:32} {run!s:26} {first}answer {run.seconds:5.2f} s"
        row = {"family": family, "instance": instance.name, "shopwright": asdict(run)}

        # The peer runs on the middle one of every `peer_every` instances.
        if peer_every and index % peer_every == peer_every // 2:
            peer_run = run_peer(client, instance, options)
            compared_runs.append(run)
            peer_runs.append(peer_run)
            line += f"   PyJobShop {peer_run}"
            row["peer"] = asdict(peer_run)

        print(line, flush=True)
        if options.record:
            with options.record.open("a") as file:
                print(json.dumps(row), file=file)

    if runs:
        print(f"== {family}: {summary(runs)}", flush=True)
    if peer_runs:
        print(f"   side by side: {summary(compared_runs)}; PyJobShop {summary(peer_runs)}")


if __name__ == "__main__":
    main()

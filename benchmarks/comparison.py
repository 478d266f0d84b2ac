"""Holds what the shop benchmarks share: their options, and how an instance is solved, printed and recorded."""

import argparse
import importlib.util
import json
import math
import multiprocessing
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from statistics import mean, median

from benchmarks.harness import machine, timed_solve, warm_server
from benchmarks.instances import Instance
from benchmarks.peer import solve_with_pyjobshop, unsupported
from shopwright import Client, v1

_PEER_PATIENCE = 10.0
"""PyJobShop gets this many seconds past the limit for building its model. After that it counts as having no plan."""
_EARLY = 1.0
"""The value that the caller had after this many seconds is reported too, since a planner may wait no longer."""
_UNCONFIRMED = "best known value unconfirmed"


@dataclass
class Run:
    """A Run is one solver's result on one instance, with one seed."""

    seed: int
    seconds: float
    value: float = math.inf
    """This is the sum of the objectives, or infinity without a plan."""
    gap: float | None = None
    """This is the percent above the best known value, or None without a plan or without such a value."""
    bound: float | None = None
    proven: bool = False
    early_value: float = math.inf
    """This is the value of the last plan that the caller had after `_EARLY` seconds."""
    first_plan_after: float | None = None
    history: list[tuple[float, float]] = field(default_factory=list)
    """It lists the seconds and the gap of each plan that the caller got."""
    searches: list[dict[str, str | float]] = field(default_factory=list)

    def __str__(self) -> str:
        proof = f" proven in {self.seconds:.1f} s" if self.proven else ""
        return _value_and_gap(self.value, self.gap) + proof


@dataclass(frozen=True)
class Result:
    """A Result holds one solver's runs on one instance, and gives their median. A run without a plan is the worst."""

    instance: Instance
    runs: list[Run]

    @property
    def value(self) -> float:
        return median(run.value for run in self.runs)

    @property
    def gap(self) -> float | None:
        return self.instance.gap(self.value) if self.value < math.inf else None


def solve_parser(description: str | None, families: Collection[str]) -> argparse.ArgumentParser:
    """Returns a parser of the options that every shop benchmark has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--family", nargs="+", choices=list(families), default=list(families))
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--seeds", type=_count, default=1, metavar="N", help="run N seeds and report their median")
    parser.add_argument("--record", type=Path, help="append each run to this file, as a line of JSON")
    parser.set_defaults(quick=False, peer_every=0)
    return parser


def option_parser(description: str | None, families: Collection[str], data: str, peer: bool) -> argparse.ArgumentParser:
    """Adds the options for named instances. `data` describes their folder; with `peer`, PyJobShop runs by default."""
    parser = solve_parser(description, families)
    parser.add_argument("--data", type=_folder, metavar="FOLDER", help=data)
    parser.add_argument("--instance", nargs="+", default=[], help="only these names")
    parser.add_argument("--quick", action="store_true", help="a few instances and no peer, to catch a regression")
    parser.add_argument(
        "--peer-every", type=int, default=int(peer), metavar="N", help="run PyJobShop on every Nth instance; 0: none"
    )
    return parser


def _folder(text: str) -> Path:
    if not Path(text).is_dir():
        raise argparse.ArgumentTypeError(f"{text} is no folder")
    return Path(text)


def _count(text: str) -> int:
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def chosen_names(options: argparse.Namespace, quick: Collection[str]) -> set[str]:
    """Returns the names of the instances to run. No names means all."""
    return set(options.instance or (quick if options.quick else ()))


class Comparison:
    """A comparison solves instances through one warm server, and with PyJobShop too where the options ask for it."""

    def __init__(self, client: Client, options: argparse.Namespace) -> None:
        self.client = client
        self._options = options
        has_peer = not options.quick and importlib.util.find_spec("pyjobshop") is not None
        self.peer_every = options.peer_every if has_peer else 0
        self.instances_run = 0

    def run_family(self, family: str, instances: Iterable[Instance], target_gap: float | None = None) -> list[Result]:
        """Prints each run and then the family's mean gap, and returns Shopwright's results."""
        results = []
        compared = []
        peer_results = []
        for index, instance in enumerate(instances):
            # The peer runs on the middle one of every `peer_every` instances.
            wants_peer = self.peer_every > 0 and index % self.peer_every == self.peer_every // 2
            result, peer_result = self.run_instance(instance, wants_peer)
            results.append(result)
            if peer_result.runs:
                compared.append(result)
                peer_results.append(peer_result)

        if results:
            target = "" if target_gap is None else f"; target {target_gap:g}%"
            print(f"== {family}: {summary(results)}{target}", flush=True)
        if peer_results:
            print(f"   side by side: {summary(compared)}; PyJobShop {summary(peer_results)}", flush=True)
        return results

    def run_instance(self, instance: Instance, wants_peer: bool = False) -> tuple[Result, Result]:
        """Prints each seed's run and their median. Returns Shopwright's result, and the peer's, which may be empty."""
        self.instances_run += 1
        obstacle = unsupported(instance.request) if wants_peer else None
        result = Result(instance, [])
        peer_result = Result(instance, [])
        for seed in range(self._options.seed, self._options.seed + self._options.seeds):
            run = self._run_shopwright(instance, seed)
            result.runs.append(run)
            print(_describe(instance, run), flush=True)
            peer_run = self._run_peer(instance, seed) if wants_peer and not obstacle else None
            if peer_run:
                peer_result.runs.append(peer_run)
                print(f"    PyJobShop: {peer_run}", flush=True)
            self._record(instance, run, peer_run)

        if obstacle:
            print(f"    PyJobShop: not run, because of {obstacle}")
        if len(result.runs) > 1:
            early = _number(median(run.early_value for run in result.runs))
            text = _value_and_gap(result.value, result.gap)
            print(f"  median of {len(result.runs)} seeds: {text}, at {_EARLY:g} s {early}", flush=True)
        return result, peer_result

    def _run_shopwright(self, instance: Instance, seed: int) -> Run:
        timed = timed_solve(self.client, instance.request, self._options.seconds, seed)
        response = timed.response
        run = Run(seed, timed.seconds, proven=response.status == v1.SOLVE_STATUS_OPTIMAL)
        for after, solution in timed.history:
            run.value = instance.value(solution.metrics)
            run.gap = instance.gap(run.value)
            run.first_plan_after = run.first_plan_after or after
            if after <= _EARLY:
                run.early_value = run.value
            if run.gap is not None:
                run.history.append((after, run.gap))

        if response.objectives and all(objective.HasField("bound") for objective in response.objectives):
            run.bound = sum(objective.bound for objective in response.objectives)
        run.searches = [
            {"name": search.name, "seconds": search.seconds, "steps": search.steps, "improvements": search.improvements}
            for search in response.statistics.searches
        ]
        return run

    def _run_peer(self, instance: Instance, seed: int) -> Run:
        """Runs PyJobShop in a process of its own, and puts its plan through Shopwright's checker too."""
        seconds = self._options.seconds
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            call = pool.apply_async(solve_with_pyjobshop, (instance.request, seconds, self._options.workers, seed))
            try:
                found = call.get(seconds + _PEER_PATIENCE)
            except multiprocessing.TimeoutError:
                return Run(seed, seconds)

        if found.solution is None:
            return Run(seed, found.seconds)
        verdict = self.client.evaluate(instance.request, found.solution)
        if verdict.violations:
            raise AssertionError(f"PyJobShop on {instance.name}: {verdict.violations[0]}")
        value = instance.value(verdict.metrics)
        # A stopped CP-SAT may count more than its plan's value. Any other difference means a wrong translation.
        if found.objective < value or (found.proven and found.objective != value):
            raise AssertionError(f"PyJobShop on {instance.name} counts {found.objective}, and the checker {value}")
        return Run(seed, found.seconds, value, instance.gap(value), proven=found.proven)

    def _record(self, instance: Instance, run: Run, peer_run: Run | None) -> None:
        if not self._options.record:
            return
        row = {
            "family": instance.family,
            "instance": instance.name,
            "best_known": instance.best_known,
            "confirmed": instance.confirmed,
            "shopwright": _as_json(run),
        }
        if peer_run:
            row["peer"] = _as_json(peer_run)
        with self._options.record.open("a") as file:
            print(json.dumps(row), file=file)


@contextmanager
def comparing(options: argparse.Namespace) -> Iterator[Comparison]:
    """Starts the server and prints the conditions. It is an error if no instance has run by the end of the block."""
    with warm_server(options.workers) as client:
        comparison = Comparison(client, options)
        note = "" if comparison.peer_every else "; no peer"
        print(f"{machine()}; {options.seconds:g} s and {options.workers} workers each{note}", flush=True)
        yield comparison
    if not comparison.instances_run:
        raise SystemExit("No instance was found. Check --family and --instance, or name the files' folder with --data.")


def summary(results: list[Result]) -> str:
    gaps = [result.gap for result in results if result.gap is not None]
    parts = [f"mean gap {mean(gaps):.2f}% over {len(gaps)}" if gaps else "no gaps"]
    parts.append(f"{sum(all(run.proven for run in result.runs) for result in results)} proven")
    if without_plan := sum(result.value == math.inf for result in results):
        parts.append(f"no plan for {without_plan}")
    if unconfirmed := sum(not result.instance.confirmed for result in results):
        parts.append(f"{_UNCONFIRMED} for {unconfirmed}")
    return ", ".join(parts)


def _describe(instance: Instance, run: Run) -> str:
    """Returns a line with the run's figures, and one with its searches."""
    parts = [f"{instance.family + '/' + instance.name:44} {run!s:22}"]
    if run.bound is not None:
        parts.append(f"bound {_number(run.bound)}")
    if run.first_plan_after is not None:
        parts.append(f"at {_EARLY:g} s {_number(run.early_value)}")
        parts.append(f"first plan {run.first_plan_after:.2f} s")
    parts.append(f"answer {run.seconds:.2f} s")
    if not instance.confirmed:
        parts.append(f"({_UNCONFIRMED})")
    searches = (f"{search['name']} {search['improvements']} in {search['seconds']:.2f} s" for search in run.searches)
    return "   ".join(parts) + f"\n    improvements: {', '.join(searches) or 'no search ran'}"


def _value_and_gap(value: float, gap: float | None) -> str:
    return _number(value) if gap is None else f"{_number(value)} ({gap:+.2f}%)"


def _number(value: float) -> str:
    return "no plan" if value == math.inf else f"{value:,.10g}"


def _as_json(run: Run) -> dict[str, object]:
    """JSON has no infinity, so the value of no plan is written as null."""
    return {name: None if value == math.inf else value for name, value in asdict(run).items()}

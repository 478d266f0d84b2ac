"""Makes requests of the public shop instances, which are read from a folder or generated from Taillard's seeds."""

import csv
import gzip
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from google.protobuf import json_format

from shopwright import read_request, v1

_DATA = Path(__file__).parent / "data"
_FORMATS = {"jobshop": "jobshop", "fjsp": "fjsp", "openshop": "openshop", "hybrid_flowshop": "hybrid-flowshop"}
"""This gives the client's file format for each family that has one of its own."""
_FLOW_SHOP_FILES = ("flowshop", "flowshop_nowait", "flowshop_blocking", "flowshop_flowtime")
"""These families share the plain flow shop's files, and differ in their rules or objective."""
FAMILIES = (*_FLOW_SHOP_FILES, *_FORMATS, "flowshop_sdst", "flowshop_tardiness")


@dataclass(frozen=True)
class Instance:
    """An Instance is one problem as a request, with the best value that is known for the sum of its objectives."""

    family: str
    name: str
    best_known: float | None
    request: v1.SolveRequest
    confirmed: bool = True
    """False when no source has been checked for the best known value."""

    def value(self, metrics: v1.Metrics) -> float:
        names = (v1.Metric.Name(objective.metric) for objective in self.request.objectives)
        return float(sum(getattr(metrics, name.removeprefix("METRIC_").lower()) for name in names))

    def gap(self, value: float) -> float | None:
        """Returns the percent above the best known value, if there is one."""
        return 100 * (value / self.best_known - 1) if self.best_known else None


def read_gzipped(path: Path) -> v1.SolveRequest:
    """Reads a request from a gzipped JSON file."""
    return json_format.Parse(gzip.decompress(path.read_bytes()), v1.SolveRequest())


def instances(family: str, folder: Path | None, names: set[str]) -> Iterator[Instance]:
    """Yields the named instances that have a best known value and can be read or generated. No names means all."""
    source = "flowshop" if family in _FLOW_SHOP_FILES else family
    seeds = {row["instance"]: row for row in _rows("taillard_seeds.csv") if row["family"] == source}
    for row in _rows("best_known.csv"):
        name = row["instance"]
        if row["family"] != family or (names and name not in names):
            continue
        path = folder / source / f"{name}.txt" if folder else None
        if path and path.exists():
            shop = _read(source, path)
        elif name in seeds:
            shop = _generate(seeds[name])
        else:
            continue
        yield Instance(family, name, float(row["best_known"]), _request(family, name, shop))


def _rows(file: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_DATA / file).read_text().splitlines()))


def _request(family: str, name: str, shop: v1.Shop) -> v1.SolveRequest:
    if family == "flowshop_nowait":
        for job in shop.jobs:
            for operation in job.operations[1:]:
                operation.max_wait = 0
    elif family == "flowshop_blocking":
        make_blocking(shop)

    metrics = {"flowshop_flowtime": v1.METRIC_TOTAL_COMPLETION_TIME, "flowshop_tardiness": v1.METRIC_TOTAL_TARDINESS}
    objective = v1.Objective(metric=metrics.get(family, v1.METRIC_MAKESPAN))
    return v1.SolveRequest(name=f"{family}/{name}", shop=shop, objectives=[objective])


def make_blocking(shop: v1.Shop) -> None:
    for job in shop.jobs:
        for operation in job.operations[:-1]:
            operation.blocking = True


def _read(source: str, path: Path) -> v1.Shop:
    if source == "flowshop" or source in _FORMATS:
        return read_request(path, format=_FORMATS.get(source, source)).shop

    # The other files hold the two sizes, then any due dates, then the times by job, and then any setup times.
    numbers = map(int, path.read_text().split())
    jobs = next(numbers)
    machines = next(numbers)
    dues = []
    if source == "flowshop_tardiness":
        dues = [next(numbers) for _ in range(jobs)]
    routes = [[(machine, next(numbers)) for machine in range(machines)] for _ in range(jobs)]

    shop = routed(routes, same_sequence=True)
    if source == "flowshop_tardiness":
        for job, due in zip(shop.jobs, dues, strict=True):
            job.due = due
    elif source == "flowshop_sdst":
        _read_setups(shop, numbers)
    return shop


def _read_setups(shop: v1.Shop, numbers: Iterator[int]) -> None:
    """Makes each job a family of its own, and reads a square table of setup times for each machine."""
    for job in shop.jobs:
        job.family = job.id
    for machine in shop.machines:
        machine.setup_table = machine.id
        table = shop.setup_tables.add(id=machine.id)
        for before in shop.jobs:
            for after in shop.jobs:
                time = next(numbers)
                if before.id != after.id:
                    table.setups.add(from_family=before.id, to_family=after.id, duration=time)


def routed(routes: list[list[tuple[int, int]]], *, same_sequence: bool = False) -> v1.Shop:
    """Makes a shop from each job's route, which lists the machine's index and the time of each operation."""
    machines = [v1.ShopMachine(id=f"M{machine + 1}") for machine in range(len(routes[0]))]
    shop = v1.Shop(same_sequence=same_sequence, machines=machines)
    for number, route in enumerate(routes, 1):
        job = shop.jobs.add(id=f"J{number}")
        for step, (machine, time) in enumerate(route, 1):
            job.operations.add(id=f"O{step}", machine=f"M{machine + 1}", duration=time)
    return shop


class _TaillardRng:
    """This is the random number generator of Taillard (1993), with the multiplier and the modulus that he gives."""

    _MULTIPLIER = 16807
    _MODULUS = 2**31 - 1

    def __init__(self, seed: str) -> None:
        self._state = int(seed)

    def randint(self, low: int, high: int) -> int:
        self._state = self._MULTIPLIER * self._state % self._MODULUS
        return low + int(self._state / self._MODULUS * (high - low + 1))


def _generate(row: dict[str, str]) -> v1.Shop:
    """Generates one of Taillard's instances from its published seeds."""
    jobs = int(row["jobs"])
    machines = int(row["machines"])
    time_rng = _TaillardRng(row["time_seed"])
    if row["family"] == "flowshop":
        by_machine = [[time_rng.randint(1, 99) for _ in range(jobs)] for _ in range(machines)]
        by_job = zip(*by_machine, strict=True)
        return routed([list(enumerate(times)) for times in by_job], same_sequence=True)

    machine_rng = _TaillardRng(row["machine_seed"])
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for step in range(machines):
            other = machine_rng.randint(step, machines - 1)
            route[step], route[other] = route[other], route[step]
        routes.append([(machine, time_rng.randint(1, 99)) for machine in route])
    return routed(routes)

"""The public shop instances as requests: read from a folder, or generated from Taillard's seeds."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from shopwright import read_request, v1

_DATA = Path(__file__).parent / "data"
_FORMATS = {"jobshop": "jobshop", "fjsp": "fjsp", "openshop": "openshop", "hybrid_flowshop": "hybrid-flowshop"}
_FLOW_SHOP_FILES = ("flowshop", "flowshop_nowait", "flowshop_blocking", "flowshop_flowtime")
FAMILIES = (*_FLOW_SHOP_FILES, *_FORMATS, "flowshop_sdst", "flowshop_tardiness")


@dataclass(frozen=True)
class Instance:
    family: str
    name: str
    best_known: float
    request: v1.SolveRequest

    @property
    def metric(self) -> str:
        return v1.Metric.Name(self.request.objectives[0].metric).removeprefix("METRIC_").lower()


def instances(family: str, folder: Path | None, names: set[str]) -> Iterator[Instance]:
    """Those with a best known value that can be had; all of them when `names` is empty."""
    source = "flowshop" if family in _FLOW_SHOP_FILES else family
    seeds = {row["instance"]: row for row in _rows("taillard_seeds.csv") if row["family"] == source}
    for row in _rows("best_known.csv"):
        name = row["instance"]
        if row["family"] != family or (names and name not in names):
            continue
        if folder and (path := folder / source / f"{name}.txt").exists():
            shop = _read(source, path)
        elif name in seeds:
            shop = _generate(seeds[name])
        else:
            continue
        yield Instance(family, name, float(row["best_known"]), _request(family, name, shop))


def _rows(file: str) -> list[dict[str, str]]:
    return list(csv.DictReader((_DATA / file).read_text().splitlines()))


def _request(family: str, name: str, shop: v1.Shop) -> v1.SolveRequest:
    for job in shop.jobs:
        for operation in job.operations[1:] if family == "flowshop_nowait" else ():
            operation.max_wait = 0
        for operation in job.operations[:-1] if family == "flowshop_blocking" else ():
            operation.blocking = True
    metrics = {"flowshop_flowtime": v1.METRIC_TOTAL_COMPLETION_TIME, "flowshop_tardiness": v1.METRIC_TOTAL_TARDINESS}
    objective = v1.Objective(metric=metrics.get(family, v1.METRIC_MAKESPAN))
    return v1.SolveRequest(name=f"{family}/{name}", shop=shop, objectives=[objective])


def _read(source: str, path: Path) -> v1.Shop:
    if source == "flowshop" or source in _FORMATS:
        return read_request(path, format=_FORMATS.get(source, source)).shop
    numbers = map(int, path.read_text().split())
    jobs = next(numbers)
    machines = next(numbers)
    dues = [next(numbers) if source == "flowshop_tardiness" else None for _ in range(jobs)]
    shop = routed([[(machine, next(numbers)) for machine in range(machines)] for _ in range(jobs)], same_sequence=True)
    for job, due in zip(shop.jobs, dues, strict=True):
        job.MergeFrom(v1.ShopJob(due=due, family=job.id if source == "flowshop_sdst" else ""))
    for machine in shop.machines if source == "flowshop_sdst" else ():
        machine.setup_table = machine.id
        table = shop.setup_tables.add(id=machine.id)
        for before, after, time in [(one, other, next(numbers)) for one in shop.jobs for other in shop.jobs]:
            if before.id != after.id:
                table.setups.add(from_family=before.id, to_family=after.id, duration=time)
    return shop


def routed(routes: list[list[tuple[int, int]]], *, same_sequence: bool = False) -> v1.Shop:
    shop = v1.Shop(
        same_sequence=same_sequence, machines=[v1.ShopMachine(id=f"M{m + 1}") for m in range(len(routes[0]))]
    )
    for number, route in enumerate(routes, 1):
        job = shop.jobs.add(id=f"J{number}")
        for step, (machine, time) in enumerate(route, 1):
            job.operations.add(id=f"O{step}", machine=f"M{machine + 1}", duration=time)
    return shop


class _Draws:
    """The generator of Taillard (1993)."""

    def __init__(self, seed: str) -> None:
        self._state = int(seed)

    def __call__(self, low: int, high: int) -> int:
        self._state = 16807 * self._state % (2**31 - 1)
        return low + int(self._state / (2**31 - 1) * (high - low + 1))


def _generate(row: dict[str, str]) -> v1.Shop:
    jobs = int(row["jobs"])
    machines = int(row["machines"])
    time = _Draws(row["time_seed"])
    if row["family"] == "flowshop":
        by_machine = [[time(1, 99) for _ in range(jobs)] for _ in range(machines)]
        return routed([list(enumerate(times)) for times in zip(*by_machine, strict=True)], same_sequence=True)
    place = _Draws(row["machine_seed"])
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for step in range(machines):
            other = place(step, machines - 1)
            route[step], route[other] = route[other], route[step]
        routes.append([(machine, time(1, 99)) for machine in route])
    return routed(routes)

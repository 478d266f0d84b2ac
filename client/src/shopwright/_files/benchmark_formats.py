"""Reads the text formats of the public benchmark sets, and the layouts of Taillard's own files."""

import re
from collections.abc import Callable, Sequence

from shopwright import v1
from shopwright._files.decoding import MOST_VALUES, Source, check_count, refuse
from shopwright.errors import InvalidRequestError

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
_MOST_MACHINES = 100_000

_Route = Sequence[tuple[int, float]]


class _Numbers:
    """A file's numbers in order, without `#` comments and the lines of words that caption Taillard's files."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._name = source.name
        self.captions: list[str] = []
        self.rows: list[list[tuple[int, float]]] = []
        text = source.text()
        check_count(source.name, len(text.split(maxsplit=MOST_VALUES)) + text.count("\n"))
        for line, content in enumerate(text.split("\n"), 1):
            words = content.partition("#")[0].split()
            if words and not _NUMBER.fullmatch(words[0]):
                if self.rows and self.captions[:1] == [content.strip().lower()] and "jobs" in self.captions[0]:
                    source.warn(f"{source.name}, line {line}", "another instance begins here; only the first is read")
                    break
                self.captions.append(content.strip().lower())
            elif words:
                if odd := [word for word in words if not _NUMBER.fullmatch(word)]:
                    raise refuse(f"{source.name}, line {line}", f"{odd[0][:40]!r} is not a number")
                self.rows.append([(line, float(word)) for word in words])
        self._flat = [number for row in self.rows for number in row]
        self._next = 0

    @property
    def left(self) -> int:
        return len(self._flat) - self._next

    def fault(self, message: str) -> InvalidRequestError:
        line = self._flat[min(max(self._next - 1, 0), len(self._flat) - 1)][0] if self._flat else 1
        return refuse(f"{self._name}, line {line}", f"{message}; is --format the right one?")

    def take(self, what: str) -> float:
        if not self.left:
            raise self.fault(f"the file ends where {what} should follow")
        self._next += 1
        return self._flat[self._next - 1][1]

    def whole(self, what: str, low: int = 1, high: int = _MOST_MACHINES) -> int:
        number = self.take(what)
        if not low <= number <= high or number != int(number):
            raise self.fault(f"{what} is {number:g}, but must be a whole number from {low} to {high}")
        return int(number)

    def size(self) -> tuple[int, int]:
        """Jobs and machines. The rest of their line (seeds, bounds, flexibility) is about the instance only."""
        jobs = self.whole("the number of jobs", high=10**7)
        machines = self.whole("the number of machines")
        if len(self.rows) > 1:
            self._next = max(self._next, len(self.rows[0]))
        return jobs, machines

    def times(self, rows: int, columns: int) -> list[list[float]]:
        return [[self.take("a time") for _ in range(columns)] for _ in range(rows)]

    def finish(self) -> None:
        if self.left:
            self._next += 1
            raise self.fault("more numbers follow than the first line announces (a file holds one instance)")


def _pairs(numbers: _Numbers, jobs: int, machines: int) -> list[_Route]:
    rows = [
        [(numbers.whole("a machine", 0, machines), numbers.take("a time")) for _ in range(machines)]
        for _ in range(jobs)
    ]
    first = _first_machine(numbers, rows, machines)
    return [[(machine - first, time) for machine, time in row] for row in rows]


def _first_machine(numbers: _Numbers, rows: Sequence[_Route], machines: int) -> int:
    """Some collections count machines from 0 and some from 1."""
    named = {machine for row in rows for machine, _ in row}
    if {0, machines} <= named:
        raise numbers.fault(f"more than {machines} machines are named")
    return min(*named, 1)


def _times_then_machines(numbers: _Numbers, jobs: int, machines: int) -> list[_Route]:
    return [
        [(numbers.whole("a machine", 1, machines) - 1, time) for time in row] for row in numbers.times(jobs, machines)
    ]


def _has_machine_block(numbers: _Numbers) -> bool:
    return any(caption.rstrip(" :") == "machines" for caption in numbers.captions)


def _new_shop(machines: int) -> v1.Shop:
    return v1.Shop(machines=[v1.ShopMachine(id=f"M{number + 1}") for number in range(machines)])


def _routed(machines: int, routes: Sequence[_Route], *, any_order: bool = False) -> v1.Shop:
    shop = _new_shop(machines)
    for number, route in enumerate(routes, 1):
        job = shop.jobs.add(id=f"J{number}", any_order=any_order)
        for step, (machine, time) in enumerate(route, 1):
            job.operations.add(id=f"O{step}", machine=f"M{machine + 1}", duration=time)
    return shop


def _flow_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    routes: Sequence[_Route]
    if numbers.left == 2 * jobs * machines and not any("processing times" in each for each in numbers.captions):
        routes = _pairs(numbers, jobs, machines)
    elif jobs != machines and [len(row) for row in numbers.rows[1:]] == [machines] * jobs:
        routes = [list(enumerate(row)) for row in numbers.times(jobs, machines)]
    else:  # Taillard's layout: a row for each machine
        if jobs == machines and not numbers.captions:
            numbers.source.warn(
                numbers.source.name, "each row is read as a machine, as in Taillard's files, not as a job"
            )
        routes = [list(enumerate(column)) for column in zip(*numbers.times(machines, jobs), strict=True)]
    if any([machine for machine, _ in route] != list(range(machines)) for route in routes):
        raise numbers.fault("in a flow shop every job visits the machines in their order")
    shop = _routed(machines, routes)
    shop.same_sequence = True
    return shop


def _job_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    return _routed(machines, (_times_then_machines if _has_machine_block(numbers) else _pairs)(numbers, jobs, machines))


def _open_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    if _has_machine_block(numbers):
        return _routed(machines, _times_then_machines(numbers, jobs, machines), any_order=True)
    return _routed(machines, [list(enumerate(row)) for row in numbers.times(jobs, machines)], any_order=True)


def _flexible_job_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()

    def choices() -> _Route:
        count = numbers.whole("an operation's number of machines", 1, machines)
        return [(numbers.whole("a machine", 0, machines), numbers.take("a time")) for _ in range(count)]

    routes = [[choices() for _ in range(numbers.whole("a job's number of operations"))] for _ in range(jobs)]
    first = _first_machine(numbers, [each for route in routes for each in route], machines)
    shop = _new_shop(machines)
    for number, route in enumerate(routes, 1):
        job = shop.jobs.add(id=f"J{number}")
        for step, alternatives in enumerate(route, 1):
            operation = job.operations.add(id=f"O{step}")
            for machine, time in alternatives:
                operation.alternatives.add(machine=f"M{machine - first + 1}", duration=time)
    return shop


def _hybrid_flow_shop(numbers: _Numbers) -> v1.Shop:
    jobs = numbers.whole("the number of jobs", high=10**7)
    stages = numbers.whole("the number of stages")
    shop = v1.Shop()
    for stage in range(1, stages + 1):
        count = numbers.whole("a stage's number of machines", 1, min(1000, _MOST_MACHINES - len(shop.machines)))
        names = [f"S{stage}M{number + 1}" for number in range(count)]
        shop.stages.add(id=f"S{stage}", machines=names)
        shop.machines.extend(v1.ShopMachine(id=name) for name in names)
    for number, row in enumerate(numbers.times(jobs, stages), 1):
        job = shop.jobs.add(id=f"J{number}")
        for stage, time in enumerate(row, 1):
            job.operations.add(id=f"O{stage}", stage=f"S{stage}", duration=time)
    return shop


RESEARCH_FORMATS: dict[str, Callable[[_Numbers], v1.Shop]] = {
    "flowshop": _flow_shop,
    "jobshop": _job_shop,
    "openshop": _open_shop,
    "fjsp": _flexible_job_shop,
    "hybrid-flowshop": _hybrid_flow_shop,
}


def read_benchmark_text(source: Source, format: str) -> v1.Shop:
    numbers = _Numbers(source)
    shop = RESEARCH_FORMATS[format](numbers)
    numbers.finish()
    return shop

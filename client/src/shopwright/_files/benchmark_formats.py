"""Reads the text formats of the public benchmark sets, and the layouts of Taillard's own files."""

import re
from collections.abc import Callable, Iterable, Sequence

from shopwright import v1
from shopwright._files.decoding import MOST_VALUES, Source, check_count, refuse
from shopwright.errors import InvalidRequestError

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")

_MOST_MACHINES = 100_000
"""A file may announce this many machines. Each is made whether it is used or not, so one number could fill memory."""
_MOST_MACHINES_PER_STAGE = 1000
"""A stage may have this many machines. A larger number is more likely a sign of the wrong format."""
_MOST_JOBS = 10**7
"""A file may announce this many jobs, which is more than its values could describe."""
_MOST_QUOTED_WORD = 40
"""A message quotes this many characters of a word that is no number, which is enough to find it in its line."""

_Route = Sequence[tuple[int, float]]
"""A route lists the machine and the time of each operation of a job."""


class _Numbers:
    """Numbers hands out a file's numbers in order.

    It skips `#` comments and the lines of words that caption Taillard's files.
    """

    def __init__(self, source: Source) -> None:
        self.source = source
        self.captions: list[str] = []
        self.rows: list[list[tuple[int, float]]] = []
        """These are the lines of numbers. Each number comes after that of its line, for messages."""
        self._read_lines()
        self._flat = [number for row in self.rows for number in row]
        self._next = 0

    def _read_lines(self) -> None:
        name = self.source.name
        text = self.source.text()
        check_count(name, len(text.split(maxsplit=MOST_VALUES)) + text.count("\n"))
        for line, content in enumerate(text.split("\n"), 1):
            words = content.partition("#")[0].split()
            if not words:
                continue
            if _NUMBER.fullmatch(words[0]):
                for word in words:
                    if not _NUMBER.fullmatch(word):
                        raise refuse(f"{name}, line {line}", f"{word[:_MOST_QUOTED_WORD]!r} is not a number")
                self.rows.append([(line, float(word)) for word in words])
                continue

            caption = content.strip().lower()
            repeats_first_caption = self.captions[:1] == [caption]
            if self.rows and repeats_first_caption and "jobs" in caption:
                self.source.warn(f"{name}, line {line}", "another instance begins here; only the first is read")
                return
            self.captions.append(caption)

    @property
    def left(self) -> int:
        return len(self._flat) - self._next

    def fault(self, message: str) -> InvalidRequestError:
        """Returns an error at the line of the number that was taken last."""
        line = 1
        if self._flat:
            last_taken = min(max(self._next - 1, 0), len(self._flat) - 1)
            line, _ = self._flat[last_taken]
        return refuse(f"{self.source.name}, line {line}", f"{message}; is --format the right one?")

    def take(self, what: str) -> float:
        if not self.left:
            raise self.fault(f"the file ends where {what} should follow")
        _, number = self._flat[self._next]
        self._next += 1
        return number

    def whole(self, what: str, low: int = 1, high: int = _MOST_MACHINES) -> int:
        number = self.take(what)
        if not low <= number <= high or number != int(number):
            raise self.fault(f"{what} is {number:g}, but must be a whole number from {low} to {high}")
        return int(number)

    def size(self) -> tuple[int, int]:
        """Takes the numbers of jobs and machines, and skips the rest of their line (seeds, bounds, flexibility)."""
        jobs = self.whole("the number of jobs", high=_MOST_JOBS)
        machines = self.whole("the number of machines")
        if len(self.rows) > 1:
            self._next = max(self._next, len(self.rows[0]))
        return jobs, machines

    def times(self, rows: int, columns: int) -> list[list[float]]:
        return [[self.take("a time") for _ in range(columns)] for _ in range(rows)]

    def finish(self) -> None:
        if self.left:
            self._next += 1  # The fault is at the first number too many.
            raise self.fault("more numbers follow than the first line announces (a file holds one instance)")


def _take_pairs(numbers: _Numbers, count: int, machines: int) -> _Route:
    """Takes `count` pairs of a machine, as the file numbers it, and a time."""
    pairs = []
    for _ in range(count):
        machine = numbers.whole("a machine", 0, machines)
        time = numbers.take("a time")
        pairs.append((machine, time))
    return pairs


def _routes_from_pairs(numbers: _Numbers, jobs: int, machines: int) -> list[_Route]:
    rows = [_take_pairs(numbers, machines, machines) for _ in range(jobs)]
    first = _first_machine(numbers, rows, machines)
    return [[(machine - first, time) for machine, time in row] for row in rows]


def _first_machine(numbers: _Numbers, rows: Sequence[_Route], machines: int) -> int:
    """Some collections count machines from 0 and some from 1."""
    named = {machine for row in rows for machine, _ in row}
    if {0, machines} <= named:
        raise numbers.fault(f"more than {machines} machines are named")
    return min(*named, 1)


def _routes_from_two_blocks(numbers: _Numbers, jobs: int, machines: int) -> list[_Route]:
    """Reads Taillard's layout: a block of times, and then a block of their machines, which count from 1."""
    routes: list[_Route] = []
    for times in numbers.times(jobs, machines):
        routes.append([(numbers.whole("a machine", 1, machines) - 1, time) for time in times])
    return routes


def _routes_in_machine_order(times_by_job: Iterable[Sequence[float]]) -> list[_Route]:
    return [list(enumerate(times)) for times in times_by_job]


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
    has_caption_of_times = any("processing times" in caption for caption in numbers.captions)
    row_lengths = [len(row) for row in numbers.rows[1:]]
    if numbers.left == 2 * jobs * machines and not has_caption_of_times:
        routes = _routes_from_pairs(numbers, jobs, machines)
    elif jobs != machines and row_lengths == [machines] * jobs:  # The file has a row for each job.
        routes = _routes_in_machine_order(numbers.times(jobs, machines))
    else:  # Taillard's layout has a row for each machine.
        if jobs == machines and not numbers.captions:
            warning = "each row is read as a machine, as in Taillard's files, not as a job"
            numbers.source.warn(numbers.source.name, warning)
        times_by_machine = numbers.times(machines, jobs)
        routes = _routes_in_machine_order(zip(*times_by_machine, strict=True))

    for route in routes:
        if [machine for machine, _ in route] != list(range(machines)):
            raise numbers.fault("in a flow shop every job visits the machines in their order")
    shop = _routed(machines, routes)
    shop.same_sequence = True
    return shop


def _job_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    if _has_machine_block(numbers):
        routes = _routes_from_two_blocks(numbers, jobs, machines)
    else:
        routes = _routes_from_pairs(numbers, jobs, machines)
    return _routed(machines, routes)


def _open_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    if _has_machine_block(numbers):
        routes = _routes_from_two_blocks(numbers, jobs, machines)
    else:
        routes = _routes_in_machine_order(numbers.times(jobs, machines))
    return _routed(machines, routes, any_order=True)


def _flexible_job_shop(numbers: _Numbers) -> v1.Shop:
    jobs, machines = numbers.size()
    routes = []
    for _ in range(jobs):
        route = []
        operation_count = numbers.whole("a job's number of operations")
        for _ in range(operation_count):
            alternative_count = numbers.whole("an operation's number of machines", 1, machines)
            route.append(_take_pairs(numbers, alternative_count, machines))
        routes.append(route)
    first = _first_machine(numbers, [alternatives for route in routes for alternatives in route], machines)

    shop = _new_shop(machines)
    for number, route in enumerate(routes, 1):
        job = shop.jobs.add(id=f"J{number}")
        for step, alternatives in enumerate(route, 1):
            operation = job.operations.add(id=f"O{step}")
            for machine, time in alternatives:
                operation.alternatives.add(machine=f"M{machine - first + 1}", duration=time)
    return shop


def _hybrid_flow_shop(numbers: _Numbers) -> v1.Shop:
    jobs = numbers.whole("the number of jobs", high=_MOST_JOBS)
    stages = numbers.whole("the number of stages")
    shop = v1.Shop()
    for stage in range(1, stages + 1):
        most = min(_MOST_MACHINES_PER_STAGE, _MOST_MACHINES - len(shop.machines))
        count = numbers.whole("a stage's number of machines", 1, most)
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
    read_shop = RESEARCH_FORMATS[format]
    shop = read_shop(numbers)
    numbers.finish()
    return shop

"""Finds names that differ only as a slip of the hand would make them, and that no later check would notice."""

import unicodedata
from collections.abc import Iterable, Iterator

from shopwright import v1
from shopwright.errors import Fault


def lookalikes(request: v1.SolveRequest, *, ids_too: bool) -> Iterator[Fault]:
    """A family needs no definition, and in a flat table neither does a job or machine."""
    if request.HasField("shop"):
        yield from _alike("families", _families("shop", request.shop, "jobs"))
    if request.HasField("make_and_pack"):
        yield from _alike("families", _families("make_and_pack", request.make_and_pack, "orders"))
    if not ids_too:
        return
    machines = {machine.id for machine in request.shop.machines}
    for place, machine in enumerate(request.shop.machines):
        if any(mark in machine.id and machines & {each.strip() for each in machine.id.split(mark)} for mark in ",;/"):
            way_out = "for a choice of machines, repeat the row for each"
            yield Fault(f"shop.machines[{place}].id", f"{machine.id[:80]!r} is read as one machine; {way_out}")
    for name in ("machines", "jobs", "resources"):
        yield from _alike(
            name, ((f"shop.{name}[{at}].id", each.id) for at, each in enumerate(getattr(request.shop, name)))
        )
    for place, job in enumerate(request.shop.jobs):
        path = f"shop.jobs[{place}].operations"
        yield from _alike("operations", ((f"{path}[{at}].id", each.id) for at, each in enumerate(job.operations)))


def likeness(name: str) -> str:
    """The same for names that differ in case, spacing, a last period, or leading zeros."""
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return name.lstrip("0") if name.isdecimal() else name


def _families(kind: str, problem: v1.Shop | v1.MakeAndPack, work: str) -> Iterator[tuple[str, str]]:
    if not problem.setup_tables:
        return
    for number, table in enumerate(problem.setup_tables):
        for place, setup in enumerate(table.setups):
            for name in ("from_family", "to_family"):
                yield f"{kind}.setup_tables[{number}].setups[{place}].{name}", getattr(setup, name)
    for place, each in enumerate(getattr(problem, work)):
        yield f"{kind}.{work}[{place}].family", each.family
    for place, machine in enumerate(getattr(problem, "machines", ())):
        yield f"{kind}.machines[{place}].initial_family", machine.initial_family


def _alike(plural: str, named: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    first: dict[str, str] = {}
    for field, name in named:
        if name and (other := first.setdefault(likeness(name), name)) != name:
            yield Fault(field, f"{name[:80]!r} and {other[:80]!r} are two {plural}; if they are one, spell them alike")

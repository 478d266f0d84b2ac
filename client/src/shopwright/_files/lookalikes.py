"""Finds names that differ only as a slip of the hand would make them, and that no later check would notice."""

import unicodedata
from collections.abc import Iterable, Iterator
from typing import Any

from shopwright import v1
from shopwright._text import MOST_QUOTED
from shopwright.errors import Fault


def lookalikes(request: v1.SolveRequest, *, ids_too: bool) -> Iterator[Fault]:
    """A family needs no definition, so a misspelt one is simply another.

    In a flat table the same holds for jobs and machines, which `ids_too` has checked as well.
    """
    if request.HasField("shop"):
        yield from _alike("families", _families("shop", request.shop, "jobs"))
    if request.HasField("make_and_pack"):
        yield from _alike("families", _families("make_and_pack", request.make_and_pack, "orders"))
    if not ids_too:
        return

    shop = request.shop
    yield from _lists_read_as_one_machine(shop)
    for name in ("machines", "jobs", "resources"):
        yield from _alike(name, _ids(f"shop.{name}", getattr(shop, name)))
    for index, job in enumerate(shop.jobs):
        yield from _alike("operations", _ids(f"shop.jobs[{index}].operations", job.operations))


def likeness(name: str) -> str:
    """Returns a key that is the same for names that differ in case, spacing, a last period, or leading zeros."""
    name = "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")
    return name.lstrip("0") if name.isdecimal() else name


def _lists_read_as_one_machine(shop: v1.Shop) -> Iterator[Fault]:
    """Finds an id such as "M1, M2", of which a part is another machine's id."""
    ids = {machine.id for machine in shop.machines}
    for index, machine in enumerate(shop.machines):
        parts = {part.strip() for mark in ",;/" if mark in machine.id for part in machine.id.split(mark)}
        if parts & ids:
            way_out = "for a choice of machines, repeat the row for each"
            message = f"{machine.id[:MOST_QUOTED]!r} is read as one machine; {way_out}"
            yield Fault(f"shop.machines[{index}].id", message)


def _ids(path: str, items: Iterable[Any]) -> Iterator[tuple[str, str]]:
    """Yields the path and the value of each item's id."""
    for index, item in enumerate(items):
        yield f"{path}[{index}].id", item.id


def _families(kind: str, problem: v1.Shop | v1.MakeAndPack, list_name: str) -> Iterator[tuple[str, str]]:
    """Yields the path and the value of the fields that name a family. `list_name` is "jobs" or "orders".

    A table repeats each family many times, so a changeover between two that have been seen is passed over.
    """
    if not problem.setup_tables:
        return
    seen = set[str]()
    for table_index, table in enumerate(problem.setup_tables):
        for index, setup in enumerate(table.setups):
            if setup.from_family in seen and setup.to_family in seen:
                continue
            for name in ("from_family", "to_family"):
                family = getattr(setup, name)
                seen.add(family)
                yield f"{kind}.setup_tables[{table_index}].setups[{index}].{name}", family
    for index, item in enumerate(getattr(problem, list_name)):
        yield f"{kind}.{list_name}[{index}].family", item.family
    for index, machine in enumerate(getattr(problem, "machines", ())):
        yield f"{kind}.machines[{index}].initial_family", machine.initial_family


def _alike(plural: str, paths_and_names: Iterable[tuple[str, str]]) -> Iterator[Fault]:
    first_spellings: dict[str, str] = {}
    for path, name in paths_and_names:
        if not name:
            continue
        first = first_spellings.setdefault(likeness(name), name)
        if first != name:
            both = f"{name[:MOST_QUOTED]!r} and {first[:MOST_QUOTED]!r}"
            yield Fault(path, f"{both} are two {plural}; if they are one, spell them alike")

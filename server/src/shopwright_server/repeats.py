"""Keeps a mistake that a request makes many times from burying its other warnings."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from shopwright import v1
from shopwright_server.faults import quoted

_MOST_LISTED = 3
"""So many cases of one mistake get a warning each. More than that mostly share a cause, which one example shows."""

_MOST_SINGLE = 50
"""A planner may go through so many warnings of one kind. More would only make the response large."""

_MOST_IDS_LISTED = 15
"""A message lists at most so many ids, which fill about two lines."""

T = TypeVar("T")


class Remark(NamedTuple):
    """A remark is a warning's field and message, with the thing concerned, as in "job 'A'"."""

    field: str
    message: str
    of: str = ""


def listed(ids: Iterable[str]) -> str:
    """The distinct ids as a message lists them: the first few, and how many more there are."""
    distinct = list(dict.fromkeys(ids))
    first = ", ".join(map(quoted, distinct[:_MOST_IDS_LISTED]))
    others = len(distinct) - _MOST_IDS_LISTED
    return f"{first} and {others:,} more" if others > 0 else first


def grouped(
    cases: Sequence[T], plural: str, describe: Callable[[T], Remark], *, most: int = _MOST_LISTED
) -> list[v1.Finding]:
    """Gives a warning for each of a few cases. Of more than `most`, it gives the first with their number."""
    shown = cases if len(cases) <= most else cases[:1]
    count = f" (the first of {len(cases):,} such {plural})" if len(shown) < len(cases) else ""
    findings = []
    for field, message, of in map(describe, shown):
        findings.append(v1.Finding(field=field, message=f"{of}{count}: {message}" if of else message + count))
    return findings


def one_by_one(cases: Sequence[T], plural: str, describe: Callable[[T], Remark]) -> list[v1.Finding]:
    """Gives a warning for each case, where each matters by itself. Past a limit, the last one counts the rest."""
    findings = grouped(cases[:_MOST_SINGLE], plural, describe, most=_MOST_SINGLE)
    if len(cases) > _MOST_SINGLE:
        findings[-1].message += f" (of {len(cases):,} {plural}, only the first {_MOST_SINGLE} are listed)"
    return findings

"""What a Gantt chart shows, whether it is drawn on a page, in a picture or in the terminal."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from shopwright._reports.axis import Clock, Tick, number_ticks, period_ticks
from shopwright._reports.drawing import BLUE, ORANGE, PALETTE

Span: TypeAlias = tuple[float, float]


class Job(NamedTuple):
    """A job, an order, a product or an item."""

    name: str
    family: str = ""
    due: float | None = None
    late_by: str = ""


class Bar(NamedTuple):
    """`machine` and `job` are places in the chart's lists."""

    machine: int
    job: int
    pieces: list[Span]
    """More than one when it pauses over non-working time."""
    step: str = ""
    note: str = ""

    @property
    def start(self) -> float:
        return self.pieces[0][0]

    @property
    def end(self) -> float:
        return self.pieces[-1][1]


class Colouring(NamedTuple):
    of_job: list[str]
    keys: list[tuple[str, str]]
    """Names and their colours; empty where colours repeat and so identify nothing."""


@dataclass
class Gantt:
    job_word: str
    machines: list[str]
    jobs: list[Job]
    closed: list[list[Span]]
    """Each machine's non-working time, in order."""
    bars: list[Bar] = field(default_factory=list)
    setups: list[Bar] = field(default_factory=list)
    unit: str = ""
    clock: Clock | None = None
    periods: int = 0
    """Above 0 when the axis counts periods."""
    now: float | None = None

    @cached_property
    def extent(self) -> Span:
        """From 0, unless that would leave a quarter of the chart empty."""
        if self.periods:
            return 0, self.periods
        start = min((each.start for each in (*self.bars, *self.setups)), default=0)
        end = max((each.end for each in self.bars), default=0)
        start = 0 if 0 < start < end / 4 else start
        return start, end if end > start else start + 1

    @property
    def reach(self) -> Span:
        """The extent, widened to the due dates."""
        times = [*self.extent, *(job.due for job in self.jobs if job.due is not None)]
        return min(times), max(times)

    @property
    def axis_name(self) -> str:
        if self.clock:
            return f"from {self.clock.local(self.extent[0]):%Y-%m-%d}, {self.clock.zone} time"
        return "periods" if self.periods else f"time in {self.unit}" if self.unit else ""

    @cached_property
    def short_names(self) -> list[str]:
        """For narrow bars: the jobs' first or last words, where these alone tell the jobs apart."""
        words = [re.findall(r"[^\W_]+", job.name) or [job.name] for job in self.jobs]
        for end in (0, -1):
            if len({each[end] for each in words}) == len(words):
                return [each[end] for each in words]
        return [job.name for job in self.jobs]

    def ticks(self, most: float) -> list[Tick]:
        if self.periods:
            return period_ticks(self.periods, most * 2)
        return self.clock.ticks(*self.extent, most) if self.clock else number_ticks(*self.extent, most)

    def colourings(self) -> dict[str, Colouring]:
        """The first is the one that tells most: by job only while each job can have its own colour."""
        names = [job.name for job in self.jobs]
        found = {self.job_word: _coloured(names, names)}
        if any(job.family for job in self.jobs):
            families = [job.family or "no family" for job in self.jobs]
            found["family"] = _coloured(families, sorted(families))
        if any(job.late_by for job in self.jobs):
            colours = [ORANGE if job.late_by else BLUE for job in self.jobs]
            found["lateness"] = Colouring(colours, [("on time", BLUE), ("late", ORANGE)])
        return dict(sorted(found.items(), key=lambda pair: len(pair[1].keys) < 2))


def _coloured(names: Sequence[str], order: Sequence[str]) -> Colouring:
    colours = {name: PALETTE[place % len(PALETTE)] for place, name in enumerate(dict.fromkeys(order))}
    return Colouring([colours[name] for name in names], list(colours.items()) if len(colours) <= len(PALETTE) else [])

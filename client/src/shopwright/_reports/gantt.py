"""What a Gantt chart shows, whether it is drawn on a page, in a picture or in the terminal.

`Job`, `Bar` and `Colouring` reach the page's script as JSON lists, so it depends on the order of their fields.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, TypeAlias

from shopwright._reports.axis import Clock, Tick, number_ticks, period_ticks
from shopwright._reports.drawing import BLUE, ORANGE, PALETTE

Span: TypeAlias = tuple[float, float]
"""A span is a start and an end, in the plan's time units."""

_MOST_EMPTY_SHARE = 0.25
"""A chart begins at 0, which is easiest to read, unless that would leave this share of it empty."""
_PERIOD_TICK_DENSITY = 2
"""An axis of periods takes this many times as many ticks as one of times, since its labels are shorter."""


class Job(NamedTuple):
    """A job is what a chart's bars belong to: a shop's job, an order, a product or an item."""

    name: str
    family: str = ""
    due: float | None = None
    late_by: str = ""
    """The tardiness is given in words, and is empty for a job that is on time."""


class Bar(NamedTuple):
    """A bar is one piece of work, or one changeover. `machine` and `job` are indices into the chart's lists."""

    machine: int
    job: int
    pieces: list[Span]
    """A bar has more than one piece when it pauses over non-working time."""
    step: str = ""
    """This follows the job's name in the bar's label: an operation, a stage or a lot's quantity."""
    note: str = ""
    """The bar's tooltip adds this text."""

    @property
    def start(self) -> float:
        return self.pieces[0][0]

    @property
    def end(self) -> float:
        return self.pieces[-1][1]


class Colouring(NamedTuple):
    """A colouring gives each job a colour, by its name, its family or its lateness."""

    of_job: list[str]
    keys: list[tuple[str, str]]
    """The legend shows these names and colours. There are none where colours repeat and so identify nothing."""


@dataclass
class Gantt:
    """A Gantt holds a chart's machines, jobs and bars in the plan's time units, and knows nothing of pixels."""

    job_word: str
    """The problem calls its jobs by this word: "job", "order", "product" or "item"."""
    machines: list[str]
    jobs: list[Job]
    closed: list[list[Span]]
    """Each machine's non-working time is listed in order."""
    bars: list[Bar] = field(default_factory=list)
    setups: list[Bar] = field(default_factory=list)
    unit: str = ""
    clock: Clock | None = None
    """With a clock, the axis shows dates."""
    periods: int = 0
    """When this is above 0, the axis counts periods."""
    now: float | None = None

    @cached_property
    def extent(self) -> Span:
        """The chart shows this span of time, which is never empty."""
        if self.periods:
            return 0, self.periods
        start = min((bar.start for bar in (*self.bars, *self.setups)), default=0)
        end = max((bar.end for bar in self.bars), default=0)
        if 0 < start < end * _MOST_EMPTY_SHARE:
            start = 0
        if end > start:
            return start, end
        return start, start + 1

    @property
    def extent_with_due_dates(self) -> Span:
        due_dates = [job.due for job in self.jobs if job.due is not None]
        times = [*self.extent, *due_dates]
        return min(times), max(times)

    @property
    def axis_name(self) -> str:
        if self.clock:
            return f"from {self.clock.local(self.extent[0]):%Y-%m-%d}, {self.clock.zone} time"
        if self.periods:
            return "periods"
        return f"time in {self.unit}" if self.unit else ""

    @property
    def has_late_jobs(self) -> bool:
        return any(job.late_by for job in self.jobs)

    @property
    def most_bars_on_a_machine(self) -> int:
        return max(Counter(bar.machine for bar in self.bars).values())

    @cached_property
    def short_names(self) -> list[str]:
        """Narrow bars show the jobs' first or last words, where these alone tell the jobs apart."""
        words_by_job = [re.findall(r"[^\W_]+", job.name) or [job.name] for job in self.jobs]
        for position in (0, -1):
            names = [words[position] for words in words_by_job]
            if len(set(names)) == len(names):
                return names
        return [job.name for job in self.jobs]

    def ticks(self, most: float) -> list[Tick]:
        if self.periods:
            return period_ticks(self.periods, most * _PERIOD_TICK_DENSITY)
        start, end = self.extent
        if self.clock:
            return self.clock.ticks(start, end, most)
        return number_ticks(start, end, most)

    def colourings(self) -> dict[str, Colouring]:
        """Returns the colourings that apply, by name, with the one that tells most first.

        That is the colouring by job only while each job can have its own colour.
        """
        names = [job.name for job in self.jobs]
        colourings = {self.job_word: _colouring_by(names, names)}
        if any(job.family for job in self.jobs):
            families = [job.family or "no family" for job in self.jobs]
            colourings["family"] = _colouring_by(families, sorted(families))
        if self.has_late_jobs:
            colours = [ORANGE if job.late_by else BLUE for job in self.jobs]
            colourings["lateness"] = Colouring(colours, [("on time", BLUE), ("late", ORANGE)])

        telling = {name: colouring for name, colouring in colourings.items() if len(colouring.keys) >= 2}
        others = {name: colouring for name, colouring in colourings.items() if name not in telling}
        return telling | others


def _colouring_by(group_of_job: Sequence[str], order: Sequence[str]) -> Colouring:
    """The groups take the palette's colours in the order in which they first appear in `order`."""
    groups = dict.fromkeys(order)
    colours = {group: PALETTE[index % len(PALETTE)] for index, group in enumerate(groups)}
    keys = list(colours.items()) if len(colours) <= len(PALETTE) else []
    return Colouring([colours[group] for group in group_of_job], keys)

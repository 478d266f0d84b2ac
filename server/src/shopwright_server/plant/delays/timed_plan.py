"""A finished plan in the caller's units, in the form from which delays are explained."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, cast

import numpy as np

from shopwright_server.engine.kernels import Flags, Floats, Ints
from shopwright_server.engine.ranges import expand
from shopwright_server.engine.records import Records, record_type
from shopwright_server.plant.breaks import Breaks, slack
from shopwright_server.plant.delays.ranges import groups_of

_NOISE_SLACKS = 4
"""A loss of at most so many slacks is not reported. Each loss is a sum of differences, so it gathers float noise."""

Needs = tuple[Any, ...]
"""Each need is a tuple of a resource's index, an amount, and whether it is released in pauses."""

_STEP = record_type(
    ints="route machine needs",
    floats="start end work least_work setup_start setup_end min_wait max_wait",
    flags="pausable blocking started frozen pinned",
)


def slacks(times: Floats) -> Floats:
    """The `slack` of each time. Its formula holds for arrays too."""
    return cast("Floats", slack(cast("float", times)))


def new_steps(count: int) -> Records:
    """Makes the records of steps that have no changeover, needs or rules. A step is an operation of a job or batch.

    `route` numbers the job or batch, `needs` is an index in the plan's `needs`, and `work` is the time without pauses.
    `least_work` is that time on the quickest machine that the step could have had.
    `frozen` and `pinned` say what fixes the start of a step that has not `started`.
    """
    steps = np.zeros(count, dtype=_STEP)
    steps["setup_start"] = np.nan
    steps["setup_end"] = np.nan
    steps["max_wait"] = np.inf
    return steps


class LateRoute(NamedTuple):
    """A late route is a job or batch whose delays are asked for."""

    route: int
    release: float
    due: float
    earlier_job: str = ""
    """Of the jobs that it must follow, this one ends last."""
    earlier_end: float = -math.inf


class Holds(NamedTuple):
    """Holds are the claims of steps and their changeovers on resources, with an item for each claim."""

    step: Ints
    resource: Ints
    amount: Floats
    start: Floats
    end: Floats

    def take(self, chosen: Ints) -> "Holds":
        return Holds(
            self.step[chosen], self.resource[chosen], self.amount[chosen], self.start[chosen], self.end[chosen]
        )

    def without(self, breaks: Breaks) -> "Holds":
        """Cuts each hold into its stretches of working time."""
        opens = np.array([-np.inf, *breaks.ends])
        closes = np.array([*breaks.starts, np.inf])
        whole, stretches = expand(np.searchsorted(closes, self.start, side="right"), np.searchsorted(opens, self.end))
        cut = self.take(whole)
        return cut._replace(start=np.maximum(cut.start, opens[stretches]), end=np.minimum(cut.end, closes[stretches]))


@dataclass(frozen=True)
class TimedPlan:
    """A timed plan holds all steps of a plan, and what they need of the plant."""

    steps: Records
    """They are sorted by their route, and within it by their start."""
    machine_ids: Sequence[str]
    breaks: Callable[[int, Needs], Breaks]
    """This says when a machine, or any of the resources needed, does not work."""
    crews: Sequence[Needs]
    """Each machine's changeovers need these."""
    needs: Sequence[Needs] = ((),)
    resource_ids: Sequence[str] = ()
    capacities: Sequence[float] = ()
    now: float = 0.0
    rounding: float = 0.0
    """This is the step of the time grid if that rounds, and else 0."""

    @cached_property
    def last_end(self) -> float:
        return float(self.steps["end"].max())

    @cached_property
    def noise(self) -> float:
        return _NOISE_SLACKS * slack(self.last_end)

    @cached_property
    def is_first(self) -> Flags:
        """Whether each step begins its route."""
        firsts: Flags = np.diff(self.steps["route"], prepend=-1) != 0
        return firsts

    @cached_property
    def is_tied(self) -> Flags:
        """Whether each step uses up its maximum wait, so that the step before it cannot start earlier without it."""
        steps = self.steps
        waits = steps["start"] - np.roll(steps["end"], 1)
        tied: Flags = ~self.is_first & (waits >= steps["max_wait"] - self.noise)
        return tied

    @cached_property
    def leaves(self) -> Floats:
        """When each step's machine is free again."""
        steps = self.steps
        blocks = steps["blocking"] & ~np.roll(self.is_first, -1)
        times: Floats = np.where(blocks, np.maximum(np.roll(steps["start"], -1), steps["end"]), steps["end"])
        return times

    @cached_property
    def holds(self) -> Holds:
        steps = self.steps
        at_work = self._holds(self.needs, steps["needs"], steps["start"], steps["end"])
        in_setups = self._holds(self.crews, steps["machine"], steps["setup_start"], steps["setup_end"])
        return Holds(*map(np.concatenate, zip(*at_work, *in_setups, strict=True)))

    def _holds(self, groups: Sequence[Needs], group_of_step: Ints, starts: Floats, ends: Floats) -> list[Holds]:
        """Each step that has such a span holds all needs of its group."""
        needs = np.array([need for group in groups for need in group], dtype=np.float64).reshape(-1, 3)
        sizes = np.array([len(group) for group in groups], dtype=np.int64)
        firsts = (np.cumsum(sizes) - sizes)[group_of_step]
        steps, rows = expand(firsts, firsts + np.where(ends > starts, sizes[group_of_step], 0))
        resources, amounts, is_released = needs[rows].T
        holds = Holds(steps, resources.astype(np.int64), amounts, starts[steps], ends[steps])

        parts = [holds.take(np.flatnonzero(is_released == 0))]
        released = holds.take(np.flatnonzero(is_released))
        places = self.steps["machine"][released.step] * len(groups) + group_of_step[released.step]
        for place, alike in groups_of(places):
            machine, group = divmod(place, len(groups))
            parts.append(released.take(alike).without(self.breaks(machine, groups[group])))
        return parts

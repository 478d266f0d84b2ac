"""A few good and different plans, between which a search starts its runs.

Ordering operations by a blend of two plans' start times keeps every arc that the two have in common, so this is path
relinking (as in Peng, Lü and Cheng 2015) in one step.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.goal import epsilon
from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.engine.time_slice import TimeSlice
from shopwright_server.problems.shop.arrays import NONE
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.measure import Schedule

_MOST_ELITES = 6
"""At most this many elite plans are kept. More would be more diverse, but each would be improved less often."""

_FEWEST_ELITES = 2
"""The elite set shrinks over the second half of the budget, but not below the two plans that relinking needs."""

_LEAST_DISTANCE = 0.6
"""At first two plans count as the same if their starts differ on average by at most this share of the mean duration.
A larger share keeps the elites more diverse, but drops more good plans."""

_FILL_UNTIL = 0.3
"""Until this share of the budget, runs start from perturbed plans while there are too few elites. The rest of the
budget is kept for relinking."""

_FILL_PERTURBATION = 4
"""While the elite set fills, jobs are shifted by about this many mean durations, so that runs end far apart. In a flow
shop, and later on, they are shifted by about one."""

_KICKED_JOBS = 2
"""A kick shifts so many jobs, each by about the spread of all starts."""

_ADOPT_AFTER = 0.5
"""After this share of the budget a better incumbent joins the elites. Sooner, all workers would search alike."""

_LEAST_BLEND = 0.35
_MOST_BLEND = 0.65
"""One plan's share in a blend lies between these. A run that starts close to either plan tends to return to it."""


class Elite(NamedTuple):
    """An elite is a good plan that is kept for relinking, as each operation's start and mode."""

    score: float
    starts: Ints
    modes: Ints


class Elites:
    """Elites are the best plans of a search's runs, of which no two are nearly the same."""

    def __init__(self, features: Features, seed: int, kick_share: float = 0.0) -> None:
        self._kick_share = kick_share
        self._features = features
        self._rng = np.random.default_rng(seed)
        self.members: list[Elite] = []
        """The best comes first."""

    def admit(self, newcomer: Elite, progress: float) -> None:
        """Of two plans that are nearly the same, only the better stays.

        As time runs out, plans may be more alike, and fewer are kept.
        """
        least_distance = self._features.least_durations.mean() * _LEAST_DISTANCE * (1 - progress)
        distinct: list[Elite] = []
        for elite in sorted([newcomer, *self.members], key=lambda elite: elite.score):
            if all(np.abs(elite.starts - better.starts).mean() > least_distance for better in distinct):
                distinct.append(elite)

        share_kept = min(2 * (1 - progress), 1)
        self.members = distinct[: max(round(_MOST_ELITES * share_kept), _FEWEST_ELITES)]

    def adopt(self, time_slice: TimeSlice[Schedule], score: float) -> None:
        """Late in the budget, admits the incumbent if its score is better than all elites."""
        if time_slice.best and time_slice.progress > _ADOPT_AFTER:
            slots = time_slice.best.plan.slots
            if score + epsilon(score) < self.members[0].score:
                self.admit(Elite(score, slots["start"].copy(), slots["mode"].copy()), time_slice.progress)

    def next_start(self, progress: float) -> tuple[Floats, Ints]:
        """Times and modes between two random elites or, for a kick or while there are too few, near one."""
        rng = self._rng
        features = self._features
        job_of = features.shop.ops["job"]
        shuffled = rng.permutation(len(self.members))
        first = self.members[shuffled[0]]
        second = self.members[shuffled[-1]]
        blend = rng.uniform(_LEAST_BLEND, _MOST_BLEND)

        is_filling = len(self.members) < _MOST_ELITES and progress < _FILL_UNTIL
        if self._kick_share and rng.random() < self._kick_share:
            job_shifts = np.zeros(len(features.operation_counts))
            kicked = rng.integers(len(job_shifts), size=_KICKED_JOBS)
            job_shifts[kicked] = rng.normal(0, first.starts.std(), _KICKED_JOBS)
            return first.starts + job_shifts[job_of], first.modes
        if is_filling or first is second:
            spread = features.least_durations.mean()
            if is_filling and not features.is_flow_shop:
                spread *= _FILL_PERTURBATION
            job_shifts = rng.normal(0, spread, len(features.operation_counts))
            times = first.starts + job_shifts[job_of]
        else:
            # A rejected job has no time in its plan, so it takes that of the other.
            blends = np.where(first.modes == NONE, 0.0, np.where(second.modes == NONE, 1.0, blend))
            times = blends * first.starts + (1 - blends) * second.starts

        takes_first_mode = rng.random(len(times)) < blend
        return times, np.where(takes_first_mode, first.modes, second.modes)

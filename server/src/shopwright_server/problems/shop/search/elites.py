"""A few good and different plans, between which a search starts its runs.

Ordering operations by a blend of two plans' start times keeps every arc that the two have in common, so this is path
relinking (as in Peng, Lü and Cheng 2015) in one step.
"""

from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints
from shopwright_server.problems.shop.features import Features
from shopwright_server.problems.shop.search.objective import T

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

    def __init__(self, features: Features, seed: int) -> None:
        self._features = features
        self._rng = np.random.default_rng(seed)
        self.members: list[Elite] = []
        """The best comes first."""

    def admit(self, newcomer: Elite, progress: float) -> None:
        """Of two plans that are nearly the same, only the better stays.

        As time runs out, plans may be more alike, and fewer are kept.
        """
        least_distance = self._features.least_durations.mean() * T("LD", _LEAST_DISTANCE) * (1 - progress)
        distinct: list[Elite] = []
        for elite in sorted([newcomer, *self.members], key=lambda elite: elite.score):
            if all(np.abs(elite.starts - better.starts).mean() > least_distance for better in distinct):
                distinct.append(elite)

        share_kept = min(2 * (1 - progress), 1)
        self.members = distinct[: max(round(T("ME", _MOST_ELITES) * share_kept), _FEWEST_ELITES)]

    def next_start(self, progress: float) -> tuple[Floats, Ints]:
        """Times and modes between two random elites or, while there are too few, of one whose jobs are shifted."""
        rng = self._rng
        features = self._features
        job_of = features.shop.ops["job"]
        shuffled = rng.permutation(len(self.members))
        first = self.members[shuffled[0]]
        second = self.members[shuffled[-1]]
        blend = rng.uniform(_LEAST_BLEND, _MOST_BLEND)

        is_filling = len(self.members) < T("ME", _MOST_ELITES) and progress < _FILL_UNTIL
        if rng.random() < T("KS", 0.4):
            job_shifts = np.zeros(len(features.operation_counts))
            count = int(T("KN", 2))
            job_shifts[rng.integers(len(job_shifts), size=count)] = rng.normal(0, first.starts.std(), count)
            return first.starts + job_shifts[job_of], first.modes
        if is_filling or first is second:
            spread = features.least_durations.mean()
            if is_filling and not features.is_flow_shop:
                spread *= _FILL_PERTURBATION
            job_shifts = rng.normal(0, spread, len(features.operation_counts))
            times = first.starts + job_shifts[job_of]
        else:
            times = blend * first.starts + (1 - blend) * second.starts

        takes_first_mode = rng.random(len(times)) < blend
        return times, np.where(takes_first_mode, first.modes, second.modes)

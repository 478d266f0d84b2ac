"""The part of objective space in which a new non-dominated plan could still lie.

It is a union of boxes, each known by its upper corner: the local upper bounds of Klamroth, Lacour and
Vanderpooten (2015). A plan splits the zones that hold it, and a proof removes those that it covers.
"""

from dataclasses import dataclass

import numpy as np

from shopwright_server.engine.goal import ABSOLUTE_EPSILON, HUGE, RELATIVE_EPSILON
from shopwright_server.engine.kernels import Floats

# A zone beyond the best plan for one objective has no width to measure. With this size it is searched after the wide
# holes of a front and before the narrow ones.
_PAST_AN_END = 0.12


@dataclass(frozen=True)
class Zone:
    """A zone is a box in objective space that holds no known plan."""

    upper: Floats
    """A new plan is below this on every axis. Infinite where no plan bounds the zone."""
    lower: Floats
    """The best values among the plans that bound it."""
    inside: Floats
    """The highest values that count as below `upper`."""

    @property
    def key(self) -> bytes:
        return self.upper.tobytes()

    @property
    def axes(self) -> list[int]:
        return np.flatnonzero(np.isfinite(self.upper)).tolist()


class Zones:
    """This collection holds the zones that no plan dominates and no proof has shown to be empty."""

    def __init__(self, axes: int, precision: float) -> None:
        """Values closer than `precision`, as a share of themselves, count as equal."""
        self._precision = precision
        self._uppers = np.full((1, axes), np.inf)
        self._bounding = np.full((1, axes, axes), np.inf)
        """For each zone and axis, the point that bounds it there."""
        self._empty = np.empty((0, axes))
        """The upper corners of the boxes that are proven to hold no plan."""

    def __len__(self) -> int:
        return len(self._uppers)

    def __getitem__(self, place: int) -> Zone:
        upper = self._uppers[place]
        return Zone(upper, self._bounding[place].min(axis=0), self._inside(upper))

    def sizes(self, spans: Floats) -> Floats:
        """Each zone's mean width as a share of `spans`, over the axes on which it is bounded."""
        bounded = np.isfinite(self._uppers)
        widths = np.subtract(self._uppers, self._bounding.min(axis=1), where=bounded, out=np.zeros(bounded.shape))
        count = bounded.sum(axis=1)
        sizes: Floats = np.where(count > 1, (widths / spans).sum(axis=1) / np.maximum(count, 1), _PAST_AN_END)
        return sizes

    def add(self, point: Floats) -> None:
        """Splits each zone that holds the point into one part for each axis, and drops the parts that others cover."""
        split = (point < self._uppers).all(axis=1)
        if not split.any():
            return
        others = self._uppers[~split]
        uppers = [others]
        bounding = [self._bounding[~split]]
        for axis, value in enumerate(point):
            parts = self._uppers[split]
            their_points = self._bounding[split]
            parts[:, axis] = value
            their_points[:, axis] = point
            covers = np.concatenate([others[others[:, axis] == value], self._empty])
            within = (parts[:, None] <= parts[None]).all(axis=2)
            # Of equal parts, the first stays.
            repeated = (within & ~np.triu(within.T)).any(axis=1)
            covered = np.any((self._inside(parts)[:, None] <= covers[None]).all(axis=2), axis=1)
            needed = ~repeated & ~covered
            uppers.append(parts[needed])
            bounding.append(their_points[needed])
        self._uppers = np.concatenate(uppers)
        self._bounding = np.concatenate(bounding)

    def clear(self, corner: Floats) -> None:
        """Takes in a proof that no plan is at or below `corner` on every axis."""
        self._empty = np.concatenate([self._empty[~(self._empty <= corner).all(axis=1)], [corner]])
        kept = ~(self._inside(self._uppers) <= corner).all(axis=1)
        self._uppers = self._uppers[kept]
        self._bounding = self._bounding[kept]

    def _inside(self, uppers: Floats) -> Floats:
        return just_below(just_below(uppers, self._precision))


def just_below(values: Floats, precision: float = 0.0) -> Floats:
    """Lower by more than the engine's `epsilon`, and by less than a usual step of a grid."""
    sizes = np.minimum(np.abs(values), HUGE)
    lower: Floats = values - 2 * ABSOLUTE_EPSILON - (2 * RELATIVE_EPSILON + precision) * sizes
    return lower

"""Chooses a well-spread part of a front."""

import numpy as np

from shopwright_server.engine.kernels import Floats


def spread(points: Floats, count: int, units: Floats) -> list[int]:
    """The places of `count` rows: the best in each column, then again and again the one farthest from those taken."""
    if len(points) <= count:
        return list(range(len(points)))
    scaled = points / units
    extremes = [int(np.lexsort((scaled.sum(axis=1), column))[0]) for column in scaled.T]
    taken = list(dict.fromkeys(extremes))[:count]
    distance = np.min([np.abs(scaled - scaled[place]).sum(axis=1) for place in taken], axis=0)
    while len(taken) < count:
        taken.append(int(distance.argmax()))
        distance = np.minimum(distance, np.abs(scaled - scaled[taken[-1]]).sum(axis=1))
    return sorted(taken)


def spans(points: Floats) -> Floats:
    """The extent of each column; where it has none, a stand-in of about its size."""
    extent = np.ptp(points, axis=0)
    return np.asarray(np.where(extent > 0, extent, np.maximum(np.abs(points[0]), 1.0)))

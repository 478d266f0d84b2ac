"""The Metropolis rule: a move that loses `loss` is accepted with the chance exp(-loss / temperature).

The rule is drawn as a threshold before the move is judged, so that judging can stop once the loss has passed it.
"""

import math

from shopwright_server.engine.kernels import inlined
from shopwright_server.engine.rng import Rng, uniform


def threshold_for_draw(temperature: float, draw: float) -> float:
    """The threshold for a uniform `draw` from 0 up to but not including 1. Searches in plain Python call this."""
    return -temperature * math.log(1.0 - draw)


_compiled_threshold_for_draw = inlined(threshold_for_draw)


@inlined
def acceptance_threshold(temperature: float, rng: Rng) -> float:
    """The most that the next move may lose."""
    return _compiled_threshold_for_draw(temperature, uniform(rng))

"""Two ways to set an annealing's temperature: by a geometric schedule, or by the share of worse moves accepted.

The second (after Lam and Delosme 1988) needs no knowledge of the goal's scale. Its share then follows the schedule.
"""

from shopwright_server.engine.kernels import inlined

_ADAPTATION_RATE = 0.03
"""An accepted worse move lowers the temperature by this share. More follows the wanted share sooner, but jitters."""
_FIRST_SHARE_OF_LOSS = 0.02
"""The first temperature is this share of the first loss. It is low, so that the search keeps its starting plan."""
_HIGHEST_TEMPERATURE = 1e20
"""The temperature stays below this, so that it cannot overflow while every move is rejected."""
_LARGEST_TRUE_LOSS = 1e25
"""A larger loss stands for a move that is forbidden or was cut short, and says nothing about the goal's scale."""


def cooled(first: float, last: float, progress: float) -> float:
    """Falls geometrically from `first` to `last` as `progress` runs from 0 to 1."""
    return float(first * (last / first) ** progress)


@inlined
def adapted_temperature(temperature: float, loss: float, threshold: float, acceptance: float) -> float:
    """The temperature after a move that was accepted if its `loss` is at most `threshold`.

    Accepting a worse move cools and rejecting one warms. The two balance where `acceptance` worse moves are accepted
    for each that is rejected. A temperature of 0 is yet to be set, and the first loss sets it.
    """
    if loss > 0 and temperature > 0:
        factor = 1.0 - _ADAPTATION_RATE if loss <= threshold else 1.0 + _ADAPTATION_RATE * acceptance
        return min(temperature * factor, _HIGHEST_TEMPERATURE)
    if 0 < loss < _LARGEST_TRUE_LOSS:
        return _FIRST_SHARE_OF_LOSS * loss
    return temperature

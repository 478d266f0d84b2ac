"""The price of a violation, which lets a search pass through plans that break a rule or miss a limit.

It rises while the search is in violation and falls while it is not, as in the breakout method (Morris 1993). The
search then stays near the border of what is allowed, where the best plans are.
"""

from typing import NamedTuple

from shopwright_server.engine.kernels import inlined


class PenaltyControl(NamedTuple):
    """A PenaltyControl says how fast a penalty moves, and within what range."""

    rise: float
    """A violation multiplies the penalty by this. A factor further from 1 follows faster, but swings more."""
    fall: float
    """A step with no violation multiplies it by this."""
    lowest: float
    """The penalty stays above this, so that it soon counts again after a long stretch with no violation."""
    highest: float
    """It stays below this, so that it soon comes down again, and does not drown the score in float error."""


_AFTER_EACH_MOVE = PenaltyControl(rise=1.002, fall=1 / 1.001, lowest=1e-6, highest=1e12)
"""These steps are small, since they come with every move, and balance when a third of the moves are in violation. The
range is wide, since the goal's scale is unknown."""


def controlled_penalty(penalty: float, is_violated: bool, control: PenaltyControl) -> float:
    """The penalty after one step. Python calls this, and kernels call `compiled_controlled_penalty`."""
    factor = control.rise if is_violated else control.fall
    return min(max(penalty * factor, control.lowest), control.highest)


compiled_controlled_penalty = inlined(controlled_penalty)


@inlined
def adapted_penalty(penalty: float, is_violated: bool) -> float:
    """The penalty after one move, for a search that adapts it with every move."""
    return compiled_controlled_penalty(penalty, is_violated, _AFTER_EACH_MOVE)

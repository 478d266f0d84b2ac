"""A master schedule as arrays. Periods count from 0 here, and period `horizon` holds the unscheduled orders."""

from dataclasses import dataclass

from shopwright_server.engine.kernels import Floats, Ints


@dataclass(frozen=True)
class MasterData:
    """The request's numbers, in the caller's units."""

    load: Floats
    """By order and stage: the working time that it takes."""
    lots: Ints
    """By order and stage: how many machines it can keep busy; 0 where it skips the stage."""
    quantity: Floats
    weight: Floats
    arrival: Ints
    """From 0 to the horizon."""
    due: Ints
    """It may lie on either side of the horizon."""
    time: Floats
    """By period and stage: the working time of one machine."""
    machines: Ints
    buffer: float
    """Infinite when there is no limit."""

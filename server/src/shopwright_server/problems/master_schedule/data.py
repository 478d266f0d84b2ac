"""A master schedule as arrays. Periods count from 0 here, and period `horizon` holds the unscheduled orders."""

from dataclasses import dataclass

from shopwright_server.engine.kernels import Floats, Ints


@dataclass(frozen=True)
class MasterData:
    """MasterData holds the request's numbers, in the caller's units."""

    load: Floats
    """By order and stage: the working time that it takes."""
    lots: Ints
    """By order and stage: how many machines it can keep busy; 0 where it skips the stage."""
    quantity: Floats
    weight: Floats
    arrival: Ints
    """By order: the first period in which it may be made, from 0 to the horizon."""
    due: Ints
    """By order: the period in which it ships, which may lie before the first or after the last."""
    time: Floats
    """By period and stage: the working time of one machine."""
    machines: Ints
    """By stage: how many machines it has."""
    buffer: float
    """The most units that may wait for their due date. It is infinite when there is no limit."""

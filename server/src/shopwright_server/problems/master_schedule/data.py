"""A master schedule as arrays. Periods count from 0 here, and period `horizon` holds the unscheduled orders."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from shopwright_server.engine.kernels import Floats, Ints


@dataclass(frozen=True)
class Demand:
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


class Book(NamedTuple):
    """`Demand` in whole steps of its grids, for kernels and models."""

    load: Ints
    lots: Ints
    quantity: Ints
    """All 0, like `buffer`, when the buffer can never fill."""
    weight: Ints
    earliest: Ints
    """The first period from its arrival that could hold the order; the horizon when none can."""
    due: Ints
    time: Ints
    machines: Ints
    buffer: int
    horizon: int


class Windows(NamedTuple):
    """The first and last period that a search may give each order."""

    first: Ints
    last: Ints


def home_periods(book: Book, windows: Windows) -> Ints:
    """For each order, the period of its window that is nearest to its due date, and in the horizon if possible."""
    return np.maximum(np.minimum(book.due, np.minimum(windows.last, book.horizon - 1)), windows.first)


def order_sizes(book: Book) -> Floats:
    """The largest share that each order takes of an average period at any stage."""
    capacity = np.maximum(book.time.mean(axis=0) * book.machines, 1.0)
    sizes: Floats = (book.load / capacity).max(axis=1)
    return sizes


def lots_may_bind(book: Book) -> bool:
    """False when every order's own lots can carry its load, so that the lot limit holds in every plan."""
    shortest = np.where(book.time > 0, book.time, book.time.max()).min(axis=0)
    return bool(((book.load > book.lots * shortest) & (book.lots < book.machines)).any())

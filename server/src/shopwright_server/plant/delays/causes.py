"""Codes a cause and its subject as one number, a label, so that arrays can hold them."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Flags, Floats, Ints

FREE = 0
"""This label says that nothing is in the way."""

_CAUSE_COUNT = len(v1.ShopDelayCause.values())

TRACED = _CAUSE_COUNT
"""This is added to the label of a cause that lies elsewhere, and acts through a job that blocks the machine."""

_LABELS_PER_SUBJECT = 2 * _CAUSE_COUNT

Subjects = TypeVar("Subjects", int, Ints)


class Delays(NamedTuple):
    """Delays say what the late routes lost to each cause. They are sorted by route, and then the longest first."""

    route: Ints
    cause: Ints
    """Each is a `v1.ShopDelayCause`."""
    subject: Ints
    duration: Floats
    subjects: list[str]
    """A `subject` is an index in these ids of machines, resources and jobs."""


class Losses(NamedTuple):
    """Losses are amounts of time, each with the index of the step that lost it and the label of its cause."""

    step: Ints
    label: Ints
    amount: Floats

    def take(self, chosen: Ints) -> "Losses":
        return Losses(self.step[chosen], self.label[chosen], self.amount[chosen])


def joined(parts: Sequence[Losses]) -> Losses:
    none = Losses(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))
    return Losses(*map(np.concatenate, zip(none, *parts, strict=True)))


def label_of(cause: int, subject: Subjects) -> Subjects:
    """The subjects are numbered in one list: first the machines, then the resources, and then all others."""
    return subject * _LABELS_PER_SUBJECT + cause


def cause_of(labels: Ints) -> Ints:
    return labels % _CAUSE_COUNT


def subject_of(labels: Ints) -> Ints:
    return labels // _LABELS_PER_SUBJECT


def is_traced(labels: Ints) -> Flags:
    return labels % _LABELS_PER_SUBJECT >= TRACED

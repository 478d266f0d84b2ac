"""A worker's time goes to the searches that find better plans, and none is left with no time."""

from collections import Counter
from types import SimpleNamespace

import pytest

from shopwright_server.engine.local_search.selection import AdaptiveSearch
from shopwright_server.engine.portfolio import Strategy

SLICES = 1000


def slices_by_search(gains, shares):
    """Each search lowers the score by its share in `gains` with every slice."""
    counts = Counter()

    def strategy(name):
        def step(time_slice):
            counts[name] += 1
            time_slice.known_score *= 1 - gains[name]
            return 0.01

        return Strategy(lambda seed: SimpleNamespace(step=step), shares[name])

    search = AdaptiveSearch([strategy(name) for name in shares], 0)
    time_slice = SimpleNamespace(known_score=1000.0)
    for number in range(SLICES):
        time_slice.progress = number / SLICES
        search.step(time_slice)
    return counts


def test_searches_that_gain_nothing_keep_their_shares():
    counts = slices_by_search({"lead": 0, "minor": 0}, {"lead": 1, "minor": 0.25})
    assert counts["minor"] == pytest.approx(SLICES / 5, abs=2)


def test_a_minor_search_that_gains_overtakes_a_leading_one_that_does_not():
    counts = slices_by_search({"lead": 0, "minor": 0.001}, {"lead": 1, "minor": 0.25})
    assert counts["minor"] > 2 * counts["lead"] > SLICES / 5

"""The size of neighbourhoods and the choice among their kinds."""

import random
from collections import Counter

from shopwright_server.engine.lns import KindSelector, NeighbourhoodSize


def test_a_size_settles_where_the_solver_just_finishes():
    size = NeighbourhoodSize(4, least=2, most=1000)
    for _ in range(60):
        size.adapt(finished=size.value <= 100)
    assert 85 <= size.value <= 115


def test_a_size_stays_in_its_range():
    size = NeighbourhoodSize(4, least=2, most=9)
    for finished, expected in ((True, 9), (False, 2)):
        for _ in range(20):
            size.adapt(finished=finished)
        assert size.value == expected


def test_most_tries_go_to_the_kind_that_gains_most_for_its_work():
    selector = KindSelector(["quick", "slow", "vain"], random.Random(0))
    results = {"quick": (1.0, 1.0), "slow": (2.0, 20.0), "vain": (0.0, 1.0)}
    tries = Counter()
    for _ in range(300):
        kind = selector.choose()
        selector.record(kind, *results[kind])
        tries[kind] += 1
    assert tries["quick"] > 3 * tries["slow"]
    assert tries["vain"] > 10

import random

import numpy as np

from shopwright_server.engine.goal import Goal, Limit, Score
from shopwright_server.engine.goal_table import SLOTS
from shopwright_server.engine.metrics import Metric
from shopwright_server.problems.shop.search.special.pareto_archive import add_to_archive, new_pareto_archive, take_fresh
from tests.methods.toys import non_dominated

METRICS = (Metric.MAKESPAN, Metric.TOTAL_COMPLETION_TIME)


def test_gives_each_non_dominated_order_once():
    rng = random.Random(0)
    points = [(first := rng.randint(0, 20), 20 - first + rng.randint(0, 9)) for _ in range(300)]
    seen, values = new_pareto_archive(Goal(Score.of(METRICS[0]), (Limit.no_worse(METRICS[1], 9),)), 2), np.zeros(SLOTS)
    for point in points:
        values[[metric.slot for metric in METRICS]] = point
        add_to_archive.py_func(seen, values, np.array(point))
    taken = [*take_fresh(seen, 3), *take_fresh(seen, 99)]
    assert sorted(map(tuple, taken)) == non_dominated(points)

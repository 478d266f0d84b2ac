import random
from itertools import pairwise

import numpy as np
import pytest

from shopwright_server.engine.metrics import Metric
from tests.methods.toys import AXES, Segments, points_of, run


def front(*lines, **options):
    method_result, reason = run(Segments(lines), AXES[:2], "pareto", **options)
    assert method_result.optimal == (reason == "completed")
    return (
        np.array(points_of(method_result)),
        [selected_plan.connected for selected_plan in method_result.selected_plans],
        reason,
    )


def near(points):
    return pytest.approx(np.array(points), rel=1e-4, abs=1e-4)


def test_a_convex_front_is_its_corners():
    corners = [(1, 20), (2, 10), (4, 4), (10, 2), (20, 1)]
    assert front([(1, 30), *corners, (30, 1)]) == (near(corners), [False, True, True, True, True], "completed")


def test_an_edge_parallel_to_the_line_between_the_ends_adds_no_point():
    assert front([(0, 10), (2, 4), (3, 3), (4, 2), (10, 0)])[0] == near([(0, 10), (2, 4), (4, 2), (10, 0)])


def test_objectives_that_agree_have_one_point():
    assert front([(3, 9), (3, 4), (8, 4)]) == (near([(3, 4)]), [False], "completed")


def test_finds_the_inward_corner_where_two_fronts_cross():
    points, connected, _ = front([(0, 10), (10, 5)], [(5, 10), (10, 0)])
    assert (points, connected) == (near([(0, 10), (20 / 3, 20 / 3), (10, 0)]), [False, True, True])


@pytest.mark.parametrize(
    ("lines", "corners"),
    [
        ([[(1, 10), (2, 8)], [(6, 4), (9, 1)]], [(1, 10), (2, 8), (6, 4), (9, 1)]),
        ([[(1, 10), (2, 6)], [(3, 9), (11, 1)]], [(1, 10), (2, 6), (6, 6), (11, 1)]),
        ([[(1, 11), (9, 3)], [(6, 2), (10, 1)]], [(1, 11), (6, 6), (6, 2), (10, 1)]),
    ],
    ids=["apart", "level", "upright"],
)
def test_a_gap_is_not_connected(lines, corners):
    assert front(*lines) == (near(corners), [False, True, False, True], "completed")


def test_finds_slight_corners_of_income_against_makespan():
    axes = (Metric.INCOME, Metric.MAKESPAN)
    corners = [
        (0, 0), (52031.25, 25781.25), (57286.69, 28412.97), (63750, 31985.29), (83486.84, 42434.21),
        (209423.08, 112500), (219130.43, 121304.35), (270000, 240000),
    ]  # fmt: skip
    problem = Segments([corners], axes)
    method_result, _ = run(problem, axes, "pareto")
    assert np.array(points_of(method_result)) == near(corners)
    assert method_result.optimal
    assert len(problem.goals) < 55


def convex_line(rng):
    x, y = rng.uniform(1, 30), rng.uniform(60, 100)
    line = [(x, y)]
    for slope in sorted((rng.uniform(0.2, 3) for _ in range(3)), reverse=True):
        run_ = rng.uniform(1, 6)
        line.append((line[-1][0] + run_, line[-1][1] - slope * run_))
    return line


@pytest.mark.parametrize("seed", [*range(7), 67])  # in 67, a segment ends just short of another
def test_follows_the_lower_edge_of_random_fronts(seed):
    rng = random.Random(seed)
    lines = [convex_line(rng) for _ in range(4)]

    def least(x):
        return min(np.interp(x, *zip(*line, strict=True)) for line in lines if line[0][0] <= x)

    points, connected, reason = front(*lines)
    assert reason == "completed"
    for (start, end), joined in zip(pairwise(points), connected[1:], strict=True):
        for share in np.linspace(0.02, 0.98, 9):
            x, y = start + share * (end - start)
            assert least(x) == pytest.approx(y if joined else start[1], rel=1e-4)
    assert points[0][0] == pytest.approx(min(line[0][0] for line in lines))
    assert points[-1][1] == pytest.approx(least(1000))


def test_max_solutions_keeps_the_ends_and_claims_no_line_past_a_corner():
    corners = [(x, (40 - x) ** 2) for x in range(41)]
    points, connected, reason = front(corners, max_solutions=3)
    assert (len(points), connected, reason) == (3, [False] * 3, "solution_limit")
    assert points[[0, -1]] == near([corners[0], corners[-1]])
    assert 8 <= points[1][0] <= 24


def test_a_short_budget_gives_points_of_the_front():
    corners = [(x, (40 - x) ** 2) for x in range(41)]
    points, _, reason = front(corners, work=0.012)
    assert reason == "work_limit"
    assert len(points) > 5
    assert set(map(tuple, points)) < set(corners)


def test_a_nearly_upright_end_is_connected():
    corners = [(10_000_000, 345), (10_000_300, 342), (10_500_000, 300)]
    points, connected, _ = front([(10_000_000, 345.5), *corners])
    assert (points, connected) == (near(corners), [False, True, True])

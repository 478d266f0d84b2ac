"""The parts that all annealings share, held to the rates that their theory gives."""

import math

import numba
import pytest

from shopwright_server.engine.local_search.acceptance import acceptance_threshold
from shopwright_server.engine.local_search.cooling import adapted_temperature, cooled
from shopwright_server.engine.local_search.penalties import PenaltyControl, adapted_penalty, controlled_penalty
from shopwright_server.engine.rng import new_rng

MOVES = 200_000


@numba.njit
def anneal_on_one_loss(rng, temperature, loss, acceptance):
    """Returns the share of moves accepted, and the last temperature. An acceptance of 0 keeps the temperature."""
    accepted = 0
    for _ in range(MOVES):
        threshold = acceptance_threshold(temperature, rng)
        accepted += loss <= threshold
        if acceptance:
            temperature = adapted_temperature(temperature, loss, threshold, acceptance)
    return accepted / MOVES, temperature


@numba.njit
def share_in_violation(penalty_needed):
    penalty = 1.0
    violations = 0
    for _ in range(MOVES):
        violations += penalty < penalty_needed
        penalty = adapted_penalty(penalty, penalty < penalty_needed)
    return violations / MOVES


@pytest.mark.parametrize("loss", [0.0, 1.0, 6.0])
def test_a_loss_is_accepted_with_the_metropolis_chance(loss):
    share, _ = anneal_on_one_loss(new_rng(1), 2.0, loss, 0.0)
    assert share == pytest.approx(math.exp(-loss / 2.0), abs=0.005)


@pytest.mark.parametrize("loss", [1e-6, 1.0, 1e9])
def test_the_temperature_finds_the_wanted_acceptance_at_any_scale(loss):
    share, temperature = anneal_on_one_loss(new_rng(1), 0.0, loss, 0.05)
    assert share / (1 - share) == pytest.approx(0.05, rel=0.1)
    assert temperature == pytest.approx(-loss / math.log(share), rel=0.3)


def test_cooling_is_geometric():
    assert [cooled(8.0, 0.5, progress) for progress in (0, 0.25, 0.5, 1)] == pytest.approx([8, 4, 2, 0.5])


@pytest.mark.parametrize("penalty_needed", [0.1, 50.0])
def test_the_penalty_settles_where_a_third_of_the_moves_are_in_violation(penalty_needed):
    assert share_in_violation(penalty_needed) == pytest.approx(1 / 3, abs=0.02)


@pytest.mark.parametrize(
    ("penalty", "is_violated", "expected"),
    [(4, True, 8), (4, False, 3), (8, True, 10), (1.2, False, 1), (99, False, 10)],
)
def test_a_penalty_moves_by_its_factors_within_its_range(penalty, is_violated, expected):
    control = PenaltyControl(rise=2, fall=0.75, lowest=1, highest=10)
    assert controlled_penalty(penalty, is_violated, control) == expected

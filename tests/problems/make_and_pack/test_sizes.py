import random

import pytest

from shopwright import v1
from shopwright_server.problems.make_and_pack.sizes import Totals, merged
from tests.problems.make_and_pack.plants import asking, line
from tests.support import solve_here

ANY_SIZE = {"minBatch": 0}


@pytest.mark.parametrize("seed", range(20))
def test_totals_equal_plain_enumeration(seed):
    rng = random.Random(seed)
    ranges = merged((low := rng.randint(3, 40), low + rng.choice([0, 0, 1, 4])) for _ in range(rng.randint(1, 3)))
    sizes, reached = {size for low, high in ranges for size in range(low, high + 1)}, [0]
    for quantity in range(1, 250):
        reached += [quantity] * any(quantity - size in reached for size in sizes)
    for quantity in range(1, 200):
        totals = Totals(ranges, quantity)
        assert totals.at_least(quantity) == min(each for each in reached if each >= quantity)
        assert totals.at_most(quantity) == max(each for each in reached if each <= quantity)
        if quantity in reached:
            assert sum(batches := totals.split(quantity)) == quantity
            assert set(batches) <= sizes


@pytest.mark.parametrize(
    ("quantity", "limits", "step"),
    [(40, {}, 1), (40.5, {}, 0.1), (40, {"maxBatch": 42.25}, 0.01), (40, {"minBatch": 5}, 0.1), (100 / 3, {}, 1 / 3)],
)
def test_the_default_step_follows_the_numbers(quantity, limits, step):
    response = solve_here(asking(line({"quantity": quantity}, mixer=limits), "total_cost"))
    assert next(grid.step for grid in response.statistics.grids if grid.name == "batch size") == step


def test_a_quantity_with_many_decimals_is_made_exactly():
    response = solve_here(asking(line({"quantity": 75.123456789}), "total_cost"))
    batches = response.solutions[0].make_and_pack.batches
    assert sum(batch.quantity for batch in batches) == pytest.approx(75.123456789, rel=1e-14)
    assert "make_and_pack.batch_step" in [warning.field for warning in response.warnings]


def test_machines_of_one_exact_size_each_are_mixed():
    plant = line({"quantity": 110}, mixer={"minBatch": 50}, packer=ANY_SIZE)
    plant["machines"].append({"id": "small", "minBatch": 30, "maxBatch": 30, "fixedTime": 1})
    plant["stages"][0]["machines"].append("small")
    batches = solve_here(asking(plant, "makespan")).solutions[0].make_and_pack.batches
    assert sorted(batch.quantity for batch in batches) == [30, 30, 50]


@pytest.mark.parametrize("min_batch", [0, 1e-9, 0.001])
def test_a_tiny_min_batch_still_gives_a_proof_where_more_batches_only_cost_more(min_batch):
    tiny = {"minBatch": min_batch}
    response = solve_here(asking(line({"quantity": 120}, mixer=tiny, packer=tiny), "total_cost"))
    assert response.status == v1.SOLVE_STATUS_OPTIMAL
    assert response.solutions[0].metrics.total_cost == 3 * 10 + 120 * 0.1 * 2


def test_a_capped_model_claims_no_optimum():
    """With no fixed time, 1,000 batches of 1 would end at 100.1, and the search holds far fewer."""
    free = {"minBatch": 0, "fixedTime": 0, "timePerUnit": 0.1, "maxBatch": 1000}
    plant = line({"quantity": 1000}, mixer=free, packer=free)
    response = solve_here(asking(plant, "makespan", options={"workLimit": 0.1}), workers=1)
    assert response.status == v1.SOLVE_STATUS_FEASIBLE
    assert response.objectives[0].bound <= 100.1 < response.solutions[0].metrics.makespan < 110

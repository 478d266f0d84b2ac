"""What a lot sizing solve says when it ends with neither a plan nor a proof."""

from itertools import permutations

from shopwright import v1
from tests.support import request, solve_here


def test_the_best_attempt_names_the_demand_that_it_left_unmet():
    """Only one order of the items has changeovers that leave time to make anything, and the search is cut short."""
    names = [f"I{number}" for number in range(30)]
    route = names[::2] + names[1::2]
    quick = set(zip(route[1:], route, strict=False))
    changeovers = [
        {"fromItem": a, "toItem": b, "time": [0 if (a, b) in quick else 1]} for a, b in permutations(names, 2)
    ]
    machine = {"id": "M", "capacity": [1], "makes": [{"item": name, "unitTime": 1} for name in names]}
    items = [{"id": name, "demand": [0] * 29 + [1]} for name in names]
    problem = {"periods": 30, "items": items, "machines": [machine | {"changeovers": changeovers}]}

    response = solve_here(request(lotSizing=problem, options={"workLimit": 0.001}))

    assert response.status == v1.SOLVE_STATUS_NO_SOLUTION_FOUND
    broken = [warning for warning in response.warnings if warning.message.startswith("best_attempt: ")]
    assert broken[0].field.startswith("lot_sizing.items[")

"""Makes the lot sizing requests for the benchmark: CSPLib's pigment sequencing files, and generated plants."""

import random
from pathlib import Path

from shopwright import v1

FRONTS = {
    "lots-3x4": [(3, 7827), (10, 7184), (25, 7120), (44, 7089), (45, 6991)],
    "lots-4x4": [(19, 7434), (36, 7304), (44, 7200), (49, 7188), (61, 7039), (73, 7036)],
    "lots-4x6": [
        *[(28, 15825), (42, 15749), (47, 15448), (48, 15388), (60, 15329), (65, 15173)],
        *[(68, 15093), (71, 15087), (85, 14878), (91, 14738), (111, 14613)],
    ],
}
"""HiGHS proved these whole fronts of (setup time, cost), on the model of Lukač, Šorić and Vojvodić Rosenzweig."""

_MEAN_UNIT_TIME = 1.5
"""This is the mean of the unit times that `plant` draws."""
_MEAN_DEMAND = 27.6
"""This is about the mean demand that `plant` draws for an item in a period: 85% of 32.5."""


def read_psp(path: Path) -> tuple[v1.SolveRequest, float]:
    """Reads a file of CSPLib problem 58, and returns its request and the optimum that it states."""
    numbers = iter(map(int, path.read_text().split()))
    periods = next(numbers)
    count = next(numbers)
    names = [f"I{index}" for index in range(count)]
    demands = [[next(numbers) for _ in range(periods)] for _ in names]
    holding = [next(numbers)]

    problem = v1.LotSizing(periods=periods)
    machine = problem.machines.add(id="M", capacity=[1])
    for name, demand in zip(names, demands, strict=True):
        problem.items.add(id=name, demand=demand, holding_cost=holding)
        machine.makes.add(item=name, unit_time=1)
        for other in names:
            machine.changeovers.add(from_item=name, to_item=other, cost=[next(numbers)])
    optimum = next(numbers)

    objective = v1.Objective(metric=v1.METRIC_TOTAL_COST)
    return v1.SolveRequest(name=path.stem, lot_sizing=problem, objectives=[objective]), optimum


def plant(items: int, periods: int, machines: int, *, load: float = 0.7, late: bool = False) -> v1.SolveRequest:
    """Generates demand in most periods, opening stock for the first few, and machines that each make most items.

    `load` is the share of all capacity that the demand takes at the mean speed, before any changeover.
    """
    rng = random.Random(f"{items} {periods} {machines}")
    problem = v1.LotSizing(periods=periods)
    for index in range(items):
        demand = [rng.randint(15, 50) if rng.random() < 0.85 else 0 for _ in range(periods)]
        stocked_periods = 1 + index // machines + rng.randint(0, 1)
        stock = sum(demand[:stocked_periods])
        holding = rng.randint(1, 6)
        backlog = [holding * 4] if late else []
        problem.items.add(
            id=f"I{index}", demand=demand, holding_cost=[holding], initial_stock=stock, backlog_cost=backlog
        )

    capacity = round(_MEAN_UNIT_TIME * _MEAN_DEMAND * items / machines / load)
    for number in range(machines):
        machine = problem.machines.add(id=f"M{number}", capacity=[capacity])
        # Each item has one machine that is sure to make it.
        names = [
            item.id for index, item in enumerate(problem.items) if index % machines == number or rng.random() < 0.7
        ]
        for name in names:
            machine.makes.add(
                item=name,
                unit_time=rng.choice([1, 1.5, 2]),
                unit_cost=[rng.randint(10, 20)],
                setup_cost=[rng.randint(60, 160)],
            )
            for other in names:
                if other != name:
                    time = rng.randint(2, 25)
                    cost = rng.randint(20, 200)
                    machine.changeovers.add(from_item=name, to_item=other, time=[time], cost=[cost])
    return v1.SolveRequest(name=f"{items} x {periods} x {machines}", lot_sizing=problem)

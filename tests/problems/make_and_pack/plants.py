"""Plants that several test files use."""

import random

from tests.support import request


def line(*orders, mixer=None, packer=None, **fields):
    """A mixer and a packer for batches of 30 to 50. A batch of 40 takes 5 and then 3."""
    sizes = {"minBatch": 30, "maxBatch": 50, "fixedTime": 1}
    return {
        "machines": [
            {"id": "mixer", **sizes, "timePerUnit": 0.1, "fixedCostRate": 10, "variableCostRate": 2, **(mixer or {})},
            {"id": "packer", **sizes, "timePerUnit": 0.05, **(packer or {})},
        ],
        "stages": [{"id": "make", "machines": ["mixer"]}, {"id": "pack", "machines": ["packer"]}],
        "orders": [
            {"id": name, "quantity": 40, **order} for name, order in zip("ABCDEFGH", orders or [{}], strict=False)
        ],
        **fields,
    }


def asking(plant, *objectives, **fields):
    return request(makeAndPack=plant, objectives=objectives, **fields)


def day_shift(**fields):
    """From Friday 26 March 2027 at midnight in Berlin. The clocks go forward on the Sunday."""
    days = [f"WEEKDAY_{day}" for day in ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY")]
    return {
        "timeUnit": "TIME_UNIT_HOURS",
        "originAt": "2027-03-26T00:00:00+01:00",
        "timeZone": "Europe/Berlin",
        "calendars": [{"id": "day", "shifts": [{"days": days, "start": "08:00", "end": "16:00"}], **fields}],
    }


def mixed_plant(seed, *, real_time=True, decimals=False):
    """A few orders with every kind of rule but deadlines. With `decimals`, numbers that no grid holds."""
    rng = random.Random(seed)

    def number(low, high):
        return rng.uniform(low, high) if decimals else round(rng.uniform(low, high), 2)

    stages = [[f"m{stage}{n}" for n in range(rng.randint(1, 3))] for stage in range(rng.randint(1, 3))]
    plant = {"stages": [{"id": f"s{n}", "machines": names} for n, names in enumerate(stages)], "machines": []}
    for name in (name for names in stages for name in names):
        machine = {"id": name, "minBatch": rng.choice([0, 10, 20]), "maxBatch": rng.choice([40, 50, 60])}
        machine |= {"fixedTime": number(0.5, 2), "timePerUnit": number(0.02, 0.1), "fixedCostRate": number(1, 9)}
        machine |= rng.choice([{}, {"setupTable": "wash", "initialFamily": "red"}])
        if real_time:
            start = number(0, 90)
            machine |= rng.choice([{}, {"calendar": "day"}]) | {"pausable": rng.random() < 0.5}
            machine["downtimes"] = [{"start": start, "end": start + number(1, 9)}]
        plant["machines"].append(machine)
    setups = [{"fromFamily": "red", "toFamily": "white", "duration": number(1, 3), "cost": number(0, 9)}]
    plant["setupTables"] = [{"id": "wash", "defaultDuration": number(0, 1), "setups": setups}]
    plant["orders"] = [
        {"id": f"o{n}", "quantity": number(20, 150) if decimals else rng.randint(20, 150), "release": number(0, 20)}
        | {"due": number(-5, 150), "weight": number(0.5, 3), "family": rng.choice(["red", "white", "blue", ""])}
        | {"accelerators": [{"id": "heat", "stage": "s0", "timeReduction": number(0, 1), "costPerUnit": 0.1}]}
        for n in range(rng.randint(2, 6))
    ]
    return plant | (day_shift() if real_time else {})

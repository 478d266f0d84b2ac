"""Seeded random shops that mix every rule, as protobuf JSON."""

import random

METRICS = [
    *("makespan", "total_tardiness", "total_earliness", "max_tardiness", "tardy_jobs", "early_jobs"),
    *("total_completion_time", "total_flow_time", "total_setup_time", "total_cost"),
]


def random_shop(seed, *, jobs, operations, machines, horizon, rules=0.25, deadlines=True):
    """In whole hours. `operations` is how many there are in all; `rules` is how likely each rule is."""
    rng = random.Random(seed)

    def maybe(chance=1.0):
        return rng.random() < rules * chance

    names = [f"M{number}" for number in range(machines)]
    shop = {"machines": [{"id": name} for name in names], "jobs": [], "sameSequence": maybe(0.6)}
    use = {name: maybe(2) for name in ("resources", "setups", "calendars", "downtimes", "waits", "pins", "costs")}
    if use["calendars"]:
        shifts = [{"start": "01:00", "end": "05:00"}, {"start": "06:00", "end": f"{rng.randint(9, 22):02}:00"}]
        late = [{"start": "03:00", "end": "00:00"}]
        calendars = [{"id": "early", "shifts": shifts}, {"id": "late", "shifts": late}]
        shop |= {"timeUnit": "TIME_UNIT_HOURS", "originAt": "2027-03-01T00:00:00Z", "calendars": calendars}
    if use["resources"]:
        shop["resources"] = [{"id": "crew", "capacity": rng.randint(1, 2)}]
        if use["calendars"] and maybe(2):
            shop["resources"][0]["calendar"] = "late"
    if use["setups"]:
        setups = [
            {"fromFamily": a, "toFamily": b, "duration": rng.randint(0, 3), "cost": rng.randint(0, 3)}
            | ({"forbidden": True} if a != b and maybe(0.3) else {})
            for a in "xy"
            for b in "xy"
            if rng.random() < 0.6
        ]
        needs = [{"resource": "crew"}] if use["resources"] and maybe(3) else []
        shop["setupTables"] = [{"id": "wash", "defaultDuration": 1, "setups": setups, "needs": needs}]
    for machine in shop["machines"]:
        if use["calendars"] and maybe(3):
            machine["calendar"] = rng.choice(["early", "late"])
        if use["downtimes"] and maybe(3):
            starts = [rng.randint(0, horizon // 2) for _ in range(rng.randint(1, 2))]
            machine["downtimes"] = [{"start": start, "end": start + rng.randint(1, 2)} for start in starts]
        if use["setups"] and maybe(3.5):
            machine |= {"setupTable": "wash", "initialFamily": rng.choice(["", "x", "y"])}
        if use["costs"]:
            machine["costRate"] = rng.randint(0, 2)

    def operation(number):
        made = {
            "id": f"o{number}",
            "duration": 0 if maybe(0.2) else rng.randint(1, 3),
            "pausable": rng.random() < 0.5,
        }
        if not shop["sameSequence"] and machines > 1 and rng.random() < 0.3:
            made["alternatives"] = [
                {"machine": name, "duration": rng.randint(1, 3), "cost": rng.randint(0, 3) * use["costs"]}
                for name in rng.sample(names, 2)
            ]
        else:
            made["machine"] = rng.choice(names)
        if use["resources"] and maybe(2.5):
            made["needs"] = [{"resource": "crew"}]
        if use["waits"]:
            made |= {"minWait": rng.randint(0, 1) * maybe(2), "blocking": maybe()}
            if maybe(1.5):
                made["maxWait"] = made["minWait"] + rng.randint(0, 1)
        if use["pins"] and rng.random() < 1 / operations:
            made["pin"] = {"start": rng.randint(0, horizon // 2)}
        return made

    sizes = [1] * jobs
    for _ in range(operations - jobs):
        sizes[rng.randrange(jobs)] += 1
    for number, size in enumerate(sizes):
        job = {"id": f"J{number}", "operations": [operation(step) for step in range(size)]}
        job |= {"due": rng.randint(-1, horizon * 3 // 4), "weight": rng.randint(0, 3), "anyOrder": maybe()}
        job |= {"family": rng.choice(["", "x", "y", "y", "z"]), "release": rng.randint(0, 3) * maybe(1.5)}
        if job["anyOrder"] and use["waits"]:
            for each in job["operations"]:
                each["duration"] = each["duration"] or 1
        if deadlines:
            job["deadline"] = horizon - rng.randint(0, horizon // 2) * maybe()
        if number and maybe(0.6):
            job["after"] = [f"J{rng.randrange(number)}"]
        shop["jobs"].append(job)
    _vary_needs(shop, seed)
    return shop


def _vary_needs(shop, seed):
    """Some needs are released in pauses, and a few are for nothing but the resource's calendar."""
    rng = random.Random(f"needs {seed}")
    operations = [each for job in shop["jobs"] for each in job["operations"]]
    for owner in operations + shop.get("setupTables", []):
        for need in owner.get("needs", []):
            need["releasedInPauses"] = rng.random() < 0.5
            if rng.random() < 0.1:
                need["amount"] = 0


def with_rejections(shop, seed):
    rng = random.Random(seed)
    for job in shop["jobs"]:
        if rng.random() < 0.5:
            job["rejectionCost"] = rng.randint(0, 8)
    return shop


def as_flow_plant(shop):
    """The same shop with its jobs flowing one way through stages, and none of the rules that tie or share."""
    names = [machine["id"] for machine in shop["machines"]]
    shop |= {"sameSequence": False, "stages": [{"id": f"S{n}", "machines": names[n::3]} for n in range(3)]}
    for table in shop.get("setupTables", []):
        table["needs"] = []
    for number, job in enumerate(shop["jobs"]):
        kept = [
            {key: each[key] for key in ("id", "pausable", "minWait", "pin") if key in each}
            for each in job["operations"][:3]
        ]
        job |= {"anyOrder": False, "after": [], "operations": kept}
        for place, (each, stage) in enumerate(zip(kept, range(3 - len(kept), 3), strict=True)):
            each |= {"stage": f"S{stage}", "duration": 1 + (number + place * 2) % 4}
    return shop

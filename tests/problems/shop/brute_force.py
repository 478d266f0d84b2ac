"""Tries every machine and every whole hour for each operation of a tiny shop whose jobs all have deadlines.

It is written hour by hour, unlike both the solver and the checker.
"""

import itertools
from collections import Counter, namedtuple

Run = namedtuple("Run", "job op machine start end work cost")


def all_metrics(shop):
    """The metrics of every plan."""
    jobs = shop["jobs"]
    for rejected in itertools.product([False, True], repeat=len(jobs)):
        gone = {job["id"] for job, out in zip(jobs, rejected, strict=True) if out}
        if all(_may_be(job, gone) for job in jobs):
            fine = sum(job.get("rejectionCost", 0) for job in jobs if job["id"] in gone)
            yield from _plans(shop, [job for job in jobs if job["id"] not in gone], fine)


def _may_be(job, gone):
    orphan = bool(gone & set(job.get("after", [])))
    if job["id"] not in gone:
        return not orphan
    return (orphan or "rejectionCost" in job) and not any("pin" in op for op in job["operations"])


def _works(shop, machine, needs, hour):
    owners = [machine, *(each for each in shop.get("resources", []) if needs)]
    for calendar in (
        each for each in shop.get("calendars", []) for owner in owners if owner.get("calendar") == each["id"]
    ):
        if not any(int(each["start"][:2]) <= hour % 24 < (int(each["end"][:2]) or 24) for each in calendar["shifts"]):
            return False
    return not any(each["start"] <= hour < each["end"] for each in machine.get("downtimes", []))


def _held(shop, machine, needs, start, end):
    """The hours in which work holds the one resource."""
    if not needs or needs[0].get("amount") == 0:
        return ()
    is_released = needs[0].get("releasedInPauses")
    return tuple(hour for hour in range(start, end) if not is_released or _works(shop, machine, needs, hour))


def _spans(shop, machine, needs, work, pausable, first, last):
    hours = [hour for hour in range(first, last) if _works(shop, machine, needs, hour)]
    spans = [(start, end + 1) for start, end in zip(hours, hours[max(work - 1, 0) :], strict=False)]
    return (
        [span for span in spans if pausable or span[1] - span[0] == work]
        if work
        else [(t, t) for t in range(first, last + 1)]
    )


def _plans(shop, jobs, fine):
    machines = {machine["id"]: machine for machine in shop["machines"]}

    def runs(job, op):
        for way in op.get("alternatives") or [op]:
            work, machine = way["duration"], machines[way["machine"]]
            for start, end in _spans(
                shop, machine, op.get("needs"), work, op["pausable"], job["release"], job["deadline"]
            ):
                if start == op.get("pin", {"start": start})["start"]:
                    yield Run(
                        job, op, machine, start, end, work, way.get("cost", 0) + work * machine.get("costRate", 0)
                    )

    routes = [
        [
            route
            for each in itertools.product(*(runs(job, op) for op in job["operations"]))
            if (route := _route(job, each))
        ]
        for job in jobs
    ]

    def extend(chosen, taken):
        if len(chosen) == len(jobs):
            yield from _finish(shop, chosen, fine)
            return
        ends = {route[0][0].job["id"]: max(run.end for run, _ in route) for route in chosen}
        ready = max((ends[name] for name in jobs[len(chosen)].get("after", [])), default=-99)
        for route in routes[len(chosen)]:
            hours = [
                (run.machine["id"], hour) for run, leaves in route if run.work for hour in range(run.start, leaves)
            ]
            first = min((run for run, _ in route), key=lambda run: run.start)
            if first.start >= ready + first.op.get("minWait", 0) and taken.isdisjoint(hours):
                yield from extend([*chosen, route], taken | set(hours))

    return extend([], frozenset())


def _route(job, runs):
    """Each run with the hour at which it leaves its machine; None when the job's own rules are broken."""
    line = sorted((run for run in runs if run.work), key=lambda run: run.start) if job["anyOrder"] else runs
    leaves = {}
    for before, run in itertools.pairwise(line):
        if not run.op.get("minWait", 0) <= run.start - before.end <= run.op.get("maxWait", 99):
            return None
        if before.op.get("blocking"):
            leaves[before.op["id"]] = run.start
    return [(run, leaves.get(run.op["id"], run.end)) for run in runs]


def _finish(shop, routes, fine):
    runs = sorted((each for route in routes for each in route if each[0].work), key=lambda each: each[0].start)
    table = shop.get("setupTables", [{}])[0]
    setup_time, cost, setup_hours, ahead = 0, fine + sum(run.cost for route in routes for run, _ in route), [], set()
    for machine in shop["machines"]:
        free, family, queue = 0, machine.get("initialFamily"), [each for each in runs if each[0].machine is machine]
        ahead |= {
            (a.job["id"], b.job["id"]) for (a, _), (b, _) in itertools.combinations(queue, 2) if a.job is not b.job
        }
        for run, leaves in queue if "setupTable" in machine else ():
            pair = (family, run.job["family"])
            usual = {"duration": table["defaultDuration"] if all(pair) and pair[0] != pair[1] else 0}
            setup = next((each for each in table["setups"] if (each["fromFamily"], each["toFamily"]) == pair), usual)
            spans = _spans(shop, machine, table["needs"], setup["duration"], True, free, run.start)
            if setup.get("forbidden") or not spans:
                return
            setup_hours.append({_held(shop, machine, table["needs"], *span) for span in spans})
            setup_time += setup["duration"]
            cost += setup.get("cost", 0) + setup["duration"] * machine.get("costRate", 0)
            free, family = leaves, run.job["family"]
    orders = itertools.permutations(route[0][0].job["id"] for route in routes)
    if shop["sameSequence"] and not any(ahead <= set(itertools.combinations(order, 2)) for order in orders):
        return
    held = (_held(shop, run.machine, run.op.get("needs"), run.start, run.end) for run, _ in runs)
    load = Counter(itertools.chain(*held))
    loads = (load + Counter(itertools.chain(*hours)) for hours in itertools.product(*setup_hours))
    if any(max(each.values(), default=0) <= shop.get("resources", [{"capacity": 0}])[0]["capacity"] for each in loads):
        yield _metrics(routes) | {"total_setup_time": setup_time, "total_cost": cost}


def _metrics(routes):
    rows = [(route[0][0].job, min(run.start for run, _ in route), max(run.end for run, _ in route)) for route in routes]
    return {
        "makespan": max((end for _, _, end in rows), default=0),
        "total_tardiness": sum(job["weight"] * max(end - job["due"], 0) for job, _, end in rows),
        "total_earliness": sum(job["weight"] * max(job["due"] - end, 0) for job, _, end in rows),
        "max_tardiness": max([0, *(end - job["due"] for job, _, end in rows)]),
        "tardy_jobs": sum(job["weight"] for job, _, end in rows if end > job["due"]),
        "early_jobs": sum(job["weight"] for job, _, end in rows if end < job["due"]),
        "total_completion_time": sum(job["weight"] * end for job, _, end in rows),
        "total_flow_time": sum(job["weight"] * (end - start) for job, start, end in rows),
    }

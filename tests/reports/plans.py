"""Requests with their responses: solved ones, and ones written out so that their charts are known."""

import json
from functools import cache

from google.protobuf import json_format

from shopwright import read_request, v1
from tests.support import ROOT, case, request, solve_here

EXAMPLES = ROOT / "server" / "src" / "shopwright_server" / "examples"
NASTY = "</script><script>alert(1)</script><img src=x onerror=alert(2)>]]>&amp;\"'=1+1\x1b[2J\ufffe"
_SOURCES = {
    "shop": "workshop",
    "product_mix": "product-mix",
    "material_flow": "material-flow",
    "master_schedule": "master-schedule",
    "lot_sizing": "lot-sizing",
    "front": "trade-offs",
}
KINDS = [*_SOURCES, "make_and_pack", "infeasible"]


@cache
def solved(kind):
    if kind == "infeasible":
        asked = case("rules/deadlines-clash")
    elif kind == "make_and_pack":
        machines = [{"id": "mixer", "max_batch": 10, "fixed_time": 2}, {"id": "packer", "fixed_time": 3}]
        stages = [{"id": "make", "machines": ["mixer"]}, {"id": "pack", "machines": ["packer"]}]
        orders = [{"id": "soap", "quantity": 20, "due": 6}]
        asked = request(make_and_pack={"machines": machines, "stages": stages, "orders": orders})
    else:
        asked = read_request(EXAMPLES / f"{_SOURCES[kind]}.json")
    return asked, solve_here(asked)


def renamed(asked, response):
    """With markup and control codes at the end of every id and name."""
    names = {asked.name}

    def note(pairs):
        names.update(value for key, value in pairs if key in ("id", "family"))
        return dict(pairs)

    json.loads(json_format.MessageToJson(asked), object_pairs_hook=note)
    names.update(asked.product_mix.machines)

    def changed(value, is_map=False):
        if isinstance(value, dict):
            maps = ("unitTimes", "usage")
            return {changed(key) if is_map else key: changed(each, key in maps) for key, each in value.items()}
        if isinstance(value, list):
            return [changed(each) for each in value]
        return value + NASTY if isinstance(value, str) and value in names else value

    asked, response = (
        json_format.ParseDict(changed(json_format.MessageToDict(each)), type(each)()) for each in (asked, response)
    )
    response.name = NASTY
    response.warnings.add(field=NASTY, message=NASTY)
    if response.conflict.items:
        response.conflict.items[0].message = NASTY
    return asked, response


def answer(plan, **fields):
    solutions = [{"metrics": {"makespan": max(each["end"] for each in plan["operations"])}, "shop": plan}]
    fields = {"status": "SOLVE_STATUS_FEASIBLE", "objectives": [{"metric": "METRIC_MAKESPAN"}]} | fields
    return json_format.ParseDict({"solutions": solutions, **fields}, v1.SolveResponse())


def night_shift():
    """From 22:00 in Berlin on the night in which the clocks go from 02:00 to 03:00. The saw rests from hour 2 to 6."""
    jobs = [{"id": "frame", "due": 9}, {"id": "door", "due_at": "2027-03-28T07:00:00Z"}]
    clock = {"time_unit": "TIME_UNIT_HOURS", "origin_at": "2027-03-27T21:00:00Z", "time_zone": "Europe/Berlin"}
    setup = {"start": 8, "end": 9, "duration": 1, "from_family": "oak", "to_family": "ash"}
    delays = [{"cause": "SHOP_DELAY_CAUSE_MACHINE_BUSY", "subject": "saw", "duration": 4}]
    plan = {
        "operations": [
            {"job": "frame", "operation": "cut", "machine": "saw", "start": 0, "end": 8},
            {"job": "door", "operation": "cut", "machine": "saw", "start": 9, "end": 11, "setup": setup},
            {"job": "door", "operation": "coat", "machine": "booth", "start": 11, "end": 12},
        ],
        "jobs": [{"job": "frame", "end": 8}, {"job": "door", "end": 12, "tardiness": 2, "delays": delays}],
        "machines": [
            {
                "machine": "saw",
                "busy_time": 6,
                "setup_time": 1,
                "idle_time": 1,
                "non_working": [{"start": 2, "end": 6}],
            },
            {"machine": "booth", "busy_time": 1, "idle_time": 11},
        ],
    }
    asked = request(shop=clock | {"machines": [{"id": "saw"}, {"id": "booth"}], "jobs": jobs})
    return asked, answer(plan, objectives=[{"metric": "METRIC_MAKESPAN", "bound": 9}])


def flow_line(jobs, machines):
    """Job j is on machine m from j + m, for one unit of time."""
    names = [f"M{place}" for place in range(machines)]
    asked = request(shop={"machines": [{"id": name} for name in names], "jobs": [{"id": f"J{j}"} for j in range(jobs)]})
    operations = [
        {"job": f"J{j}", "operation": f"o{m}", "machine": name, "start": j + m, "end": j + m + 1}
        for j in range(jobs)
        for m, name in enumerate(names)
    ]
    planned = {"jobs": [{"job": f"J{j}"} for j in range(jobs)], "machines": [{"machine": name} for name in names]}
    return asked, answer({"operations": operations, **planned})

"""Short ways to write small shops as protobuf JSON."""

from tests.support import request

ORIGIN = {"timeUnit": "TIME_UNIT_HOURS", "originAt": "2027-03-01T00:00:00Z"}  # a Monday


def op(machine, duration, **fields):
    return {"machine": machine, "duration": duration, **fields}


def job(name, *operations, **fields):
    return {
        "id": name,
        "operations": [{"id": chr(ord("a") + place), **each} for place, each in enumerate(operations)],
        **fields,
    }


def shop(*jobs, machines=None, objectives=(), method=None, options=None, **fields):
    """`machines` gives further fields by id; any other machine that an operation names is added plain."""
    ways = [way for each in jobs for step in each["operations"] for way in step.get("alternatives", [step])]
    named = {way["machine"]: {} for way in ways if "machine" in way} | (machines or {})
    given = {"machines": [{"id": name, **more} for name, more in named.items()], "jobs": list(jobs), **fields}
    return request(shop=given, objectives=objectives, method=method, options=options)


def calendar(name, start, end, **fields):
    return {"id": name, "shifts": [{"start": start, "end": end, "days": fields.pop("days", [])}], **fields}


def plan(*rows):
    """Rows of "job.operation", machine, start and end."""
    return {
        "operations": [
            {"job": name.split(".")[0], "operation": name.split(".")[1], "machine": machine, "start": start, "end": end}
            for name, machine, start, end in rows
        ]
    }


def times(response):
    return {f"{each.job}.{each.operation}": (each.start, each.end) for each in response.solutions[0].shop.operations}

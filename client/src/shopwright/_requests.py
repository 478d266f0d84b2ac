"""Puts a request together from a problem and the choices that flags or keywords add to it."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Any, TypeAlias, TypedDict
from zoneinfo import ZoneInfo

from shopwright import v1
from shopwright._files.messages import enum_number, fill
from shopwright._schema import PROBLEMS, short_name
from shopwright._text import suggestion
from shopwright._timeline import DEFAULT_UNIT, Timeline, zone_named
from shopwright._times import unit_named
from shopwright.errors import Fault, InvalidRequestError

Length: TypeAlias = float | timedelta
"""A length of time; a number counts in the problem's time unit."""
Point: TypeAlias = float | timedelta | date
"""A point in time; a number or `timedelta` counts from the problem's start."""
Goal: TypeAlias = str | Mapping[str, object] | v1.Objective
"""A metric's name, or the fields of an `Objective`."""


class SolveChoices(TypedDict, total=False):
    """What to aim for and how long to search. Each replaces what the problem says; times are in seconds."""

    name: str | None
    objectives: Sequence[Goal] | Mapping[str, float] | str | None
    method: str | None
    scaling: str | None
    time_limit: float | timedelta | None
    workers: int | None
    seed: int | None
    relative_gap: float | None
    stall_limit: float | timedelta | None
    max_solutions: int | None
    work_limit: float | None
    tabu: str | None
    previous: object
    now: Point | str | None
    frozen_until: Point | str | None


_OF_REQUEST = ("name", "objectives", "method", "scaling")
_OF_PROBLEM = ("start", "time_unit", "time_zone", "previous", "now", "frozen_until")
_OF_OPTIONS = tuple(v1.SolveOptions.DESCRIPTOR.fields_by_name)


def assemble(
    source: object, choices: Mapping[str, Any], *, date_order: str | None = None, unit_hint: str | None = None
) -> v1.SolveRequest:
    """`source` is a request, as a message or as plain data. `unit_hint` serves where neither names a time unit."""
    chosen = {name: value for name, value in choices.items() if value is not None}
    for name in chosen.keys() - {*_OF_REQUEST, *_OF_PROBLEM, *_OF_OPTIONS}:
        raise TypeError(f"unknown keyword {name!r}; {suggestion(name, [*SolveChoices.__annotations__])}")
    if isinstance(source, v1.SolveRequest) and not chosen:
        return source
    stated = _stated(source)
    zone = getattr(chosen.get("start", stated.get("originat")), "tzinfo", None)
    if isinstance(zone, ZoneInfo) and not stated.get("timezone"):
        chosen.setdefault("time_zone", zone.key)
    timeline = _timeline(stated, chosen, date_order)
    timeline.unit = timeline.unit or unit_hint
    request = v1.SolveRequest()
    fill(request, source, timeline)
    if isinstance(source, v1.SolveRequest):
        timeline.met_bare_number = True
    fill(request, _replacements(request, chosen, timeline), timeline)
    _settle_time(request, timeline)
    return request


def _stated(source: object) -> dict[str, Any]:
    """The problem's own fields, by their names in lower case and without underscores."""
    if isinstance(source, v1.SolveRequest):
        problem = getattr(source, source.WhichOneof("problem") or "shop")
        return {"timeunit": getattr(problem, "time_unit", 0), "timezone": getattr(problem, "time_zone", "")}
    kinds = {kind.replace("_", "") for kind in PROBLEMS}
    for key, problem in source.items() if isinstance(source, Mapping) else ():
        if str(key).replace("_", "").lower() in kinds and isinstance(problem, Mapping):
            return {str(name).replace("_", "").lower(): value for name, value in problem.items()}
    return {}


def _timeline(stated: Mapping[str, Any], chosen: Mapping[str, Any], date_order: str | None) -> Timeline:
    timeline = Timeline(date_order=date_order)
    try:
        unit = enum_number(v1.TimeUnit.DESCRIPTOR, str(chosen.get("time_unit") or stated.get("timeunit") or 0))
        timeline.unit = unit_named(short_name(v1.TimeUnit.DESCRIPTOR, unit))
    except ValueError as failure:
        if "time_unit" in chosen:  # otherwise it is reported with the document's other faults
            raise InvalidRequestError([Fault("time_unit", str(failure))]) from None
    try:
        timeline.zone = zone_named(str(chosen.get("time_zone") or stated.get("timezone") or ""))
    except ValueError as failure:
        if "time_zone" in chosen:  # otherwise the server reports it, with the request's other faults
            raise InvalidRequestError([Fault("time_zone", str(failure))]) from None
    return timeline


def _replacements(request: v1.SolveRequest, chosen: dict[str, Any], timeline: Timeline) -> dict[str, Any]:
    document = {name: chosen[name] for name in _OF_REQUEST if name in chosen}
    if "objectives" in document:
        goals = document["objectives"] = _goals(document["objectives"])
        if _only_weights(goals) and not request.method:
            document.setdefault("method", "weighted")
    if options := {name: chosen[name] for name in _OF_OPTIONS if name in chosen}:
        document["options"] = options
    kind = request.WhichOneof("problem")
    for name in _OF_PROBLEM:
        if name not in chosen or not kind:
            continue
        field = "origin_at" if name == "start" else name
        value = chosen[name]
        if field not in PROBLEMS[kind].fields_by_name:
            if name == "time_unit" and timeline.met_span:
                continue
            raise InvalidRequestError([Fault(name, f"a {kind.replace('_', ' ')} problem has none; leave it out")])
        for twin in {field, f"{field}_at"}.intersection(PROBLEMS[kind].fields_by_name):
            getattr(request, kind).ClearField(twin)
        if value == "now" and name in ("start", "now"):
            value = datetime.now(timeline.zone or ZoneInfo("UTC")).replace(second=0, microsecond=0)
        timeline.met_date |= name == "start"
        document.setdefault(kind, {})[field] = shop_plan(value) if name == "previous" else value
    return document


def shop_plan(previous: Any) -> object:
    """Out of a result, a response or a solution."""
    if hasattr(previous, "solutions"):
        if not previous.solutions:
            raise InvalidRequestError([Fault("previous", "this result holds no plan")])
        previous = previous.solutions[0]
    if isinstance(previous, v1.Solution) and not previous.HasField("shop"):
        raise InvalidRequestError([Fault("previous", "this is not the plan of a shop")])
    return previous.shop if isinstance(previous, v1.Solution) else previous


def _goals(objectives: Any) -> list[Any]:
    if isinstance(objectives, Mapping):
        return [{"metric": metric, "weight": weight} for metric, weight in objectives.items()]
    listed = [objectives] if isinstance(objectives, str) else objectives
    return [{"metric": each} if isinstance(each, str) else each for each in listed]


def _only_weights(goals: Sequence[Any]) -> bool:
    """Weights that no priority groups would do nothing level by level, so they ask for a weighted sum."""
    fields = {name for goal in goals if isinstance(goal, Mapping) for name in goal}
    return "weight" in fields and not fields & {"priority", "tolerance", "absolute_tolerance"}


def _settle_time(request: v1.SolveRequest, timeline: Timeline) -> None:
    """Asks for a start, unit or zone where dates and durations cannot be read without it."""
    kind = request.WhichOneof("problem") or "shop"
    problem = getattr(request, kind)
    faults = []
    has_clock = "origin_at" in PROBLEMS[kind].fields_by_name
    if has_clock and timeline.met_date and not problem.HasField("origin_at"):
        way_out = 'say when the plan begins, with --start "2027-03-01 06:00" or the setting start'
        faults.append(Fault("start", f"there are dates but no start; {way_out}"))
    if not timeline.unit and timeline.met_bare_number and (timeline.met_date or timeline.met_span):
        way_out = "say what they count, with --time-unit minutes or the setting time_unit"
        faults.append(Fault("time_unit", f"some times are bare numbers, beside dates or durations; {way_out}"))
    if not getattr(problem, "time_zone", "") and timeline.met_local_time and timeline.met_offset:
        way_out = "say where the plant is, with --time-zone Europe/Berlin or the setting time_zone"
        faults.append(Fault("time_zone", f"some dates have an offset from UTC and some have none; {way_out}"))
    if faults:
        raise InvalidRequestError(faults)
    if has_clock and not problem.time_unit and (timeline.met_date or timeline.met_span):
        problem.time_unit = enum_number(v1.TimeUnit.DESCRIPTOR, timeline.unit or DEFAULT_UNIT)

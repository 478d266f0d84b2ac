"""Puts a request together from a problem and the choices that flags or keywords add to it."""

from collections.abc import Callable, Mapping, Sequence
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
    """These keywords say what to aim for and how long to search.

    Each replaces what the problem says. Times are in seconds.
    """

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


# A choice sets a field of the request, of its problem or of its options.
_OF_REQUEST = ("name", "objectives", "method", "scaling")
_OF_PROBLEM = ("start", "time_unit", "time_zone", "previous", "now", "frozen_until")
_OF_OPTIONS = tuple(v1.SolveOptions.DESCRIPTOR.fields_by_name)


def assemble(
    source: object,
    choices: Mapping[str, Any],
    *,
    date_order: str | None = None,
    unit_hint: str | None = None,
    warn: Callable[[str, str], None] | None = None,
) -> v1.SolveRequest:
    """Returns the request `source`, which is a message or plain data, with the choices applied.

    `unit_hint` serves where neither the source nor the choices name a time unit. `warn` takes a field and a message.
    """
    chosen = {name: value for name, value in choices.items() if value is not None}
    if unknown := chosen.keys() - {*_OF_REQUEST, *_OF_PROBLEM, *_OF_OPTIONS}:
        name = next(iter(unknown))
        raise TypeError(f"unknown keyword {name!r}; {suggestion(name, list(SolveChoices.__annotations__))}")
    if isinstance(source, v1.SolveRequest) and not chosen:
        return source

    stated = _stated_fields(source)
    start = chosen.get("start", stated.get("originat"))
    zone_of_start = getattr(start, "tzinfo", None)
    if isinstance(zone_of_start, ZoneInfo) and not stated.get("timezone"):
        chosen.setdefault("time_zone", zone_of_start.key)
    timeline = _timeline(stated, chosen, date_order)
    timeline.unit = timeline.unit or unit_hint

    request = v1.SolveRequest()
    fill(request, source, timeline)
    if isinstance(source, v1.SolveRequest):  # A message is copied whole, so the timeline has not seen its numbers.
        timeline.met_bare_number = True
    fill(request, _replacements(request, chosen, timeline), timeline)
    _settle_time(request, timeline)
    if warn and timeline.met_offset and _has_shifts_in_no_zone(request):
        fault = "the dates have an offset from UTC, but no time zone is given, so the shifts are in UTC"
        warn("time_zone", f"{fault}; say where the plant is, with --time-zone Europe/Berlin or the setting time_zone")
    return request


def _has_shifts_in_no_zone(request: v1.SolveRequest) -> bool:
    problem = getattr(request, request.WhichOneof("problem") or "shop")
    return bool(getattr(problem, "calendars", ())) and not problem.time_zone


def _stated_fields(source: object) -> dict[str, Any]:
    """Returns the problem's own fields, by their names in lower case and without underscores."""
    if isinstance(source, v1.SolveRequest):
        problem = getattr(source, source.WhichOneof("problem") or "shop")
        return {"timeunit": getattr(problem, "time_unit", 0), "timezone": getattr(problem, "time_zone", "")}
    if not isinstance(source, Mapping):
        return {}
    kinds = {_squeezed(kind) for kind in PROBLEMS}
    for key, problem in source.items():
        if _squeezed(key) in kinds and isinstance(problem, Mapping):
            return {_squeezed(name): value for name, value in problem.items()}
    return {}


def _squeezed(key: object) -> str:
    """Makes one name of a field's two spellings, such as time_unit and timeUnit."""
    return str(key).replace("_", "").lower()


def _timeline(stated: Mapping[str, Any], chosen: Mapping[str, Any], date_order: str | None) -> Timeline:
    timeline = Timeline(date_order=date_order)
    unit_name = str(chosen.get("time_unit") or stated.get("timeunit") or 0)
    try:
        unit = enum_number(v1.TimeUnit.DESCRIPTOR, unit_name)
        timeline.unit = unit_named(short_name(v1.TimeUnit.DESCRIPTOR, unit))
    except ValueError as failure:
        if "time_unit" in chosen:  # Otherwise it is reported with the document's other faults.
            raise InvalidRequestError([Fault("time_unit", str(failure))]) from None

    zone_name = str(chosen.get("time_zone") or stated.get("timezone") or "")
    try:
        timeline.zone = zone_named(zone_name)
    except ValueError as failure:
        if "time_zone" in chosen:  # Otherwise the server reports it, with the request's other faults.
            raise InvalidRequestError([Fault("time_zone", str(failure))]) from None
    return timeline


def _replacements(request: v1.SolveRequest, chosen: dict[str, Any], timeline: Timeline) -> dict[str, Any]:
    """Returns the choices as a document to fill the request with."""
    document = {name: chosen[name] for name in _OF_REQUEST if name in chosen}
    if "objectives" in document:
        goals = _goals(document["objectives"])
        document["objectives"] = goals
        if _only_weights(goals) and not request.method:
            document.setdefault("method", "weighted")

    options = {name: chosen[name] for name in _OF_OPTIONS if name in chosen}
    if options:
        document["options"] = options

    if kind := request.WhichOneof("problem"):
        problem_fields = _problem_replacements(request, kind, chosen, timeline)
        if problem_fields:
            document[kind] = problem_fields
    return document


def _problem_replacements(
    request: v1.SolveRequest, kind: str, chosen: dict[str, Any], timeline: Timeline
) -> dict[str, Any]:
    """Returns the chosen fields of the problem, and clears them in the request."""
    known_fields = PROBLEMS[kind].fields_by_name
    replacements = {}
    for name in _OF_PROBLEM:
        if name not in chosen:
            continue
        field = "origin_at" if name == "start" else name
        if field not in known_fields:
            if name == "time_unit" and timeline.met_span:  # The unit has served to convert durations.
                continue
            raise InvalidRequestError([Fault(name, f"a {kind.replace('_', ' ')} problem has none; leave it out")])

        # The request may hold a point in time as an offset, and the choice give it as a date, or the reverse.
        for twin in {field, f"{field}_at"}.intersection(known_fields):
            getattr(request, kind).ClearField(twin)

        value = chosen[name]
        if value == "now" and name in ("start", "now"):
            value = datetime.now(timeline.zone or ZoneInfo("UTC")).replace(second=0, microsecond=0)
        if name == "start":
            timeline.met_date = True
        replacements[field] = shop_plan(value) if name == "previous" else value
    return replacements


def shop_plan(previous: Any) -> object:
    """Takes the shop's plan out of a result, a response or a solution. Anything else is returned as it is."""
    if hasattr(previous, "solutions"):
        if not previous.solutions:
            raise InvalidRequestError([Fault("previous", "this result holds no plan")])
        previous = previous.solutions[0]
    if not isinstance(previous, v1.Solution):
        return previous
    if not previous.HasField("shop"):
        raise InvalidRequestError([Fault("previous", "this is not the plan of a shop")])
    return previous.shop


def _goals(objectives: Any) -> list[Any]:
    if isinstance(objectives, Mapping):
        return [{"metric": metric, "weight": weight} for metric, weight in objectives.items()]
    listed = [objectives] if isinstance(objectives, str) else objectives
    return [{"metric": goal} if isinstance(goal, str) else goal for goal in listed]


def _only_weights(goals: Sequence[Any]) -> bool:
    """Weights without priorities would have no effect in a lexicographic solve, so they ask for a weighted sum."""
    fields = {name for goal in goals if isinstance(goal, Mapping) for name in goal}
    return "weight" in fields and not fields & {"priority", "tolerance", "absolute_tolerance"}


def _settle_time(request: v1.SolveRequest, timeline: Timeline) -> None:
    """Asks for a start, unit or zone where dates and durations cannot be read without it."""
    kind = request.WhichOneof("problem") or "shop"
    problem = getattr(request, kind)
    has_clock = "origin_at" in PROBLEMS[kind].fields_by_name
    needs_unit = timeline.met_date or timeline.met_span

    faults = []
    if has_clock and timeline.met_date and not problem.HasField("origin_at"):
        way_out = 'say when the plan begins, with --start "2027-03-01 06:00" or the setting start'
        faults.append(Fault("start", f"there are dates but no start; {way_out}"))
    if not timeline.unit and timeline.met_bare_number and needs_unit:
        way_out = "say what they count, with --time-unit minutes or the setting time_unit"
        faults.append(Fault("time_unit", f"some times are bare numbers, beside dates or durations; {way_out}"))
    if not getattr(problem, "time_zone", "") and timeline.met_local_time and timeline.met_offset:
        way_out = "say where the plant is, with --time-zone Europe/Berlin or the setting time_zone"
        faults.append(Fault("time_zone", f"some dates have an offset from UTC and some have none; {way_out}"))
    if faults:
        raise InvalidRequestError(faults)

    if has_clock and not problem.time_unit and needs_unit:
        problem.time_unit = enum_number(v1.TimeUnit.DESCRIPTOR, timeline.unit or DEFAULT_UNIT)

"""Reads the files that a command names, with its flags applied."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from shopwright import v1
from shopwright._server_api.reading import Origin, Source, assemble, load_request, load_solution, open_source, refuse
from shopwright.errors import Fault, InvalidRequestError
from shopwright_server.cli.arguments import RequestFlags, SearchFlags
from shopwright_server.cli.terminal import print_warnings, quoted
from shopwright_server.cli.time_limit import LARGE_BYTES
from shopwright_server.options import LONGEST_TIME_LIMIT

_PASSED_ON = ("method", "scaling", "start", "time_unit", "time_zone", "now", "frozen_until")
"""The reader takes these flags as they are, under the same names."""
_FLAG_OF_FIELD = {"objectives": "objective", "origin": "start", "format": "file_format"}
"""These fields are set by a flag of another name."""
_SHORTEST_LIMIT_SECONDS = 1e-9
"""A limit is at least one nanosecond, since a protobuf duration holds nothing finer."""
_LONGEST_LIMIT_SECONDS = 1e9
"""A limit is below this, about 30 years, which is longer than any solve and well within a protobuf duration."""
_SAMPLE_BYTES = 4096
"""A request names its problem within so many bytes, unless long comments come first."""
_PRESERVES_PREVIOUS = re.compile(r"shop\.(previous|(now|frozen_until)(_at)?)")
"""A finding at one of these fields is about work that stays where the previous plan has it."""
_PATH_IN_MESSAGE = re.compile(r"""(?<!\w)(?:'[^']*'|"[^"]*"|((?:\w+\.)+\w+\[\d+\](?:\.\w+(?:\[\d+\])?)*))""")
"""Its group is a field's path. Quoted text is matched too, so that an id which looks like a path stays as it is."""


class Inputs:
    """The inputs hold a command's request, and know where its fields came from, to show a fault at its cell or flag."""

    def __init__(self, flags: RequestFlags, search: SearchFlags | None = None) -> None:
        self._flags = flags
        self._origin = Origin()
        self._previous_origin = Origin()
        self._plan_origin = Origin()
        self._has_warned_of_zone = False

        options = dataclasses.asdict(search) if search else {}
        flag_values = dataclasses.asdict(flags) | options
        self._given_flags = {name for name, value in flag_values.items() if value is not None}
        _check_limit("--time-limit", options.get("time_limit"))
        _check_limit("--stall-limit", options.get("stall_limit"))

        choices = {name: getattr(flags, name) for name in _PASSED_ON} | options
        choices["objectives"] = [_parse_objective(text) for text in flags.objective] if flags.objective else None
        with self.locating_faults():
            with self._open(flags.file) as source:
                self.request, self._origin = load_request(source, flags.file_format, choices)
            if flags.previous:
                previous, self._previous_origin = self._load_plan(flags.previous)
                self.request = assemble(self.request, {"previous": previous})

    def read_plan(self, path: str) -> v1.Solution:
        solution, self._plan_origin = self._load_plan(path)
        return solution

    def located(self, findings: Iterable[Fault | v1.Finding]) -> list[Fault]:
        """Replaces each field path with the cell or the flag that the field came from, where that is known."""
        faults = []
        for finding in findings:
            place = self._place(finding.field)
            if _PRESERVES_PREVIOUS.fullmatch(finding.field):
                place = _with_rows(self._previous_origin, finding.message, place)
            faults.append(Fault(place, self._with_places(finding.message)))
        return faults

    def located_warnings(self, warnings: Iterable[v1.Finding]) -> list[Fault]:
        """The server and the file's reader may both miss a time zone, and it is said only once."""
        is_said = self._has_warned_of_zone
        return self.located(each for each in warnings if not (is_said and each.field.endswith(".time_zone")))

    def located_violations(self, violations: Sequence[v1.Finding]) -> list[Fault]:
        """A violation's field is mostly the rule in the request, so the rows of the plan that break it are added."""
        faults = []
        for violation in violations:
            place = self._place(violation.field)
            if not violation.field.startswith("solution."):
                place = _with_rows(self._plan_origin, violation.message, place)
            faults.append(Fault(place, self._with_places(violation.message)))
        return faults

    def for_people(self, response: v1.SolveResponse) -> v1.SolveResponse:
        """Returns the response with its warnings and conflict located. The caller's response keeps its field paths."""
        if not response.warnings and not response.conflict.items:
            return response
        copy = v1.SolveResponse()
        copy.CopyFrom(response)
        del copy.warnings[:]
        copy.warnings.extend(map(_as_finding, self.located_warnings(response.warnings)))
        if response.conflict.items:
            del copy.conflict.items[:]
            copy.conflict.items.extend(map(_as_finding, self.located(response.conflict.items)))
        return copy

    @contextmanager
    def locating_faults(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequestError as refusal:
            raise InvalidRequestError(self.located(refusal.faults)) from None

    def _load_plan(self, path: str) -> tuple[v1.Solution, Origin]:
        with self._open(path) as source:
            return load_solution(source, self.request, self._flags.plan_number)

    def _place(self, field: str) -> str:
        if field.startswith("solution."):
            return self._plan_origin.located(Fault(field, "")).field
        if field.startswith("shop.previous."):
            # The previous plan stands inside the request, but it was read as a solution from a file of its own.
            path_in_plan = field.replace("shop.previous.", "solution.shop.", 1)
            location = self._previous_origin.located(Fault(path_in_plan, "")).field
            return field if location == path_in_plan else location

        # This makes "now" of "shop.now_at", and "objectives" of "objectives[0].metric".
        name = re.sub(r"^(options|shop|make_and_pack)\.|\[\d+\].*|_at$", "", field)
        flag = _FLAG_OF_FIELD.get(name, name)
        if flag in self._given_flags:
            return "--" + flag.removeprefix("file_").replace("_", "-")
        return self._origin.located(Fault(field, "")).field

    def _with_places(self, message: str) -> str:
        """A message may name a second field, such as the first use of an id that is given twice."""
        return _PATH_IN_MESSAGE.sub(lambda found: self._place(found[1]) if found[1] else found[0], message)

    @contextmanager
    def _open(self, path: str) -> Iterator[Source]:
        source = open_source(path, self._flags.encoding, self._flags.date_order, self._flags.decimal)
        try:
            yield source
        finally:  # A warning of a column that was not read often explains an error.
            print_warnings(source.warnings)
            self._has_warned_of_zone |= any(warning.field == "time_zone" for warning in source.warnings)


def _as_finding(fault: Fault) -> v1.Finding:
    """A file's name may be no valid text, which a message cannot hold."""
    field = fault.field.encode(errors="replace").decode()
    return v1.Finding(field=field, message=fault.message.encode(errors="replace").decode())


def _with_rows(plan: Origin, message: str, place: str) -> str:
    rows = plan.rows_named_in(message)
    return f"{rows}, against {place}" if rows else place


def likely_kind(path: str) -> str | None:
    """Guesses the problem of a large file from its first lines, so that a solver can start while the rest is read."""
    file = Path(path)
    try:
        if not file.is_file() or file.stat().st_size < LARGE_BYTES:
            return None
        with file.open("rb") as stream:
            start = stream.read(_SAMPLE_BYTES).decode(errors="replace")
    except OSError:
        return None
    problems = v1.SolveRequest.DESCRIPTOR.oneofs_by_name["problem"].fields
    kinds: dict[str, str] = {name: field.name for field in problems for name in (field.name, field.json_name)}
    key = re.search(rf'\b({"|".join(kinds)})"?\s*:', start)
    return kinds[key[1]] if key else None


def _check_limit(flag: str, seconds: float | None) -> None:
    if seconds is None:
        return
    if seconds >= _LONGEST_LIMIT_SECONDS:
        raise refuse(flag, f"no solve runs longer than a week; give at most {LONGEST_TIME_LIMIT:.0f} seconds")
    if math.isnan(seconds) or seconds < _SHORTEST_LIMIT_SECONDS:
        raise refuse(flag, "give a number of seconds above 0")


def _parse_objective(text: str) -> dict[str, Any]:
    """Reads an objective's fields from "makespan", "makespan=2" or "makespan,limit=480,tolerance=5%"."""
    first, *settings = text.split(",")
    metric, *weight = re.split("[=:]", first, maxsplit=1)
    fields: dict[str, Any] = {"metric": metric}
    if weight:
        fields["weight"] = weight[0]

    for setting in settings:
        name, equals_sign, value = (part.strip() for part in setting.partition("="))
        if not equals_sign:
            advice = "repeat --objective for each metric, and write METRIC=0.5 or METRIC,limit=480"
            raise refuse("--objective", f"cannot read {quoted(setting)} in {quoted(text)}; {advice}")
        is_percent = re.fullmatch(r"\d+(\.\d+)?%", value)
        fields[name.replace("-", "_")] = float(value[:-1]) / 100 if is_percent else value
    return fields

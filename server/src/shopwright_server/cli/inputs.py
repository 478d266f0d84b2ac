"""Reads the files that a command names, with its flags applied."""

import dataclasses
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from shopwright import v1
from shopwright._server_api.reading import Origin, Source, assemble, load_request, load_solution, open_source, refuse
from shopwright.errors import Fault, InvalidRequestError
from shopwright_server.cli.arguments import RequestFlags, SearchFlags
from shopwright_server.cli.terminal import print_warnings

_PASSED_ON = ("method", "scaling", "start", "time_unit", "time_zone", "now", "frozen_until")
_FLAG_OF_FIELD = {"objectives": "objective", "origin": "start", "format": "file_format"}


class Inputs:
    """A request, and where its fields came from: a fault is shown at its cell or flag."""

    def __init__(self, flags: RequestFlags, search: SearchFlags | None = None) -> None:
        self._flags = flags
        self._origin = Origin()
        self._plan_origin = Origin()
        options = dataclasses.asdict(search) if search else {}
        self._given = {name for name, value in (dataclasses.asdict(flags) | options).items() if value is not None}
        for name in ("time_limit", "stall_limit"):
            if (seconds := options.get(name)) is not None and not (math.isfinite(seconds) and 1e-9 <= seconds < 1e9):
                raise refuse(f"--{name.replace('_', '-')}", "give a number of seconds above 0")
        choices = {name: getattr(flags, name) for name in _PASSED_ON} | options
        choices["objectives"] = [_objective(each) for each in flags.objective] if flags.objective else None
        with self.placing_faults():
            with self._open(flags.file) as source:
                self.request, self._origin = load_request(source, flags.file_format, choices)
            if flags.previous:
                self.request = assemble(self.request, {"previous": self.plan(flags.previous)})

    def plan(self, path: str) -> v1.Solution:
        with self._open(path) as source:
            solution, self._plan_origin = load_solution(source, self.request, self._flags.plan_number)
        return solution

    def placed(self, findings: Iterable[Fault | v1.Finding]) -> list[Fault]:
        return [Fault(self._place(each), each.message) for each in findings]

    @contextmanager
    def placing_faults(self) -> Iterator[None]:
        try:
            yield
        except InvalidRequestError as refusal:
            raise InvalidRequestError(self.placed(refusal.faults)) from None

    def _place(self, finding: Fault | v1.Finding) -> str:
        in_plan = re.sub(r"^shop\.previous\.", "solution.shop.", finding.field)
        if in_plan.startswith("solution."):
            place = self._plan_origin.placed(Fault(in_plan, "")).field
            return finding.field if place == in_plan else place
        name = re.sub(r"^(options|shop|make_and_pack)\.|\[\d+\].*|_at$", "", finding.field)
        if (flag := _FLAG_OF_FIELD.get(name, name)) in self._given:
            return "--" + flag.removeprefix("file_").replace("_", "-")
        return self._origin.placed(finding).field

    @contextmanager
    def _open(self, path: str) -> Iterator[Source]:
        source = open_source(path, self._flags.encoding, self._flags.date_order, self._flags.decimal)
        try:
            yield source
        finally:  # a column that was not read often explains an error
            print_warnings(source.warnings)


def _objective(text: str) -> dict[str, Any]:
    """From "makespan", "makespan=2" or "makespan,limit=480,tolerance=5%"."""
    first, *others = text.split(",")
    metric, *weight = re.split("[=:]", first, maxsplit=1)
    fields: dict[str, Any] = {"metric": metric} | ({"weight": weight[0]} if weight else {})
    for each in others:
        name, sign, value = (part.strip() for part in each.partition("="))
        if not sign:
            way_out = "repeat --objective for each metric, and write METRIC=0.5 or METRIC,limit=480"
            raise refuse("--objective", f"cannot read {each[:80]!r} in {text[:80]!r}; {way_out}")
        is_percent = re.fullmatch(r"\d+(\.\d+)?%", value)
        fields[name.replace("-", "_")] = float(value[:-1]) / 100 if is_percent else value
    return fields

"""Writes a result to a file, in the form that the file's extension names."""

import os
from pathlib import Path

from google.protobuf import json_format
from google.protobuf.message import Message

from shopwright import v1
from shopwright._files.decoding import refuse
from shopwright._files.writing import Page, as_csv, as_workbook
from shopwright._reports import render_html, render_svg
from shopwright._rows import DISPATCH, PlanRows, Row, metric_name, metric_values
from shopwright._schema import short_name
from shopwright._timeline import Timeline
from shopwright.errors import ShopwrightError

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".svg")
# These are in the dispatch list already.
_DISPATCHED = ("operations", "steps", "batches", "facilities", "assignments", "lots")


def as_json(message: Message) -> str:
    return json_format.MessageToJson(message, ensure_ascii=True)


def check_target(path: Path, suffixes: tuple[str, ...] = SUFFIXES) -> None:
    if path.suffix.lower() not in suffixes:
        raise refuse(str(path), f"cannot write it; end the name in {', '.join(suffixes)}")
    if path.is_dir() or not path.parent.is_dir():
        raise refuse(str(path), "cannot write it; name a file in a folder that exists")
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise refuse(str(path), "cannot write it; permission is denied")


def write_file(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as failure:
        hint = "; is it open in another program?" if isinstance(failure, PermissionError) else ""
        raise ShopwrightError(f"cannot write {path}: {failure.strerror}{hint}") from None


def save_result(path: Path, request: v1.SolveRequest, response: v1.SolveResponse) -> None:
    check_target(path)
    suffix = path.suffix.lower()
    if suffix == ".json":
        data = f"{as_json(response)}\n".encode()
    elif suffix in (".html", ".svg"):
        data = (render_html if suffix == ".html" else render_svg)(request, response).encode()
    elif suffix == ".csv":
        data = as_csv(_plan_pages(request, response, only_dispatch=True)[0])
    else:
        dispatch, *others = _plan_pages(request, response)
        front = [Page.of("plans", _front(response))] if len(response.solutions) > 1 else []
        data = as_workbook(str(path), [dispatch, _summary(request, response), *front, *others])
    write_file(path, data)


def _plan_pages(request: v1.SolveRequest, response: v1.SolveResponse, only_dispatch: bool = False) -> list[Page]:
    """A front's plans follow each other, with their numbers. With no plan, the one page says why."""
    if not response.solutions:
        status = short_name(v1.SolveStatus.DESCRIPTOR, response.status)
        reasons = [[status, item.field, item.message] for item in response.conflict.items] or [[status, "", ""]]
        return [Page("no plan", ["status", "field", "reason"], reasons)]
    plans = [PlanRows(request, solution) for solution in response.solutions]
    pages = []
    for name in [DISPATCH] if only_dispatch else [each for each in plans[0].names if each not in _DISPATCHED]:
        rows = [
            {"plan": number} | row if len(plans) > 1 else row
            for number, plan in enumerate(plans, 1)
            for row in plan.rows(name)
        ]
        if rows or name == DISPATCH:
            pages.append(page := Page.of(name, rows))
        if name == DISPATCH:
            groups = [(row.get("plan"), row.get("machine")) for row in rows]
            page.breaks = [at for at, group in enumerate(groups) if not at or group != groups[at - 1]]
    return pages


def _front(response: v1.SolveResponse) -> list[Row]:
    return [{"plan": number} | metric_values(each.metrics) for number, each in enumerate(response.solutions, 1)]


def _summary(request: v1.SolveRequest, response: v1.SolveResponse) -> Page:
    problem = getattr(request, request.WhichOneof("problem") or "shop")
    rows: list[list[object]] = [
        ["name", response.name, None],
        ["status", short_name(v1.SolveStatus.DESCRIPTOR, response.status), None],
        ["stop_reason", short_name(v1.StopReason.DESCRIPTOR, response.stop_reason), None],
        ["time_unit", Timeline.of(problem).unit, None],
        ["time_zone", getattr(problem, "time_zone", ""), None],
    ]
    if len(response.solutions) == 1:
        bounds = {metric_name(each.metric): each.bound for each in response.objectives if each.HasField("bound")}
        rows += [
            [name, value, bounds.get(name)] for name, value in metric_values(response.solutions[0].metrics).items()
        ]
    rows += [["warning", f"{each.field}: {each.message}", None] for each in response.warnings]
    return Page("summary", ["figure", "value", "bound"], [row for row in rows if row[1] not in (None, "")])

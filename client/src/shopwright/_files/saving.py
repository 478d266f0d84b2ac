"""Writes a result to a file, in the form that the file's extension names."""

import os
from pathlib import Path

from shopwright import v1
from shopwright._files.decoding import refuse
from shopwright._files.json_text import as_json
from shopwright._files.writing import Page, as_csv, as_workbook
from shopwright._reports import render_html, render_svg
from shopwright._rows import DISPATCH, PlanRows, Row, metric_values, objective_bounds
from shopwright._schema import short_name
from shopwright._timeline import Timeline
from shopwright.errors import ShopwrightError

SUFFIXES = (".json", ".csv", ".xlsx", ".html", ".svg")
# These tables get no sheet, since the dispatch list holds their rows already.
_DISPATCHED = ("operations", "steps", "batches", "facilities", "assignments", "lots")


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
    elif suffix == ".html":
        data = render_html(request, response).encode()
    elif suffix == ".svg":
        data = render_svg(request, response).encode()
    elif suffix == ".csv":
        data = as_csv(_plan_pages(request, response, only_dispatch=True)[0])
    else:
        data = as_workbook(str(path), _workbook_pages(request, response))
    write_file(path, data)


def _workbook_pages(request: v1.SolveRequest, response: v1.SolveResponse) -> list[Page]:
    dispatch, *others = _plan_pages(request, response)
    pages = [dispatch, _summary(request, response)]
    if len(response.solutions) > 1:
        pages.append(Page.of("plans", _front(response)))
    return pages + others


def _plan_pages(request: v1.SolveRequest, response: v1.SolveResponse, only_dispatch: bool = False) -> list[Page]:
    """Returns the dispatch list, and then the plan's other tables. With no plan, the one page says why."""
    if not response.solutions:
        status = short_name(v1.SolveStatus.DESCRIPTOR, response.status)
        reasons = [[status, item.field, item.message] for item in response.conflict.items] or [[status, "", ""]]
        return [Page("no plan", ["status", "field", "reason"], reasons)]

    plans = [PlanRows(request, solution) for solution in response.solutions]
    pages = [_dispatch_page(_rows_of_all(plans, DISPATCH))]
    if only_dispatch:
        return pages
    for name in plans[0].names:
        if name == DISPATCH or name in _DISPATCHED:
            continue
        if rows := _rows_of_all(plans, name):
            pages.append(Page.of(name, rows))
    return pages


def _rows_of_all(plans: list[PlanRows], table: str) -> list[Row]:
    """A front's plans follow each other, with their numbers."""
    if len(plans) == 1:
        return plans[0].rows(table)
    return [{"plan": number} | row for number, plan in enumerate(plans, 1) for row in plan.rows(table)]


def _dispatch_page(rows: list[Row]) -> Page:
    """Each machine of each plan begins a new printed page."""
    page = Page.of(DISPATCH, rows)
    groups = [(row.get("plan"), row.get("machine")) for row in rows]
    page.breaks = [index for index, group in enumerate(groups) if index == 0 or group != groups[index - 1]]
    return page


def _front(response: v1.SolveResponse) -> list[Row]:
    return [{"plan": number} | metric_values(plan.metrics) for number, plan in enumerate(response.solutions, 1)]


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
        bounds = objective_bounds(response)
        metrics = metric_values(response.solutions[0].metrics)
        rows += [[name, value, bounds.get(name)] for name, value in metrics.items()]
    rows += [["warning", f"{warning.field}: {warning.message}", None] for warning in response.warnings]
    rows_with_value = [row for row in rows if row[1] not in (None, "")]
    return Page("summary", ["figure", "value", "bound"], rows_with_value)

"""Validate and Evaluate: the calls that search nothing."""

from itertools import islice

from shopwright import v1
from shopwright_server.checking import Verdict, exceeds
from shopwright_server.faults import BadInputError, Faults, shown
from shopwright_server.solving.parsing import ParsedRequest, read_request

_MOST_CONFLICTS = 10  # One wrong calendar can make every job impossible, and a few show that as well as all.


def validate(request: v1.SolveRequest) -> v1.ValidateResponse:
    faults = Faults()
    try:
        problem = read_request(request, faults).problem
    except BadInputError as refusal:
        return v1.ValidateResponse(errors=refusal.faults, warnings=faults.warnings, valid=False)
    for conflict in islice(problem.conflicts_without_search(), _MOST_CONFLICTS):
        for item in conflict.items:
            faults.warn(item.field, f"no plan can exist: {item.message}")
    return v1.ValidateResponse(warnings=faults.warnings, valid=True)


def evaluate(request: v1.SolveRequest, solution: v1.Solution) -> v1.EvaluateResponse:
    faults = Faults()
    kind = request.WhichOneof("problem")
    given = solution.WhichOneof("plan")
    if kind and given != kind:
        content = f"a plan for {given}" if given else "no plan"
        faults.error("solution", f"it has {content}; give one in `{kind}`")
    parsed = read_request(request, faults)
    verdict = judge(parsed, solution)
    parsed.problem.check_settled(solution, verdict)
    return v1.EvaluateResponse(
        metrics=verdict.metrics,
        violations=verdict.violations,
        feasible=not verdict.violations,
        warnings=[*parsed.warnings, *parsed.problem.plan_warnings(solution)],
    )


def judge(parsed: ParsedRequest, solution: v1.Solution) -> Verdict:
    """Holds a plan to the problem's rules and to the objectives' limits."""
    verdict = parsed.problem.check(solution)
    for each in parsed.preferences.objectives:
        value = getattr(verdict.metrics, each.metric)
        sign = each.metric.sign
        if each.limit is not None and exceeds(sign * value, sign * each.limit):
            message = f"{each.metric.label} is {shown(value)}, past its limit {shown(each.limit)}"
            verdict.add_violation(f"{each.field}.limit", message)
    return verdict

"""Lists the rules of a material flow that may conflict, leaves some out, and finds conflicts that need no search."""

import math
from dataclasses import replace

from shopwright import v1
from shopwright_server.engine.linear import FIT
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.material_flow.data import FlowData

_FULL_CAPACITY = "material_flow.full_capacity"
_MIN_OUTPUT = "material_flow.min_output"
_MAX_OUTPUT = "material_flow.max_output"
_EXCESS_DIGITS = 6  # An excess has so many significant digits, which hides the noise of a subtraction.


def conflict_candidates(flow: FlowData) -> list[ConflictCandidate]:
    rules = []
    if flow.full_capacity:
        _, most = flow.output_range
        rules.append(ConflictCandidate(_FULL_CAPACITY, f"the plant must run at its full output of {shown(most)}"))
    if flow.min_output:
        rules.append(ConflictCandidate(_MIN_OUTPUT, f"the output must be at least {shown(flow.min_output)}"))
    if flow.max_output < math.inf:
        rules.append(ConflictCandidate(_MAX_OUTPUT, f"the output must be at most {shown(flow.max_output)}"))
    return rules


def without_rules(flow: FlowData, rules: frozenset[ConflictCandidate]) -> FlowData:
    fields = {rule.field for rule in rules}
    return replace(
        flow,
        full_capacity=flow.full_capacity and _FULL_CAPACITY not in fields,
        min_output=0.0 if _MIN_OUTPUT in fields else flow.min_output,
        max_output=math.inf if _MAX_OUTPUT in fields else flow.max_output,
    )


def obvious_conflict(given: v1.MaterialFlow, flow: FlowData) -> v1.Conflict | None:
    """Returns the conflict between `min_output` and the bottleneck stage, if that stage allows less."""
    bottleneck = int(flow.stage_outputs.argmin())
    allowed = flow.stage_outputs[bottleneck]
    if flow.min_output <= allowed * (1 + FIT):
        return None

    name = quoted(given.stages[bottleneck].id)
    share = flow.share[bottleneck]
    excess = float(f"{(flow.min_output - allowed) * share:.{_EXCESS_DIGITS}g}")
    need = (
        f"the output must be at least {shown(flow.min_output)}, "
        f"which puts {shown(flow.min_output * share)} through stage {name}: "
        f"{shown(excess)} too much"
    )
    room = f"stage {name} takes at most {shown(allowed * share)}, enough for an output of {shown(allowed)}"
    items = [
        v1.Finding(field=_MIN_OUTPUT, message=need),
        v1.Finding(field=f"material_flow.stages[{bottleneck}]", message=room),
    ]
    return v1.Conflict(items=items, minimal=True)

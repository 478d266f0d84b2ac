"""What a conflict in a material flow is made of."""

import math
from dataclasses import replace

from shopwright import v1
from shopwright_server.engine.linear import FIT
from shopwright_server.engine.problem import ConflictCandidate
from shopwright_server.faults import quoted, shown
from shopwright_server.problems.material_flow.data import FlowData

_FULL, _LEAST, _MOST = (f"material_flow.{name}" for name in ("full_capacity", "min_output", "max_output"))


def rules_of(flow: FlowData) -> list[ConflictCandidate]:
    rules = []
    if flow.full_capacity:
        rules.append(
            ConflictCandidate(_FULL, f"the plant must run at its full output of {shown(flow.output_range[1])}")
        )
    if flow.min_output:
        rules.append(ConflictCandidate(_LEAST, f"the output must be at least {shown(flow.min_output)}"))
    if flow.max_output < math.inf:
        rules.append(ConflictCandidate(_MOST, f"the output must be at most {shown(flow.max_output)}"))
    return rules


def leave_out(flow: FlowData, rules: frozenset[ConflictCandidate]) -> FlowData:
    fields = {rule.field for rule in rules}
    return replace(
        flow,
        full_capacity=flow.full_capacity and _FULL not in fields,
        min_output=0.0 if _LEAST in fields else flow.min_output,
        max_output=math.inf if _MOST in fields else flow.max_output,
    )


def output_above_capacity(given: v1.MaterialFlow, flow: FlowData) -> v1.Conflict | None:
    narrowest = int(flow.stage_outputs.argmin())
    allowed = flow.stage_outputs[narrowest]
    stage = given.stages[narrowest]
    if flow.min_output <= allowed * (1 + FIT):
        return None
    name = quoted(stage.id)
    share = flow.share[narrowest]
    need = f"the output must be at least {shown(flow.min_output)}"
    room = f"stage {name} takes at most {shown(allowed * share)}"
    items = [
        v1.Finding(field=_LEAST, message=f"{need}, which puts {shown(flow.min_output * share)} through stage {name}"),
        v1.Finding(
            field=f"material_flow.stages[{narrowest}]", message=f"{room}, enough for an output of {shown(allowed)}"
        ),
    ]
    return v1.Conflict(items=items, minimal=True)

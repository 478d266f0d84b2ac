"""Validates a material flow, and turns it into numbers."""

import math

import numpy as np

from shopwright import v1
from shopwright_server.engine.linear_input import read_amount, read_required_amount, refuse_too_many
from shopwright_server.faults import LARGEST_NUMBER, Faults, quoted, shown
from shopwright_server.problems.material_flow.data import FlowData

MOST_STAGES = 100
"""Each stage adds dense rows to the linear program, so this limit bounds the memory and the time that it takes."""
MOST_FACILITIES = 10_000
"""Each facility is a column of those rows, and is limited for the same reason."""

_STAGES = "material_flow.stages"


def read_material_flow(given: v1.MaterialFlow, faults: Faults) -> FlowData:
    facilities = [facility for stage in given.stages for facility in stage.facilities]
    refuse_too_many(_STAGES, "stages", len(given.stages), MOST_STAGES, faults)
    refuse_too_many(_STAGES, "facilities", len(facilities), MOST_FACILITIES, faults)
    if not given.stages:
        faults.error(_STAGES, "the plant has no stages; give at least one")
    faults.index(_STAGES, "stage", given.stages)

    growth = [_read_recipe(index, stage, faults) for index, stage in enumerate(given.stages)]
    _refuse_endless_growth(given, growth, faults)
    _read_facilities(given, faults)
    min_output, max_output = _read_outputs(given, faults)
    faults.raise_errors()

    total_growth = np.cumprod(growth)
    return FlowData(
        stage=np.repeat(np.arange(len(growth)), [len(stage.facilities) for stage in given.stages]),
        capacity=np.array([facility.capacity for facility in facilities]),
        unit_cost=np.array([facility.unit_cost for facility in facilities]),
        share=total_growth / total_growth[-1],
        full_capacity=given.full_capacity,
        min_output=min_output,
        max_output=max_output,
    )


def _read_recipe(index: int, stage: v1.MaterialFlowStage, faults: Faults) -> float:
    """Returns the stage's growth: its load per unit that arrives. Nothing arrives at the first, which counts as 1."""
    field = f"{_STAGES}[{index}].recipe"
    of = f"stage {quoted(stage.id)}"
    if "" in stage.recipe:
        faults.error(field, "a material has no id; give it one", of)
    parts = [read_amount(field, part, of, faults, key=name) for name, part in sorted(stage.recipe.items())]
    if index == 0 and parts and not any(parts):
        faults.error(field, "every part is 0; give some material a part above 0", of)
    return 1.0 if index == 0 else 1 + math.fsum(parts)


def _refuse_endless_growth(given: v1.MaterialFlow, growth: list[float], faults: Faults) -> None:
    total = 1.0
    for index, factor in enumerate(growth):
        total *= factor
        if total > LARGEST_NUMBER:
            message = f"by here each unit fed has grown to {shown(total)}; give what is added per unit that arrives"
            faults.error(f"{_STAGES}[{index}].recipe", message, f"stage {quoted(given.stages[index].id)}")
            return


def _read_facilities(given: v1.MaterialFlow, faults: Faults) -> None:
    seen: dict[str, str] = {}
    for index, stage in enumerate(given.stages):
        if not stage.facilities:
            message = "it has no facilities; give at least one"
            faults.error(f"{_STAGES}[{index}].facilities", message, f"stage {quoted(stage.id)}")
        for position, facility in enumerate(stage.facilities):
            field = f"{_STAGES}[{index}].facilities[{position}]"
            of = f"facility {quoted(facility.id)}"
            if not facility.id:
                faults.error(f"{field}.id", "this facility has no id; give it one")
            elif facility.id in seen:
                faults.error(f"{field}.id", f"{of} is already {seen[facility.id]}; give each its own id")
            else:
                seen[facility.id] = field
            read_required_amount(f"{field}.capacity", facility.capacity, facility.HasField("capacity"), of, faults)
            read_amount(f"{field}.unit_cost", facility.unit_cost, of, faults)


def _read_outputs(given: v1.MaterialFlow, faults: Faults) -> tuple[float, float]:
    for name in ("min_output", "max_output"):
        if given.full_capacity and given.HasField(name):
            faults.error(f"material_flow.{name}", "full_capacity already sets the output; give one or the other")

    least = read_amount("material_flow.min_output", given.min_output, "", faults)
    if not given.HasField("max_output"):
        return least, math.inf
    most = read_amount("material_flow.max_output", given.max_output, "", faults)
    if 0 <= given.max_output < given.min_output:
        message = f"max_output {shown(given.max_output)} is below min_output {shown(given.min_output)}; swap them"
        faults.error("material_flow.max_output", message)
    return least, most

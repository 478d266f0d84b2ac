"""Checks a material flow plan against the caller's own data, and measures it."""

import math

from shopwright import v1
from shopwright_server.checking import Verdict, differs, exceeds, is_amount
from shopwright_server.faults import quoted, shown

_PLAN = "solution.material_flow.facilities"


def check_plan(plant: v1.MaterialFlow, plan: v1.MaterialFlowPlan) -> Verdict:
    verdict = Verdict()
    entries = _entries(plant, plan, verdict)

    costs = []
    utilizations = []
    totals = []
    for index, stage in enumerate(plant.stages):
        loads = []
        for position, facility in enumerate(stage.facilities):
            if facility.id not in entries:
                continue
            field, entry = entries[facility.id]
            loads.append(entry.load)
            costs.append(entry.load * facility.unit_cost)
            utilizations.append(entry.load / facility.capacity if facility.capacity else 0.0)
            if exceeds(entry.load, facility.capacity):
                verdict.add_violation(
                    f"material_flow.stages[{index}].facilities[{position}].capacity",
                    f"facility {quoted(facility.id)} is fed {shown(entry.load)}, "
                    f"above its capacity {shown(facility.capacity)}",
                )
            _check_materials(field, entry, stage, verdict, is_first_stage=index == 0)
        totals.append(math.fsum(loads))

    _check_balance(plant, totals, verdict)
    _check_output(plant, totals[-1], verdict)
    verdict.metrics.total_cost = math.fsum(costs)
    verdict.metrics.utilization = math.fsum(utilizations)
    return verdict


def _entries(
    plant: v1.MaterialFlow, plan: v1.MaterialFlowPlan, verdict: Verdict
) -> dict[str, tuple[str, v1.MaterialFlowLoad]]:
    """Returns the plan's usable entries by facility, each after the path of its field, and reports the others."""
    known = {facility.id for stage in plant.stages for facility in stage.facilities}
    entries: dict[str, tuple[str, v1.MaterialFlowLoad]] = {}
    for index, entry in enumerate(plan.facilities):
        field = f"{_PLAN}[{index}]"
        name = f"facility {quoted(entry.id)}"
        if entry.id not in known:
            verdict.add_violation(f"{field}.id", f"the plant has no {name}")
        elif entry.id in entries:
            verdict.add_violation(f"{field}.id", f"{name} is already {entries[entry.id][0]}")
        elif not is_amount(entry.load):
            verdict.add_violation(f"{field}.load", f"{name} has the load {shown(entry.load)}, which is no amount")
        else:
            entries[entry.id] = field, entry
    return entries


def _check_materials(
    field: str, entry: v1.MaterialFlowLoad, stage: v1.MaterialFlowStage, verdict: Verdict, *, is_first_stage: bool
) -> None:
    if not entry.materials:
        return
    parts = math.fsum(stage.recipe.values())
    if not is_first_stage:
        parts += 1  # What arrives from the stage before is one part.
    for material in sorted({*stage.recipe, *entry.materials}):
        part = stage.recipe.get(material, 0.0)
        due = entry.load / parts * part if part else 0.0
        fed = entry.materials.get(material, 0.0)
        if not math.isfinite(fed) or differs(fed, due):
            verdict.add_violation(
                f"{field}.materials",
                f"facility {quoted(entry.id)} is fed {shown(fed)} of {quoted(material)}, "
                f"but the recipe asks for {shown(due)} in a load of {shown(entry.load)}",
            )


def _growth(stage: v1.MaterialFlowStage) -> float:
    """Returns the stage's load per unit that arrives."""
    return 1 + math.fsum(stage.recipe.values())


def _check_balance(plant: v1.MaterialFlow, totals: list[float], verdict: Verdict) -> None:
    for index in range(1, len(totals)):
        stage = plant.stages[index]
        due = totals[index - 1] * _growth(stage)
        if differs(totals[index], due):
            verdict.add_violation(
                f"material_flow.stages[{index}]",
                f"stage {quoted(stage.id)} is fed {shown(totals[index])} in all, but the {shown(totals[index - 1])} "
                f"that arrive make {shown(due)} with its recipe",
            )


def _check_output(plant: v1.MaterialFlow, output: float, verdict: Verdict) -> None:
    made = f"the output is {shown(output)}"
    if exceeds(plant.min_output, output):
        verdict.add_violation("material_flow.min_output", f"{made}, below min_output {shown(plant.min_output)}")
    if plant.HasField("max_output") and exceeds(output, plant.max_output):
        verdict.add_violation("material_flow.max_output", f"{made}, above max_output {shown(plant.max_output)}")
    if plant.full_capacity:
        possible = math.inf
        for stage in plant.stages:
            capacity = math.fsum(facility.capacity for facility in stage.facilities)
            possible = min(possible * _growth(stage), capacity)
        if exceeds(possible, output):
            verdict.add_violation("material_flow.full_capacity", f"{made}, but the plant can make {shown(possible)}")

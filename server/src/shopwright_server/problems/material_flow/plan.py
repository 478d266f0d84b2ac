"""Writes loads as the caller's plan, and reads them back."""

import math

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats


def write_plan(given: v1.MaterialFlow, loads: Floats) -> v1.MaterialFlowPlan:
    plan = v1.MaterialFlowPlan()
    remaining = iter(loads.tolist())
    for index, stage in enumerate(given.stages):
        # What arrives is one part of the load, except in a first stage whose recipe gives all the parts.
        arriving = 0.0 if index == 0 and stage.recipe else 1.0
        all_parts = arriving + math.fsum(stage.recipe.values())
        for facility, load in zip(stage.facilities, remaining, strict=False):
            plan.facilities.add(
                id=facility.id,
                stage=stage.id,
                load=load,
                utilization=load / facility.capacity if facility.capacity else 0.0,
                materials={name: load * part / all_parts for name, part in stage.recipe.items()},
                inflow=load * arriving / all_parts,
            )

    last_stage = given.stages[-1]
    plan.output = math.fsum(loads[-len(last_stage.facilities) :])
    return plan


def read_plan(given: v1.MaterialFlow, plan: v1.MaterialFlowPlan) -> Floats:
    loads = {entry.id: max(entry.load, 0.0) for entry in plan.facilities}
    return np.array([loads.get(facility.id, 0.0) for stage in given.stages for facility in stage.facilities])

"""Writes loads as the caller's plan, and reads them back."""

import math

import numpy as np

from shopwright import v1
from shopwright_server.engine.kernels import Floats


def write_plan(given: v1.MaterialFlow, loads: Floats) -> v1.MaterialFlowPlan:
    plan = v1.MaterialFlowPlan()
    remaining = iter(loads.tolist())
    for place, stage in enumerate(given.stages):
        arriving = 1.0 if place or not stage.recipe else 0.0
        whole = arriving + math.fsum(stage.recipe.values())
        for facility, load in zip(stage.facilities, remaining, strict=False):
            plan.facilities.add(
                id=facility.id,
                stage=stage.id,
                load=load,
                utilization=load / facility.capacity if facility.capacity else 0.0,
                materials={name: load * part / whole for name, part in stage.recipe.items()},
                inflow=load * arriving / whole,
            )
    plan.output = math.fsum(loads[-len(given.stages[-1].facilities) :])
    return plan


def read_loads(given: v1.MaterialFlow, plan: v1.MaterialFlowPlan) -> Floats:
    loads = {each.id: max(each.load, 0.0) for each in plan.facilities}
    return np.array([loads.get(facility.id, 0.0) for stage in given.stages for facility in stage.facilities])
